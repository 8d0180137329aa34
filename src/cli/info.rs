//! `setway info`.

use std::path::PathBuf;

use anyhow::ensure;

use super::args::{InputArgs, default_line, progress_bar};
use super::{Global, Verdict, print};
use crate::report::info::{StrippedSummary, Summary};
use crate::text;
use crate::trace::{StrippedSurvey, Survey};

/// Show a trace's format, mix of records, footprint and address range
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway info trace.swt
  setway info trace.swt --line 4K --json")]
pub(super) struct Args {
    /// The trace, or - for standard input
    trace: PathBuf,

    /// Measure the footprint in lines of this many bytes [default: 64; 1 for a trace of ids]
    #[arg(long, value_name = "BYTES", value_parser = parse_line)]
    line: Option<u64>,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    input: InputArgs,
}

fn parse_line(typed: &str) -> Result<u64, String> {
    let line = text::parse_size(typed)?;
    let nearest = line.checked_next_power_of_two().unwrap_or(1 << 63);
    (line == nearest).then_some(line).ok_or(format!("a line is a power of two, such as {nearest}"))
}

pub(super) fn run(args: Args, _global: Global) -> anyhow::Result<Verdict> {
    let mut trace = args.input.open(&args.trace)?;
    let (name, bar) = (trace.name().to_owned(), progress_bar());
    if let Some(survey) = StrippedSurvey::of(&mut trace, bar.as_ref())? {
        drop(bar);
        ensure!(
            args.line.is_none(),
            "{name} is stripped, so info measures no footprint; leave --line out"
        );
        if args.json {
            print::json_with(&survey, &[])?;
        } else {
            print::text(StrippedSummary { trace: &name, survey: &survey })?;
        }
        return Ok(Verdict::Done);
    }
    let line = args.line.unwrap_or(default_line(trace.holds_ids()));
    let survey = Survey::of(trace, line.ilog2(), bar.as_ref())?;
    drop(bar);
    if args.json {
        print::json(&survey)?;
    } else {
        print::text_with(Summary { trace: &name, survey: &survey }, &survey.notes)?;
    }
    Ok(Verdict::Done)
}
