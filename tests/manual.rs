//! The command line as it is recorded in `tests/snapshots`, and the examples of the manual and of every `--help`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::common::Shell;

/// After a deliberate change, `TRYCMD=overwrite cargo test recorded` records them again.
#[test]
fn the_command_line_behaves_as_recorded() {
    trycmd::TestCases::new().case("tests/snapshots/*.md");
}

/// Every command's words, with its help.
fn helps(shell: &Shell, words: &str) -> Vec<(String, String)> {
    let help = shell.run(&format!("{words} --help"));
    let listed = help
        .split("\n\n")
        .filter(|block| ["Commands:", "Programs:", "Kinds:"].iter().any(|title| block.starts_with(title)));
    let names = listed.flat_map(str::lines).filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let below: Vec<_> = names
        .filter(|name| !["", "help"].contains(name))
        .flat_map(|name| helps(shell, &format!("{words} {name}")))
        .collect();
    [(words.into(), help)].into_iter().chain(below).collect()
}

/// The pages that follow one job from its table to its answer, so that each command builds on those before it.
const JOBS: [&str; 2] = ["ratings.md", "payments.md"];

/// Runs a `script` with the binary on the path, and returns what it printed.
fn bash(script: &str, folder: &Path) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_corewise")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let output = Command::new("bash")
        .args(["-eo", "pipefail", "-c", script])
        .current_dir(folder)
        .env("PATH", path)
        .output()
        .unwrap();
    assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into()
}

/// Runs each example that starts with `corewise` in a folder of its own, with the files that examples name.
fn assert_examples_run(lines: impl Iterator<Item = String>) -> usize {
    let (files, sample) = (Shell::new(), fs::read_to_string("examples/sample.txt").unwrap());
    ["edges.txt", "votes.txt", "conflicts.txt", "links.csv"].iter().for_each(|name| files.write(name, &sample));
    ["today.csv", "new.csv", "old.csv", "expired.csv"].iter().for_each(|name| files.write(name, "1,0\n7,200\n"));
    files.write("friends.csv", "ann,bo\nbo,cy\ncy,ann\n");
    files.write("ratings.csv", fs::read("examples/ratings.csv").unwrap());
    files.write("pay.csv", fs::read("examples/payments.csv").unwrap());
    files.write("roads.csv", "1,2,0.5\n2,3,1.5\n");
    files.write("roads.gr", "p sp 3 2\na 1 2 5\na 2 3 7\n");
    files.write("changes.txt", "+ 7 200\n- 1 0\n");
    files.run("generate forest-fire --vertices 300 -o edges.tsv.gz");
    fs::rename(files.path("edges.tsv.gz"), files.path("edges.txt.gz")).unwrap();
    ["shards/web", "web"].iter().for_each(|store| drop(files.run(&format!("shard edges.txt -o {store} --shards 8"))));

    // One rank cannot run alone; `tests/cluster.rs` starts all.
    let examples: BTreeSet<_> =
        lines.filter(|line| line.starts_with("corewise ") && !line.contains("--hosts")).collect();
    for example in &examples {
        let clear = if example.starts_with("corewise shard") { "rm -r web shards/web" } else { "" };
        bash(
            &format!("cp -r '{}'/. .\n{clear}\n{example}", files.0.path().display()),
            tempfile::tempdir().unwrap().path(),
        );
    }
    examples.len()
}

#[test]
fn every_help_has_an_example_that_runs() {
    let helps = helps(&Shell::new(), "");
    for (words, help) in &helps {
        assert!(
            help.split_once("\nExample").is_some_and(|(_, examples)| examples.contains(&format!("corewise{words}"))),
            "{words}"
        );
    }
    assert!(
        assert_examples_run(helps.iter().flat_map(|(_, help)| help.lines()).map(|line| line.trim().into()))
            >= helps.len()
    );
}

#[test]
fn the_examples_of_the_manual_run() {
    let pages = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path()).chain(["README.md".into()]);
    let text: String = pages
        .filter(|path| path.extension().unwrap() == "md" && !JOBS.iter().any(|job| path.ends_with(job)))
        .map(|path| fs::read_to_string(path).unwrap())
        .collect();
    let blocks = text.split("```sh\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    assert!(assert_examples_run(blocks.flat_map(str::lines).map(String::from)) > 20);
}

#[test]
fn the_jobs_of_the_manual_print_what_it_shows() {
    for job in JOBS {
        let (page, shell) = (fs::read_to_string(Path::new("docs").join(job)).unwrap(), Shell::new());
        std::os::unix::fs::symlink(fs::canonicalize("examples").unwrap(), shell.path("examples")).unwrap();
        for (script, after) in page.split("```sh\n").skip(1).map(|rest| rest.split_once("```\n").unwrap()) {
            if !script.starts_with("tools/") {
                let shown = after.strip_prefix("\n```text\n").map(|rest| rest.split_once("```").unwrap().0);
                assert_eq!(bash(script, shell.0.path()), shown.unwrap_or_default(), "{script}");
            }
        }
    }
}

#[test]
fn a_short_help_starts_with_examples_and_fits_a_screen() {
    let shell = Shell::new();
    for (words, _) in helps(&shell, "") {
        let help = shell.run(&format!("{words} -h"));
        assert!(help.starts_with("Example") && help.lines().count() <= 36, "{help}");
    }
}

#[test]
fn completions_and_the_man_page_know_every_command() {
    let shell = Shell::new();
    let page = shell.run("man");
    for (words, help) in helps(&shell, "").iter().skip(1) {
        assert!(page.contains(&format!(".SH \"COREWISE{}\"", words.to_uppercase())), "{words}");
        let flags = help.lines().filter_map(|line| line.trim().strip_prefix("--")?.split([' ', ',']).next());
        flags.for_each(|flag| assert!(page.replace('\\', "").contains(&format!("--{flag}")), "{flag}"));
    }
    shell.run("completions bash -o corewise.bash");
    let script = "source corewise.bash; COMP_WORDS=(corewise run page); COMP_CWORD=2; _corewise corewise page run; echo $COMPREPLY";
    assert_eq!(Command::new("bash").args(["-c", script]).current_dir(&shell.0).output().unwrap().stdout, b"pagerank\n");
    for script in ["zsh", "fish"].map(|name| shell.run(&format!("completions {name}"))) {
        assert!(script.contains("pagerank") && script.contains("memory") && !script.contains("contestant"));
    }
}
