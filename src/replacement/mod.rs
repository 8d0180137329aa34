//! The hardware replacement policies: a file each, with its register, its touch and its victim.
//!
//! A [`Policy`] is the logic beside one set. It has the ports that the RTL has: a victim that
//! follows from the present state, and a touch that moves the state on. A [`CachePolicy`] also sees
//! the access, and may share state between sets. [`PolicyKind`] names the ones that ship, and yours.

mod age;
mod bank;
mod bit_plru;
mod bit_plru_n;
mod cache_policy;
mod clock;
mod dip;
mod drrip;
mod fifo;
pub(crate) mod hits;
mod insertion;
mod ipv;
mod kind;
mod lfsr;
mod lip;
mod lru;
mod lru_plru4;
mod lru_stamps;
mod machine;
mod mark;
mod names;
mod outside;
mod plru;
mod predictor;
mod qlru;
mod qlru_rule;
mod random;
mod register;
mod settles;
mod ship;
mod srrip;
#[cfg(test)]
mod tests;

use std::hash::Hash;

pub(crate) use bank::{Bank, bank};
pub(crate) use cache_policy::Setting;
pub use cache_policy::{CachePolicy, Context, PerSet, Promises};
pub(crate) use ipv::VECTOR_WAYS;
pub use kind::PolicyKind;
pub(crate) use kind::{OPT_PROMISES, Visitor};
pub(crate) use lfsr::Lfsr;
pub(crate) use machine::{Machine, Numbering, Stop};
pub(crate) use names::{FAMILIES, Group, INTEL_QLRU};
pub use names::{FamilyMember, UnknownPolicy};
pub(crate) use outside::Definition;
pub use outside::OutsidePolicy;
pub(crate) use qlru_rule::QlruRule;
pub(crate) use register::NARROW_WAYS;
pub use register::{Field, Register};
pub use settles::Settles;

/// An access that reaches a way: a hit or a fill.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Touch {
    /// The way that is accessed.
    pub way: usize,
    /// The access brings a new line into the way.
    pub fill: bool,
    /// The fill takes the way that [`Policy::victim`] named, rather than an invalid one that the
    /// cache found by itself.
    pub evict: bool,
}

impl Touch {
    /// A hit on `way`.
    pub fn hit(way: usize) -> Self {
        Self { way, fill: false, evict: false }
    }

    /// A fill of the invalid `way`, for which the policy was not asked.
    pub fn fill(way: usize) -> Self {
        Self { way, fill: true, evict: false }
    }

    /// A fill of `way`, the policy's own victim.
    pub fn evict(way: usize) -> Self {
        Self { way, fill: true, evict: true }
    }
}

/// The replacement logic of one set, for a fixed number of ways.
///
/// The value is the logic, shared by all sets; each set holds one [`State`](Policy::State).
///
/// ```
/// use setway::replacement::{Register, Touch};
/// use setway::{CacheConfig, Geometry, Options, Policy, PolicyKind, Record, Trace, Ways};
///
/// /// Evicts the way that was touched last.
/// #[derive(Clone)]
/// struct Mru(usize);
///
/// impl Policy for Mru {
///     type State = u32;
///     fn ways(&self) -> usize { self.0 }
///     fn reset(&self) -> u32 { 0 }
///     fn victim(&self, last: &u32, _draw: u32) -> usize { *last as usize }
///     fn touch(&self, last: &mut u32, touch: Touch) { *last = touch.way as u32 }
///     fn register(&self, last: &u32) -> Register {
///         Register::default().field("last", self.0.next_power_of_two().ilog2(), [*last])
///     }
/// }
///
/// // Three lines in turn through two ways, where LRU would miss all 30 times.
/// let trace = Trace::from_records([0, 64, 128].repeat(10).into_iter().map(Record::read));
/// let cache = CacheConfig::new(Geometry::new(128, Ways::Full, 64)?, PolicyKind::Lru);
/// let counts = setway::run_with_policy(trace, &cache, Mru, &Options::default())?;
/// assert_eq!(counts.misses(), 16);
/// # Ok::<(), setway::Error>(())
/// ```
pub trait Policy: Clone + Send + Sync + 'static {
    /// One set's register.
    type State: Clone + Eq + Hash + Send + Sync + 'static;

    /// The number of ways that this logic was built for.
    fn ways(&self) -> usize;

    /// The register after reset.
    fn reset(&self) -> Self::State;

    /// The way that the next eviction takes, as [`CachePolicy::victim`]. `draw` is the cache's LFSR:
    /// 32 uniform bits, which change after each eviction if the policy
    /// [`is_random`](Policy::is_random).
    fn victim(&self, state: &Self::State, draw: u32) -> usize;

    /// Moves the register on for one hit or fill.
    fn touch(&self, state: &mut Self::State, touch: Touch);

    /// The register's fields, at the widths that hardware needs for them.
    fn register(&self, state: &Self::State) -> Register;

    /// How many ways a serial search examines to find the present victim.
    fn sweep_steps(&self, _state: &Self::State) -> usize {
        1
    }

    /// Which repeated hits this policy need not see.
    fn settles(&self) -> Settles {
        Settles::Never
    }

    /// Whether [`victim`](Policy::victim) reads its `draw`.
    fn is_random(&self) -> bool {
        false
    }
}

/// The bits that name one of `ways` ways.
fn way_bits(ways: usize) -> u32 {
    ways.next_power_of_two().ilog2()
}

/// The way after `way`, around the set.
#[inline(always)]
fn next_way(way: usize, ways: usize) -> usize {
    std::hint::select_unpredictable(way + 1 == ways, 0, way + 1)
}

/// A pointer after `touch`: past the victim on an eviction, else where it was.
#[inline(always)]
fn pointer_after(pointer: u32, touch: Touch, ways: usize) -> u32 {
    std::hint::select_unpredictable(touch.evict, next_way(touch.way, ways) as u32, pointer)
}
