//! An age counter a way. A touch ages every younger way by one and makes its own way's age 0.
//!
//! Way `i` resets to `min(ways - 1 - i, greatest)`. From there each age is always the way's rank
//! by recency, capped at `greatest`: some way has the greatest age, and only that age is shared.

use std::hint::select_unpredictable;

use wide::{CmpEq, CmpGt, i8x16};

use super::{Contents, Logic, NARROW_WAYS, Positions};
use crate::replacement::next_way;

pub(in crate::replacement) trait Ages:
    Logic + Positions<Self::Bits>
{
    type Bits: Contents;

    /// Counters that count up to `greatest`, which is below `ways`.
    fn new(ways: usize, greatest: usize) -> Self;
    fn reset(&self) -> Self::Bits;
    fn make_youngest(&self, ages: &mut Self::Bits, way: usize);
    /// Gives `way` an `age`, in counters that order all the ways. The ways between its old and its new
    /// age shift by one. The wide form takes `age` steps, but for the greatest.
    fn move_to(&self, ages: &mut Self::Bits, way: usize, age: usize);
    /// The one way of the greatest age, for counters that order all the ways.
    fn oldest(&self, ages: &Self::Bits) -> usize;
    /// The first way of the greatest age at or after `start`, around the set.
    fn oldest_from(&self, ages: &Self::Bits, start: usize) -> usize;
    fn values(&self, ages: &Self::Bits) -> Vec<u32>;
}

/// The ages of up to 16 ways in one vector, a byte each.
#[derive(Clone)]
pub(in crate::replacement) struct AgeVector {
    ways: usize,
    greatest: i8x16,
}

/// A lane with no way holds an age that is neither younger than another nor the greatest.
const NO_WAY: i8 = i8::MAX;

/// For each number below 16, two vectors that are quicker to load than to work out.
static VECTORS: [Vectors; NARROW_WAYS] = {
    let zero = i8x16::new([0; 16]);
    let mut table = [Vectors { everywhere: zero, other_lanes: zero }; NARROW_WAYS];
    let mut number = 0;
    while number < NARROW_WAYS {
        let mut lanes = [-1; 16];
        lanes[number] = 0;
        table[number] =
            Vectors { everywhere: i8x16::new([number as i8; 16]), other_lanes: i8x16::new(lanes) };
        number += 1;
    }
    table
};

#[derive(Clone, Copy)]
struct Vectors {
    /// The number in every lane.
    everywhere: i8x16,
    /// All ones, except in the number's lane.
    other_lanes: i8x16,
}

/// A way's move from one age to another, each in every lane.
#[derive(Clone, Copy)]
pub(in crate::replacement) struct Shift {
    old: i8x16,
    new: i8x16,
}

impl Shift {
    #[inline(always)]
    fn new(old: usize, new: usize) -> Self {
        Self { old: VECTORS[old].everywhere, new: VECTORS[new % NARROW_WAYS].everywhere }
    }

    #[inline(always)]
    fn apply(self, ages: &mut [i8; 16], way: usize) {
        let (all, others) = (i8x16::new(*ages), VECTORS[way % NARROW_WAYS].other_lanes);
        // The older ways close the gap, and then those that are not younger make room.
        let closed = all + all.cmp_gt(self.old);
        let opened = closed + i8x16::splat(1) + self.new.cmp_gt(closed);
        *ages = (opened & others | self.new & !others).to_array();
    }
}

impl Positions<[i8; 16]> for AgeVector {
    /// For a hit and for a fill, at each age; and a bit for each age that a hit leaves alone.
    type Moves = ([[Shift; NARROW_WAYS]; 2], u32);

    fn moves(&self, vector: &[u8]) -> Self::Moves {
        let shift = |age, entry: usize| Shift::new(age, vector[entry.min(self.ways)].into());
        let fixed = (0..self.ways).filter(|&age| usize::from(vector[age]) == age);
        let shifts = [0, self.ways].map(|past| std::array::from_fn(|age| shift(age, age + past)));
        (shifts, fixed.map(|age| 1 << age).sum())
    }

    #[inline(always)]
    fn follow_vector(&self, ages: &mut [i8; 16], moves: &Self::Moves, way: usize, fill: bool) {
        moves.0[usize::from(fill)][Self::age(ages, way)].apply(ages, way);
    }

    #[inline(always)]
    fn stays(&self, ages: &[i8; 16], moves: &Self::Moves, way: usize) -> bool {
        moves.1 >> Self::age(ages, way) & 1 == 1
    }
}

impl AgeVector {
    #[inline(always)]
    fn age(ages: &[i8; 16], way: usize) -> usize {
        ages[way % NARROW_WAYS] as usize % NARROW_WAYS
    }

    #[inline(always)]
    fn oldest_ways(&self, ages: &[i8; 16]) -> u32 {
        i8x16::new(*ages).cmp_eq(self.greatest).move_mask() as u32
    }
}

impl Ages for AgeVector {
    type Bits = [i8; 16];

    fn new(ways: usize, greatest: usize) -> Self {
        Self { ways, greatest: i8x16::splat(greatest as i8) }
    }

    fn reset(&self) -> [i8; 16] {
        let greatest = self.greatest.to_array()[0];
        std::array::from_fn(|way| {
            (self.ways - 1).checked_sub(way).map_or(NO_WAY, |rank| greatest.min(rank as i8))
        })
    }

    #[inline(always)]
    fn make_youngest(&self, ages: &mut [i8; 16], way: usize) {
        let way = way % NARROW_WAYS;
        let all = i8x16::new(*ages);
        // A comparison gives -1 where it holds, so subtracting it counts up.
        let younger = i8x16::splat(ages[way]).cmp_gt(all);
        *ages = ((all - younger) & VECTORS[way].other_lanes).to_array();
    }

    #[inline(always)]
    fn move_to(&self, ages: &mut [i8; 16], way: usize, age: usize) {
        Shift::new(Self::age(ages, way), age).apply(ages, way);
    }

    #[inline(always)]
    fn oldest(&self, ages: &[i8; 16]) -> usize {
        self.oldest_ways(ages).trailing_zeros() as usize
    }

    #[inline(always)]
    fn oldest_from(&self, ages: &[i8; 16], start: usize) -> usize {
        let oldest = self.oldest_ways(ages);
        let onward = oldest & u32::MAX << start;
        select_unpredictable(onward != 0, onward, oldest).trailing_zeros() as usize
    }

    fn values(&self, ages: &[i8; 16]) -> Vec<u32> {
        ages[..self.ways].iter().map(|&age| age as u32).collect()
    }
}

/// The ages of any number of ways, as a ring in order of recency: an age is a place in the ring.
#[derive(Clone)]
pub(in crate::replacement) struct AgeList {
    ways: usize,
    greatest: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::replacement) struct Ring {
    links: Box<[Link]>,
    youngest: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Link {
    older: u32,
    younger: u32,
}

impl Ring {
    fn youngest_first(&self) -> impl Iterator<Item = usize> {
        let older = |&way: &usize| Some(self.links[way].older as usize);
        std::iter::successors(Some(self.youngest as usize), older).take(self.links.len())
    }

    /// Takes `way` out, and puts it back as the next younger to `older`, which is another way.
    #[inline(always)]
    fn place_before(&mut self, way: usize, older: usize) {
        // Both loads come first, so that neither waits for a store whose address is late.
        let (links, way_index) = (&mut self.links[..], way as u32);
        let (former, younger) = (links[way], links[older].younger);
        let younger = select_unpredictable(younger == way_index, former.younger, younger);
        links[former.older as usize].younger = former.younger;
        links[former.younger as usize].older = former.older;

        links[older].younger = way_index;
        links[younger as usize].older = way_index;
        links[way] = Link { older: older as u32, younger };
    }
}

impl Positions<Ring> for AgeList {
    type Moves = Vec<u8>;

    fn moves(&self, vector: &[u8]) -> Vec<u8> {
        vector.into()
    }

    fn follow_vector(&self, ring: &mut Ring, vector: &Vec<u8>, way: usize, fill: bool) {
        let age = || ring.youngest_first().take_while(|&younger| younger != way).count();
        let entry = if fill { self.ways } else { age() };
        self.move_to(ring, way, vector[entry].into());
    }
}

impl Ages for AgeList {
    type Bits = Ring;

    fn new(ways: usize, greatest: usize) -> Self {
        Self { ways, greatest }
    }

    fn reset(&self) -> Ring {
        let last = self.ways as u32 - 1;
        let link = |way: u32| Link {
            older: way.checked_sub(1).unwrap_or(last),
            younger: if way == last { 0 } else { way + 1 },
        };
        Ring { links: (0..=last).map(link).collect(), youngest: last }
    }

    #[inline(always)]
    fn make_youngest(&self, ring: &mut Ring, way: usize) {
        if way != ring.youngest as usize {
            ring.place_before(way, ring.youngest as usize);
            ring.youngest = way as u32;
        }
    }

    fn move_to(&self, ring: &mut Ring, way: usize, age: usize) {
        self.make_youngest(ring, way);
        if age > 0 {
            // One turn of the ring makes the youngest way the oldest.
            ring.youngest = ring.links[way].older;
            let older = (age + 1 < self.ways).then(|| ring.youngest_first().nth(age)).flatten();
            older.into_iter().for_each(|older| ring.place_before(way, older));
        }
    }

    fn oldest(&self, ring: &Ring) -> usize {
        ring.links[ring.youngest as usize].younger as usize
    }

    fn oldest_from(&self, ring: &Ring, start: usize) -> usize {
        // Only `greatest` ways are younger, so this takes that many steps at most.
        let mut way = start;
        while ring.youngest_first().take(self.greatest).any(|young| young == way) {
            way = next_way(way, self.ways);
        }
        way
    }

    fn values(&self, ring: &Ring) -> Vec<u32> {
        let mut ages = vec![0; self.ways];
        for (rank, way) in ring.youngest_first().enumerate() {
            ages[way] = rank.min(self.greatest) as u32;
        }
        ages
    }
}
