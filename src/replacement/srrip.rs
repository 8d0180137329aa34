//! Static re-reference interval prediction: two bits a way guess how far off its next use is.

use std::hint::select_unpredictable;

use super::register::Counters;
use super::{Policy, Register, Settles, Touch};

// The third guess, 3, is "distant": where counters reset to, and what a victim must reach.
const NEAR: u32 = 0;
const LONG: u32 = 2;

#[derive(Clone)]
pub(super) struct Srrip<C> {
    ways: usize,
    counters: C,
}

impl<C: Counters> Srrip<C> {
    pub(super) fn new(ways: usize) -> Self {
        Self { ways, counters: C::new(ways) }
    }
}

impl<C: Counters> Policy for Srrip<C> {
    type State = C::Bits;

    fn ways(&self) -> usize {
        self.ways
    }

    fn reset(&self) -> C::Bits {
        let mut intervals = self.counters.zeros();
        self.counters.raise_if(&mut intervals, true);
        intervals
    }

    #[inline(always)]
    fn victim(&self, intervals: &C::Bits, _: u32) -> usize {
        self.counters.first_greatest(intervals)
    }

    #[inline(always)]
    fn touch(&self, intervals: &mut C::Bits, touch: Touch) {
        self.counters.raise_if(intervals, touch.evict);
        self.counters.put(intervals, touch.way, select_unpredictable(touch.fill, LONG, NEAR));
    }

    fn register(&self, intervals: &C::Bits) -> Register {
        let values = (0..self.ways).map(|way| self.counters.get(intervals, way));
        Register::default().field("rrpv", 2, values)
    }

    fn settles(&self) -> Settles {
        Settles::AfterOneHit
    }
}
