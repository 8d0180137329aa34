//! One set's valid bits and replacement logic, with no tags: the model that a user's module, or a
//! measured cache, is held to.

use std::hash::BuildHasher;

use super::{CacheConfig, Fill};
use crate::Error;
use crate::replacement::{Bank, Context, Register, Setting, Touch};

/// What can happen to a set in one cycle. Any list of these is a legal stimulus, which is what
/// lets a failing one be shrunk by leaving parts out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    Reset,
    /// An access to the line in this way. Nothing happens if the way is empty.
    Hit(u16),
    /// An access to a line that is absent.
    Miss,
    /// This way's line is invalidated, of which the replacement logic is not told.
    Invalidate(u16),
}

#[derive(Clone)]
pub(crate) struct OneSet {
    logic: Box<dyn Bank>,
    /// For each way of each set that it is [among](Self::among).
    valid: Vec<bool>,
    ways: usize,
    /// Which of those sets it is.
    set: usize,
    fill: Fill,
    seed: u64,
}

impl OneSet {
    /// A set just after reset.
    pub(crate) fn new(config: &CacheConfig) -> Result<Self, Error> {
        Self::among(1, config)
    }

    /// The first of `sets`, which share a reset and the policy's shared registers.
    pub(crate) fn among(
        sets: usize,
        &CacheConfig { geometry, policy, fill, seed, .. }: &CacheConfig,
    ) -> Result<Self, Error> {
        let ways = geometry.ways();
        let mut logic = policy.bank(Setting::new(sets, ways))?;
        logic.reset(sets, seed);
        Ok(Self { logic, valid: vec![false; sets * ways], ways, set: 0, fill, seed })
    }

    /// Makes it another of the sets that it is among.
    pub(crate) fn turn_to(&mut self, set: usize) {
        self.set = set;
    }

    /// Makes a move, and returns the touch that the replacement logic sees of it.
    pub(crate) fn make(&mut self, step: Move) -> Option<Touch> {
        let touch = match step {
            Move::Hit(way) if self.valid()[usize::from(way)] => Touch::hit(way.into()),
            Move::Hit(_) => return None,
            Move::Miss => self.miss(),
            Move::Reset => {
                self.logic.reset(self.valid.len() / self.ways, self.seed);
                self.valid.fill(false);
                return None;
            }
            Move::Invalidate(way) => {
                self.valid[self.set * self.ways + usize::from(way)] = false;
                return None;
            }
        };
        self.touch(touch);
        Some(touch)
    }

    /// The touch that a miss would make.
    pub(crate) fn miss(&self) -> Touch {
        let valid = self.valid();
        let mut invalid = (0..self.ways).filter(|&way| self.fill == Fill::Invalid && !valid[way]);
        let way = if self.fills_highest_first() { invalid.next_back() } else { invalid.next() };
        way.map_or_else(|| Touch::evict(self.victim()), Touch::fill)
    }

    pub(crate) fn fills_highest_first(&self) -> bool {
        self.logic.fills_highest_first()
    }

    /// The way that the policy would evict, whether or not one is invalid.
    pub(crate) fn victim(&self) -> usize {
        self.logic.victim(&Context { set: self.set, ..Context::BLANK })
    }

    pub(crate) fn touch(&mut self, touch: Touch) {
        let has_invalid_way = self.fill == Fill::Invalid && self.valid().contains(&false);
        self.valid[self.set * self.ways + touch.way] = true;
        self.logic.touch(touch, &Context { set: self.set, has_invalid_way, ..Context::BLANK });
    }

    pub(crate) fn make_all(&mut self, moves: &[Move]) {
        for &step in moves {
            self.make(step);
        }
    }

    pub(crate) fn valid(&self) -> &[bool] {
        &self.valid[self.set * self.ways..][..self.ways]
    }

    pub(crate) fn register(&self) -> Register {
        self.logic.register(self.set)
    }

    /// Stands for the register and the valid bits, but not for the shared registers.
    pub(crate) fn fingerprint(&self) -> u64 {
        let state = (self.logic.fingerprint(self.set), self.valid());
        foldhash::quality::FixedState::default().hash_one(state)
    }
}
