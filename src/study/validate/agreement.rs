//! Claims that compare hits and misses access by access.

use super::sides::{Outcome, Side};
use super::watch::{Bench, Claim, Step};
use crate::cache::Geometry;
use crate::paging::PagingPolicy;
use crate::replacement::PolicyKind;

/// The hardware hits, misses and evicts just as the abstract policy does in each set.
pub(super) struct SameAsAbstract(
    pub(super) PolicyKind,
    pub(super) PagingPolicy,
    pub(super) Geometry,
);

impl Claim for SameAsAbstract {
    fn sides(&self, bench: Bench<'_>) -> Vec<Side> {
        let Self(policy, twin, geometry) = *self;
        vec![bench.hardware(policy, geometry), Side::Abstract(twin, geometry, geometry.ways())]
    }

    fn judge(&mut self, Step { outcomes, .. }: Step<'_>) -> Result<(), String> {
        if outcomes[0] == outcomes[1] {
            return Ok(());
        }
        let [built, stated] = [outcomes[0], outcomes[1]].map(|outcome| match outcome {
            Outcome::Hit => "hits".into(),
            Outcome::Miss(None) => "misses and evicts nothing".into(),
            Outcome::Miss(Some(address)) => format!("misses and evicts {address:#x}"),
        });
        Err(format!("the hardware {built}; the abstract policy {stated}"))
    }

    fn numbers(&self, misses: &[u64]) -> Vec<(String, u64)> {
        vec![("hardware_misses".into(), misses[0]), ("abstract_misses".into(), misses[1])]
    }
}

/// A tree over W ways holds the 1 + log2 W most recently used lines of its set.
pub(super) struct TreeKeepsRecent(pub(super) Geometry);

impl TreeKeepsRecent {
    fn frames(&self) -> usize {
        1 + self.0.ways().ilog2() as usize
    }
}

impl Claim for TreeKeepsRecent {
    fn sides(&self, bench: Bench<'_>) -> Vec<Side> {
        let recent = Side::Abstract(PagingPolicy::Lru, self.0, self.frames());
        vec![bench.hardware(PolicyKind::Plru, self.0), recent]
    }

    fn judge(&mut self, step: Step<'_>) -> Result<(), String> {
        match step.outcomes {
            [Outcome::Miss(_), Outcome::Hit] => {
                Err(format!("plru misses; lru over {} ways hits", self.frames()))
            }
            _ => Ok(()),
        }
    }

    fn numbers(&self, misses: &[u64]) -> Vec<(String, u64)> {
        vec![
            ("plru_misses".into(), misses[0]),
            ("lru_ways".into(), self.frames() as u64),
            ("lru_misses".into(), misses[1]),
        ]
    }
}

/// Of LRU caches with the same sets and ever more ways, each hits if the one before does.
pub(super) struct MoreWaysNeverHurt(pub(super) Vec<Geometry>);

impl Claim for MoreWaysNeverHurt {
    fn sides(&self, bench: Bench<'_>) -> Vec<Side> {
        self.0.iter().map(|&shape| bench.hardware(PolicyKind::Lru, shape)).collect()
    }

    fn judge(&mut self, step: Step<'_>) -> Result<(), String> {
        let hurt =
            step.outcomes.windows(2).position(|it| matches!(it, [Outcome::Hit, Outcome::Miss(_)]));
        hurt.map_or(Ok(()), |at| {
            let (fewer, more) = (self.0[at].ways(), self.0[at + 1].ways());
            Err(format!("lru misses with {more} ways, and hits with {fewer}"))
        })
    }

    fn numbers(&self, misses: &[u64]) -> Vec<(String, u64)> {
        let names = self.0.iter().map(|shape| format!("misses_with_{}_ways", shape.ways()));
        names.zip(misses.iter().copied()).collect()
    }
}
