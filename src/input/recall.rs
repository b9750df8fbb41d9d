//! What a store remembers of how it was read, and how further files are read with that.

use super::encoding;
use super::options::{Duplicates, InputOptions, PlainReading};
use crate::store::format::manifest::Manifest;
use crate::store::format::recipe::Recipe;

/// The formats that a file may be in without showing it.
const UNMARKED_FORMATS: [&str; 7] = ["edges", "adjlist", "graphchi-adjlist", "binary", "matrix", "metis", "sif"];

/// What is worth remembering of `options`, if anything. `header` is the row that they had skipped as one.
pub(crate) fn recipe(options: &InputOptions, header: Option<String>) -> Option<Recipe> {
    let (ends, weight) = options.columns.as_deref().unwrap_or_default().split_at_checked(2).unwrap_or_default();
    let word = |is_set: bool, word: &str| is_set.then(|| word.to_owned());
    // UTF-16 shows by itself, and a later file in UTF-8 would make no sense in it.
    let is_narrow = |label: &String| encoding::named(label).is_ok_and(|found| found.is_ascii_compatible());
    let single = [
        ("weight", weight.first().or(options.weight.as_ref()).filter(|_| options.reads_weights()).cloned()),
        ("duplicates", options.duplicates.map(|rule| Duplicates::NAMED[rule as usize].0.into())),
        ("missing", word(options.skips_missing, "skip")),
        ("ids", word(options.reads_numbers, "numbers")),
        (
            "format",
            options.format.as_ref().map(|name| name.to_lowercase()).filter(|name| UNMARKED_FORMATS.contains(&&**name)),
        ),
        ("header", options.header.map(|has_one| has_one.to_string())),
        ("header_row", header.filter(|row| options.header == Some(true) && row.len() <= Recipe::MOST[1])),
        ("separator", options.separator.clone()),
        ("encoding", options.encoding.clone().filter(is_narrow)),
        ("labels", word(options.labels, "true")),
    ];
    let lists = [("columns", ends), ("where", &options.conditions)];
    let settings = (lists.into_iter().flat_map(|(name, values)| values.iter().map(move |value| (name, value.clone()))))
        .chain(single.into_iter().filter_map(|(name, value)| Some((name, value?))));
    Some(Recipe(settings.map(|(name, value)| (name.into(), value)).collect())).filter(|recipe| !recipe.0.is_empty())
}

/// The rule by which the store merges the weights of a repeated edge.
pub(crate) fn duplicates(store: &Manifest) -> Option<Duplicates> {
    Duplicates::named(store.recipe.as_ref()?.values("duplicates").next()?)
}

/// The options for a list of changes, which has a form of its own.
#[cfg(feature = "cli")]
pub(crate) fn for_changes(store: &Manifest, given: &InputOptions) -> InputOptions {
    let InputOptions { directed, two_mode, sides, skips_missing, reads_numbers, .. } = options(store, given, true);
    InputOptions {
        directed,
        two_mode,
        sides,
        skips_missing,
        reads_numbers,
        weighted: false,
        duplicates: None,
        ..given.clone()
    }
}

/// The options for a file whose edges go into `store`, or else out of it. Those that are `given` take precedence.
pub(crate) fn options(store: &Manifest, given: &InputOptions, inserts: bool) -> InputOptions {
    let recipe = store.recipe.clone().unwrap_or_default();
    let known = |name: &str| recipe.values(name).next().cloned();
    let mut plain = InputOptions {
        directed: Some(store.directed),
        weighted: store.weighted && inserts,
        duplicates: given.duplicates.or(duplicates(store)).filter(|_| inserts),
        two_mode: store.sides.is_some(),
        sides: store.sides.as_ref().map(|sides| sides.names().map(String::from)),
        skips_missing: given.skips_missing || known("missing").is_some(),
        reads_numbers: given.reads_numbers || known("ids").is_some(),
        encoding: given.encoding.clone().or(known("encoding")),
        labels: known("labels").is_some(),
        ..given.clone()
    };
    if !inserts {
        (plain.vertex_file, plain.weight) = (None, None);
        plain.columns.iter_mut().for_each(|columns| columns.truncate(2));
    }
    if recipe.0.is_empty() {
        return plain;
    }

    // Other ends are those of another table, in which a number need not be that of the weights.
    let is_weight_open = plain.reads_weights() && plain.columns.as_ref().is_none_or(|columns| columns.len() < 3);
    let weight =
        known("weight").filter(|name| is_weight_open && (plain.columns.is_none() || name.parse::<usize>().is_err()));
    let conditions = Vec::from_iter(recipe.values("where").cloned());
    InputOptions {
        columns: plain
            .columns
            .clone()
            .or(Some(Vec::from_iter(recipe.values("columns").cloned())).filter(|ends| ends.len() == 2)),
        weight: plain.weight.clone().or(weight),
        conditions: if plain.conditions.is_empty() { conditions } else { plain.conditions.clone() },
        format: plain.format.clone().or(known("format")),
        header: plain.header.or(known("header").map(|word| word == "true")),
        separator: plain.separator.clone().or(known("separator")),
        plain: Some(Box::new(PlainReading {
            options: plain.clone(),
            header: known("header_row"),
            width: 2 + usize::from(store.weighted),
        })),
        ..plain
    }
}
