//! Marking: a mark a way. Victims are unmarked, and a miss with every way marked opens a new phase.

use super::lfsr::pick;
use super::register::Flags;
use super::{Policy, Register, Settles, Touch};

/// Takes the lowest unmarked way or, if `RANDOM`, any of them with equal chance.
#[derive(Clone)]
pub(super) struct Mark<F, const RANDOM: bool> {
    flags: F,
}

impl<F: Flags, const RANDOM: bool> Mark<F, RANDOM> {
    pub(super) fn new(ways: usize) -> Self {
        Self { flags: F::new(ways) }
    }
}

impl<F: Flags, const RANDOM: bool> Policy for Mark<F, RANDOM> {
    type State = F::Bits;

    fn ways(&self) -> usize {
        self.flags.ways()
    }

    fn reset(&self) -> F::Bits {
        self.flags.reset()
    }

    #[inline(always)]
    fn victim(&self, marks: &F::Bits, draw: u32) -> usize {
        if !RANDOM {
            return self.flags.first_clear(marks);
        }
        match self.flags.count_clear(marks) {
            0 => pick(draw, self.ways()),
            unmarked => self.flags.nth_clear(marks, pick(draw, unmarked)),
        }
    }

    #[inline(always)]
    fn touch(&self, marks: &mut F::Bits, touch: Touch) {
        self.flags.clear_all_if(marks, touch.evict & self.flags.all_set(marks));
        self.flags.put(marks, touch.way, true);
    }

    fn register(&self, marks: &F::Bits) -> Register {
        Register::default().field("mark", 1, self.flags.values(marks))
    }

    fn settles(&self) -> Settles {
        Settles::AtOnce
    }

    fn is_random(&self) -> bool {
        RANDOM
    }
}
