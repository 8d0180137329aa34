//! A cache simulator whose replacement logic is the hardware's, bit for bit and cycle for cycle.
#![allow(dead_code, unused_imports)]

pub mod cache;
#[doc(hidden)]
pub mod cli;
pub mod clocked;
mod error;
mod kernel;
mod limits;
mod output;
pub mod paging;
pub mod replacement;
mod replay;
mod report;
pub mod study;
#[cfg(test)]
mod testing;
mod text;
pub mod trace;

pub use cache::{Cache, CacheConfig, Counts, Geometry, HierarchyConfig, Ways};
pub use error::Error;
pub use kernel::Kernel;
pub use replacement::{Policy, PolicyKind};
pub use replay::{LevelRun, Only, Options, Progress, Run, TraceSummary, run, run_with_policy};
pub use trace::{Kind, ReadOptions, Record, Trace};
