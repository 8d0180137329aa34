//! A module that has been built, with the rules and the budget that it is tested under.

use super::Module;
use super::bench::{Bench, Cycle, RESPONSE_BYTES, Rules};
use super::session::Session;
use super::walk::Walks;
use crate::cache::{Fill, OneSet};
use crate::clocked::cosim::build::{Builder, Design, Program, WAVEFORM};
use crate::clocked::cosim::{Settings, Simulator};
use crate::clocked::dut::Interface;
use crate::clocked::{RtlError, rtl, tool};
use crate::{CacheConfig, Error, PolicyKind, output, text};

/// A set's number has 16 bits in a stimulus.
const MAX_SETS: usize = 1 << 16;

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
