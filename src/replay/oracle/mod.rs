//! `opt` as a cache's policy, which needs the time of each line's next use.
//!
//! ```text
//! trace --> Lookahead --> temporary file --backwards--> next uses --> Oracle --> cache
//! ```
//!
//! Memory follows the distinct lines, at up to 72 bytes each. The file takes 4 bytes an access that
//! is kept and 8 more for each line's last access in a block, so at most 12; a record that must come back with
//! its own address and size takes 16 more, and its PC 8.

mod block_file;
mod entry;
mod farthest;
mod lookahead;
mod next_use;
mod numbered;
mod phases;
mod stages;
#[cfg(test)]
mod tests;

pub(crate) use lookahead::Lookahead;
pub(crate) use stages::opt_caveat;
pub(super) use stages::run;

use super::{Interval, Stop};
use crate::cache::{Cache, CacheConfig, Counts, Fill, Hierarchy, HierarchyConfig};
use crate::kernel::{Access, Input, Sink};
use crate::replacement::{PolicyKind, bank};
use crate::trace::{Block, Record};
use crate::{Error, limits};
use entry::{END_INTERVAL, EXACT_ACCESS, Entry, MAINTENANCE, START_COUNTING};
use farthest::Opt;
use next_use::NextUses;
use numbered::NumberedCache;

/// A whole trace and its next uses. It can be replayed any number of times.
pub(crate) struct Oracle {
    trace: Lookahead,
    next_uses: NextUses,
    stop: Stop,
}

/// What an oracle hands back.
pub(crate) enum Step {
    /// A clean, an invalidate or an access to one line, with what to [announce](Cache::announce).
    Record {
        record: Record,
        pc: u64,
        next_use: u64,
    },
    StartCounting,
    EndInterval,
}

impl Oracle {
    fn new(mut trace: Lookahead, stop: &Stop) -> Result<Self, Error> {
        let next_uses = NextUses::new(&mut trace.entry_file, trace.addresses.len())?;
        Ok(Self { trace, next_uses, stop: stop.clone() })
    }

    /// An empty cache with any policy. With `opt` it must be told each record's next use.
    pub(crate) fn cache(config: &CacheConfig) -> Result<Cache, Error> {
        if config.policy != PolicyKind::Opt {
            return Cache::new(config);
        }
        // Nothing is needed later than an empty way, so opt takes those first under either rule.
        let config = CacheConfig { fill: Fill::Invalid, ..*config };
        Cache::with_banks(&config, &|sets, ways| Ok(bank(Opt { sets, ways })))
    }

    /// The counts of one of the `opt` caches that the look-ahead was for.
    pub(crate) fn counts(&mut self, config: &CacheConfig) -> Result<Counts, Error> {
        if !NumberedCache::claims(config) || self.trace.record_file.bytes() > 0 {
            return Ok(self.run(&(*config).into(), &mut [], None)?[0]);
        }
        limits::check_memory("the cache", config.memory())?;
        let mut cache = NumberedCache::new(config.geometry, &self.trace.addresses);
        let (mut entries, mut times) = (Vec::new(), Vec::new());
        for block in 0..self.trace.entry_file.blocks() {
            self.read(block, &mut entries, &mut times)?;
            cache.serve(&entries, &times);
        }
        let mut counts = cache.events().counts(config);
        counts.add_hits(self.trace.repeats);
        Ok(counts)
    }

    /// The counts of `levels` on the plain model, which are added to the `totals` of each interval
    /// too. What leaves the last of them goes to `next`.
    fn run(
        &mut self,
        levels: &HierarchyConfig,
        totals: &mut [Interval],
        mut next: Option<&mut dyn Sink>,
    ) -> Result<Vec<Counts>, Error> {
        const BLOCK: usize = 1 << 12;
        let (mut caches, mut requests) = (Hierarchy::new(levels, Self::cache)?, Block::default());
        let mut totals = totals.iter_mut().zip(self.trace.repeats_by_interval.clone());
        let (has_next, keeps_pcs) = (next.is_some(), self.trace.keeps_pcs());
        for mapping in &self.trace.mappings {
            next.iter_mut().for_each(|next| next.map(mapping));
        }
        let mut send = |requests: &mut Block, then: fn(&mut dyn Sink)| {
            let Some(next) = &mut next else { return Ok(()) };
            next.take(Input::Records(requests))?;
            requests.clear();
            then(*next);
            Ok::<_, Error>(())
        };
        self.replay(|step| {
            match step {
                Step::Record { record, pc, next_use } => {
                    caches.announce(pc, next_use);
                    caches.apply(record, &mut |request| {
                        requests.records.extend(has_next.then_some(request));
                        requests.pcs.extend((has_next && keeps_pcs).then_some(pc));
                    });
                    if requests.records.len() >= BLOCK {
                        send(&mut requests, |_| {})?;
                    }
                }
                Step::StartCounting => {
                    caches.start_counting();
                    send(&mut requests, |next| next.start_counting())?;
                }
                Step::EndInterval => {
                    let (total, repeats) = totals.next().expect("the interval was noted");
                    total.levels.extend(caches.counts(repeats));
                    send(&mut requests, |next| next.end_interval())?;
                }
            }
            Ok(true)
        })?;
        send(&mut requests, |_| {})?;
        caches.check().map(|()| caches.counts(self.trace.repeats))
    }

    /// Whether the trace has an invalidate.
    pub(crate) fn invalidates(&self) -> bool {
        self.trace.invalidates
    }

    /// A number no less than that of the trace's distinct lines.
    pub(crate) fn lines(&self) -> usize {
        self.trace.addresses.len()
    }

    fn read(
        &mut self,
        block: usize,
        entries: &mut Vec<u32>,
        times: &mut Vec<u64>,
    ) -> Result<(), Error> {
        self.stop.check()?;
        self.trace.entry_file.read(block, entries)?;
        self.next_uses.of(block, entries, times)
    }

    /// Hands `take` each step for as long as it returns true.
    pub(crate) fn replay(
        &mut self,
        mut take: impl FnMut(Step) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        let (mut entries, mut times, mut words) = (Vec::new(), Vec::new(), Vec::new());
        let data_line = 1 << self.trace.sides[self.trace.sides.len() - 1].line_bits;
        for block in 0..self.trace.entry_file.blocks() {
            self.read(block, &mut entries, &mut times)?;
            self.trace.record_file.read(block, &mut words)?;
            let mut exact =
                words.chunks(if self.trace.keeps_pcs() { 6 } else { 4 }).map(entry::decode);
            for (entry, &next_use) in entries.iter().copied().map(Entry).zip(&times) {
                let with = |(record, pc)| Step::Record { record, pc, next_use };
                let step = match entry.tag() {
                    START_COUNTING => Step::StartCounting,
                    END_INTERVAL => Step::EndInterval,
                    EXACT_ACCESS | MAINTENANCE => {
                        with(exact.next().expect("it was kept with its entry"))
                    }
                    class => with((
                        Access::record(class, self.trace.addresses[entry.line()], data_line),
                        0,
                    )),
                };
                if !take(step)? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}
