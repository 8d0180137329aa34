//! Several levels of cache, and the memory below them.

use super::{Cache, CacheConfig, Counts};
use crate::Error;
use crate::trace::{Kind, Record};

/// A cache's place in a hierarchy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum LevelName {
    /// A first level for instructions and data alike.
    L1,
    /// A first level for instruction fetches.
    L1i,
    /// A first level for everything else.
    L1d,
    /// The second level.
    L2,
    /// The third level.
    L3,
}

/// What the levels promise about each other's contents.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Inclusion {
    /// Nothing: a level does not affect those above it.
    #[default]
    NonInclusive,
    /// An eviction also invalidates the line in the levels above.
    Inclusive,
    /// A line is in one level at a time.
    Exclusive,
}

/// A valid arrangement of caches, top level first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HierarchyConfig {
    levels: Vec<(LevelName, CacheConfig)>,
    inclusion: Inclusion,
    /// The cycles that each request to memory costs.
    pub memory_cycles: u32,
}

impl HierarchyConfig {
    /// Arranges `levels`, given in any order.
    pub fn new(
        mut levels: Vec<(LevelName, CacheConfig)>,
        inclusion: Inclusion,
    ) -> Result<Self, Error> {
        levels.sort_by_key(|&(name, _)| name);
        Ok(Self { levels, inclusion, memory_cycles: 66 })
    }

    /// The levels, from the top.
    pub fn levels(&self) -> &[(LevelName, CacheConfig)] {
        &self.levels
    }

    /// What the levels promise about each other's contents.
    pub fn inclusion(&self) -> Inclusion {
        self.inclusion
    }
}

impl From<CacheConfig> for HierarchyConfig {
    fn from(cache: CacheConfig) -> Self {
        Self {
            levels: vec![(LevelName::L1, cache)],
            inclusion: Inclusion::NonInclusive,
            memory_cycles: 66,
        }
    }
}

/// The plain model of a hierarchy.
pub(crate) struct Hierarchy {
    levels: Vec<(LevelName, Cache)>,
}

impl Hierarchy {
    pub(crate) fn new(config: &HierarchyConfig) -> Result<Self, Error> {
        let level = |(name, cache): &(LevelName, CacheConfig)| Ok((*name, Cache::new(cache)?));
        Ok(Self { levels: config.levels.iter().map(level).collect::<Result<_, Error>>()? })
    }

    /// Serves one record, and hands `below` what leaves the last level, a clean or invalidate too.
    pub(crate) fn apply(&mut self, record: Record, below: &mut dyn FnMut(Record)) {
        let first = self.levels.iter().take_while(|(name, _)| *name < LevelName::L2).count();
        let (first, lower) = self.levels.split_at_mut(first);
        for (name, cache) in first {
            let fetch = record.kind() == Kind::Fetch;
            if !record.kind().is_access()
                || *name == LevelName::L1
                || fetch == (*name == LevelName::L1i)
            {
                cache.apply(record, &mut |request| descend(lower, request, below));
            }
        }
        if !record.kind().is_access() {
            descend(lower, record, below);
        }
    }

    pub(crate) fn start_counting(&mut self) {
        self.levels.iter_mut().for_each(|(_, cache)| cache.start_counting());
    }

    /// Each level's counts, from the top.
    pub(crate) fn counts(&self) -> Vec<Counts> {
        self.levels.iter().map(|(_, cache)| cache.counts()).collect()
    }
}

fn descend(levels: &mut [(LevelName, Cache)], record: Record, below: &mut dyn FnMut(Record)) {
    let Some(((_, cache), lower)) = levels.split_first_mut() else { return below(record) };
    cache.apply(record, &mut |request| descend(lower, request, below));
    if !record.kind().is_access() {
        descend(lower, record, below);
    }
}
