//! One set of a cache, as the model that a user's module is held to.

use std::hash::{BuildHasher, Hash};

use crate::cache::{CacheConfig, Fill};
use crate::replacement::{Lfsr, Policy, Register, Touch, Visitor};

/// What can happen to a set in one cycle. Any list of these is a legal stimulus, which is what
/// lets a failing one be shrunk by leaving parts out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Move {
    Reset,
    /// An access to the line in this way. Nothing happens if the way is empty.
    Hit(u16),
    /// An access to a line that is absent.
    Miss,
    /// This way's line is invalidated, of which the replacement logic is not told.
    Invalidate(u16),
    /// No access, with this left on `way_i`.
    Idle(u16),
}

/// A policy with its state, of a type that is chosen at run time.
trait Logic {
    fn reset(&mut self);
    fn victim(&self) -> usize;
    fn touch(&mut self, touch: Touch);
    fn register(&self) -> Register;
    fn fingerprint(&self, valid: &[bool]) -> u64;
    fn duplicate(&self) -> Box<dyn Logic>;
}

#[derive(Clone)]
struct Running<P: Policy> {
    policy: P,
    state: P::State,
    seed: Lfsr,
    lfsr: Lfsr,
}

impl<P: Policy> Logic for Running<P> {
    fn reset(&mut self) {
        (self.state, self.lfsr) = (self.policy.reset(), self.seed);
    }

    fn victim(&self) -> usize {
        self.policy.victim(&self.state, self.lfsr.draw())
    }

    fn touch(&mut self, touch: Touch) {
        self.policy.touch(&mut self.state, touch);
        if touch.evict {
            self.lfsr = self.lfsr.next();
        }
    }

    fn register(&self) -> Register {
        self.policy.register(&self.state)
    }

    fn fingerprint(&self, valid: &[bool]) -> u64 {
        fingerprint((&self.state, valid))
    }

    fn duplicate(&self) -> Box<dyn Logic> {
        Box::new(self.clone())
    }
}

fn fingerprint(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

pub(super) struct Set {
    logic: Box<dyn Logic>,
    valid: Vec<bool>,
    fill: Fill,
}

impl Set {
    /// A set just after reset. There is none for `opt`.
    pub(super) fn new(config: &CacheConfig) -> Option<Self> {
        struct Start(Lfsr);
        impl Visitor for Start {
            type Output = Box<dyn Logic>;
            fn visit<P: Policy>(self, policy: P) -> Box<dyn Logic> {
                Box::new(Running { state: policy.reset(), policy, seed: self.0, lfsr: self.0 })
            }
        }
        let ways = config.geometry.ways();
        let logic = config.policy.visit(ways, Start(Lfsr::new(config.seed)))?;
        Some(Self { logic, valid: vec![false; ways], fill: config.fill })
    }

    /// Makes a move, and returns the touch that the replacement logic sees of it.
    pub(super) fn make(&mut self, step: Move) -> Option<Touch> {
        let touch = match step {
            Move::Hit(way) if self.valid[usize::from(way)] => Touch::hit(way.into()),
            Move::Miss => match self.valid.iter().position(|&valid| !valid) {
                Some(way) if self.fill == Fill::Invalid => Touch::fill(way),
                _ => Touch::evict(self.logic.victim()),
            },
            Move::Reset => {
                self.logic.reset();
                self.valid.fill(false);
                return None;
            }
            Move::Invalidate(way) => {
                self.valid[usize::from(way)] = false;
                return None;
            }
            Move::Hit(_) | Move::Idle(_) => return None,
        };
        self.valid[touch.way] = true;
        self.logic.touch(touch);
        Some(touch)
    }

    pub(super) fn make_all(&mut self, moves: &[Move]) {
        for &step in moves {
            self.make(step);
        }
    }

    pub(super) fn valid(&self) -> &[bool] {
        &self.valid
    }

    pub(super) fn register(&self) -> Register {
        self.logic.register()
    }

    /// Stands for the register and the valid bits, but not for the LFSR.
    pub(super) fn fingerprint(&self) -> u64 {
        self.logic.fingerprint(&self.valid)
    }
}

impl Clone for Set {
    fn clone(&self) -> Self {
        Self { logic: self.logic.duplicate(), valid: self.valid.clone(), fill: self.fill }
    }
}
