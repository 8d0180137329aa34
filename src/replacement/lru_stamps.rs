//! [`Lru`](super::lru::Lru) for a wide set, where a touch only notes the time. The ways are put in
//! order when every one has been touched since they last were.

use std::hash::{Hash, Hasher};

use super::{Policy, Register, Settles, Touch, way_bits};

/// With fewer touches than this for each way since the last sort, a table of them is quicker.
const FEW_TOUCHES: u64 = if cfg!(test) { 2 } else { 4 };

#[derive(Clone)]
pub(super) struct LruStamps(pub(super) usize);

/// Two are equal if they give the same ages.
#[derive(Clone)]
pub(super) struct Stamps {
    /// The time of each way's latest touch.
    times: Box<[u64]>,
    now: u64,
    oldest: u32,
    /// The ways that were younger than that at the time `sorted`, youngest first.
    queue: Vec<u32>,
    sorted: u64,
}

impl Stamps {
    fn youngest_first(&self) -> Vec<u32> {
        let mut ways = Vec::from_iter(0..self.times.len() as u32);
        ways.sort_unstable_by_key(|&way| !self.times[way as usize]);
        ways
    }

    /// Finds the oldest way, after a touch of the one that was.
    #[inline(never)]
    fn find_oldest(&mut self) {
        loop {
            match self.queue.pop() {
                Some(way) if self.times[way as usize] < self.sorted => return self.oldest = way,
                Some(_) => {}
                None => self.sort(),
            }
        }
    }

    fn sort(&mut self) {
        let touches = self.now - std::mem::replace(&mut self.sorted, self.now);
        if touches >= FEW_TOUCHES * self.times.len() as u64 {
            return self.queue = self.youngest_first();
        }
        self.queue.resize(touches as usize, u32::MAX);
        for (way, time) in (0..).zip(&self.times) {
            self.queue[(self.now - 1 - time) as usize] = way;
        }
        self.queue.retain(|&way| way != u32::MAX);
    }
}

impl PartialEq for Stamps {
    fn eq(&self, other: &Self) -> bool {
        self.youngest_first() == other.youngest_first()
    }
}

impl Eq for Stamps {}

impl Hash for Stamps {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.youngest_first().hash(hasher);
    }
}

impl Policy for LruStamps {
    type State = Stamps;

    fn ways(&self) -> usize {
        self.0
    }

    fn reset(&self) -> Stamps {
        let (now, queue) = (self.0 as u64, (1..self.0 as u32).rev().collect());
        Stamps { times: (0..now).collect(), now, oldest: 0, queue, sorted: now }
    }

    fn victim(&self, stamps: &Stamps, _: u32) -> usize {
        stamps.oldest as usize
    }

    #[inline(always)]
    fn touch(&self, stamps: &mut Stamps, Touch { way, .. }: Touch) {
        stamps.times[way] = stamps.now;
        stamps.now += 1;
        if way == stamps.oldest as usize {
            stamps.find_oldest();
        }
    }

    fn register(&self, stamps: &Stamps) -> Register {
        let mut ages = vec![0; self.0];
        (0..).zip(stamps.youngest_first()).for_each(|(age, way)| ages[way as usize] = age);
        Register::default().field("age", way_bits(self.0), ages)
    }

    fn settles(&self) -> Settles {
        Settles::AtOnce
    }
}
