//! `setway convert`.

use std::path::PathBuf;

use super::args::{InputArgs, OutputArgs, SelectArgs, check_output, progress_bar};
use super::{Global, Verdict, print};
use crate::{output, text};

/// Write a trace in another format or compression
///
/// A record that the new format cannot hold is an error, unless --drop or --lossy allows the loss.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway convert lackey.out trace.swt.zst
  setway convert trace.swt - --to xdin --limit 10
  setway convert trace.swt trace.dinb --drop high-bits")]
pub(super) struct Args {
    /// The trace, or - for standard input
    #[arg(value_name = "IN")]
    trace: PathBuf,

    /// The file to write, or - for standard output; .gz, .xz or .zst compresses it
    out: PathBuf,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    select: SelectArgs,

    #[command(flatten)]
    input: InputArgs,
}

pub(super) fn run(args: Args, _global: Global) -> anyhow::Result<Verdict> {
    if !output::is_stdout(&args.out) {
        check_output(&args.out, std::slice::from_ref(&args.trace))?;
    }
    let mut blocks = args.input.open(&args.trace)?.blocks();
    let mut writer = args.output.create(&args.out)?;
    let (mut selection, progress) = (args.select.selection(), progress_bar());
    while !selection.is_complete() {
        let Some(records) = blocks.next_block()? else { break };
        writer.write(selection.choose(records))?;
        blocks.report(progress.as_ref());
    }
    drop(progress);
    if blocks.skipped_lines() > 0 {
        print::note(format_args!(
            "Skipped {}",
            text::plural(blocks.skipped_lines(), "unreadable line")
        ));
    }
    args.output.finish(writer, &args.out)?;
    Ok(Verdict::Done)
}
