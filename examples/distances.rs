//! Hops from vertex 1, as an edge-valued program: a vertex offers its distance plus one on its out-edges.
//!
//!     cargo run --release --example distances examples/sample.txt

use corewise::{EdgeProgram, EdgeUpdate, Graph, Resources, ShardOptions, Vertex};

struct Distances;

impl EdgeProgram for Distances {
    type Value = u32;
    /// Edges start as 0, which is no offer.
    type Edge = u32;
    type Aggregate = ();

    fn start(&self, vertex: &Vertex) -> u32 {
        if vertex.id().as_u64() == Some(1) { 0 } else { u32::MAX }
    }

    fn update(&self, vertex: &mut EdgeUpdate<Self>) {
        let distance = vertex.in_values().filter(|&offer| offer > 0).fold(vertex.value(), u32::min);
        vertex.set_value(distance);
        let Some(offer) = distance.checked_add(1) else { return };
        for edge in vertex.out_edges().filter(|edge| edge.value() != offer) {
            edge.set_value(offer);
            vertex.notify(edge.neighbor());
        }
    }
}

fn main() -> corewise::Result<()> {
    let files: Vec<String> = std::env::args().skip(1).collect();
    let graph = Graph::load(&files, &ShardOptions::new(), &Resources::new().memory(64 << 20))?;
    for row in graph.run_edge_program(&mut Distances)?.iter() {
        let (id, distance) = row?;
        println!("{id}\t{}", if distance == u32::MAX { String::new() } else { distance.to_string() });
    }
    Ok(())
}
