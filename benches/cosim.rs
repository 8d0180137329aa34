//! How much longer lock-step takes than the same RTL running alone, under Verilator.
//!
//! Alone, the simulation reads its stimuli from a file that was written beforehand, and writes
//! nothing. Lock-step does all that `setway cosim` does with a cached build: it reads the trace,
//! runs the model and compares every cycle. Exits with 1 if any ratio is over the limit.

use std::error::Error;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use setway::clocked::cosim::{RtlAlone, Settings, Simulator, check_cache};
use setway::{CacheConfig, Geometry, Options, PolicyKind, ReadOptions, Trace};

const TRACE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/traces/sqlite.swt.xz");
const LIMIT: f64 = 3.0;
const RUNS: usize = 10;

/// The least time of several runs, each of which must succeed.
fn fastest(mut run: impl FnMut() -> Result<bool, Box<dyn Error>>) -> Result<f64, Box<dyn Error>> {
    let mut least = Duration::MAX;
    for _ in 0..RUNS {
        let start = Instant::now();
        run()?.then_some(()).ok_or("the simulation failed")?;
        least = least.min(start.elapsed());
    }
    Ok(least.as_secs_f64())
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let open = || Trace::open(TRACE, &ReadOptions::default());
    let (options, mut settings) = (Options::default(), Settings::default());
    settings.simulator = Some(Simulator::Verilator);

    let mut worst: f64 = 0.0;
    println!("policy      cycles  alone (s)  lock-step (s)  ratio");
    for policy in [PolicyKind::Lru, PolicyKind::Plru, PolicyKind::Clock, PolicyKind::Mark] {
        let cache = CacheConfig::new(Geometry::from_sets(64, 8, 64)?, policy);
        let mut rtl = RtlAlone::new(open()?, &cache, &options, &settings)?;
        let alone = fastest(|| Ok(rtl.run()?))?;
        let mut cycles = 0;
        let lockstep = fastest(|| {
            let report = check_cache(open()?, &cache, &options, &settings)?;
            cycles = report.clock_cycles;
            Ok(report.ok)
        })?;
        let ratio = lockstep / alone;
        println!("{policy:<6}  {cycles:>10}  {alone:>9.3}  {lockstep:>13.3}  {ratio:>5.2}");
        worst = worst.max(ratio);
    }
    Ok(if worst <= LIMIT { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
