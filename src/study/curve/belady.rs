//! The misses of fully associative `opt` at several sizes.
//!
//! The one-pass counter is quick and needs no disk, but knows nothing of invalidates. A trace that
//! turns out to have them is read again into the oracle's spool. A stream goes there at once.

use crate::cache::{CacheConfig, Geometry, HierarchyConfig};
use crate::paging::BeladyCounter;
use crate::replacement::PolicyKind;
use crate::replay::{Consumer, Foresight, LineSink, drive, opt_caveat};
use crate::study::Source;
use crate::trace::{Kind, Record};
use crate::{Error, Options};

pub(crate) struct Belady {
    caches: Vec<CacheConfig>,
    way: Way,
}

enum Way {
    Counting(Counting),
    Spooling(Box<Foresight>),
}

struct Counting {
    line_bits: u32,
    counter: BeladyCounter,
    invalidates: bool,
}

impl Belady {
    /// For fully associative `shapes`: at least one, all with the same line size.
    pub(crate) fn new(shapes: &[Geometry], source: &Source) -> Self {
        let caches: Vec<_> =
            shapes.iter().map(|&shape| CacheConfig::new(shape, PolicyKind::Opt)).collect();
        let frames: Vec<_> = shapes.iter().map(|shape| shape.lines()).collect();
        let way = if source.is_stream() {
            Way::Spooling(Box::new(Foresight::for_counts(&caches)))
        } else {
            let (line_bits, counter) = (shapes[0].line_bits(), BeladyCounter::at_each(&frames, 1));
            Way::Counting(Counting { line_bits, counter, invalidates: false })
        };
        Self { caches, way }
    }

    pub(crate) fn consumer(&mut self) -> Consumer<'_> {
        match &mut self.way {
            Way::Counting(counting) => Consumer::Lines(counting),
            Way::Spooling(foresight) => foresight.consumer(),
        }
    }

    /// The misses at each size once the replay of a trace of `lines` distinct lines is over, and
    /// any reason why they are no lower bound.
    pub(crate) fn finish(
        self,
        lines: u64,
        source: &Source,
        upper: Option<&HierarchyConfig>,
        options: &Options,
    ) -> Result<(Vec<u64>, Option<String>), Error> {
        let caveat = |invalidates| opt_caveat(&self.caches[0], invalidates, options);
        let foresight = match self.way {
            Way::Counting(Counting { counter, invalidates: false, .. }) => {
                return Ok((counter.misses_at_each().to_vec(), caveat(false)));
            }
            Way::Counting(_) => {
                let mut foresight = Foresight::for_counts(&self.caches);
                drive(source.open()?, options, upper, &mut [foresight.consumer()])?;
                foresight
            }
            Way::Spooling(foresight) => *foresight,
        };
        let mut oracle = foresight.finish()?;
        // Ways beyond the number of lines stay empty, so they need not be built.
        let mut misses = |cache: &CacheConfig| {
            let ways = cache.geometry.ways().min(lines.max(1) as usize);
            let geometry = Geometry::from_sets(1, ways, cache.geometry.line())?;
            Ok(oracle.counts(&CacheConfig { geometry, ..*cache })?.misses())
        };
        let misses = self.caches.iter().map(&mut misses).collect::<Result<_, Error>>()?;
        Ok((misses, caveat(oracle.invalidates())))
    }
}

impl LineSink for Counting {
    fn line_bits(&self) -> u32 {
        self.line_bits
    }

    fn sets(&self) -> usize {
        1
    }

    fn lines(&mut self, lines: &[u64], _repeats: u64) {
        if !self.invalidates {
            self.counter.request(lines);
        }
    }

    fn maintain(&mut self, record: Record) {
        self.invalidates |= record.kind() == Kind::Invalidate;
    }

    fn start_counting(&mut self) {
        self.counter.start_counting();
    }
}
