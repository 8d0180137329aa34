//! Claims that bound a number of misses from below or above.

use super::sides::{Outcome, Side};
use super::watch::{Bench, Claim, Step};
use crate::cache::Geometry;
use crate::replacement::PolicyKind;

/// The `first` sides, and then the user's geometry under each of `policies`.
fn before_each(first: &[Side], policies: &[PolicyKind], bench: Bench<'_>) -> Vec<Side> {
    let each = policies.iter().map(|&policy| bench.hardware(policy, bench.cache.geometry));
    first.iter().copied().chain(each).collect()
}

fn misses_of(policies: &[PolicyKind], misses: &[u64]) -> impl Iterator<Item = (String, u64)> {
    policies.iter().map(|policy| format!("{policy}_misses")).zip(misses.iter().copied())
}

/// Fully associative Belady misses no more than Belady in each set, nor that more than any policy.
pub(super) struct BeladyIsLeast {
    /// The geometry that should do at least as well as the user's.
    pub(super) full: Geometry,
    pub(super) policies: Vec<PolicyKind>,
}

impl Claim for BeladyIsLeast {
    fn sides(&self, bench: Bench<'_>) -> Vec<Side> {
        before_each(&[self.full, bench.cache.geometry].map(Side::Belady), &self.policies, bench)
    }

    fn judge(&mut self, Step { misses, .. }: Step<'_>) -> Result<(), String> {
        let (full, per_set) = (misses[0], misses[1]);
        if full > per_set {
            return Err(format!(
                "fully associative opt has {full} misses; opt per set has {per_set}"
            ));
        }
        match self.policies.iter().zip(&misses[2..]).find(|&(_, &misses)| misses < per_set) {
            Some((policy, misses)) => {
                Err(format!("opt has {per_set} misses; {policy} has {misses}"))
            }
            None => Ok(()),
        }
    }

    fn numbers(&self, misses: &[u64]) -> Vec<(String, u64)> {
        let best = misses[2..].iter().min().map(|&best| ("best_policy", best));
        let misses = [("full_opt", misses[0]), ("set_opt", misses[1])].into_iter().chain(best);
        misses.map(|(name, misses)| (format!("{name}_misses"), misses)).collect()
    }
}

/// In each set, each policy misses at most ways x Belady's misses + ways times.
pub(super) struct Competitive {
    ways: u64,
    policies: Vec<PolicyKind>,
    /// For each set, Belady's misses and then each policy's.
    misses: Vec<u64>,
}

impl Competitive {
    pub(super) fn new(geometry: Geometry, policies: &[PolicyKind]) -> Self {
        let misses = vec![0; geometry.sets() * (1 + policies.len())];
        Self { ways: geometry.ways() as u64, policies: policies.into(), misses }
    }
}

impl Claim for Competitive {
    fn sides(&self, bench: Bench<'_>) -> Vec<Side> {
        before_each(&[Side::Belady(bench.cache.geometry)], &self.policies, bench)
    }

    fn judge(&mut self, Step { set, outcomes, .. }: Step<'_>) -> Result<(), String> {
        let in_set = &mut self.misses[set * outcomes.len()..][..outcomes.len()];
        for (misses, &outcome) in in_set.iter_mut().zip(outcomes) {
            *misses += u64::from(outcome != Outcome::Hit);
        }
        let (ways, optimum) = (self.ways, in_set[0]);
        let mut each = self.policies.iter().zip(&in_set[1..]);
        match each.find(|&(_, &misses)| misses > ways.saturating_mul(optimum + 1)) {
            Some((policy, misses)) => Err(format!(
                "{policy} has {misses} misses in the set, over {ways} x {optimum} + {ways}"
            )),
            None => Ok(()),
        }
    }

    fn numbers(&self, misses: &[u64]) -> Vec<(String, u64)> {
        let optimum = ("opt_misses".into(), misses[0]);
        [optimum].into_iter().chain(misses_of(&self.policies, &misses[1..])).collect()
    }
}

/// In each phase of a set, each policy misses at most as many times as it has ways.
pub(super) struct PhaseBound {
    ways: u64,
    policies: Vec<PolicyKind>,
    /// For each set, each policy's misses in the present phase.
    misses: Vec<u64>,
    most: u64,
}

impl PhaseBound {
    pub(super) fn new(geometry: Geometry, policies: &[PolicyKind]) -> Self {
        let misses = vec![0; geometry.sets() * policies.len()];
        Self { ways: geometry.ways() as u64, policies: policies.into(), misses, most: 0 }
    }
}

impl Claim for PhaseBound {
    fn sides(&self, bench: Bench<'_>) -> Vec<Side> {
        before_each(&[Side::Phases(bench.cache.geometry)], &self.policies, bench)
    }

    fn judge(&mut self, Step { set, outcomes, .. }: Step<'_>) -> Result<(), String> {
        let in_phase = &mut self.misses[set * self.policies.len()..][..self.policies.len()];
        if outcomes[0] != Outcome::Hit {
            in_phase.fill(0);
        }
        for ((policy, &outcome), misses) in self.policies.iter().zip(&outcomes[1..]).zip(in_phase) {
            *misses += u64::from(outcome != Outcome::Hit);
            self.most = self.most.max(*misses);
            if *misses > self.ways {
                return Err(format!("{policy} has {misses} misses in this phase"));
            }
        }
        Ok(())
    }

    fn numbers(&self, misses: &[u64]) -> Vec<(String, u64)> {
        let own = [("phases".into(), misses[0]), ("most_misses_in_a_phase".into(), self.most)];
        own.into_iter().chain(misses_of(&self.policies, &misses[1..])).collect()
    }
}
