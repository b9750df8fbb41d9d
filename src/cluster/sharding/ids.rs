//! How the ranks add up the mentions of each id, so that all can number the vertices alike.
//!
//! Each id is summed by one rank, which then tells all. So a rank handles each id of the graph once, however many ranks name it.

use std::ops::Range;
use std::sync::atomic::AtomicU32;

use crate::base::bytes::{LONGEST_VARINT, push_varint, read_varint};
use crate::base::hash::hash;
use crate::base::sort::runs::{LONGEST_KEY, RunReader, RunWriter, Runs};
use crate::base::{Context, Result};
use crate::cluster::exchange::{Exchange, PARCEL};
use crate::shard::peers::{ALL_MENTIONS, Peers};

pub(super) struct RankPeers<'a> {
    pub context: &'a Context,
    pub exchange: &'a mut Exchange,
}

impl Peers for RankPeers<'_> {
    fn all_agree(&mut self, agrees: bool) -> Result<bool> {
        Ok(self.exchange.sum([(!agrees).into()])? == [0])
    }

    fn sum_mentions(&mut self, table: &mut [AtomicU32]) -> Result<()> {
        let (rank, ranks, len) = (self.exchange.rank(), self.exchange.ranks(), table.len());
        let slots_of = |rank: usize| len * rank / ranks..len * (rank + 1) / ranks;
        let (theirs, own) = (Vec::from_iter((0..ranks).map(slots_of)), vec![slots_of(rank); ranks]);
        self.swap_slots(table, [theirs.clone(), own.clone()], u32::saturating_add)?;
        self.swap_slots(table, [own, theirs], |_, sum| sum)
    }

    fn unite_ids(&mut self, ids: Runs) -> Result<Runs> {
        let ranks = self.exchange.ranks();
        // The low bits of the hash place an id in the dictionary.
        let summer = |id: &[u8]| ((hash(id) >> 32) as usize * ranks) >> 32;
        let summed = Runs::merge(self.context, self.send_ids(&ids, |id| summer(id)..summer(id) + 1)?)?;
        let mut all = self.send_ids(&summed, |_| 0..ranks)?;
        drop(summed);
        all.push(ids);
        Runs::merge(self.context, all)
    }
}

impl RankPeers<'_> {
    /// Sends some slots of `table` to each other rank, and `merge`s what comes from each into some others.
    fn swap_slots(
        &mut self,
        mut table: &mut [AtomicU32],
        [mut sent, mut filled]: [Vec<Range<usize>>; 2],
        merge: fn(u32, u32) -> u32,
    ) -> Result<()> {
        let fill = |table: &mut &mut [AtomicU32], peer: usize, parcel: &mut Vec<u8>| {
            while let Some(slot) = (parcel.len() + LONGEST_VARINT <= PARCEL).then(|| sent[peer].next()).flatten() {
                push_varint((*table[slot].get_mut()).into(), parcel);
            }
            Ok(!sent[peer].is_empty())
        };
        let mut take = |table: &mut [AtomicU32], sender: usize, mut parcel: &[u8]| {
            while !parcel.is_empty() {
                let slot = table[filled[sender].next()?].get_mut();
                *slot = merge(*slot, read_varint(&mut parcel)? as u32);
            }
            Some(())
        };
        self.exchange.swap(&mut table, fill, |table, sender, parcel| Ok(take(table, sender, parcel)))
    }

    /// Sends each id in a run to some `receivers`, with the sum of its mentions. Returns a run from each rank.
    fn send_ids(&mut self, ids: &Runs, receivers: impl Fn(&[u8]) -> Range<usize>) -> Result<Vec<Runs>> {
        let mut writers =
            (0..self.exchange.ranks()).map(|_| RunWriter::new(self.context)).collect::<Result<Vec<_>>>()?;
        let (mut reader, mut id, mut record) = (ids.reader(self.context)?, Vec::new(), Vec::new());
        let mut has_more = reader.advance()?;
        let fill = |reader: &mut RunReader, parcels: &mut [Vec<u8>]| {
            let mut has_room = true;
            while has_more && has_room {
                reader.key[..].clone_into(&mut id);
                let mut mentions = reader.numbers[0];
                has_more = reader.advance()?;
                while has_more && reader.repeats {
                    (mentions, has_more) = (mentions + reader.numbers[0], reader.advance()?);
                }
                record.clear();
                [mentions, id.len() as u64].into_iter().for_each(|number| push_varint(number, &mut record));
                record.extend(&id);
                for parcel in &mut parcels[receivers(&id)] {
                    parcel.extend(&record);
                    has_room &= parcel.len() + LONGEST_KEY + 2 * LONGEST_VARINT <= PARCEL;
                }
            }
            Ok(has_more)
        };
        self.exchange.deal(&mut reader, fill, |_, sender, mut parcel| {
            while !parcel.is_empty() {
                let figures = read_varint(&mut parcel)
                    .zip(read_varint(&mut parcel))
                    .filter(|&(_, len)| len as usize <= LONGEST_KEY);
                let Some((mentions, Some(id))) =
                    figures.map(|(mentions, len)| (mentions, parcel.split_off(..len as usize)))
                else {
                    return Ok(None);
                };
                writers[sender].push(id, [mentions, ALL_MENTIONS])?;
            }
            Ok(Some(()))
        })?;
        writers.into_iter().map(|mut writer| writer.end_run().map(|()| writer.finish())).collect()
    }
}
