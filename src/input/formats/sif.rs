//! Cytoscape's simple interaction format: a vertex, the kind of interaction, and one or more others; or a vertex alone.
//!
//! If the file has tabs, only they part the names.

use super::clues::Clues;
use super::words::Words;
use super::{Format, Quality};
use crate::base::Result;
use crate::base::wording::FORMAT_EDGES;
use crate::input::options::InputOptions;
use crate::input::sink::Sink;
use crate::input::source::Source;
use crate::input::table::columns::is_known_header;
use crate::store::format::id::IdRef;

pub(super) struct Sif;

impl Format for Sif {
    fn name(&self) -> &'static str {
        "sif"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::TwoMode, Quality::AlsoTable, Quality::Header]
    }

    /// Tables with a header, and lists of pairs with or without a weight, are given this name too.
    fn is_suggested(&self, clues: &Clues) -> bool {
        let separator = if clues.text.contains('\t') { '\t' } else { ' ' };
        // One row may be longer than all that is looked at.
        let long_row = clues.lines().next().is_none().then_some(&*clues.text).filter(|text| !text.is_empty());
        let rows = clues
            .rows(&["#"])
            .chain(long_row)
            .take(200)
            .map(|row| Vec::from_iter(row.split(separator).filter(|cell| !cell.is_empty()).take(9)));
        let rows: Vec<_> = rows.take_while(|_| clues.has_extension(&["sif"])).collect();
        let names = |row: &Vec<&str>| Vec::from_iter(row.iter().map(|&name| name.to_owned()));
        let has_header = rows.first().is_some_and(|row| is_known_header(&names(row), &InputOptions::default()));
        let is_vertex = |name: &str| rows.iter().any(|row| row[0] == name);
        let is_number = |cell: &str| cell.parse::<f64>().is_ok();
        let is_weighted = |row: &&Vec<&str>| {
            row.len() == 3
                && is_number(row[2])
                && (is_vertex(row[1]) || is_number(row[1]) || !is_vertex(row[2]) && !is_number(row[0]))
        };
        let are_pairs = rows.iter().filter(|row| row.len() == 2).count() + rows.iter().filter(is_weighted).count();
        !rows.is_empty() && !has_header && 2 * are_pairs < rows.len()
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        let has_tabs = Clues::of(&mut source)?.text.contains('\t');
        let (mut words, mut first) = (Words::new(&mut source, sink)?, String::new());
        if has_tabs {
            words.join_at_spaces();
        }
        if sink.options.header == Some(true) {
            words.next_row(b"#")?;
        }
        while words.next_row(b"#")? {
            words.word()?.trim_matches(' ').clone_into(&mut first);
            let (line, mut names) = (words.line, 0);
            while words.peek()?.is_some() {
                let name = words.word()?.trim_matches(' ');
                names += usize::from(!name.is_empty());
                if names > 1 && !name.is_empty() {
                    sink.edge(IdRef::Text(&first), IdRef::Text(name), None, line)?;
                }
            }
            match names {
                0 if !first.is_empty() => sink.vertex(IdRef::Text(&first), line)?,
                1 => {
                    return Err(words.error(format!(
                        "this interaction lacks its target; if the rows are pairs, pass {FORMAT_EDGES}"
                    )));
                }
                _ => {}
            }
        }
        words.finish(sink);
        Ok(())
    }
}
