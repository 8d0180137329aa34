//! Why a replay could not be done.

use crate::cache::GeometryError;
use crate::text;
use crate::trace::TraceError;

/// Why a replay could not be done.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The trace cannot be read.
    #[error(transparent)]
    Trace(#[from] TraceError),
    /// No cache has this shape.
    #[error(transparent)]
    Geometry(#[from] GeometryError),
    /// The settings contradict each other, or do not suit the task. The text says how.
    #[error("{0}")]
    Config(String),
    /// `opt` was asked to serve accesses one by one.
    #[error(
        "opt looks ahead in the trace, so it has no circuit; choose a hardware policy such as lru"
    )]
    NeedsFuture,
    /// A policy chose to evict a way that its set does not have.
    #[error("the policy chose way {way} as its victim, in a set of {}", text::plural(*ways as u64, "way"))]
    NoSuchWay {
        /// The way that it chose, counted from 0.
        way: usize,
        /// The ways in a set.
        ways: usize,
    },
    /// A [`Stop`](crate::Stop) was requested.
    #[error("the replay was stopped")]
    Stopped,
    /// The work cannot fit in memory.
    #[error("{what} needs about {} of memory, and there is {}", text::bytes(*needed), text::bytes(*available))]
    Memory {
        /// What needs the memory.
        what: &'static str,
        /// The bytes that it needs.
        needed: u64,
        /// The bytes that this process can have.
        available: u64,
    },
    /// A file other than the trace could not be read or written.
    #[error("cannot {action}: {cause}")]
    Io {
        /// What was being done, with the file's name.
        action: String,
        /// What the system said.
        cause: std::io::Error,
    },
}

impl Error {
    /// Wraps an I/O error, for `map_err`. `action` completes "cannot ...".
    pub(crate) fn io(action: impl Into<String>) -> impl FnOnce(std::io::Error) -> Self {
        move |cause| Self::Io { action: action.into(), cause }
    }
}
