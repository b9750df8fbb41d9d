//! Which columns of some rows are most like the two ends of edges, judged by their values alone.
//!
//! The ends of edges are of one kind and size, and tend to name the same vertices. Times, relations and keys do not.

use crate::input::table::sample::{SampleRow, usual_width};
use crate::input::table::values::{ColumnSample, MANY, ValueKind};

/// Ends are looked for among so many columns.
const MOST_COLUMNS: usize = 12;

/// Whether two columns share so many values that they must be the ends.
pub(super) fn are_alike(rows: &[SampleRow], ends: [usize; 2]) -> bool {
    let [source, target] = ends.map(|column| ColumnSample::new(rows, column));
    source.kind == ValueKind::Text && source.overlap(&target) >= 0.25
}

/// Two columns that are more like ends than those that are `read`, the one of those that is out of place, and what it holds.
/// The ends of a `two_mode` graph share no vertices, so they cannot be told by those.
pub(super) fn likelier(
    rows: &[SampleRow],
    read: [usize; 2],
    two_mode: bool,
) -> Option<([usize; 2], usize, &'static str)> {
    let width = Some(usual_width(rows).min(MOST_COLUMNS)).filter(|&width| width > read[0].max(read[1]) + 1)?;
    let all: Vec<_> = (0..width).map(|column| ColumnSample::new(rows, column)).collect();
    let ([first, second], next) = (read, read[0].max(read[1]) + 1);
    let [source, target, third] = [first, second, next].map(|column| &all[column]);

    // Ids may be as large as times, but then both ends have such.
    if source.is_time() != target.is_time() {
        let (time, other) = if source.is_time() { (first, second) } else { (second, first) };
        let factor = if all[time].numbers.is_sorted() { 1e3 } else { 4.0 };
        let is_sure = all[time].kind == ValueKind::Text || all[other].is_like(third, factor);
        if is_sure && !third.is_time() && third.kind != ValueKind::Real {
            return Some(([other, next], time, "times"));
        }
    }

    let is_apart = match target.kind {
        ValueKind::Text => source.overlap(target) == 0.0 && source.is_like(third, 1e3),
        _ => source.is_like(third, 2.0) && 4.0 * target.greatest() < third.greatest() && !target.numbers.is_sorted(),
    };
    let is_repeated =
        3 * target.distinct.len() <= 2 * third.distinct.len() && (target.kind == ValueKind::Text || rows.len() >= MANY);
    if is_apart && is_repeated && third.may_be_end() && third.is_time() == source.is_time() {
        return Some(([first, next], second, "the kinds of relation"));
    }

    let are_ends = |&[a, b]: &[usize; 2]| {
        // Small numbers overlap by chance, as an item's and a quantity do, so they must at least be neighbours.
        let is_plausible = !two_mode && (b == a + 1 || all[a].kind == ValueKind::Text);
        let ([a, b], sizes) = ([&all[a], &all[b]], [a, b].map(|column| all[column].distinct.len()));
        let is_plenty = sizes[0].min(sizes[1]) >= 12 && sizes[0].max(sizes[1]) <= 3 * sizes[0].min(sizes[1]);
        is_plausible
            && is_plenty
            && a.may_be_end()
            && !a.is_time()
            && a.is_like(b, 2.0)
            && a.overlap(b) >= 0.25_f64.max(4.0 * source.overlap(target))
    };
    let mut pairs = (0..width).flat_map(|a| (a + 1..width).map(move |b| [a, b])).filter(|&pair| pair != read);
    if let Some(pair) = pairs.find(are_ends) {
        return Some((pair, if pair.contains(&first) { second } else { first }, "something else than vertices"));
    }

    // A tree or a path lists each vertex once, with one that has come before or that comes next.
    let is_tree = target.numbers.iter().zip(&source.numbers).all(|(parent, child)| *parent <= child + 1.0);
    let is_key = source.counts_rows() && (target.kind == ValueKind::Text || !is_tree)
        || source.is_key() && !source.is_like(target, 4.0) && target.is_like(third, 4.0);
    (is_key && target.may_be_end() && third.may_be_end() && !third.is_time() && !third.is_of_marks(10.0)).then_some((
        [second, next],
        first,
        "a key for each row",
    ))
}
