//! Runs a vertex program on a cluster, from the meeting of the ranks to the result on rank 0.

use super::changes::LARGEST_VALUE;
use super::gather::ValueFile;
use super::handshake::JobDigest;
use super::rank::{Portion, Rank};
use super::settings::Cluster;
use super::{rounds, turns};
use crate::access::column::require_known;
use crate::access::{Engine, Outcome};
use crate::base::{Error, File, Result, VertexRanges};
use crate::engine::Tally;
use crate::model::{ProgramState, VertexProgram, name_of};
use crate::store::Store;

pub(super) fn least_bytes<P: VertexProgram>(store: &Store, portion: Portion) -> usize {
    if P::SYNCHRONOUS { rounds::least_bytes::<P>(store, portion) } else { turns::least_bytes::<P>(store, portion) }
}

impl Cluster {
    /// `work` is how messages call the program. `earlier` has values to start from, with the vertices that they are known for.
    pub(crate) fn run<P: VertexProgram>(
        &self,
        engine: &Engine,
        work: &str,
        program: &mut P,
        earlier: Option<(File, VertexRanges)>,
        tally: &mut Tally,
    ) -> Result<Outcome<P::Value>> {
        if size_of::<P::Value>() > LARGEST_VALUE {
            return Err(Error::Usage(format!("on a cluster, a value has at most {LARGEST_VALUE} bytes")));
        }
        let shape = (name_of::<P>(P::STABLE_NAME), size_of::<P::Value>(), size_of::<P::Aggregate>(), earlier.is_some());
        let settings = [format!("{shape:?}").into(), ProgramState::bytes_of(|state| program.checkpoint(state))];
        let job = JobDigest::of_run(work, &engine.store.manifest, &settings.concat(), tally);
        self.work(engine, &job, tally, &|portion| least_bytes::<P>(&engine.store, portion), |rank, tally| {
            let known = |(file, known)| rank.own.ranges().try_for_each(|own| require_known(&known, own)).map(|()| file);
            let earlier = earlier.map(known).transpose()?;
            run(rank, work, program, earlier, tally)
        })
    }
}

/// The same for ranks that have met.
pub(super) fn run<P: VertexProgram>(
    rank: &mut Rank,
    work: &str,
    program: &mut P,
    earlier: Option<File>,
    tally: &mut Tally,
) -> Result<Outcome<P::Value>> {
    let (Engine { context, store, .. }, result) = (rank.engine, ValueFile::of::<P::Value>(rank)?);
    let values = if P::SYNCHRONOUS {
        rounds::run(rank, program, earlier, tally)?
    } else {
        let lists = store.lists(context)?;
        let halo = rank.survey(&lists)?;
        rank.require(work, turns::least_bytes::<P>(store, rank.portion(halo.held.len())))?;
        turns::run(rank, (&lists, halo), program, earlier, tally)?
    };
    result.gather(rank, &values)
}
