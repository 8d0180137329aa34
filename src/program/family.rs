//! A traced process and all that it starts. None of them outlives the trace.
//!
//! They share our process group, so that they can use the terminal, and so must be found one by one.
#![allow(unsafe_code)]

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus};

use rustix::process::{self, Pid, Resource, Rlimit, Signal, WaitOptions};

use super::Settings;

pub(super) struct Family {
    head: Child,
    /// How the head ended, unless we ended it.
    status: Option<ExitStatus>,
    /// Our children from before, as a shell may leave us. They are none of the family.
    strangers: Vec<Pid>,
    /// The processes besides the head that had to be ended.
    others_ended: u64,
}

impl Family {
    pub(super) fn start(mut command: Command, settings: &Settings) -> io::Result<Self> {
        if settings.diverts_output {
            command.stdout(io::stderr());
        }
        // Orphans then become our children, where they can be found.
        #[cfg(target_os = "linux")]
        let _ = process::set_child_subreaper(Some(process::getpid()));
        // SAFETY: `settle_in` makes system calls only, as is allowed between fork and exec.
        unsafe { command.pre_exec(settle_in) };
        let strangers = children(process::getpid());
        Ok(Self { head: command.spawn()?, status: None, strangers, others_ended: 0 })
    }

    pub(super) fn has_ended(&mut self) -> io::Result<bool> {
        self.status = self.head.try_wait()?;
        Ok(self.status.is_some())
    }

    pub(super) fn status(&self) -> Option<ExitStatus> {
        self.status
    }

    /// Kills them all, and returns how many besides the head have had to be killed.
    pub(super) fn end(&mut self) -> u64 {
        // Each of these calls fails only if its process has gone already.
        let _ = self.head.kill().and_then(|()| self.head.wait());
        loop {
            let mut orphans = children(process::getpid());
            orphans.retain(|it| !self.strangers.contains(it));
            if orphans.is_empty() {
                return self.others_ended;
            }
            for orphan in orphans {
                let reap = |how| process::waitpid(Some(orphan), how);
                if !matches!(reap(WaitOptions::NOHANG), Ok(Some(_))) {
                    match process::kill_process(orphan, Signal::KILL) {
                        Ok(()) => {
                            self.others_ended += u64::from(reap(WaitOptions::empty()).is_ok())
                        }
                        // It has become another user's.
                        Err(_) => self.strangers.push(orphan),
                    }
                }
            }
        }
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        self.end();
    }
}

/// Makes the new process die with us, leave no core file and have the same addresses on each run.
/// A container may refuse any of these.
fn settle_in() -> io::Result<()> {
    let no_core = Rlimit { current: Some(0), ..process::getrlimit(Resource::Core) };
    let _ = process::setrlimit(Resource::Core, no_core);
    #[cfg(target_os = "linux")]
    {
        let _ = process::set_parent_process_death_signal(Some(Signal::KILL));
        // SAFETY: the call takes a number and touches no memory.
        unsafe { libc::personality(libc::ADDR_NO_RANDOMIZE as _) };
    }
    Ok(())
}

fn children(parent: Pid) -> Vec<Pid> {
    let child = |entry: std::fs::DirEntry| {
        let id = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
        // The process's name, in brackets, may hold anything. Its state and its parent follow.
        let stat = std::fs::read(entry.path().join("stat")).ok()?;
        let fields = str::from_utf8(stat.rsplit(|&byte| byte == b')').next()?).ok()?;
        (fields.split_whitespace().nth(1)?.parse() == Ok(parent.as_raw_pid())).then_some(id)
    };
    std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(child).collect()
}
