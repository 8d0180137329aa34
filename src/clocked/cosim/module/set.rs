//! One set of a cache, as the model that a user's module is held to.

use std::hash::BuildHasher;

use crate::Error;
use crate::cache::{CacheConfig, Fill};
use crate::replacement::{Bank, Context, Register, Touch};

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

#[derive(Clone)]
pub(super) struct Set {
    logic: Box<dyn Bank>,
    valid: Vec<bool>,
    fill: Fill,
    seed: u64,
}

impl Set {
    /// A set just after reset.
    pub(super) fn new(
        &CacheConfig { geometry, policy, fill, seed, .. }: &CacheConfig,
    ) -> Result<Self, Error> {
        let mut logic = policy.bank(1, geometry.ways())?;
        logic.reset(1, seed);
        Ok(Self { logic, valid: vec![false; geometry.ways()], fill, seed })
    }

    /// Makes a move, and returns the touch that the replacement logic sees of it.
    pub(super) fn make(&mut self, step: Move) -> Option<Touch> {
        let touch = match step {
            Move::Hit(way) if self.valid[usize::from(way)] => Touch::hit(way.into()),
            Move::Miss => match self.valid.iter().position(|&valid| !valid) {
                Some(way) if self.fill == Fill::Invalid => Touch::fill(way),
                _ => Touch::evict(self.logic.victim(&Context::BLANK)),
            },
            Move::Reset => {
                self.logic.reset(1, self.seed);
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
        self.logic.touch(touch, &Context::BLANK);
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
        self.logic.register(0)
    }

    /// Stands for the register and the valid bits, but not for the LFSR.
    pub(super) fn fingerprint(&self) -> u64 {
        foldhash::quality::FixedState::default().hash_one((self.logic.fingerprint(0), &self.valid))
    }
}
