//! `setway explain`.

use std::io::{self, BufWriter};
use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::args::{CacheArgs, InputArgs, ReplayArgs, check_result};
use super::{Global, Verdict, print};
use crate::Options;
use crate::clocked::explain::{Question, explain};
use crate::output::{Output, cannot_write};
use crate::report::explain::{Form, Printer};
use crate::text::parse_count;

/// Show each access: hit or miss, the victim, and the policy's registers before and after
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway explain trace.swt --size 256 --ways 4 --policy plru --range 1..20
  setway explain trace.swt --policy clock --set 3 --misses | less
  setway explain trace.swt --range 1000..1100 --brief --vcd waves.vcd")]
pub(super) struct Args {
    /// The trace, or - for standard input
    trace: PathBuf,

    /// Show only the accesses to these sets
    #[arg(long = "set", value_name = "SETS", value_delimiter = ',')]
    sets: Vec<usize>,

    /// Show only these accesses, counted from 1: 10..20, 10.., ..20 or 15
    #[arg(long, value_name = "FIRST..LAST", value_parser = parse_range)]
    range: Option<RangeInclusive<u64>>,

    /// Show only the misses
    #[arg(long)]
    misses: bool,

    /// Print one line an access, with no drawing
    #[arg(long, conflicts_with = "json")]
    brief: bool,

    /// Print one JSON object an access, a line each
    #[arg(long)]
    json: bool,

    /// Also write a waveform of the clocked model, over the whole range
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,

    #[command(flatten)]
    cache: CacheArgs,

    #[command(flatten)]
    replay: ReplayArgs,

    #[command(flatten)]
    input: InputArgs,
}

fn parse_range(text: &str) -> Result<RangeInclusive<u64>, String> {
    let parts = ["..=", "..", "-", ":"].into_iter().find_map(|between| text.split_once(between));
    let (first, last) = parts.unwrap_or((text, text));
    let bound = |text: &str, open| if text.is_empty() { Ok(open) } else { parse_count(text) };
    match (bound(first, 1)?, bound(last, u64::MAX)?) {
        (_, 0) => Err("accesses are counted from 1".into()),
        (first, last) if first > last => Err(format!("it runs backwards; try {last}..{first}")),
        (first, last) => Ok(first..=last),
    }
}

pub(super) fn run(args: Args, global: Global) -> anyhow::Result<Verdict> {
    if let Some(path) = &args.vcd {
        check_result(path, std::slice::from_ref(&args.trace))?;
    }
    let trace = args.input.open(&args.trace)?;
    let question = Question {
        cache: args.cache.cache_for(&trace)?,
        memory_cycles: args.cache.rules.memory_cycles(),
        range: args.range.unwrap_or(1..=u64::MAX),
        sets: args.sets,
        misses_only: args.misses,
    };
    let form = match (args.json, args.brief) {
        (true, _) => Form::Json,
        (_, true) => Form::Brief,
        _ => Form::Drawn(print::width()),
    };
    // A progress bar would be drawn over the accesses.
    let options = Options { progress: None, ..args.replay.options(global)? };
    let mut printer = Printer::new(BufWriter::new(io::stdout()), form, question.cache);
    let notes = match &args.vcd {
        None => explain(trace, &question, &options, &mut printer, None)?,
        Some(path) => {
            let mut file = BufWriter::new(Output::create(path).map_err(cannot_write(path))?);
            let notes = explain(trace, &question, &options, &mut printer, Some(&mut file))?;
            let file = file.into_inner().map_err(io::IntoInnerError::into_error);
            file.and_then(Output::commit).map_err(cannot_write(path))?;
            notes
        }
    };
    let shown = printer.finish();
    notes.into_iter().for_each(print::note);
    if shown? == 0 {
        print::note("There is no access to show: the trace has none, or the filters leave none.");
    }
    Ok(Verdict::Done)
}

#[cfg(test)]
mod tests {
    use super::parse_range;

    #[test]
    fn a_range_has_both_its_ends_and_may_leave_either_open() {
        let ranges = ["3..5", "3-5", "..5", "1k..", "7"].map(|text| parse_range(text).unwrap());
        assert_eq!(ranges, [3..=5, 3..=5, 1..=5, 1000..=u64::MAX, 7..=7]);
        assert!(["5..3", "0", "a..b"].iter().all(|text| parse_range(text).is_err()));
    }
}
