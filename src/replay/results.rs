//! What a replay reports.

use serde::Serialize;

use crate::cache::{CacheConfig, Counts, HierarchyConfig, LevelName};

/// What was read of a trace.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TraceSummary {
    /// The format that it was read as.
    pub format: &'static str,
    /// The records after the skip and the warm-up, up to the limit.
    pub records: u64,
    /// Of those, the ones that [`Options::only`](super::Options::only) left out.
    pub left_out: u64,
    /// The unreadable lines that were passed over at the user's wish.
    pub skipped_lines: u64,
}

/// One level's share of a [`Run`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LevelRun {
    /// Its place in the hierarchy.
    pub name: LevelName,
    /// What it was built from.
    pub config: CacheConfig,
    /// What it counted.
    pub counts: Counts,
}

/// The result of [`run`](super::run).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// What was read.
    pub trace: TraceSummary,
    /// The levels, from the top.
    pub levels: Vec<LevelRun>,
    /// The cycles that a blocking cache takes in all.
    pub cycles: u64,
    /// The path that ran, in words for the user.
    pub path: &'static str,
}

impl Run {
    pub(crate) fn new(
        config: &HierarchyConfig,
        trace: TraceSummary,
        counts: &[Counts],
        path: &'static str,
    ) -> Self {
        let level = |(&(name, config), &counts)| LevelRun { name, config, counts };
        let levels: Vec<_> = config.levels().iter().zip(counts).map(level).collect();
        let in_caches = |level: &LevelRun| {
            level.counts.accesses() * u64::from(level.config.hit_cycles)
                + level.counts.victim_cycles
        };
        let requests = levels.last().map_or(0, |level| level.counts.requests_below);
        let cycles =
            levels.iter().map(in_caches).sum::<u64>() + requests * u64::from(config.memory_cycles);
        Self { trace, levels, cycles, path }
    }
}
