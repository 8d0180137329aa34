//! What counts one row: the cheapest thing that gives all that was asked of it.

use super::observer::Observer;
use super::{Plan, Row, Scope};
use crate::Error;
use crate::cache::ADDRESS_BITS;
use crate::paging::counter::{Belady, Lru};
use crate::replacement::PolicyKind;
use crate::replay::{Options, PLAIN_PATH, Simulator, Sink};
use crate::study::optimum::{Counted, OnePass, Optimum};
use crate::trace::TraceRef;

pub(super) enum Engine<'a> {
    Simulated(Simulator),
    Observed(Box<Observer>),
    Opt(Optimum<'a>),
    FullOpt(OnePass<Belady>),
    FullLru(OnePass<Lru>),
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

impl<'a> Engine<'a> {
    pub(super) fn new(
        trace: &TraceRef<'a>,
        (plan, options): (&Plan, &Options),
        (policy, scope): (PolicyKind, Scope),
    ) -> Result<Self, Error> {
        let cache = plan.cache_under(policy);
        let full = [cache.geometry.fully_associative()];
        Ok(match (policy, scope) {
            (PolicyKind::Opt, Scope::Full) => Self::FullOpt(OnePass::new(&full)),
            (_, Scope::Full) => Self::FullLru(OnePass::new(&full)),
            (PolicyKind::Opt, _) => {
                Self::Opt(Optimum::new(vec![plan.opt_cache()], trace.reopen.clone()))
            }
            _ if plan.victims || plan.profile => {
                Self::Observed(Box::new(Observer::new(&cache, plan.victims, plan.profile)?))
            }
            _ => Self::Simulated(Simulator::last(&cache.into(), options)?),
        })
    }

    pub(super) fn sinks(&mut self) -> Vec<&mut dyn Sink> {
        match self {
            Self::Simulated(simulator) => vec![simulator],
            Self::Observed(observer) => vec![&mut **observer],
            Self::Opt(optimum) => optimum.sinks(),
            Self::FullOpt(counter) => vec![counter],
            Self::FullLru(counter) => vec![counter],
        }
    }

    pub(super) fn finish(
        self,
        (plan, options): (&Plan, &Options),
        (policy, scope): (PolicyKind, Scope),
    ) -> Result<Finished, Error> {
        let mut row = Row::bare(policy, scope, 0);
        let (Counted { accesses, misses, invalidates, counts }, path) = match self {
            Self::Simulated(simulator) => {
                (simulator.counts()[0].into(), Some(simulator.paths[0].1))
            }
            Self::Observed(observer) => {
                (row.victims, row.profile) = (observer.victims, observer.profile);
                (observer.cache.counts().into(), Some(PLAIN_PATH))
            }
            Self::Opt(optimum) => (optimum.finish(options, plan.upper.as_ref())?, None),
            Self::FullOpt(counter) => (counter.finish(), None),
            Self::FullLru(counter) => (counter.finish(), None),
        };
        (row.misses, row.counts) = (misses[0], counts);
        let geometry = plan.cache.geometry;
        row.state_bits_per_set =
            path.map(|_| policy.state_bits_in(geometry.sets(), geometry.ways()));
        row.shared_bits = path.map(|_| plan.cache_under(policy).shared_bits(ADDRESS_BITS));
        Ok(Finished { row, accesses, path, invalidates })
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
            shared_bits: None,
            counts: None,
            cycles: None,
            victims: None,
            profile: None,
            spread: None,
        }
    }
}
