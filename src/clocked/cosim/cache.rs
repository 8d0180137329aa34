//! The reference cache in lock-step with the clocked model.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::Serialize;

use super::build::{Design, Program, build};
use super::frame::{self, PORT_BYTES, RowLayout};
use super::history::History;
use super::lockstep::{CycleSink, Difference, Lockstep, RESET};
use super::{Served, SetState, Settings, Signal, Simulator};
use crate::cache::{CacheConfig, Fill};
use crate::clocked::machine::{Cycle, Machine, Observer, check_memory_cycles};
use crate::clocked::{Controller, RtlError, rtl};
use crate::replacement::{Lfsr, Register, Settles};
use crate::replay::{self, Input, drive};
use crate::trace::{Kind, Trace};
use crate::{Error, Options, TraceSummary, text};

/// The widest vector that the simulators are sure to take, since each set has a bit in one.
const MAX_SETS: usize = 1 << 16;

const NO_REQUEST: &str = "the trace gives the cache no request, so nothing was checked: it is \
    empty, or --skip, --limit or --only leave none of it; with no trace, cosim generates requests";

/// The result of [`check_cache`] or [`explore_cache`](super::explore_cache).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CacheReport {
    /// Whether the RTL agreed with the model on every cycle.
    pub ok: bool,
    /// The cycles by the timing rule, as [`run`](crate::run) gives them; after a mismatch, the
    /// cycles that agreed.
    pub cycles: u64,
    /// The first cycle on which they disagreed.
    pub mismatch: Option<Box<CacheMismatch>>,
    /// The clock cycles that agreed, with the warm-up, the stalls and all else that is not charged.
    pub clock_cycles: u64,
    /// The requests that were accepted in those cycles.
    pub requests: u64,
    /// The simulator that ran the RTL.
    pub simulator: Simulator,
    /// Whether its build was there already.
    pub cached: bool,
    /// What was read. Generated stimulus has the format `generated`, and a record a request.
    pub trace: TraceSummary,
}

impl CacheReport {
    /// The report before any cycle.
    pub(super) fn new(program: &Program, trace: TraceSummary) -> Self {
        let &Program { simulator, cached, .. } = program;
        let (cycles, clock_cycles, requests) = (0, 0, 0);
        Self { ok: true, cycles, mismatch: None, clock_cycles, requests, simulator, cached, trace }
    }
}

/// A cycle on which the RTL is not the model.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CacheMismatch {
    /// The clock cycle. Cycle 0 is the first after the latest reset.
    pub cycle: u64,
    /// The latest request that had been accepted.
    pub access: Option<Served>,
    /// That request's set.
    pub set: usize,
    /// The output ports that differ.
    pub signals: Vec<Signal>,
    /// Whether the RTL gave an X or a Z, which reads as 0 here.
    pub unknown: bool,
    /// The set in the model, during that cycle.
    pub model: SetState,
    /// The set in the RTL.
    pub rtl: SetState,
    /// The latest requests to the set, oldest first, ending with [`access`](Self::access).
    pub history: Vec<Served>,
}

/// Builds the RTL for `config`, drives it with `trace`, and compares it with the clocked model on
/// every cycle. A trace that gives no request is refused. This needs Verilator or Icarus.
///
/// ```no_run
/// use setway::clocked::cosim::{Settings, check_cache};
/// use setway::{CacheConfig, Geometry, Options, PolicyKind, Record, Trace};
///
/// let trace = Trace::from_records((0..1000).map(|line| Record::read(line % 7 * 64)));
/// let cache = CacheConfig::new(Geometry::from_sets(1, 6, 64)?, PolicyKind::Plru);
/// assert!(check_cache(trace, &cache, &Options::default(), &Settings::default())?.ok);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn check_cache(
    trace: Trace,
    config: &CacheConfig,
    options: &Options,
    settings: &Settings,
) -> Result<CacheReport, RtlError> {
    let program = build_cache(config, settings)?;
    let lockstep = Lockstep::start(&program, config.geometry.ways(), settings.timeout)?;
    let (mut recorder, cycles, trace) = record(trace, config, options, settings, lockstep)?;
    let mut report = CacheReport::new(&program, trace);
    recorder.finish(cycles, &mut report)?;
    recorder.sink.close()?;
    if report.ok && report.requests == 0 {
        Err(Error::Config(NO_REQUEST.into()))?;
    }
    Ok(report)
}

pub(super) fn build_cache(config: &CacheConfig, settings: &Settings) -> Result<Program, RtlError> {
    let (geometry, policy) = (config.geometry, config.policy);
    rtl::check(policy, geometry.ways())?;
    Controller::check(config)?;
    check_memory_cycles(settings.memory_cycles)?;
    if geometry.sets() > MAX_SETS {
        let [most, sets] = [MAX_SETS, geometry.sets()].map(|sets| text::count(sets as u64));
        Err(Error::Config(format!("the RTL is built for at most {most} sets, not {sets}")))?;
    }
    let bit = |rule: bool| format!("1'b{}", u8::from(rule));
    // A seed that is never drawn from would only make another build of the same circuit.
    let seed = Lfsr::new(if policy.is_random() { config.seed } else { 0 }).draw();
    let mut parameters = rtl::parameters(policy);
    parameters.extend([
        ("SETS", geometry.sets().to_string()),
        ("WAYS", geometry.ways().to_string()),
        ("LINE_BYTES", geometry.line().to_string()),
        ("HIT_CYCLES", format!("32'd{}", config.hit_cycles)),
        ("WRITE_THROUGH", bit(config.write_through)),
        ("WRITE_ALLOCATE", bit(config.write_allocate)),
        ("FILL_BY_POLICY", bit(config.fill == Fill::Policy)),
        ("WRITEBACK_FIRST", bit(config.writeback_first)),
        ("SERIAL_SWEEP", bit(config.serial_sweep)),
        ("SEED", format!("32'h{seed:x}")),
    ]);
    // A copy of the RTL from before it had these still serves every other cache.
    if geometry.is_hashed() {
        let mask = |set_bit: u32| {
            let heeded = (0..u64::BITS).filter(|bit| geometry.set_of(1 << bit) >> set_bit & 1 == 1);
            format!("{:016x}", heeded.fold(0u64, |mask, bit| mask | 1 << bit))
        };
        let masks: String = (0..geometry.sets().ilog2()).rev().map(mask).collect();
        parameters.extend([("HASHED_INDEX", bit(true)), ("INDEX_MASKS", format!("2048'h{masks}"))]);
    }
    let parameters = parameters.iter().map(|(name, value)| format!(".{name}({value})"));
    let macros = vec![
        ("PARAMETERS", Vec::from_iter(parameters).join(", ")),
        ("POLICY_BLOCK", format!("g_{}", policy.family().replace('-', "_"))),
        ("WAYS", geometry.ways().to_string()),
        ("LINE_BYTES", geometry.line().to_string()),
    ];
    let response_bytes = PORT_BYTES + RowLayout::new(config).bytes;
    build(&Design { probe: "setway_cache_probe", macros, response_bytes }, settings)
}

/// Runs the model over the trace and into `sink`. Also returns the cycles that the rule charges.
pub(super) fn record<S: CycleSink + Send>(
    trace: Trace,
    config: &CacheConfig,
    options: &Options,
    settings: &Settings,
    sink: S,
) -> Result<(Recorder<S>, u64, TraceSummary), RtlError> {
    let controller = Controller::new(config)?;
    let recorder = Recorder::new(&controller, sink)?;
    let mut machine = Machine::new(controller, settings.memory_cycles, recorder)?;
    settings.stalls.into_iter().for_each(|seed| machine.stall(seed));
    let mut feed = Feed { machine, outcome: Ok(()) };
    let driven = drive(trace.into(), options, None, &mut [&mut feed])?;
    let Feed { mut machine, outcome } = feed;
    outcome?;
    machine.drain()?;
    // One cycle more shows what the last request left in the arrays.
    machine.tick(None)?;
    let cycles = machine.charged();
    Ok((machine.observer, cycles, driven.trace))
}

/// Hands a replay's records to the machine, until there is an error or a mismatch.
struct Feed<S> {
    machine: Machine<Recorder<S>>,
    outcome: Result<(), RtlError>,
}

impl<S: CycleSink + Send> replay::Sink for Feed<S> {
    fn take(&mut self, input: Input) -> Result<(), Error> {
        input.for_each(|record, _| {
            if !self.is_done() {
                self.outcome = self.machine.submit(record);
            }
        });
        Ok(())
    }

    fn start_counting(&mut self) {
        if !self.is_done() {
            self.outcome = self.machine.start_counting();
        }
    }

    fn is_done(&self) -> bool {
        self.outcome.is_err() || self.machine.observer.sink.differs()
    }
}

/// Turns each of the model's cycles into a stimulus and the response that it should have.
pub(super) struct Recorder<S> {
    pub(super) sink: S,
    layout: RowLayout,
    /// Each set's row, packed again only when it may have changed.
    rows: Vec<u8>,
    /// For each set, the way of its latest request if that was a hit by an access.
    last_hits: Vec<Option<usize>>,
    /// Whether a second hit in a row on one way is sure to leave the policy's state alone.
    settles: bool,
    /// Whether a row has shared registers, which the other sets change too.
    shares_state: bool,
    /// What the request in hand asks for.
    in_hand: Kind,
    shape: Register,
    history: History,
    junk: Xoshiro256PlusPlus,
    cycles: u64,
}

impl<S: CycleSink> Recorder<S> {
    /// Starts with a cycle of reset.
    pub(super) fn new(controller: &Controller, mut sink: S) -> Result<Self, RtlError> {
        let (layout, geometry) =
            (RowLayout::new(controller.config()), controller.config().geometry);
        let mut row = vec![0; layout.bytes];
        sink.push(RESET, [&[0; PORT_BYTES], &row])?;
        layout.pack(controller, 0, &mut row);
        let (rows, shape) = (row.repeat(geometry.sets()), controller.state(0));
        Ok(Self {
            sink,
            layout,
            rows,
            last_hits: vec![None; geometry.sets()],
            settles: controller.config().assumptions().settles != Settles::Never,
            shares_state: controller.config().policy.shares_state(),
            in_hand: Kind::Read,
            shape,
            history: History::new(geometry),
            junk: Xoshiro256PlusPlus::seed_from_u64(controller.config().seed),
            cycles: 0,
        })
    }

    /// Packs the row of the cycle's set again, unless the cycle repeats a hit and writes nothing.
    /// Most of a real trace is such repeats, and packing is the dearest part of a cycle.
    #[inline]
    fn refresh(&mut self, cycle: &Cycle, after: &Controller) {
        let hit = cycle.outputs.response.filter(|it| it.hit && self.in_hand.is_access());
        let way = hit.and_then(|response| response.way);
        let repeats = std::mem::replace(&mut self.last_hits[cycle.set], way) == way;
        if !(self.settles && way.is_some() && repeats && self.in_hand != Kind::Write) {
            self.pack(after, cycle.set);
        }
    }

    fn pack(&mut self, controller: &Controller, set: usize) {
        let row = &mut self.rows[set * self.layout.bytes..][..self.layout.bytes];
        self.layout.pack(controller, set, row);
    }

    fn describe(&mut self, difference: &Difference) -> Box<CacheMismatch> {
        let cycle = after_reset(difference.cycle);
        self.history.advance_to(cycle);
        let (access, set, history) = self.history.latest();
        let state = |response: &[u8]| self.layout.unpack(&response[PORT_BYTES..], &self.shape);
        Box::new(CacheMismatch {
            cycle,
            access,
            set,
            signals: frame::differing_signals(&difference.expected, &difference.actual),
            unknown: difference.is_unknown(),
            model: state(&difference.expected),
            rtl: state(&difference.actual),
            history,
        })
    }
}

impl Recorder<Lockstep> {
    /// Waits for the simulation, and adds this run from reset to `report`. The timing rule charges
    /// `charged` of its cycles.
    pub(super) fn finish(
        &mut self,
        charged: u64,
        report: &mut CacheReport,
    ) -> Result<(), RtlError> {
        let mismatch = self.sink.finish()?.map(|difference| self.describe(&difference));
        let (clock_cycles, requests) = match &mismatch {
            Some(it) => (it.cycle, it.access.map_or(0, |served| served.number)),
            None => (self.cycles, self.history.requests()),
        };
        report.clock_cycles += clock_cycles;
        report.cycles =
            if mismatch.is_some() { report.clock_cycles } else { report.cycles + charged };
        report.requests += requests;
        (report.ok, report.mismatch) = (mismatch.is_none(), mismatch);
        Ok(())
    }
}

/// A cycle's number, where the sink has counted the cycle of reset too.
fn after_reset(cycle: u64) -> u64 {
    cycle.saturating_sub(1)
}

impl<S: CycleSink> Observer for Recorder<S> {
    type Error = RtlError;

    #[inline]
    fn cycle(&mut self, cycle: &Cycle, after: &Controller) -> Result<(), RtlError> {
        let row = &self.rows[cycle.set * self.layout.bytes..][..self.layout.bytes];
        let ports = frame::ports(&cycle.outputs);
        let stimulus = frame::stimulus(&cycle.inputs, self.junk.random());
        self.sink.push(stimulus, [ports.as_flattened(), row])?;
        if cycle.may_write() {
            self.refresh(cycle, after);
        }
        if let Some(response) = cycle.outputs.response {
            self.history.respond(response);
            self.history.advance_to(after_reset(self.sink.agreed()));
        }
        if let Some(request) = cycle.accepted() {
            if self.shares_state {
                self.pack(after, after.set());
            }
            self.in_hand = request.record.kind();
            self.history.accept(request, self.cycles);
        }
        self.cycles += 1;
        Ok(())
    }
}
