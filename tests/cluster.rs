//! Clusters of real processes on loopback.

use std::fs;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::common::{Shell, brute_force, skewed, table, write_edges};

const SECRET: &str = "long enough not to be guessed";
#[cfg(unix)]
const ENDLESS: &str = "run pagerank store --iterations 100000000";

/// A shell with `edges.txt` and its `store`, and their core numbers.
fn sharded() -> (Shell, String) {
    let (shell, edges) = (Shell::new(), skewed(5_000, 30_000, 1));
    write_edges(shell.0.path(), &edges);
    shell.run("shard edges.txt -o store --shards 6");
    (shell, table(&brute_force(&edges)))
}

/// Writes `hosts`, with ports that are free. No other test has this address, so none takes them.
fn list_hosts(shell: &Shell, address: u8, count: usize) -> Vec<String> {
    let ports: Vec<_> = (0..count).map(|_| TcpListener::bind(format!("127.0.9.{address}:0")).unwrap()).collect();
    let hosts: Vec<_> = ports.iter().map(|port| port.local_addr().unwrap().to_string()).collect();
    shell.write("hosts", format!("\u{feff}# ranks\r\n\r\n{} # the last\r\n", hosts.join("\r\n")));
    hosts
}

/// A process that does not outlive its test.
struct Running(Child);

impl Running {
    fn new(shell: &Shell, words: &str, secret: &str) -> Self {
        let mut command = shell.process(words);
        Self(command.env("COREWISE_SECRET", secret).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }

    fn rank(shell: &Shell, rank: usize, words: &str) -> Self {
        Self::new(shell, &format!("{words} --hosts hosts --rank {rank}"), SECRET)
    }

    /// The exit status, standard output and standard error.
    fn end(mut self) -> (Option<i32>, String, String) {
        let out = std::io::read_to_string(self.0.stdout.take().unwrap()).unwrap();
        let err = std::io::read_to_string(self.0.stderr.take().unwrap()).unwrap();
        (self.0.wait().unwrap().code(), out, err)
    }

    fn result(self) -> String {
        let (code, out, err) = self.end();
        assert_eq!(code, Some(0), "{err}");
        out
    }

    #[track_caller]
    fn assert_fails(self, words: &[&str]) {
        let (code, out, err) = self.end();
        assert!(code == Some(1) && out.is_empty() && !err.contains("panicked"), "{code:?}: {err}");
        assert!(words.iter().all(|word| err.contains(word)), "{err}");
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn eventually<T>(mut probe: impl FnMut() -> Option<T>) -> T {
    (0..6000)
        .find_map(|_| {
            probe().or_else(|| {
                std::thread::sleep(Duration::from_millis(10));
                None
            })
        })
        .expect("it never happened")
}

/// Waits until each rank has a checkpoint in `saved`, which shows that the run is under way.
#[cfg(unix)]
fn await_checkpoints(shell: &Shell, ranks: usize) {
    let is_saved = |rank| {
        let mut files = fs::read_dir(shell.path(&format!("saved/rank-{rank}"))).into_iter().flatten().flatten();
        files.any(|file| file.file_name().to_string_lossy().ends_with(".corewise-checkpoint"))
    };
    eventually(|| (0..ranks).all(is_saved).then_some(()));
}

#[test]
fn processes_give_the_cores_of_a_store_a_file_and_a_pipe() {
    let (shell, cores) = sharded();
    for algorithm in ["auto", "montresor", "divide-exact", "divide-rough"] {
        assert_eq!(shell.run(&format!("cores store --algorithm {algorithm} --processes 3 --stats stats.json")), cores);
        let stats = shell.json("stats.json");
        assert!(stats["messages"].as_u64() > Some(0) && stats["bytes_sent"].as_u64() > stats["messages"].as_u64());
        assert_eq!(stats["ranks"].as_array().unwrap().len(), 3);
    }
    assert_eq!(shell.run("cores edges.txt --format edges --processes 2 -o cores.tsv --trace trace.tsv"), "");
    assert!(shell.read("cores.tsv") == cores && shell.read("trace.tsv").lines().count() > 2);
    shell.command("cores - --processes 8").write_stdin(shell.read("edges.txt")).assert().success().stdout(cores);
}

#[test]
fn a_cluster_sees_the_changes_of_a_store() {
    let (shell, _) = sharded();
    shell.command("update store -").write_stdin("+ 0 9000\n+ 9000 9001\n+ 9001 0\n").assert().success();
    for command in ["cores store", "run wcc store", "run bfs store --source 9001", "run communities store"] {
        assert_eq!(shell.run(&format!("{command} --processes 3")), shell.run(command));
    }
}

#[test]
fn each_rank_needs_only_the_files_that_info_lists() {
    let shell = Shell::new();
    let rows = skewed(3_000, 20_000, 2).into_iter().map(|(a, b)| format!("v{a},v{b},{}\n", (a + b) % 9));
    shell.write("edges.csv", rows.collect::<String>());
    shell.run("shard edges.csv --no-header --weighted --directed -o store --shards 7");
    list_hosts(&shell, 1, 3);
    for rank in 0..3 {
        let names = shell.run(&format!("info store --processes 3 --rank {rank}"));
        assert!((2..=3).contains(&names.matches("shard-").count()));
        fs::create_dir(shell.path(&format!("part{rank}"))).unwrap();
        for name in names.lines() {
            fs::copy(shell.path(&format!("store/{name}")), shell.path(&format!("part{rank}/{name}"))).unwrap();
        }
    }
    for command in ["cores", "cores --algorithm divide-exact", "run sssp --source v0", "run pagerank", "run wcc"] {
        let ranks = [0, 1, 2].map(|rank| Running::rank(&shell, rank, &format!("{command} part{rank}")));
        assert_eq!(ranks.map(Running::result), [shell.run(&format!("{command} store")), String::new(), String::new()]);
    }
    let ranks = [0, 1, 2].map(|rank| Running::rank(&shell, rank, &format!("cores part{}", rank.min(1))));
    ranks.into_iter().for_each(|rank| rank.assert_fails(&["shard-0-", "it is missing"]));
}

/// A shell with the five `part-N.txt` of a graph, and its core numbers.
fn in_parts() -> (Shell, String) {
    let (shell, edges) = (Shell::new(), skewed(5_000, 30_000, 3));
    for (number, part) in edges.chunks(edges.len().div_ceil(5)).enumerate() {
        shell.write(&format!("part-{number}.txt"), part.iter().map(|(a, b)| format!("{a} {b}\n")).collect::<String>());
    }
    (shell, table(&brute_force(&edges)))
}

const PARTS: &str = "part-0.txt part-1.txt part-2.txt part-3.txt part-4.txt";

#[test]
fn processes_and_hosts_with_one_folder_leave_one_whole_store() {
    let (shell, cores) = in_parts();
    let mut piped =
        shell.command("shard - part-1.txt part-2.txt part-3.txt part-4.txt -o store --processes 3 --stats stats.json");
    piped.write_stdin(shell.read("part-0.txt")).assert().success();
    assert!(
        shell.json("stats.json")["ranks"].as_array().unwrap().iter().all(|rank| rank["bytes_sent"].as_u64() > Some(0))
    );
    shell.run("verify store");
    assert!(shell.run("cores store") == cores && shell.run("cores store --processes 2") == cores);
    assert!(shell.refusal(&format!("shard {PARTS} -o store --processes 2"), 1).contains("--force"));

    list_hosts(&shell, 6, 2);
    let ranks = [0, 1].map(|rank| Running::rank(&shell, rank, &format!("shard {PARTS} -o store --force")));
    assert_eq!(ranks.map(Running::result), ["", ""]);
    shell.run("verify store");
    assert_eq!(shell.run("cores store"), cores);
}

#[test]
fn each_host_reads_the_files_that_it_has_and_keeps_the_shards_that_it_runs_on() {
    let ((shell, cores), other) = (in_parts(), Shell::new());
    list_hosts(&shell, 7, 2);
    for name in ["hosts", "part-1.txt", "part-3.txt", "part-4.txt"] {
        other.write(name, shell.read(name));
    }
    ["part-1.txt", "part-4.txt"].into_iter().for_each(|name| fs::remove_file(shell.path(name)).unwrap());
    let both = |words: &str| [Running::rank(&shell, 0, words), Running::rank(&other, 1, words)];
    assert_eq!(both(&format!("shard {PARTS} -o store")).map(Running::result), ["", ""]);
    assert_eq!(both("cores store --stats stats.json").map(Running::result), [cores, String::new()]);
    assert!(shell.json("stats.json")["notes"].is_null());
    for (rank, shell) in [&shell, &other].into_iter().enumerate() {
        let listed = shell.run(&format!("info store --processes 2 --rank {rank}"));
        assert!(listed.lines().all(|name| shell.path(&format!("store/{name}")).exists()));
        assert_eq!(fs::read_dir(shell.path("store")).unwrap().count(), listed.lines().count());
        assert!(shell.run("info store").contains("of which this folder has"));
        assert!(shell.refusal("verify store", 1).contains("it is missing"));
    }

    other.write("part-3.txt", "1 2\n");
    both(&format!("shard {PARTS} -o again")).into_iter().for_each(|rank| rank.assert_fails(&["part-3.txt", "differs"]));
    both("shard part-0.txt lost.txt -o again").into_iter().for_each(|rank| rank.assert_fails(&["lost.txt"]));
    assert!(!shell.path("again").exists() && !other.path("again").exists());
}

#[test]
fn a_part_that_is_lost_or_of_another_graph_is_never_passed_over() {
    let (shell, other) = (Shell::new(), Shell::new());
    shell.write("good.txt", "1 2\n2 3\n3 4\n");
    shell.write("bad.txt", "7 8\n9\n");
    let command = "shard good.txt bad.txt -o store --processes 2 --checkpoint saved";
    assert!(shell.refusal(command, 1).contains("bad.txt:2"));
    fs::remove_file(shell.path("bad.txt")).unwrap();
    assert!(shell.refusal(command, 1).contains("cannot open bad.txt"));

    list_hosts(&shell, 9, 2);
    other.write("hosts", shell.read("hosts"));
    fs::create_dir(shell.path("parts")).unwrap();
    shell.write("parts/friends.csv", "1,2\n");
    let both = || {
        [&shell, &other]
            .into_iter()
            .enumerate()
            .map(|(rank, shell)| Running::rank(shell, rank, "shard parts -o store --force --quiet"))
    };
    for (code, _, said) in Vec::from_iter(both()).into_iter().map(Running::end) {
        assert!(code == Some(0) && said.contains("warning: rank 1 has no file in parts"), "{said}");
    }
    fs::create_dir(other.path("parts")).unwrap();
    other.write("parts/payments.csv", "3,4\n");
    Vec::from_iter(both()).into_iter().for_each(|rank| rank.assert_fails(&["holds several graphs"]));
}

#[test]
#[cfg(unix)]
fn a_rank_that_dies_while_sharding_leaves_no_store_and_the_others_keep_their_rows() {
    let (shell, cores) = in_parts();
    let hosts = list_hosts(&shell, 8, 2);
    let command =
        "shard part-0.txt part-1.txt part-2.txt part-3.txt last.txt -o store --checkpoint saved --stats stats.json";
    // Rank 1 works in a folder of its own, where the last part is a pipe that brings nothing.
    let other = Shell::new();
    other.write("hosts", shell.read("hosts"));
    assert!(std::process::Command::new("mkfifo").arg(other.path("last.txt")).status().unwrap().success());
    let [first, second] = [Running::rank(&shell, 0, command), Running::rank(&other, 1, command)];
    await_checkpoints(&shell, 1);
    drop(second);
    first.assert_fails(&[&hosts[1], "was lost"]);
    assert!(!shell.path("store").exists() && !other.path("store").exists());

    fs::remove_file(other.path("last.txt")).unwrap();
    other.write("last.txt", shell.read("part-4.txt"));
    let [first, second] = [Running::rank(&shell, 0, command), Running::rank(&other, 1, command)];
    assert!(first.end().2.contains("went on from a checkpoint") && second.result().is_empty());
    assert!(crate::common::files(&shell.path("saved/rank-0")).is_empty());
    let ranks = [Running::rank(&shell, 0, "cores store"), Running::rank(&other, 1, "cores store")];
    assert_eq!(ranks.map(Running::result), [cores, String::new()]);
}

#[test]
fn strangers_are_dropped_and_a_rank_listens_only_on_its_address() {
    let (shell, cores) = sharded();
    let hosts = list_hosts(&shell, 2, 2);
    let second = Running::rank(&shell, 1, "cores store");
    let _silent = eventually(|| TcpStream::connect(&hosts[1]).ok());
    assert!(TcpStream::connect(hosts[1].replace("127.0.9.2:", "127.0.9.102:")).is_err());
    for greeting in [&b"GET / HTTP/1.0\r\n\r\n"[..], &[b"COREWISE CLUSTER".as_slice(), &[7; 256]].concat()] {
        let mut stranger = TcpStream::connect(&hosts[1]).unwrap();
        stranger.write_all(greeting).unwrap();
        let mut answer = Vec::new();
        let _dropped = stranger.read_to_end(&mut answer);
        assert!(answer.iter().skip(48).all(|&byte| byte == 0));
    }
    Running::new(&shell, "cores store --hosts hosts --rank 0", "another secret, as long")
        .assert_fails(&["another secret"]);
    assert_eq!(Running::rank(&shell, 0, "cores store").result(), cores);
    second.result();
}

#[test]
fn ranks_that_disagree_or_never_start_are_named() {
    let (shell, _) = sharded();
    let hosts = list_hosts(&shell, 3, 2);
    shell.run("shard edges.txt -o other --shards 4");
    for (theirs, problem) in [
        ("cores other", "another graph"),
        ("run wcc store", "another job"),
        ("cores store --max-iterations 9", "other settings"),
    ] {
        let [first, second] = [Running::rank(&shell, 0, "cores store -o cores.tsv"), Running::rank(&shell, 1, theirs)];
        first.assert_fails(&[&hosts[1], problem]);
        second.assert_fails(&[&hosts[0], problem]);
    }
    for rank in [0, 1] {
        Running::rank(&shell, rank, "cores store --timeout 0.3").assert_fails(&[&hosts[1 - rank], "did not join"]);
    }
    assert!(!shell.path("cores.tsv").exists());
}

#[test]
#[cfg(unix)]
fn a_rank_that_dies_or_falls_silent_is_named_by_all_others() {
    use rustix::process::{Pid, Signal, kill_process};

    let (shell, _) = sharded();
    for (signal, problem) in [(Signal::KILL, "was lost"), (Signal::STOP, "fell silent")] {
        let hosts = list_hosts(&shell, 4, 3);
        let command = format!("{ENDLESS} --checkpoint saved --timeout 4");
        let [first, second, third] = [0, 1, 2].map(|rank| Running::rank(&shell, rank, &command));
        await_checkpoints(&shell, 3);
        kill_process(Pid::from_child(&second.0), signal).unwrap();
        [first, third].into_iter().for_each(|rank| rank.assert_fails(&[&hosts[1], problem]));
        drop(second);
        fs::remove_dir_all(shell.path("saved")).unwrap();
    }
}

#[test]
#[cfg(target_os = "linux")]
fn no_process_outlives_a_killed_parent() {
    let (shell, _) = sharded();
    let mut parent = Running::new(&shell, &format!("{ENDLESS} --processes 3 --checkpoint saved"), "");
    await_checkpoints(&shell, 3);
    let folder = fs::canonicalize(&shell.0).unwrap();
    let working_here = || {
        let processes = fs::read_dir("/proc").unwrap().flatten();
        processes.filter(|process| fs::read_link(process.path().join("cwd")).is_ok_and(|cwd| cwd == folder)).count()
    };
    assert_eq!(working_here(), 3);
    parent.0.kill().unwrap();
    eventually(|| (working_here() == 0).then_some(()));
}

#[test]
fn starting_again_goes_on_from_the_checkpoints() {
    let (shell, cores) = sharded();
    let command = "cores store --checkpoint saved --stats stats.json";
    assert_ne!(shell.run(&format!("{command} --processes 3 --max-iterations 2")), cores);
    assert!(shell.refusal(&format!("{command} --processes 2"), 1).contains("on 3 processes"));
    assert_eq!(shell.run(&format!("{command} --processes 3")), cores);
    assert_eq!(shell.json("stats.json")["resumed_after"], 2);
    assert!((0..3).all(|rank| crate::common::files(&shell.path(&format!("saved/rank-{rank}"))).is_empty()));
}

#[test]
#[cfg(target_os = "linux")]
fn checkpoints_outlast_a_failed_result_and_the_loss_of_another_ranks() {
    let (shell, _) = sharded();
    let command = "run pagerank store --iterations 200 --checkpoint saved --processes 2";
    let count = |rank: usize| crate::common::files(&shell.path(&format!("saved/rank-{rank}"))).len();
    assert!(shell.refusal(&format!("{command} -o /dev/full"), 1).contains("/dev/full"));
    assert_eq!([count(0), count(1)], [2, 2]);
    fs::remove_dir_all(shell.path("saved/rank-1")).unwrap();
    assert!(shell.refusal(command, 1).contains("has lost its checkpoints"));
    assert_eq!(count(0), 2);
}

#[test]
fn the_budget_that_a_refusal_names_serves_every_rank() {
    let shell = Shell::new();
    shell.run("generate mesh --side 1100 -o mesh.tsv");
    shell.run("shard mesh.tsv -o store --shards 4");
    for command in ["run pagerank store --iterations 2", "cores store --algorithm divide-rough"] {
        let refusal = shell.refusal(&format!("{command} --processes 2 --memory 16M"), 1);
        let needed = refusal.split_once("needs --memory ").unwrap().1.trim();
        shell.run(&format!("{command} --processes 2 --memory {needed} --stats stats.json -o result.tsv"));
        let limit = needed.trim_end_matches('M').parse::<u64>().unwrap() * crate::common::MIB;
        assert!(
            shell.json("stats.json")["ranks"]
                .as_array()
                .unwrap()
                .iter()
                .all(|rank| rank["peak_memory"].as_u64().unwrap() <= limit)
        );
    }
}

#[test]
fn wrong_usage_is_explained() {
    let (shell, _) = sharded();
    for command in
        ["run triangles store", "run scc missing.txt", "cores store --algorithm emcore", "cores store --onion"]
    {
        let refusal = shell.refusal(&format!("{command} --processes 2"), 2);
        assert!(refusal.contains("pagerank") && refusal.contains("hits, wcc, bfs, sssp, communities"));
    }
    assert!(
        shell.refusal("run bfs store --source 1 --parents --processes 2", 2).contains("--parents needs one machine")
    );
    list_hosts(&shell, 5, 2);
    for (flags, secret, word) in
        [("--rank 0", "", "COREWISE_SECRET"), ("--rank 2", SECRET, "no rank 2"), ("", SECRET, "--rank")]
    {
        let (code, _, err) = Running::new(&shell, &format!("cores store --hosts hosts {flags}"), secret).end();
        assert!(code == Some(2) && err.contains(word), "{err}");
    }
    for (second, problem) in
        [("localhost", "not a host:port"), ("127.0.0.1:1", "listed twice"), ("0.0.0.0:2", "every address")]
    {
        shell.write("hosts", format!("127.0.0.1:1\n{second}\n"));
        Running::rank(&shell, 0, "cores store").assert_fails(&["hosts:2", problem]);
    }
}
