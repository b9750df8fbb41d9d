//! The tree of connected cores as an icicle plot: each core hangs from the one that holds it.

use std::collections::BTreeMap;

use super::chart::{K, Scale};
use super::markup::{INK, PLASMA, Px, label, line, open_svg, put};
use crate::base::counted;
use crate::programs::structure::branches::Branches;
use crate::programs::structure::tree::{NO_NODE, TreeNode};

const SIZE: [f64; 2] = [940.0, 400.0];
const LEFT: f64 = 76.0;
const TOP: f64 = 12.0;
const HEIGHT: f64 = SIZE[1] - TOP - 28.0;
/// Between two cores, in the units of `widths`.
const GAP: f64 = 1.5;

/// What the page calls the branch at this place.
pub(super) fn letter(place: usize) -> char {
    char::from(b'A' + place as u8)
}

pub(super) fn draw(branches: &Branches, out: &mut String) {
    open_svg(out, SIZE, "The connected cores of the graph, each below the one that holds it");
    let Some(highest) = branches.prominent.first().map(|branch| f64::from(branch.leaf.core)) else {
        return label(out, [SIZE[0] / 2.0, SIZE[1] / 2.0], "middle", "The graph has no edges");
    };
    let y = |core: f64| TOP + HEIGHT * core / highest;
    for (tick, text) in Scale::linear(highest).ticks().into_iter().filter(|&(tick, _)| tick <= highest) {
        line(out, [[LEFT - 6.0, y(tick)], [SIZE[0], y(tick)]], r##"stroke="#e8e8e8""##);
        label(out, [LEFT - 9.0, y(tick)], "end", text.unwrap_or_default());
    }
    line(out, [[LEFT, TOP], [LEFT, TOP + HEIGHT]], &format!(r#"stroke="{INK}""#));
    put!(
        out,
        r#"<text transform="translate(16 {}) rotate(-90)" text-anchor="middle">Core number {K}</text>"#,
        TOP + HEIGHT / 2.0
    );

    // A core is as wide as the logarithm of its vertices, or as its children need. They come before it.
    let (mut widths, mut children) = (BTreeMap::new(), BTreeMap::<u32, Vec<u32>>::new());
    let span =
        |widths: &BTreeMap<u32, f64>, some: &[u32]| some.iter().map(|child| widths[child] + GAP).sum::<f64>() - GAP;
    for (&number, node) in &branches.nodes {
        let below = children.entry(number).or_default();
        below.sort_unstable_by_key(|child| branches.nodes[child].leaf);
        widths.insert(number, (1.0 + f64::from(node.vertices).ln()).max(span(&widths, below)));
        children.entry(node.parent).or_default().push(number);
    }
    children.entry(NO_NODE).or_default().sort_unstable_by_key(|root| branches.nodes[root].leaf);
    let unit = (SIZE[0] - LEFT - 24.0) / span(&widths, &children[&NO_NODE]);

    let mut waiting = vec![(NO_NODE, 0, (LEFT + SIZE[0]) / 2.0)];
    out.push_str(r#"<g shape-rendering="crispEdges">"#);
    while let Some((parent, above, middle)) = waiting.pop() {
        let mut left = middle - unit * span(&widths, &children[&parent]) / 2.0;
        for &number in &children[&parent] {
            let (TreeNode { core, vertices, edges, .. }, width) = (branches.nodes[&number], unit * widths[&number]);
            let ([top, bottom], fill) =
                ([above, core].map(|core| y(core.into())), PLASMA.at(f64::from(core) / highest));
            put!(
                out,
                r#"<rect x="{}" y="{}" width="{}" height="{}" fill="{fill}">"#,
                Px(left),
                Px(top),
                Px(width),
                Px(bottom - top + 0.3)
            );
            let (vertices, edges) = (counted(vertices.into(), "vertex", "vertices"), counted(edges, "edge", "edges"));
            put!(out, "<title>core {core}: {vertices}, {edges}</title></rect>");
            if let Some(place) = branches.prominent.iter().position(|branch| branch.number == number) {
                label(out, [left + width / 2.0, bottom + 12.0], "middle", letter(place));
            }
            waiting.push((number, core, left + width / 2.0));
            left += width + unit * GAP;
        }
    }
    out.push_str("</g>");
}
