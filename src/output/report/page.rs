//! The page around the figures: headline figures, captions and tables.

use super::figure::Figure;
use super::icicle::letter;
use super::markup::{Escaped, put};
use super::over_time::spell;
use super::shells::edges_drawn;
use crate::api::timeline::history::{CoreHistory, Riser};
use crate::base::{counted, grouped};
use crate::programs::structure::branches::{Branch, Branches};
use crate::programs::structure::profile::{Outlier, Profile};

/// No page is longer. The text gets this room at once, so that it is never copied.
const MOST_BYTES: usize = 2_000_000;
/// The table of shells has at most this many rows.
const MOST_SHELLS: usize = 500;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
"#;

pub(crate) fn page(profile: &Profile, history: Option<&CoreHistory>, title: &str) -> String {
    let (mut page, title) = (String::with_capacity(MOST_BYTES), Escaped(title, 300));
    let out = &mut page;
    put!(out, "{HEAD}<title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n", include_str!("page.css"));
    put!(out, "<h1>{title}</h1>\n");
    history.inspect(|history| over_time(profile, history, out));
    headline(profile, out);
    shells(profile, out);
    tree(profile, out);
    sizes(profile, out);
    degrees(profile, out);
    innermost(profile, out);
    put!(out, "<footer>Made by Corewise {}. ", env!("CARGO_PKG_VERSION"));
    out.push_str(
        "Only the rings may show a sample; everything else covers the whole graph.</footer>\n</body>\n</html>\n",
    );
    page
}

fn number(count: u32) -> String {
    grouped(count.into())
}

fn vertices(count: u32) -> String {
    counted(count.into(), "vertex", "vertices")
}

fn headline(profile: &Profile, out: &mut String) {
    let levels = &profile.levels;
    let (all, innermost, densest) = (levels.at(0), levels.at(levels.highest()), levels.at(levels.densest()));
    let sum: u64 = levels.shells().map(|(k, level)| u64::from(k) * u64::from(level.shell)).sum();
    let edges = match profile.directed {
        true => format!("directed, joining {}", counted(all.edges, "pair", "pairs")),
        false => "undirected".into(),
    };
    let figures = [
        (
            "Vertices",
            number(all.vertices),
            format!("in {}", counted(levels.shells().count() as u64, "shell", "shells")),
        ),
        ("Edges", grouped(profile.edges), edges),
        ("Highest degree", number(profile.highest_degree), format!("mean {:.2}", all.average_degree())),
        (
            "Highest core number",
            number(levels.highest()),
            format!("mean {:.2}", sum as f64 / f64::from(all.vertices.max(1))),
        ),
        (
            "Innermost core",
            number(innermost.vertices),
            if innermost.vertices == 1 { "vertex" } else { "vertices" }.into(),
        ),
        (
            "Densest core",
            format!("<i>k</i> = {}", number(levels.densest())),
            format!("average degree {:.1}", densest.average_degree()),
        ),
    ];
    out.push_str("<dl>\n");
    for (name, figure, remark) in figures {
        put!(out, "<div><dt>{name}</dt><dd>{figure} <small>{remark}</small></dd></div>\n");
    }
    out.push_str(
        "</dl>\n<p>The <i>k</i>-core is the largest subgraph in which every vertex has at least <i>k</i> neighbours. \
         A vertex's core number is the highest <i>k</i> whose core holds it, and the <i>k</i>-shell is the vertices with \
         core number <i>k</i>.",
    );
    if let Some(sides) = &profile.sides {
        let [first, second] = sides
            .each_ref()
            .map(|(name, size)| format!("<bdi>{}</bdi>, with {}", Escaped(name, usize::MAX), vertices(*size)));
        put!(out, " Every edge joins the side {first}, to the side {second}.");
    }
    if profile.directed {
        out.push_str(" Direction is ignored below: two vertices with an edge each way count as joined once.");
    }
    out.push_str("</p>\n");
}

fn figure(profile: &Profile, out: &mut String, figure: Figure, caption: &str) {
    framed(out, caption, |out| figure.draw(profile, None, out));
}

fn framed(out: &mut String, caption: &str, draw: impl FnOnce(&mut String)) {
    out.push_str("<figure>");
    let number = out.matches("<figure>").count();
    draw(out);
    put!(out, "<figcaption><b>Figure {number}.</b> {caption}</figcaption></figure>\n");
}

/// The cells are markup.
fn table<const N: usize>(out: &mut String, caption: &str, header: [&str; N], rows: impl Iterator<Item = [String; N]>) {
    out.push_str("<table>");
    if !caption.is_empty() {
        put!(out, "<caption>{caption}</caption>");
    }
    put!(out, "<thead><tr><th>{}</th></tr></thead><tbody>\n", header.join("</th><th>"));
    rows.for_each(|row| put!(out, "<tr><td>{}</td></tr>\n", row.join("</td><td>")));
    out.push_str("</tbody></table>\n");
}

fn name(profile: &Profile, vertex: u32) -> String {
    format!("<bdi>{}</bdi>", Escaped(&profile.names[&vertex], usize::MAX))
}

fn shells(profile: &Profile, out: &mut String) {
    let (all, drawn, edges) = (profile.levels.at(0), profile.sample.points.len() as u32, edges_drawn(profile) as u64);
    let edges = match edges == all.edges {
        true => "all edges".into(),
        false => format!("{} of the {} edges", grouped(edges), grouped(all.edges)),
    };
    let shown = match drawn == all.vertices {
        true => format!("All vertices and {edges} are drawn."),
        false => format!(
            "A sample of {} of the {} and {edges} is drawn. It favours small shells and high degrees.",
            number(drawn),
            vertices(all.vertices)
        ),
    };
    let caption = format!(
        "The shells as rings around the innermost core, in the manner of LaNet-vi. Cores that are not connected have rings of \
         their own. Colour gives a vertex's core number, \
         and size its degree. A ring is as wide as its vertices need, so neither radius nor colour is linear in the core \
         number. A vertex lies towards its neighbours. {shown}"
    );
    out.push_str("<h2>Shells</h2>\n");
    figure(profile, out, Figure::Shells, &caption);
}

fn over_time(profile: &Profile, history: &CoreHistory, out: &mut String) {
    let Some(last) = history.steps.last() else { return };
    let (all, drawn) = (history.all_steps as u64, history.steps.len() as u64);
    let steps = match drawn == all {
        true => format!("each of {}", counted(all, "step", "steps")),
        false => format!("{} of the {} steps", grouped(drawn), grouped(all)),
    };
    let between = if drawn == all { "" } else { " A point has the highest since the point before it." };
    out.push_str("<h2>Over time</h2>\n");
    framed(out, &format!("The highest core number at {steps}.{between}"), |out| {
        Figure::Highest.draw(profile, Some(history), out)
    });
    let caption = format!("The vertices at {steps}, stacked by their core number, with the highest at the bottom.");
    framed(out, &caption, |out| Figure::History.draw(profile, Some(history), out));
    out.push_str("<h2>The vertices that rose most</h2>\n");
    if history.risers.is_empty() {
        out.push_str("<p>No core number rose from one step to the next.</p>\n");
    } else {
        out.push_str("<p>Each is listed with its greatest rise from one step to the next. A vertex that a step lacks has 0 there.</p>\n");
        let row = |Riser { id, until, old, new }: &Riser| {
            [
                format!("<bdi>{}</bdi>", Escaped(&id.to_string(), 200)),
                spell(*until),
                number(*old),
                number(*new),
                number(new - old),
            ]
        };
        table(
            out,
            "",
            ["Vertex", "End of the step", "Core number before", "Core number then", "Rise"],
            history.risers.iter().map(row),
        );
    }
    put!(out, "<h2>The last step, until {}</h2>\n", spell(last.until));
}

fn tree(profile: &Profile, out: &mut String) {
    let Branches { prominent, all, .. } = &profile.branches;
    let shown = match prominent.len() as u32 == *all {
        true => String::new(),
        false => format!(
            " Of {} tips, the {} that reach furthest beyond their fork are drawn.",
            number(*all),
            prominent.len()
        ),
    };
    let caption = format!(
        "The connected parts of the cores, each below the part that holds it. A tip is a dense group that no other of its \
         core number touches. Width grows with the logarithm of the number of vertices.{shown}"
    );
    out.push_str("<h2>Connected cores</h2>\n");
    figure(profile, out, Figure::Tree, &caption);
    let row = |(place, Branch { leaf, joins_at, .. }): (usize, &Branch)| {
        let fork = joins_at.map_or("none".into(), number);
        [
            letter(place).into(),
            name(profile, leaf.member),
            number(leaf.core),
            number(leaf.vertices),
            grouped(leaf.edges),
            fork,
        ]
    };
    if !prominent.is_empty() {
        table(
            out,
            "",
            ["Tip", "One of its vertices", "Core number", "Vertices", "Edges", "Fork at <i>k</i>"],
            prominent.iter().enumerate().map(row),
        );
    }
}

fn sizes(profile: &Profile, out: &mut String) {
    out.push_str("<h2>Sizes of shells and cores</h2>\n<div class=\"pair\">\n");
    figure(profile, out, Figure::Sizes, "The vertices in each core, and in each shell that is not empty.");
    let caption = "The average degree within each core. No subgraph is more than twice as dense as the densest core.";
    figure(profile, out, Figure::Density, caption);

    let count = profile.levels.shells().count();
    let stride = count.div_ceil(MOST_SHELLS).max(1);
    let which = if stride > 1 { format!(", for one shell in {stride}") } else { String::new() };
    put!(out, "</div>\n<details><summary>These figures as a table{which}</summary>\n");
    let rows = profile.levels.shells().skip(count.saturating_sub(1) % stride).step_by(stride).map(|(k, level)| {
        [
            number(k),
            number(level.shell),
            number(level.vertices),
            grouped(level.edges),
            format!("{:.2}", level.average_degree()),
        ]
    });
    table(
        out,
        "",
        ["<i>k</i>", "Vertices in the shell", "Vertices in the core", "Edges in the core", "Average degree"],
        rows,
    );
    out.push_str("</details>\n");
}

fn degrees(profile: &Profile, out: &mut String) {
    let mut caption = String::from(
        "Degree against core number, on logarithmic axes. A dot stands for the vertices with about its figures, and \
         its colour gives their number. On the dashed line the two are equal.",
    );
    if let Some(correlation) = profile.correlation {
        put!(&mut caption, " Their rank correlation (Spearman's) is {correlation:.3}.");
    }
    if profile.levels.at(0).shell > 0 {
        put!(&mut caption, " Not shown: {} without neighbours.", vertices(profile.levels.at(0).shell));
    }
    caption += match profile.stars.is_empty() && profile.cliques.is_empty() {
        true => " There are no outliers: no vertex ranks twice as high by one measure as by the other.",
        false => " The outliers are circled: the vertices whose ranks by the two measures have the highest ratio.",
    };
    out.push_str("<h2>Degree and core number</h2>\n");
    figure(profile, out, Figure::Degrees, &caption);

    let row = |&Outlier { point, degree_rank, core_rank }: &Outlier| {
        [name(profile, point.vertex), number(point.degree), number(degree_rank), number(point.core), number(core_rank)]
    };
    let kinds = [("Ranked higher by degree", &profile.stars), ("Ranked higher by core number", &profile.cliques)];
    out.push_str("<div class=\"pair\">\n");
    for (caption, outliers) in kinds.into_iter().filter(|(_, outliers)| !outliers.is_empty()) {
        table(
            out,
            caption,
            ["Vertex", "Degree", "Rank by degree", "Core number", "Rank by core"],
            outliers.iter().map(row),
        );
    }
    out.push_str("</div>\n");
}

fn innermost(profile: &Profile, out: &mut String) {
    let (k, level) = (profile.levels.highest(), profile.levels.at(profile.levels.highest()));
    let size = format!("{} and {}", vertices(level.vertices), counted(level.edges, "edge", "edges"));
    put!(out, "<h2>The innermost core</h2>\n<p>The {}-core has {size}", number(k));
    if level.vertices > 1 {
        put!(out, ", which join {:.1}% of its pairs", 100.0 * level.average_degree() / f64::from(level.vertices - 1));
    }
    out.push_str(match profile.top.len() as u32 {
        0 => ".",
        listed if listed == level.vertices => ". These are its vertices, with their degrees in the whole graph.",
        _ => ". These are its vertices of highest degree in the whole graph.",
    });
    out.push_str("</p>\n<div class=\"pair\">\n");
    for half in profile.top.chunks(10) {
        table(
            out,
            "",
            ["Vertex", "Degree"],
            half.iter().map(|point| [name(profile, point.vertex), number(point.degree)]),
        );
    }
    out.push_str("</div>\n");
}
