//! The plain model of caches and hierarchies. It defines the results that faster paths must match.

mod classify;
mod config;
mod counts;
mod geometry;
mod hierarchy;
mod index;
mod level;
mod log;
mod plain;
mod store;
mod transfer;

pub use config::{CacheConfig, Fill};
pub(crate) use counts::Tally;
pub use counts::{Counts, MissClasses};
pub use geometry::{Geometry, GeometryError, Ways};
pub(crate) use hierarchy::{Hierarchy, MEMORY_CYCLES};
pub use hierarchy::{HierarchyConfig, Inclusion, LevelName};
pub(crate) use index::Index;
pub(crate) use level::{Assumptions, Level};
pub(crate) use log::{Event, Log, Logged, MissClass};
pub use plain::{Cache, Outcome};
pub use store::Line;
