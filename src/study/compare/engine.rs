//! What counts one row: the cheapest thing that gives all that was asked of it.

use super::observer::Observer;
use super::reference::Reference;
use super::{Plan, Row, Scope};
use crate::Error;
use crate::cache::CacheConfig;
use crate::replacement::PolicyKind;
use crate::replay::{Consumer, Foresight, Options, Simulator};

pub(super) enum Engine {
    Simulated(Box<Simulator>),
    Observed(Box<Observer>),
    Foreseen(Box<Foresight>),
    Abstract(Reference),
}

/// A row, and what its engine learnt of the trace.
pub(super) struct Finished {
    pub(super) row: Row,
    pub(super) accesses: u64,
    /// The path of a hardware policy.
    pub(super) path: Option<&'static str>,
    /// Whether this is a yardstick that met an invalidate.
    pub(super) invalidates: bool,
}

/// How to count `opt` in each set.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Belady {
    /// As the trace goes by. That is `opt`'s count if every miss fills and nothing is invalidated.
    OnePass,
    /// From next-use times, as `run` does. That is always its count, and may take disk space.
    LookAhead,
}

impl Engine {
    pub(super) fn new(
        plan: &Plan,
        (policy, scope): (PolicyKind, Scope),
        belady: Belady,
        options: &Options,
    ) -> Result<Self, Error> {
        let cache = CacheConfig { policy, ..plan.cache };
        let full = cache.geometry.fully_associative();
        Ok(match (policy, scope) {
            (PolicyKind::Opt, Scope::Full) => Self::Abstract(Reference::belady(full)),
            (_, Scope::Full) => Self::Abstract(Reference::lru(full)),
            (PolicyKind::Opt, Scope::Set) if belady == Belady::OnePass => {
                Self::Abstract(Reference::belady(cache.geometry))
            }
            (PolicyKind::Opt, Scope::Set) => {
                Self::Foreseen(Box::new(Foresight::for_counts(&[plan.opt_cache()])))
            }
            _ if plan.victims || plan.profile => {
                Self::Observed(Box::new(Observer::new(&cache, plan.victims, plan.profile)?))
            }
            _ => Self::Simulated(Box::new(Simulator::new(&cache, options)?)),
        })
    }

    pub(super) fn consumer(&mut self) -> Consumer<'_> {
        match self {
            Self::Simulated(simulator) => simulator.consumer(),
            Self::Observed(observer) => Consumer::Records(&mut **observer),
            Self::Foreseen(foresight) => foresight.consumer(),
            Self::Abstract(reference) => reference.consumer(),
        }
    }

    pub(super) fn finish(
        self,
        plan: &Plan,
        (policy, scope): (PolicyKind, Scope),
    ) -> Result<Finished, Error> {
        let mut row = Row::bare(policy, scope, 0);
        let (counts, path, invalidates) = match self {
            Self::Abstract(reference) => {
                let (accesses, invalidates) = (reference.accesses(), reference.invalidates());
                row.misses = reference.misses();
                return Ok(Finished { row, accesses, path: None, invalidates });
            }
            Self::Foreseen(foresight) => {
                let mut oracle = foresight.finish()?;
                (oracle.counts(&plan.opt_cache())?, None, oracle.invalidates())
            }
            Self::Simulated(simulator) => (simulator.counts(), Some(simulator.path()), false),
            Self::Observed(observer) => {
                (row.victims, row.profile) = (observer.victims, observer.profile);
                (observer.cache.counts(), Some(crate::replay::PLAIN_PATH), false)
            }
        };
        row.misses = counts.misses();
        // A row tells no more from a pipe than it would from a file.
        row.counts = (path.is_some() || !plan.cache.write_allocate).then_some(counts);
        row.state_bits_per_set = path.map(|_| policy.state_bits(plan.cache.geometry.ways()));
        Ok(Finished { row, accesses: counts.accesses(), path, invalidates })
    }
}

impl Row {
    /// A row that has only its misses.
    pub(super) fn bare(policy: PolicyKind, scope: Scope, misses: u64) -> Self {
        Self {
            policy,
            scope,
            misses,
            state_bits_per_set: None,
            counts: None,
            cycles: None,
            victims: None,
            profile: None,
        }
    }
}
