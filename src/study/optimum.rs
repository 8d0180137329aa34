//! The misses of `opt`, by the cheapest way that is exact.
//!
//! The one-pass count is quick and needs no disk, but knows nothing of invalidates. A trace that
//! turns out to have them is read again, for the oracle. A pipe cannot be, so it is put aside as it
//! goes by, in case.

use crate::cache::{Assumptions, Attachments, CacheConfig, Counts, Geometry, HierarchyConfig};
use crate::paging::counter::{Belady, Counter, Rule};
use crate::replay::{Input, Lookahead, Needs, Sink, drive};
use crate::trace::{Kind, Reopen};
use crate::{Error, Options};

/// Counts an abstract policy's misses in one pass, in memory that follows the distinct lines.
///
/// It takes each access as a request for a page: every miss fills, and nothing is invalidated.
pub(super) struct OnePass<R> {
    geometry: Geometry,
    counter: Counter<R>,
    accesses: u64,
    invalidates: bool,
}

/// What was counted in each of some caches.
pub(super) struct Counted {
    pub(super) accesses: u64,
    pub(super) misses: Vec<u64>,
    /// Whether the trace had an invalidate.
    pub(super) invalidates: bool,
    /// Every count of the first cache, if the one-pass count does not claim it.
    pub(super) counts: Option<Counts>,
}

impl From<Counts> for Counted {
    fn from(counts: Counts) -> Self {
        let (accesses, misses) = (counts.accesses(), vec![counts.misses()]);
        Self { accesses, misses, invalidates: false, counts: Some(counts) }
    }
}

impl<R: Rule> OnePass<R> {
    /// For `shapes` that differ only in their ways.
    pub(super) fn new(shapes: &[Geometry]) -> Self {
        let ways: Vec<_> = shapes.iter().map(|shape| shape.ways()).collect();
        let counter = Counter::at_each(&ways, shapes[0].sets());
        Self { geometry: shapes[0], counter, accesses: 0, invalidates: false }
    }

    pub(super) fn finish(self) -> Counted {
        let Self { accesses, invalidates, counter, .. } = self;
        Counted { accesses, misses: counter.misses_at_each().into(), invalidates, counts: None }
    }
}

impl<R: Rule + Send> Sink for OnePass<R> {
    fn needs(&self) -> Needs {
        Needs::lines(self.geometry)
    }

    fn take(&mut self, input: Input) -> Result<(), Error> {
        let geometry = self.geometry;
        self.accesses += input.repeat_count();
        input.for_each_run(geometry.line_bits(), |lines, maintenance| {
            self.accesses += lines.len() as u64;
            self.counter.request(lines, |line| geometry.set_of_line(line));
            self.invalidates |= maintenance.is_some_and(|it| it.kind() == Kind::Invalidate);
        });
        Ok(())
    }

    fn start_counting(&mut self) {
        self.accesses = 0;
        self.counter.start_counting();
    }
}

/// Whether the one-pass count gives the misses of `cache`, on a trace with no invalidate.
pub(super) fn one_pass_claims(cache: &CacheConfig) -> bool {
    let Assumptions {
        every_miss_fills,
        attachments,
        // These follow from the policy or the sets, or change no miss.
        modulus: _,
        settles: _,
        independent_sets: _,
        needs_pcs: _,
        needs_offsets: _,
        fills_invalid_first: _,
        serial_sweep: _,
    } = cache.assumptions();
    every_miss_fills && attachments == Attachments::NONE
}

/// `opt` in caches that differ only in their ways.
pub(super) struct Optimum<'a> {
    caches: Vec<CacheConfig>,
    one_pass: Option<OnePass<Belady>>,
    fallback: Fallback<'a>,
}

/// How the oracle comes by the trace.
enum Fallback<'a> {
    SecondPass(Reopen<'a>),
    PutAside(Box<Lookahead>),
}

impl<'a> Optimum<'a> {
    pub(super) fn new(caches: Vec<CacheConfig>, reopen: Option<Reopen<'a>>) -> Self {
        let shapes: Vec<_> = caches.iter().map(|cache| cache.geometry).collect();
        let is_claimed = caches.iter().all(one_pass_claims);
        let aside =
            || Fallback::PutAside(Lookahead::for_counts(&caches).only_in_case(is_claimed).into());
        let fallback = reopen.filter(|_| is_claimed).map_or_else(aside, Fallback::SecondPass);
        Self { caches, one_pass: is_claimed.then(|| OnePass::new(&shapes)), fallback }
    }

    pub(super) fn sinks(&mut self) -> Vec<&mut dyn Sink> {
        let mut sinks = Vec::from_iter(self.one_pass.as_mut().map(|it| it as &mut dyn Sink));
        if let Fallback::PutAside(lookahead) = &mut self.fallback {
            sinks.push(&mut **lookahead);
        }
        sinks
    }

    /// Once the replay is over. It had these `options`, and these `upper` levels.
    pub(super) fn finish(
        self,
        options: &Options,
        upper: Option<&HierarchyConfig>,
    ) -> Result<Counted, Error> {
        let is_claimed = self.one_pass.is_some();
        if let Some(counted) = self.one_pass.map(OnePass::finish).filter(|it| !it.invalidates) {
            return Ok(counted);
        }
        let mut oracle = match self.fallback {
            Fallback::PutAside(lookahead) => lookahead.finish(&options.stop)?,
            Fallback::SecondPass(reopen) => {
                let mut lookahead = Lookahead::for_counts(&self.caches);
                drive(reopen()?, options, upper, &mut [&mut lookahead])?;
                lookahead.finish(&options.stop)?
            }
        };
        let mut all = Vec::new();
        for mut cache in self.caches {
            // Ways beyond the number of lines stay empty, so they need not be built.
            if cache.geometry.sets() == 1 && cache.geometry.ways() > oracle.lines() {
                cache.geometry = Geometry::from_sets(1, oracle.lines(), cache.geometry.line())?;
            }
            all.push(oracle.counts(&cache)?);
        }
        Ok(Counted {
            accesses: all[0].accesses(),
            misses: all.iter().map(Counts::misses).collect(),
            invalidates: oracle.invalidates(),
            // A row tells no more with invalidates than without.
            counts: (!is_claimed).then_some(all[0]),
        })
    }
}
