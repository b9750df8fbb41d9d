//! A store's changes from one commit to the next.
//!
//! They go to the journal past its committed end, and a draft of the manifest counts them. The draft always describes a
//! graph that can be read, so recomputing and compacting work on it as on any snapshot. Committing makes it the manifest.
//!
//! A transaction follows its changes one by one for as long as the draft keeps cores. Once it gives them up, changes are
//! only logged, and the state is computed again when it is next needed.

mod finish;
mod vertices;
mod whole;

use std::path::Path;
use std::sync::Arc;

use super::limits::{self, Limits};
use super::names::Names;
use super::options::UpdateOptions;
use crate::base::interruption::Cleanup;
use crate::base::numerals::{plain_number, whole_number};
use crate::base::wording::{DUPLICATES, IDS_NUMBERS, MISSING_SKIP};
use crate::base::{Context, Error, Result, Unit};
use crate::engine::Tally;
use crate::input::options::Duplicates;
use crate::input::recall;
use crate::input::row::{is_float_of_whole, is_missing, quoted};
use crate::programs::maintain::entry::UpdateAlgorithm;
use crate::programs::maintain::upkeep::{ChangeStep, Upkeep, Work};
use crate::programs::order::OrderAlgorithm;
use crate::store::StoreFolder;
use crate::store::changes::journal::{Change, JournalWriter, Merge, Record};
use crate::store::changes::kept::drop_those_behind;
use crate::store::format::family::Family;
use crate::store::format::id::{IdKind, LONGEST_ID};
use crate::store::format::manifest::Manifest;
use crate::store::read::snapshot::Snapshot;
use crate::store::write::commit::Writer;

pub(crate) struct Transaction {
    pub context: Arc<Context>,
    writer: Arc<Writer>,
    options: UpdateOptions,
    pub committed: Manifest,
    draft: Manifest,
    /// What an insertion does to the weight of an edge that exists.
    pub duplicates: Option<Duplicates>,
    journal: JournalWriter,
    /// The memory that is free beyond the least that updating needs. It is known from the first change on.
    pub(super) room: Option<usize>,
    /// The least budget that served then.
    first_need: usize,
    /// Both are dropped to make room for work on the whole graph, and opened again from the draft.
    names: Option<Names>,
    upkeep: Option<Upkeep>,
    /// Absent until the first change.
    progress: Option<WorkSoFar>,
    /// Whether answers wait for each transaction, so that long work is put off for as long as the memory allows.
    pub is_live: bool,
    /// How many changes the caller has announced.
    expected: u64,
    /// Clears away what is not committed. It is dropped last, when the files are closed.
    _rollback: Cleanup,
}

/// What a transaction has done so far.
struct WorkSoFar {
    /// The committed graph with its cores.
    baseline: Manifest,
    tally: Tally<'static>,
    changes: u64,
    /// The changes, and their work in list entries, since the state was last computed.
    followed: [u64; 2],
    /// The edges inserted and deleted, less those that the draft counts, modulo 2⁶⁴.
    effects: [u64; 2],
    work: Work,
    /// Whether the cores have been computed again, so that the upkeep has not seen all that moved.
    has_recomputed: bool,
    is_large: bool,
    /// Whether the progress that is shown is that of the changes.
    has_bar: bool,
}

impl Transaction {
    /// It clears away what a writer that was killed has left.
    pub(super) fn new(context: Arc<Context>, folder: &Path, options: &UpdateOptions) -> Result<Self> {
        let writer = Arc::new(Writer::lock(folder)?);
        // If this fails, the next writer does it.
        let clear = |(writer, context): &(Arc<Writer>, Arc<Context>)| drop(writer.clear(context));
        let (_, _rollback) = Cleanup::of(|| Ok::<_, Error>((writer.clone(), context.clone())), clear)?;
        let (committed, journal) = (writer.clear(&context)?, JournalWriter::new(&context, &writer.folder)?);
        let (options, draft) = (options.clone(), committed.clone());
        if options.duplicates.is_some() && !committed.weighted {
            return Err(Error::Usage(format!("{DUPLICATES} merges weights, and this store has none")));
        }
        let duplicates = options.duplicates.or(recall::duplicates(&committed));
        let (room, names, upkeep, progress) = (None, None, None, None);
        let this = Self {
            context,
            writer,
            options,
            duplicates,
            committed,
            draft,
            journal,
            room,
            first_need: 0,
            names,
            upkeep,
            progress,
            is_live: false,
            expected: 0,
            _rollback,
        };
        this.writer.own_journal(&this.context, &this.committed).map(|()| this)
    }

    pub fn folder(&self) -> &StoreFolder {
        &self.writer.folder
    }

    pub(super) fn rollback(&mut self) -> Result<()> {
        (self.names, self.upkeep, self.progress, self.expected) = (None, None, None, 0);
        self.journal.discard();
        self.committed = self.writer.clear(&self.context)?;
        self.draft = self.committed.clone();
        Ok(())
    }

    /// Lets `auto` choose before the first change, and not only once it has spent as long as recomputing takes.
    pub fn expect(&mut self, changes: u64) {
        self.expected = changes;
    }

    /// Says what is wrong with a change.
    pub fn check(&self, inserts: bool, ends: [&str; 2], weight: Option<f64>) -> Result<(), String> {
        if let Some(end) = ends.iter().find(|end| !(1..=LONGEST_ID).contains(&end.len())) {
            return Err(match end.len() {
                0 => "an id is empty".into(),
                len => format!("the id {} is {len} bytes long; the limit is {LONGEST_ID}", quoted(end.as_bytes())),
            });
        }
        let is_numeric = self.id_kind() != IdKind::Text && self.vertices() > 0;
        if let Some((end, advice)) = ends.iter().filter(|_| is_numeric).find_map(|end| Some((end, self.slip(end)?))) {
            return Err(format!(
                "the store's ids are whole numbers, and {} is not one{advice}",
                quoted(end.as_bytes())
            ));
        }
        match weight {
            Some(_) if !self.draft.weighted => Err("this edge has a weight, and the store has none".into()),
            Some(weight) if !weight.is_finite() => Err(format!("a weight must be finite, and this one is {weight}")),
            None if inserts && self.draft.weighted && self.duplicates != Some(Duplicates::Count) => {
                Err("the store has weights, so a new edge needs one".into())
            }
            _ => Ok(()),
        }
    }

    /// If an id is a number that has been spoilt, or none at all: what to do. Any other text turns a store's ids into text.
    fn slip(&self, id: &str) -> Option<String> {
        let bare = id.trim_matches(|c: char| c.is_whitespace() || c.is_control() || ",;\u{feff}".contains(c));
        let has_side = self.draft.sides.is_some() && self.draft.side_and_id(id).is_ok();
        match id.as_bytes() {
            b"+" | b"-" => Some(String::new()),
            id if plain_number(id).is_some() => None,
            id if is_missing(id) => Some(format!("; {MISSING_SKIP} drops such rows")),
            id if is_float_of_whole(id) => Some(format!("; {IDS_NUMBERS} reads it as one")),
            _ if has_side => Some("; the source of an edge is on the first side, so leave out the sides".into()),
            _ => (bare != id && whole_number(bare.as_bytes()).is_some()).then(String::new),
        }
    }

    pub fn id_kind(&self) -> IdKind {
        self.draft.current_id_kind()
    }

    pub fn vertices(&self) -> u32 {
        self.draft.current_vertices()
    }

    /// The families that the options keep.
    fn wanted(&self) -> Vec<Family> {
        let order = match self.options.order {
            OrderAlgorithm::Levels => Some(Family::Levels),
            OrderAlgorithm::DorderStar => Some(Family::Ranks),
            _ => None,
        };
        self.options.algorithm.entry().keeps.iter().copied().chain(order).collect()
    }

    fn snapshot(&mut self) -> Result<Snapshot> {
        self.journal.flush(&mut self.draft)?;
        Snapshot::of(&self.context, &self.writer.folder, &self.draft)
    }

    fn limits(&self) -> Limits {
        Limits::new(&self.draft, self.room.unwrap_or(Limits::LEAST_ROOM), self.is_live)
    }

    /// Starts the transaction, if this is its first step.
    fn progress(&mut self) -> Result<&mut WorkSoFar> {
        if self.progress.is_none() {
            let tally = Tally::new(&self.context.meter, None);
            let is_large =
                self.options.algorithm == UpdateAlgorithm::Auto && self.expected > limits::crossover(&self.draft);
            if self.room.is_none() {
                self.room = Some(self.require_memory()?);
            }
            if !self.draft.log.keeps(Family::Cores) {
                let is_followed = self.options.algorithm.entry().steps.is_some() && !is_large;
                self.complete(&if is_followed { self.wanted() } else { vec![Family::Cores] })?;
            }
            let (baseline, log) = (self.draft.clone(), &self.draft.log);
            let (effects, work) = ([log.inserted, log.deleted].map(u64::wrapping_neg), Work::default());
            let (changes, followed, has_recomputed) = (0, [0; 2], false);
            self.progress = Some(WorkSoFar {
                baseline,
                tally,
                changes,
                followed,
                effects,
                work,
                has_recomputed,
                is_large,
                has_bar: false,
            });
        }
        self.progress.as_mut().ok_or_else(|| Error::Usage("no transaction has begun".into()))
    }

    /// The steps by which the next change is followed, unless the state is to be computed again.
    fn steps(&mut self) -> Result<Option<[ChangeStep; 2]>> {
        // The limits depend on the room, which the first step finds.
        self.progress()?;
        let (algorithm, is_full) = (self.options.algorithm, self.draft.log.changes as usize >= self.limits().changes);
        let bounds = [limits::crossover(&self.draft), limits::most_entries(&self.draft)];
        let progress = self.progress()?;
        let has_spent = progress.followed.iter().zip(bounds).any(|(&spent, bound)| spent > bound);
        progress.is_large |= algorithm == UpdateAlgorithm::Auto && (has_spent || is_full);
        let steps = algorithm.entry().steps.filter(|_| !progress.is_large);
        if steps.is_some() && is_full {
            self.fold(false)?;
        }
        Ok(steps)
    }

    pub(super) fn change(&mut self, inserts: bool, sides: [usize; 2], ends: [&str; 2], weight: f64) -> Result<()> {
        self.context.meter.check()?;
        let steps = self.steps()?;
        if inserts {
            self.admit(ends)?;
        }
        if steps.is_some() {
            self.open_upkeep()?
        } else {
            self.give_up_state()
        }
        self.count_change()?;
        let [source, target] = [self.vertex(sides[0], ends[0], inserts)?, self.vertex(sides[1], ends[1], inserts)?];
        let (Some(source), Some(target)) = (source, target) else { return Ok(()) };
        // `auto` gives up in the middle of a change that has cost as much as recomputing will.
        let most_work =
            if self.options.algorithm == UpdateAlgorithm::Auto { limits::most_entries(&self.draft) } else { u64::MAX };
        // Adding 0 turns -0 into 0, as sharding does.
        let change = Change { inserts, source, target, weight: weight + 0.0, merge: self.merge().filter(|_| inserts) };
        if change.merge.is_some() {
            self.draft.recipe.get_or_insert_default();
        }
        let log = &mut self.draft.log;
        if source == target {
            return Ok(());
        }
        if let (Some(steps), Some(upkeep), Some(progress)) = (steps, &mut self.upkeep, &mut self.progress) {
            let Some(joins_or_parts) = upkeep.lists.apply(change)? else {
                return change.merge.map_or(Ok(()), |_| self.journal.push(&mut self.draft, Record::Edge(change)));
            };
            *(if inserts { &mut log.inserted } else { &mut log.deleted }) += 1;
            upkeep.lists.begin_change(most_work);
            let outcome = if joins_or_parts { upkeep.follow(steps, change, log) } else { Ok(()) };
            progress.followed = [progress.followed[0] + 1, progress.followed[1] + upkeep.lists.work()];
            if matches!(outcome, Err(Error::Cancelled)) && upkeep.lists.is_overworked() {
                progress.is_large = true;
                self.give_up_state();
            } else {
                outcome?;
            }
        }
        self.journal.push(&mut self.draft, Record::Edge(change))
    }

    fn merge(&self) -> Option<Merge> {
        self.duplicates.map(|rule| match rule {
            Duplicates::Min => Merge::Min,
            Duplicates::Max => Merge::Max,
            Duplicates::Sum | Duplicates::Count => Merge::Sum,
        })
    }

    /// The graph with the changes so far.
    pub fn draft(&self) -> &Manifest {
        &self.draft
    }

    /// Frees the memory of the caches. In the middle of a transaction, the core numbers must then be computed again.
    pub(super) fn make_room(&mut self) {
        const ENOUGH: usize = 8 << 20;

        if self.progress.is_none() {
            self.close_upkeep();
            self.names = None;
        } else if self.context.budget.free() < ENOUGH && self.journal.flush(&mut self.draft).is_ok() {
            self.give_up_state();
            self.names = None;
        }
    }

    /// Tells of the progress of a transaction that was announced as large.
    fn count_change(&mut self) -> Result<()> {
        const STEP: u64 = 1 << 8;

        let expected = self.expected;
        let progress = self.progress()?;
        progress.changes += 1;
        if progress.changes.is_multiple_of(STEP) && progress.changes < expected {
            let (left, has_bar) = (expected - progress.changes, std::mem::replace(&mut progress.has_bar, true));
            let bar = &self.context.progress;
            if has_bar { bar.advance(STEP) } else { bar.begin("applying", Some(left), Unit::Edges) }
        }
        Ok(())
    }

    fn open_upkeep(&mut self) -> Result<()> {
        if self.upkeep.is_some() {
            return Ok(());
        }
        self.refit()?;
        // Opening the names may compact, so that comes first.
        let (wanted, _) = (self.wanted(), self.names()?);
        self.draft.log.keep_only(|family| wanted.contains(&family));
        self.complete(&wanted)?;
        let (vertices, snapshot) = (self.names()?.capacity(), self.snapshot()?);
        let changes = self.limits().changes.max(self.draft.log.changes as usize + 1);
        Upkeep::new(&self.context, self.options.algorithm.entry(), snapshot, vertices, changes)
            .map(|upkeep| self.upkeep = Some(upkeep))
    }

    fn give_up_state(&mut self) {
        self.close_upkeep();
        self.draft.log.keep_only(|_| false);
    }

    /// Adds the work of the algorithms to the transaction's.
    fn take_work(&mut self) {
        if let (Some(upkeep), Some(WorkSoFar { work, .. })) = (&mut self.upkeep, &mut self.progress) {
            let Work { visited, updates, iterations } = std::mem::take(&mut upkeep.work);
            *work = Work {
                visited: work.visited + visited,
                updates: work.updates + updates,
                iterations: work.iterations + iterations,
            };
        }
    }

    fn close_upkeep(&mut self) {
        self.take_work();
        self.upkeep = None;
        drop_those_behind(&mut self.draft.log);
    }

    pub(super) fn core(&mut self, side: usize, name: &str) -> Result<Option<u32>> {
        self.progress()?;
        if self.upkeep.is_none() && self.draft.log.changes as usize >= self.limits().changes {
            self.fold(false)?;
        }
        self.open_upkeep()?;
        self.progress()?.is_large = false;
        let vertex = self.vertex(side, name, false)?;
        vertex.zip(self.upkeep.as_mut()).map(|(vertex, upkeep)| upkeep.state.core(vertex)).transpose()
    }
}
