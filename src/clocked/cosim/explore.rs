//! The reference cache in lock-step with the clocked model, on generated requests.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::cache::{Recorder, build_cache};
use super::lockstep::{CycleSink, Lockstep};
use super::stimulus::Stimulus;
use super::{CacheReport, Settings, Simulator};
use crate::clocked::machine::Machine;
use crate::clocked::{Controller, RtlError};
use crate::{CacheConfig, Error, TraceSummary, text};

/// The cycles of the first run from reset. Each later one is half as long as all before it, so a
/// fault shows soon after a reset if it can, and the last runs are long enough for slow counters.
const FIRST_RUN: u64 = 64;

/// Builds the RTL for `config`, and compares it with the clocked model on every cycle of generated
/// stimulus: aliases in each address bit, hazards within a set, every operation, stalls and resets.
///
/// `budget` is the number of clock cycles; if none, some seconds' worth. The seed of `config`
/// decides the stimulus, and a larger budget only adds to it. This needs Verilator or Icarus.
///
/// ```no_run
/// use setway::clocked::cosim::{Settings, explore_cache};
/// use setway::{CacheConfig, Geometry, PolicyKind};
///
/// let cache = CacheConfig::new(Geometry::from_sets(4, 6, 64)?, PolicyKind::Plru);
/// assert!(explore_cache(&cache, Some(100_000), &Settings::default())?.ok);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn explore_cache(
    config: &CacheConfig,
    budget: Option<u64>,
    settings: &Settings,
) -> Result<CacheReport, RtlError> {
    let (program, ways) = (build_cache(config, settings)?, config.geometry.ways());
    let budget = budget.unwrap_or(match program.simulator {
        Simulator::Verilator => 32_000_000 / ways.max(8) as u64,
        Simulator::Icarus => 320_000 / ways.max(8) as u64,
    });
    let mut lockstep = Lockstep::start(&program, ways, settings.timeout)?;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(config.seed);
    let mut report = CacheReport::new(&program, TraceSummary::default());
    let mut answered = false;
    while report.ok && report.clock_cycles < budget {
        let controller = Controller::new(config)?;
        let recorder = Recorder::new(&controller, lockstep)?;
        // A slow memory would spend the budget on waiting.
        let slow = report.clock_cycles > 0 && random.random_ratio(1, 8);
        let memory_cycles = if slow { settings.memory_cycles } else { random.random_range(1..=2) };
        let mut machine = Machine::new(controller, memory_cycles, recorder)?;
        let stalls = random.random::<bool>().then(|| random.random());
        settings.stalls.or(stalls).into_iter().for_each(|seed| machine.stall(seed));

        let length = FIRST_RUN.max(report.clock_cycles / 2);
        let cycles = length.min(budget - report.clock_cycles);
        let stimulus = Stimulus::new(config.geometry, random.random());
        answered |= run(&mut machine, stimulus, length / 8, cycles)?;
        let charged = machine.charged();
        machine.observer.finish(charged, &mut report)?;
        lockstep = machine.observer.sink;
    }
    lockstep.close()?;
    if report.ok && !answered {
        let budget = text::plural(budget, "cycle");
        Err(Error::Config(format!("no request is answered in {budget}; raise --budget")))?;
    }
    report.trace = TraceSummary { format: "generated", records: report.requests, ..report.trace };
    Ok(report)
}

/// Runs for `cycles` and no more, so that the next reset may come in the middle of a request.
/// Returns whether any request was answered.
fn run(
    machine: &mut Machine<Recorder<Lockstep>>,
    mut stimulus: Stimulus,
    longest_burst: u64,
    cycles: u64,
) -> Result<bool, RtlError> {
    let (mut offer, mut answered) = (None, false);
    for _ in 0..cycles {
        if machine.observer.sink.differs() {
            break;
        }
        // Until a request is accepted, the requester is free to withdraw it or to make another.
        if machine.stalls_now() {
            offer = None;
        } else if offer.is_none() {
            offer = Some(stimulus.request(machine.controller(), longest_burst));
        }
        let busy = machine.controller().request().is_some();
        if machine.tick(offer)? {
            (offer, answered) = (None, answered || busy);
        }
    }
    Ok(answered)
}
