//! The shape of the source, as `docs/architecture.md` describes it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Each imports only from those before it.
const FOLDERS: [&str; 17] = [
    "base", "store", "input", "shard", "generate", "access", "model", "engine", "programs", "cluster", "update", "api",
    "output", "cli", "kernels", "fuzzing", "tests",
];

type Module = Vec<String>;

/// Each module's code, without comments and tests.
fn sources(folder: &Path, module: &[String], found: &mut BTreeMap<Module, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let own = [module, &[name.to_owned()][..usize::from(name != "mod")]].concat();
        if path.is_dir() {
            sources(&path, &own, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") && !module.is_empty() {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().split("\n#[test]").next().unwrap();
            let lines = code.lines().map(|line| line.split("//").next().unwrap());
            let is_test = own.iter().any(|part| part == "tests");
            found.insert(own, if is_test { String::new() } else { Vec::from_iter(lines).join(" ") });
        }
    }
}

/// The paths that `text` starts with: one, or several if it has braces.
fn paths(text: &mut &str, prefix: &[String]) -> Vec<Module> {
    let mut path = prefix.to_vec();
    loop {
        *text = text.trim_start();
        if let Some(rest) = text.strip_prefix('{') {
            let mut all = Vec::new();
            *text = rest;
            while !text.starts_with('}') {
                all.extend(paths(text, &path));
                *text = text.trim_start_matches(|c| c != ',' && c != '}').trim_start_matches([',', ' ']);
            }
            *text = &text[1..];
            return all;
        }
        let (word, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
        match word {
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "self" => {}
            _ => path.push(word.into()),
        }
        *text = rest.strip_prefix("::").unwrap_or(rest);
        if text.len() == rest.len() {
            return vec![path];
        }
    }
}

/// For each module, the others that it names. The crate's root has the empty path.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let mut code = BTreeMap::new();
    sources(Path::new("src"), &[], &mut code);
    let named_in = |own: &Module, text: &str| {
        let starts = ["crate::", "super::", "self::"].into_iter().flat_map(|word| text.match_indices(word));
        let starts =
            starts.map(|(at, _)| at).filter(|&at| !text[..at].ends_with("::") && !text[..at].ends_with("(in "));
        let modules = starts.flat_map(|at| paths(&mut &text[at..], own)).map(|mut path| {
            while !code.contains_key(&path) && path.pop().is_some() {}
            path
        });
        modules.filter(|module| module != own).collect()
    };
    code.iter().map(|(own, text)| (own.clone(), named_in(own, text))).collect()
}

#[test]
fn every_file_is_in_a_folder_and_imports_only_from_those_before_it() {
    let names = fs::read_dir("src").unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let wanted = FOLDERS.into_iter().chain(["lib.rs", "main.rs"]).map(String::from);
    assert_eq!(BTreeSet::from_iter(names), wanted.collect());

    // Only the fuzzer's targets use the public API, as an outsider would.
    let rank = |module: &Module| FOLDERS.iter().position(|name| module.first().map_or("fuzzing", |it| it) == *name);
    for (module, imported) in imports() {
        for other in imported {
            assert!(rank(&other) <= rank(&module), "{} imports {}", module.join("::"), other.join("::"));
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_ring() {
    let mut left = imports();
    assert!(left.values().map(BTreeSet::len).sum::<usize>() > 1000);
    // What imports nothing that is left, or is imported by nothing that is left, is in no ring.
    loop {
        let (known, imported) =
            (BTreeSet::from_iter(left.keys().cloned()), BTreeSet::from_iter(left.values().flatten().cloned()));
        left.retain(|module, others| imported.contains(module) && !others.is_disjoint(&known));
        if left.len() == known.len() {
            break;
        }
    }
    assert!(left.is_empty(), "{:?}", Vec::from_iter(left.keys().map(|module| module.join("::"))));
}

#[test]
fn only_one_folder_names_a_system() {
    let mut code = BTreeMap::new();
    sources(Path::new("src"), &[], &mut code);
    for (module, text) in code.iter().filter(|(module, _)| !module.contains(&"system".into())) {
        for word in ["std::os::", "rustix", "libc::", "windows_sys", "target_os", "cfg(unix", "cfg(windows", "/proc/"] {
            assert!(!text.contains(word), "{} has {word}", module.join("::"));
        }
    }
}

/// A message names a `Setting`, which each front end spells in its own way.
#[test]
fn only_the_command_line_and_its_help_name_flags() {
    let mut code = BTreeMap::new();
    sources(Path::new("src"), &[], &mut code);
    // The help of the programs, and the names of jobs in checkpoints.
    let excused = ["about: ", "example: ", "cores --algorithm", "order --algorithm"];
    for (module, text) in code.iter().filter(|(module, _)| !["cli", "fuzzing"].contains(&&*module[0])) {
        let names_flag = |line: &&str| line.split("--").skip(1).any(|rest| rest.starts_with(char::is_lowercase));
        for line in text.split("    ").filter(names_flag) {
            assert!(excused.iter().any(|excuse| line.contains(excuse)), "{}: {line}", module.join("::"));
        }
    }
}

#[test]
fn no_two_types_share_a_name() {
    let (mut code, mut homes) = (BTreeMap::new(), BTreeMap::new());
    sources(Path::new("src"), &[], &mut code);
    // Windows has its own form of some types of the other systems.
    for (module, text) in code.iter().filter(|(module, _)| !module.contains(&"windows".into())) {
        let words = Vec::from_iter(text.split(|it: char| !it.is_alphanumeric() && it != '_'));
        for pair in words.windows(2).filter(|pair| ["struct", "enum", "trait"].contains(&pair[0])) {
            if pair[1].starts_with(char::is_uppercase) {
                assert_eq!(homes.insert(pair[1], module), None, "{} is also in {}", pair[1], module.join("::"));
            }
        }
    }
    assert!(homes.len() > 300);
}

/// Python keeps such a value inside an object of its own, which it aligns to 16 bytes.
#[test]
fn what_a_caller_holds_needs_no_unusual_alignment() {
    use corewise::{Graph, Labels, Order, Updater, Values};

    let all = [
        align_of::<Graph>(),
        align_of::<Updater>(),
        align_of::<Values<u32>>(),
        align_of::<Labels>(),
        align_of::<Order>(),
    ];
    assert!(all.iter().all(|&alignment| alignment <= 16), "{all:?}");
}
