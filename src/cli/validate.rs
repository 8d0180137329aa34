//! `setway validate`.

use std::path::PathBuf;

use super::args::{
    FeatureArgs, GeometryArgs, InputArgs, ReplayArgs, RuleArgs, Several, Subject, all,
};
use super::{Global, Verdict};
use crate::replacement::PolicyKind;
use crate::report;
use crate::study::validate::validate_also;

/// Check the hardware policies against the abstract ones and Belady, on your trace and geometry
#[derive(clap::Args)]
#[command(after_help = "\
The basic policies are always checked. The exit code is 1 if a check fails.

Examples:
  setway validate trace.swt
  setway validate trace.swt --size 48K --ways 12 --limit 1M --json
  setway validate trace.swt --policies intel,adaptive")]
pub(super) struct Args {
    /// The trace, or - for standard input
    trace: PathBuf,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,

    /// Policies to check besides the basic ones, or groups such as intel and adaptive
    #[arg(long, alias = "policy", value_name = "A,B", value_delimiter = ',')]
    policies: Vec<Several<PolicyKind>>,

    #[command(flatten)]
    geometry: GeometryArgs,

    #[command(flatten)]
    rules: RuleArgs,

    #[command(flatten)]
    features: FeatureArgs,

    #[command(flatten)]
    replay: ReplayArgs,

    #[command(flatten)]
    input: InputArgs,
}

pub(super) fn run(args: Args, global: Global) -> anyhow::Result<Verdict> {
    let subject = Subject::named(&args.trace, &args.input, global)?;
    let trace = subject.open()?;
    let geometry = args.geometry.for_ids(|| trace.holds_ids()).geometry()?;
    let cache = args.features.over(args.rules.cache(geometry, PolicyKind::Lru))?;
    let validation =
        validate_also(trace, &cache, &all(&args.policies), &args.replay.options(global)?)?;
    let summary = report::validate::Summary { trace: subject.name(), validation: &validation };
    global.give((summary, args.json), || report::validate::json(&validation), || None)?;
    Ok(Verdict::of(validation.ok()))
}
