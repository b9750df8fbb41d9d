//! Connected components, as a vertex-valued program: each vertex takes the least label among its neighbours.
//!
//!     cargo run --release --example components examples/sample.txt

use corewise::{Graph, Resources, RunOptions, ShardOptions, Vertex, VertexProgram, VertexUpdate};

struct Components;

impl VertexProgram for Components {
    type Value = u64;
    type Aggregate = ();

    fn start(&self, vertex: &Vertex) -> u64 {
        vertex.id().as_u64().expect("ids are not negative")
    }

    fn update(&self, vertex: &mut VertexUpdate<Self>) {
        let least = vertex.neighbor_values().fold(vertex.value(), u64::min);
        vertex.set_value(least);
        vertex.notify_neighbors_where(|theirs| theirs > least);
    }
}

fn main() -> corewise::Result<()> {
    let files: Vec<String> = std::env::args().skip(1).collect();
    let graph = Graph::load(&files, &ShardOptions::new(), &Resources::new().memory(64 << 20))?;
    for row in graph.run_vertex_program(&mut Components, &RunOptions::new())?.iter() {
        let (id, component) = row?;
        println!("{id}\t{component}");
    }
    Ok(())
}
