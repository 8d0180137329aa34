//! The replacement registers of a whole cache, behind an interface that hides the policy's type.

use super::{Lfsr, Policy, Register, Touch};

/// What the plain and clocked models ask of replacement logic, set by set.
pub(crate) trait Bank: Send {
    fn victim(&self, set: usize) -> usize;
    fn touch(&mut self, set: usize, touch: Touch);
    fn sweep_steps(&self, set: usize) -> usize;
    fn register(&self, set: usize) -> Register;
}

/// A register for each set, and the LFSR that they share.
pub(crate) struct Registers<P: Policy> {
    policy: P,
    states: Vec<P::State>,
    lfsr: Lfsr,
}

impl<P: Policy> Registers<P> {
    pub(crate) fn new(policy: P, sets: usize, seed: u64) -> Self {
        Self { states: vec![policy.reset(); sets], policy, lfsr: Lfsr::new(seed) }
    }
}

impl<P: Policy> Bank for Registers<P> {
    fn victim(&self, set: usize) -> usize {
        self.policy.victim(&self.states[set], self.lfsr.draw())
    }

    fn touch(&mut self, set: usize, touch: Touch) {
        self.policy.touch(&mut self.states[set], touch);
        if touch.evict && self.policy.is_random() {
            self.lfsr = self.lfsr.next();
        }
    }

    fn sweep_steps(&self, set: usize) -> usize {
        self.policy.sweep_steps(&self.states[set])
    }

    fn register(&self, set: usize) -> Register {
        self.policy.register(&self.states[set])
    }
}
