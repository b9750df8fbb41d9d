//! What the words in the name of a column say about its content.

/// The words that mark a source, and those that mark its target.
pub(super) type Counterparts = (&'static [&'static str], &'static [&'static str]);

/// Words that mark the two ends of an edge wherever their columns stand, the plainest first.
pub(super) const ENDS: [Counterparts; 4] = [
    (&["source", "src", "sources"], &["target", "dst", "dest", "destination", "tgt", "trg", "sink", "targets"]),
    (&["from"], &["to"]),
    (&["origin", "orig", "sender"], &["destination", "dest", "receiver", "recipient"]),
    (&["parent", "citing", "caller", "follower"], &["child", "cited", "callee", "followed", "followee", "following"]),
];
/// Words that pair two columns, but as well two dates or two scores.
pub(super) const PAIRS: [Counterparts; 2] = [
    (
        &["start", "head", "tail", "subject", "left", "first", "init"],
        &["end", "tail", "head", "object", "right", "second", "term"],
    ),
    (&["1", "0", "a", "u", "i", "x", "row"], &["2", "1", "b", "v", "j", "y", "col", "column"]),
];

/// Words that say no more than that a column holds vertices.
const PLAIN: &str = "id ids node nodes vertex vertices idx index key";
const IDS: &str = "id ids idx index key uid guid uuid osmid";
const WEIGHTS: &str = "weight weights wt w wgt";
/// Words for what an edge has besides its ends.
const ATTRIBUTES: &str = "date time timestamp datetime ts day month year valid type kind port lat lon lng latitude longitude \
    value count score rating sign relation edge";
const DATES: &str = "date timestamp datetime ts day month year created updated epoch";
const CLASSES: &str = "type kind label name relation predicate";
/// Words for what could be a weight, and for what a group of rows is summed up as.
const MEASURES: &str = "amount avg capacity cnt cost count dist distance duration freq frequency len length max mean median min \
    n num price qty quantity rating score similarity size stars std strength sum total value";
const NOUNS: &str = "account actor address airport article artist author character city col column company contact country \
    customer director domain email employee entity film friend gene group item link manager member movie name neighbor neighbour \
    page paper partner person player product protein species station tag team term url user username word";
/// Those who do something to the `THINGS`.
const AGENTS: &str = "account actor author buyer client customer director employee member patient people person player reader reviewer \
    session student uid user userid username visitor";
const THINGS: &str = "album anime article artist asin book business club company course disease document drug event film forum \
    game gene group iid isbn item itemid merchant movie movieid order paper playlist post product project repo shop sku song \
    store tag team track venue video word";
/// Words for a vertex of the same kind, seen from another.
const RELATIVES: &str = "ancestor boss coauthor contact friend manager mention mentioned neighbor neighbour next other parent partner \
    peer prev previous ref reference referrer related reply retweet similar supervisor trustee truster trustor";

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

fn is_kind_among(word: &str, list: &str) -> bool {
    is_among(word, list) || word.strip_suffix('s').is_some_and(|singular| is_among(singular, list))
}

pub(super) fn is_noun(word: &str) -> bool {
    is_among(word, PLAIN) || is_kind_among(word, NOUNS)
}

fn is_marker(word: &str, kinds: &[Counterparts]) -> bool {
    kinds.iter().any(|(sources, targets)| sources.contains(&word) || targets.contains(&word))
}

/// The words of a name in lower case: `FromNodeId`, `from_node_id` and `FROM NODE ID` have the same.
#[derive(PartialEq, Eq)]
pub(crate) struct Heading(pub(super) Vec<String>);

impl Heading {
    pub fn new(name: &str) -> Self {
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
            let stem = ["nodeid", "node", "id"]
                .iter()
                .find_map(|tail| word.strip_suffix(tail).filter(|stem| is_marker(stem, &ENDS)));
            stem.map_or_else(|| vec![word.clone()], |stem| vec![stem.into(), "id".into()])
        };
        Self(words.into_iter().flat_map(apart).collect())
    }

    fn has(&self, list: &str) -> bool {
        self.0.iter().any(|word| is_among(word, list))
    }

    /// Whether it has words, and only those of `list`.
    pub(super) fn is_only(&self, list: &str) -> bool {
        !self.0.is_empty() && self.0.iter().all(|word| is_among(word, list))
    }

    /// The words that say more than that it holds vertices.
    pub(super) fn own_words(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str).filter(|word| !is_among(word, PLAIN))
    }

    /// Whether the two name the same kind of thing, as `user` and `user_id` do.
    pub fn is_kind_of(&self, other: &Self) -> bool {
        self.own_words().eq(other.own_words()) && (self == other || self.own_words().next().is_some())
    }

    /// Whether the two are the same but for a number at their end.
    pub fn is_in_series_with(&self, other: &Self) -> bool {
        let stem = |heading: &'_ Self| {
            heading.0.split_last().filter(|(last, _)| last.parse::<u32>().is_ok()).map(|(_, stem)| stem.to_vec())
        };
        stem(self).is_some() && stem(self) == stem(other)
    }

    pub(super) fn has_plain_word(&self) -> bool {
        self.has(PLAIN)
    }

    pub fn has_noun(&self) -> bool {
        self.0.iter().any(|word| is_noun(word))
    }

    /// Whether it names vertices of some kind, as `user` and `shop_id` do.
    pub fn names_things(&self) -> bool {
        let is_kind = |word: &str| is_noun(word) || is_kind_among(word, AGENTS) || is_kind_among(word, THINGS);
        !self.is_aside() && (self.own_words().any(is_kind) || self.is_id() && self.own_words().next().is_some())
    }

    /// Whether it has a word such as `source`, and no more than says that it holds vertices.
    pub fn is_end(&self) -> bool {
        let mut words = self.own_words();
        words.next().is_some_and(|word| is_marker(word, &ENDS[..2])) && words.next().is_none()
    }

    /// Whether it holds the row numbers of pandas, R, Polars or Spark.
    pub(super) fn is_index(&self) -> bool {
        let name = self.0.join(" ");
        let known = ["", "index", "level 0", "index level 0", "row names", "rowname", "rowid", "row id", "row nr"];
        known.contains(&&*name) || name.starts_with("unnamed")
    }

    pub(super) fn is_attribute(&self) -> bool {
        self.has(ATTRIBUTES) || self.has(WEIGHTS)
    }

    pub(super) fn is_aside(&self) -> bool {
        self.is_index() || self.is_attribute()
    }

    pub(super) fn is_weight(&self) -> bool {
        self.0.len() == 1 && self.has(WEIGHTS)
    }

    pub fn speaks_of_weight(&self) -> bool {
        self.0.iter().any(|word| word.starts_with("weight"))
    }

    pub fn may_be_weight(&self) -> bool {
        self.is_weight() || self.speaks_of_weight() || self.is_measure()
    }

    pub(super) fn is_measure(&self) -> bool {
        self.has(MEASURES)
    }

    pub(super) fn is_class(&self) -> bool {
        self.has(CLASSES) && !self.is_measure()
    }

    pub fn is_id(&self) -> bool {
        self.0.last().is_some_and(|word| is_among(word, IDS))
            && !self.is_measure()
            && (self.0.len() == 1 || !self.has("index"))
    }

    /// Whether it is such as `user_id`.
    pub fn is_id_of_things(&self) -> bool {
        self.is_id() && self.names_things()
    }

    pub(super) fn is_relative(&self) -> bool {
        self.has(RELATIVES)
    }

    /// Whether it could hold vertices, for all that its name says.
    pub fn may_be_end(&self) -> bool {
        !self.is_aside() && !self.is_measure()
    }

    pub fn is_date(&self) -> bool {
        self.has(DATES) && !self.is_measure() && !self.has("per")
    }

    /// A time may be a date, or how long something takes.
    pub fn is_time(&self) -> bool {
        self.is_only("time")
    }

    /// Whether it could head a column of `+` and `-`.
    #[cfg(any(feature = "cli", fuzzing))]
    pub fn names_change(&self) -> bool {
        self.is_only("op operation action change sign type kind event")
    }

    /// Whether it is a word in the place of such a sign.
    #[cfg(any(feature = "cli", fuzzing))]
    pub fn is_change(&self) -> bool {
        self.is_only("add added insert inserted delete deleted del remove removed a d i")
    }

    pub fn is_rating(&self) -> bool {
        self.is_only("rating ratings stars overall")
    }
}

/// Whether two columns hold different kinds of thing, as `userId` and `movieId` do, and `user` and `friend` do not. Beside a
/// column of ratings, any two different words will do.
pub(crate) fn are_two_kinds(first: &Heading, second: &Heading, is_rated: bool) -> bool {
    let kind = |heading: &'_ Heading| {
        let words = heading.own_words().filter(|word| !is_marker(word, &ENDS) && !is_marker(word, &PAIRS));
        Vec::from_iter(
            words.map(|word| word.strip_suffix('s').filter(|_| !word.ends_with("ss")).unwrap_or(word).to_owned()),
        )
    };
    let kinds = [first, second].map(kind);
    let has = |end: usize, list: &str| kinds[end].iter().any(|word| is_among(word, list));
    let is_known = |end: usize| has(end, THINGS) || has(end, AGENTS);
    let differ = (0..2).all(|end| !kinds[end].is_empty() && !has(end, RELATIVES))
        && !kinds[0].iter().any(|word| kinds[1].contains(word));
    let are_people = has(0, AGENTS) && has(1, AGENTS);
    differ
        && !are_people
        && (is_rated || is_known(0) && is_known(1) || first.is_id() && second.is_id() && (is_known(0) || is_known(1)))
}
