//! LRU's circuit with counters too narrow to order every way. The old ways tie at the greatest
//! age, and a pointer takes them in turn.

use super::register::Ages;
use super::{Policy, Register, Settles, Touch, pointer_after, way_bits};

#[derive(Clone)]
pub(super) struct Age<A> {
    ways: usize,
    counter_bits: u32,
    ages: A,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct State<B> {
    ages: B,
    pointer: u32,
}

impl<A: Ages> Age<A> {
    pub(super) fn new(ways: usize, counter_bits: u32) -> Self {
        let greatest = (ways - 1).min((1 << counter_bits) - 1);
        Self { ways, counter_bits, ages: A::new(ways, greatest) }
    }
}

impl<A: Ages> Policy for Age<A> {
    type State = State<A::Bits>;

    fn ways(&self) -> usize {
        self.ways
    }

    fn reset(&self) -> Self::State {
        State { ages: self.ages.reset(), pointer: 0 }
    }

    #[inline(always)]
    fn victim(&self, state: &Self::State, _: u32) -> usize {
        self.ages.oldest_from(&state.ages, state.pointer as usize)
    }

    #[inline(always)]
    fn touch(&self, state: &mut Self::State, touch: Touch) {
        self.ages.make_youngest(&mut state.ages, touch.way);
        state.pointer = pointer_after(state.pointer, touch, self.ways);
    }

    fn register(&self, state: &Self::State) -> Register {
        Register::default().field("age", self.counter_bits, self.ages.values(&state.ages)).field(
            "pointer",
            way_bits(self.ways),
            [state.pointer],
        )
    }

    fn settles(&self) -> Settles {
        Settles::AtOnce
    }
}
