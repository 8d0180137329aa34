//! Why a paging or list problem cannot be worked.

use super::PagingPolicy;
use crate::text::plural;

/// Why a paging or list problem cannot be worked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PagingError {
    /// One entry of a sequence, a schedule or the initial contents is wrong.
    #[error("{place} {number}: {cause}")]
    Entry {
        /// What is being counted, such as `request` or `step`.
        place: &'static str,
        /// Which one, from 1.
        number: usize,
        /// What is wrong with it.
        cause: String,
    },
    /// A memory was given no frames.
    #[error("there must be at least 1 frame")]
    NoFrames,
    /// The initial contents do not fit.
    #[error("{initial} initial pages do not fit in {}", plural(*frames as u64, "frame"))]
    TooManyInitial {
        /// The initial pages.
        initial: usize,
        /// The frames.
        frames: usize,
    },
    /// The optimum was given more frames than the policy.
    #[error("the bounds hold against an optimum with 1 to {frames} frames, not {opt_frames}")]
    OptFrames {
        /// The optimum's frames.
        opt_frames: usize,
        /// The policy's frames.
        frames: usize,
    },
    /// An adversary was asked to follow a policy whose evictions it cannot know.
    #[error(
        "the evictions of {0} do not follow from the requests so far; choose a deterministic online policy such as lru"
    )]
    Unpredictable(PagingPolicy),
    /// The trace cannot be read, or the work does not fit in memory.
    #[error(transparent)]
    Other(#[from] crate::Error),
}

impl PagingError {
    /// A fault in the entry at `index`, counted from 0.
    pub(super) fn entry(place: &'static str, index: usize, cause: impl Into<String>) -> Self {
        Self::Entry { place, number: index + 1, cause: cause.into() }
    }
}
