//! Test graphs, and a slow, plain answer that shares no code with the crate.
#![allow(dead_code)]

mod cores;
pub mod dense;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};

use corewise::{Hierarchy, Values};

pub use self::cores::{brute_force, neighbors};

pub type Edges = Vec<(i128, i128)>;

pub const MIB: u64 = 1 << 20;

/// `count` edges with skewed degrees, loops and repeats.
pub fn skewed(vertices: u64, count: usize, seed: u64) -> Edges {
    let mut state = seed;
    let mut draw = |power| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let rank = (((state >> 11) as f64 / (1u64 << 53) as f64).powi(power) * vertices as f64) as i128;
        rank * 7919 % i128::from(vertices)
    };
    (0..count).map(|_| (draw(4), draw(2))).collect()
}

/// One hub, with its leaves on a path.
pub fn fan(leaves: i128) -> Edges {
    (1..=leaves).map(|leaf| (0, leaf)).chain((1..leaves).map(|leaf| (leaf, leaf + 1))).collect()
}

pub fn write_edges(folder: &Path, edges: &[(i128, i128)]) -> PathBuf {
    let mut text = String::new();
    edges.iter().for_each(|(a, b)| writeln!(text, "{a} {b}").unwrap());
    let path = folder.join("edges.txt");
    std::fs::write(&path, text).unwrap();
    path
}

pub fn rows<T: bytemuck::Pod>(values: &Values<T>) -> Vec<(i128, T)> {
    values.iter().map(Result::unwrap).map(|(id, value)| (id.to_string().parse().unwrap(), value)).collect()
}

/// The name and content of each file in a folder.
pub fn files(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries = std::fs::read_dir(folder).unwrap().map(Result::unwrap);
    entries.map(|entry| (entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap())).collect()
}

/// The binary, run in a folder of its own.
#[cfg(feature = "cli")]
pub struct Shell(pub tempfile::TempDir);

#[cfg(feature = "cli")]
impl Shell {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn names(&self) -> BTreeSet<String> {
        std::fs::read_dir(&self.0).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
    }

    pub fn process(&self, words: &str) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_corewise"));
        command.current_dir(&self.0).args(words.split_whitespace());
        command
    }

    pub fn command(&self, words: &str) -> assert_cmd::Command {
        self.process(words).into()
    }

    /// The standard output of a command that must succeed.
    pub fn run(&self, words: &str) -> String {
        String::from_utf8(self.command(words).assert().success().get_output().stdout.clone()).unwrap()
    }

    /// The message of a command that must exit with `code` and print no result.
    pub fn refusal(&self, words: &str, code: i32) -> String {
        String::from_utf8(self.command(words).assert().code(code).stdout("").get_output().stderr.clone()).unwrap()
    }
}

pub fn table(cores: &[(i128, u32)]) -> String {
    let mut text = String::from("vertex\tcore\n");
    cores.iter().for_each(|(vertex, core)| writeln!(text, "{vertex}\t{core}").unwrap());
    text
}

pub fn parse_edges(text: &str) -> Edges {
    let pair = |line: &str| line.split_once('\t').and_then(|(a, b)| Some((a.parse().ok()?, b.parse().ok()?)));
    text.lines().filter_map(pair).collect()
}
