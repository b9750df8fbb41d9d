//! The library's advice in the words of the command line, and a failure as facts for a process that started this one.

use serde_json::{Value, json};

use crate::base::Error;
use crate::base::wording::{Setting, SettingValue, Wording};

pub(super) const FLAGS: Wording =
    Wording { setting: as_flag, shard: "`corewise shard`", compact: "`corewise compact`" };

pub(super) fn flag_name(name: &str) -> String {
    name.replace('_', "-")
}

fn as_flag(Setting { name, value }: Setting) -> String {
    let name = flag_name(name);
    match value {
        SettingValue::Switch(false) if name == "directed" => "--undirected".into(),
        SettingValue::Switch(false) => format!("--no-{name}"),
        SettingValue::Any | SettingValue::Switch(true) => format!("--{name}"),
        SettingValue::Word(word) => format!("--{name} {word}"),
        SettingValue::Columns(columns) => format!("--{name} {}", for_a_shell(&columns.join(","))),
        SettingValue::Number(number) => format!("--{name} {number}"),
        SettingValue::Mebibytes(size) => format!("--{name} {size}M"),
    }
}

pub(super) fn for_a_shell(word: &str) -> String {
    let is_plain = word.chars().all(|letter| letter.is_alphanumeric() || ",.:_-".contains(letter));
    if is_plain { word.into() } else { format!("'{}'", word.replace('\'', "'\\''").replace(char::is_control, " ")) }
}

/// Whether the Python package has started this process, as it does for `compare`. Messages then name its keywords.
pub(super) fn serves_python() -> bool {
    std::env::var_os("COREWISE_CALLER").is_some_and(|caller| caller == "python")
}

/// The `message` of an error, its `kind`, and for a budget the one that is `needed`.
pub(super) fn facts_of(error: &Error) -> Value {
    let (kind, needed) = match error {
        Error::Budget { needed, .. } => ("budget", Some(needed)),
        Error::Damaged { .. } => ("damaged", None),
        Error::Usage(_) => ("usage", None),
        _ => ("other", None),
    };
    json!({"message": error.to_string(), "kind": kind, "needed": needed})
}
