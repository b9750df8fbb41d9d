//! Vertex programs in Python. The engine asks from its own threads, and the caller's thread answers.
//!
//! Every array that Python gets is its own, so it may keep that for as long as it likes.

use corewise::binding::{self, BatchProgram, Newcomers, Sequel, Sight, Spread, Tray, Verdict, has_text_ids};
use corewise::{Error, Executor, Graph, Result};
use crossbeam::channel::{self, Receiver, RecvTimeoutError, Sender};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::call::{Supervisor, TICK};
use crate::columns::{ArrayItem, ArrayKind, ArrayMemory, ArrayTable, id_column};
use crate::errors::one_of;

/// It calls the runner, and sends the answer back.
type Question = Box<dyn FnOnce(&Bound<PyAny>) -> PyResult<()> + Send>;

struct Asker {
    questions: Sender<Question>,
    has_text_ids: bool,
}

impl Asker {
    /// If Python raises an exception, the caller's thread has that, and this work is cancelled.
    fn ask<T: Send + 'static>(&self, call: impl FnOnce(&Bound<PyAny>) -> PyResult<T> + Send + 'static) -> Result<T> {
        let (sender, answer) = channel::bounded(1);
        let question: Question = Box::new(move |runner| call(runner).map(|it| drop(sender.send(it))));
        self.questions.send(question).ok().and_then(|()| answer.recv().ok()).ok_or(Error::Cancelled)
    }
}

fn array(bits: Vec<u64>) -> ArrayMemory {
    ArrayMemory::new(bits, "=i8")
}

fn words(bytes: &[u8]) -> Vec<u64> {
    bytes.as_chunks().0.iter().map(|&word| u64::from_ne_bytes(word)).collect()
}

impl BatchProgram for Asker {
    fn start(&self, Newcomers { ids, columns }: Newcomers) -> Result<Vec<u64>> {
        let is_text = self.has_text_ids;
        self.ask(move |runner| {
            let values = runner.call_method1("start", (id_column(runner.py(), ids, is_text)?, columns.map(array)))?;
            Ok(words(&values.extract::<PyBackedBytes>()?))
        })
    }

    fn update(&self, Tray { iteration, columns, seen, outward }: Tray) -> Result<Verdict> {
        let arrays = |Spread { ends, values, weights }| [ends, values, weights].map(array);
        self.ask(move |runner| {
            let verdict =
                runner.call_method1("update", (iteration, columns.map(array), arrays(seen), arrays(outward)))?;
            let (values, outward, wakes): (PyBackedBytes, PyBackedBytes, PyBackedBytes) = verdict.extract()?;
            Ok(Verdict { values: words(&values), outward: words(&outward), wakes: wakes.to_vec() })
        })
    }

    fn after_iteration(&self, number: u64, woken: u64) -> Result<Sequel> {
        self.ask(move |runner| {
            Ok(match runner.call_method1("after_iteration", (number, woken))?.extract()? {
                (true, _) => Sequel::Stop,
                (_, true) => Sequel::All,
                _ => Sequel::Woken,
            })
        })
    }
}

/// `runner` is a `corewise._programs.Runner`. The table has the vertices and their values, and then any edges and theirs.
pub fn run(
    (supervisor, open): (&Supervisor, impl FnOnce() -> Result<Graph> + Send),
    runner: &Bound<PyAny>,
    (sight, executor, limit): (&str, &str, Option<u64>),
) -> PyResult<ArrayTable> {
    let sight = one_of(
        "reads",
        sight,
        &[("in", Sight::In), ("out", Sight::Out), ("both", Sight::Both), ("edges", Sight::Edges)],
    )?;
    let executor = one_of("executor", executor, &[("auto", Executor::Auto), ("windows", Executor::Windows)])?;
    let (questions, asked) = channel::bounded(0);
    let work = move || {
        let graph = open()?;
        let asker = Asker { questions, has_text_ids: has_text_ids(&graph) };
        binding::run_batches(&graph, (&asker, sight), (executor, limit), |values, edges| {
            let (id, bits) = (ArrayKind::Id, ArrayKind::Integer);
            let rows = values.iter().map(|row| row.map(|(id, value)| [ArrayItem::Id(id), ArrayItem::Integer(value)]));
            let table = ArrayTable::new(values.stats()).with([id, bits], asker.has_text_ids, rows)?;
            let Some(edges) = edges else { return Ok(table) };
            let cells =
                |(source, target, value)| [ArrayItem::Id(source), ArrayItem::Id(target), ArrayItem::Integer(value)];
            table.with([id, id, bits], asker.has_text_ids, edges.map(|row| row.map(cells)))
        })
    };
    supervisor.run_beside(runner.py(), work, || answer_all(supervisor, runner, asked))
}

fn answer_all(supervisor: &Supervisor, runner: &Bound<PyAny>, asked: Receiver<Question>) -> PyResult<()> {
    let asked = binding::ThisProcess::new(asked);
    loop {
        match runner.py().detach(|| asked.recv_timeout(TICK)) {
            Ok(question) => question(runner)?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
        supervisor.look_up(runner.py())?;
    }
}
