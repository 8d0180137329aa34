//! `setway run`.

use std::path::PathBuf;

use super::args::{HierarchyArgs, InputArgs, ReplayArgs};
use super::{Global, Verdict, print};
use crate::report;

/// Replay a trace through one cache or a hierarchy
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway run trace.swt --size 32K --ways 8 --line 64 --policy plru
  setway run trace.swt --ways full --policy opt --classify
  setway run trace.swt --l1i 32K,8,64 --l1d 48K,12,64 --l2 2M,16,64,srrip
  setway run trace.swt --host --json")]
pub(super) struct Args {
    /// The trace, or - for standard input
    trace: PathBuf,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    caches: HierarchyArgs,

    #[command(flatten)]
    replay: ReplayArgs,

    #[command(flatten)]
    input: InputArgs,
}

pub(super) fn run(args: Args, global: Global) -> anyhow::Result<Verdict> {
    let caches = args.caches.hierarchy()?;
    let trace = args.input.open(&args.trace)?;
    let name = trace.name().to_owned();
    let run = crate::run(trace, caches, &args.replay.options(global)?)?;
    anyhow::ensure!(run.cycles < u64::MAX, "the cycle total is over 2^64; use smaller latencies");
    if args.json {
        print::json(&report::run::json(&run))?;
    } else {
        print::text(report::run::Summary { trace: &name, run: &run })?;
    }
    Ok(Verdict::Done)
}
