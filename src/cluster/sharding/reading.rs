//! Each rank reads its share of the input, or takes the rows from a checkpoint.

use std::path::Path;

use crate::base::sort::spool::Spool;
use crate::base::{Checkpointed, Context, Result, Transfer};
use crate::cluster::exchange::Exchange;
use crate::engine::checkpoint::{Checkpoints, Keeping};
use crate::input::options::InputOptions;
use crate::input::raw::{RawEdges, RowTally};
use crate::input::share::files::{Allotment, ListedFile, Listing};
use crate::input::share::{self, ShareSummary};

pub(super) struct ReadShare {
    /// This rank's rows, with the tally and the remarks of all.
    pub edges: RawEdges,
    pub own: RowTally,
    pub checkpoints: Option<Checkpoints>,
}

pub(super) fn read(
    context: &Context,
    exchange: &mut Exchange,
    (inputs, options): (&[&Path], &InputOptions),
    keeping: Option<&Keeping>,
) -> Result<ReadShare> {
    let allotment = allot(context, exchange, inputs, options)?;
    let open = |(keeping, version): (&Keeping, Vec<u8>)| {
        let (keeping, job) = exchange.cluster.keeping(keeping, "shard");
        Checkpoints::open(&keeping, &context.meter, [version, format!("{options:?}").into()].concat(), &job)
    };
    let mut checkpoints = keeping.zip(allotment.version.clone()).map(open).transpose()?;
    let (spool, mut summary) = match &mut checkpoints {
        Some(checkpoints) => read_or_resume(context, &allotment, checkpoints)?,
        None => allotment.read(context)?,
    };
    allotment.remark_in(&mut summary);
    if keeping.is_some() && checkpoints.is_none() {
        summary.notes.insert(
            0,
            "the rows of a pipe get no checkpoint, since nothing shows that it would bring the same again".into(),
        );
    }

    let mut packed = Vec::new();
    summary.transfer(&mut Transfer::packing(&mut packed))?;
    let unpack = |bytes: Vec<u8>| {
        let mut theirs = ShareSummary::default();
        theirs.transfer(&mut Transfer::unpacking(&bytes)).map(|()| theirs)
    };
    let all = exchange.all_gather_bytes(&packed)?.into_iter().map(unpack).collect::<Result<_>>()?;
    Ok(ReadShare {
        edges: share::merge(spool, all, options, &crate::input::named(inputs))?,
        own: summary.tally,
        checkpoints,
    })
}

fn allot<'a>(
    context: &Context,
    exchange: &mut Exchange,
    inputs: &[&Path],
    options: &'a InputOptions,
) -> Result<Allotment<'a>> {
    /// A listed file is held as bytes, as a record, and among the holders.
    const BYTES_PER_FILE: usize = 4 * size_of::<ListedFile>();

    // The processes of one machine would share a pipe.
    let listing = Listing::new(inputs, options, exchange.rank() == 0 || !exchange.cluster.is_listening)?;
    let bytes = exchange.sum([listing.files.len() as u64])?[0] as usize * BYTES_PER_FILE;
    context.budget.require("sharing out so many files", bytes)?;
    let _lease = context.budget.lease(bytes)?;
    let records =
        |bytes: Vec<u8>| bytes.chunks_exact(size_of::<ListedFile>()).map(bytemuck::pod_read_unaligned).collect();
    let all = Vec::from_iter(exchange.all_gather_bytes(bytemuck::cast_slice(&listing.files))?.into_iter().map(records));
    listing.allot(&all, exchange.rank())
}

/// No rank's rows depend on another's, so each goes on from its own checkpoint if it has one.
fn read_or_resume(
    context: &Context,
    allotment: &Allotment,
    checkpoints: &mut Checkpoints,
) -> Result<(Spool, ShareSummary)> {
    let place = checkpoints.next_place("rows");
    if let Some((file, at)) = checkpoints.find(&place, &mut 0)? {
        let (mut spool, mut summary) = (Spool::new(context)?, ShareSummary::default());
        Transfer::loading(&file, at).parts([&mut summary, &mut spool])?;
        summary.notes.insert(0, "went on from a checkpoint of the rows that had been read".into());
        return Ok((spool, summary));
    }
    let (mut spool, mut summary) = allotment.read(context)?;
    let state = &mut |transfer: &mut Transfer| transfer.parts([&mut summary, &mut spool]);
    checkpoints.require_room(&place, 1, state)?;
    checkpoints.save(&place, 1, state).map(|()| (spool, summary))
}
