//! `setway cosim`.

use std::path::PathBuf;
use std::time::Duration;

use super::args::{CacheArgs, InputArgs, ReplayArgs};
use super::{Global, Verdict, explain, print};
use crate::Trace;
use crate::cache::{Geometry, GeometryError};
use crate::clocked::cosim::{self, Module, Settings, Simulator};
use crate::report::explain::mismatch::{CacheSummary, ModuleSummary};
use crate::text::parse_count;

/// Run the reference RTL, or your own replacement logic, in lock-step with the model
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway cosim trace.swt --size 48K --ways 12 --policy plru
  setway cosim trace.swt --policy clock --serial-sweep --stalls --simulator icarus --limit 5000
  setway cosim --size 48K --ways 12 --policy plru --rtl my_rtl
  setway cosim --dut my_plru.sv --top my_plru --policy plru --ways 6")]
pub(super) struct Args {
    /// The trace, or - for standard input; with no trace, stimulus is generated
    trace: Option<PathBuf>,

    /// The simulator [default: verilator if it is installed, else icarus]
    #[arg(long, ignore_case = true)]
    simulator: Option<Simulator>,

    /// Stall both handshakes at random, as --seed decides
    #[arg(long, conflicts_with = "dut")]
    stalls: bool,

    /// Use your edited copy of what `setway rtl DIR` wrote
    #[arg(long, value_name = "DIR")]
    rtl: Option<PathBuf>,

    /// Give up on a simulation that gives no answer for this long
    #[arg(long, value_name = "SECONDS", default_value_t = Settings::default().timeout.as_secs(),
          value_parser = clap::value_parser!(u64).range(1..))]
    timeout: u64,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    module: ModuleArgs,

    #[command(flatten)]
    cache: CacheArgs,

    #[command(flatten)]
    replay: ReplayArgs,

    #[command(flatten)]
    input: InputArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Your own module")]
struct ModuleArgs {
    /// A file of your replacement logic, to check against --policy; repeat it for more files
    #[arg(long, value_name = "FILE")]
    dut: Vec<PathBuf>,

    /// The module's name [default: that of the last file]
    #[arg(long, value_name = "NAME", requires = "dut")]
    top: Option<String>,

    /// About how many cycles to generate [default: some seconds' worth]
    #[arg(long, value_name = "CYCLES", value_parser = parse_count, help_heading = None)]
    budget: Option<u64>,

    /// Generate no invalidates, for a cache that has none
    #[arg(long, requires = "dut", conflicts_with = "trace")]
    no_invalidates: bool,
}

impl ModuleArgs {
    fn module(&self) -> Option<Module> {
        let named_for = self.dut.last()?.file_stem().unwrap_or_default().to_string_lossy();
        let module = Module::new(&self.dut, self.top.as_deref().unwrap_or(&named_for));
        Some(Module { budget: self.budget, invalidates: !self.no_invalidates, ..module })
    }
}

pub(super) fn run(args: Args, global: Global) -> anyhow::Result<Verdict> {
    let ok = match args.module.module() {
        Some(module) => args.check_module(&module, global)?,
        None => args.check_cache(global)?,
    };
    Ok(if ok { Verdict::Done } else { Verdict::Disagrees })
}

impl Args {
    fn settings(&self, seed: u64) -> Settings {
        Settings {
            simulator: self.simulator,
            rtl: self.rtl.clone(),
            memory_cycles: self.cache.rules.memory_cycles(),
            stalls: self.stalls.then_some(seed),
            timeout: Duration::from_secs(self.timeout),
            ..Settings::default()
        }
    }

    fn check_cache(&self, global: Global) -> anyhow::Result<bool> {
        let trace = self.trace.as_ref().map(|path| self.input.open(path)).transpose()?;
        let cache = match &trace {
            Some(trace) => self.cache.cache_for(trace)?,
            None => self.cache.cache(self.cache.geometry.geometry()?)?,
        };
        let name = trace.as_ref().map(|it| it.name().to_owned());
        let (name, settings) = (name.as_deref(), self.settings(cache.seed));
        let report = match (trace, self.module.budget) {
            (None, budget) => cosim::explore_cache(&cache, budget, &settings)?,
            (Some(trace), None) => {
                cosim::check_cache(trace, &cache, &self.replay.options(global)?, &settings)?
            }
            _ => anyhow::bail!("--budget is for generated requests; --limit shortens a trace"),
        };
        if self.json {
            print::json_with(&report, &report.trace.notes)?;
        } else {
            let width = explain::width();
            print::text(CacheSummary { trace: name, cache: &cache, report: &report, width })?;
        }
        Ok(report.ok)
    }

    fn check_module(&self, module: &Module, global: Global) -> anyhow::Result<bool> {
        let trace = self.trace.as_ref().map(|path| self.input.open(path)).transpose()?;
        let shape = self.cache.geometry.for_ids(|| trace.as_ref().is_some_and(Trace::holds_ids));
        let geometry = match shape.geometry() {
            // With no trace there is only one set, so the size has no need to suit the ways.
            Err(GeometryError::Size { ways, .. }) if self.trace.is_none() => {
                Geometry::from_sets(1, ways as usize, 1)
            }
            other => other,
        };
        let cache = self.cache.cache(geometry?)?;
        let (name, settings) = (trace.as_ref().map(|it| it.name().to_owned()), self.settings(0));
        let report = match trace {
            Some(trace) => cosim::check_module(
                module,
                trace,
                &cache,
                &self.replay.options(global)?,
                &settings,
            )?,
            None => cosim::explore_module(module, &cache, &settings)?,
        };
        if self.json {
            print::json(&report)?;
        } else {
            let (top, trace) = (&module.top, name.as_deref());
            print::text(ModuleSummary { top, trace, cache: &cache, report: &report })?;
        }
        Ok(report.ok)
    }
}
