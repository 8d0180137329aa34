//! `setway tune`.

use std::path::PathBuf;

use anyhow::{bail, ensure};

use super::args::{
    GeometryArgs, InputArgs, PictureArgs, ReplayArgs, RuleArgs, UpperArgs, check_folder,
    command_line, progress_bar,
};
use super::{Global, Verdict, print};
use crate::cache::{CacheConfig, Index};
use crate::clocked::wrapper;
use crate::replacement::PolicyKind;
use crate::report::tune::Report;
use crate::study::tune::{Plan, tune};
use crate::text::parse_count;
use crate::trace::Trace;

/// Search for the policy with the fewest misses, and score it on records that the search never saw
#[derive(clap::Args)]
#[command(after_help = "\
It tries the deterministic policies whose sets share nothing, with the QLRU rules and vectors.
--seed also seeds the search. The same traces, flags and seed give the same answer.

Examples:
  setway tune trace.swt --size 32K --ways 8 --bits 7
  setway tune a.swt b.swt --test c.swt --l1 8K,4,64 --size 256K --ways 16 --html found.html
  setway tune trace.swt --rtl my_rtl        # also write the winner's module")]
pub(super) struct Args {
    /// The traces to search on
    #[arg(required = true, value_name = "TRACE")]
    traces: Vec<PathBuf>,

    /// A trace to score on; repeat it for more [default: about the last third of each trace]
    #[arg(long, value_name = "TRACE")]
    test: Vec<PathBuf>,

    /// The most state bits that a set may have
    #[arg(long, value_name = "N", value_parser = parse_count)]
    bits: Option<u64>,

    /// The most vectors to try [default: 100 to 6,000, fewer on longer traces]
    #[arg(long, value_name = "N", value_parser = parse_count)]
    vectors: Option<u64>,

    /// Write the winner's module into this folder, with the reference RTL that it is built from
    #[arg(long, value_name = "DIR")]
    rtl: Option<PathBuf>,

    /// Overwrite files of that RTL that have been changed
    #[arg(long, requires = "rtl")]
    force: bool,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    geometry: GeometryArgs,

    /// What gives a line its set: modulo, xor, or a hex mask for each bit of the set's number, lowest
    /// first [default: modulo]
    #[arg(long, value_name = "HOW", help_heading = "The cache")]
    index: Option<Index>,

    #[command(flatten)]
    rules: RuleArgs,

    #[command(flatten)]
    upper: UpperArgs,

    #[command(flatten)]
    pictures: PictureArgs,

    #[command(flatten)]
    replay: ReplayArgs,

    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    /// Refuses a trace that is given twice, and outputs that could not be written.
    fn check_files(&self) -> anyhow::Result<()> {
        let paths = [&self.traces[..], &self.test].concat();
        let places = Vec::from_iter(paths.iter().map(|it| it.canonicalize().unwrap_or(it.clone())));
        if let Some(twice) = (0..paths.len()).find(|&it| places[..it].contains(&places[it])) {
            bail!(
                "{} is given twice; a trace is for the search or for --test, and once",
                paths[twice].display()
            );
        }
        self.pictures.check(&[paths, self.upper.config_file()].concat())?;
        if let Some(folder) = &self.rtl {
            check_folder(folder)?;
            if !self.force {
                wrapper::check_unchanged(folder)?;
            }
        }
        Ok(())
    }

    fn plan(&self, traces: &[Trace]) -> anyhow::Result<Plan> {
        let of_ids = traces.iter().filter(|trace| trace.holds_ids()).count();
        ensure!(
            of_ids == 0 || of_ids == traces.len(),
            "only some of the traces hold ids, which want lines of 1 byte; tune those apart"
        );
        let geometry = self.geometry.for_ids(|| of_ids > 0);
        let (upper, cache) = self.upper.upper_and_cache((&geometry, self.index), &self.rules)?;
        let geometry = cache.geometry.with_index(self.index.unwrap_or(cache.geometry.index()))?;
        let cache = CacheConfig { geometry, policy: PolicyKind::Lru, ..cache };
        Ok(Plan { cache, upper, bits: self.bits, vectors: self.vectors, progress: progress_bar() })
    }
}

pub(super) fn run(args: Args, global: Global) -> anyhow::Result<Verdict> {
    args.check_files()?;
    let traces = args.traces.iter().chain(&args.test).map(|path| args.input.open(path));
    let traces = traces.collect::<Result<Vec<_>, _>>()?;
    let names = Vec::from_iter(traces.iter().map(|trace| trace.name().to_owned()));
    let mut plan = args.plan(&traces)?;
    let traces = traces.into_iter().map(Into::into).collect();
    let tuning = tune(traces, args.traces.len(), &plan, args.replay.options(global)?)?;
    plan.progress = None;

    let winner = (tuning.winner.policy, plan.cache.geometry.ways());
    let module = args.rtl.as_ref().map(|it| wrapper::write(it, winner, args.force)).transpose()?;
    let report = Report { names: &names, plan: &plan, tuning: &tuning, module: module.as_deref() };
    args.pictures.write(|| report.page(), &command_line())?;
    if args.json { print::json(&report.json()) } else { print::text(report) }?;
    Ok(Verdict::Done)
}
