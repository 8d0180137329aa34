//! A cache simulator whose replacement logic is the hardware's, bit for bit and cycle for cycle.
//!
//! [`run`] replays a [`Trace`] through one cache or a hierarchy:
//!
//! ```
//! use setway::{CacheConfig, Geometry, Options, PolicyKind, ReadOptions, Trace, Ways};
//!
//! let trace = Trace::open("traces/sqlite.swt.xz", &ReadOptions::default())?;
//! let cache = CacheConfig::new(Geometry::new(32 << 10, Ways::Count(8), 64)?, PolicyKind::Plru);
//! let run = setway::run(trace, cache, &Options::default())?;
//! assert_eq!(run.levels[0].counts.misses(), 11_821);
//! # Ok::<(), setway::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | read and write traces | [`trace`] |
//! | step a cache an access at a time | [`Cache`], or [`Scoreboard`] for what each did |
//! | call the commands, with their flags | `embed` |
//! | try a policy of your own | [`Policy`] or [`CachePolicy`], and [`PolicyKind::define`] |
//! | try a prefetcher of your own | [`prefetch`] |
//! | compare policies, sweep sizes, draw curves or find worst cases | [`study`] |
//! | step the hardware a cycle at a time, or check RTL | [`clocked`] |
//! | work with textbook paging | [`paging`] |

// Some of the library is there for the command line alone.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

pub mod cache;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod clocked;
#[cfg(feature = "cli")]
pub mod embed {
    //! The commands, called from a program. Python's `setway` is built on this.
    pub use crate::cli::embed::{Answer, Failure, Flags, Input, Study, counts};
}
mod error;
mod hash;
mod kernel;
mod limits;
mod output;
pub mod paging;
pub mod prefetch;
#[cfg(feature = "cli")]
mod program;
mod registry;
pub mod replacement;
mod replay;
#[cfg(feature = "cli")]
mod report;
mod search_path;
pub mod study;
#[cfg(test)]
mod testing;
mod text;
pub mod trace;

pub use cache::{Cache, CacheConfig, Counts, Geometry, HierarchyConfig, Ways};
pub use error::Error;
pub use kernel::Kernel;
pub use replacement::{CachePolicy, Policy, PolicyKind};
pub use replay::{
    LevelRun, Options, Progress, Run, Scoreboard, Stop, TraceSummary, run, run_with_policy,
};
pub use trace::{Kind, Only, ReadOptions, Record, Trace, TraceRef};
