//! CLOCK: a reference bit a way, and a hand that gives each referenced way a second chance.

use super::register::Flags;
use super::{Policy, Register, Settles, Touch, pointer_after, way_bits};

#[derive(Clone)]
pub(super) struct Clock<F> {
    flags: F,
    /// Whether a fill sets the reference bit, as a hit does.
    warm_fill: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct State<B> {
    referenced: B,
    hand: u32,
}

impl<F: Flags> Clock<F> {
    pub(super) fn new(ways: usize) -> Self {
        Self { flags: F::new(ways), warm_fill: true }
    }

    pub(super) fn cold(ways: usize) -> Self {
        Self { flags: F::new(ways), warm_fill: false }
    }
}

impl<F: Flags> Policy for Clock<F> {
    type State = State<F::Bits>;

    fn ways(&self) -> usize {
        self.flags.ways()
    }

    fn reset(&self) -> Self::State {
        State { referenced: self.flags.reset(), hand: 0 }
    }

    #[inline(always)]
    fn victim(&self, state: &Self::State, _: u32) -> usize {
        let hand = state.hand as usize;
        self.flags.way_after(hand, self.flags.run_from(&state.referenced, hand))
    }

    #[inline(always)]
    fn touch(&self, state: &mut Self::State, touch: Touch) {
        self.flags.clear_run_if(&mut state.referenced, state.hand as usize, touch.evict);
        self.flags.put(&mut state.referenced, touch.way, self.warm_fill | !touch.fill);
        state.hand = pointer_after(state.hand, touch, self.ways());
    }

    fn register(&self, state: &Self::State) -> Register {
        Register::default().field("referenced", 1, self.flags.values(&state.referenced)).field(
            "hand",
            way_bits(self.ways()),
            [state.hand],
        )
    }

    fn sweep_steps(&self, state: &Self::State) -> usize {
        self.flags.run_from(&state.referenced, state.hand as usize) + 1
    }

    fn settles(&self) -> Settles {
        if self.warm_fill { Settles::AtOnce } else { Settles::AfterOneHit }
    }
}
