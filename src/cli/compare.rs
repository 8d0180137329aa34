//! `setway compare`.

use super::args::{
    FeatureArgs, GeometryArgs, InputArgs, PictureArgs, ReplayArgs, RuleArgs, SeedsArgs, Several,
    Subject, SubjectArgs, Tracing, UpperArgs, all,
};
use super::{Global, Verdict};
use crate::cache::CacheConfig;
use crate::clocked::{area, rtl};
use crate::replacement::PolicyKind;
use crate::report::compare::Report;
use crate::study::compare::{Plan, compare};

/// Compare the replacement policies with true LRU and Belady's optimum, in one pass
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway compare trace.swt --html policies.html
  setway compare trace.swt --size 1M --ways 16 --policies plru,srrip --victim-ranks
  setway compare trace.swt --l1i 32K,8,64 --l1d 32K,8,64 --size 1M --ways 16
  setway compare trace.swt --cpu skylake --policies intel,adaptive
  setway compare --only data -- sort words.txt")]
pub(super) struct Args {
    #[command(flatten)]
    subject: SubjectArgs,

    /// The policies, or groups such as intel and adaptive, to set beside lru and opt; opt alone runs
    /// no other [default: all, the basic ones]
    #[arg(long, alias = "policy", value_name = "A,B", value_delimiter = ',')]
    policies: Vec<Several<PolicyKind>>,

    /// Also show how often the victim was the true LRU line, and its mean recency rank (slower)
    #[arg(long)]
    victim_ranks: bool,

    /// Sort the misses into compulsory, capacity and conflict (slower)
    #[arg(long)]
    classify: bool,

    /// Also show each policy's gates and logic depth, and with --html or --svg plot its misses
    /// against them; this needs Yosys
    #[arg(long)]
    area: bool,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    geometry: GeometryArgs,

    #[command(flatten)]
    rules: RuleArgs,

    #[command(flatten)]
    features: FeatureArgs,

    #[command(flatten)]
    seeds: SeedsArgs,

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
    fn plan(&self, subject: &Subject) -> anyhow::Result<Plan> {
        let geometry = self.geometry.for_ids(|| subject.holds_ids());
        let (upper, cache) =
            self.upper.upper_and_cache((&geometry, self.features.index), &self.rules)?;
        let (policy, classify) = (PolicyKind::Lru, cache.classify || self.classify);
        let mut plan = Plan::new(self.features.over(CacheConfig { policy, classify, ..cache })?);
        if !self.policies.is_empty() {
            plan.policies = all(&self.policies);
        }
        plan.memory_cycles = self.rules.memory_cycles_behind(upper.as_ref());
        plan.victims = self.victim_ranks;
        plan.seeds = self.seeds.seeds;
        plan.profile = self.pictures.wanted();
        plan.upper = upper;
        Ok(plan)
    }
}

pub(super) fn run(args: Args, global: Global) -> anyhow::Result<Verdict> {
    let subject = args.subject.subject(&args.input, Tracing::printing(args.json), global)?;
    args.pictures.check(&args.upper.files(&subject))?;
    let plan = args.plan(&subject)?;
    let (trace, name) = (subject.open()?, subject.name());
    // Before the replay, so that a missing Yosys does not waste it.
    let measured =
        Vec::from_iter(plan.hardware().into_iter().filter(|&it| args.area && rtl::has(it)));
    let circuits = area::measure_all(&measured, &[plan.cache.geometry.ways()], global.threads)?;
    let mut comparison = compare(trace, &plan, &subject.adapt(args.replay.options(global)?))?;
    comparison.caveats.extend(subject.notes());
    let report = Report { trace: name, comparison: &comparison, circuits: &circuits };
    args.pictures.write(|| report.page(), &global.command_line())?;
    global.give((&report, args.json), || report.json(), || Some(report.page()))?;
    Ok(Verdict::Done)
}
