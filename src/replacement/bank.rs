//! A policy and its registers, behind the one interface that hides the policy's type.

use std::hash::BuildHasher;

use super::hits::{Entry, HitCounts, Hits};
use super::machine::{Machine, Stop};
use super::{CachePolicy, Context, Promises, Register, Touch};

/// What everything but the tuned path asks of replacement logic.
pub(crate) trait Bank: Send + Sync {
    fn ways(&self) -> usize;
    fn promises(&self) -> Promises;
    /// Makes it the registers of `sets` sets, just after reset.
    fn reset(&mut self, sets: usize, seed: u64);
    fn fills_highest_first(&self) -> bool;
    fn victim(&self, access: &Context) -> usize;
    fn touch(&mut self, touch: Touch, access: &Context);
    /// Touches for each of `hits` in turn. The `rest` of their context is the same for all.
    fn touch_each(&mut self, hits: Hits, rest: &Context) -> HitCounts;
    fn sweep_steps(&self, set: usize) -> usize;
    fn register(&self, set: usize) -> Register;
    fn shared_register(&self, access: &Context) -> Register;
    fn shared_bits(&self, tag_bits: u32) -> u64;
    fn explain_fill(&self, access: &Context) -> Option<String>;
    /// A hash of a set's register.
    fn fingerprint(&self, set: usize) -> u64;
    /// Every state of a set, for logic that heeds nothing else.
    fn machine(&self, max_states: usize) -> Result<Machine, Stop>;
    fn duplicate(&self) -> Box<dyn Bank>;
}

#[derive(Clone)]
struct Registers<P: CachePolicy> {
    policy: P,
    states: Vec<P::State>,
    shared: P::Shared,
}

/// `policy`, with no sets until it is [reset](Bank::reset).
pub(crate) fn bank<P: CachePolicy>(policy: P) -> Box<dyn Bank> {
    Box::new(Registers { states: Vec::new(), shared: policy.reset_shared(0), policy })
}

impl<P: CachePolicy> Bank for Registers<P> {
    fn ways(&self) -> usize {
        self.policy.ways()
    }

    fn promises(&self) -> Promises {
        self.policy.promises()
    }

    fn reset(&mut self, sets: usize, seed: u64) {
        self.states = vec![self.policy.reset(); sets];
        self.shared = self.policy.reset_shared(seed);
    }

    fn fills_highest_first(&self) -> bool {
        self.policy.fills_highest_first()
    }

    fn victim(&self, access: &Context) -> usize {
        self.policy.victim(&self.states[access.set], &self.shared, access)
    }

    fn touch(&mut self, touch: Touch, access: &Context) {
        self.policy.touch(&mut self.states[access.set], &mut self.shared, touch, access);
    }

    fn touch_each(&mut self, hits: Hits, rest: &Context) -> HitCounts {
        let Self { policy, states, shared } = self;
        let states = &mut states[..];
        hits.each(|Entry { address, set, way }, kind| {
            let set = set as usize;
            let has_invalid_way =
                hits.held.get(set).is_some_and(|&it| (it as usize) < policy.ways());
            let access = Context { set, address, kind, has_invalid_way, ..*rest };
            policy.touch(&mut states[set], shared, Touch::hit(way as usize), &access);
        })
    }

    fn sweep_steps(&self, set: usize) -> usize {
        self.policy.sweep_steps(&self.states[set])
    }

    fn register(&self, set: usize) -> Register {
        self.policy.register(&self.states[set])
    }

    fn shared_register(&self, access: &Context) -> Register {
        self.policy.shared_register(&self.shared, access)
    }

    fn shared_bits(&self, tag_bits: u32) -> u64 {
        self.policy.shared_bits(tag_bits)
    }

    fn explain_fill(&self, access: &Context) -> Option<String> {
        self.policy.explain_fill(&self.shared, access)
    }

    fn fingerprint(&self, set: usize) -> u64 {
        foldhash::quality::FixedState::default().hash_one(&self.states[set])
    }

    fn machine(&self, max_states: usize) -> Result<Machine, Stop> {
        Machine::explore(&self.policy, max_states)
    }

    fn duplicate(&self) -> Box<dyn Bank> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn Bank> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}
