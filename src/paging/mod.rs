//! Paging as the textbooks state it: abstract policies, the optimum, phases and bounds, eviction
//! schedules, adversaries and list accessing.
//!
//! Nothing here shares code with the hardware policies, since each side checks the other.
//!
//! ```
//! use setway::paging::{PagingPolicy, Sequence, Settings, analyse};
//!
//! let sequence = Sequence::parse("1 2 3 4 1 2 5 1 2 3 4 5", "")?;
//! let analysis = analyse(&sequence, &[PagingPolicy::Fifo], &Settings::new(3))?;
//! assert_eq!((analysis.runs[0].misses, analysis.opt_misses), (9, 7));
//! # Ok::<(), setway::paging::PagingError>(())
//! ```

pub mod adversary;
mod analysis;
mod bound;
pub(crate) mod counter;
mod error;
pub mod list;
mod names;
mod pager;
mod phases;
mod policy;
mod range;
mod ratio;
mod rules;
pub mod schedule;
mod sequence;
#[cfg(test)]
mod tests;

pub use analysis::{Analysis, MarkedEviction, PolicyRun, Settings, Step, analyse};
pub use bound::{Bound, Expectation};
pub(crate) use counter::{BeladyCounter, LruCounter};
pub use error::PagingError;
pub(crate) use pager::Pager;
pub use phases::Phase;
pub(crate) use phases::PhaseCounter;
pub use policy::{PagingPolicy, UnknownName};
pub use range::{Point, misses_by_frames};
pub use ratio::Ratio;
pub use sequence::Sequence;

/// Fails unless there is a frame, and one for each of `initial` pages.
fn check_frames(frames: usize, initial: usize) -> Result<(), PagingError> {
    match frames {
        0 => Err(PagingError::NoFrames),
        _ if initial > frames => Err(PagingError::TooManyInitial { initial, frames }),
        _ => Ok(()),
    }
}
