//! The flags that spread a sweep over several machines.

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, bail};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::Options;
use crate::cli::print;
use crate::study::sweep::slurm::{Array, Event, SbatchOptions};
use crate::study::sweep::{Shard, Study, Sweep};
use crate::text::plural;

/// The tasks for each trace, unless the user says how many in all.
const SHARDS_A_TRACE: usize = 4;
/// Slurm's default `MaxArraySize` allows this many tasks.
const MOST_DEFAULT_SHARDS: usize = 1000;

#[derive(clap::Args)]
#[command(next_help_heading = "Several machines")]
pub(super) struct ClusterArgs {
    /// Do only part I, from 0, of N; `setway merge` joins the parts
    #[arg(long, value_name = "I/N", requires = "out")]
    pub(super) shard: Option<Shard>,

    /// The file for that part; if it is already there, nothing is redone
    #[arg(long, value_name = "FILE", requires = "shard")]
    pub(super) out: Option<PathBuf>,

    /// Run the parts as a Slurm job array, wait and merge; run it again to redo what is missing
    #[arg(long)]
    pub(super) slurm: bool,

    /// The tasks in that array [default: 4 a trace]
    #[arg(long, value_name = "N", requires = "slurm", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    shards: Option<u32>,

    /// Where its parts and logs go; every node must see it [default: setway-shards]
    #[arg(long, value_name = "FOLDER", requires = "slurm")]
    shard_dir: Option<PathBuf>,
}

impl ClusterArgs {
    /// Runs `study` under Slurm. Each task runs this same command, with its own `--shard`.
    pub(super) fn submit(
        &self,
        study: &Study,
        sbatch: &[OsString],
        options: &Options,
    ) -> anyhow::Result<Sweep> {
        let (script, arguments) = crate::cli::invocation();
        let program = script.as_ref().map_or_else(std::env::current_exe, std::path::absolute);
        let program = program.context("cannot find the path of setway itself")?;
        let arguments = arguments.iter().cloned().take_while(|word| word != "--");
        let by_default = (SHARDS_A_TRACE * study.traces.len()).min(MOST_DEFAULT_SHARDS) as u32;
        let sbatch = SbatchOptions::parse(sbatch, |name| std::env::var(name).ok());
        let sbatch = sbatch.map_err(anyhow::Error::msg)?;
        if let Some((shards, tasks)) = self.shards.zip(sbatch.tasks).filter(|it| it.0 != it.1) {
            bail!(
                "--shards asks for {shards} tasks, and sbatch's --array for {tasks}; to throttle \
                 alone, write --array=%N"
            );
        }
        let array = Array {
            shards: self.shards.or(sbatch.tasks).unwrap_or(by_default),
            folder: self.shard_dir.clone(),
            command: [program.into()].into_iter().chain(arguments).collect(),
            sbatch,
        };
        let style =
            ProgressStyle::with_template("{bar:30} {pos}/{len} shards done, {msg}  {elapsed}")?;
        let bar = ProgressBar::new(array.shards.into())
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        let note = |text: String| bar.suspend(|| print::note(text));
        let mut tell = |event: Event| match event {
            Event::Submitted { job, tasks, folder } => note(format!(
                "Submitted job {job}: {tasks} of {}, in {}\nIt goes on if you interrupt this; the \
                 same command picks it up again.",
                plural(array.shards.into(), "shard"),
                folder.display()
            )),
            Event::Rejoined { job } => {
                note(format!("Waiting for job {job}, which is still in the queue."))
            }
            Event::Progress { done, running, pending } => {
                bar.set_position(done as u64);
                bar.set_message(format!("{running} running, {pending} pending"));
            }
        };
        Ok(array.run(study, options, &mut tell)?)
    }
}
