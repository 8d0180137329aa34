//! Sequences of moves that aim at every reachable state and transition of a policy.
//!
//! A state is the policy's register with the set's valid bits. Its transitions are a miss, a hit on
//! each valid way and, in a full set, the refill of each way after an invalidate. The test of one
//! is a reset, the shortest path to its state, the transition, and then a miss for each way: the
//! module is a black box, and only its victims can show where the transition took it. One more test
//! holds each state through idle cycles, with every value on the other inputs.

use foldhash::HashSet;

use super::bench::Cycle;
use crate::cache::{Move, OneSet};

/// The most states that are searched for, and the most work (transitions times ways) on that.
const MAX_STATES: usize = 250_000;
const MAX_WORK: u64 = 40_000_000;

/// How much of a policy the generated sequences covered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The states all of whose transitions were tested.
    pub states: u64,
    /// The states that were found to be reachable.
    pub reachable_states: u64,
    /// The transitions that were tested.
    pub transitions: u64,
    /// The transitions that were found.
    pub reachable_transitions: u64,
    /// Whether the search found them all. If not, there are more than these.
    pub search_complete: bool,
}

/// One transition. A refill is two moves.
#[derive(Clone, Copy)]
struct Transition {
    invalidate: Option<u16>,
    access: Move,
}

impl Transition {
    fn moves(self) -> impl DoubleEndedIterator<Item = Move> {
        self.invalidate.map(Move::Invalidate).into_iter().chain([self.access])
    }
}

/// A breadth-first search, so that the first failure is on a short path already.
pub(super) struct Tour {
    start: OneSet,
    /// The module's sets, which take the states' tests in turn.
    sets: usize,
    invalidates: bool,
    /// For each state that has been found but the first, the one before it and the way from there.
    parents: Vec<(usize, Transition)>,
    seen: HashSet<u64>,
    /// The states whose transitions have been followed.
    searched: usize,
    pub(super) coverage: Coverage,
}

impl Tour {
    pub(super) fn new(mut start: OneSet, sets: usize, invalidates: bool) -> Self {
        start.make(Move::Reset);
        let seen = [start.fingerprint()].into_iter().collect();
        let coverage = Coverage { reachable_states: 1, ..Coverage::default() };
        Self { start, sets, invalidates, parents: Vec::new(), seen, searched: 0, coverage }
    }

    /// Adds the tests of the next state's transitions to `tests`. Returns whether there was one.
    pub(super) fn test_next(&mut self, tests: &mut Vec<Cycle>) -> bool {
        let (set, ways) = ((self.searched % self.sets) as u16, self.start.valid().len());
        let mut add = |path: &[Move], tested: &mut dyn Iterator<Item = Cycle>, after: &OneSet| {
            let empty = after.valid().iter().filter(|&&valid| !valid).count();
            tests.push(Cycle::RESET);
            tests.extend(path.iter().map(|&step| Cycle::of(set, step)).chain(tested));
            tests.extend(std::iter::repeat_n(Cycle::of(set, Move::Miss), empty + ways));
        };
        let transitions = self.coverage.reachable_transitions;
        let found = self.search_next(|path, transition, after| {
            add(path, &mut transition.moves().map(|step| Cycle::of(set, step)), after);
        });
        let Some((path, state)) = found else { return false };
        let noises = 0..4 * ways.next_power_of_two() as u32;
        add(&path, &mut noises.map(|noise| Cycle::idle(set, noise, ways)), &state);
        self.coverage.states += 1;
        self.coverage.transitions += self.coverage.reachable_transitions - transitions;
        true
    }

    /// The next state, untested.
    pub(super) fn next_state(&mut self) -> Option<OneSet> {
        self.search_next(|_, _, _| {}).map(|(_, state)| state)
    }

    /// Searches on without testing, to learn how much there is.
    pub(super) fn count_the_rest(&mut self) {
        let ways = self.start.valid().len() as u64;
        while self.seen.len() < MAX_STATES
            && self.coverage.reachable_transitions * ways < MAX_WORK
            && self.next_state().is_some()
        {}
    }

    /// Follows the transitions of the next state, and returns the path to that and the state.
    fn search_next(
        &mut self,
        mut visit: impl FnMut(&[Move], Transition, &OneSet),
    ) -> Option<(Vec<Move>, OneSet)> {
        let state = self.searched;
        if state == self.seen.len() {
            return None;
        }
        let (path, mut before) = (self.path_to(state), self.start.clone());
        before.make_all(&path);
        for transition in self.transitions(&before) {
            let mut after = before.clone();
            for step in transition.moves() {
                after.make(step);
            }
            if self.seen.insert(after.fingerprint()) {
                self.parents.push((state, transition));
            }
            self.coverage.reachable_transitions += 1;
            visit(&path, transition, &after);
        }
        self.searched += 1;
        self.coverage.reachable_states = self.seen.len() as u64;
        self.coverage.search_complete = self.searched == self.seen.len();
        Some((path, before))
    }

    fn path_to(&self, mut state: usize) -> Vec<Move> {
        let mut path = Vec::new();
        while let Some(index) = state.checked_sub(1) {
            let (parent, transition) = self.parents[index];
            path.extend(transition.moves().rev());
            state = parent;
        }
        path.reverse();
        path
    }

    fn transitions(&self, set: &OneSet) -> Vec<Transition> {
        let valid = || (0..).zip(set.valid()).filter(|(_, valid)| **valid).map(|(way, _)| way);
        let refills = self.invalidates && !set.valid().contains(&false);
        let accesses = valid().map(Move::Hit).chain([Move::Miss]);
        let refill = |way| Transition { invalidate: Some(way), access: Move::Miss };
        let plain = accesses.map(|access| Transition { invalidate: None, access });
        plain.chain(valid().filter(|_| refills).map(refill)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{CacheConfig, Geometry, PolicyKind};

    fn toured(policy: PolicyKind, ways: usize) -> Coverage {
        let config = CacheConfig::new(Geometry::from_sets(1, ways, 64).unwrap(), policy);
        let mut tour = Tour::new(OneSet::new(&config).unwrap(), 1, true);
        while tour.test_next(&mut Vec::new()) {}
        tour.coverage
    }

    #[test]
    fn lru_has_every_order_of_each_number_of_valid_ways() {
        let coverage = toured(PolicyKind::Lru, 4);
        assert!(coverage.search_complete);
        assert_eq!((coverage.states, coverage.reachable_states), (1 + 1 + 2 + 6 + 24, 34));
        assert_eq!(coverage.transitions, 1 + 2 + 2 * 3 + 6 * 4 + 24 * 9);
    }

    #[test]
    fn fifo_has_a_state_for_each_fill_and_each_place_of_its_pointer() {
        assert_eq!(toured(PolicyKind::Fifo, 6).states, 6 + 6);
    }
}
