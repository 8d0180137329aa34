//! `setway curve`.

use anyhow::{bail, ensure};

use super::args::{
    InputArgs, ReplayArgs, ResultArgs, RuleArgs, Several, SubjectArgs, Tracing, UpperArgs, all,
    default_line,
};
use super::{Global, Verdict, print};
use crate::cache::{Fill, Geometry, HierarchyConfig};
use crate::replacement::PolicyKind;
use crate::report::curve::Report;
use crate::report::sweep::upper_facts;
use crate::study::curve::{CurveConfig, curve};
use crate::text::parse_size;

/// Give the miss ratio of a fully associative cache at every size, and the working sets
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway curve trace.swt
  setway curve trace.swt --policies lru,opt --sizes 4K..4M --html curve.html
  setway curve trace.swt --l1 32K,8,64 --every-size --csv > behind-l1.csv")]
#[command(mut_args(|arg| match arg.get_id().as_str() {
    // These are taken so that `run`'s flags can be pasted, but change no miss or are refused.
    "hit_cycles" | "memory_cycles" | "serial_sweep" | "no_write_allocate" | "fill" => arg.hide(true),
    _ => arg,
}))]
pub(super) struct Args {
    #[command(flatten)]
    subject: SubjectArgs,

    /// The line size in bytes [default: 64; 1 for a trace of ids]
    #[arg(long, value_parser = parse_size)]
    line: Option<u64>,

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
    rules: RuleArgs,

    #[command(flatten)]
    upper: UpperArgs,

    #[command(flatten)]
    replay: ReplayArgs,

    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    /// The fixed levels. Rules apply to every level, so those that a curve cannot follow are refused.
    fn upper(&self) -> anyhow::Result<Option<HierarchyConfig>> {
        let rules = self.rules.cache(Geometry::from_sets(1, 1, 1)?, PolicyKind::Lru);
        ensure!(
            rules.write_allocate && rules.fill == Fill::Invalid,
            "a curve is of caches in which every miss fills, and takes a free way if there is one; \
             for --no-write-allocate or --fill policy, use `setway sweep --ways full`"
        );
        self.upper.upper(&self.rules)
    }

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
    let subject = args.subject.subject(&args.input, Tracing::printing(json || csv), global)?;
    pictures.check(&args.upper.files(&subject))?;
    let policies = args.policies()?;
    let config = CurveConfig {
        line: args.line.unwrap_or_else(|| default_line(subject.holds_ids())),
        sizes: all(&args.sizes),
        opt: policies.contains(&PolicyKind::Opt),
        upper: args.upper()?,
    };
    let curve = curve(&subject.source, &config, &subject.adapt(args.replay.options(global)?))?;
    let caveats = config.upper.as_ref().map_or(Vec::new(), HierarchyConfig::caveats);
    let report = Report {
        trace: subject.source.name(),
        further_notes: [subject.notes(), caveats].concat(),
        curve: &curve,
        upper: upper_facts(config.upper.as_ref()),
        level: config.upper.as_ref().and_then(HierarchyConfig::next_level),
        policies: &policies,
        every_size: args.every_size,
        target,
    };
    pictures.write(|| report.page(), &global.command_line())?;
    if csv {
        report.notes().into_iter().for_each(print::note);
        print::text(report.csv())?;
    } else {
        global.give((&report, json), || report.json(), || Some(report.page()))?;
    }
    Ok(Verdict::Done)
}
