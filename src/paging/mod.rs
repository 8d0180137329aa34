//! Paging as the textbooks state it: abstract policies, the optimum, phases and bounds.
//!
//! Nothing here shares code with the hardware policies, since each side checks the other.

mod counter;
mod pager;
mod phases;
mod policy;
mod rules;

pub(crate) use counter::{BeladyCounter, LruCounter};
pub(crate) use pager::{Pager, Served};
pub(crate) use phases::PhaseCounter;
pub use policy::{PagingPolicy, UnknownName};
