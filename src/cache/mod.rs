//! The plain model of caches and hierarchies. It defines the results that faster paths must match.

mod classify;
mod config;
mod counts;
mod features;
mod fill;
mod geometry;
mod hierarchy;
mod index;
mod level;
mod log;
mod maintenance;
mod one_set;
mod outcome;
mod plain;
mod recent;
mod runs;
mod step;
mod store;
mod sub_blocks;
#[cfg(test)]
mod tests;
mod transfer;
mod victims;

pub(crate) use config::ADDRESS_BITS;
pub use config::{CacheConfig, Fill};
pub(crate) use counts::Tally;
pub use counts::{Counts, MissClasses};
pub use features::Features;
pub use geometry::{Geometry, GeometryError, Ways};
pub(crate) use hierarchy::{Hierarchy, MEMORY_CYCLES, Preset};
pub use hierarchy::{HierarchyConfig, Inclusion, LevelName};
pub use index::Index;
pub(crate) use level::{Assumptions, Attachments, Level};
pub(crate) use log::{Event, Log, Logged, MissClass};
pub(crate) use one_set::{Move, OneSet};
pub use outcome::Outcome;
pub use plain::Cache;
pub(crate) use recent::Prober;
pub use store::Line;
pub(crate) use sub_blocks::SubBlock;
