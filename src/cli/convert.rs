//! `setway convert`.

use std::path::PathBuf;

use anyhow::bail;

use super::args::{InputArgs, OutputArgs, SelectArgs, Subject};
use super::{Global, Verdict};
use crate::replay::strip;
use crate::trace::Strip;
use crate::{TraceSummary, text};

/// Write a trace in another format or compression
///
/// A record that the new format cannot hold is an error, unless --drop or --lossy allows the loss.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway convert lackey.out trace.swt.zst
  setway convert trace.swt - --to xdin --limit 10
  setway convert trace.swt trace.dinb --drop high-bits
  setway convert trace.swt stripped.swt --strip 64,64")]
pub(super) struct Args {
    /// The trace, or - for standard input
    #[arg(value_name = "IN")]
    trace: PathBuf,

    /// The file to write, or - for standard output; .gz, .xz, .zst or .bz2 compresses it
    out: PathBuf,

    /// Drop each access that repeats the latest one to its set, and store their tallies
    ///
    /// OUT then gives the counts of IN, sooner, for write-back caches with this line size and any
    /// multiple of these sets. Any use that it cannot serve is refused. With 1 set, it also serves
    /// curve, --classify and hashed indices.
    #[arg(long, value_name = "LINE,SETS", value_parser = parse_strip)]
    strip: Option<Strip>,

    /// Keep the first of each run of repeats, so that OUT also serves srrip, clock-cold and the like
    #[arg(long, requires = "strip")]
    keep_first_repeat: bool,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    select: SelectArgs,

    #[command(flatten)]
    input: InputArgs,
}

fn parse_strip(typed: &str) -> Result<Strip, String> {
    let (line, sets) = typed.split_once(',').ok_or("give a line size and sets, such as 64,64")?;
    let sets = text::parse_size(sets).map_err(|_| format!("{sets:?} is no number of sets"))?;
    Strip::new(text::parse_size(line)?, sets)
}

pub(super) fn run(args: Args, global: Global) -> anyhow::Result<Verdict> {
    let subject = Subject::file(&args.trace, &args.input);
    let (trace, mut writer) = (subject.open()?, args.output.create(&args.out, &subject.files())?);
    let holds_ids = trace.holds_ids();
    let TraceSummary { skipped_lines, mut notes, .. } = match args.strip {
        None => args.select.copy((&subject, trace), &mut writer, global)?,
        Some(_) if holds_ids => {
            bail!("each id of this trace is a line of 1 byte, and --strip needs lines of 8 or more")
        }
        Some(how) => {
            let how = Strip { keeps_first_repeat: args.keep_first_repeat, ..how };
            let options = args.select.options(&subject, &mut writer, global);
            let mut read = strip(trace, how, &options, &mut writer)?;
            let whole = text::plural(read.records - read.left_out, "record");
            read.notes.push(format!("The output stands for {whole}."));
            read
        }
    };
    if holds_ids {
        notes.push("The output does not say that it holds ids: replay it with --line 1.".into());
    }
    if skipped_lines > 0 {
        notes.push(format!("Skipped {}", text::plural(skipped_lines, "unreadable line")));
    }
    args.output.finish(writer, &args.out, &notes)?;
    Ok(Verdict::Done)
}
