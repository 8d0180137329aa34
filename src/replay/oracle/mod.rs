//! `opt` as a cache's policy, which needs the time of each line's next use.
//!
//! ```text
//! trace --> Foresight --> temporary file --backwards--> next uses --> Oracle --> cache
//! ```
//!
//! Memory follows the distinct lines, at up to 72 bytes each. The file takes 4 bytes an access and
//! 8 more for each line's last access in a block, so at most 12; a record that must come back with
//! its own address and size takes 16 more.

mod entry;
mod farthest;
mod foresight;
mod next_use;
mod numbered;
mod shelf;
mod stages;
#[cfg(test)]
mod tests;

pub(crate) use foresight::Foresight;
pub(crate) use stages::{opt_caveat, run_with_oracle};

use super::RecordSink;
use crate::cache::{Cache, CacheConfig, Counts, Fill};
use crate::kernel::Tally;
use crate::replacement::PolicyKind;
use crate::trace::Record;
use crate::{Error, limits};
use entry::{Entry, MAINTENANCE, SPELLED_ACCESS, START_COUNTING};
use farthest::{Cue, Farthest, OptBank};
use next_use::NextUses;
use numbered::NumberedCache;
use shelf::Shelf;

/// A trace as [`Foresight`] puts it aside.
struct Spool {
    entries: Shelf,
    /// For each block of entries, the records that they spell out.
    spelled: Shelf,
    /// The address of each numbered line.
    addresses: Vec<u64>,
    /// The bytes in a line that can be written.
    data_line: u32,
    /// Every counted access, if repeats were left out of the entries.
    tally: Option<Tally>,
    /// Whether any record is spelled out.
    spells: bool,
    invalidates: bool,
}

/// A whole trace and its next uses. It can be replayed any number of times.
pub(crate) struct Oracle {
    spool: Spool,
    next_uses: NextUses,
    cue: Cue,
}

/// What an oracle hands back.
enum Step {
    Record(Record),
    StartCounting,
}

impl Oracle {
    fn new(mut spool: Spool) -> Result<Self, Error> {
        let next_uses = NextUses::new(&mut spool.entries, spool.addresses.len())?;
        Ok(Self { spool, next_uses, cue: Cue::default() })
    }

    /// An empty cache with any policy. With `opt` it must get each record as [`Self::replay`]
    /// hands it over, and have the line size that was foreseen.
    pub(crate) fn cache(&self, config: &CacheConfig) -> Result<Cache, Error> {
        if config.policy != PolicyKind::Opt {
            return Cache::new(config);
        }
        // Nothing is needed later than an empty way, so opt takes those first under either rule.
        Cache::with_banks(&CacheConfig { fill: Fill::Invalid, ..*config }, &mut |sets, ways| {
            Ok(Box::new(OptBank { farthest: Farthest::new(sets, ways), cue: self.cue.clone() }))
        })
    }

    /// Hands the trace to `sink` one record a call, with accesses cut at the bounds of lines.
    pub(crate) fn replay(&mut self, sink: &mut dyn RecordSink) -> Result<(), Error> {
        self.steps(|step| {
            match step {
                Step::Record(record) => sink.records(&[record])?,
                Step::StartCounting => sink.start_counting(),
            }
            Ok(!sink.is_done())
        })
    }

    /// The counts of one of the `opt` caches that were foreseen.
    pub(crate) fn counts(&mut self, config: &CacheConfig) -> Result<Counts, Error> {
        let usual = config.write_allocate && !config.write_through && !config.classify;
        let counts = if usual && !self.spool.spells {
            limits::check_memory("the cache", config.memory())?;
            let mut cache = NumberedCache::new(config.geometry, &self.spool.addresses);
            let (mut entries, mut times) = (Vec::new(), Vec::new());
            for block in 0..self.spool.entries.blocks() {
                self.read(block, &mut entries, &mut times)?;
                cache.serve(&entries, &times);
            }
            cache.counts()
        } else {
            let mut cache = self.cache(config)?;
            self.steps(|step| {
                match step {
                    Step::Record(record) => cache.apply(record, &mut |_| {}),
                    Step::StartCounting => cache.start_counting(),
                }
                Ok(true)
            })?;
            cache.counts()
        };
        Ok(self.with_repeats(counts))
    }

    /// Whether the trace has an invalidate.
    pub(crate) fn invalidates(&self) -> bool {
        self.spool.invalidates
    }

    /// Adds the hits that were left out to the `counts` of a cache that took the rest.
    fn with_repeats(&self, counts: Counts) -> Counts {
        self.spool.tally.map_or(counts, |tally| tally.over(counts))
    }

    fn read(
        &mut self,
        block: usize,
        entries: &mut Vec<u32>,
        times: &mut Vec<u64>,
    ) -> Result<(), Error> {
        self.spool.entries.read(block, entries)?;
        self.next_uses.of(block, entries, times)
    }

    /// Hands `take` each step for as long as it returns true, and cues the caches for it.
    fn steps(&mut self, mut take: impl FnMut(Step) -> Result<bool, Error>) -> Result<(), Error> {
        let (mut entries, mut times, mut words) = (Vec::new(), Vec::new(), Vec::new());
        for block in 0..self.spool.entries.blocks() {
            self.read(block, &mut entries, &mut times)?;
            self.spool.spelled.read(block, &mut words)?;
            let mut spelled = words.as_chunks().0.iter().copied().map(entry::unspell);
            for (entry, &time) in entries.iter().copied().map(Entry).zip(&times) {
                let step = match entry.tag() {
                    START_COUNTING => Step::StartCounting,
                    SPELLED_ACCESS | MAINTENANCE => {
                        Step::Record(spelled.next().expect("it was shelved with its entry"))
                    }
                    class => {
                        let address = self.spool.addresses[entry.line()];
                        Step::Record(entry::access_of(class, address, self.spool.data_line))
                    }
                };
                self.cue.give(time);
                if !take(step)? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}
