//! `setway sweep`.

mod cluster;
mod features;
mod results;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::ensure;

pub(super) use results::RankArgs;

use super::args::{
    GeometryArgs, InputArgs, ReplayArgs, ResultArgs, RuleArgs, SeedsArgs, Several, Subject,
    Tracing, UpperArgs, all, check_result, default_line, note_unmasked,
};
use super::{Global, Verdict, print};
use crate::Options;
use crate::cache::{ADDRESS_BITS, CacheConfig, Features, Index, Ways};
use crate::replacement::PolicyKind;
use crate::report::sweep::facts;
use crate::study::sweep::{Caption, Shard, Study};
use crate::text::parse_size;
use cluster::ClusterArgs;
use features::FeatureLists;

/// Try many sizes, way counts, line sizes, policies and features, reading each trace once
#[derive(clap::Args)]
#[command(after_help = "\
A list has commas between its items, and A..B doubles from A up to B.

Examples:
  setway sweep trace.swt --sizes 4K..1M --ways 1..16 --target-miss-ratio 2%
  setway sweep a.swt b.swt --sizes 16K..256K --policies lru,plru,opt --html study.html
  setway sweep trace.swt --sizes 8K..64K --ways 2,4 --index modulo,xor --victims 0,8
  setway sweep trace.swt --l1 32K,8,64 --sizes 256K..8M --ways 16 --csv > l2.csv
  setway sweep trace.swt --l1 32K,8,64 --sizes 256K..2M --hit-cycles-by-size 512K=10,2M=16 --rank-by cycles
  setway sweep --sizes 16K..256K --only data -- sort words.txt
  setway sweep *.swt --sizes 1M..64M --policies all --slurm -- --cpus-per-task=8")]
pub(super) struct Args {
    /// The traces, or - for standard input
    #[arg(required_unless_present = "command", value_name = "TRACE")]
    traces: Vec<PathBuf>,

    /// In place of traces, a program and its arguments; with --slurm, options for sbatch
    #[arg(last = true, value_name = "PROGRAM")]
    command: Vec<OsString>,

    /// The cache sizes in bytes
    #[arg(
        long,
        alias = "size",
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "4K..1M"
    )]
    sizes: Vec<Several<u64>>,

    /// The ways in a set; "full" is one set
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "8")]
    ways: Vec<Several<Ways>>,

    /// The line sizes in bytes [default: 64; 1 for traces of ids]
    #[arg(long, alias = "line", value_name = "LIST", value_delimiter = ',')]
    lines: Vec<Several<u64>>,

    /// The replacement policies, or groups such as all, intel and adaptive
    #[arg(
        long,
        alias = "policy",
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "lru"
    )]
    policies: Vec<Several<PolicyKind>>,

    /// Sort the misses into compulsory, capacity and conflict (slower)
    #[arg(long)]
    classify: bool,

    /// Also work out fully associative LRU and Belady at each size; pictures imply this if it costs little
    #[arg(long)]
    references: bool,

    /// The swept caches' hit cycles: N, or N for each size up to one, as in 256K=10,1M=14
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = parse_hit_cycles)]
    hit_cycles_by_size: Vec<(u64, u32)>,

    /// The width of an address, for the tags in a cache's storage bits
    #[arg(long, value_name = "N", default_value_t = ADDRESS_BITS, value_parser = clap::value_parser!(u32).range(1..=64))]
    address_bits: u32,

    /// The most memory for the caches of one pass [default: 3/4 of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,

    #[command(flatten)]
    results: ResultArgs,

    #[command(flatten)]
    rank: RankArgs,

    #[command(flatten)]
    cluster: ClusterArgs,

    #[command(flatten)]
    rules: RuleArgs,

    #[command(flatten)]
    seeds: SeedsArgs,

    #[command(flatten)]
    features: FeatureLists,

    #[command(flatten)]
    upper: UpperArgs,

    #[command(flatten)]
    replay: ReplayArgs,

    #[command(flatten)]
    input: InputArgs,
}

/// Reads `SIZE=CYCLES`, or `CYCLES` for any size.
fn parse_hit_cycles(text: &str) -> Result<(u64, u32), String> {
    let (size, cycles) = text.split_once(['=', ':']).unzip();
    let cycles = cycles.unwrap_or(text).trim().parse();
    let cycles = cycles.map_err(|_| "expected cycles such as 12, or a size's, such as 1M=14")?;
    Ok((size.map_or(Ok(u64::MAX), parse_size)?, cycles))
}

impl Args {
    /// There is at least one.
    fn subjects(&self, global: Global) -> anyhow::Result<Vec<Subject>> {
        if self.cluster.slurm || self.command.is_empty() {
            ensure!(
                !self.traces.is_empty(),
                "--slurm takes traces, and what follows -- is for sbatch; record the program first"
            );
            return self
                .traces
                .iter()
                .map(|word| Subject::named(word, &self.input, global))
                .collect();
        }
        ensure!(
            self.traces.is_empty(),
            "give traces or a program, not both; options for sbatch need --slurm"
        );
        self.input.refuse_for_program()?;
        let how = Tracing::printing(self.results.json || self.results.csv);
        Ok(vec![Subject::program(&self.command, how)?])
    }

    fn lines(&self, subjects: &[Subject]) -> anyhow::Result<Vec<u64>> {
        if !self.lines.is_empty() {
            return Ok(all(&self.lines));
        }
        let holds_ids = |subject: &&Subject| subject.source.holds_ids(subjects.len() == 1);
        let of_ids = subjects.iter().filter(holds_ids).count();
        ensure!(
            of_ids == 0 || of_ids == subjects.len(),
            "only some of the traces hold ids, which want lines of 1 byte; sweep those apart, or give --lines"
        );
        Ok(vec![default_line(of_ids > 0)])
    }

    fn study(
        &self,
        subjects: &[Subject],
        options: &Options,
        global: Global,
    ) -> anyhow::Result<Study> {
        let (mut upper, mut cache) =
            self.upper.upper_and_cache((&GeometryArgs::default(), None), &self.rules)?;
        // A sweep varies the sets, and masks are for one number of them.
        if matches!(cache.geometry.index(), Index::Masks(_)) && !self.features.has_index() {
            cache.geometry = cache.geometry.with_index(Index::Modulo)?;
            note_unmasked(&mut upper);
        }
        let features = self.features.cross(&cache)?;
        let (policy, classify) = (PolicyKind::Lru, cache.classify || self.classify);
        let rules = CacheConfig { policy, classify, ..cache }.with_features(Features::NONE)?;
        let facts = facts(upper.as_ref(), &rules, &self.hit_cycles_by_size);
        let mut study = Study {
            traces: subjects.iter().map(|subject| subject.source.clone()).collect(),
            sizes: all(&self.sizes),
            ways: all(&self.ways),
            lines: self.lines(subjects)?,
            policies: all(&self.policies),
            features,
            rules,
            memory_cycles: self.rules.memory_cycles_behind(upper.as_ref()),
            address_bits: self.address_bits,
            references: false,
            seeds: self.seeds.seeds,
            hit_cycles_by_size: self.hit_cycles_by_size.clone(),
            memory: self.memory,
            caption: Caption { command: global.command_line(), facts, level: None },
            upper,
        };
        study.references =
            self.references || self.results.pictures.wanted() && study.affords_references(options);
        Ok(study)
    }

    fn inputs(&self, subjects: &[Subject]) -> Vec<PathBuf> {
        subjects.iter().flat_map(|subject| self.upper.files(subject)).collect()
    }

    fn run_shard(&self, shard: Shard, out: &Path, global: Global) -> anyhow::Result<()> {
        // A Slurm task is given the whole command, and leaves the results to the one that waits.
        let ResultArgs { target_miss_ratio, csv, pictures, .. } = &self.results;
        let shapes_results = *csv || target_miss_ratio.is_some() || self.rank.rank_by.is_some();
        ensure!(
            self.cluster.slurm || !(shapes_results || pictures.wanted()),
            "a shard is only a part: give --csv, --html, --svg, --rank-by and --target-miss-ratio to \
             `setway merge`, and --references here if its pictures should have them"
        );
        let subjects = self.subjects(global)?;
        check_result(out, &self.inputs(&subjects))?;
        let options = self.replay.options(global)?;
        let redone = self.study(&subjects, &options, global)?.run_shard(shard, out, &options)?;
        drop(options);
        if self.results.json {
            let file = out.to_string_lossy();
            return print::json(
                &serde_json::json!({"shard": shard, "file": file, "written": redone}),
            );
        }
        let verb = if redone { "written to" } else { "was already in" };
        print::text(format_args!("Shard {shard} {verb} {}\n", out.display()))
    }
}

pub(super) fn run(args: Args, global: Global) -> anyhow::Result<Verdict> {
    if let (Some(shard), Some(out)) = (args.cluster.shard, &args.cluster.out) {
        return args.run_shard(shard, out, global).map(|()| Verdict::Done);
    }
    let subjects = args.subjects(global)?;
    args.results.pictures.check(&args.inputs(&subjects))?;
    let options = subjects[0].adapt(args.replay.options(global)?);
    let study = args.study(&subjects, &options, global)?;
    let mut sweep = if args.cluster.slurm {
        args.cluster.submit(&study, &args.command, &options)?
    } else {
        study.run(&options)?
    };
    drop(options);
    sweep.caveats.extend(subjects[0].notes());
    args.results.give(&sweep, args.rank, &study.caption.command, global)?;
    Ok(Verdict::Done)
}
