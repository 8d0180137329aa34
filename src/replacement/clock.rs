//! CLOCK: a reference bit a way, and a hand that gives each referenced way a second chance.

use std::hint::select_unpredictable;

use super::register::Flags;
use super::{Policy, Register, Settles, Touch, way_bits};

/// A fill sets the reference bit as a hit does or, if `COLD`, clears it.
#[derive(Clone)]
pub(super) struct Clock<F, const COLD: bool> {
    flags: F,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct State<B> {
    referenced: B,
    hand: u32,
}

impl<F: Flags, const COLD: bool> Clock<F, COLD> {
    pub(super) fn new(ways: usize) -> Self {
        Self { flags: F::new(ways) }
    }
}

impl<F: Flags, const COLD: bool> Policy for Clock<F, COLD> {
    type State = State<F::Bits>;

    fn ways(&self) -> usize {
        self.flags.ways()
    }

    fn reset(&self) -> Self::State {
        State { referenced: self.flags.reset(), hand: 0 }
    }

    #[inline(always)]
    fn victim(&self, state: &Self::State, _: u32) -> usize {
        self.flags.next_clear(&state.referenced, state.hand as usize)
    }

    #[inline(always)]
    fn touch(&self, state: &mut Self::State, touch: Touch) {
        self.flags.clear_run_if(&mut state.referenced, state.hand as usize, touch.evict);
        self.flags.put(&mut state.referenced, touch.way, !(COLD & touch.fill));
        state.hand =
            select_unpredictable(touch.evict, self.flags.way_after(touch.way) as u32, state.hand);
    }

    fn register(&self, state: &Self::State) -> Register {
        Register::default().field("referenced", 1, self.flags.values(&state.referenced)).field(
            "hand",
            way_bits(self.ways()),
            [state.hand],
        )
    }

    fn sweep_steps(&self, state: &Self::State) -> usize {
        if self.flags.all_set(&state.referenced) {
            return self.ways() + 1;
        }
        (self.victim(state, 0) + self.ways() - state.hand as usize) % self.ways() + 1
    }

    fn settles(&self) -> Settles {
        if COLD { Settles::AfterOneHit } else { Settles::AtOnce }
    }
}
