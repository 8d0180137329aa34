//! `setway schedule`.

use std::path::PathBuf;

use anyhow::Context;

use super::args::{PageArgs, read_text};
use super::{Global, Verdict, print};
use crate::paging::schedule;
use crate::report::theory::schedule::Text;

/// Check an eviction schedule, reduce it, and turn it step by step into farthest-in-future
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway schedule --frames 3 --requests \"a b c d b c a d b\" \\
    --load \"a b c d c d b - -\" --evict \"- - - c d b c - -\"")]
pub(super) struct Args {
    /// The frames
    #[arg(long, short = 'k', value_name = "K")]
    frames: usize,

    /// What comes in at each step: a page, several as a+b, or - for none
    #[arg(
        long,
        value_name = "PAGES",
        allow_hyphen_values = true,
        required_unless_present = "schedule"
    )]
    load: Option<String>,

    /// What leaves at each step, before that
    #[arg(
        long,
        value_name = "PAGES",
        allow_hyphen_values = true,
        required_unless_present = "schedule"
    )]
    evict: Option<String>,

    /// A file with those two rows, on lines that start with "load" and "evict"
    #[arg(long, value_name = "FILE", conflicts_with_all = ["load", "evict"])]
    schedule: Option<PathBuf>,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    pages: PageArgs,
}

pub(super) fn run(args: Args, _global: Global) -> anyhow::Result<Verdict> {
    let (sequence, notes) = args.pages.sequence()?;
    let review =
        |[load, evict]: [String; 2]| schedule::review(&sequence, args.frames, &load, &evict);
    let review = match &args.schedule {
        Some(path) => {
            let rows = schedule::rows(&read_text(path)?);
            rows.and_then(review).with_context(|| path.display().to_string())?
        }
        None => review([args.load, args.evict].map(Option::unwrap_or_default))?,
    };
    if args.json {
        print::json_with(&review, &notes)
    } else {
        print::text_with(Text(&review), &notes)
    }?;
    Ok(Verdict::Done)
}
