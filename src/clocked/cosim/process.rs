//! A running simulation, which takes blocks of stimuli and answers with blocks of responses.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::fs::FileExt;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use super::build::Program;
use crate::Error;
use crate::clocked::dut::Staged;
use crate::clocked::{RtlError, tool};

/// Moves the responses' pipe to descriptor 3, so that what a design prints goes to the log.
/// Verilator aborts on a failed assertion, which should leave no core file in the user's folder.
const LAUNCH: &str = r#"ulimit -c 0; exec "$@" 3>&1 1>&2"#;

const ENDED_EARLY: &str = "the simulation ended early, as after $finish or a combinational loop";

pub(super) struct Process {
    child: Child,
    /// A thread for each pipe lets the model run on, and lets us give up on a design that hangs.
    stimuli: Option<Sender<Vec<u8>>>,
    lengths: Sender<usize>,
    responses: Receiver<Vec<u8>>,
    log: File,
    /// The bytes of the log that have been searched for failures.
    searched: u64,
    /// The first warning in those.
    pub(super) warning: Option<String>,
    own: Staged,
    timeout: Duration,
}

impl Process {
    pub(super) fn start(program: &Program, timeout: Duration) -> Result<Self, Error> {
        let log = tool::scratch(tempfile::tempfile())?;
        let spawn = || {
            let mut shell = Command::new("/bin/sh");
            shell.args(["-c", LAUNCH, "sh"]).args(&program.command);
            shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(log.try_clone()?).spawn()
        };
        let mut child = spawn().map_err(Error::io("start the simulation"))?;
        let mut input = child.stdin.take().expect("it is piped");
        let mut output = child.stdout.take().expect("it is piped");

        let (stimuli, to_write) = mpsc::channel::<Vec<u8>>();
        let (lengths, to_read) = mpsc::channel();
        let (have_read, responses) = mpsc::channel();
        std::thread::spawn(move || to_write.iter().try_for_each(|block| input.write_all(&block)));
        std::thread::spawn(move || {
            to_read.iter().try_for_each(|length| {
                let mut block = vec![0; length];
                output.read_exact(&mut block).ok()?;
                have_read.send(block).ok()
            })
        });
        let (stimuli, own) = (Some(stimuli), program.own.clone());
        Ok(Self {
            child,
            stimuli,
            lengths,
            responses,
            log,
            searched: 0,
            warning: None,
            own,
            timeout,
        })
    }

    /// Sends a block, whose answer will be `response_bytes` long.
    pub(super) fn send(&self, block: Vec<u8>, response_bytes: usize) {
        // If the simulation has gone, `receive` says so.
        let _ = self.stimuli.as_ref().map(|stimuli| stimuli.send(block));
        let _ = self.lengths.send(response_bytes);
    }

    /// The answer to the oldest block that has had none.
    pub(super) fn receive(&mut self) -> Result<Vec<u8>, RtlError> {
        let block = self.next_response()?;
        self.check_log()?;
        block.ok_or_else(|| self.ended_early())
    }

    /// Lets the simulation end by itself, so that its `final` blocks run and its files are closed.
    pub(super) fn finish(&mut self) -> Result<(), RtlError> {
        self.stimuli = None;
        // No byte follows the last answer, so this one's failure to come is the end.
        let _ = self.lengths.send(1);
        while self.next_response()?.is_some() {}
        let has_succeeded = self.child.wait().is_ok_and(|status| status.success());
        self.check_log()?;
        if has_succeeded { Ok(()) } else { Err(self.ended_early()) }
    }

    /// There is none once the simulation has ended.
    fn next_response(&mut self) -> Result<Option<Vec<u8>>, RtlError> {
        match self.responses.recv_timeout(self.timeout) {
            Err(RecvTimeoutError::Timeout) => {
                self.check_log()?;
                Err(RtlError::Hung { seconds: self.timeout.as_secs() })
            }
            response => Ok(response.ok()),
        }
    }

    /// Fails if an assertion has. Icarus says so, and goes on.
    fn check_log(&mut self) -> Result<(), RtlError> {
        const PIECE_BYTES: u64 = 1 << 20;
        /// Enough of what has been searched to hold the start of a line that was not whole then.
        const OVERLAP_BYTES: u64 = 256;
        let length = tool::scratch(self.log.metadata())?.len();
        while self.searched < length {
            let start = self.searched.saturating_sub(OVERLAP_BYTES);
            let end = length.min(start + PIECE_BYTES);
            let text = self.read_log(start, end)?;
            let warning =
                || text.lines().find(|line| is_warning(line)).map(|it| self.own.rename(it));
            self.warning = self.warning.take().or_else(warning);
            if let Some(first) = text.lines().position(tells_of_failure) {
                // Icarus gives the time and the place on a line of their own.
                let place = text.lines().nth(first + 1).filter(|line| line.contains(" Scope: "));
                let log = tool::excerpt(text.lines().nth(first).into_iter().chain(place));
                return Err(self.own.rename_in(match log.contains("$readmem") {
                    true => RtlError::Failed { what: "a memory's file cannot be read".into(), log },
                    false => RtlError::Assertion { log },
                }));
            }
            self.searched = end;
        }
        Ok(())
    }

    fn read_log(&self, start: u64, end: u64) -> Result<String, Error> {
        let mut bytes = vec![0; (end - start) as usize];
        tool::scratch(self.log.read_exact_at(&mut bytes, start))?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    fn ended_early(&self) -> RtlError {
        const TAIL_BYTES: u64 = 4096;
        const TAIL_LINES: usize = 8;
        // Without the log, the message is only shorter.
        let tail = self.read_log(self.searched.saturating_sub(TAIL_BYTES), self.searched);
        let tail = tail.unwrap_or_default();
        let log = tool::excerpt(tail.lines().skip(tail.lines().count().saturating_sub(TAIL_LINES)));
        self.own.rename_in(RtlError::Failed { what: ENDED_EARLY.into(), log })
    }
}

/// Whether `line` is a simulator's report of a failed assertion, an `$error` or a `$fatal`, or of a
/// file that is missing.
fn tells_of_failure(line: &str) -> bool {
    let by_verilator = |mark| line.contains(mark) && line.contains("Assertion failed");
    ["%Error", "%Fatal"].into_iter().any(by_verilator)
        || line.contains("$readmem file not found")
        || ["ERROR: ", "FATAL: "].into_iter().any(|mark| is_from_icarus(line, mark))
}

fn is_warning(line: &str) -> bool {
    line.contains("%Warning") || is_from_icarus(line, "WARNING: ")
}

/// Whether `line` has `mark` and then a place in a file.
fn is_from_icarus(line: &str, mark: &str) -> bool {
    let has_place = |rest: &str| rest.split(':').skip(1).any(|part| part.parse::<u32>().is_ok());
    line.split_once(mark).is_some_and(|(_, rest)| has_place(rest))
}

impl Drop for Process {
    fn drop(&mut self) {
        // Either fails only if the process has gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
