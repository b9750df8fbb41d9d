//! What the user is told of an input, and the place that it is about.

use crate::base::Error;

/// A folder of thousands of parts may have something to say about each.
const MOST_REMARKS: usize = 8;

#[derive(Default)]
pub(super) struct Remarks {
    kept: Vec<String>,
    more: usize,
}

impl Remarks {
    pub fn push(&mut self, remark: String) {
        if self.kept.len() < MOST_REMARKS { self.kept.push(remark) } else { self.more += 1 }
    }

    pub fn finish(mut self, kind: &str) -> Vec<String> {
        self.kept.extend((self.more > 0).then(|| format!("further {kind} are not shown ({})", self.more)));
        self.kept
    }
}

/// A `line` counts from 1, and is 0 in a format that has no lines.
pub(super) fn place(name: &str, line: u64) -> String {
    if line == 0 { name.into() } else { format!("{name}:{line}") }
}

#[cold]
pub(super) fn error(name: &str, line: u64, problem: String) -> Error {
    Error::Input { file: name.into(), line: (line > 0).then_some(line), problem }
}
