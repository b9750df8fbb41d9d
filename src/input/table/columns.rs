//! Which columns of a table hold the edges, from their names and from `--columns`.

use super::vocabulary::{Counterparts, ENDS, Heading, PAIRS, is_noun};
use crate::base::wording::{COLUMNS, DUPLICATES, HEADER, SEPARATOR, Setting, TIME, WEIGHT, WHERE};
use crate::input::condition::Condition;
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
    /// Those that are the levels of a frame's index, and those that are the keys of partitions.
    pub levels: &'a [usize],
    pub keys: &'a [usize],
    /// Those whose first values are dates, which tells whether one called `time` may be a weight.
    pub dates: &'a [usize],
    /// The names of the sides of a two-mode graph, if they are settled.
    pub sides: Option<&'a [String; 2]>,
}

impl NamedColumns<'_> {
    fn is_apart(&self, column: usize) -> bool {
        self.levels.contains(&column) || self.keys.contains(&column)
    }
}

impl Basis {
    fn of(is_stated: bool, is_named: bool) -> Self {
        match (is_stated, is_named) {
            (true, _) => Self::Stated,
            (false, true) => Self::Named,
            (false, false) => Self::Guessed,
        }
    }
}

/// Picks among columns with names, or says why it cannot.
pub(crate) fn choose(table: NamedColumns, options: &InputOptions) -> Result<Choice, String> {
    let (names, headings) = (table.names, headings(table.names));
    let (given, given_weight) = given(names, options)?;
    if let Some(beyond) = given.iter().flatten().chain(&given_weight).find(|&&column| column >= names.len()) {
        return Err(format!("there is no column {}, since there are only {}", beyond + 1, listed(names)));
    }
    let sides = table.sides.and_then(|sides| columns_of_sides(names, sides));
    let time = time_column(names, options);
    let known = sides.or_else(|| known_ends(&headings).filter(|ends| time.is_none_or(|time| !ends.contains(&time))));
    let ends @ [source, target] =
        given.or(known).or_else(|| first_ends(&headings, table, [given_weight, time])).ok_or_else(|| {
            format!("an edge needs two columns, but there is only {}; {SEPARATOR} says what parts them", listed(names))
        })?;
    require_apart(ends, given_weight)?;

    let others = Vec::from_iter(
        (0..names.len())
            .filter(|column| !ends.contains(column) && Some(*column) != time && !headings[*column].is_index()),
    );
    let inner = Vec::from_iter(others.iter().copied().filter(|&column| !table.is_apart(column)));
    let named = |test: fn(&Heading) -> bool| inner.iter().copied().find(|&column| test(&headings[column]));
    let named_weight = named(Heading::is_weight).or_else(|| named(Heading::speaks_of_weight));
    let (guessed, has_rival_weights) = guess_weight(&headings, &inner, source.max(target), table.dates);
    let weight = given_weight.or(named_weight).or(guessed);
    let weight = options.reads_weights().then(|| weight.ok_or_else(|| no_weights(options))).transpose()?;

    let has_rivals = match (given, known) {
        (Some(_), _) => false,
        (None, None) if ends.iter().all(|end| table.levels.contains(end)) && inner.len() < 2 => false,
        (None, None) => others.iter().any(|&column| is_rival(&headings, column, ends, table.is_apart(column))),
        // As in `person,company,from,to`.
        (None, Some(_)) => {
            headings[source].0 == ["from"] && source > 1 && are_nouns(names) && !headings[0].is_only("id")
        }
    };
    // `V1` and `V2` are no more than the first of `V1`, `V2` and `V3`.
    let is_of_series = |column: &usize| headings[*column].is_in_series_with(&headings[source]);
    let is_named = known.is_some() && (sides.is_some() || !others.iter().any(is_of_series));
    Ok(Choice {
        columns: Columns { source, target, weight },
        ends: Basis::of(given.is_some(), is_named),
        weight: Basis::of(given_weight.is_some(), named_weight.is_some()),
        has_rivals,
        has_rival_weights,
    })
}

/// The columns that are called as the two `sides` are, or else name the same kinds of thing.
fn columns_of_sides(names: &[String], sides: &[String; 2]) -> Option<[usize; 2]> {
    let [first, second] = sides.each_ref().map(|side| {
        let of_its_kind = || names.iter().position(|name| Heading::new(name).is_kind_of(&Heading::new(side)));
        names.iter().position(|name| name == side).or_else(of_its_kind)
    });
    Some([first?, second?]).filter(|[first, second]| first != second)
}

/// Whether a column that is none of the guessed `ends` could be one.
fn is_rival(headings: &[Heading], column: usize, ends: [usize; 2], is_apart: bool) -> bool {
    let (heading, ends_are) =
        (&headings[column], |test: fn(&Heading) -> bool| ends.iter().all(|&end| test(&headings[end])));
    let is_beside_ends = heading.is_attribute() || heading.is_measure() || heading.is_only("id");
    match () {
        () if is_apart => !is_beside_ends,
        // In `id,parent_id,user_id`, the parent is that of the id.
        () if heading.is_only("id") && headings[ends[0]].is_relative() && !headings[ends[1]].is_relative() => true,
        () if is_beside_ends => column < ends[1] && !ends_are(Heading::names_things),
        () => heading.names_things() || !ends_are(Heading::is_id),
    }
}

/// The likeliest weight among the `candidates` where none is called one, and whether another would do as well. It is the first
/// after the `last_end`, unless that is named as an id or a date, or as a class where a later one is a measure.
fn guess_weight(headings: &[Heading], candidates: &[usize], last_end: usize, dates: &[usize]) -> (Option<usize>, bool) {
    let (before, after) = candidates.split_at(candidates.partition_point(|&column| column < last_end));
    let is_fit = |&column: &usize| match &headings[column] {
        heading if heading.is_time() => !dates.contains(&column),
        heading => !heading.is_id() && !heading.is_date(),
    };
    let (next, fit) = (
        after.iter().chain(before).next().copied(),
        Vec::from_iter(after.iter().chain(before).copied().filter(is_fit)),
    );
    let measure = fit.iter().copied().find(|&column| headings[column].is_measure());
    let weight = match next {
        Some(next) if is_fit(&next) && !headings[next].is_class() => Some(next),
        _ => measure.or(fit.first().copied()).or(next),
    };
    let is_rival = |&column: &usize| Some(column) != weight && !(headings[column].is_class() && weight == measure);
    (weight, fit.iter().any(is_rival) || weight != next && weight != measure)
}

fn require_apart(ends: [usize; 2], weight: Option<usize>) -> Result<(), String> {
    match weight.filter(|weight| ends.contains(weight)) {
        Some(_) => Err(format!("{WEIGHT} names an end of the edges; {COLUMNS} picks other ends")),
        None => Ok(()),
    }
}

/// The columns of a table that does not name them.
pub(crate) fn by_position(options: &InputOptions) -> Result<Choice, String> {
    let (given, given_weight) = given(&[], options)?;
    let time = time_column(&[], options);
    let after = |column: usize| column + 1 + usize::from(time == Some(column + 1));
    let first = usize::from(time == Some(0));
    let ends @ [source, target] = given.unwrap_or([first, after(first)]);
    require_apart(ends, given_weight)?;
    let weight = options.reads_weights().then_some(given_weight.unwrap_or(after(source.max(target))));
    Ok(Choice {
        columns: Columns { source, target, weight },
        ends: Basis::of(given.is_some(), false),
        weight: Basis::of(given_weight.is_some(), false),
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
    let are_ids = headings.len() > 1 && headings[..2].iter().all(Heading::is_id_of_things);
    are_ids
        || names_ends(names, options)
        || pairs(&headings, &ENDS).next().is_some()
        || pairs(&headings, &PAIRS).any(is_named)
}

/// Whether a row has the names that the options ask for, or such as `source` and `target`, which few edges have.
pub(crate) fn names_ends(names: &[String], options: &InputOptions) -> bool {
    let is_there = |wanted: &String| wanted.parse::<usize>().is_err() && find(names, wanted, COLUMNS).is_ok();
    let by_name = options.named_columns().iter().any(is_there);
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

/// The column that `setting` asks for, by its name or its number.
fn find(names: &[String], wanted: &str, setting: Setting) -> Result<usize, String> {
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
}

/// Whether a table of so many columns has all that the options name.
pub(crate) fn has_all(names: &[String], width: usize, options: &InputOptions) -> bool {
    options.named_columns().iter().all(|wanted| find(names, wanted, COLUMNS).is_ok_and(|column| column < width))
}

/// The columns that are read beside the ends and the weight.
#[derive(Default)]
pub(crate) struct FurtherColumns {
    pub tested: Vec<(usize, Condition)>,
    pub time: Option<usize>,
}

impl FurtherColumns {
    /// Those of a table of so many columns.
    pub fn find(names: &[String], width: usize, options: &InputOptions) -> Result<Self, String> {
        let find = |wanted: &str, setting| match find(names, wanted, setting)? {
            beyond if beyond >= width => {
                Err(format!("{setting} asks for column {}, but there are only {width}", beyond + 1))
            }
            column => Ok(column),
        };
        let tested =
            options.parsed_conditions()?.into_iter().map(|condition| Ok((find(&condition.column, WHERE)?, condition)));
        Ok(Self {
            tested: tested.collect::<Result<_, String>>()?,
            time: options.time.as_ref().map(|name| find(name, TIME)).transpose()?,
        })
    }

    pub fn all(&self) -> impl Iterator<Item = usize> {
        self.tested.iter().map(|&(column, _)| column).chain(self.time)
    }
}

/// The column of the times, which is guessed for nothing else.
fn time_column(names: &[String], options: &InputOptions) -> Option<usize> {
    find(names, options.time.as_ref()?, TIME).ok()
}

/// The ends and the weight, as far as the options name them.
fn given(names: &[String], options: &InputOptions) -> Result<(Option<[usize; 2]>, Option<usize>), String> {
    let find = |wanted: &String, setting| find(names, wanted, setting);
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

/// The first two columns that may hold vertices. Those that stand apart count only where the others do not serve.
fn first_ends(headings: &[Heading], table: NamedColumns, taken: [Option<usize>; 2]) -> Option<[usize; 2]> {
    let (apart, inner): (Vec<_>, Vec<_>) = (0..headings.len())
        .filter(|&column| !taken.contains(&Some(column)))
        .partition(|&column| table.is_apart(column));
    let first_two = |columns: &[usize], test: &dyn Fn(&Heading) -> bool| {
        let mut found = columns.iter().copied().filter(|&column| test(&headings[column]));
        Some([found.next()?, found.next()?])
    };
    let is_outer =
        |column: &usize| headings[*column].names_things() || table.levels.contains(column) || inner.len() < 2;
    let outer_first = Vec::from_iter(apart.iter().copied().filter(is_outer).chain(inner.iter().copied()));
    let by_outer = match first_two(&inner, &Heading::may_be_end) {
        None => first_two(&outer_first, &Heading::may_be_end).filter(|ends| apart.contains(&ends[0])),
        Some(ends) if ends.iter().any(|&column| headings[column].names_things()) => None,
        // The index of grouped rows is what they were grouped by, whereas a table may be partitioned by anything.
        Some(_) => first_two(table.levels, &Heading::may_be_end),
    };
    // `id,author,paper` and `id,rating,movie_id,user_id` number their rows, and `id,friend,since` does not.
    let are_nouns = headings.len() > 2 && headings[1..3].iter().all(Heading::has_noun);
    let others = first_two(&inner, &|heading| !heading.is_aside() && !heading.is_only("id"));
    let is_numbered = are_nouns || others.is_some_and(|ends| ends.iter().all(|&end| headings[end].is_id_of_things()));
    by_outer
        .or_else(|| first_two(&inner, &|heading| !(heading.is_aside() || is_numbered && heading.is_only("id"))))
        .or_else(|| first_two(&inner, &|heading| !heading.is_index()))
        .or_else(|| first_two(&outer_first, &|_| true))
}
