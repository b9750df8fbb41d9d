//! Renames the vertices by their labels, by sorting, so that the labels need not fit in memory.
//!
//! The ends of the edges are sorted by id together with the labels, and then back by position with their new names.

use byteorder::{BE, ByteOrder};

use crate::base::sort::dictionary::StringSorter;
use crate::base::sort::runs::{LONGEST_KEY, RunReader, Runs};
use crate::base::sort::spool::Spool;
use crate::base::wording::LABELS;
use crate::base::{Context, Error, Result, Unit};
use crate::input::batch::RowBatch;
use crate::input::raw::{EdgeReel, RawEdges, RowTally};
use crate::input::row::quoted;
use crate::store::format::id::LONGEST_ID;

const _: () = assert!(3 + 2 * LONGEST_ID <= LONGEST_KEY);

/// What follows an id in a key. A label sorts before the positions.
const LABEL: u8 = 0;
const POSITION: u8 = 1;

/// A key that sorts beside all others with the same `head`.
fn join<'a>(key: &'a mut Vec<u8>, head: &[u8], tag: u8, tail: &[u8]) -> &'a [u8] {
    key.clear();
    [&(head.len() as u16).to_be_bytes(), head, &[tag], tail].into_iter().for_each(|part| key.extend(part));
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
        let (id, tag, rest) = split(&reader.key);
        if id != current {
            id.clone_into(&mut current);
            if tag == LABEL { rest } else { id }.clone_into(&mut name);
            by_name.push(join(&mut key, &name, 0, id))?;
        } else if tag == LABEL && rest != name {
            return Err(clash(format!("the id {} has the labels {} and {}", quoted(id), quoted(&name), quoted(rest))));
        }
        if tag == POSITION {
            by_position.push(join(&mut key, rest, 0, &name))?;
        }
    }
    drop(reader);
    drop(by_id);
    if let Some(problem) = shared_name(by_name.finish(context)?.reader(context)?)? {
        return Err(clash(problem));
    }

    let by_position = by_position.finish(context)?;
    let (mut names, mut reel) = (by_position.reader(context)?, EdgeReel::new(context)?);
    let mut batch = RowBatch::new(context, edges.weighted, RowBatch::LEAST_ROOM)?;
    let (mut spool, mut tally) =
        (Spool::new(context)?, RowTally { declared: edges.tally.declared, ..RowTally::default() });
    edges.spool.rewind();
    while reel.next(&mut edges.spool)? {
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
        reel.names(|name| {
            if id.is_empty() {
                id.extend(name);
            } else if outcome.is_ok() {
                outcome = sorter.push(join(&mut key, &id, LABEL, name));
                id.clear();
            }
        });
    }
    while outcome.is_ok() && reel.next(&mut edges.spool)? {
        reel.names(|name| {
            if outcome.is_ok() {
                outcome = sorter.push(join(&mut key, name, POSITION, &position.to_be_bytes()));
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
            return Ok(Some(format!("the ids {other} and {} would both be {}", quoted(id), quoted(name))));
        }
        by_name.key[..].clone_into(&mut previous);
    }
    Ok(None)
}
