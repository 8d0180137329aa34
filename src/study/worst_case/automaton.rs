//! A policy's behaviour as a table, with its symmetries divided out.
//!
//! The symmetries are found, not declared. In any state, a run of misses takes the ways in some
//! order, and that order does not depend on what the ways are called. So a line is known by its
//! *position* in it: a miss always replaces position 0, and every access shuffles the positions.
//! States that shuffle alike for ever are then merged. All 8! states of an 8-way LRU become one,
//! as do the 128 of a PLRU tree.

use super::{MAX_WAYS, Numbering};
use crate::replacement::Machine;

/// For each position, the position that its line moves to.
pub(super) type Shuffle = [u8; MAX_WAYS];

impl Machine {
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
                outputs[state * (self.ways + 1) + input] = shuffles.insert_full(shuffle).0 as u32;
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
        let mut shuffles = Numbering::default();
        let (successors, outputs) = machine.by_position(&mut shuffles);
        let mut looks = Numbering::default();
        let rows = machine.states.iter().zip(outputs.chunks(inputs));
        let classes = rows
            .map(|(&(valid, _), outputs)| looks.insert_full((valid, outputs)).0 as u32)
            .collect();
        let classes = refine(classes, &successors);

        let mut automaton = Self { ways, transitions: Vec::new(), empty: Vec::new() };
        for (state, &class) in classes.iter().enumerate() {
            // Classes are numbered in order of their first states.
            if class as usize == automaton.empty.len() {
                automaton.empty.push(ways as u8 - machine.states[state].0);
                let transition = |index: usize| Transition {
                    next: classes[successors[index] as usize],
                    shuffle: shuffles[outputs[index] as usize],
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
        let mut signatures = Numbering::default();
        let signature = |(&class, successors): (&u32, &[u32])| {
            let mut signature = [class; MAX_WAYS + 2];
            for (entry, &next) in signature.iter_mut().zip(successors) {
                *entry = classes[next as usize];
            }
            signatures.insert_full(signature).0 as u32
        };
        let finer: Vec<u32> =
            classes.iter().zip(successors.chunks(inputs)).map(signature).collect();
        if finer == classes {
            return classes;
        }
        classes = finer;
    }
}
