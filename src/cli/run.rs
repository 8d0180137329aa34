//! `setway run`.

use std::path::PathBuf;

use anyhow::ensure;

use super::args::{
    FormatArgs, HierarchyArgs, InputArgs, PictureArgs, ReplayArgs, SubjectArgs, Tracing,
    check_trace_file,
};
use super::{Global, Verdict};
use crate::replay::{Copier, run_in_detail};
use crate::report::{self, intervals::OverTime};
use crate::text::parse_count;

/// Replay a trace or a program through one cache or a hierarchy
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway run trace.swt --size 32K --ways 8 --line 64 --policy plru
  setway run trace.swt --ways full --policy opt --classify
  setway run trace.swt --l1i 32K,8,64 --l1d 48K,12,64 --l2 2M,16,64,srrip
  setway run trace.swt --host --json
  setway run --l1i 32K,8,64 --l1d 32K,8,64 --l2 1M,16,64 -- xz -k words.txt
  setway run trace.swt --interval 1M --svg phases.svg --misses-out dram.swt")]
#[command(mut_args(|arg| match arg.get_id().as_str() {
    "html" | "svg" => arg.requires("interval"),
    "to" | "drop" | "lossy" => arg.requires("misses_out").help_heading("Writing --misses-out"),
    _ => arg,
}))]
pub(super) struct Args {
    #[command(flatten)]
    subject: SubjectArgs,

    /// Also give the counts of each N records, such as 1M; --html and --svg draw them
    #[arg(long, value_name = "N", value_parser = parse_interval)]
    interval: Option<u64>,

    /// Write the last level's requests as a trace
    #[arg(long, value_name = "FILE")]
    misses_out: Option<PathBuf>,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    caches: HierarchyArgs,

    #[command(flatten)]
    pictures: PictureArgs,

    #[command(flatten)]
    replay: ReplayArgs,

    #[command(flatten)]
    input: InputArgs,

    #[command(flatten)]
    format: FormatArgs,
}

fn parse_interval(text: &str) -> Result<u64, String> {
    Some(parse_count(text)?)
        .filter(|&records| records > 0)
        .ok_or("an interval has at least 1 record".into())
}

pub(super) fn run(args: Args, global: Global) -> anyhow::Result<Verdict> {
    let out = args.misses_out.as_deref();
    let how = Tracing { with_mappings: out.is_some(), needs_stdout: args.json };
    let subject = args.subject.subject(&args.input, how, global)?;
    let inputs = args.caches.files(&subject);
    out.map(|path| check_trace_file(path, &inputs)).transpose()?;
    args.pictures.check_with(out.map(|path| ("--misses-out", path)), &inputs)?;
    let caches = args.caches.hierarchy(&subject)?;
    let (trace, mut writer) = (subject.open()?, out.map(|it| args.format.create(it)).transpose()?);

    let options = subject.adapt(args.replay.options(global)?);
    let mut copier = writer.as_mut().map(|writer| Copier::new(writer, true, &options));
    let requests = copier.as_mut().map(|copier| copier as _);
    let (mut run, intervals) = run_in_detail(trace, &caches, &options, args.interval, requests)?;
    drop(options);
    ensure!(run.cycles < u64::MAX, "the cycle total is over 2^64; use smaller latencies");
    run.caveats.extend(subject.notes());

    if let Some((writer, path)) = writer.zip(out) {
        args.format.finish(writer, path)?;
    }
    let summary = report::run::Summary { trace: subject.name(), run: &run };
    let over_time = args.interval.map(|_| OverTime { summary, intervals: &intervals });
    match over_time {
        None => global.give((summary, args.json), || report::run::json(&run), || None)?,
        Some(over_time) => {
            args.pictures.write(|| over_time.page(), &global.command_line())?;
            global.give((&over_time, args.json), || over_time.json(), || Some(over_time.page()))?;
        }
    }
    Ok(Verdict::Done)
}
