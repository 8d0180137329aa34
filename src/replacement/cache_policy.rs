//! The replacement logic of a whole cache. Every engine calls this, and a [`Policy`] is adapted to it.

use std::hash::Hash;
use std::hint::select_unpredictable;

use super::{Lfsr, Policy, Register, Settles, Touch};
use crate::trace::Kind;

/// The access that a policy is asked about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Context {
    /// The number of its set.
    pub set: usize,
    /// The address of its line's first byte.
    pub address: u64,
    /// A read, a write or a fetch. A victim that moves down to an exclusive level is a write.
    pub kind: Kind,
    /// Its PC, unless the policy has promised to [ignore](Promises::ignores_pcs) that.
    pub pc: u64,
    /// When its line is next used, which only `opt` is told.
    pub(crate) next_use: u64,
}

impl Context {
    /// A read of line 0, from PC 0.
    pub(crate) const BLANK: Self =
        Self { set: 0, address: 0, kind: Kind::Read, pc: 0, next_use: 0 };
}

/// What a policy lets a replay leave out. A promise that does not hold gives wrong counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Promises {
    /// Which repeated hits in a set change neither its register nor the shared ones, whatever
    /// their kind and PC, and whatever other sets have seen meanwhile.
    pub settles: Settles,
    /// Nothing shared ever changes, so the sets may be replayed apart.
    pub independent_sets: bool,
    /// It never reads [`Context::pc`].
    pub ignores_pcs: bool,
    /// It never reads the seed.
    pub ignores_seed: bool,
}

impl Promises {
    /// The policy sees every access, in order and with its PC.
    pub const NONE: Self = Self {
        settles: Settles::Never,
        independent_sets: false,
        ignores_pcs: false,
        ignores_seed: false,
    };
}

/// The replacement logic of a cache: a register in each set, and registers that all sets share.
///
/// The value is the logic, with any parameters. [`PolicyKind::define`](crate::PolicyKind::define)
/// gives it a name, and `examples/shared_state.rs` shows one.
pub trait CachePolicy: Clone + Send + Sync + 'static {
    /// One set's register.
    type State: Clone + Eq + Hash + Send + Sync + 'static;

    /// The registers that there is one of in the cache.
    type Shared: Clone + Send + Sync + 'static;

    /// The number of ways that this logic was built for.
    fn ways(&self) -> usize;

    /// A set's register after reset.
    fn reset(&self) -> Self::State;

    /// The shared registers after reset.
    fn reset_shared(&self, seed: u64) -> Self::Shared;

    /// The way that `access` takes if it evicts. The tuned path may ask before a hit too. To evict
    /// a way that the set does not have is an [error](crate::Error::NoSuchWay).
    fn victim(&self, state: &Self::State, shared: &Self::Shared, access: &Context) -> usize;

    /// Moves the registers on for one hit or fill.
    fn touch(
        &self,
        state: &mut Self::State,
        shared: &mut Self::Shared,
        touch: Touch,
        access: &Context,
    );

    /// The fields of a set's register, at the widths that hardware needs for them.
    fn register(&self, state: &Self::State) -> Register;

    /// How many ways a serial search examines to find the present victim.
    fn sweep_steps(&self, _state: &Self::State) -> usize {
        1
    }

    /// What a replay may leave out.
    fn promises(&self) -> Promises {
        Promises::NONE
    }
}

/// A [`Policy`] in each set. All that the sets share is the LFSR that a random one draws from.
#[derive(Clone, Debug)]
pub struct PerSet<P>(pub P);

impl<P: Policy> CachePolicy for PerSet<P> {
    type State = P::State;
    type Shared = Lfsr;

    fn ways(&self) -> usize {
        self.0.ways()
    }

    fn reset(&self) -> P::State {
        self.0.reset()
    }

    fn reset_shared(&self, seed: u64) -> Lfsr {
        Lfsr::new(seed)
    }

    #[inline(always)]
    fn victim(&self, state: &P::State, lfsr: &Lfsr, _: &Context) -> usize {
        self.0.victim(state, lfsr.draw())
    }

    #[inline(always)]
    fn touch(&self, state: &mut P::State, lfsr: &mut Lfsr, touch: Touch, _: &Context) {
        self.0.touch(state, touch);
        if self.0.is_random() {
            *lfsr = select_unpredictable(touch.evict, lfsr.next(), *lfsr);
        }
    }

    fn register(&self, state: &P::State) -> Register {
        self.0.register(state)
    }

    fn sweep_steps(&self, state: &P::State) -> usize {
        self.0.sweep_steps(state)
    }

    fn promises(&self) -> Promises {
        let (settles, fixed) = (self.0.settles(), !self.0.is_random());
        Promises { settles, independent_sets: fixed, ignores_pcs: true, ignores_seed: fixed }
    }
}
