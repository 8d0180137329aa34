//! Random replacement: no state in the set, only the cache's LFSR.

use super::lfsr::pick;
use super::{Policy, Register, Settles, Touch};

#[derive(Clone)]
pub(super) struct Random {
    ways: usize,
}

impl Random {
    pub(super) fn new(ways: usize) -> Self {
        Self { ways }
    }
}

impl Policy for Random {
    type State = ();

    fn ways(&self) -> usize {
        self.ways
    }

    fn reset(&self) {}

    #[inline(always)]
    fn victim(&self, (): &(), draw: u32) -> usize {
        pick(draw, self.ways)
    }

    #[inline(always)]
    fn touch(&self, (): &mut (), _: Touch) {}

    fn register(&self, (): &()) -> Register {
        Register::default()
    }

    fn settles(&self) -> Settles {
        Settles::AtOnce
    }

    fn is_random(&self) -> bool {
        true
    }
}
