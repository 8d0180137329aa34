//! `setway cosim`.

mod module;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use anyhow::{bail, ensure};
use serde_json::json;

use self::module::ModuleArgs;
use super::args::{FeatureArgs, GeometryArgs, InputArgs, ReplayArgs, RuleArgs, SourceArgs};
use super::{Global, Verdict, print};
use crate::cache::GeometryError;
use crate::clocked::RtlError;
use crate::clocked::cosim::{self, Settings, Simulator};
use crate::report::explain::mismatch::CacheSummary;
use crate::text::parse_count;
use crate::{CacheConfig, PolicyKind, Trace};

/// The sets with no trace, where the size does not suit the ways.
const USUAL_SETS: usize = 64;

/// Run the reference RTL, or your own replacement logic, in lock-step with the model
#[derive(clap::Args)]
#[command(after_help = "\
The exit code is 1 after a mismatch, a failed assertion or a victim that is not sound.

Examples:
  setway cosim trace.swt --size 48K --ways 12 --policy plru
  setway cosim --policy clock --serial-sweep --rtl my_rtl --simulator icarus
  setway cosim --dut my_plru.sv --policy plru --ways 6 --vcd failure.vcd
  setway cosim --dut wrapper.sv -f core.f -D NO_DEBUG --latency 1 --policy any +verbose
  setway cosim trace.swt --dut my_policy.sv --measure")]
pub(super) struct Args {
    /// The trace, or - for standard input; with none, stimulus is generated. Words that start with +
    /// are for your module's simulation
    #[arg(value_name = "TRACE | +PLUSARG")]
    words: Vec<OsString>,

    /// The simulator [default: verilator if it is installed, else icarus]
    #[arg(long, ignore_case = true)]
    simulator: Option<Simulator>,

    /// Stall both handshakes at random, as --seed decides
    #[arg(long, conflicts_with = "own")]
    stalls: bool,

    /// Use your edited copy of what `setway rtl DIR` wrote
    #[arg(long, value_name = "DIR")]
    rtl: Option<PathBuf>,

    /// About how many cycles to generate [default: some seconds' worth]
    #[arg(long, value_name = "CYCLES", value_parser = parse_count)]
    budget: Option<u64>,

    /// Give up on a simulation that gives no answer for this long
    #[arg(long, value_name = "SECONDS", default_value_t = Settings::default().timeout.as_secs(),
          value_parser = clap::value_parser!(u64).range(1..))]
    timeout: u64,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    sources: SourceArgs,

    #[command(flatten)]
    module: ModuleArgs,

    #[command(flatten)]
    geometry: GeometryArgs,

    /// The sets, in place of a size
    #[arg(long, value_name = "N", conflicts_with = "size", help_heading = "The cache")]
    sets: Option<usize>,

    /// The replacement policy; for your module also `any`, which needs none
    #[arg(long, default_value = "lru", help_heading = "The cache")]
    policy: Reference,

    #[command(flatten)]
    rules: RuleArgs,

    #[command(flatten)]
    features: FeatureArgs,

    #[command(flatten)]
    replay: ReplayArgs,

    #[command(flatten)]
    input: InputArgs,
}

/// The policy that the RTL is held to, or none for `any`.
#[derive(Clone, Copy)]
struct Reference(Option<PolicyKind>);

impl FromStr for Reference {
    type Err = <PolicyKind as FromStr>::Err;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        (!name.eq_ignore_ascii_case("any")).then(|| name.parse()).transpose().map(Self)
    }
}

pub(super) fn run(args: Args, global: Global) -> anyhow::Result<Verdict> {
    let (trace, plus_words) = args.words()?;
    let checked = match args.sources.module(&plus_words)? {
        (Some(module), notes) => args.check_module((module, notes), trace, global),
        (None, _) => args.check_cache(trace, global),
    };
    let ok = checked.or_else(|error| {
        let Some(RtlError::Assertion { log }) = error.downcast_ref() else { return Err(error) };
        if args.json {
            let mismatch = json!({ "assertion": log.trim_start() });
            print::json(&json!({ "ok": false, "cycles": null, "mismatch": mismatch }))?;
        } else {
            print::text(format_args!("FAILED: {error}\n"))?;
        }
        Ok(false)
    })?;
    Ok(Verdict::of(ok))
}

impl Args {
    /// The trace, and the words for a module's simulation.
    fn words(&self) -> anyhow::Result<(Option<&Path>, Vec<&str>)> {
        let (mut traces, mut plus_words) = (Vec::new(), Vec::new());
        for word in &self.words {
            let is_for_module = self.sources.names_a_module() && !Path::new(word).exists();
            match word.to_str().filter(|word| word.starts_with('+') && is_for_module) {
                Some(word) => plus_words.push(word),
                None => traces.push(Path::new(word)),
            }
        }
        if let [first, second, ..] = traces[..] {
            let (first, second) = (first.display(), second.display());
            bail!("{first} and {second} cannot both be the trace; each source needs its own --dut");
        }
        Ok((traces.pop(), plus_words))
    }

    fn settings(&self, seed: u64) -> Settings {
        Settings {
            simulator: self.simulator,
            rtl: self.rtl.clone(),
            memory_cycles: self.rules.memory_cycles(),
            stalls: self.stalls.then_some(seed),
            timeout: Duration::from_secs(self.timeout),
            ..Settings::default()
        }
    }

    fn cache(&self, trace: Option<&Trace>) -> anyhow::Result<CacheConfig> {
        let shape = self.geometry.for_ids(|| trace.is_some_and(Trace::holds_ids));
        let geometry = match (self.sets, shape.geometry()) {
            (Some(sets), _) => shape.geometry_of(sets),
            (None, Err(GeometryError::Size { .. })) if trace.is_none() => {
                shape.geometry_of(USUAL_SETS)
            }
            (None, geometry) => geometry,
        };
        self.features.over(self.rules.cache(geometry?, self.policy.0.unwrap_or(PolicyKind::Lru)))
    }

    fn check_cache(&self, path: Option<&Path>, global: Global) -> anyhow::Result<bool> {
        ensure!(
            self.policy.0.is_some(),
            "--policy any is for a module of your own; name it with --dut"
        );
        let trace = path.map(|path| self.input.open(path)).transpose()?;
        let (cache, name) =
            (self.cache(trace.as_ref())?, trace.as_ref().map(|it| it.name().to_owned()));
        let settings = self.settings(cache.seed);
        let report = match (trace, self.budget) {
            (None, budget) => cosim::explore_cache(&cache, budget, &settings)?,
            (Some(trace), None) => {
                cosim::check_cache(trace, &cache, &self.replay.options(global)?, &settings)?
            }
            _ => bail!("--budget is for generated requests; --limit shortens a trace"),
        };
        if self.json {
            print::json_with(&report, &report.trace.notes)?;
        } else {
            let width = print::width();
            print::text(CacheSummary {
                trace: name.as_deref(),
                cache: &cache,
                report: &report,
                width,
            })?;
        }
        Ok(report.ok)
    }
}
