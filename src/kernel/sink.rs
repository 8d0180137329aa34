//! What a replay feeds. Beyond `replay`, this is all that is seen of thinning and of batches.

use std::cell::RefCell;

use super::{Access, Batch, Below, Cpu, Kernel, SPARE_BIT_LINE_BITS, Thinning};
use crate::Error;
use crate::cache::{Assumptions, CacheConfig, Counts, Geometry, Log, Tally};
use crate::replacement::Settles;
use crate::trace::{Block, Kind, Mapping, Record, Words};

/// Sees a trace in order, a stretch at a time, on any thread and beside other sinks.
pub(crate) trait Sink: Send {
    fn needs(&self) -> Needs {
        Needs::Records
    }

    /// Takes the next stretch, which has at least what the sink needs. An error ends the replay.
    fn take(&mut self, input: Input) -> Result<(), Error>;

    /// Takes the next stretch as [`Needs::Words`] allows.
    fn take_words(&mut self, _words: &Words, _batch: &Batch) -> Result<(), Error> {
        unreachable!("only a sink that asks for words is given them")
    }

    /// The warm-up is over. This is called once if there is a warm-up, even if nothing follows it.
    fn start_counting(&mut self) {}

    /// An interval is over, and records may follow.
    fn end_interval(&mut self) {}

    /// The program has mapped something. Only a sink that needs PCs is sure to hear of it.
    fn map(&mut self, _mapping: &Mapping) {}

    /// Whether more records are of no use. The replay ends early once all its sinks are done.
    fn is_done(&self) -> bool {
        false
    }
}

/// One or more caches, which hand on what they ask of the level below them. See [`Sink`].
pub(crate) trait Stage: Send {
    /// The path that it runs on, in words for the user.
    fn path(&self) -> &'static str;
    fn needs(&self) -> Needs;
    fn serve(&mut self, input: Input, below: &mut Below) -> Result<(), Error>;
    /// Nothing will take its requests. This may lessen its needs.
    fn become_last(&mut self) {}
    fn start_counting(&mut self);
    /// Each cache's counts, from the top.
    fn counts(&self) -> Vec<Counts>;
    /// The same, but for the dirty lines, which it may take a search of the whole cache to count.
    fn events(&self) -> Vec<Counts> {
        self.counts()
    }
    /// The place for the log of the cache at `index`, if there is such a cache.
    fn log(&mut self, index: usize) -> Option<&mut Option<Log>>;
}

/// How much of a trace a sink must see.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Needs {
    /// Every record, with its PC, and the mappings.
    Pcs,
    /// The same. But if all sinks ask this, a stretch may come as swt words and their batch.
    Words(Thinning),
    /// Every record, and its PC if asked. If all sinks ask the same, a stretch may come as
    /// [`Input::Words`], whose PCs are those that its fetches imply.
    InPlace { pcs: bool },
    /// Every record.
    #[default]
    Records,
    /// Only the lines and classes of the accesses, and not their repeats.
    Accesses(Thinning),
}

impl Needs {
    /// For what heeds only the order of the lines in each set of `geometry`.
    pub(crate) fn lines(geometry: Geometry) -> Self {
        let thinning = Thinning::most(geometry);
        if thinning.line_bits >= SPARE_BIT_LINE_BITS {
            Self::Accesses(thinning)
        } else {
            Self::Records
        }
    }

    /// For `caches` that are given the same records, on a path that takes either form.
    pub(crate) fn of(caches: &[(Geometry, Assumptions)]) -> Self {
        let each = caches.iter().map(|&(geometry, level)| Thinning::for_cache(geometry, level));
        let common = each.reduce(|one, other| one?.common(other?)).flatten();
        match common.filter(|thinning| thinning.settles != Settles::Never) {
            _ if caches.iter().any(|(_, level)| level.needs_pcs) => Self::Pcs,
            Some(thinning) => Self::Accesses(thinning),
            None => Self::Records,
        }
    }

    /// For what heeds every record itself, and steps `cache`.
    pub(crate) fn stepping(cache: &CacheConfig) -> Self {
        if cache.assumptions().needs_pcs { Self::Pcs } else { Self::Records }
    }

    /// For a level with these needs, whose requests go to one with the `lower` needs.
    pub(crate) fn above(self, lower: Self) -> Self {
        if lower.has_pcs() { Self::Pcs } else { self }
    }

    pub(crate) fn has_pcs(self) -> bool {
        matches!(self, Self::Pcs | Self::Words(_) | Self::InPlace { pcs: true })
    }
}

/// A stretch of a trace. As records or as accesses, it can be read in either form.
#[derive(Clone, Copy)]
pub(crate) enum Input<'a> {
    Records(&'a Block),
    Accesses(&'a Batch),
    /// Only for a sink that asks for them [in place](Needs::InPlace). It finds any PCs itself.
    Words(&'a Words),
}

/// The accesses that change their form at a time, so that they stay in the host's L1 cache.
const RUN: usize = 1024;

thread_local! {
    /// Batches for records that come without one: one for each level that is at work.
    static SPARE: RefCell<Vec<Batch>> = const { RefCell::new(Vec::new()) };
}

impl Thinning {
    /// Calls `work`, until it fails, with batches of some records and of their PCs, if they have any.
    pub(crate) fn for_each_batch(
        self,
        (records, pcs): (&[Record], &[u64]),
        cpu: Cpu,
        work: &mut dyn FnMut(&Batch) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut batch = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        batch.for_each_of(records, pcs, self.cheapest(), cpu, work)?;
        SPARE.with_borrow_mut(|spare| spare.push(batch));
        Ok(())
    }
}

impl Input<'_> {
    pub(crate) fn has_pcs(self) -> bool {
        match self {
            Self::Records(block) => !block.pcs.is_empty(),
            Self::Accesses(batch) => batch.has_pcs,
            Self::Words(_) => false,
        }
    }

    /// Calls `work` with each record and its PC, which is 0 if there are none.
    #[inline(always)]
    pub(crate) fn for_each(self, mut work: impl FnMut(Record, u64)) {
        self.for_each_block(|records, pcs| {
            let mut pcs = pcs.iter().copied();
            records.iter().for_each(|&record| work(record, pcs.next().unwrap_or(0)));
        });
    }

    /// Calls `work` with some records at a time, and their PCs if there are any.
    #[inline(always)]
    pub(crate) fn for_each_block(self, mut work: impl FnMut(&[Record], &[u64])) {
        let batch = match self {
            Self::Records(block) => return work(&block.records, &block.pcs),
            Self::Accesses(batch) => batch,
            Self::Words(words) => return words.for_each_block(|records| work(records, &[])),
        };
        let (mut records, mut writes, mut pcs) = (Vec::new(), batch.writes.iter(), &batch.pcs[..]);
        let like = [0, 1, 2, 3].map(|class| Access::record(class, 0, 1 << batch.line_bits));
        for (accesses, maintenance) in batch.segments() {
            for run in accesses.chunks(RUN) {
                records.clear();
                records.extend(run.iter().map(|it| like[it.class()].at(it.address())));
                if writes.len() > 0 {
                    let places = records.iter_mut().filter(|it| it.kind() == Kind::Write);
                    places.zip(&mut writes).for_each(|(place, &exact)| *place = exact);
                }
                work(&records, pcs.split_off(..run.len()).unwrap_or_default());
            }
            work(maintenance.as_slice(), &[]);
        }
    }

    /// Calls `work`, until it fails, with each clean or invalidate and each access to one line of
    /// `2^line_bits` bytes.
    pub(crate) fn try_for_each<E>(
        self,
        line_bits: u32,
        mut work: impl FnMut(Record, u64) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut outcome = Ok(());
        self.for_each(|record, pc| {
            let mut work = |record| work(record, pc);
            match outcome {
                Err(_) => {}
                Ok(()) if !record.kind().is_access() => outcome = work(record),
                Ok(()) => outcome = record.pieces(line_bits).try_for_each(work),
            }
        });
        outcome
    }

    /// Calls `work` with the numbers of the lines that are accessed, in runs, each with any clean
    /// or invalidate that follows it.
    pub(crate) fn for_each_run(self, line_bits: u32, mut work: impl FnMut(&[u64], Option<Record>)) {
        let mut lines = Vec::with_capacity(RUN);
        let mut end_run = |lines: &mut Vec<u64>, maintenance| {
            work(lines, maintenance);
            lines.clear();
        };
        if let Self::Accesses(batch) = self {
            for (accesses, maintenance) in batch.segments() {
                for run in accesses.chunks(RUN) {
                    lines.extend(run.iter().map(|access| access.address() >> line_bits));
                    end_run(&mut lines, None);
                }
                end_run(&mut lines, maintenance);
            }
            return;
        }
        self.for_each(|record, _| {
            if !record.kind().is_access() {
                return end_run(&mut lines, Some(record));
            }
            for line in record.lines(line_bits) {
                lines.push(line);
                if lines.len() == RUN {
                    end_run(&mut lines, None);
                }
            }
        });
        end_run(&mut lines, None);
    }

    /// Calls `work`, until it fails, with batches that serve `thinning`.
    pub(super) fn for_each_batch(
        self,
        thinning: Thinning,
        cpu: Cpu,
        mut work: impl FnMut(&Batch) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match self {
            Self::Records(block) => {
                thinning.for_each_batch((&block.records, &block.pcs), cpu, &mut work)
            }
            Self::Accesses(batch) => work(batch),
            Self::Words(_) => unreachable!("a sink that asks for words has no use for batches"),
        }
    }

    /// Calls `work`, until it fails, with what a sink of these `needs` takes of this stretch. Only
    /// records with PCs change: they are not thinned ahead of time, as others are.
    pub(crate) fn thinned(
        self,
        needs: Needs,
        mut work: impl FnMut(Input) -> Result<(), Error>,
    ) -> Result<(), Error> {
        match needs {
            Needs::Accesses(thinning) if self.has_pcs() => {
                self.for_each_batch(thinning, Cpu::for_kernel(Kernel::Scalar), |it| {
                    work(Input::Accesses(it))
                })
            }
            _ => work(self),
        }
    }

    /// How many accesses were dropped as repeats. Each is a hit that changes nothing.
    pub(crate) fn repeat_count(self) -> u64 {
        if let Self::Accesses(batch) = self { batch.tally.total() - batch.len as u64 } else { 0 }
    }

    /// The same, by kind.
    pub(crate) fn repeats(self) -> Tally {
        let Self::Accesses(Batch { buffer, len, tally, .. }) = self else {
            return Tally::default();
        };
        let (writes, fetches) = buffer[..*len].iter().fold((0, 0), |(writes, fetches), access| {
            (writes + (access.0 & 1), fetches + (access.0 >> 1 & !access.0 & 1))
        });
        tally.without(Tally { reads: *len as u64 - writes - fetches, writes, ifetches: fetches })
    }
}
