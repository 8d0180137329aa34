//! A first level that takes only one side of a trace.

use super::{Only, Options};
use crate::Error;
use crate::cache::{HierarchyConfig, LevelName};

impl Options {
    /// These options, leaving out the side that no first level of `caches` takes, so that the
    /// trace's summary counts those records.
    pub(crate) fn for_levels(&self, caches: Option<&HierarchyConfig>) -> Result<Self, Error> {
        let levels = caches.map_or(&[][..], HierarchyConfig::levels);
        let has = |wanted| levels.iter().any(|&(name, _)| name == wanted);
        let (side, refusal) = match (has(LevelName::L1i), has(LevelName::L1d)) {
            (false, true) => (Only::Data, "--only instructions needs an l1i, and there is none"),
            (true, false) => (Only::Instructions, "--only data needs an l1d, and there is none"),
            _ => return Ok(self.clone()),
        };
        if self.only.is_some_and(|only| only != side) {
            return Err(Error::Config(refusal.into()));
        }
        Ok(Self { only: Some(side), ..self.clone() })
    }
}
