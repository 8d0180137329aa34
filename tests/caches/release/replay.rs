// Replays a trace through two levels of cache, once for each of a few first-level policies.
//
//     cargo run --release --example replay -- traces/sqlite.swt.xz

use setway::cache::{Inclusion, LevelName};
use setway::{
    CacheConfig, Geometry, HierarchyConfig, Options, PolicyKind, ReadOptions, Trace, Ways,
};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: replay TRACE")?;

    let mut l2 =
        CacheConfig::new(Geometry::new(256 << 10, Ways::Count(16), 64)?, PolicyKind::Srrip);
    l2.hit_cycles = 10;

    for policy in [PolicyKind::Lru, PolicyKind::Plru, PolicyKind::Fifo, PolicyKind::Opt] {
        let l1 = CacheConfig::new(Geometry::new(32 << 10, Ways::Count(8), 64)?, policy);
        let levels = vec![(LevelName::L1, l1), (LevelName::L2, l2)];
        let caches = HierarchyConfig::new(levels, Inclusion::NonInclusive)?;

        let trace = Trace::open(&path, &ReadOptions::default())?;
        let run = setway::run(trace, caches, &Options::default())?;
        let [l1_misses, l2_misses] = [0, 1].map(|level| run.levels[level].counts.misses());
        println!(
            "{policy:5} {l1_misses:8} l1 misses {l2_misses:8} l2 misses {:10} cycles",
            run.cycles
        );
    }
    Ok(())
}
