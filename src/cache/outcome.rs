//! What one access did.

use super::Line;
use crate::trace::Record;

/// What one access did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The set that was accessed.
    pub set: usize,
    /// The way that hit or was filled; none for a write miss that does not allocate.
    pub way: Option<usize>,
    /// Whether the line was present, with every sub-block that the access covers.
    pub hit: bool,
    /// The line that the fill replaced.
    pub evicted: Option<Line>,
    /// The cycles spent on choosing that line, and on a hit in the victim cache.
    pub victim_cycles: u64,
    /// The line's tag was present.
    pub(crate) line_hit: bool,
    /// The line came back from the victim cache.
    pub(crate) victim_hit: bool,
    /// The line that left the level: the evicted one, or the one that it pushed out of the victim
    /// cache.
    pub(crate) left: Option<Line>,
    /// The prefetch that it starts, for [`Cache::prefetch`](super::Cache::prefetch).
    pub(crate) prefetch: Option<Record>,
}

impl Outcome {
    /// Of a lookup that found its line in `way`, or in none.
    #[inline]
    pub(crate) fn lookup(set: usize, way: Option<usize>) -> Self {
        Self {
            set,
            way,
            hit: way.is_some(),
            evicted: None,
            victim_cycles: 0,
            line_hit: way.is_some(),
            victim_hit: false,
            left: None,
            prefetch: None,
        }
    }
}
