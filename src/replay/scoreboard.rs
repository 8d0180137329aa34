//! One cache that keeps its state between calls, and says what each record did.

use crate::Error;
use crate::cache::{Cache, CacheConfig, Counts, Level, Line, Outcome};
use crate::kernel::{Kernel, Stepped};
use crate::trace::Record;

/// One cache that says what each record did, on the tuned path where that can tell.
///
/// A record that covers several lines hits only if all do. A clean or an invalidate hits if the line
/// of its address was present.
///
/// ```
/// use setway::{CacheConfig, Geometry, Kernel, PolicyKind, Record, Scoreboard};
///
/// let config = CacheConfig::new(Geometry::from_sets(1, 1, 64)?, PolicyKind::Lru);
/// let (mut cache, mut hits) = (Scoreboard::new(&config, Kernel::Auto)?, Vec::new());
/// cache.serve(&[0x40, 0x44].map(Record::read), &mut hits)?;
/// assert_eq!(hits, [false, true]);
/// assert_eq!(cache.step(Record::read(0x80))?.evicted.map(|line| line.address), Some(0x40));
/// # Ok::<(), setway::Error>(())
/// ```
pub struct Scoreboard {
    config: CacheConfig,
    engine: Engine,
}

enum Engine {
    Tuned(Box<Stepped>),
    Plain(Box<Cache>),
}

impl Scoreboard {
    /// An empty cache, with any policy but [`Opt`](crate::PolicyKind::Opt).
    pub fn new(config: &CacheConfig, kernel: Kernel) -> Result<Self, Error> {
        let engine = match Stepped::new(&Level::new(config)?, kernel) {
            Some(tuned) => Engine::Tuned(tuned.into()),
            None => Engine::Plain(Cache::new(config)?.into()),
        };
        Ok(Self { config: *config, engine })
    }

    /// Serves `records`, and adds to `hits` whether each hit.
    pub fn serve(&mut self, records: &[Record], hits: &mut Vec<bool>) -> Result<(), Error> {
        match &mut self.engine {
            Engine::Tuned(tuned) => {
                let start = hits.len();
                hits.resize(start + records.len(), true);
                tuned.serve(records, &mut hits[start..])
            }
            Engine::Plain(plain) => records
                .iter()
                .try_for_each(|&record| plain.step(record).map(|it| hits.push(it.hit))),
        }
    }

    /// Serves one record, and any prefetch that it starts. The outcome is that of its last line.
    pub fn step(&mut self, record: Record) -> Result<Outcome, Error> {
        match &mut self.engine {
            Engine::Tuned(tuned) => tuned.step(record),
            Engine::Plain(plain) => plain.step(record),
        }
    }

    /// The line in each way of `set`.
    pub fn lines(&self, set: usize) -> Vec<Option<Line>> {
        match &self.engine {
            Engine::Tuned(tuned) => tuned.lines(set).collect(),
            Engine::Plain(plain) => plain.lines(set).collect(),
        }
    }

    /// The counts so far.
    pub fn counts(&self) -> Counts {
        match &self.engine {
            Engine::Tuned(tuned) => tuned.counts(),
            Engine::Plain(plain) => plain.counts(),
        }
    }

    /// Ends a warm-up: the counts return to zero and the contents stay.
    pub fn start_counting(&mut self) {
        match &mut self.engine {
            Engine::Tuned(tuned) => tuned.start_counting(),
            Engine::Plain(plain) => plain.start_counting(),
        }
    }

    /// What the cache was built from.
    pub fn config(&self) -> &CacheConfig {
        &self.config
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{caches, options, records, seeded};

    proptest! {
        #![proptest_config(seeded(150))]

        #[test]
        fn each_outcome_is_the_plain_models(
            config in caches(), records in records(1400), options in options(),
        ) {
            let (mut plain, mut cache) = (Cache::new(&config)?, Scoreboard::new(&config, options.kernel)?);
            let mut counted = Cache::new(&config)?;
            let past_the_top = Record::new(crate::Kind::Write, u64::MAX, 8);
            let records = [&[past_the_top], &records[..]].concat();
            // Long stretches and single steps take turns.
            for (turn, stretch) in records.chunks(1 + records.len() * 3 / 7).enumerate() {
                let expected = stretch.iter().map(|&it| plain.step(it)).collect::<Result<Vec<_>, _>>()?;
                stretch.iter().for_each(|&record| counted.apply(record, &mut |_| {}));
                if turn % 2 == 0 {
                    let mut hits = Vec::new();
                    cache.serve(stretch, &mut hits)?;
                    prop_assert_eq!(hits, Vec::from_iter(expected.iter().map(|it| it.hit)));
                } else {
                    let outcomes = stretch.iter().map(|&it| cache.step(it)).collect::<Result<Vec<_>, _>>()?;
                    prop_assert_eq!(outcomes, expected);
                }
                prop_assert_eq!(cache.counts(), counted.counts());
                prop_assert_eq!(cache.lines(0), Vec::from_iter(counted.lines(0)));
                cache.start_counting();
                counted.start_counting();
            }
        }
    }
}
