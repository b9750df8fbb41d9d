//! Which columns of a table hold the edges, from their names and from `--columns`.

use super::vocabulary::{Counterparts, ENDS, Heading, PAIRS, is_noun};
use crate::base::wording::{COLUMNS, DUPLICATES, HEADER, SEPARATOR, Setting, WEIGHT};
use crate::input::options::InputOptions;
use crate::input::row::quoted;

/// Columns, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Columns {
    pub source: usize,
    pub target: usize,
    /// Present exactly if weights are wanted.
    pub weight: Option<usize>,
}

impl Columns {
    pub fn ends(self) -> [usize; 2] {
        [self.source, self.target]
    }
}

/// What a column was picked by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Basis {
    /// The user's word.
    Stated,
    /// Its name, or another plain sign.
    Named,
    /// Its place.
    Guessed,
}

/// The columns, and how they were picked.
pub(crate) struct Choice {
    pub columns: Columns,
    pub ends: Basis,
    pub weight: Basis,
    /// Whether, by their names, other columns would have done as well.
    pub has_rivals: bool,
    pub has_rival_weights: bool,
}

impl Choice {
    /// What was guessed, for the summary.
    pub fn describe(&self, names: Option<&[String]>) -> Option<String> {
        let (names, Columns { source, target, weight }) = (names?, self.columns);
        let name = |column: usize| quoted(names[column].as_bytes());
        let mut guesses = Vec::new();
        if self.ends != Basis::Stated && names.len() > 2 {
            guesses.push(format!("edges from {} to {}", name(source), name(target)));
        }
        guesses.extend(
            weight.filter(|_| self.weight != Basis::Stated).map(|weight| format!("weights from {}", name(weight))),
        );
        (!guesses.is_empty()).then(|| format!("read {}", guesses.join(", and ")))
    }
}

/// The names of a table's columns, and what else is known of them.
#[derive(Clone, Copy, Default)]
pub(crate) struct NamedColumns<'a> {
    pub names: &'a [String],
    /// Those that stand apart from the others: the levels of a frame's index, and the keys of partitions.
    pub apart: &'a [usize],
    /// Those that hold times, whatever they are called.
    pub times: &'a [usize],
    /// The names of the sides of a two-mode graph, if they are settled.
    pub sides: Option<&'a [String; 2]>,
}

/// Picks among columns with names, or says why it cannot.
pub(crate) fn choose(table: NamedColumns, options: &InputOptions) -> Result<Choice, String> {
    let (names, headings) = (table.names, headings(table.names));
    let (given, given_weight) = given(names, options)?;
    if let Some(beyond) = given.iter().flatten().chain(&given_weight).find(|&&column| column >= names.len()) {
        return Err(format!("there is no column {}, since there are only {}", beyond + 1, listed(names)));
    }
    let named_as = |wanted: &String| names.iter().position(|name| name == wanted);
    let sides = table.sides.and_then(|[first, second]| Some([named_as(first)?, named_as(second)?]));
    let known = sides.filter(|[first, second]| first != second).or_else(|| known_ends(&headings));
    let [source, target] =
        given.or(known).or_else(|| first_ends(&headings, table.apart, given_weight)).ok_or_else(|| {
            format!("an edge needs two columns, but there is only {}; {SEPARATOR} says what parts them", listed(names))
        })?;
    if given_weight.is_some_and(|weight| weight == source || weight == target) {
        return Err(format!("{WEIGHT} names an end of the edges; {COLUMNS} picks other ends"));
    }

    let is_other = |&column: &usize| column != source && column != target && !headings[column].is_index();
    let others = Vec::from_iter((0..names.len()).filter(is_other));
    let inner = Vec::from_iter(others.iter().copied().filter(|column| !table.apart.contains(column)));
    let is_unfit = |column: usize| {
        let heading = &headings[column];
        heading.is_id() || heading.is_date() || heading.is_class() || table.times.contains(&column)
    };
    let find = |test: &dyn Fn(usize) -> bool| {
        let after = inner.iter().filter(|&&column| column > source.max(target));
        after.chain(&inner).copied().find(|&column| test(column))
    };
    let named = |test: fn(&Heading) -> bool| inner.iter().copied().find(|&column| test(&headings[column]));
    let named_weight = named(Heading::is_weight).or_else(|| named(Heading::speaks_of_weight));
    let next = find(&|_| true);
    let guessed = (next.filter(|&next| !is_unfit(next)))
        .or_else(|| find(&|column| !is_unfit(column) && headings[column].is_measure()))
        .or_else(|| find(&|column| !is_unfit(column)));
    let weight = given_weight.or(named_weight).or(guessed).or(next);
    let weight = options.reads_weights().then(|| weight.ok_or_else(|| no_weights(options))).transpose()?;

    let is_rival = |&column: &usize| match table.apart.contains(&column) {
        true => headings[column].names_things(),
        false => {
            column < source.max(target) && !headings[column].is_only("id") && !headings[column].is_attribute()
                || !headings[column].is_attribute() && !headings[column].is_measure() && !headings[column].is_only("id")
                || column < source.min(target) && !(headings[source].names_things() && headings[target].names_things())
        }
    };
    let has_rivals = match (given, known) {
        (Some(_), _) => false,
        (None, None) => others.iter().any(is_rival),
        // As in `person,company,from,to`.
        (None, Some(_)) => {
            headings[source].0 == ["from"] && source > 1 && are_nouns(names) && !headings[0].is_only("id")
        }
    };
    // `V1` and `V2` are no more than the first of `V1`, `V2` and `V3`.
    let is_of_series = |column: &usize| headings[*column].is_in_series_with(&headings[source]);
    let is_named = known.is_some() && (sides.is_some() || !others.iter().any(is_of_series));
    let basis = |is_stated, is_named| {
        if is_stated {
            Basis::Stated
        } else if is_named {
            Basis::Named
        } else {
            Basis::Guessed
        }
    };
    Ok(Choice {
        columns: Columns { source, target, weight },
        ends: basis(given.is_some(), is_named),
        weight: basis(given_weight.is_some(), named_weight.is_some()),
        has_rivals,
        has_rival_weights: inner.iter().filter(|&&column| !is_unfit(column)).count() > 1,
    })
}

/// The columns of a table that does not name them.
pub(crate) fn by_position(options: &InputOptions) -> Result<Choice, String> {
    let (given, given_weight) = given(&[], options)?;
    let [source, target] = given.unwrap_or([0, 1]);
    if given_weight.is_some_and(|weight| weight == source || weight == target) {
        return Err(format!("{WEIGHT} names an end of the edges; {COLUMNS} picks other ends"));
    }
    let weight = options.reads_weights().then_some(given_weight.unwrap_or(source.max(target) + 1));
    let basis = |is_stated| if is_stated { Basis::Stated } else { Basis::Guessed };
    let (ends, weight_basis) = (basis(given.is_some()), basis(given_weight.is_some()));
    Ok(Choice {
        columns: Columns { source, target, weight },
        ends,
        weight: weight_basis,
        has_rivals: false,
        has_rival_weights: false,
    })
}

pub(crate) fn no_weights(options: &InputOptions) -> String {
    match &options.weight {
        Some(name) => format!("{WEIGHT} asks for {}, but no edge has that", quoted(name.as_bytes())),
        None => format!(
            "weights are wanted, but the edges have none; {WEIGHT} names them if they are called otherwise, and {} weighs each edge \
             by how often it occurs",
            DUPLICATES.to("count")
        ),
    }
}

fn headings(names: &[impl AsRef<str>]) -> Vec<Heading> {
    names.iter().map(|name| Heading::new(name.as_ref())).collect()
}

/// Whether a row is a header by the look of it: it `names_ends`, or has a pair of names such as `node1` and `node2`.
pub(crate) fn is_known_header(names: &[String], options: &InputOptions) -> bool {
    let headings = headings(names);
    let is_named = |pair: [usize; 2]| {
        headings[pair[0]].0.iter().any(|word| is_noun(word) || word.len() > 3 && PAIRS[0].0.contains(&&**word))
    };
    names_ends(names, options) || pairs(&headings, &ENDS).next().is_some() || pairs(&headings, &PAIRS).any(is_named)
}

/// Whether a row has the names that the options ask for, or such as `source` and `target`, which few edges have.
pub(super) fn names_ends(names: &[String], options: &InputOptions) -> bool {
    let by_name =
        options.columns.iter().flatten().chain(&options.weight).any(|wanted| wanted.parse::<usize>().is_err());
    let has_sides = options.sides.as_ref().is_some_and(|sides| sides.iter().all(|side| names.contains(side)));
    let is_unnumbered = |pair: [usize; 2]| !names[pair[0]].contains(|letter: char| letter.is_ascii_digit());
    by_name && given(names, options).is_ok() || has_sides || pairs(&headings(names), &ENDS).any(is_unnumbered)
}

/// Whether the first two names say what vertices are, as `person` and `friend` do.
pub(crate) fn are_nouns(names: &[impl AsRef<str>]) -> bool {
    names.len() > 1 && headings(&names[..2]).iter().all(Heading::has_noun)
}

/// Whether a name is one such word, which few ids are.
pub(super) fn is_noun_alone(name: &str) -> bool {
    is_noun(&name.to_lowercase())
}

/// The column that a header names as that of the ids in a table of vertices.
pub(crate) fn vertex_column(names: &[String]) -> Option<usize> {
    let headings = headings(names);
    let find = |test: &dyn Fn(&Heading) -> bool| headings.iter().position(test);
    // `user_1` is an id, and `user` may be one unless other columns have names too.
    let is_kind = |heading: &Heading| {
        heading.names_things()
            && (heading.is_id() || names.len() > 1 && heading.0.len() == 1 && heading == &headings[0])
    };
    let are_words =
        headings.iter().flat_map(|heading| heading.0.first()).all(|word| word.starts_with(char::is_alphabetic));
    find(&|heading| heading.is_only("id ids node nodes vertex vertices"))
        .or_else(|| find(&|heading| are_words && is_kind(heading) && heading == &headings[0]))
        .or_else(|| find(&|heading| heading.is_only("name label")))
        .or_else(|| find(&|heading| are_words && is_kind(heading)))
}

/// The ends and the weight, as far as the options name them.
fn given(names: &[String], options: &InputOptions) -> Result<(Option<[usize; 2]>, Option<usize>), String> {
    let find = |wanted: &String, setting: Setting| {
        let named = |same: &dyn Fn(&str) -> bool| names.iter().position(|name| same(name));
        // A number is a position even where a column has that name, as those of pandas do, from 0.
        let numbered = wanted.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        let found = numbered.filter(|&column| names.is_empty() || column < names.len());
        let found = found.or_else(|| named(&|name| name == wanted));
        found.or_else(|| named(&|name| name.to_lowercase() == wanted.to_lowercase())).or(numbered).ok_or_else(|| {
            let there = match names {
                [] => format!("the table has no header; count the columns from 1, or pass {HEADER}"),
                names => format!("the columns are {}", listed(names)),
            };
            format!("{setting} asks for {}, but {there}", quoted(wanted.as_bytes()))
        })
    };
    let given = options.columns.iter().flatten().map(|wanted| find(wanted, COLUMNS)).collect::<Result<Vec<_>, _>>()?;
    if let Some(at) = (1..given.len()).find(|&at| given[..at].contains(&given[at])) {
        return Err(format!("{COLUMNS} asks for column {} twice", given[at] + 1));
    }
    let weight = options.weight.as_ref().map(|wanted| find(wanted, WEIGHT)).transpose()?;
    Ok((given.first_chunk().copied(), weight.or(given.get(2).copied())))
}

pub(crate) fn listed(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 12;
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| quoted(name.as_ref().as_bytes())).collect();
    shown.join(", ") + if names.len() > SHOWN { ", ..." } else { "" }
}

/// The pairs of columns whose names are the same but for one word, which is a source's in one and a target's in the
/// other.
fn pairs<'a>(headings: &'a [Heading], kinds: &'a [Counterparts]) -> impl Iterator<Item = [usize; 2]> + 'a {
    /// The search is quadratic.
    const MOST_COLUMNS: usize = 200;

    let count = headings.len().min(MOST_COLUMNS);
    kinds.iter().flat_map(move |(sources, targets)| {
        (0..count).flat_map(move |source| (0..count).map(move |target| [source, target])).filter(|&[source, target]| {
            let (source, target) = (&headings[source], &headings[target]);
            let mut differing = source.0.iter().zip(&target.0).filter(|(a, b)| a != b);
            source.0.len() == target.0.len()
                && differing.next().is_some_and(|(a, b)| sources.contains(&&**a) && targets.contains(&&**b))
                && differing.next().is_none()
                && !source.is_attribute()
        })
    })
}

fn known_ends(headings: &[Heading]) -> Option<[usize; 2]> {
    let is_plain = |pair: &[usize; 2]| headings[pair[0]].own_words().count() == 1;
    let is_aside = |heading: &&Heading| heading.is_aside() || heading.is_only("id");
    // Two columns before a pair may be the ends themselves.
    let leads = |pair: &[usize; 2]| headings[..pair[0].min(pair[1])].iter().filter(|it| !is_aside(it)).count() < 2;
    let is_of_triples = |pair: &[usize; 2]| headings[pair[0]].0 == ["subject"];
    (pairs(headings, &ENDS).find(is_plain))
        .or_else(|| pairs(headings, &ENDS).next())
        .or_else(|| pairs(headings, &PAIRS).find(|pair| headings[pair[0]].has_plain_word()))
        .or_else(|| pairs(headings, &PAIRS).find(is_of_triples))
        .or_else(|| pairs(headings, &PAIRS).find(|pair| pair[0] < pair[1] && leads(pair)))
}

/// The first two columns that may hold vertices. Those that stand `apart` count only where the others do not serve.
fn first_ends(headings: &[Heading], apart: &[usize], weight: Option<usize>) -> Option<[usize; 2]> {
    let inner = Vec::from_iter((0..headings.len()).filter(|column| !apart.contains(column) && Some(*column) != weight));
    let first_two = |columns: &[usize], test: &dyn Fn(&Heading) -> bool| {
        let mut found = columns.iter().copied().filter(|&column| test(&headings[column]));
        Some([found.next()?, found.next()?])
    };
    let may_be_end = |heading: &Heading| !heading.is_aside() && !heading.is_measure();
    let outer = apart.iter().copied().filter(|&column| headings[column].names_things() || inner.len() < 2);
    let outer_first = Vec::from_iter(outer.chain(inner.iter().copied()));
    let by_outer = match first_two(&inner, &may_be_end) {
        None => first_two(&outer_first, &may_be_end),
        Some(ends) if ends.iter().any(|&column| headings[column].names_things()) => None,
        Some(_) => first_two(apart, &Heading::names_things),
    };
    // `id,author,paper` and `id,rating,movie_id,user_id` number their rows, and `id,friend,since` does not.
    let are_nouns = headings.len() > 2 && headings[1..3].iter().all(Heading::has_noun);
    let others = first_two(&inner, &|heading| !heading.is_aside() && !heading.is_only("id"));
    let is_numbered = are_nouns
        || others.is_some_and(|ends| ends.iter().all(|&end| headings[end].is_id() && headings[end].names_things()));
    (by_outer.filter(|ends| apart.contains(&ends[0])))
        .or_else(|| first_two(&inner, &|heading| !(heading.is_aside() || is_numbered && heading.is_only("id"))))
        .or_else(|| first_two(&inner, &|heading| !heading.is_index()))
        .or_else(|| first_two(&outer_first, &|_| true))
}
