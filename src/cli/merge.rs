//! `setway merge`.

use std::path::PathBuf;

use super::args::{ResultArgs, command_line};
use super::sweep::RankArgs;
use super::{Global, Verdict, print};
use crate::study::sweep::merge;

/// Join the shards of a sweep, and give the results that the whole sweep would
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway sweep trace.swt --sizes 4K..1M --shard 0/2 --out 0.shard
  setway sweep trace.swt --sizes 4K..1M --shard 1/2 --out 1.shard
  setway merge 0.shard 1.shard --target-miss-ratio 2%")]
pub(super) struct Args {
    /// The files of all the shards, in any order
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    #[command(flatten)]
    results: ResultArgs,

    #[command(flatten)]
    rank: RankArgs,
}

pub(super) fn run(args: Args, global: Global) -> anyhow::Result<Verdict> {
    args.results.pictures.check(&args.files)?;
    let sweep = merge(&args.files)?;
    if args.results.pictures.wanted() && sweep.references.is_empty() {
        print::note(
            "The pictures lack LRU and Belady as references: the shards had no --references.",
        );
    }
    let commands =
        format!("{}\n# and so on for each shard\n{}", sweep.caption.command, command_line());
    args.results.give(&sweep, args.rank, &commands, global)?;
    Ok(Verdict::Done)
}
