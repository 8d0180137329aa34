//! A policy's behaviour as a table, with its symmetries divided out.
//!
//! The symmetries are found, not declared. In any state, a run of misses takes the ways in some
//! order, and that order does not depend on what the ways are called. So a line is known by its
//! *position* in it: a miss always replaces position 0, and every access shuffles the positions.
//! States that shuffle alike for ever are then merged. All 8! states of an 8-way LRU become one,
//! as do the 128 of a PLRU tree.

use super::{MAX_WAYS, Numbering};
use crate::replacement::{Policy, Touch};

/// For each position, the position that its line moves to.
pub(super) type Shuffle = [u8; MAX_WAYS];

/// Why a policy's states could not be listed.
pub(super) enum Stop {
    Budget,
    NoSuchWay,
}

/// Every state that one set can reach from empty. State 0 is the first.
pub(super) struct Machine {
    ways: usize,
    /// For each state, its successor on a hit to each way, then on a miss.
    next: Vec<u32>,
    /// For each state, the number of valid ways, and the way that a miss fills.
    states: Vec<(u8, u8)>,
}

impl Machine {
    pub(super) fn explore<P: Policy>(policy: &P, max_states: usize) -> Result<Self, Stop> {
        let ways = policy.ways();
        let mut machine = Self { ways, next: Vec::new(), states: Vec::new() };
        let mut found = Numbering::new();
        found.number((policy.reset(), 0u8));
        while let Some((state, valid)) = found.values.get(machine.states.len()).cloned() {
            let (miss, valid_after) = match usize::from(valid) {
                way if way < ways => (Touch::fill(way), valid + 1),
                _ => (Touch::evict(policy.victim(&state, 0)), valid),
            };
            if miss.way >= ways {
                return Err(Stop::NoSuchWay);
            }
            let mut after = |touch: Option<Touch>, valid| {
                let mut state = state.clone();
                touch.inspect(|&touch| policy.touch(&mut state, touch));
                found.number((state, valid))
            };
            // An invalid way cannot hit; its entry leads nowhere new.
            let hits = (0..ways).map(|way| (way < valid.into()).then(|| Touch::hit(way)));
            machine.next.extend(hits.map(|hit| after(hit, valid)));
            machine.next.push(after(Some(miss), valid_after));
            machine.states.push((valid, miss.way as u8));
            if found.values.len() > max_states {
                return Err(Stop::Budget);
            }
        }
        Ok(machine)
    }

    /// The way that a miss fills.
    pub(super) fn filled(&self, state: usize) -> usize {
        self.states[state].1.into()
    }

    /// The state after a hit on way `input` or, if that is the number of ways, after a miss.
    pub(super) fn next(&self, state: usize, input: usize) -> usize {
        self.next[state * (self.ways + 1) + input] as usize
    }

    /// The position of each way. The invalid ways come first, since misses fill them first.
    fn positions(&self, mut state: usize) -> Shuffle {
        const UNPLACED: u8 = u8::MAX;
        let mut positions = [UNPLACED; MAX_WAYS];
        let mut placed = 0;
        // Ways that outlast this many misses are placed by number: sound, though it merges less.
        let victims = (0..64 * self.ways).map(|_| {
            let victim = self.filled(state);
            state = self.next(state, self.ways);
            victim
        });
        for way in victims.chain(0..self.ways) {
            if positions[way] == UNPLACED {
                positions[way] = placed;
                placed += 1;
            }
            if usize::from(placed) == self.ways {
                break;
            }
        }
        positions
    }

    /// The same machine with hits by position: each transition's successor, and the number of its
    /// shuffle in `shuffles`.
    fn by_position(&self, shuffles: &mut Numbering<Shuffle>) -> (Vec<u32>, Vec<u32>) {
        let positions: Vec<_> = (0..self.states.len()).map(|state| self.positions(state)).collect();
        let (mut successors, mut outputs) = (vec![0; self.next.len()], vec![0; self.next.len()]);
        for (state, before) in positions.iter().enumerate() {
            let inputs = before[..self.ways].iter().map(|&position| usize::from(position));
            for (by_way, input) in inputs.chain([self.ways]).enumerate() {
                let next = self.next(state, by_way);
                let mut shuffle = [0; MAX_WAYS];
                for way in 0..self.ways {
                    shuffle[usize::from(before[way])] = positions[next][way];
                }
                successors[state * (self.ways + 1) + input] = next as u32;
                outputs[state * (self.ways + 1) + input] = shuffles.number(shuffle);
            }
        }
        (successors, outputs)
    }
}

/// What one access does.
pub(super) struct Transition {
    pub(super) next: u32,
    pub(super) shuffle: Shuffle,
}

/// The smallest machine over positions that behaves as the policy does. State 0 is the empty set.
pub(super) struct Automaton {
    pub(super) ways: usize,
    /// For each state, a hit at each position, then a miss.
    transitions: Vec<Transition>,
    /// For each state, how many of the first positions are empty.
    empty: Vec<u8>,
}

impl Automaton {
    pub(super) fn reduce(machine: &Machine) -> Self {
        let (ways, inputs) = (machine.ways, machine.ways + 1);
        let mut shuffles = Numbering::new();
        let (successors, outputs) = machine.by_position(&mut shuffles);
        let mut looks = Numbering::new();
        let rows = machine.states.iter().zip(outputs.chunks(inputs));
        let classes = rows.map(|(&(valid, _), outputs)| looks.number((valid, outputs))).collect();
        let classes = refine(classes, &successors);

        let mut automaton = Self { ways, transitions: Vec::new(), empty: Vec::new() };
        for (state, &class) in classes.iter().enumerate() {
            // Classes are numbered in order of their first states.
            if class as usize == automaton.empty.len() {
                automaton.empty.push(ways as u8 - machine.states[state].0);
                let transition = |index: usize| Transition {
                    next: classes[successors[index] as usize],
                    shuffle: shuffles.values[outputs[index] as usize],
                };
                automaton
                    .transitions
                    .extend((state * inputs..(state + 1) * inputs).map(transition));
            }
        }
        automaton
    }

    /// The positions that hold a line.
    pub(super) fn valid(&self, state: u32) -> std::ops::Range<u8> {
        self.empty[state as usize]..self.ways as u8
    }

    /// A hit at a position, or else a miss.
    pub(super) fn access(&self, state: u32, hit: Option<u8>) -> &Transition {
        &self.transitions[state as usize * (self.ways + 1) + hit.map_or(self.ways, usize::from)]
    }

    /// The states in which the set is full.
    #[cfg(test)]
    pub(super) fn full_states(&self) -> usize {
        self.empty.iter().filter(|&&empty| empty == 0).count()
    }
}

/// Splits classes of states until the states of each class have successors in the same classes.
fn refine(mut classes: Vec<u32>, successors: &[u32]) -> Vec<u32> {
    let inputs = successors.len() / classes.len();
    loop {
        let mut signatures = Numbering::new();
        let signature = |(&class, successors): (&u32, &[u32])| {
            let mut signature = [class; MAX_WAYS + 2];
            for (entry, &next) in signature.iter_mut().zip(successors) {
                *entry = classes[next as usize];
            }
            signatures.number(signature)
        };
        let finer: Vec<u32> =
            classes.iter().zip(successors.chunks(inputs)).map(signature).collect();
        if finer == classes {
            return classes;
        }
        classes = finer;
    }
}
