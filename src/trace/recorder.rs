//! Runs a program under Valgrind's lackey and reads its records as they come.

use std::ffi::OsString;
use std::io::{self, PipeReader, Read};
use std::os::fd::AsRawFd;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::time::Duration;

use rustix::io::{FdFlags, fcntl_setfd, ioctl_fionbio};
use rustix::process::{Pid, Signal, kill_process};

use super::format::{Decoder, Format, Preview};
use super::{Locator, ReadOptions, Record, TraceError};
use crate::Error;

const LOG_NAME: &str = "Valgrind's log";
/// Valgrind writes a line at a time. Waking for each would cost more than the recording does.
const NAP: Duration = Duration::from_millis(2);

/// A program that is being traced. Dropping this ends it.
pub(crate) struct Recorder {
    valgrind: Child,
    /// A pipe apart from the program's own output, which never blocks.
    log: PipeReader,
    /// What has been read of the log and not yet decoded.
    text: Vec<u8>,
    decoder: Arc<dyn Decoder>,
    locator: Locator,
    records: Vec<Record>,
}

impl Recorder {
    /// Starts `command`, a program and its arguments, with its standard output going to `stdout`.
    pub(crate) fn start(command: &[OsString], stdout: Stdio) -> Result<Self, Error> {
        // Valgrind's rarest warnings bear no mark, and must not cost the user a long recording.
        let options = ReadOptions { skip_bad_lines: true, ..ReadOptions::default() };
        let decoder = Format::LACKEY
            .decoder(&Preview { head: b"", whole: None, options: &options })
            .map_err(|fault| TraceError::new(LOG_NAME, fault))?;
        let (valgrind, log) = spawn(command, stdout).map_err(|cause| match cause.kind() {
            io::ErrorKind::NotFound => Error::Config(
                "recording needs Valgrind, which is not on PATH; install it, as with \
                 apt-get install valgrind"
                    .into(),
            ),
            _ => Error::io("start valgrind")(cause),
        })?;
        let locator = Locator::new(LOG_NAME, None, 0);
        Ok(Self { valgrind, log, text: Vec::new(), decoder, locator, records: Vec::new() })
    }

    /// The records of the last moment, which may be none, or nothing once the program has ended.
    pub(crate) fn next_block(&mut self) -> Result<Option<&[Record]>, Error> {
        std::thread::sleep(NAP);
        // The pipe's own end proves nothing: the program's children may hold it open for ever.
        let has_ended = self.status()?.is_some();
        match self.log.by_ref().take(4 << 20).read_to_end(&mut self.text) {
            Err(cause) if cause.kind() != io::ErrorKind::WouldBlock => {
                return Err(Error::io(format!("read {LOG_NAME}"))(cause));
            }
            _ => {}
        }
        let length = self.decoder.boundary(&self.text);
        self.records.clear();
        self.locator.enter(self.decoder.decode(&self.text[..length], 0, &mut self.records))?;
        self.text.drain(..length);
        Ok((length > 0 || !has_ended).then_some(&self.records))
    }

    /// How the program ended, if it has.
    pub(crate) fn status(&mut self) -> Result<Option<ExitStatus>, Error> {
        self.valgrind.try_wait().map_err(Error::io("wait for valgrind"))
    }

    /// The lines of the log that were neither records nor ordinary messages.
    pub(crate) fn strange_lines(&self) -> u64 {
        self.locator.skipped_lines()
    }
}

impl Drop for Recorder {
    /// Valgrind ignores a closed pipe, and passes on any signal that the program can catch.
    fn drop(&mut self) {
        if matches!(self.valgrind.try_wait(), Ok(None)) {
            kill_family(Pid::from_child(&self.valgrind));
            let _ = self.valgrind.wait();
        }
    }
}

fn spawn(command: &[OsString], stdout: Stdio) -> io::Result<(Child, PipeReader)> {
    let (log, inherited) = io::pipe()?;
    crate::output::widen_pipe(&log);
    ioctl_fionbio(&log, true)?;
    fcntl_setfd(&inherited, FdFlags::empty())?;
    let valgrind = Command::new("valgrind")
        .args(["--tool=lackey", "--trace-mem=yes", "--basic-counts=no", "--quiet"])
        // A fork's records would mix with the program's, and a killed debug server leaves files.
        .args(["--child-silent-after-fork=yes", "--vgdb=no"])
        .arg(format!("--log-fd={}", inherited.as_raw_fd()))
        .arg("--")
        .args(command)
        .stdout(stdout)
        .spawn()?;
    Ok((valgrind, log))
}

/// Kills a process and its descendants. They share our process group, so that they can use the
/// terminal, and so must be found one by one. Any that has gone meanwhile needs nothing more.
fn kill_family(parent: Pid) {
    let _ = kill_process(parent, Signal::STOP);
    let threads = std::fs::read_dir(format!("/proc/{}/task", parent.as_raw_nonzero()));
    for thread in threads.into_iter().flatten().flatten() {
        let children = std::fs::read_to_string(thread.path().join("children")).unwrap_or_default();
        let children = children.split_whitespace().filter_map(|id| Pid::from_raw(id.parse().ok()?));
        children.for_each(kill_family);
    }
    let _ = kill_process(parent, Signal::KILL);
}
