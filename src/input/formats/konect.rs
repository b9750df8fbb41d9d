//! KONECT's `out.*` files: `% FORMAT WEIGHTS`, maybe `% ROWS LEFT RIGHT`, and then rows of source, target, weight and
//! time, of which the last two are optional.

use super::clues::{Clues, numbers};
use super::mirror::PendingEdge;
use super::numbered::Numbered;
use super::words::Words;
use super::{Format, Quality};
use crate::base::wording::{FORMAT_EDGES, TWO_MODE};
use crate::base::{Error, Result};
use crate::input::sink::Sink;
use crate::input::source::Source;

pub(super) struct Konect;

struct KonectHeader {
    /// `sym`, `asym` or `bip`.
    structure: String,
    weights: String,
    counts: Option<[u64; 3]>,
}

impl KonectHeader {
    fn of(clues: &Clues) -> Option<Self> {
        let mut comments = clues.rows(&[]).map_while(|row| row.strip_prefix('%'));
        let mut words = comments.next()?.split_ascii_whitespace().map(str::to_lowercase);
        let structure = words.next().filter(|word| matches!(&**word, "sym" | "asym" | "bip"))?;
        let counts = comments.next().and_then(numbers).and_then(|counts| counts.try_into().ok());
        Some(Self { structure, weights: words.next().unwrap_or_default(), counts })
    }
}

impl Format for Konect {
    fn name(&self) -> &'static str {
        "konect"
    }

    fn qualities(&self) -> &'static [Quality] {
        &[Quality::TwoMode]
    }

    fn recognizes(&self, clues: &Clues) -> bool {
        KonectHeader::of(clues).is_some()
    }

    fn read(&self, mut source: Source, sink: &mut Sink) -> Result<()> {
        let Some(KonectHeader { structure, weights, counts }) = KonectHeader::of(&Clues::of(&mut source)?) else {
            return Err(
                sink.error(1, format!("a KONECT file starts with % and one of sym, asym and bip; try {FORMAT_EDGES}"))
            );
        };
        if sink.options.two_mode && structure != "bip" {
            return Err(sink.error(1, format!("the file says that its graph has one mode; leave out {TWO_MODE}")));
        }
        let mut words = Words::new(&mut source, sink)?;
        // Some mirrors have put commas between the cells.
        words.part_at(b",");
        let [rows, left, right] = counts.unwrap_or([u64::MAX; 3]);
        let numbered =
            if structure == "bip" { Numbered::TwoSides(left, right) } else { Numbered::OneSet(left.max(right)) };
        if counts.is_some() {
            numbered.checked(&words)?;
        }
        sink.declare_direction(structure == "asym");
        // A row of a network with multiple edges may stand for several, and is then counted as that many by some.
        let (is_dynamic, has_multiples) = (weights == "dynamic", weights == "positive" && counts.is_some());
        let (mut found, mut multiples, mut removals) = (0, 0.0, 0);
        while words.next_row(b"%")? {
            let ends = match counts {
                Some(_) => numbered.ends(&mut words).map_err(advise)?,
                None => [words.number("a vertex")?, words.number("a vertex")?],
            };
            let weight = if is_dynamic || has_multiples { words.optional_real() } else { words.weight(sink) }?;
            found += 1;
            multiples += weight.unwrap_or(1.0);
            removals += u64::from(is_dynamic && weight.is_some_and(|change| change < 0.0));
            match structure == "sym" {
                true => PendingEdge::numbered(ends, weight, words.line).add_undirected_to(sink)?,
                false => numbered.edge(sink, ends, weight, words.line)?,
            }
        }
        if counts.is_some() && found != rows && !(has_multiples && multiples == rows as f64) {
            return Err(advise(words.miscount("rows", rows, found)));
        }
        if removals > 0 {
            sink.warn(format!("{removals} rows remove an edge, but the graph has every edge that there ever was"));
        }
        words.finish(sink);
        match numbered {
            _ if counts.is_some() => numbered.declare(sink),
            Numbered::TwoSides(..) => Numbered::TwoSides(0, 0).declare(sink),
            Numbered::OneSet(_) => Ok(()),
        }
    }
}

/// People filter and renumber these files, and leave the header as it was.
fn advise(mut error: Error) -> Error {
    if let Error::Input { problem, .. } = &mut error {
        problem.push_str(&format!("; if the file was edited, {FORMAT_EDGES} reads its rows as they are"));
    }
    error
}
