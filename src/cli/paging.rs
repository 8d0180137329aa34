//! `setway paging`.

use anyhow::ensure;

use super::args::{Frames, PageArgs};
use super::{Global, Verdict, print};
use crate::paging::{PagingPolicy, Settings, analyse, misses_by_frames};
use crate::report::theory::paging::{Json, Range, Text};
use crate::text::count;

/// The most requests whose steps are shown unasked: to people, and in JSON.
const MOST_SHOWN: usize = 200;
const MOST_IN_JSON: usize = 100_000;

/// Run textbook paging policies on named pages: frame tables, phases and bounds
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway paging --frames 3 --policy fifo,lru,opt --requests \"1 2 3 4 1 2 5 1 2 3 4 5\"
  setway paging --frames 1..5 --policy fifo --requests \"1 2 3 4 1 2 5 1 2 3 4 5\"
  setway paging --frames 64 --policy all --trace trace.swt --line 4K")]
pub(super) struct Args {
    /// The frames, k. Several, such as 3,4 or 1..8, give the faults at each
    #[arg(long, short = 'k', value_name = "K")]
    frames: Frames,

    /// One or more of lru, fifo, clock, lifo, lfu, fwf, mark, mark-random, random, opt and
    /// opt-bypass, or "all"
    #[arg(
        long,
        alias = "policies",
        value_name = "NAMES",
        default_value = "lru",
        value_delimiter = ','
    )]
    policy: Vec<String>,

    /// The frames of the optimum that ratios and bounds refer to, h [default: k]
    #[arg(long, value_name = "H")]
    opt_frames: Option<usize>,

    /// The seed of the random policies
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// How many seeds a random policy's mean is over [default: 1000, fewer on long sequences]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=10_000_000))]
    seeds: Option<u32>,

    /// Give every step, even of more than 200 requests (100,000 in JSON)
    #[arg(long, conflicts_with = "summary")]
    steps: bool,

    /// Give the totals only
    #[arg(long)]
    summary: bool,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    pages: PageArgs,
}

pub(super) fn run(args: Args, _global: Global) -> anyhow::Result<Verdict> {
    let policies = args.policies()?;
    if let [frames] = args.frames.0[..] {
        show_runs(&args, &policies, frames)?;
    } else {
        show_range(&args, &policies)?;
    }
    Ok(Verdict::Done)
}

fn show_runs(args: &Args, policies: &[PagingPolicy], frames: usize) -> anyhow::Result<()> {
    let (sequence, notes) = args.pages.sequence()?;
    let most = if args.json { MOST_IN_JSON } else { MOST_SHOWN };
    let too_long = sequence.len() > most && !args.steps && !args.summary;
    let settings = Settings {
        frames,
        opt_frames: args.opt_frames.unwrap_or(frames),
        seed: args.seed,
        seeds: args.seeds.map(|seeds| seeds as usize),
        detail: !too_long && !args.summary,
    };
    let analysis = analyse(&sequence, policies, &settings)?;
    match args.json {
        true => print::json_with(&Json::new(analysis), &notes)?,
        false => print::text_with(Text(&analysis), &notes)?,
    }
    if too_long {
        let most = count(most as u64);
        print::note(format_args!(
            "note: the steps of more than {most} requests are given only with --steps"
        ));
    }
    Ok(())
}

fn show_range(args: &Args, policies: &[PagingPolicy]) -> anyhow::Result<()> {
    let single = args.steps || args.opt_frames.is_some() || args.seeds.is_some();
    ensure!(!single, "--steps, --opt-frames and --seeds need a single number of --frames");
    let (sequence, notes) = args.pages.sequence()?;
    let points = misses_by_frames(&sequence, policies, &args.frames.0, args.seed)?;
    if args.json {
        let anomaly = points.iter().any(|point| point.anomaly);
        return print::json_with(
            &serde_json::json!({ "anomaly": anomaly, "rows": points }),
            &notes,
        );
    }
    print::text_with(Range(&points), &notes)
}

impl Args {
    fn policies(&self) -> anyhow::Result<Vec<PagingPolicy>> {
        if self.policy.iter().any(|name| name.eq_ignore_ascii_case("all")) {
            return Ok(PagingPolicy::ALL.to_vec());
        }
        Ok(self.policy.iter().map(|name| name.parse()).collect::<Result<_, _>>()?)
    }
}
