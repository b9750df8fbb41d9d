//! Renames the vertices by their labels, by sorting, so that the labels need not fit in memory.
//!
//! The ends of the edges are sorted by id together with the labels, and then back by position with their new names. Where
//! an id or a name is sorted by, the number of its side stands before it.

use byteorder::{BE, ByteOrder};

use super::batch::{RowBatch, RowRules};
use super::raw::{EdgeReel, RawEdges, RowTally};
use super::row::quoted;
use crate::base::sort::dictionary::StringSorter;
use crate::base::sort::runs::{LONGEST_KEY, RunReader, Runs};
use crate::base::sort::spool::Spool;
use crate::base::wording::LABELS;
use crate::base::{Context, Error, Result, Unit};
use crate::store::format::id::LONGEST_ID;

const _: () = assert!(5 + 2 * LONGEST_ID <= LONGEST_KEY);

/// What follows an id in a key. A label sorts before the positions.
const LABEL: u8 = 0;
const POSITION: u8 = 1;

/// A key that sorts beside all others with the same `head`.
fn join<'a>(key: &'a mut Vec<u8>, head: [&[u8]; 2], tag: u8, tail: &[u8]) -> &'a [u8] {
    key.clear();
    [&((head[0].len() + head[1].len()) as u16).to_be_bytes(), head[0], head[1], &[tag], tail]
        .into_iter()
        .for_each(|part| key.extend(part));
    key
}

fn split(key: &[u8]) -> (&[u8], u8, &[u8]) {
    let (head, rest) = key[2..].split_at(BE::read_u16(key).into());
    (head, rest[0], &rest[1..])
}

/// A vertex without a label keeps its id. `inputs` is how a message names them.
pub(super) fn apply(context: &Context, edges: &mut RawEdges, labels: Spool, inputs: &str) -> Result<()> {
    let refusal = |problem: String| Error::Input { file: inputs.into(), line: None, problem };
    let clash = |problem: String| refusal(format!("{problem}, so {LABELS} cannot name the vertices"));
    context.progress.begin("labelling", None, Unit::Edges);
    let by_id = sort_by_id(context, edges, labels)?;

    let (mut reader, ends) = (by_id.reader(context)?, 2 * edges.tally.rows);
    let half = context.budget.free() / 2;
    let (mut by_position, mut by_name) =
        (StringSorter::new(context, half, ends)?, StringSorter::new(context, half, ends)?);
    let (mut key, mut current, mut name) = (Vec::new(), Vec::new(), Vec::new());
    while reader.advance()? {
        let (head, tag, rest) = split(&reader.key);
        let (side, id) = head.split_at(1);
        if head != current {
            head.clone_into(&mut current);
            if tag == LABEL { rest } else { id }.clone_into(&mut name);
            by_name.push(join(&mut key, [side, &name], 0, id))?;
        } else if tag == LABEL && rest != name {
            return Err(clash(format!("the id {} has the labels {} and {}", quoted(id), quoted(&name), quoted(rest))));
        }
        if tag == POSITION {
            by_position.push(join(&mut key, [rest, &[]], 0, &name))?;
        }
    }
    drop(reader);
    drop(by_id);
    if let Some(problem) = shared_name(by_name.finish(context)?.reader(context)?)? {
        return Err(clash(problem));
    }

    let by_position = by_position.finish(context)?;
    let (mut names, mut reel) = (by_position.reader(context)?, EdgeReel::new(context)?);
    let rules = RowRules { weighted: edges.weighted, two_mode: edges.sides.is_some(), ..RowRules::default() };
    let (mut batch, RowTally { declared, missing, .. }) =
        (RowBatch::new(context, rules, RowBatch::LEAST_ROOM)?, &edges.tally);
    let (mut spool, mut tally) =
        (Spool::new(context)?, RowTally { declared: *declared, missing: *missing, ..RowTally::default() });
    edges.spool.rewind();
    while reel.next(&mut edges.spool)? {
        if batch.sides != reel.sides() {
            tally.add(batch.drain(&mut spool)?);
            batch.sides = reel.sides();
        }
        let mut ends = 0;
        let weights = reel.names(|_| ends += 1);
        for row in 0..ends / 2 {
            names.advance()?;
            split(&names.key).2.clone_into(&mut name);
            names.advance()?;
            let weight = weights.get(row).map_or(1.0, |&bits| f64::from_bits(bits));
            batch.push_cells([&name, split(&names.key).2], weight, 0).map_err(refusal)?;
            if batch.has_frames() {
                tally.add(batch.drain(&mut spool)?);
            }
        }
    }
    tally.add(batch.drain(&mut spool)?);
    (edges.spool, edges.tally) = (spool, tally);
    Ok(())
}

fn sort_by_id(context: &Context, edges: &mut RawEdges, mut labels: Spool) -> Result<Runs> {
    let mut reel = EdgeReel::new(context)?;
    let mut sorter = StringSorter::new(context, context.budget.free(), 4 * edges.tally.rows)?;
    let (mut key, mut id, mut position, mut outcome) = (Vec::new(), Vec::new(), 0u64, Ok(()));
    while outcome.is_ok() && reel.pop(&mut labels)? {
        let side = [reel.sides()[0] as u8];
        reel.names(|name| {
            if id.is_empty() {
                id.extend(name);
            } else if outcome.is_ok() {
                outcome = sorter.push(join(&mut key, [&side, &id], LABEL, name));
                id.clear();
            }
        });
    }
    while outcome.is_ok() && reel.next(&mut edges.spool)? {
        let sides = reel.sides().map(|side| [side as u8]);
        reel.names(|name| {
            if outcome.is_ok() {
                outcome = sorter.push(join(
                    &mut key,
                    [&sides[position as usize % 2], name],
                    POSITION,
                    &position.to_be_bytes(),
                ));
            }
            position += 1;
        });
    }
    outcome.and_then(|()| sorter.finish(context))
}

/// Describes the first name that two ids have, which would make them one vertex.
fn shared_name(mut by_name: RunReader) -> Result<Option<String>> {
    let mut previous = Vec::new();
    while by_name.advance()? {
        let (name, _, id) = split(&by_name.key);
        if !previous.is_empty() && split(&previous).0 == name {
            let other = quoted(split(&previous).2);
            return Ok(Some(format!("the ids {other} and {} would both be {}", quoted(id), quoted(&name[1..]))));
        }
        by_name.key[..].clone_into(&mut previous);
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::{MIB, mix};
    use crate::input::options::InputOptions;
    use crate::input::sink::Sink;
    use crate::store::format::id::{IdKind, IdRef};

    type NamedRows = Vec<(String, String, f64)>;

    /// The rows that labels make of a path along `count` vertices, and the kind of their ids.
    fn labelled(count: u64, label: impl Fn(u64) -> String) -> Result<(NamedRows, IdKind)> {
        let (context, options) = (
            &*Context::for_tests(4 * MIB, 1),
            InputOptions { labels: true, weighted: true, ..InputOptions::default() },
        );
        let mut sink = Sink::new(context, &options)?;
        for vertex in 1..count {
            sink.edge(IdRef::Unsigned(vertex - 1), IdRef::Text(&vertex.to_string()), Some(vertex as f64), 0)?;
        }
        (0..count).try_for_each(|vertex| sink.label(IdRef::Unsigned(vertex), &label(vertex), 0))?;
        let mut edges = sink.finish()?;
        let labels = edges.labels.take().unwrap();
        apply(context, &mut edges, labels, "path")?;

        let (mut reel, mut rows) = (EdgeReel::new(context)?, NamedRows::new());
        while reel.next(&mut edges.spool)? {
            let mut names = Vec::new();
            let weights = reel.names(|name| names.push(String::from_utf8(name.into()).unwrap()));
            let row = |(ends, &bits): (&[String], &u64)| (ends[0].clone(), ends[1].clone(), f64::from_bits(bits));
            rows.extend(names.chunks(2).zip(weights).map(row));
        }
        rows.sort_by(|a, b| a.2.total_cmp(&b.2));
        Ok((rows, edges.tally.id_kind()))
    }

    #[test]
    fn labels_rename_the_vertices_and_never_merge_them() {
        let label =
            |vertex: u64| if vertex.is_multiple_of(7) { String::new() } else { format!("name {}", mix(vertex)) };
        let name = |vertex: u64| Some(label(vertex)).filter(|label| !label.is_empty()).unwrap_or(vertex.to_string());
        let wanted: NamedRows = (1..60_000).map(|vertex| (name(vertex - 1), name(vertex), vertex as f64)).collect();
        assert!(labelled(60_000, label).unwrap() == (wanted, IdKind::Text));
        assert_eq!(labelled(9, |vertex| (100 - vertex).to_string()).unwrap().1, IdKind::Unsigned);

        let message = labelled(9, |vertex| format!("n{}", vertex % 8)).unwrap_err().to_string();
        assert!(message.contains(r#"the ids "0" and "8" would both be "n0""#), "{message}");
    }
}
