//! An input that the ranks of a cluster read together: each reads some of the `files`, and then they merge what they found.

pub(crate) mod files;

use self::files::Allotment;
use super::clues::InputClues;
use super::options::InputOptions;
use super::raw::{RawEdges, RowTally};
use super::remarks::Remarks;
use super::row::quoted;
use crate::base::sort::spool::Spool;
use crate::base::wording::{COLUMNS, DIRECTED, HEADER, LABELS, MEMBER, UNDIRECTED};
use crate::base::{Checkpointed, Context, Error, Result, Transfer};

/// All that a rank has found in its files, but for the rows.
#[derive(Default)]
pub(crate) struct ShareSummary {
    pub tally: RowTally,
    directed: Option<bool>,
    sides: Option<[String; 2]>,
    header: Option<String>,
    pub notes: Vec<String>,
    warnings: Vec<String>,
    clues: InputClues,
}

impl Checkpointed for ShareSummary {
    fn transfer(&mut self, transfer: &mut Transfer) -> Result<()> {
        let Self { tally, directed, sides, header, notes, warnings, clues } = self;
        transfer.maybe(directed, Transfer::flag)?;
        transfer.maybe(sides, |it, names| names.iter_mut().try_for_each(|name| it.text(name)))?;
        transfer.maybe(header, Transfer::text)?;
        [notes, warnings].into_iter().try_for_each(|remarks| transfer.list(remarks, Transfer::text))?;
        transfer.parts([tally, clues])
    }
}

impl Allotment<'_> {
    pub fn read(&self, context: &Context) -> Result<(Spool, ShareSummary)> {
        let (RawEdges { spool, tally, directed, sides, header, notes, warnings, .. }, clues) =
            self.files.edges_with_clues(context)?;
        Ok((spool, ShareSummary { tally, directed, sides, header, notes, warnings, clues }))
    }

    /// Adds what there is to say of how the files were shared out.
    pub fn remark_in(self, summary: &mut ShareSummary) {
        summary.notes.extend(self.notes);
        summary.warnings.splice(..0, self.warnings);
    }
}

/// Says how two ranks' files differ in a way that one reader would have refused, or would have read otherwise.
fn conflict(first: &ShareSummary, later: &ShareSummary, options: &InputOptions) -> Option<String> {
    if first.directed.zip(later.directed).is_some_and(|(first, later)| first != later) {
        return Some(format!("only some of the files are directed; pass {DIRECTED} or {UNDIRECTED}"));
    }
    let named = [first, later]
        .map(|it| it.sides.as_ref().filter(|_| it.clues.names_sides.is_some() && options.columns.is_none()));
    if let [Some(first), Some(later)] = named
        && first != later
    {
        return Some(format!(
            "some files call the sides {first:?} and others {later:?}; name the two ends with {COLUMNS}"
        ));
    }
    first.clues.folders.iter().find_map(|[folder, family, part]| {
        let [.., other] = later.clues.folders.iter().find(|theirs| theirs[0] == *folder && theirs[1] != *family)?;
        Some(format!(
            "{folder} holds several graphs: {part} and {other}; pick one with {MEMBER}, or several with a * in the name"
        ))
    })
}

/// The rows in `spool`, with the tally and the remarks of `all` ranks. It refuses files that one reader would have read
/// otherwise, by what it had seen in those before.
pub(crate) fn merge(spool: Spool, all: Vec<ShareSummary>, options: &InputOptions, name: &str) -> Result<RawEdges> {
    let refuse = |problem: String| Err(Error::Input { file: name.into(), line: None, problem });
    let are_several = all.iter().filter(|it| it.tally.rows + it.tally.missing + it.tally.filtered > 0).count() > 1;
    let mut whole = ShareSummary::default();
    for later in all {
        if let Some(problem) = conflict(&whole, &later, options) {
            return refuse(problem);
        }
        let ShareSummary { tally, directed, sides, header, notes, mut warnings, clues } = later;
        if whole.clues.names_sides.as_ref().is_none_or(|first| clues.names_sides.as_ref().is_some_and(|it| it < first))
        {
            whole.sides = sides;
        }
        if let Some(((_, earlier), (name, row))) = whole.clues.doubtful_row.as_ref().zip(clues.doubtful_row.as_ref())
            && earlier == row
        {
            warnings.push(format!(
                "{name}: took {} as an edge; if it is a header, pass {HEADER}",
                quoted(row.trim().as_bytes())
            ));
        }
        (whole.directed, whole.header) = (whole.directed.or(directed), whole.header.or(header));
        for (kept, remarks) in [(&mut whole.notes, notes), (&mut whole.warnings, warnings)] {
            let new = Vec::from_iter(remarks.into_iter().filter(|remark| !kept.contains(remark)));
            kept.extend(new);
        }
        whole.tally.add(tally);
        whole.clues.add(clues);
    }
    let ShareSummary { tally, directed, sides, header, notes, warnings, clues } = whole;
    if are_several && clues.has_labels {
        return refuse(format!(
            "on a cluster, labels can name the vertices of one file only; leave out {LABELS}, or shard on one machine"
        ));
    }
    if let Some((moving, headerless)) =
        clues.moving_header.as_ref().zip(clues.headerless.as_ref()).filter(|_| are_several)
    {
        let advice = format!("give every file its header, or pass {COLUMNS} with numbers");
        return refuse(format!(
            "{headerless} has no header, and on a cluster it cannot be read by that of {moving}; {advice}"
        ));
    }
    let shortened = |remarks: Vec<String>, kind| {
        let mut kept = Remarks::default();
        remarks.into_iter().for_each(|remark| kept.push(remark));
        kept.finish(kind)
    };
    let (notes, warnings) =
        (shortened(notes, "notes"), shortened([clues.doubts(&tally, options), warnings].concat(), "warnings"));
    let (weighted, labels, counted) = (options.reads_weights(), None, Vec::new());
    Ok(RawEdges { spool, tally, weighted, labels, directed, sides, header, counted, notes, warnings })
}
