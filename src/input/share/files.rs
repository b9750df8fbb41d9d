//! Shares out the files of an input among the ranks of a cluster.
//!
//! Each rank lists the files that it has, with those in folders. Each file then goes to one of the ranks that have it, the largest
//! first, to the one with the least to read. So the files may be on a shared disk, on every machine, or each on one.

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::io::Read;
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

/// What one rank is to read.
pub(crate) struct Allotment<'a> {
    pub(super) files: InputFiles<'a>,
    /// It changes when any of the files does. A pipe has none.
    pub version: Option<Vec<u8>>,
    /// For the user.
    pub(super) remark: Option<String>,
    pub(super) doubt: Option<String>,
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
                Some(Err(_)) => {}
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
        let mut holders = BTreeMap::<_, (ListedFile, Vec<usize>)>::new();
        for (rank, file) in all.iter().enumerate().flat_map(|(rank, files)| files.iter().map(move |file| (rank, file)))
        {
            holders.entry(file.key).or_insert((*file, Vec::new())).1.push(rank);
        }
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
        let mut by_size = Vec::from_iter(holders.values());
        by_size.sort_by_key(|(file, _)| std::cmp::Reverse(file.size));
        let (mut loads, mut chosen, mut pipes) = (vec![(0, 0); all.len()], HashSet::new(), 0);
        for (file, ranks) in by_size {
            let lightest = ranks.iter().copied().min_by_key(|&rank| loads[rank]);
            for rank in ranks.iter().copied().filter(|&rank| file.size == PIPE || Some(rank) == lightest) {
                loads[rank] = (file.size.saturating_add(loads[rank].0), loads[rank].1 + 1);
                chosen.extend((rank == own).then_some(file.key));
            }
            pipes = pipes.max(if file.size == PIPE { ranks.len() } else { 0 });
        }
        // An input that no rank has is left for the first to fail on.
        let is_lost = |number: u64| own == 0 && holders.range([number, 0]..=[number, u64::MAX]).next().is_none();
        let members = |number: u64| HashSet::from_iter(chosen.iter().filter(|key| key[0] == number).map(|key| key[1]));
        let own_inputs = (0..).zip(&self.inputs).map(|(number, path)| (number, path.clone(), members(number)));
        let mut own_inputs =
            Vec::from_iter(own_inputs.filter(|(number, _, members)| !members.is_empty() || is_lost(*number)));
        let is_of_vertices = |(number, ..): &mut (u64, _, _)| {
            self.options.vertex_file.is_some() && *number + 1 == self.inputs.len() as u64
        };
        let vertex_file = own_inputs.pop_if(is_of_vertices).and(self.options.vertex_file.as_deref());
        let (files, members): (Vec<_>, _) = own_inputs.into_iter().map(|(_, path, members)| (path, members)).unzip();

        let (name, bytes, readers) =
            (self.name, Some(loads[own].0).filter(|&bytes| bytes < PIPE), loads.iter().filter(|it| it.1 > 0).count());
        let state = |(file, path): (&ListedFile, &PathBuf)| {
            format!("{:?}", (path, file.size, file.head, fs::metadata(path).and_then(|it| it.modified()).ok()))
        };
        let states = self.files.iter().zip(&self.paths).filter(|(file, _)| chosen.contains(&file.key)).map(state);
        let version = states.fold(0u64, |sum, state| sum.wrapping_add(hash(state.as_bytes())));
        Ok(Allotment {
            files: InputFiles {
                options: self.options,
                name,
                copies: vec![None; files.len()],
                files,
                bytes,
                members: Some(members),
                vertex_file,
            },
            version: bytes.map(|_| version.to_le_bytes().into()),
            remark: (readers < all.len()).then(|| {
                format!(
                    "only {readers} of the {} ranks had a file to read; an input in more parts is read faster",
                    all.len()
                )
            }),
            doubt: (pipes > 1).then(|| {
                format!(
                    "each of {pipes} ranks has read a pipe of its own; rows that they have in common count as repeats"
                )
            }),
        })
    }
}
