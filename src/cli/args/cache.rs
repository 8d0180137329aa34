//! The flags that describe one cache.

use crate::cache::{CacheConfig, Fill, Geometry, GeometryError, Ways};
use crate::replacement::PolicyKind;
use crate::text::parse_size;

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "The cache")]
pub(in crate::cli) struct GeometryArgs {
    /// The cache's size in bytes
    #[arg(long, default_value = "32K", value_parser = parse_size)]
    size: u64,

    /// The ways in a set, or "full"
    #[arg(long, default_value = "8")]
    ways: Ways,

    /// The line size in bytes
    #[arg(long, default_value = "64", value_parser = parse_size)]
    line: u64,
}

impl GeometryArgs {
    pub(in crate::cli) fn geometry(&self) -> Result<Geometry, GeometryError> {
        Geometry::new(self.size, self.ways, self.line)
    }
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "The cache's rules")]
pub(in crate::cli) struct RuleArgs {
    /// Send every write below, in place of write-back
    #[arg(long)]
    write_through: bool,

    /// Send a write miss below without filling
    #[arg(long)]
    no_write_allocate: bool,

    /// Who picks the way to fill while a set has invalid ways
    #[arg(long, value_name = "WHO", default_value = "invalid", ignore_case = true)]
    fill: Fill,

    /// Send a victim's write-back before the fill request
    #[arg(long)]
    writeback_first: bool,

    /// Charge clock and clock-cold a cycle for each way that the hand examines
    #[arg(long)]
    serial_sweep: bool,

    /// The seed of the random policies
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// The cycles that an access to the first level costs [default: 1]
    #[arg(long, value_name = "N")]
    hit_cycles: Option<u32>,

    /// The cycles that a request to memory costs [default: 66]
    #[arg(long, value_name = "N")]
    memory_cycles: Option<u32>,
}

impl RuleArgs {
    /// A cache with these rules.
    pub(in crate::cli) fn cache(&self, geometry: Geometry, policy: PolicyKind) -> CacheConfig {
        CacheConfig {
            write_through: self.write_through,
            write_allocate: !self.no_write_allocate,
            fill: self.fill,
            writeback_first: self.writeback_first,
            serial_sweep: self.serial_sweep,
            seed: self.seed,
            hit_cycles: self.hit_cycles.unwrap_or(1),
            ..CacheConfig::new(geometry, policy)
        }
    }

    pub(in crate::cli) fn memory_cycles(&self) -> u32 {
        self.memory_cycles.unwrap_or(66)
    }
}

/// One whole cache.
#[derive(clap::Args, Clone)]
pub(in crate::cli) struct CacheArgs {
    #[command(flatten)]
    pub(in crate::cli) geometry: GeometryArgs,

    /// The replacement policy
    #[arg(long, default_value = "lru", help_heading = "The cache")]
    pub(in crate::cli) policy: PolicyKind,

    #[command(flatten)]
    pub(in crate::cli) rules: RuleArgs,
}

impl CacheArgs {
    pub(in crate::cli) fn cache(&self) -> Result<CacheConfig, GeometryError> {
        Ok(self.rules.cache(self.geometry.geometry()?, self.policy))
    }
}
