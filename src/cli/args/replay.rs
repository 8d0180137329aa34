//! The flags that choose the records to replay, and the progress bar.

use std::io::IsTerminal;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::cli::Global;
use crate::text::parse_count;
use crate::{Kernel, Only, Options, Progress};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Choosing records")]
pub(in crate::cli) struct ReplayArgs {
    /// Drop the first N records
    #[arg(long, value_name = "N", value_parser = parse_count)]
    skip: Option<u64>,

    /// Then replay N records without counting
    #[arg(long, value_name = "N", value_parser = parse_count)]
    warmup: Option<u64>,

    /// Then count at most N records
    #[arg(long, value_name = "N", value_parser = parse_count)]
    limit: Option<u64>,

    /// Keep only data accesses, or only instruction fetches
    #[arg(long, value_name = "SIDE", ignore_case = true, hide_possible_values = false)]
    only: Option<Only>,

    /// Treat every record's size as 1
    #[arg(long)]
    ignore_size: bool,
}

impl ReplayArgs {
    /// The options for a replay. Drop them before printing: that clears the progress bar.
    pub(in crate::cli) fn options(&self, global: Global) -> anyhow::Result<Options> {
        Ok(Options {
            skip: self.skip.unwrap_or(0),
            warmup: self.warmup.unwrap_or(0),
            limit: self.limit,
            only: self.only,
            ignore_size: self.ignore_size,
            threads: global.threads,
            kernel: kernel()?,
            progress: progress_bar().filter(|_| global.caller.is_none()),
            stop: global.caller.map(|caller| caller.stop.clone()).unwrap_or_default(),
        })
    }
}

/// The kernel that the environment asks for.
pub(in crate::cli) fn kernel() -> anyhow::Result<Kernel> {
    Ok(from_environment("SETWAY_KERNEL", "auto, avx2, scalar or plain")?.unwrap_or_default())
}

/// The choice that the environment's `variable` makes, if it is set.
pub(super) fn from_environment<T: clap::ValueEnum>(
    variable: &str,
    choices: &str,
) -> anyhow::Result<Option<T>> {
    let name = std::env::var_os(variable).filter(|name| !name.is_empty());
    let choice = name.map(|name| {
        T::from_str(&name.to_string_lossy(), true)
            .map_err(|_| anyhow::anyhow!("{variable} is {name:?}; expected {choices}"))
    });
    choice.transpose()
}

/// A bar on standard error, if that is a terminal, which appears once the work has proved long
/// and goes when it is dropped.
pub(in crate::cli) fn progress_bar() -> Option<Progress> {
    const PATIENCE: Duration = Duration::from_millis(400);
    let (start, bar) = (Instant::now(), OnceLock::new());
    let report = move |position, length: Option<u64>| {
        if start.elapsed() > PATIENCE {
            bar.get_or_init(|| new_bar(length)).update(|state| {
                state.set_pos(position);
                state.set_len(length.unwrap_or(position));
            });
        }
    };
    std::io::stderr().is_terminal().then(|| Arc::new(report) as Progress)
}

fn new_bar(length: Option<u64>) -> ProgressBar {
    let template = match length {
        Some(_) => "{wide_bar} {percent:>3}%  {eta} left",
        None => "{spinner} {binary_bytes} read in {elapsed}",
    };
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear)
}
