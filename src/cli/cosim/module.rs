//! `setway cosim --dut`.

use std::path::{Path, PathBuf};

use anyhow::ensure;

use super::Args;
use crate::cli::args::{MODULE_HEADING, check_result};
use crate::cli::{Global, print};
use crate::clocked::cosim::{self, Feed, Module};
use crate::report::module::{Checked, Subject, Surveyed};
use crate::study::compare::{Plan, compare_beside};
use crate::{Options, PolicyKind, Trace};

#[derive(clap::Args)]
#[command(next_help_heading = MODULE_HEADING)]
pub(super) struct ModuleArgs {
    /// The cycles by which victim_o lags the state
    #[arg(long, value_name = "N", default_value_t = 0, requires = "own",
          value_parser = clap::value_parser!(u16).range(..=100))]
    latency: u16,

    /// The rising edges that a reset lasts for
    #[arg(long, value_name = "N", default_value_t = 1, requires = "own",
          value_parser = clap::value_parser!(u32).range(1..=100_000))]
    reset_cycles: u32,

    /// Let the module choose the victims on the trace, and put its misses beside lru's and opt's
    #[arg(long, requires = "own")]
    measure: bool,

    /// Write the module's signals in a sequence that fails to this file, as a waveform
    #[arg(long, value_name = "FILE", requires = "own", alias = "waveform")]
    vcd: Option<PathBuf>,

    /// Generate no invalidates, for a cache that has none
    #[arg(long, requires = "own")]
    no_invalidates: bool,
}

impl Args {
    /// Checks or measures a module, which was found with some `notes`.
    pub(super) fn check_module(
        &self,
        (module, notes): (Module, Vec<String>),
        path: Option<&Path>,
        global: Global,
    ) -> anyhow::Result<bool> {
        let ModuleArgs { latency, reset_cycles, measure, ref vcd, no_invalidates } = self.module;
        let generates = path.is_none() || self.policy.0.is_none();
        ensure!(path.is_some() || !measure, "--measure needs a trace");
        ensure!(
            generates || !no_invalidates,
            "--no-invalidates is for generated sequences, not a trace"
        );
        let inputs =
            [&module.files, self.sources.lists(), &Vec::from_iter(path.map(Into::into))].concat();
        vcd.iter().try_for_each(|vcd| check_result(vcd, &inputs))?;
        let (budget, invalidates, waveform) = (self.budget, !no_invalidates, vcd.clone());
        let module = Module { budget, invalidates, latency, reset_cycles, waveform, ..module };

        let trace = path.map(|path| self.input.open(path)).transpose()?;
        let (cache, name) =
            (self.cache(trace.as_ref())?, trace.as_ref().map(|it| it.name().to_owned()));
        let subject = Subject { module: &module, trace: name.as_deref(), cache: &cache };
        let options = self.replay.options(global)?;
        if measure || self.policy.0.is_none() {
            return self.survey(subject, (trace, &options), notes);
        }
        let settings = self.settings(0);
        let mut report = match trace {
            Some(trace) => cosim::check_module(&module, trace, &cache, &options, &settings)?,
            None => cosim::explore_module(&module, &cache, &settings)?,
        };
        report.notes.splice(..0, notes);
        if self.json {
            print::json(&report)
        } else {
            print::text(Checked { subject, report: &report })
        }?;
        Ok(report.ok)
    }

    fn survey(
        &self,
        subject: Subject<'_>,
        (trace, options): (Option<Trace>, &Options),
        notes: Vec<String>,
    ) -> anyhow::Result<bool> {
        let mut plan = Plan::new(*subject.cache);
        plan.policies = vec![subject.cache.policy, PolicyKind::Opt];
        let mut comparison = None;
        let feed = trace.map(|trace| -> Feed<'_> {
            if !self.module.measure {
                return cosim::feed(trace, options);
            }
            Box::new(|sink| {
                let compared = compare_beside(Some(sink), trace.into(), &plan, options)?;
                Ok(comparison.insert(compared).trace.clone())
            })
        });
        let generates = self.policy.0.is_none();
        let mut survey =
            cosim::survey(subject.module, (feed, generates), subject.cache, &self.settings(0))?;
        survey.report.notes.splice(..0, notes);
        let of_opt = comparison
            .iter()
            .flat_map(|it| &it.caveats)
            .filter(|it| !it.contains("fully associative"));
        survey.report.notes.extend(of_opt.cloned());
        let surveyed =
            Surveyed { subject, survey: &survey, generates, comparison: comparison.as_ref() };
        if self.json { print::json(&surveyed.json()) } else { print::text(surveyed) }?;
        Ok(survey.report.ok)
    }
}
