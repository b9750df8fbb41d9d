//! Which columns of a table hold the edges, from their names and from `--columns`.

use crate::base::wording::{COLUMNS, HEADER, SEPARATOR};
use crate::input::options::InputOptions;
use crate::input::row::quoted;
use crate::input::sink::{Sink, no_weights};

/// Words that mark the two ends of an edge wherever their columns stand, the plainest first.
const ENDS: [(&[&str], &[&str]); 4] = [
    (&["source", "src", "sources"], &["target", "dst", "dest", "destination", "tgt", "trg", "sink", "targets"]),
    (&["from"], &["to"]),
    (&["origin", "orig", "sender"], &["destination", "dest", "receiver", "recipient"]),
    (&["parent", "citing", "caller", "follower"], &["child", "cited", "callee", "followed", "followee", "following"]),
];
/// Words that pair two columns, but as well two dates or two scores.
const PAIRS: [(&[&str], &[&str]); 2] = [
    (&["start", "head", "tail", "subject", "left", "first"], &["end", "tail", "head", "object", "right", "second"]),
    (&["1", "0", "a", "u", "i", "x", "row"], &["2", "1", "b", "v", "j", "y", "col", "column"]),
];
/// Words that say no more than that a column holds vertices.
const PLAIN: [&str; 9] = ["id", "ids", "node", "nodes", "vertex", "vertices", "idx", "index", "key"];
const WEIGHTS: [&str; 5] = ["weight", "weights", "wt", "w", "wgt"];
/// Words for what an edge has besides its ends.
const ATTRIBUTES: [&str; 24] = [
    "date",
    "time",
    "timestamp",
    "datetime",
    "ts",
    "day",
    "month",
    "year",
    "valid",
    "type",
    "kind",
    "port",
    "lat",
    "lon",
    "lng",
    "latitude",
    "longitude",
    "value",
    "count",
    "score",
    "rating",
    "sign",
    "relation",
    "edge",
];

/// Columns, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Columns {
    pub source: usize,
    pub target: usize,
    /// Present exactly if weights are wanted.
    pub weight: Option<usize>,
}

/// The columns, and what the user should hear of how they were picked.
pub(crate) struct Choice {
    pub columns: Columns,
    /// `None` if there was nothing to guess.
    guess: Option<String>,
    doubtful: bool,
}

impl Choice {
    /// What was guessed, if other columns would have done as well.
    pub fn doubt(&self) -> Option<&str> {
        self.guess.as_deref().filter(|_| self.doubtful)
    }

    /// Passes on what was guessed, and returns the columns.
    pub fn announce(self, sink: &mut Sink) -> Columns {
        match self.guess {
            Some(guess) if self.doubtful => sink.warn(format!("{guess}; {COLUMNS} picks others")),
            Some(guess) => sink.note(guess),
            None => {}
        }
        self.columns
    }
}

/// Picks among columns with these `names`, or says why it cannot.
pub(crate) fn choose(names: &[impl AsRef<str>], options: &InputOptions) -> Result<Choice, String> {
    let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
    let words: Vec<_> = names.iter().map(|name| words(name)).collect();
    let given = given(&names, options)?;
    if let Some(beyond) = given.iter().find(|&&column| column >= names.len()) {
        return Err(format!("{COLUMNS} asks for column {}, but there are only {}", beyond + 1, listed(&names)));
    }
    let known = given.first_chunk().copied().or_else(|| known_ends(&words));
    let [source, target] = known.or_else(|| first_ends(&words)).ok_or_else(|| {
        format!("an edge needs two columns, but there is only {}; {SEPARATOR} says what parts them", listed(&names))
    })?;

    let others =
        || (0..names.len()).filter(|&column| column != source && column != target && !is_index(&words[column]));
    let named_weight = || {
        let whole = others().find(|&column| matches!(&words[column][..], [word] if WEIGHTS.contains(&&**word)));
        whole.or_else(|| others().find(|&column| words[column].iter().any(|word| word.starts_with("weight"))))
    };
    let next = || others().find(|&column| column > source.max(target)).or_else(|| others().next());
    let stated_weight = given.get(2).copied().or_else(named_weight);
    let weight = options.reads_weights().then(|| stated_weight.or_else(next).ok_or_else(no_weights)).transpose()?;

    let name = |column: usize| quoted(names[column].as_bytes());
    let mut guesses = Vec::new();
    if given.is_empty() && names.len() > 2 {
        guesses.push(format!("edges from {} to {}", name(source), name(target)));
    }
    guesses.extend(weight.filter(|_| given.len() < 3).map(|weight| format!("weights from {}", name(weight))));
    let has_rivals = match known {
        None => others().any(|column| column < target || !is_attribute(&words[column])),
        // As in `person,company,from,to`.
        Some(_) => {
            given.is_empty() && words[source] == ["from"] && source > 1 && are_nouns(&names) && words[0] != ["id"]
        }
    };
    Ok(Choice {
        columns: Columns { source, target, weight },
        guess: (!guesses.is_empty()).then(|| format!("read {}", guesses.join(", and "))),
        doubtful: has_rivals || weight.is_some() && stated_weight.is_none() && others().count() > 1,
    })
}

/// The columns of a table that does not name them.
pub(super) fn by_position(options: &InputOptions) -> Result<Columns, String> {
    let given = given(&[], options)?;
    let [source, target] = given.first_chunk().copied().unwrap_or([0, 1]);
    let weight = given.get(2).copied().unwrap_or(source.max(target) + 1);
    Ok(Columns { source, target, weight: options.reads_weights().then_some(weight) })
}

/// Whether a row is a header by the look of it: it `names_ends`, or has a pair of names such as `node1` and `node2`.
pub(super) fn is_known_header(names: &[String], options: &InputOptions) -> bool {
    let words: Vec<_> = names.iter().map(|name| words(name)).collect();
    let is_named = |pair: [usize; 2]| {
        words[pair[0]].iter().any(|word| is_noun(word) || word.len() > 3 && PAIRS[0].0.contains(&&**word))
    };
    names_ends(names, options) || pairs(&words, &ENDS).next().is_some() || pairs(&words, &PAIRS).any(is_named)
}

/// Whether a row has the names that `--columns` asks for, or such as `source` and `target`, which few edges have.
pub(super) fn names_ends(names: &[String], options: &InputOptions) -> bool {
    let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
    let words: Vec<_> = names.iter().map(|name| words(name)).collect();
    let by_name = options.columns.iter().flatten().any(|wanted| wanted.parse::<usize>().is_err());
    let is_unnumbered = |pair: [usize; 2]| !names[pair[0]].contains(|letter: char| letter.is_ascii_digit());
    by_name && given(&names, options).is_ok() || pairs(&words, &ENDS).any(is_unnumbered)
}

/// Whether the first two names say what vertices are, as `person` and `friend` do.
pub(super) fn are_nouns(names: &[impl AsRef<str>]) -> bool {
    names.len() > 1 && names[..2].iter().all(|name| words(name.as_ref()).iter().any(|word| is_noun(word)))
}

/// Whether a name is one such word, which few ids are.
pub(super) fn is_noun_alone(name: &str) -> bool {
    is_noun(&name.to_lowercase())
}

/// The column that a header names as that of the ids in a table of vertices.
pub(super) fn vertex_column(names: &[String]) -> Option<usize> {
    let find = |wanted: &[&str]| {
        names
            .iter()
            .map(|name| words(name))
            .position(|words| !words.is_empty() && words.iter().all(|word| wanted.contains(&&**word)))
    };
    find(&PLAIN[..6]).or_else(|| find(&["name", "label"]))
}

fn is_noun(word: &str) -> bool {
    const NOUNS: &str = "account actor address airport article artist author character city col column company contact \
        country customer director domain email employee entity film friend gene group item link manager member movie \
        name neighbor neighbour page paper partner person player product protein species station tag team term url \
        user username word";
    let singular = word.strip_suffix('s').unwrap_or(word);
    PLAIN.contains(&word) || NOUNS.split(' ').any(|noun| noun == word || noun == singular)
}

/// What `--columns` picks, if it is given.
fn given(names: &[&str], options: &InputOptions) -> Result<Vec<usize>, String> {
    let find = |wanted: &String| {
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
            format!("{COLUMNS} asks for {}, but {there}", quoted(wanted.as_bytes()))
        })
    };
    let given = options.columns.iter().flatten().map(find).collect::<Result<Vec<_>, _>>()?;
    match (1..given.len()).find(|&at| given[..at].contains(&given[at])) {
        Some(at) => Err(format!("{COLUMNS} asks for column {} twice", given[at] + 1)),
        None => Ok(given),
    }
}

fn listed(names: &[&str]) -> String {
    const SHOWN: usize = 12;
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| quoted(name.as_bytes())).collect();
    shown.join(", ") + if names.len() > SHOWN { ", ..." } else { "" }
}

/// The words of a name in lower case: `FromNodeId`, `from_node_id` and `FROM NODE ID` have the same.
fn words(name: &str) -> Vec<String> {
    let (mut words, mut previous) = (Vec::<String>::new(), ' ');
    for letter in name.chars().take(100) {
        let starts = !previous.is_alphanumeric()
            || previous.is_lowercase() && letter.is_uppercase()
            || previous.is_numeric() != letter.is_numeric();
        match words.last_mut() {
            _ if !letter.is_alphanumeric() => {}
            Some(word) if !starts => word.extend(letter.to_lowercase()),
            _ => words.push(letter.to_lowercase().collect()),
        }
        previous = letter;
    }
    // Such as `fromnode` and `TARGETID`.
    let apart = |word: String| {
        let is_end =
            |stem: &&str| ENDS.iter().any(|(sources, targets)| sources.contains(stem) || targets.contains(stem));
        let stem = ["nodeid", "node", "id"].iter().find_map(|tail| word.strip_suffix(tail).filter(is_end));
        stem.map_or_else(|| vec![word.clone()], |stem| vec![stem.into(), "id".into()])
    };
    words.into_iter().flat_map(apart).collect()
}

/// Whether a column holds the row numbers of pandas, R, Polars or Spark.
fn is_index(words: &[String]) -> bool {
    let name = words.join(" ");
    let known = ["", "index", "level 0", "index level 0", "row names", "rowname", "rowid", "row id", "row nr"];
    known.contains(&&*name) || name.starts_with("unnamed")
}

fn is_attribute(words: &[String]) -> bool {
    words.iter().any(|word| ATTRIBUTES.contains(&&**word) || WEIGHTS.contains(&&**word))
}

/// The pairs of columns whose names are the same but for one word, which is a source's in one and a target's in the
/// other.
fn pairs<'a>(words: &'a [Vec<String>], kinds: &'a [(&[&str], &[&str])]) -> impl Iterator<Item = [usize; 2]> + 'a {
    /// The search is quadratic.
    const MOST_COLUMNS: usize = 200;

    let count = words.len().min(MOST_COLUMNS);
    kinds.iter().flat_map(move |(sources, targets)| {
        (0..count).flat_map(move |source| (0..count).map(move |target| [source, target])).filter(|&[source, target]| {
            let (source, target) = (&words[source], &words[target]);
            let mut differing = source.iter().zip(target).filter(|(a, b)| a != b);
            source.len() == target.len()
                && differing.next().is_some_and(|(a, b)| sources.contains(&&**a) && targets.contains(&&**b))
                && differing.next().is_none()
                && !is_attribute(source)
        })
    })
}

fn known_ends(words: &[Vec<String>]) -> Option<[usize; 2]> {
    let own_words = |column: usize| words[column].iter().filter(|word| !PLAIN.contains(&&***word)).count();
    let is_aside = |words: &Vec<String>| is_index(words) || is_attribute(words) || words == &["id"];
    // Two columns before a pair may be the ends themselves.
    let leads = |pair: &[usize; 2]| words[..pair[0].min(pair[1])].iter().filter(|words| !is_aside(words)).count() < 2;
    let is_of_vertices = |pair: &[usize; 2]| words[pair[0]].iter().any(|word| PLAIN.contains(&&**word));
    (pairs(words, &ENDS).find(|pair| own_words(pair[0]) == 1))
        .or_else(|| pairs(words, &ENDS).next())
        .or_else(|| pairs(words, &PAIRS).find(is_of_vertices))
        .or_else(|| pairs(words, &PAIRS).find(|pair| pair[0] < pair[1] && leads(pair)))
}

/// The first two columns that may hold vertices.
fn first_ends(words: &[Vec<String>]) -> Option<[usize; 2]> {
    let first_two = |skip: &dyn Fn(&[String]) -> bool| {
        let mut columns = (0..words.len()).filter(|&column| !skip(&words[column]));
        Some([columns.next()?, columns.next()?])
    };
    // `id,author,paper` numbers its rows, and `id,friend,since` does not.
    let is_numbered = words.len() > 2 && words[1..3].iter().all(|words| words.iter().any(|word| is_noun(word)));
    (first_two(&|words| is_index(words) || is_attribute(words) || is_numbered && words == ["id"]))
        .or_else(|| first_two(&is_index))
        .or_else(|| first_two(&|_| false))
}
