//! What a program states about itself in the table of programs.
//!
//! The command line builds its flags and its help from an entry, and Python passes its keywords to one. So neither needs
//! to know of any single program.

use crate::access::rows::edges::Chosen;
use crate::access::rows::measured::Measured;
use crate::access::rows::pairs::PairNumbers;
use crate::access::rows::paths::Paths;
use crate::access::{Column, Engine, Outcome};
use crate::base::wording::Setting;
use crate::base::{Error, Result};
use crate::engine::{Stats, Tally};
use crate::store::format::manifest::Manifest;

/// A program that runs on `R`, which is a `Runner`.
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) struct Program<R> {
    pub name: &'static str,
    /// One line of help.
    pub about: &'static str,
    /// The arguments of an example, after `corewise run NAME`.
    pub example: &'static str,
    pub parameters: &'static [Parameter],
    /// The names of the result's columns.
    pub columns: &'static [&'static str],
    pub traits: &'static [Trait],
    /// Refuses arguments that make no sense. It needs no graph, so it can come before one is sharded.
    pub check: fn(&Arguments) -> Result<()>,
    pub compute: Compute<R>,
    /// The function for the columns that follow its own, if it has any on this graph with these arguments.
    pub further: fn(&Manifest, &Arguments) -> Option<FurtherColumnsOf>,
    /// Says why the result may not be what was wanted.
    pub doubt: fn(&Arguments, &Stats) -> Option<String>,
    pub summarize: fn(&Findings) -> Summary,
}

impl<R> Program<R> {
    /// A program with no parameters and no traits, whose other fields are still to be given.
    pub fn new(compute: Compute<R>, summarize: fn(&Findings) -> Summary) -> Self {
        let (check, doubt) = (|_: &Arguments| Ok(()), |_: &Arguments, _: &Stats| None);
        Self {
            name: "",
            about: "",
            example: "",
            parameters: &[],
            columns: &[],
            traits: &[],
            check,
            compute,
            further: |_, _| None,
            doubt,
            summarize,
        }
    }

    pub fn has(&self, wanted: Trait) -> bool {
        self.traits.contains(&wanted)
    }

    /// Whether its result has a row for each vertex.
    pub fn is_of_vertices(&self) -> bool {
        !matches!(self.compute, Compute::Edges(_) | Compute::Pairs(_) | Compute::Walks(_))
    }

    /// The columns of its own function, beside that of the vertex.
    pub fn width(&self, arguments: &Arguments) -> usize {
        if let Compute::Columns(width, _) = self.compute { width(arguments) } else { 1 }
    }

    /// Those of the arguments of a list of programs that are for this one.
    pub fn share_of(&self, arguments: &Arguments) -> Arguments {
        let is_own = |(name, _): &&(String, Scalar)| self.parameters.iter().any(|parameter| parameter.name == name);
        Arguments(arguments.0.iter().filter(is_own).cloned().collect())
    }

    /// Refuses arguments that the program does not take, lacks, or cannot use.
    pub fn admit(&self, arguments: &Arguments) -> Result<()> {
        for (name, value) in &arguments.0 {
            let is_repeated = arguments.0.iter().filter(|(other, _)| other == name).count() > 1;
            let problem = match self.parameters.iter().find(|parameter| parameter.name == name) {
                Some(parameter) if is_repeated && !parameter.is_repeatable => {
                    format!("{} takes one {parameter}", self.name)
                }
                Some(parameter) if parameter.takes(value) => continue,
                Some(parameter) => format!("{parameter} cannot be {value}"),
                None => format!("{} takes no {}", self.name, Setting::new(name)),
            };
            return Err(Error::Usage(problem));
        }
        match self.parameters.iter().find(|parameter| parameter.is_required && arguments.get(parameter).is_none()) {
            Some(missing) => Err(Error::Usage(format!("{} needs {missing}", self.name))),
            None => (self.check)(arguments),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Trait {
    /// The graph must be directed, so files are read as directed.
    NeedsDirection,
    /// Files are read as directed, unless that is declined.
    PrefersDirection,
    /// The graph must have weights, so files are read with them.
    NeedsWeights,
    /// The graph must have two modes, so files are read so.
    NeedsSides,
    /// The result depends on the direction of the edges, if they have one.
    FollowsDirection,
    /// It is made of vertex programs, so it runs on either executor, and can go on from a checkpoint.
    OnExecutors,
    RunsOnCluster,
}

pub(crate) type Function<R, T> = fn(&R, &Arguments, &mut Tally) -> Result<T>;

/// It gets the program's own column, as `Measured` has it.
pub(crate) type FurtherColumnsOf = fn(&Engine, &Arguments, &dyn Column<u64>) -> Result<Vec<Measured>>;

/// The function that runs a program. Its variant tells what kind of result it gives.
pub(crate) enum Compute<R> {
    Integers(Function<R, Outcome<u32>>),
    /// A whole number for each vertex, of which `u32::MAX` stands for none.
    Hops(Function<R, Outcome<u32>>),
    Counts(Function<R, Outcome<u64>>),
    /// A number for each vertex, of which infinity stands for none.
    Reals(Function<R, Outcome<f64>>),
    /// For each vertex, the rank of the id that names its group.
    Labels(Function<R, Outcome<u32>>),
    /// Several numbers for each vertex, in as many columns as the first function says.
    Columns(fn(&Arguments) -> usize, Function<R, Vec<Measured>>),
    /// The core numbers, which updates may have kept.
    Cores,
    Edges(Function<R, Chosen>),
    /// A whole number for each two neighbours.
    Pairs(Function<R, PairNumbers>),
    Walks(Function<R, Paths>),
}

/// A setting of a program: a flag on the command line, and a keyword in Python.
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) struct Parameter {
    /// With underscores between its words.
    pub name: &'static str,
    pub kind: ParameterKind,
    /// What stands for the value in the help.
    pub placeholder: &'static str,
    pub help: &'static str,
    pub is_required: bool,
    pub is_repeatable: bool,
    /// Another parameter that cannot be given with this one.
    pub excludes: Option<&'static Parameter>,
}

/// What a parameter takes.
#[derive(Clone, Copy)]
pub enum ParameterKind {
    /// A whole number from 0 up to this.
    Count(u64),
    /// Any number.
    Real,
    /// The id of a vertex.
    Id,
    /// Nothing: it is given, as a count of 1, or it is not.
    Switch,
}

impl Parameter {
    pub const fn new(name: &'static str, kind: ParameterKind, placeholder: &'static str, help: &'static str) -> Self {
        Self { name, kind, placeholder, help, is_required: false, is_repeatable: false, excludes: None }
    }

    fn takes(&self, value: &Scalar) -> bool {
        match (self.kind, value) {
            (ParameterKind::Count(most), &Scalar::Count(count)) => count <= most,
            (ParameterKind::Switch, Scalar::Count(1)) => true,
            (ParameterKind::Real, Scalar::Real(_) | Scalar::Count(_)) | (ParameterKind::Id, Scalar::Id(_)) => true,
            _ => false,
        }
    }
}

/// As the front end spells it.
impl std::fmt::Display for Parameter {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        Setting::new(self.name).fmt(f)
    }
}

/// The value of a parameter, or a figure of a summary.
#[derive(Clone, Debug)]
pub enum Scalar {
    /// A whole number.
    Count(u64),
    /// Any number.
    Real(f64),
    /// An id, as a file would spell it.
    Id(String),
}

impl std::fmt::Display for Scalar {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Count(count) => write!(f, "{count}"),
            Self::Real(real) => write!(f, "{real:?}"),
            Self::Id(id) => write!(f, "{id:?}"),
        }
    }
}

/// The parameters that were given, each by name with its value.
#[derive(Clone, Debug, Default)]
pub(crate) struct Arguments(pub Vec<(String, Scalar)>);

impl Arguments {
    /// With this value in place of any other of its name.
    #[must_use]
    pub fn with(mut self, name: impl Into<String>, value: Scalar) -> Self {
        let name = name.into();
        self.0.retain(|(earlier, _)| *earlier != name);
        self.0.push((name, value));
        self
    }

    fn get(&self, parameter: &Parameter) -> Option<&Scalar> {
        self.0.iter().find(|(name, _)| name == parameter.name).map(|(_, value)| value)
    }

    pub fn count(&self, parameter: &Parameter) -> Option<u64> {
        if let Scalar::Count(count) = self.get(parameter)? { Some(*count) } else { None }
    }

    pub fn real(&self, parameter: &Parameter) -> Option<f64> {
        if let Scalar::Real(real) = self.get(parameter)? {
            Some(*real)
        } else {
            self.count(parameter).map(|it| it as f64)
        }
    }

    pub fn is_on(&self, parameter: &Parameter) -> bool {
        self.get(parameter).is_some()
    }

    /// All that were given for a parameter that is repeatable.
    pub fn ids(&self, parameter: &Parameter) -> Vec<&str> {
        let values = self.0.iter().filter(|(name, _)| name == parameter.name);
        values.filter_map(|(_, value)| if let Scalar::Id(id) = value { Some(&**id) } else { None }).collect()
    }

    pub fn id(&self, parameter: &Parameter) -> Option<&str> {
        if let Scalar::Id(id) = self.get(parameter)? { Some(id) } else { None }
    }
}

/// A result in a few figures, from which its summary is made.
pub(crate) struct Findings<'a> {
    pub vertices: u64,
    pub is_weighted: bool,
    pub arguments: &'a Arguments,
    pub stats: &'a Stats,
    pub totals: Totals,
}

/// | Result | `count` | `highest` | `sum` |
/// | --- | --- | --- | --- |
/// | Numbers | Those that are not missing | The highest | Their sum |
/// | Labels | The groups | The size of the largest | |
/// | Edges | The edges | | Their weight |
/// | Pairs | The pairs | The highest number | Their sum |
/// | Walks | The walks | | Their vertices |
#[derive(Clone, Copy, Default)]
pub(crate) struct Totals {
    pub count: u64,
    pub highest: f64,
    pub sum: f64,
}

/// A line for a person, and the figures that go into `--stats`.
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) struct Summary {
    pub line: String,
    pub figures: Vec<(&'static str, Scalar)>,
}

impl Summary {
    pub fn new(line: String) -> Self {
        Self { line, figures: Vec::new() }
    }

    pub fn with(mut self, name: &'static str, figure: Scalar) -> Self {
        self.figures.push((name, figure));
        self
    }
}
