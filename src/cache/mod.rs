//! The plain model of caches and hierarchies. It defines the results that faster paths must match.

mod config;
mod counts;
mod geometry;
mod hierarchy;
mod level;
mod store;
mod transfer;

pub use config::{CacheConfig, Fill};
pub use counts::{Counts, MissClasses};
pub use geometry::{Geometry, GeometryError, Ways};
pub(crate) use hierarchy::{Hierarchy, MEMORY_CYCLES};
pub use hierarchy::{HierarchyConfig, Inclusion, LevelName};
pub use level::{Cache, Outcome};
pub use store::Line;
