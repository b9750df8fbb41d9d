//! The settings that messages name, and the front end that spells them.
//!
//! The library knows which setting, with which value, would help. How a user gives that is the front end's to say: as a
//! flag, as a keyword, or as a method of the options. So a message holds a `Setting` and never a flag.

use std::fmt;
use std::sync::OnceLock;

/// Something that a user can choose, and perhaps what they should choose.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    /// With underscores between its words.
    pub name: &'a str,
    /// What to set it to.
    pub value: SettingValue<'a>,
}

/// The value that a message names for a setting.
#[derive(Clone, Copy)]
pub enum SettingValue<'a> {
    /// It names the setting alone.
    Any,
    /// On or off.
    Switch(bool),
    /// One of the words that it takes.
    Word(&'static str),
    /// Some columns, by name or by number.
    Columns(&'a [String]),
    /// A whole number.
    Number(u64),
    /// A size in MiB.
    Mebibytes(u64),
}

/// How a front end spells what its users would write.
pub struct Wording {
    /// A setting, with its value if it has one.
    pub setting: fn(Setting) -> String,
    /// What makes a store.
    pub shard: &'static str,
    /// What compacts a store.
    pub compact: &'static str,
}

/// A process has one front end, and every thread speaks to its user.
static FRONT_END: OnceLock<Wording> = OnceLock::new();

impl Wording {
    /// That of a Rust program, which is used unless another has been installed.
    const LIBRARY: Self = Self { setting: as_method, shard: "`Graph::shard`", compact: "`Updater::compact`" };

    /// Has all messages of this process use it. Only the first call counts.
    pub fn install(self) {
        let _ = FRONT_END.set(self);
    }

    pub(crate) fn current() -> &'static Self {
        FRONT_END.get().unwrap_or(&Self::LIBRARY)
    }
}

fn as_method(Setting { name, value }: Setting) -> String {
    let capitalized = |word: &str| word[..1].to_uppercase() + &word[1..];
    match (name, value) {
        ("tmp", _) => "`Resources::scratch`".into(),
        ("where", _) => "`condition`".into(),
        ("force", _) => "`replace(true)`".into(),
        ("onion", _) => "`onion_layers`".into(),
        ("degree", SettingValue::Word("weighted")) => "`weighted_cores`".into(),
        ("degree" | "duplicates", SettingValue::Word(word)) => {
            format!("`{}::{}`", capitalized(name), capitalized(word))
        }
        ("algorithm", SettingValue::Word(word)) => format!("the algorithm {word}"),
        ("missing", SettingValue::Word(_)) => "`skip_missing(true)`".into(),
        ("ids", SettingValue::Word(_)) => "`ids_as_numbers(true)`".into(),
        (_, SettingValue::Columns(columns)) => format!("`{name}({columns:?})`"),
        (_, SettingValue::Any) => format!("`{name}`"),
        (_, SettingValue::Switch(is_on)) => format!("`{name}({is_on})`"),
        (_, SettingValue::Word(word)) => format!("`{name}({word:?})`"),
        (_, SettingValue::Number(number)) => format!("`{name}({number})`"),
        (_, SettingValue::Mebibytes(size)) => format!("`{name}({size} << 20)`"),
    }
}

impl fmt::Display for Setting<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&(Wording::current().setting)(*self))
    }
}

impl<'a> Setting<'a> {
    pub(crate) const fn new(name: &'a str) -> Self {
        Self { name, value: SettingValue::Any }
    }

    pub(crate) const fn switched(self, is_on: bool) -> Self {
        Self { value: SettingValue::Switch(is_on), ..self }
    }

    pub(crate) const fn to(self, word: &'static str) -> Self {
        Self { value: SettingValue::Word(word), ..self }
    }

    pub(crate) const fn of(self, columns: &'a [String]) -> Self {
        Self { value: SettingValue::Columns(columns), ..self }
    }

    pub(crate) const fn at(self, number: u64) -> Self {
        Self { value: SettingValue::Number(number), ..self }
    }

    /// A budget of so many bytes, which are whole MiB.
    pub(crate) const fn memory(bytes: u64) -> Self {
        Self { name: "memory", value: SettingValue::Mebibytes(bytes >> 20) }
    }
}

pub(crate) const ALGORITHM: Setting = Setting::new("algorithm");
#[cfg(any(feature = "cli", fuzzing))]
pub(crate) const BATCH: Setting = Setting::new("batch");
pub(crate) const COLUMNS: Setting = Setting::new("columns");
pub(crate) const DEGREE: Setting = Setting::new("degree");
pub(crate) const DUPLICATES: Setting = Setting::new("duplicates");
pub(crate) const ENCODING: Setting = Setting::new("encoding");
pub(crate) const FORMAT: Setting = Setting::new("format");
pub(crate) const LABELS: Setting = Setting::new("labels");
pub(crate) const MAX_ITERATIONS: Setting = Setting::new("max_iterations");
pub(crate) const MEMBER: Setting = Setting::new("member");
pub(crate) const PARTS: Setting = Setting::new("parts");
pub(crate) const SEPARATOR: Setting = Setting::new("separator");
pub(crate) const THRESHOLDS: Setting = Setting::new("thresholds");
pub(crate) const TIME: Setting = Setting::new("time");
pub(crate) const TMP: Setting = Setting::new("tmp");
pub(crate) const VERTEX_FILE: Setting = Setting::new("vertex_file");
pub(crate) const WEIGHT: Setting = Setting::new("weight");
pub(crate) const WHERE: Setting = Setting::new("where");

pub(crate) const DIRECTED: Setting = Setting::new("directed").switched(true);
pub(crate) const UNDIRECTED: Setting = DIRECTED.switched(false);
pub(crate) const FORCE: Setting = Setting::new("force").switched(true);
pub(crate) const HEADER: Setting = Setting::new("header").switched(true);
pub(crate) const NO_HEADER: Setting = HEADER.switched(false);
pub(crate) const TWO_MODE: Setting = Setting::new("two_mode").switched(true);
pub(crate) const IDS_NUMBERS: Setting = Setting::new("ids").to("numbers");
pub(crate) const MISSING_SKIP: Setting = Setting::new("missing").to("skip");
pub(crate) const WEIGHTED: Setting = Setting::new("weighted").switched(true);
pub(crate) const FORMAT_ADJLIST: Setting = FORMAT.to("adjlist");
pub(crate) const FORMAT_BINARY: Setting = FORMAT.to("binary");
pub(crate) const FORMAT_EDGES: Setting = FORMAT.to("edges");
pub(crate) const FORMAT_MATRIX: Setting = FORMAT.to("matrix");
