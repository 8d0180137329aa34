//! FIFO: a pointer that goes round the ways, one step an eviction.

use super::{Policy, Register, Settles, Touch, pointer_after, way_bits};

#[derive(Clone)]
pub(super) struct Fifo {
    ways: usize,
}

impl Fifo {
    pub(super) fn new(ways: usize) -> Self {
        Self { ways }
    }
}

impl Policy for Fifo {
    type State = u32;

    fn ways(&self) -> usize {
        self.ways
    }

    fn reset(&self) -> u32 {
        0
    }

    #[inline(always)]
    fn victim(&self, pointer: &u32, _: u32) -> usize {
        *pointer as usize
    }

    #[inline(always)]
    fn touch(&self, pointer: &mut u32, touch: Touch) {
        *pointer = pointer_after(*pointer, touch, self.ways);
    }

    fn register(&self, pointer: &u32) -> Register {
        Register::default().field("pointer", way_bits(self.ways), [*pointer])
    }

    fn settles(&self) -> Settles {
        Settles::AtOnce
    }
}
