//! The executors by their names.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::api::graph::Graph;
use crate::base::wording::Setting;
use crate::base::{Error, Result};
use crate::engine::Executor;
use crate::programs::entry::{Program, Trait};
use crate::programs::table;

/// Those that can be asked for by name, beside `auto`.
pub(super) const EXECUTORS: [Executor; 2] = [Executor::Array, Executor::Windows];

pub(super) fn executor_name(executor: Executor) -> &'static str {
    match executor {
        Executor::Auto => "auto",
        Executor::Array => "array",
        Executor::Windows => "windows",
        Executor::Paged => "paged",
    }
}

pub(super) fn executor_named(name: &str) -> Executor {
    EXECUTORS.into_iter().find(|&executor| executor_name(executor) == name).unwrap_or_default()
}

pub(super) fn executor_parser() -> impl TypedValueParser<Value = Executor> {
    let names = [Executor::Auto].into_iter().chain(EXECUTORS).map(executor_name);
    PossibleValuesParser::new(names).map(|name| executor_named(&name))
}

/// Refuses a `setting` for a program that reads the lists itself, and so has no executor.
pub(super) fn require_executors(program: &Program<Graph>, setting: Setting) -> Result<()> {
    let (name, able) = (program.name, table::names(Some(Trait::OnExecutors)));
    let refusal = format!("{name} runs on no executor, and {setting} is for those that do: {able}");
    if program.has(Trait::OnExecutors) { Ok(()) } else { Err(Error::Usage(refusal)) }
}
