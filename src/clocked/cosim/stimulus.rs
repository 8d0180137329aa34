//! Random requests that aim at what a controller gets wrong, and that real traces seldom ask.
//!
//! They come in bursts. Each burst has a few sets of its own, so that requests to one set follow
//! each other closely, and its own mix of operations and of lines. So some bursts hit for long,
//! some empty their sets, and some miss often enough to drive a duel's counter to its limit.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::cache::Geometry;
use crate::clocked::{Controller, Request};
use crate::trace::{Kind, Record};

/// A burst has up to 2 to this power of requests, which is more than PSEL's 10 bits count.
const BURST_BITS: u32 = 12;
/// The lines that are remembered, to be asked for again after they have left.
const RECENT: usize = 16;

/// How a request's line is chosen.
#[derive(Clone, Copy)]
enum Choice {
    /// One that the set holds.
    Held,
    /// One of the same set that differs from a held one as little as it can.
    Alias,
    /// A held one with one bit flipped, which may move it to another set.
    Flipped,
    /// That of the request before.
    Again,
    /// That of a recent request, or one that the set held then. Its tag may still be in the array.
    Recent,
    /// Any of the set's.
    Any,
    /// One whose tag is nearly all zeros or all ones, as an array may be before it is written.
    Extreme,
}

/// Each with the greatest weight that a burst gives it.
const CHOICES: [(Choice, u32); 7] = [
    (Choice::Held, 24),
    (Choice::Alias, 16),
    (Choice::Flipped, 2),
    (Choice::Again, 4),
    (Choice::Recent, 4),
    (Choice::Any, 8),
    (Choice::Extreme, 1),
];

/// A kind, and whether it names a way.
type Operation = (Kind, bool);

const OPERATIONS: [(Operation, u32); 7] = [
    ((Kind::Read, false), 16),
    ((Kind::Write, false), 16),
    ((Kind::Fetch, false), 8),
    ((Kind::Clean, false), 2),
    ((Kind::Invalidate, false), 2),
    ((Kind::Clean, true), 2),
    ((Kind::Invalidate, true), 2),
];

pub(super) struct Stimulus {
    random: Xoshiro256PlusPlus,
    geometry: Geometry,
    /// An address in each set that has any, in the order of the sets.
    set_addresses: Vec<u64>,
    /// Under a hashed index, the bits to flip for an alias: see [`narrowest_flip`].
    flips: Vec<u64>,
    recent: [u64; RECENT],
    latest: u64,
    /// The burst: an address in each of its sets, its mixes, and the requests that it has left.
    sets: Vec<u64>,
    choices: Vec<Choice>,
    operations: Vec<Operation>,
    left: u64,
}

impl Stimulus {
    pub(super) fn new(geometry: Geometry, seed: u64) -> Self {
        let hashed_bits = if geometry.is_hashed() { 0..u64::BITS } else { 0..0 };
        Self {
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            geometry,
            set_addresses: geometry.set_addresses(),
            flips: hashed_bits.map(|bit| narrowest_flip(geometry, bit)).collect(),
            recent: [0; RECENT],
            latest: 0,
            sets: Vec::new(),
            choices: Vec::new(),
            operations: Vec::new(),
            left: 0,
        }
    }

    /// The next request, for a cache that holds what `controller` does. A burst that starts here
    /// has no more than `longest`.
    pub(super) fn request(&mut self, controller: &Controller, longest: u64) -> Request {
        if self.left == 0 {
            self.start_burst(longest);
        }
        self.left -= 1;
        let (kind, by_way) = pick(&self.operations, &mut self.random);
        self.latest = self.line(controller);
        self.remember(self.latest);

        let line = self.geometry.line();
        let size = match self.random.random_range(0..4) {
            0 => line,
            1 => 1 << self.random.random_range(0..=line.ilog2()),
            _ => self.random.random_range(1..=line),
        };
        let address = self.latest + u64::from(self.random.random_range(0..=line - size));
        let way = by_way.then(|| self.random.random_range(0..self.geometry.ways()));
        Request { record: Record::new(kind, address, size), way }
    }

    fn start_burst(&mut self, longest: u64) {
        let random = &mut self.random;
        // It takes a few requests for each way to fill a set and turn it over.
        let bits = BURST_BITS.max(self.geometry.ways().ilog2() + 4);
        let most: u64 = 1 << random.random_range(2..=bits);
        self.left = random.random_range(1..=most.min(longest).max(1));
        let sets = 1 << random.random_range(0..3);
        self.sets = (0..sets).map(|_| pick(&self.set_addresses, random)).collect();
        self.choices = mix(&CHOICES, random);
        self.operations = mix(&OPERATIONS, random);
    }

    fn line(&mut self, controller: &Controller) -> u64 {
        let in_set = pick(&self.sets, &mut self.random);
        let way = pick(controller.lines(self.geometry.set_of(in_set)), &mut self.random);
        let held = way.map_or_else(|| self.any_line(in_set), |line| line.address);
        self.remember(held);
        let bit = self.random.random_range(self.geometry.line_bits()..u64::BITS);
        match pick(&self.choices, &mut self.random) {
            Choice::Held => held,
            Choice::Alias => self.alias(held, bit),
            Choice::Flipped => held ^ 1 << bit,
            Choice::Again => self.latest,
            Choice::Recent => pick(&self.recent, &mut self.random),
            Choice::Any => self.any_line(in_set),
            Choice::Extreme => {
                let end = pick(&[0, u64::MAX], &mut self.random);
                self.in_set_of(in_set, end)
            }
        }
    }

    fn remember(&mut self, line: u64) {
        self.recent[self.random.random_range(0..RECENT)] = line;
    }

    fn any_line(&mut self, in_set: u64) -> u64 {
        let any = self.random.random();
        self.in_set_of(in_set, any)
    }

    /// A line like that of `address`, in the set of `other`.
    fn in_set_of(&self, other: u64, address: u64) -> u64 {
        let geometry = self.geometry;
        let (line, set) = (geometry.line_start(address), geometry.set_of(other));
        if geometry.is_hashed() {
            // A hash is linear.
            let apart = geometry.set_of(line) ^ set;
            let index = self.set_addresses.partition_point(|&it| geometry.set_of(it) < apart);
            return line ^ self.set_addresses[index];
        }
        let first = line - self.set_addresses[geometry.set_of(line)];
        first.checked_add(self.set_addresses[set]).unwrap_or(other)
    }

    /// A line of the same set that differs from `line` in `bit`, and in few others near it. Where
    /// there is none, as for a bit of the index, it is another set's.
    fn alias(&self, line: u64, bit: u32) -> u64 {
        if let Some(flip) = self.flips.get(bit as usize) {
            return line ^ flip;
        }
        let sets = self.geometry.sets() as u64;
        let odd = sets >> sets.trailing_zeros();
        match odd.checked_mul(1 << bit).filter(|_| odd > 1) {
            Some(step) => line.checked_add(step).or(line.checked_sub(step)).unwrap_or(!line << bit),
            None => line ^ 1 << bit,
        }
    }
}

/// The bits nearest below `bit` that a hash needs flipped with it, for a line to stay in its set;
/// or `bit` alone, if no bits below can make up for it.
fn narrowest_flip(geometry: Geometry, bit: u32) -> u64 {
    // Gaussian elimination: `basis` has flips whose sets are independent.
    let mut basis: Vec<u64> = Vec::new();
    let reduced = |flip: u64, basis: &[u64]| {
        basis.iter().fold(flip, |flip, other| {
            std::cmp::min_by_key(flip, flip ^ other, |&it| geometry.set_of(it))
        })
    };
    for below in (geometry.line_bits()..bit).rev() {
        basis.push(reduced(1 << below, &basis));
    }
    Some(reduced(1 << bit, &basis)).filter(|&flip| geometry.set_of(flip) == 0).unwrap_or(1 << bit)
}

fn pick<T: Copy>(among: &[T], random: &mut Xoshiro256PlusPlus) -> T {
    *among.choose(random).expect("there is always one")
}

/// Items repeated by random weights, to pick from. A third of them are left out altogether.
fn mix<T: Copy>(weighted: &[(T, u32)], random: &mut Xoshiro256PlusPlus) -> Vec<T> {
    let mut mix = Vec::new();
    while mix.is_empty() {
        for &(item, most) in weighted {
            let weight = if random.random_ratio(1, 3) { 0 } else { random.random_range(1..=most) };
            mix.extend(std::iter::repeat_n(item, weight as usize));
        }
    }
    mix
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::cache::{CacheConfig, Index};
    use crate::clocked::Inputs;
    use crate::replacement::PolicyKind;

    /// Calls `see` with each of some requests, before the controller has served it.
    fn generate(geometry: Geometry, mut see: impl FnMut(Request, &Controller)) {
        let mut controller = Controller::new(&CacheConfig::new(geometry, PolicyKind::Lru)).unwrap();
        let mut stimulus = Stimulus::new(geometry, 0);
        for _ in 0..6000 {
            let request = stimulus.request(&controller, 64);
            see(request, &controller);
            controller.tick(Inputs { request: Some(request), memory_ready: true });
            while !controller.tick(Inputs { request: None, memory_ready: true }).ready {}
        }
    }

    #[test]
    fn requests_keep_to_the_port_contract_and_use_every_operation() {
        let masks = Index::Masks(&[0x7f, 0x180, 0x1c0]);
        let shapes = [(1, 1, 1), (7, 3, 1), (12, 2, 1 << 30), (8, 2, 16)];
        let mut shapes =
            shapes.map(|(sets, ways, line)| Geometry::from_sets(sets, ways, line).unwrap());
        shapes[3] = shapes[3].with_index(masks).unwrap();
        for geometry in shapes {
            let mut operations = HashSet::new();
            generate(geometry, |request @ Request { record, way }, _| {
                assert_eq!(record.line_count(geometry.line_bits()), 1, "{request:?}");
                assert!(record.size() > 0 && way.unwrap_or(0) < geometry.ways(), "{request:?}");
                operations.insert(request.op());
            });
            assert_eq!(operations, HashSet::from([0, 1, 2, 4, 5, 6, 7]));
        }
    }

    #[test]
    fn a_cache_that_ignored_a_few_bits_anywhere_in_its_tags_would_hit_falsely() {
        let shape = |sets| Geometry::from_sets(sets, 2, 16).unwrap();
        // A bit of a tag can differ alone only where the index is some of the address's bits.
        let cases = [(shape(4), 1), (shape(6), 3), (shape(8).with_index(Index::Xor).unwrap(), 4)];
        for (geometry, width) in cases {
            let mut unseen = HashSet::<u32>::from_iter(6..=u64::BITS - width);
            generate(geometry, |Request { record, .. }, controller| {
                let line = geometry.line_start(record.address());
                for held in controller.lines(geometry.set_of(line)).iter().flatten() {
                    let apart = held.address ^ line;
                    if apart != 0 && record.kind().is_access() {
                        let lowest = (apart.ilog2() + 1).saturating_sub(width);
                        (lowest..=apart.trailing_zeros()).for_each(|at| _ = unseen.remove(&at));
                    }
                }
            });
            assert!(unseen.is_empty(), "{geometry}: no alias at bits {unseen:?}");
        }
    }
}
