//! Claims that bound a number of misses from below or above.

use super::watch::{Claim, Hardware, Request};
use crate::cache::Geometry;
use crate::paging::{BeladyCounter, PhaseCounter};

/// Belady's misses, which after each request are the fewest for the requests so far.
struct Fewest(BeladyCounter, Geometry);

impl Fewest {
    fn new(geometry: Geometry) -> Self {
        Self(BeladyCounter::new(geometry.ways(), geometry.sets()), geometry)
    }

    /// Returns whether the request adds a miss.
    fn serve(&mut self, request: Request) -> bool {
        let before = self.misses();
        self.0.request(&[request.page], |page| self.1.set_of_line(page));
        self.misses() > before
    }

    fn misses(&self) -> u64 {
        self.0.misses()
    }
}

fn misses_of(cache: &Hardware) -> (String, u64) {
    (format!("{}_misses", cache.policy()), cache.misses())
}

/// Fully associative Belady misses no more than Belady in each set, nor that more than any policy.
pub(super) struct BeladyIsLeast {
    full: Fewest,
    per_set: Fewest,
    caches: Vec<Hardware>,
}

impl BeladyIsLeast {
    /// `full` is the geometry that should do at least as well as `per_set`.
    pub(super) fn new(full: Geometry, per_set: Geometry, caches: Vec<Hardware>) -> Self {
        Self { full: Fewest::new(full), per_set: Fewest::new(per_set), caches }
    }
}

impl Claim for BeladyIsLeast {
    fn request(&mut self, request: Request) -> Result<(), String> {
        self.full.serve(request);
        self.per_set.serve(request);
        for cache in &mut self.caches {
            cache.serve(request);
        }
        let (full, per_set) = (self.full.misses(), self.per_set.misses());
        if full > per_set {
            return Err(format!(
                "fully associative opt has {full} misses; opt per set has {per_set}"
            ));
        }
        match self.caches.iter().find(|cache| cache.misses() < per_set) {
            Some(cache) => {
                Err(format!("opt has {per_set} misses; {} has {}", cache.policy(), cache.misses()))
            }
            None => Ok(()),
        }
    }

    fn numbers(&self) -> Vec<(String, u64)> {
        let best = self.caches.iter().map(Hardware::misses).min();
        let misses = [("full_opt", self.full.misses()), ("set_opt", self.per_set.misses())];
        let misses = misses.into_iter().chain(best.map(|best| ("best_policy", best)));
        misses.map(|(name, misses)| (format!("{name}_misses"), misses)).collect()
    }
}

/// In each set, each cache misses at most ways x Belady's misses + ways times.
pub(super) struct Competitive {
    ways: u64,
    optimum: Fewest,
    caches: Vec<Hardware>,
    /// For each set, Belady's misses and then each cache's.
    misses: Vec<u64>,
}

impl Competitive {
    pub(super) fn new(geometry: Geometry, caches: Vec<Hardware>) -> Self {
        let misses = vec![0; geometry.sets() * (1 + caches.len())];
        Self { ways: geometry.ways() as u64, optimum: Fewest::new(geometry), caches, misses }
    }
}

impl Claim for Competitive {
    fn request(&mut self, request: Request) -> Result<(), String> {
        let in_set = &mut self.misses[request.set * (1 + self.caches.len())..];
        in_set[0] += u64::from(self.optimum.serve(request));
        let (ways, optimum) = (self.ways, in_set[0]);
        for (cache, misses) in self.caches.iter_mut().zip(&mut in_set[1..]) {
            *misses += u64::from(!cache.serve(request).hit);
            if *misses > ways.saturating_mul(optimum + 1) {
                let policy = cache.policy();
                return Err(format!(
                    "{policy} has {misses} misses in the set, over {ways} x {optimum} + {ways}"
                ));
            }
        }
        Ok(())
    }

    fn numbers(&self) -> Vec<(String, u64)> {
        let optimum = ("opt_misses".into(), self.optimum.misses());
        [optimum].into_iter().chain(self.caches.iter().map(misses_of)).collect()
    }
}

/// In each phase of a set, each cache misses at most as many times as it has ways.
pub(super) struct PhaseBound {
    ways: u64,
    caches: Vec<Hardware>,
    phases: Vec<PhaseCounter>,
    /// For each set, each cache's misses in the present phase.
    misses: Vec<u64>,
    most: u64,
}

impl PhaseBound {
    pub(super) fn new(geometry: Geometry, caches: Vec<Hardware>) -> Self {
        let phases = (0..geometry.sets()).map(|_| PhaseCounter::new(geometry.ways())).collect();
        let misses = vec![0; geometry.sets() * caches.len()];
        Self { ways: geometry.ways() as u64, caches, phases, misses, most: 0 }
    }
}

impl Claim for PhaseBound {
    fn request(&mut self, request: Request) -> Result<(), String> {
        let in_phase = &mut self.misses[request.set * self.caches.len()..][..self.caches.len()];
        if self.phases[request.set].request(request.page) {
            in_phase.fill(0);
        }
        for (cache, misses) in self.caches.iter_mut().zip(in_phase) {
            *misses += u64::from(!cache.serve(request).hit);
            self.most = self.most.max(*misses);
            if *misses > self.ways {
                return Err(format!("{} has {misses} misses in this phase", cache.policy()));
            }
        }
        Ok(())
    }

    fn numbers(&self) -> Vec<(String, u64)> {
        let phases = self.phases.iter().map(PhaseCounter::phases).sum();
        let own = [("phases".into(), phases), ("most_misses_in_a_phase".into(), self.most)];
        own.into_iter().chain(self.caches.iter().map(misses_of)).collect()
    }
}
