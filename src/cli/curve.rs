//! `setway curve`.

use std::path::PathBuf;

use anyhow::bail;

use super::args::{InputArgs, ReplayArgs, RuleArgs, UpperArgs, command_line};
use super::sweep::{ResultArgs, Several, all, unset};
use super::{Global, Verdict, print};
use crate::replacement::PolicyKind;
use crate::report::curve::Report;
use crate::report::sweep::upper_facts;
use crate::study::curve::{CurveConfig, Source, curve};
use crate::text::parse_size;

/// Give the miss ratio of a fully associative cache at every size, and the working sets
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway curve trace.swt
  setway curve trace.swt --policies lru,opt --sizes 4K..4M --html curve.html
  setway curve trace.swt --l1 32K,8,64 --every-size --csv > behind-l1.csv")]
pub(super) struct Args {
    /// The trace, or - for standard input
    trace: PathBuf,

    /// The line size in bytes
    #[arg(long, default_value = "64", value_parser = parse_size)]
    line: u64,

    /// lru, opt or both [default: lru; with pictures, both]
    #[arg(long, alias = "policy", value_name = "LIST", value_delimiter = ',')]
    policies: Vec<PolicyKind>,

    /// The sizes to list; A..B doubles [default: doubling from one line until the trace fits]
    #[arg(long, alias = "size", value_name = "LIST", value_delimiter = ',')]
    sizes: Vec<Several<u64>>,

    /// Also list lru at every size where its misses fall: the whole curve
    #[arg(long)]
    every_size: bool,

    #[command(flatten)]
    results: ResultArgs,

    #[command(flatten)]
    upper: UpperArgs,

    #[command(flatten)]
    replay: ReplayArgs,

    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    fn policies(&self) -> anyhow::Result<Vec<PolicyKind>> {
        const BOTH: [PolicyKind; 2] = [PolicyKind::Lru, PolicyKind::Opt];
        if let Some(other) = self.policies.iter().find(|policy| !BOTH.contains(policy)) {
            bail!(
                "only lru and opt have a one-pass curve; for {other}, use `setway sweep --ways \
                 full --policies {other}`"
            );
        }
        let by_default = |policy| policy == PolicyKind::Lru || self.results.pictures.wanted();
        let is_wanted = |&policy: &PolicyKind| match &self.policies[..] {
            [] => by_default(policy),
            asked => asked.contains(&policy),
        };
        Ok(BOTH.into_iter().filter(is_wanted).collect())
    }
}

pub(super) fn run(args: Args, global: Global) -> anyhow::Result<Verdict> {
    let ResultArgs { target_miss_ratio: target, json, csv, ref pictures } = args.results;
    pictures.check(&args.upper.files(&args.trace))?;
    let policies = args.policies()?;
    let config = CurveConfig {
        line: args.line,
        sizes: all(&args.sizes),
        opt: policies.contains(&PolicyKind::Opt),
        upper: args.upper.upper(&unset::<RuleArgs>()?)?,
    };
    let source = Source::file(&args.trace, &args.input.read_options());
    let curve = curve(&source, &config, &args.replay.options(global)?)?;
    let report = Report {
        trace: source.name(),
        curve: &curve,
        upper: upper_facts(config.upper.as_ref()),
        policies: &policies,
        every_size: args.every_size,
        target,
    };
    pictures.write(|| report.page(), &command_line())?;
    match (json, csv) {
        (true, _) => print::json(&report.json())?,
        (_, true) => print::text(report.csv())?,
        _ => print::text(report)?,
    }
    Ok(Verdict::Done)
}
