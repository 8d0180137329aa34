//! The flags that describe one cache.

use super::FeatureArgs;
use crate::Trace;
use crate::cache::{
    CacheConfig, Fill, Geometry, GeometryError, HierarchyConfig, LevelName, MEMORY_CYCLES, Ways,
};
use crate::replacement::PolicyKind;
use crate::text::parse_size;

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "The cache")]
pub(in crate::cli) struct GeometryArgs {
    /// The cache's size in bytes [default: 32K]
    #[arg(long, value_parser = parse_size)]
    size: Option<u64>,

    /// The ways in a set, or "full" [default: 8]
    #[arg(long, aliases = ["assoc", "associativity"])]
    ways: Option<Ways>,

    /// The line size in bytes [default: 64; 1 for a trace of ids]
    #[arg(long, aliases = ["line-size", "block-size"], value_parser = parse_size)]
    line: Option<u64>,
}

/// The line size if none is given: one that gives each object a line, if the trace `holds_ids`.
pub(in crate::cli) fn default_line(holds_ids: bool) -> u64 {
    if holds_ids { 1 } else { 64 }
}

impl GeometryArgs {
    /// These flags, with the [`default_line`] of a trace that `holds_ids`.
    pub(in crate::cli) fn for_ids(&self, holds_ids: impl FnOnce() -> bool) -> Self {
        Self { line: self.line.or_else(|| holds_ids().then_some(default_line(true))), ..*self }
    }

    pub(in crate::cli) fn geometry(&self) -> Result<Geometry, GeometryError> {
        self.geometry_over(Geometry::from_sets(64, 8, 64)?)
    }

    /// The geometry of `sets` sets, whatever the size.
    pub(in crate::cli) fn geometry_of(&self, sets: usize) -> Result<Geometry, GeometryError> {
        let ways = match self.ways {
            Some(Ways::Count(ways)) => ways,
            _ => self.geometry()?.ways(),
        };
        let line = Self { size: self.line, ways: Some(Ways::Count(1)), ..*self }.geometry()?.line();
        Geometry::from_sets(sets, ways, line)
    }

    /// The geometry that the flags give, with `base` for what they leave out. Its index is not kept.
    pub(in crate::cli) fn geometry_over(&self, base: Geometry) -> Result<Geometry, GeometryError> {
        Geometry::new(
            self.size.unwrap_or(base.size()),
            self.ways.unwrap_or(Ways::Count(base.ways())),
            self.line.unwrap_or(base.line().into()),
        )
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

    /// Who picks the way to fill while a set has invalid ways [default: invalid]
    #[arg(long, value_name = "WHO", ignore_case = true)]
    fill: Option<Fill>,

    /// Send a victim's write-back before the fill request
    #[arg(long)]
    writeback_first: bool,

    /// Charge clock and clock-cold a cycle for each way that the hand examines
    #[arg(long)]
    serial_sweep: bool,

    /// The seed of the random policies [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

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
        let mut cache = CacheConfig::new(geometry, policy);
        self.impose(LevelName::L1, &mut cache);
        cache
    }

    /// Changes in `cache`, the level called `name`, the rules that a flag was given for.
    pub(in crate::cli) fn impose(&self, name: LevelName, cache: &mut CacheConfig) {
        cache.write_through |= self.write_through;
        cache.write_allocate &= !self.no_write_allocate;
        cache.fill = self.fill.unwrap_or(cache.fill);
        cache.writeback_first |= self.writeback_first;
        cache.serial_sweep |= self.serial_sweep;
        cache.seed = self.seed.unwrap_or(cache.seed);
        let hit_cycles = self.hit_cycles.filter(|_| name.depth() == 1);
        cache.hit_cycles = hit_cycles.unwrap_or(cache.hit_cycles);
    }

    pub(in crate::cli) fn memory_cycles(&self) -> u32 {
        self.memory_cycles_behind(None)
    }

    /// The memory cycles that the flag gives, or else those of any `levels`.
    pub(in crate::cli) fn memory_cycles_behind(&self, levels: Option<&HierarchyConfig>) -> u32 {
        self.memory_cycles.or(levels.map(|it| it.memory_cycles)).unwrap_or(MEMORY_CYCLES)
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

    #[command(flatten)]
    features: FeatureArgs,
}

impl CacheArgs {
    pub(in crate::cli) fn cache_for(&self, trace: &Trace) -> anyhow::Result<CacheConfig> {
        self.cache(trace.holds_ids())
    }

    pub(in crate::cli) fn cache(&self, holds_ids: bool) -> anyhow::Result<CacheConfig> {
        let geometry = self.geometry.for_ids(|| holds_ids).geometry()?;
        self.features.over(self.rules.cache(geometry, self.policy))
    }
}

/// For the commands that rank policies.
#[derive(clap::Args, Clone, Copy)]
pub(in crate::cli) struct SeedsArgs {
    /// Run each random policy under this many seeds, from --seed on, and rank it by its worst
    #[arg(long, value_name = "N", default_value_t = 5, help_heading = "The cache's rules",
          value_parser = clap::value_parser!(u32).range(1..=1000))]
    pub(in crate::cli) seeds: u32,
}
