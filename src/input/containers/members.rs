//! Finds the one graph among the files of an archive or a folder, or the parts of one, and reads it.

use super::compression::decompress;
use super::role::{self, Role};
use crate::base::wording::{MEMBER, VERTEX_FILE};
use crate::base::{Context, Error, MIB, Result};
use crate::input::formats::plain_name;
use crate::input::sink::Sink;
use crate::input::source::{Seekable, Source};

/// How many archives may lie inside each other.
const DEEPEST: usize = 3;

#[derive(Clone, Copy)]
pub(super) struct Nesting<'a> {
    pub depth: usize,
    /// What is left of `--member`.
    pub wanted: Option<&'a str>,
    /// Reads a member, which may be an archive in turn.
    pub read: fn(Source, Nesting, &mut Sink) -> Result<()>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ContainerKind {
    Folder,
    /// An archive that can be visited more than once.
    Indexed,
    Stream,
}

pub(super) struct Member<'m> {
    /// From the top of its container.
    pub path: &'m str,
    pub size: u64,
    /// Takes the name that messages are to use.
    pub open: Box<dyn FnOnce(String) -> Result<Source<'m>> + 'm>,
}

pub(super) type VisitMember<'v> = &'v mut dyn FnMut(Member) -> Result<()>;

pub(super) trait Members {
    /// Calls `visit` with each regular file.
    fn visit(&mut self, context: &Context, visit: VisitMember) -> Result<()>;
}

pub(super) fn read(
    members: &mut dyn Members,
    kind: ContainerKind,
    name: &str,
    nesting: Nesting,
    sink: &mut Sink,
) -> Result<()> {
    let refusal = |problem| Error::Input { file: name.into(), line: None, problem };
    if nesting.depth >= DEEPEST {
        return Err(refusal(format!("archives lie more than {DEEPEST} deep in each other; unpack them first")));
    }
    let new = |is_reading, taken| MemberSearch { name, kind, nesting, is_reading, taken, found: Tallies::default() };
    let (context, mut taken) = (sink.context, Role::Graph);
    // Where it costs little, look at all before the long work.
    if kind != ContainerKind::Stream {
        let mut survey = new(false, taken);
        members.visit(context, &mut |member| survey.consider(member, sink))?;
        // A lone file is read whatever it looks like, and its reader says best what is wrong with it.
        if nesting.wanted.is_none() && survey.found.graphs.count == 0 && survey.found.others.count == 1 {
            taken = Role::Aside;
        } else if survey.found.graphs.count == 0 && survey.found.spares > 0 {
            (taken, survey) = (Role::Spare, new(false, Role::Spare));
            members.visit(context, &mut |member| survey.consider(member, sink))?;
        }
        if taken != Role::Aside {
            survey.verdict().map_err(refusal)?;
        }
    }
    let mut search = new(true, taken);
    members.visit(context, &mut |member| search.consider(member, sink))?;
    if let Some((path, bytes)) =
        search.found.copy.take().filter(|_| search.found.graphs.count == 0 && search.found.spares == 1)
    {
        search.taken = Role::Spare;
        search.found.others.forget(&path);
        search.consider(
            Member { path: &path, size: bytes.len, open: Box::new(|name| Source::new(context, name, bytes)) },
            sink,
        )?;
    }
    search.verdict().map_err(refusal)?;
    search.found.failure.take().map_or(Ok(()), Err)?;
    sink.begin(name)?;
    if kind == ContainerKind::Folder {
        let family = search.found.family.clone().unwrap_or_else(|| search.found.graphs.shown[0].clone());
        sink.clues.folders.push([name.into(), family, search.found.graphs.shown[0].clone()]);
    }
    search.report(sink);
    Ok(())
}

/// One pass over the members.
struct MemberSearch<'a> {
    name: &'a str,
    kind: ContainerKind,
    nesting: Nesting<'a>,
    is_reading: bool,
    /// The role of the members that are read. With `Aside`, any is.
    taken: Role,
    found: Tallies,
}

#[derive(Default)]
struct Tallies {
    graphs: FirstNames,
    others: FirstNames,
    /// Those of the others that only their content set aside.
    unsure: FirstNames,
    /// What the name of the first graph has in common with its other parts, if it can have any.
    family: Option<String>,
    are_several: bool,
    spares: usize,
    /// The first of those in a stream, with its path. It is the graph if nothing else turns out to be.
    copy: Option<(String, Seekable)>,
    /// The folder of the first graph, and whether another lies in a folder that no key explains.
    folder: Option<String>,
    is_spread: bool,
    /// The error of a short member of a stream. It waits, since that member may be only one of several.
    failure: Option<Error>,
}

impl MemberSearch<'_> {
    fn consider(&mut self, member: Member, sink: &mut Sink) -> Result<()> {
        let Member { path, size, open } = member;
        let path = path.trim_start_matches("./");
        let is_hidden = path.split('/').any(role::is_hidden);
        let inner = self.nesting.wanted.and_then(|wanted| wanted.strip_prefix(path)?.strip_prefix('/'));
        let by_name = match self.nesting.wanted {
            Some(wanted) if is_hidden && wanted != path => return Ok(()),
            Some(wanted) if inner.is_some() || is_match(wanted, path) => Some(Role::Graph),
            Some(_) => Some(Role::Aside),
            None if is_hidden => return Ok(()),
            None if self.taken == Role::Aside => Some(Role::Graph),
            None => role::by_name(path, size),
        };
        if by_name == Some(Role::Aside) {
            self.found.others.push(path);
            return Ok(());
        }
        let mut source = None;
        if self.is_reading || by_name.is_none() {
            let name = format!("{}/{path}", self.name.trim_end_matches('/'));
            source = Some(decompress(open(name)?, sink)?);
        }
        let role = match (by_name, &mut source) {
            (None, Some(source)) => role::by_content(path, source, sink.options)?,
            _ => Role::Graph,
        };
        if role != Role::Graph && role != self.taken {
            self.found.spares += usize::from(role == Role::Spare);
            let may_be_it = role == Role::Spare && self.found.spares == 1 && self.found.graphs.count == 0;
            if let Some(source) = source.filter(|_| may_be_it && self.kind == ContainerKind::Stream) {
                self.found.copy = Some((path.into(), source.into_seekable(sink.context)?));
            }
            self.found.others.push(path);
            if role == Role::Unsure {
                self.found.unsure.push(path);
            }
            return Ok(());
        }
        self.admit(path);
        let is_due = self.is_reading && (self.kind != ContainerKind::Folder || sink.reads_member(path));
        let Some(source) = source.filter(|_| is_due && !self.found.are_several && self.found.failure.is_none()) else {
            return Ok(());
        };
        let outer = sink.partitions.len();
        sink.partitions.extend(role::partitions(path));
        let outcome =
            (self.nesting.read)(source, Nesting { depth: self.nesting.depth + 1, wanted: inner, ..self.nesting }, sink);
        sink.partitions.truncate(outer);
        match outcome {
            Err(error @ Error::Input { .. }) if self.kind == ContainerKind::Stream && size < MIB as u64 => {
                self.found.failure = Some(error);
                Ok(())
            }
            outcome => outcome,
        }
    }

    fn admit(&mut self, path: &str) {
        let family = match self.nesting.wanted {
            Some(wanted) if wanted.contains('*') => Some(String::new()),
            _ => role::family(path, self.kind == ContainerKind::Folder),
        };
        self.found.are_several |= self.found.graphs.count > 0 && (family.is_none() || family != self.found.family);
        self.found.family = family;
        let folder = Vec::from_iter(path.rsplit('/').skip(1).filter(|folder| !folder.contains('='))).join("/");
        self.found.is_spread |= *self.found.folder.get_or_insert_with(|| folder.clone()) != folder;
        self.found.graphs.push(path);
    }

    fn verdict(&self) -> Result<(), String> {
        let Tallies { graphs, others, .. } = &self.found;
        let it = if self.kind == ContainerKind::Folder { "this folder" } else { "this archive" };
        match (graphs.count, self.nesting.wanted) {
            (0, _) if others.count == 0 => Err(format!("{it} holds no files")),
            (0, Some(wanted)) => Err(format!("{MEMBER} asks for {wanted:?}, but {it} holds {others}")),
            (0, None) => Err(format!("{it} holds nothing that looks like a graph: {others}; {MEMBER} picks a file")),
            _ if self.found.are_several => Err(format!(
                "{it} holds several graphs: {graphs}; pick one with {MEMBER}, or several with a * in the name"
            )),
            _ => Ok(()),
        }
    }

    fn report(&self, sink: &mut Sink) {
        let Tallies { graphs, others, unsure, family, .. } = &self.found;
        if self.nesting.wanted.is_some() && graphs.count == 1 {
            return;
        }
        let first = &graphs.shown[0];
        if let Some(vertices) =
            first.strip_suffix(".e").map(|stem| format!("{stem}.v")).filter(|v| others.shown.contains(v))
        {
            sink.warn(format!("vertices without edges are left out, unless {vertices} is given to {VERTEX_FILE}"));
        }
        let is_from_a_job =
            self.nesting.wanted.is_some() || role::is_part(&plain_name(first)) || first.ends_with(".parquet");
        if self.found.is_spread && self.nesting.wanted.is_none() {
            let advice = format!(
                "if they are a column of the table, such as an end of the edges, it is not read; {MEMBER} picks one"
            );
            sink.warn(format!(
                "took {graphs} as the parts of one graph, whatever the names of their folders; {advice}"
            ));
        } else if graphs.count > 1 && !is_from_a_job {
            sink.warn(format!("took {graphs} as the parts of one graph; {MEMBER} picks among them"));
        }
        let read = if graphs.count > 1 { format!("{} parts", graphs.count) } else { first.clone() };
        let skipped = if others.count > 0 { format!(", and skipped {others}") } else { String::new() };
        let is_of_family =
            |path: &String| family.is_some() && role::family(path, self.kind == ContainerKind::Folder) == *family;
        // Beside parts, a file that does not look like one may be one all the same.
        if unsure.count > 0 && (graphs.count > 1 || unsure.shown.iter().any(is_of_family)) {
            sink.warn(format!("read {read}{skipped}; {MEMBER} with a * in the name picks others"));
        } else if graphs.count + others.count > 1 {
            sink.note(format!("read {read}{skipped}"));
        }
    }
}

/// Whether `wanted` names the file, or a folder that it is in. Unless it starts with a slash, it may leave out the
/// folders above.
fn is_match(wanted: &str, path: &str) -> bool {
    let (pattern, is_anchored) = (wanted.trim_start_matches("./").trim_matches('/'), wanted.starts_with('/'));
    let below = path.match_indices('/').map(|(at, _)| &path[at + 1..]).filter(|_| !is_anchored);
    [path].into_iter().chain(below).any(|tail| fits(pattern, tail) || fits(&format!("{pattern}/*"), tail))
}

/// Whether `text` is `pattern`, in which a `*` stands for anything.
fn fits(pattern: &str, text: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = text.strip_prefix(first).and_then(|text| text.strip_suffix(last));
    between
        .is_some_and(|text| middle.split('*').try_fold(text, |text, piece| Some(text.split_once(piece)?.1)).is_some())
}

/// The first few of many names.
#[derive(Default)]
struct FirstNames {
    shown: Vec<String>,
    count: usize,
}

impl FirstNames {
    fn forget(&mut self, name: &str) {
        self.count -= 1;
        self.shown.retain(|shown| shown != name);
        self.shown.truncate(self.count);
    }

    fn push(&mut self, name: &str) {
        const SHOWN: usize = 20;

        self.count += 1;
        if self.shown.len() < SHOWN {
            self.shown.push(name.chars().take(200).collect());
        }
    }
}

impl std::fmt::Display for FirstNames {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.shown.join(", "))?;
        match self.count - self.shown.len() {
            0 => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
}
