//! Makes a store on a cluster.
//!
//! Each rank reads some of the files (`reading`). The ranks agree on the numbers of the `ids`, and send each edge to the owners of
//! its two ends. Each then writes the lists of its own vertices, and their drafts are put together at the `site`. A shard is one
//! slice of a degree group, so a rank ends with just the files for the vertices that it will own in a run.

mod ids;
mod reading;
mod site;

use std::path::Path;

use byteorder::{ByteOrder, LE};

use self::ids::RankPeers;
use self::reading::ReadShare;
use self::site::Site;
use super::exchange::{Exchange, PARCEL};
use super::handshake::JobDigest;
use super::owners::{self, Owners, Slice};
use super::settings::Cluster;
use crate::base::sort::runs::RunWriter;
use crate::base::{Context, Result, Unit};
use crate::engine::checkpoint::{Checkpoints, Keeping};
use crate::engine::stats::Traffic;
use crate::input;
use crate::shard::part::{NumberedPart, TakeArc, UnsentEdges};
use crate::shard::{self, ShardOptions, ShardReport};
use crate::store::format::manifest::Manifest;

impl Cluster {
    /// Leaves this rank's shards in `folder`, with those of any other rank that was given the same one.
    pub(crate) fn shard(
        &self,
        context: &Context,
        (inputs, folder): (&[&Path], &Path),
        options: &ShardOptions,
        keeping: Option<&Keeping>,
    ) -> Result<(ShardReport, Traffic)> {
        options.check()?;
        let (ranks, settings) = (self.hosts.len(), format!("{:?}", (inputs, &options.input, options.shards)));
        let least = self.connection_bytes(context) + shard::LEAST_BYTES + ranks * RunWriter::BYTES;
        context.budget.require(&format!("sharding with {ranks} processes"), least)?;
        let ((report, checkpoints), traffic) =
            self.meet(context, &JobDigest::new("shard", settings.as_bytes()), |exchange| {
                let site = Site::new(context, exchange, folder, options.replace)?;
                let ReadShare { mut edges, own, checkpoints } =
                    reading::read(context, exchange, (inputs, &options.input), keeping)?;
                let (report, recipe) =
                    (ShardReport::of_input(&mut edges), input::recall::recipe(&options.input, edges.header.take()));
                let (rows, input) = (edges.tally.rows - edges.tally.loops, (input::named(inputs), edges, &own));
                let part = NumberedPart::new(
                    (context, &site.draft),
                    input,
                    options,
                    (&mut RankPeers { context, exchange }, ranks),
                )?;

                let slices = options.shards.map_or_else(
                    || owners::spread(part.manifest(), ranks),
                    |shards| in_turn(&part.even_ends(shards), ranks),
                );
                let (ends, mut homes): (Vec<_>, Vec<_>) =
                    slices.iter().map(|(vertices, rank)| (vertices.end, *rank)).unzip();
                homes.resize(options.shards.unwrap_or(homes.len()).max(1), 0);
                let (owners, kind) = (Owners::of(slices, ranks), part.manifest().clone());
                context.progress.begin("exchanging", Some(own.rows - own.loops), Unit::Edges);
                let own = owners.vertices(self.rank);
                let draft = part.write(own, (homes.len(), &ends), |edges, take| {
                    deal_arcs(context, exchange, (&owners, &kind), edges, take)
                })?;
                let manifest = site.publish(context, exchange, Manifest { recipe, ..draft }, &homes)?;
                Ok((ShardReport { duplicates_dropped: rows - manifest.edges, ..report }, checkpoints))
            })?;
        checkpoints.into_iter().for_each(Checkpoints::finish);
        Ok((report, traffic))
    }
}

/// Gives the ranks the shards with these `ends` in turn, which spreads the hubs as far as whole shards can.
fn in_turn(ends: &[u32], ranks: usize) -> Vec<Slice> {
    [0].iter().chain(ends).zip(ends).enumerate().map(|(shard, (&start, &end))| (start..end, shard % ranks)).collect()
}

/// Sends each of the `edges` to the owners of its ends, and hands `take` what comes.
///
/// An arc is the end that the receiver owns and the other (4 bytes each); in a directed graph, whether the first is the source (1);
/// and in a weighted one, the weight (8).
fn deal_arcs(
    context: &Context,
    exchange: &mut Exchange,
    (owners, kind): (&Owners, &Manifest),
    edges: &mut UnsentEdges,
    take: TakeArc,
) -> Result<()> {
    let weight_at = 8 + usize::from(kind.directed);
    let (size, vertices) = (weight_at + 8 * usize::from(kind.weighted), kind.vertices());
    let fill = |(): &mut (), parcels: &mut [Vec<u8>]| {
        parcels.iter_mut().for_each(|parcel| parcel.reserve_exact(PARCEL));
        let mut sent = 0;
        let has_more = edges.send(|[source, target], weight| {
            sent += 1;
            [([source, target], 1), ([target, source], 0)].into_iter().fold(true, |has_room, (ends, is_source)| {
                let parcel = &mut parcels[owners.slice_of(ends[0]).1];
                parcel.extend_from_slice(ends.map(u32::to_le_bytes).as_flattened());
                parcel.extend(kind.directed.then_some(is_source));
                if kind.weighted {
                    parcel.extend_from_slice(&weight.to_le_bytes());
                }
                has_room && parcel.len() + 2 * size <= PARCEL
            })
        });
        context.progress.advance(sent);
        has_more
    };
    exchange.deal(&mut (), fill, |(), _, parcel| {
        for arc in parcel.chunks_exact(size) {
            let ends = [LE::read_u32(arc), LE::read_u32(&arc[4..])];
            if ends[0].max(ends[1]) >= vertices {
                return Ok(None);
            }
            take(ends, kind.directed && arc[8] != 0, if kind.weighted { LE::read_u64(&arc[weight_at..]) } else { 0 })?;
        }
        Ok(Some(()))
    })
}
