//! A study's shards as a Slurm job array.
//!
//! All that a run knows is in its folder: the shards that are done, and the id of the job that was
//! last submitted. So the same command can be run again at any time, and picks up from there.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use super::grid::Grid;
use super::identity::Identity;
use super::shard::{holds, ranges};
use super::{Shard, ShardError, Study, Sweep, merge};
use crate::{Error, Options, output};

/// How often `squeue` may fail in a row, as it does while a controller restarts.
const PATIENCE: u32 = 5;

#[derive(Debug, thiserror::Error)]
pub(crate) enum SlurmError {
    /// Slurm refused the job, or tasks ended without their results. The text says which.
    #[error("{0}")]
    Job(String),
    #[error(transparent)]
    Shards(#[from] ShardError),
    #[error(transparent)]
    Study(#[from] Error),
}

/// How to run a study under Slurm.
pub(crate) struct Array {
    pub(crate) shards: u32,
    /// Where the study's own folder goes; by default `setway-shards`.
    pub(crate) folder: Option<PathBuf>,
    /// The words of the command that runs the study. A task adds `--shard` and `--out`.
    pub(crate) command: Vec<OsString>,
    pub(crate) sbatch_options: Vec<OsString>,
}

/// What a run tells its user.
pub(crate) enum Event<'a> {
    Submitted {
        job: &'a str,
        tasks: usize,
        folder: &'a Path,
    },
    /// The job of an earlier run is still in the queue.
    Rejoined {
        job: &'a str,
    },
    Progress {
        done: usize,
        running: usize,
        pending: usize,
    },
}

/// A study's folder.
struct Folder {
    path: PathBuf,
    study: Identity,
    shards: Vec<Shard>,
}

impl Array {
    /// Submits the shards that are not done yet, waits for them, and merges all.
    pub(crate) fn run(
        &self,
        study: &Study,
        options: &Options,
        tell: &mut dyn FnMut(Event),
    ) -> Result<Sweep, SlurmError> {
        let folder = self.folder(study, options)?;
        if let Ok(job) = std::fs::read_to_string(folder.job_file())
            && !folder.missing().is_empty()
            && !queued(&job)?.is_empty()
        {
            tell(Event::Rejoined { job: &job });
            folder.wait(&job, tell)?;
        }
        let missing = folder.missing();
        if !missing.is_empty() {
            let job = self.submit(&folder, &missing)?;
            tell(Event::Submitted { job: &job, tasks: missing.len(), folder: &folder.path });
            output::write_file(&folder.job_file(), job.as_bytes())?;
            folder.wait(&job, tell)?;
            folder.check_complete()?;
        }
        Ok(merge(&(0..self.shards).map(|index| folder.shard_file(index)).collect::<Vec<_>>())?)
    }

    fn folder(&self, study: &Study, options: &Options) -> Result<Folder, SlurmError> {
        let identity = Identity::new(&Grid::new(study)?, options)?;
        // A trace that cannot be opened should fail here once, not later in every task.
        study.traces.iter().try_for_each(|trace| trace.open().map(drop))?;
        let shards = (0..self.shards).map(|index| Shard::new(index, self.shards));
        let shards = shards.collect::<Result<_, _>>()?;
        let name = format!("{}-{}", identity.digest(), self.shards);
        let path = self.folder.as_deref().unwrap_or(Path::new("setway-shards")).join(name);
        let create = || std::fs::create_dir_all(&path).and_then(|()| std::path::absolute(&path));
        let path = create().map_err(Error::io(format!("create {}", path.display())))?;
        Ok(Folder { path, study: identity, shards })
    }

    /// The batch script. Every word of the user's is quoted, and none is in an `#SBATCH` line.
    fn script(&self, here: &Path, folder: &Path) -> Vec<u8> {
        let quote = |word: &std::ffi::OsStr| {
            let quoter = shlex::bytes::Quoter::new().allow_nul(true);
            quoter.quote(word.as_bytes()).expect("only a nul is refused").into_owned()
        };
        let words: Vec<_> = self.command.iter().map(|word| quote(word)).collect();
        let shard = format!(" --shard \"$SLURM_ARRAY_TASK_ID/{}\" --out ", self.shards);
        [
            b"#!/bin/sh\ncd ".as_slice(),
            &quote(here.as_os_str()),
            b" || exit 2\nexec ",
            &words.join(&b' '),
            shard.as_bytes(),
            &quote(folder.as_os_str()),
            b"/\"$SLURM_ARRAY_TASK_ID.shard\"\n",
        ]
        .concat()
    }

    /// Returns the job's id, followed by `;` and its cluster if `sbatch` names one.
    fn submit(&self, folder: &Folder, tasks: &[u32]) -> Result<String, SlurmError> {
        let here = std::env::current_dir().map_err(Error::io("find the current folder"))?;
        let script = folder.path.join("task.sh");
        output::write_file(&script, &self.script(&here, &folder.path))?;
        // In a log's name, Slurm reads `%` as the start of a pattern.
        let log = folder.path.to_string_lossy().replace('%', "%%");
        let mut sbatch = Command::new("sbatch");
        sbatch.args(["--parsable", "--job-name=setway"]).arg(format!("--output={log}/%a.log"));
        // The last of a repeated option wins, so the user can change the log but not the array.
        sbatch.args(&self.sbatch_options).arg(format!("--array={}", ranges(tasks))).arg(script);
        let said = ask(&mut sbatch)?;
        let job = said.lines().last().unwrap_or_default().trim();
        if !job.starts_with(|first: char| first.is_ascii_digit()) {
            return Err(SlurmError::Job(format!("sbatch gave no job id, but {said:?}")));
        }
        Ok(job.into())
    }
}

impl Folder {
    fn job_file(&self) -> PathBuf {
        self.path.join("job")
    }

    fn shard_file(&self, index: u32) -> PathBuf {
        self.path.join(format!("{index}.shard"))
    }

    fn missing(&self) -> Vec<u32> {
        let lacks =
            |&(index, &shard): &(u32, &Shard)| !holds(&self.shard_file(index), &self.study, shard);
        (0..).zip(&self.shards).filter(lacks).map(|(index, _)| index).collect()
    }

    /// Returns once none of the job's tasks is in the queue.
    fn wait(&self, job: &str, tell: &mut dyn FnMut(Event)) -> Result<(), SlurmError> {
        let (start, mut failures) = (Instant::now(), 0);
        loop {
            match queued(job) {
                Ok(states) if states.is_empty() => return Ok(()),
                Ok(states) => {
                    failures = 0;
                    let indices = 0..self.shards.len() as u32;
                    let done = indices.filter(|&index| self.shard_file(index).exists()).count();
                    let pending = states.iter().filter(|state| *state == "PENDING").count();
                    tell(Event::Progress { done, running: states.len() - pending, pending });
                }
                Err(error) if failures == PATIENCE => return Err(error),
                Err(_) => failures += 1,
            }
            // The controller serves everyone, so a long job is asked about less often.
            let pause = start.elapsed() / 10;
            std::thread::sleep(pause.clamp(Duration::from_millis(500), Duration::from_secs(30)));
        }
    }

    fn check_complete(&self) -> Result<(), SlurmError> {
        // A network file system may take a moment to show what another machine wrote.
        if !self.missing().is_empty() {
            std::thread::sleep(Duration::from_secs(3));
        }
        let missing = self.missing();
        let Some(first) = missing.first() else { return Ok(()) };
        let log = self.path.join(format!("{first}.log"));
        let said = std::fs::read_to_string(&log).unwrap_or_default();
        let last_words =
            said.lines().last().map(|line| format!("\n{} ends: {line}", log.display()));
        Err(SlurmError::Job(format!(
            "of {} shards, these ended without a result: {}; run the same command again to redo \
             only them{}",
            self.shards.len(),
            ranges(&missing),
            last_words.unwrap_or_default()
        )))
    }
}

/// The state of each task of `job` that has not ended.
fn queued(job: &str) -> Result<Vec<String>, SlurmError> {
    let (id, cluster) = job.split_once(';').map_or((job, None), |(id, name)| (id, Some(name)));
    let mut squeue = Command::new("squeue");
    squeue.args(["--noheader", "--array", "--format=%T"]).arg(format!("--jobs={id}"));
    squeue.args(cluster.map(|name| format!("--clusters={name}")));
    // A user's own defaults for `squeue` could hide tasks.
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_bytes().starts_with(b"SQUEUE_"))
    {
        squeue.env_remove(name);
    }
    match ask(&mut squeue) {
        Ok(said) => {
            Ok(said.lines().filter(|line| !line.starts_with("CLUSTER")).map(Into::into).collect())
        }
        // The controller forgets a job some minutes after it ends.
        Err(SlurmError::Job(said)) if said.contains("Invalid job id") => Ok(Vec::new()),
        Err(error) => Err(error),
    }
}

/// What one of Slurm's commands prints.
fn ask(command: &mut Command) -> Result<String, SlurmError> {
    let name = command.get_program().display().to_string();
    let output = command.output().map_err(|error| {
        SlurmError::Job(format!(
            "cannot run {name}: {error}; --slurm needs Slurm's commands on PATH, and \
             --shard I/N works under any other launcher"
        ))
    })?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(SlurmError::Job(format!("{name} failed: {}", said.trim())));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_script_hands_on_every_word_as_it_is() {
        let words = ["it's \"a\" $(echo b) `c`; <script>", "=1+1", "two\n#SBATCH lines", "*", ""];
        let command = ["printf", "[%s]"].iter().chain(&words).map(Into::into).collect();
        let array = Array { shards: 8, folder: None, command, sbatch_options: Vec::new() };
        let script = String::from_utf8(array.script(Path::new("/"), Path::new("/a $b"))).unwrap();
        let said = ask(Command::new("sh").args(["-c", &script]).env("SLURM_ARRAY_TASK_ID", "3"));
        let expected = format!("[{}][--shard][3/8][--out][/a $b/3.shard]", words.join("]["));
        assert_eq!(said.unwrap(), expected);
    }
}
