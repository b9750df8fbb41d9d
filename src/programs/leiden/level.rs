//! One level of the Leiden algorithm, and the step to the next.

use super::sweeps::{Objective, Sweeps};
use crate::access::column::paged;
use crate::access::derive::contracted::{Contracted, TieReader};
use crate::access::{DenseNumbers, RowFile, RowWindow, RowWriter};
use crate::programs::common;
use crate::programs::prelude::*;

pub(super) struct Tier {
    /// The first level is the store's graph, with its weights scaled to a mean of 1.
    graph: Option<Contracted>,
    scale: f64,
    /// The sum of the weights at each vertex, with those inside it.
    pub strengths: RowFile<f64>,
}

pub(super) struct NextLevel {
    pub level: Tier,
    /// The vertex of the new level that each of the old one is in.
    pub parts: RowFile<u32>,
    /// The communities that the vertices of the new level start in.
    pub communities: RowFile<u32>,
}

impl Tier {
    pub fn least_bytes(store: &Store) -> usize {
        let files = 3 * RowWriter::<f64>::BYTES + RowWindow::<f64>::BYTES + TieReader::bytes(store);
        files
            + 2 * VertexSet::bytes(store.vertices())
            + DenseNumbers::bytes(store)
            + 4 * paged::LEAST_BYTES
            + Contracted::BYTES
    }

    /// With the sum of its strengths, or 1 if that is 0.
    pub fn first(engine @ Engine { context, store, .. }: &Engine) -> Result<(Self, f64)> {
        let with_scale = |scale: f64| {
            let (mut ties, mut strengths, mut total) =
                (TieReader::stored(engine, scale)?, RowWriter::new(context)?, 0.0);
            ties.begin(context, "weighing");
            for vertex in 0..store.vertices() {
                let mut strength = 0.0;
                ties.for_each(vertex, Wanted::ALL, |_, weight| {
                    strength += weight;
                    Ok(())
                })?;
                strengths.push(strength).map(|()| total += strength)?;
            }
            Ok((Self { graph: None, scale, strengths: strengths.finish()? }, if total > 0.0 { total } else { 1.0 }))
        };
        match if store.manifest.weighted { store.manifest.entries().max(1) as f64 / with_scale(1.0)?.1 } else { 1.0 } {
            scale if scale.is_normal() => with_scale(scale),
            _ => Err(common::out_of_range("leiden")),
        }
    }

    pub fn reader<'a>(&'a self, engine: &'a Engine, stage: &str) -> Result<TieReader<'a>> {
        let contracted = |graph| TieReader::contracted(&engine.context, graph);
        let mut reader = self.graph.as_ref().map_or_else(|| TieReader::stored(engine, self.scale), contracted)?;
        reader.begin(&engine.context, stage);
        Ok(reader)
    }

    /// Moves the vertices from their `communities`, or from one each, refines those, and contracts the parts. It is `None` if no two
    /// vertices came into one part.
    pub fn improve(
        &self,
        engine @ Engine { context, store, .. }: &Engine,
        communities: Option<RowFile<u32>>,
        quality: Objective,
        tally: &mut Tally,
    ) -> Result<Option<NextLevel>> {
        let (len, graph) = (self.strengths.len as u32, self.graph.as_ref());
        let (mut strengths, mut numbered, mut homes) =
            (RowWriter::new(context)?, RowWriter::new(context)?, RowWriter::new(context)?);
        let mut founders = DenseNumbers::empty(context, len)?;
        let (ties, spare) =
            (self.reader(engine, &tally.stage())?, context.budget.free().saturating_sub(Self::least_bytes(store)));
        let sorting = context.budget.lease(Contracted::BYTES + (spare / 16).min(16 << 20))?;
        let longest = graph.map_or(store.manifest.highest_degree(), |graph| graph.longest);
        let mut sweeps = Sweeps::new(context, (ties, longest), &self.strengths, communities, quality)?;
        sweeps.move_vertices(tally)?;
        sweeps.refine()?;

        for vertex in 0..len {
            if sweeps.parts.get(vertex)? == vertex {
                founders.push(vertex, strengths.len() as u32);
                strengths.push(sweeps.groups.get(vertex)?.strength)?;
                homes.push(sweeps.communities.get(vertex)?)?;
            }
        }
        if strengths.len() == u64::from(len) {
            return Ok(None);
        }
        for vertex in 0..len {
            let part = sweeps.parts.at(vertex)?;
            *part = founders.of(*part);
            numbered.push(*part)?;
        }
        let (strengths, parts, homes) = (strengths.finish()?, numbered.finish()?, homes.finish()?);
        let (count, bytes) = (graph.map_or(store.manifest.entries(), Contracted::ties), sorting.bytes());
        drop(sorting);
        let graph = Contracted::new(context, (&strengths, count), bytes, |contraction| sweeps.contract(contraction))?;

        // A community is named anew by its first part, so that its number is below the number of parts.
        let mut communities = RowWriter::new(context)?;
        let mut names = PagedArray::<u32>::new(context, len, context.budget.free())?;
        for (after, home) in (1..).zip(homes.iter()) {
            let name = names.at(home?)?;
            *name = if *name == 0 { after } else { *name };
            communities.push(*name - 1)?;
        }
        let level = Self { graph: Some(graph), scale: 1.0, strengths };
        Ok(Some(NextLevel { level, parts, communities: communities.finish()? }))
    }
}
