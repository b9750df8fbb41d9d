//! The further vertices of `--vertex-file`: a list, or a table with a column of ids.
//!
//! The file is read into a spool of its own, as rows of a side and an id. Where it has no column of sides, the id stands in both
//! places.

use std::path::Path;

use super::options::InputOptions;
use super::row::quoted;
use super::sink::Sink;
use super::source::Source;
use super::table::vocabulary::Heading;
use super::{containers, formats};
use crate::base::Result;
use crate::store::format::id::{IdKind, IdRef};
use crate::store::format::sides::split_side;

pub(super) fn read(path: &Path, sink: &mut Sink) -> Result<()> {
    let (context, &InputOptions { two_mode, skips_missing, ref encoding, .. }) = (sink.context, sink.options);
    let options = InputOptions {
        lists_vertices: true,
        two_mode,
        skips_missing,
        encoding: encoding.clone(),
        ..Default::default()
    };
    let mut aside = Sink::new(context, &options)?;
    let source = containers::decompress(Source::open(context, path)?, &aside)?;
    sink.begin(&source.name)?;
    aside.begin(&source.name)?;
    formats::read_vertices(source, &mut aside)?;
    let heading = aside.sides().map(|[_, name]| Heading::new(name));
    let mut listed = aside.finish()?;
    sink.repeat(std::mem::take(&mut listed.notes), std::mem::take(&mut listed.warnings));
    sink.count_missing(listed.tally.missing);

    // As when the edges name authors, and the file has `author_id` before `name`.
    let are_numbers = listed.tally.id_kind() != IdKind::Text;
    if listed.tally.rows > 0 && are_numbers && sink.has_only_words()? {
        sink.warn("these vertices are numbers, and those of the edges are not; the ids must be in the first column, or in one called id".into());
    }

    let names = sink.side_names();
    let names = names.each_ref().map(String::as_str);
    let of_heading =
        names.iter().position(|name| heading.as_ref().is_some_and(|it| it.is_kind_of(&Heading::new(name))));
    // One side at a time, since a frame of the spool holds the vertices of one.
    for wanted in 0..1 + usize::from(two_mode) {
        listed.for_each_row(context, |_, [side, id], _| {
            let (side, id) = match (names.iter().position(|name| *name == side), of_heading) {
                _ if !two_mode => (0, id),
                (Some(side), _) => (side, id),
                _ if side != id => {
                    let [side, first, second] = [side, names[0], names[1]].map(|name| quoted(name.as_bytes()));
                    return Err(sink.error(0, format!("there is no side {side}; the sides are {first} and {second}")));
                }
                (None, Some(side)) => (side, id),
                (None, None) => split_side(names, id).map_err(|problem| sink.error(0, problem))?,
            };
            if side == wanted { sink.vertex_on(side, IdRef::Text(id), 0) } else { Ok(()) }
        })?;
    }
    Ok(())
}
