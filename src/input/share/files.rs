//! Shares out the files of an input among the ranks of a cluster.
//!
//! Each rank lists the files that it has, with those in folders. Each file then goes to one of the ranks that have it, the largest
//! first, to the one with the least to read. So the files may be on a shared disk, on every machine, or each on one.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use bytemuck::{Pod, Zeroable};

use crate::base::hash::hash;
use crate::base::{Error, Result};
use crate::input::containers::folder::{member_name, walk};
use crate::input::options::InputOptions;
use crate::input::{InputFiles, formats, named, source};
use crate::store;

/// The size of a pipe. Each rank that has one reads its own.
const PIPE: u64 = u64::MAX;
/// Copies of a file are compared by their size and by so many of their first bytes.
const HEAD: u64 = 4096;

/// A file as a rank describes it to the others.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ListedFile {
    /// Which of the inputs it is or is in, and the hash of its name there.
    key: [u64; 2],
    size: u64,
    head: u64,
}

/// The files of the input that one rank has.
pub(crate) struct Listing<'a> {
    options: &'a InputOptions,
    name: String,
    /// With the file of vertices as the last, if there is one.
    inputs: Vec<PathBuf>,
    pub files: Vec<ListedFile>,
    paths: Vec<PathBuf>,
}

/// Each file, by its key: as the first rank that has it has listed it, and all ranks that do.
type Holders = BTreeMap<[u64; 2], (ListedFile, Vec<usize>)>;

/// What one rank is to read.
pub(crate) struct Allotment<'a> {
    pub(super) files: InputFiles<'a>,
    /// It changes when any of the files does. There is none if one is a pipe, or is missing.
    pub version: Option<Vec<u8>>,
    /// For the user.
    pub(super) notes: Vec<String>,
    pub(super) warnings: Vec<String>,
}

impl<'a> Listing<'a> {
    /// Standard input and other pipes are left out unless this rank `has_pipes` of its own.
    pub fn new(inputs: &[&Path], options: &'a InputOptions, has_pipes: bool) -> Result<Self> {
        formats::stated(options)?;
        let (name, inputs) =
            (named(inputs), [formats::main_files(inputs), Vec::from_iter(options.vertex_file.clone())].concat());
        let (mut files, mut paths) = (Vec::new(), Vec::new());
        for (number, input) in (0..).zip(&inputs) {
            let mut add = |path: &Path, name: &str, size: u64| {
                let mut head = Vec::new();
                if size != PIPE {
                    fs::File::open(path)
                        .and_then(|file| file.take(HEAD).read_to_end(&mut head))
                        .map_err(Error::io("read", path))?;
                }
                files.push(ListedFile { key: [number, hash(name.as_bytes())], size, head: hash(&head) });
                paths.push(path.into());
                Ok(())
            };
            match (!source::is_standard_input(input)).then(|| fs::metadata(input)) {
                Some(Err(error)) if error.kind() == ErrorKind::NotFound => {}
                Some(Err(error)) => return Err(Error::io("open", input)(error)),
                Some(Ok(found)) if found.is_file() => add(input, "", found.len())?,
                // Reading a store is refused, with the reason.
                Some(Ok(found)) if found.is_dir() && store::is_store(input) => {}
                Some(Ok(found)) if found.is_dir() => {
                    walk(input, 0, &mut |file, size| add(file, &member_name(input, file), size))?
                }
                _ if has_pipes => add(input, "", PIPE)?,
                _ => {}
            }
        }
        Ok(Self { options, name, inputs, files, paths })
    }

    /// The part of the rank `own`, given the files that `all` ranks have listed.
    pub fn allot(self, all: &[Vec<ListedFile>], own: usize) -> Result<Allotment<'a>> {
        let mut holders = Holders::new();
        for (rank, file) in all.iter().enumerate().flat_map(|(rank, files)| files.iter().map(move |file| (rank, file)))
        {
            holders.entry(file.key).or_insert((*file, Vec::new())).1.push(rank);
        }
        self.require_alike(&holders)?;
        let readers = choose_readers(&holders, all.len());
        let is_own = |file: &ListedFile| readers[own].contains(&file.key);
        let members =
            |number: u64| HashSet::from_iter(readers[own].iter().filter(|key| key[0] == number).map(|key| key[1]));
        // An input that no rank has is left for rank 0 to fail on, before any other.
        let is_lost = |number: u64| own == 0 && holders.range([number, 0]..=[number, u64::MAX]).next().is_none();
        let mut inputs =
            Vec::from_iter((0..).zip(&self.inputs).map(|(number, path)| (path.clone(), (number, members(number)))));
        inputs.retain(|(_, (number, members))| !members.is_empty() || is_lost(*number));
        let has_lost = inputs.iter().any(|(_, (number, _))| is_lost(*number));
        let last = self.options.vertex_file.as_ref().map(|_| self.inputs.len() as u64 - 1);
        let vertex_file =
            inputs.pop_if(|(_, (number, _))| Some(*number) == last).and(self.options.vertex_file.as_deref());
        inputs.sort_by_key(|(_, (number, _))| !is_lost(*number));

        let own_files = || self.files.iter().zip(&self.paths).filter(|(file, _)| is_own(file));
        let bytes = own_files().map(|(file, _)| Some(file.size).filter(|&size| size != PIPE)).sum::<Option<u64>>();
        let state = |(file, path): (&ListedFile, &PathBuf)| {
            hash(
                format!("{:?}", (path, file.size, file.head, fs::metadata(path).and_then(|it| it.modified()).ok()))
                    .as_bytes(),
            )
        };
        let version =
            bytes.filter(|_| !has_lost).map(|_| own_files().map(state).fold(0, u64::wrapping_add).to_le_bytes().into());
        let (count, ranks) = (readers.iter().filter(|keys| !keys.is_empty()).count(), all.len());
        let note =
            format!("only {count} of the {ranks} ranks had a file to read; an input in more parts is read faster");
        let (notes, warnings) = (Vec::from_iter((count < ranks).then_some(note)), self.doubts(&holders, own));
        let ((files, members), Self { options, name, .. }): ((Vec<_>, _), _) = (inputs.into_iter().unzip(), self);
        let files = InputFiles {
            options,
            name,
            copies: vec![None; files.len()],
            files,
            bytes,
            members: Some(members),
            vertex_file,
        };
        Ok(Allotment { files, version, notes, warnings })
    }

    /// Refuses a file that is another on this rank than on the first that has it.
    fn require_alike(&self, holders: &Holders) -> Result<()> {
        for (file, path) in self.files.iter().zip(&self.paths) {
            if let Some((first, ranks)) =
                holders.get(&file.key).filter(|(it, _)| (it.size, it.head) != (file.size, file.head))
            {
                let advice = if first.size == PIPE {
                    "name it as a file on every machine"
                } else {
                    "give different parts different names"
                };
                let problem = format!(
                    "differs from the file of that name on rank {}, and only one would be read; {advice}",
                    ranks[0]
                );
                return Err(Error::path(path, problem));
            }
        }
        Ok(())
    }

    /// The signs that the ranks have more rows or fewer than the user meant.
    fn doubts(&self, holders: &Holders, own: usize) -> Vec<String> {
        let doubt = |(number, input): (u64, &PathBuf)| {
            let mut files = holders.range([number, 0]..=[number, u64::MAX]).map(|(_, held)| held).peekable();
            let (name, (first, ranks)) = (source::name(input), *files.peek()?);
            if first.size == PIPE && ranks.len() > 1 {
                return Some(format!(
                    "each of {} ranks has read its own {name}; rows that they have in common count as repeats",
                    ranks.len()
                ));
            }
            let is_absent = first.key[1] != hash(b"") && !files.any(|(_, ranks)| ranks.contains(&own));
            is_absent.then(|| {
                format!("rank {own} has no file in {name}; if it should have parts there, the graph lacks them")
            })
        };
        (0..).zip(&self.inputs).filter_map(doubt).collect()
    }
}

/// The keys of the files that each of so many ranks is to read.
fn choose_readers(holders: &Holders, ranks: usize) -> Vec<HashSet<[u64; 2]>> {
    let (mut by_size, mut loads, mut chosen) =
        (Vec::from_iter(holders.values()), vec![0u64; ranks], vec![HashSet::new(); ranks]);
    by_size.sort_by_key(|(file, _)| std::cmp::Reverse(file.size));
    for (file, ranks) in by_size {
        let lightest = ranks.iter().copied().min_by_key(|&rank| loads[rank]);
        for rank in ranks.iter().copied().filter(|&rank| file.size == PIPE || Some(rank) == lightest) {
            loads[rank] = loads[rank].saturating_add(file.size);
            chosen[rank].insert(file.key);
        }
    }
    chosen
}
