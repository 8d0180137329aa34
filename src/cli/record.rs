//! `setway record`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::ensure;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::args::{OutputArgs, SelectArgs};
use super::{Global, Verdict, print};
use crate::text::plural;
use crate::trace::Recorder;

/// Record a program's fetches, reads and writes, with Valgrind
///
/// The program keeps its own input and output. Reaching --limit, or Ctrl-C, ends it and leaves a
/// complete trace. Programs that it starts in turn are not traced.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway record -o ls.swt.zst -- ls -l
  setway record -o sort.swt --skip 1M --limit 20M --only data -- sort words.txt")]
pub(super) struct Args {
    /// The file to write, or - for standard output; .gz, .xz or .zst compresses it
    #[arg(short, long, value_name = "OUT")]
    out: PathBuf,

    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<OsString>,

    #[command(flatten)]
    select: SelectArgs,

    #[command(flatten)]
    output: OutputArgs,
}

pub(super) fn run(args: Args, _global: Global) -> anyhow::Result<Verdict> {
    let mut writer = args.output.create(&args.out)?;
    let interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        signal_hook::flag::register(signal, interrupted.clone())?;
    }
    let stdout = if args.output.uses_stdout(&args.out) {
        std::io::stderr().into()
    } else {
        Stdio::inherit()
    };
    let mut recorder = Recorder::start(&args.command, stdout)?;
    let (mut selection, mut seen) = (args.select.selection(), 0);
    while !selection.is_complete() && !interrupted.load(Relaxed) {
        let Some(records) = recorder.next_block()? else { break };
        seen += records.len() as u64;
        writer.write(selection.choose(records))?;
    }
    let (status, strange_lines) = (recorder.status()?, recorder.strange_lines());
    drop(recorder);

    let program = args.command[0].display();
    match status {
        _ if interrupted.load(Relaxed) => print::note(format_args!("Interrupted; ended {program}")),
        None => print::note(format_args!("Reached the limit; ended {program}")),
        Some(status) => {
            ensure!(seen > 0, "Valgrind could not run {program} ({status})");
            if !status.success() {
                print::note(format_args!("warning: {program} failed ({status})"));
            }
            if selection.is_skipping() {
                let made = plural(seen, "record");
                print::note(format_args!("warning: --skip dropped all of the program's {made}"));
            }
        }
    }
    if strange_lines > 0 {
        let lines = plural(strange_lines, "line");
        print::note(format_args!("warning: left out {lines} of Valgrind's that held no record"));
    }
    args.output.finish(writer, &args.out)?;
    Ok(Verdict::Done)
}
