//! The attachment that tells the three classes of miss apart.

use foldhash::HashSet;

use super::{Cache, MissClass};
use crate::{Error, limits};

/// What a distinct line takes while the table grows, when its old and new forms both exist.
const BYTES_A_LINE: u64 = 32;

pub(super) struct Classifier {
    /// A fully associative cache of the same size, which is given all that the real one is.
    pub(super) twin: Cache,
    /// The lines that the real one has missed on or held.
    seen: HashSet<u64>,
    /// The bytes that the table's latest growth needed.
    needed: u64,
}

impl Classifier {
    pub(super) fn new(twin: Cache) -> Self {
        Self { twin, seen: HashSet::default(), needed: 0 }
    }

    /// Notes the line at `address`, and says whether it is new.
    pub(super) fn see(&mut self, address: u64) -> bool {
        if self.seen.len() == self.seen.capacity() {
            self.needed = self.seen.len() as u64 * BYTES_A_LINE;
            if self.check().is_err() {
                return false;
            }
        }
        self.seen.insert(address)
    }

    /// The class of a miss on the line at `address`.
    pub(super) fn classify(&mut self, address: u64, twin_hit: bool) -> MissClass {
        match (twin_hit, self.see(address)) {
            (true, _) => MissClass::Conflict,
            (false, true) => MissClass::Compulsory,
            (false, false) => MissClass::Capacity,
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        limits::check_memory("classifying the trace's distinct lines", self.needed)?;
        self.twin.check()
    }
}
