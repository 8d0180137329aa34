//! The geometry of this machine's own caches, as Linux describes it in sysfs.

use std::fs;
use std::path::Path;

use super::{HierarchyConfig, Inclusion, LevelName};
use crate::cache::{CacheConfig, Geometry, Ways};
use crate::replacement::PolicyKind;
use crate::{Error, text};

const SYSFS: &str = "/sys/devices/system/cpu/cpu0/cache";

impl HierarchyConfig {
    /// The first three levels of cache of this machine's first CPU. Linux tells only their
    /// geometry, so they are non-inclusive and use LRU with the default rules and latencies.
    pub fn host() -> Result<Self, Error> {
        from_sysfs(Path::new(SYSFS))
    }
}

pub(super) fn from_sysfs(folder: &Path) -> Result<HierarchyConfig, Error> {
    let refuse = |why: String| {
        Error::Config(format!(
            "cannot learn this machine's caches: {why}; describe them with --l1i, --l1d, --l2 and --l3"
        ))
    };
    let caches = (0..).map(|index| folder.join(format!("index{index}")));
    let levels = caches.take_while(|cache| cache.is_dir()).map(|cache| level(&cache));
    let levels: Vec<_> =
        levels.filter_map(Result::transpose).collect::<Result<_, _>>().map_err(refuse)?;
    if levels.is_empty() {
        return Err(refuse(format!("{} lists none", folder.display())));
    }
    HierarchyConfig::new(levels, Inclusion::NonInclusive).map_err(|why| refuse(why.to_string()))
}

/// The cache that `folder` describes, if a hierarchy has a place for it.
fn level(folder: &Path) -> Result<Option<(LevelName, CacheConfig)>, String> {
    let fault = |file: &str, why: String| format!("{}: {why}", folder.join(file).display());
    let read = |file: &str| {
        fs::read_to_string(folder.join(file)).map_err(|why| fault(file, why.to_string()))
    };
    let number = |file: &str| text::parse_size(&read(file)?).map_err(|why| fault(file, why));

    let name = match (number("level")?, read("type")?.trim()) {
        (1, "Instruction") => LevelName::L1i,
        (1, "Data") => LevelName::L1d,
        (1, _) => LevelName::L1,
        (2, "Unified" | "Data") => LevelName::L2,
        (3, "Unified" | "Data") => LevelName::L3,
        _ => return Ok(None),
    };
    let ways = match number("ways_of_associativity")? {
        0 => Ways::Full,
        ways => Ways::Count(ways as usize),
    };
    let geometry = Geometry::new(number("size")?, ways, number("coherency_line_size")?)
        .map_err(|why| fault("size", why.to_string()))?;
    let cache = CacheConfig::new(geometry, PolicyKind::Lru);
    Ok(Some((name, CacheConfig { hit_cycles: name.default_hit_cycles(), ..cache })))
}
