//! A running simulation, which takes blocks of stimuli and answers with blocks of responses.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use super::build::{OwnFiles, Program};
use crate::Error;
use crate::clocked::{RtlError, tool};

/// Moves the responses' pipe to descriptor 3, so that what a design prints goes to the log.
/// Verilator aborts on a failed assertion, which should leave no core file in the user's folder.
const LAUNCH: &str = r#"ulimit -c 0; exec "$@" 3>&1 1>&2"#;

const ENDED_EARLY: &str =
    "the simulation ended early, as after $finish, a failed assertion or a combinational loop";

pub(super) struct Process {
    child: Child,
    /// A thread for each pipe lets the model run on, and lets us give up on a design that hangs.
    stimuli: Sender<Vec<u8>>,
    lengths: Sender<usize>,
    responses: Receiver<Vec<u8>>,
    log: File,
    own: OwnFiles,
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
        Ok(Self { child, stimuli, lengths, responses, log, own: program.own.clone(), timeout })
    }

    /// Sends a block, whose answer will be `response_bytes` long.
    pub(super) fn send(&self, block: Vec<u8>, response_bytes: usize) {
        // If the simulation has gone, `receive` says so.
        let _ = self.stimuli.send(block);
        let _ = self.lengths.send(response_bytes);
    }

    /// The answer to the oldest block that has had none.
    pub(super) fn receive(&mut self) -> Result<Vec<u8>, RtlError> {
        self.responses.recv_timeout(self.timeout).map_err(|error| match error {
            RecvTimeoutError::Timeout => RtlError::Hung { seconds: self.timeout.as_secs() },
            RecvTimeoutError::Disconnected => {
                let log = self.last_words();
                self.own.rename_in(RtlError::Failed { what: ENDED_EARLY.into(), log })
            }
        })
    }

    fn last_words(&mut self) -> String {
        const TAIL_BYTES: u64 = 4096;
        const TAIL_LINES: usize = 8;
        self.stop();
        let mut tail = Vec::new();
        let length = self.log.metadata().map_or(0, |metadata| metadata.len());
        // Without the log, the message is only shorter.
        let _ = (self.log.seek(SeekFrom::Start(length.saturating_sub(TAIL_BYTES))))
            .and_then(|_| self.log.read_to_end(&mut tail));
        let tail = String::from_utf8_lossy(&tail);
        tool::excerpt(tail.lines().skip(tail.lines().count().saturating_sub(TAIL_LINES)))
    }

    fn stop(&mut self) {
        // Either fails only if the process has gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stop();
    }
}
