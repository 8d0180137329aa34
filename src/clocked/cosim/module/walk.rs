//! Long random walks. They find what the model has no state for, such as a counter that wraps, and
//! what goes wrong between one set and another.

use std::iter::repeat_n;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::bench::Cycle;
use crate::cache::Move;

const STRETCHES: u64 = 10;
const STEPS: usize = 100;

/// Enough fills in a leader set to take a duel's counter from one end to the other.
const DUEL_MISSES: usize = 1100;

pub(super) struct Walks {
    sets: u32,
    ways: u16,
    invalidates: bool,
    made: u64,
}

impl Walks {
    pub(super) fn new(sets: usize, ways: usize, invalidates: bool) -> Self {
        Self { sets: sets as u32, ways: ways as u16, invalidates, made: 0 }
    }

    /// A test that leaves no set out: each is filled, hit and has as many misses as ways. A second
    /// round of misses shows whether a later set disturbed it.
    pub(super) fn through_all_sets(&self) -> Vec<Cycle> {
        let (ways, mut random) = (self.ways, Xoshiro256PlusPlus::seed_from_u64(0));
        let (sets, misses) =
            ((0..self.sets).map(|set| set as u16), repeat_n(Move::Miss, ways.into()));
        let mut test = vec![Cycle::RESET];
        for set in sets.clone() {
            let hits = (0..ways).map(|_| Move::Hit(random.random_range(0..ways)));
            test.extend(
                misses.clone().chain(hits).chain(misses.clone()).map(|it| Cycle::of(set, it)),
            );
        }
        test.extend(sets.flat_map(|set| misses.clone().map(move |it| Cycle::of(set, it))));
        test
    }

    /// Adds the next walk to `tests`. Each stretch of it goes to and fro between the walk's own set
    /// and one whose number differs from that in one bit.
    pub(super) fn add(&mut self, tests: &mut Vec<Cycle>) {
        let Self { sets, ways, invalidates, made } = *self;
        self.made += 1;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(made);
        let one_miss_in = [2, 4, 16, 64][made as usize % 4];
        let (own, set_bits) = (random.random_range(0..sets), sets.next_power_of_two().ilog2());
        let misses = |set: u32, count| repeat_n(Cycle::of(set as u16, Move::Miss), count);
        tests.push(Cycle::RESET);
        tests.extend(misses(own, ways.into()));
        for stretch in made * STRETCHES..(made + 1) * STRETCHES {
            let other = (own ^ 1 << (stretch % u64::from(set_bits.max(1)))) % sets;
            if other != own {
                let is_duel = random.random_ratio(1, 16);
                tests.extend(misses(other, if is_duel { DUEL_MISSES } else { ways.into() }));
            }
            for _ in 0..STEPS {
                let set = if random.random() { own } else { other } as u16;
                let (way, cycle) = (random.random_range(0..ways), |step| Cycle::of(set, step));
                match random.random_range(0..200) {
                    0 => tests.extend(repeat_n(cycle(Move::Hit(way)), random.random_range(2..600))),
                    1..=8 if invalidates => {
                        let another = random.random::<bool>().then(|| random.random_range(0..ways));
                        for step in [Some(way), another].into_iter().flatten() {
                            tests.push(cycle(Move::Invalidate(step)));
                        }
                        tests.push(cycle(Move::Miss));
                    }
                    9..=32 => tests.push(Cycle::idle(set, random.random(), ways.into())),
                    _ if random.random_ratio(1, one_miss_in) => tests.push(cycle(Move::Miss)),
                    _ => tests.push(cycle(Move::Hit(way))),
                }
            }
        }
    }
}
