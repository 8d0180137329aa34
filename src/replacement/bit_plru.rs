//! MRU bits: a bit a way says "used lately", and the bits start again when all would be set.

use super::register::Flags;
use super::{Policy, Register, Settles, Touch};

#[derive(Clone)]
pub(super) struct BitPlru<F> {
    flags: F,
}

impl<F: Flags> BitPlru<F> {
    pub(super) fn new(ways: usize) -> Self {
        Self { flags: F::new(ways) }
    }
}

impl<F: Flags> Policy for BitPlru<F> {
    type State = F::Bits;

    fn ways(&self) -> usize {
        self.flags.ways()
    }

    fn reset(&self) -> F::Bits {
        self.flags.reset()
    }

    #[inline(always)]
    fn victim(&self, used: &F::Bits, _: u32) -> usize {
        self.flags.first_clear(used)
    }

    #[inline(always)]
    fn touch(&self, used: &mut F::Bits, touch: Touch) {
        self.flags.put(used, touch.way, true);
        self.flags.clear_all_if(used, self.flags.all_set(used));
        self.flags.put(used, touch.way, true);
    }

    fn register(&self, used: &F::Bits) -> Register {
        Register::default().field("mru", 1, self.flags.values(used))
    }

    fn settles(&self) -> Settles {
        Settles::AtOnce
    }
}
