//! A module that has been built: plays it generated sequences and traces, until one fails.

use super::bench::{Answer, Bench, Cycle, RESPONSE_BYTES, Rules};
use super::judge::Judge;
use super::tour::Tour;
use super::walk::Walks;
use super::{Coverage, Module};
use crate::cache::{Fill, OneSet};
use crate::clocked::cosim::build::{Builder, Design, Program, WAVEFORM};
use crate::clocked::cosim::{Settings, Simulator};
use crate::clocked::dut::Interface;
use crate::clocked::{RtlError, rtl, tool};
use crate::{CacheConfig, Error, PolicyKind, output, text};

/// The most cycles that are played between looks at the result.
pub(super) const BATCH: usize = 1 << 14;

/// A set's number has 16 bits in a stimulus.
const MAX_SETS: usize = 1 << 16;

/// Cycles from a reset on, in the last of which the module's `answer` was wrong.
pub(super) struct Failure {
    pub(super) cycles: Vec<Cycle>,
    pub(super) answer: Answer,
}

impl Failure {
    /// The failure at `place`, in what was played.
    pub(super) fn at(place: usize, cycles: &[Cycle], answers: &[Answer]) -> Self {
        let reset = cycles[..place].iter().rposition(|&cycle| cycle == Cycle::RESET);
        Self { cycles: cycles[reset.unwrap_or(0)..=place].to_vec(), answer: answers[place] }
    }
}

/// What a module is built and tested as.
pub(super) struct Subject<'a> {
    pub(super) module: &'a Module,
    pub(super) config: CacheConfig,
    pub(super) interface: Interface,
    pub(super) program: Program,
    pub(super) rules: Rules,
    /// About how many cycles to generate.
    pub(super) budget: u64,
    pub(super) notes: Vec<String>,
    builder: Builder,
}

impl<'a> Subject<'a> {
    /// Builds `module`, for a cache under the policy of `config`.
    pub(super) fn build(
        module: &'a Module,
        config: &CacheConfig,
        settings: &Settings,
    ) -> Result<Self, RtlError> {
        let (sets, ways) = (config.geometry.sets(), config.geometry.ways());
        rtl::check(config.policy, ways)?;
        config.check_sets_alone("the check of a module")?;
        let mut builder = Builder::new(Some(module), settings)?;
        let interface = Interface::discover(module, (sets, ways), |parameters| {
            builder.front_end.elaborate(&module.top, parameters)
        })?;
        if interface.sets > MAX_SETS {
            let [most, sets] = [MAX_SETS, sets].map(|sets| text::count(sets as u64));
            Err(Error::Config(format!("set_i is driven for at most {most} sets, not {sets}")))?;
        }
        if let Some(port) = lacked_port(&interface, config.policy, config.fill) {
            let (top, policy) = (&module.top, config.policy);
            Err(Error::Config(format!("{top} has no input {port}, which {policy} needs")))?;
        }
        let program = program(&mut builder, &interface, &module.plusargs, false)?;
        let rules = Rules {
            ways,
            latency: module.latency,
            reset_cycles: module.reset_cycles,
            fills_by_policy: config.fill == Fill::Policy,
            fills_highest_first: OneSet::new(config)?.fills_highest_first(),
            timeout: settings.timeout,
        };
        let budget = module.budget.unwrap_or(match program.simulator {
            Simulator::Verilator => 200_000_000 / ways.max(8) as u64,
            Simulator::Icarus => 800_000 / ways.max(8) as u64,
        });
        let mut notes = interface.notes.clone();
        notes.extend(builder.front_end.skips_assertions.then(|| {
            "Icarus cannot check concurrent assertions, and leaves them out. Verilator can.".into()
        }));
        Ok(Self { module, config: *config, interface, program, rules, budget, notes, builder })
    }

    /// Whether the module has the ports that `policy` needs.
    pub(super) fn can_serve(&self, policy: PolicyKind) -> bool {
        lacked_port(&self.interface, policy, self.config.fill).is_none()
    }

    /// The model of all the sets that the module serves.
    pub(super) fn model(&self, policy: PolicyKind) -> Result<OneSet, Error> {
        OneSet::among(self.interface.sets, &CacheConfig { policy, ..self.config })
    }

    pub(super) fn walks(&self) -> Walks {
        Walks::new(self.interface.sets, self.interface.ways, self.module.invalidates)
    }

    /// Runs `work` on a new simulation. If an assertion stops it, what led to that is the waveform.
    pub(super) fn run<T>(
        &mut self,
        work: impl FnOnce(&mut Session<'_>) -> Result<T, RtlError>,
    ) -> Result<T, RtlError> {
        let mut session = Session::start(self, self.rules)?;
        session.bench.lately = self.module.waveform.is_some().then(Vec::new);
        let outcome = work(&mut session).and_then(|done| session.bench.finish().map(|()| done));
        if let (Err(RtlError::Assertion { .. }), Some(cycles)) = (&outcome, session.bench.lately) {
            self.write_waveform(&cycles, &[])?;
        }
        outcome
    }

    /// Plays `cycles` once more, into the waveform if one is wanted. `expected` has their victims.
    pub(super) fn write_waveform(
        &mut self,
        cycles: &[Cycle],
        expected: &[u16],
    ) -> Result<(), RtlError> {
        let Some(path) = &self.module.waveform else { return Ok(()) };
        let folder = tool::scratch(tempfile::tempdir())?;
        let dump = folder.path().join("waveform.vcd");
        let mut plusargs = self.module.plusargs.clone();
        plusargs.push(format!("+setway_waveform={}", dump.display()));
        let program = program(&mut self.builder, &self.interface, &plusargs, true)?;
        let mut bench = Bench::start(&program, self.rules)?;
        // A last idle cycle shows what the one before it did.
        let cycles = [cycles, &[Cycle::idle(cycles.last().map_or(0, |it| it.set), 0, 1)]].concat();
        let played = bench.play_expecting(&cycles, |at| expected.get(at).copied().unwrap_or(0));
        match played.and(bench.finish()) {
            // An assertion on the parameters fails before there is anything to show.
            Err(RtlError::Assertion { .. }) if !dump.exists() => return Ok(()),
            Ok(()) | Err(RtlError::Assertion { .. }) => {}
            Err(error) => return Err(error),
        }
        let dump = tool::scratch(std::fs::read(dump))?;
        Ok(output::write_file(path, &dump)?)
    }
}

/// The optional input that `policy` needs and the module does not have.
fn lacked_port(interface: &Interface, policy: PolicyKind, fill: Fill) -> Option<&'static str> {
    match policy {
        PolicyKind::BitPlruN if fill == Fill::Invalid && !interface.sees_valid => Some("valid_i"),
        PolicyKind::Dip | PolicyKind::Drrip if !interface.has_set_input() => Some("set_i"),
        _ => None,
    }
}

fn program(
    builder: &mut Builder,
    interface: &Interface,
    plusargs: &[String],
    has_waveform: bool,
) -> Result<Program, RtlError> {
    let mut macros = interface.macros();
    macros.extend(has_waveform.then(|| (WAVEFORM, String::new())));
    let design = Design { probe: "setway_module_probe", macros, response_bytes: RESPONSE_BYTES };
    let mut program = builder.build(&design)?;
    program.command.extend(plusargs.iter().map(Into::into));
    Ok(program)
}

/// One simulation of a [`Subject`].
pub(super) struct Session<'a> {
    pub(super) subject: &'a Subject<'a>,
    pub(super) bench: Bench,
    /// The cycles that have been judged right, and the victims among them.
    pub(super) cycles: u64,
    pub(super) victims: u64,
}

impl<'a> Session<'a> {
    pub(super) fn start(subject: &'a Subject<'a>, rules: Rules) -> Result<Self, Error> {
        Ok(Self { subject, bench: Bench::start(&subject.program, rules)?, cycles: 0, victims: 0 })
    }

    /// Plays `cycles`, and returns their answers and the place of the first that is wrong.
    pub(super) fn judge(
        &mut self,
        cycles: &[Cycle],
        judge: &mut dyn Judge,
    ) -> Result<(Vec<Answer>, Option<usize>), RtlError> {
        let before = self.bench.clocks;
        let answers = self.bench.play(cycles)?;
        let fault = judge.first_fault(cycles, &answers);
        let right = &answers[..fault.unwrap_or(answers.len())];
        self.cycles += fault.map_or(self.bench.clocks - before, |place| place as u64);
        self.victims += right.iter().filter(|answer| answer.was_asked()).count() as u64;
        Ok((answers, fault))
    }

    /// Plays the tests that `generate` adds, each from a reset, until it has no more or `budget`
    /// cycles are spent.
    pub(super) fn play(
        &mut self,
        judge: &mut dyn Judge,
        mut budget: u64,
        mut generate: impl FnMut(&mut Vec<Cycle>) -> bool,
    ) -> Result<Option<Failure>, RtlError> {
        // Most faults show at once, so the first batches are short.
        let mut batch = 256;
        loop {
            let (mut tests, mut cost, mut costed) = (Vec::new(), 0, 0);
            while cost < budget.min(batch) && generate(&mut tests) {
                cost += tests[costed..].iter().map(|&cycle| self.cost(cycle)).sum::<u64>();
                costed = tests.len();
            }
            if tests.is_empty() {
                return Ok(None);
            }
            if let (answers, Some(place)) = self.judge(&tests, judge)? {
                return Ok(Some(Failure::at(place, &tests, &answers)));
            }
            (budget, batch) = (budget.saturating_sub(cost), (2 * batch).min(BATCH as u64));
        }
    }

    /// What `cycle` takes of a budget. The work of a reset grows with the sets.
    fn cost(&self, cycle: Cycle) -> u64 {
        let sets = if cycle == Cycle::RESET { self.subject.interface.sets } else { 0 };
        ((1 + self.bench.wait_before(cycle).1) * (1 + sets / 32)) as u64
    }

    /// Aims at the states and transitions of `policy`, for `budget` cycles at most.
    pub(super) fn tour(
        &mut self,
        judge: &mut dyn Judge,
        policy: PolicyKind,
        budget: u64,
    ) -> Result<Result<Tour, Failure>, RtlError> {
        let Subject { config, interface, module, .. } = self.subject;
        let start = OneSet::new(&CacheConfig { policy, ..*config })?;
        let mut tour = Tour::new(start, interface.sets, module.invalidates);
        Ok(self.play(judge, budget, |tests| tour.test_next(tests))?.map_or(Ok(tour), Err))
    }

    /// Plays random walks, for their share of `budget`.
    pub(super) fn walk(
        &mut self,
        judge: &mut dyn Judge,
        budget: u64,
    ) -> Result<Option<Failure>, RtlError> {
        let mut walks = self.subject.walks();
        self.play(judge, self.for_walks(budget).max(1), |tests| {
            walks.add(tests);
            true
        })
    }

    /// Only walks go from one set to another.
    pub(super) fn for_walks(&self, budget: u64) -> u64 {
        budget / if self.subject.interface.sets > 1 { 2 } else { 10 }
    }

    /// A tour of `policy` and then walks, in about `budget` cycles.
    pub(super) fn explore(
        &mut self,
        judge: &mut dyn Judge,
        policy: PolicyKind,
        budget: u64,
    ) -> Result<Result<Tour, Failure>, RtlError> {
        Ok(match self.tour(judge, policy, budget - self.for_walks(budget))? {
            Ok(tour) => self.walk(judge, budget)?.map_or(Ok(tour), Err),
            failed => failed,
        })
    }

    /// What `tour` covered of the cache's policy.
    pub(super) fn coverage(&self, mut tour: Tour) -> Coverage {
        tour.count_the_rest();
        // The search follows only the draws and counts that it meets, so it cannot speak for all.
        tour.coverage.search_complete &= self.subject.config.assumptions().independent_sets;
        tour.coverage
    }
}
