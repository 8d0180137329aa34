//! The attachment that tells the three classes of miss apart.

use foldhash::HashSet;

use super::{Cache, MissClasses};
use crate::{Error, limits};

/// What a distinct line takes at worst: while the table grows, its old and new forms both exist.
const BYTES_A_LINE: u64 = 32;

pub(super) struct Classifier {
    /// A fully associative cache of the same size, which is given all that the real one is.
    pub(super) twin: Cache,
    /// The lines that the real one has missed on or held.
    pub(super) seen: HashSet<u64>,
}

impl Classifier {
    /// Adds a miss on the line at `address` to its class.
    pub(super) fn count(&mut self, address: u64, twin_hit: bool, classes: &mut MissClasses) {
        *match (twin_hit, self.seen.insert(address)) {
            (true, _) => &mut classes.conflict,
            (false, true) => &mut classes.compulsory,
            (false, false) => &mut classes.capacity,
        } += 1;
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let needed = self.seen.len() as u64 * BYTES_A_LINE;
        limits::check_memory("classifying the trace's distinct lines", needed)?;
        self.twin.check()
    }
}
