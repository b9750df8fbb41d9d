//! Cores over time, against the cores of each step's own rows.

use std::fmt::Write;

use crate::common::{Edges, Shell, brute_force, skewed};

/// The time of the row at a place. They are out of order, and leave a gap.
fn hour(at: usize) -> usize {
    let hour = 5 + at * 7919 % 500;
    if hour > 200 { hour + 150 } else { hour }
}

fn date(hour: usize) -> String {
    format!("2026-03-{:02}T{:02}:00:00Z", 1 + hour / 24, hour % 24)
}

/// The table of the steps that end at `ends`.
fn wanted(edges: &Edges, ends: impl Iterator<Item = usize>, width: usize, spell: fn(usize) -> String) -> String {
    let mut text = String::from("until\tvertex\tcore\n");
    for until in ends {
        let rows = edges.iter().enumerate().filter(|&(at, _)| (until.saturating_sub(width)..until).contains(&hour(at)));
        for (vertex, core) in brute_force(&Vec::from_iter(rows.map(|(_, &edge)| edge))) {
            writeln!(text, "{}\t{vertex}\t{core}", spell(until)).unwrap();
        }
    }
    text
}

#[test]
fn each_step_has_the_cores_of_its_rows() {
    let (shell, edges) = (Shell::new(), skewed(150, 3000, 5));
    let rows = |spell: fn(usize) -> String| {
        edges.iter().enumerate().map(|(at, (a, b))| format!("{},{a},{b}\n", spell(hour(at)))).collect::<String>()
    };
    shell.write("dates.csv", format!("time,from,to\n{}", rows(date)));
    shell.write("hours.csv", format!("time,from,to\n{}", rows(|hour| hour.to_string())));
    for (flags, width) in [("", usize::MAX), ("--window 5d", 120), ("--window 7h", 7)] {
        let found =
            shell.run(&format!("cores dates.csv --columns from,to --time time --every 2d {flags} --memory 16M"));
        assert!(found == wanted(&edges, (48..=672).step_by(48), width, date), "{flags}");
    }
    let found = shell.run("cores hours.csv --columns 2,3 --time 1 --every 100 --window 130");
    assert!(found == wanted(&edges, (105..=705).step_by(100), 130, |hour| hour.to_string()));
}

#[test]
fn rows_are_picked_in_each_step() {
    let shell = Shell::new();
    shell.write("in.csv", "from,to,day,amount\na,b,1,5\nb,c,2,1\nc,a,2,1\nc,d,3,0.5\n");
    let run = |flags: &str| shell.run(&format!("cores in.csv --time day --every 1 {flags}"));
    assert_eq!(run("--top 1"), "until\tvertex\tcore\n2\ta\t1\n3\ta\t2\n4\ta\t2\n");
    assert_eq!(run("--only c --window 1"), "until\tvertex\tcore\n3\tc\t1\n4\tc\t1\n");
    assert_eq!(run("--only d --degree weighted --weight amount"), "until\tvertex\tcore\n4\td\t0.5\n");
    shell.command("cores in.csv --time day --every 1 --only e").assert().code(2);
    shell.run("shard in.csv -o store");
    assert!(shell.refusal("cores store --time day --every 1", 2).contains("keeps no times"));
    assert!(shell.refusal("cores in.csv --time from --every 1", 1).contains("in.csv:2"));
}

#[test]
fn the_report_lists_the_vertices_that_rose_most() {
    let shell = Shell::new();
    let clique = (0..5).flat_map(|a| (0..a).map(move |b| format!("<{a}>,<{b}>,3\n"))).collect::<String>();
    shell.write("in.csv", format!("from,to,day\n<0>,x,1\nx,y,2\n{clique}"));
    let page = shell.run("report in.csv --time day --every 1");
    let risen = Vec::from_iter(
        page.lines().skip_while(|line| !line.contains("<th>Rise")).skip(1).take_while(|line| line.starts_with("<tr>")),
    );
    let row = |id: &str, until, old, new| {
        format!("<tr><td><bdi>{id}</bdi></td><td>{until}</td><td>{old}</td><td>{new}</td><td>{}</td></tr>", new - old)
    };
    assert_eq!(
        [risen[0], risen[4], risen[5]],
        [row("&lt;1&gt;", 4, 0, 4), row("&lt;0&gt;", 4, 1, 4), row("y", 3, 0, 1)]
    );
    assert_eq!((risen.len(), page.matches("<svg").count()), (6, 7));
    assert!(page.contains(&shell.run("report in.csv --time day --every 1 --figure history")) && !page.contains("NaN"));
    assert!(shell.refusal("report in.csv --figure highest", 2).contains("--time"));
    shell.write("empty.csv", "from,to,day\n");
    assert!(shell.run("report empty.csv --time day --every 1").contains("no vertices"));
}
