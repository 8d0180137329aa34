//! Programs: tracing one as it runs, and naming its addresses.
//!
//! ```text
//! program ─▶ QEMU and our plugin ─▶ shared memory ─┬─▶ swt words ─▶ a trace like any other
//!         └▶ or Valgrind's lackey ─▶ a pipe ───────┘
//! ```

mod binary;
mod executable;
mod family;
mod lines;
mod mappings;
mod qemu;
mod ring;
#[allow(dead_code, reason = "some of it is for the plugin alone")]
#[path = "../../qemu_plugin/shared.rs"]
mod shared;
mod valgrind;

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::ExitStatus;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

pub(crate) use binary::{Binary, Symbols};
use executable::Executable;
pub(crate) use executable::is_program;
use family::Family;
pub(crate) use lines::{Lines, SourceLine};
pub(crate) use mappings::ANONYMOUS;
use qemu::Qemu;

use crate::Error;
use crate::text::plural;
use crate::trace::{Live, TraceRef};

/// The bytes of a chunk, which stays in the host's L2 cache.
const CHUNK: usize = 256 << 10;
/// The longest that records wait for a chunk to fill, so that a limit ends an idle program too.
const PATIENCE: Duration = Duration::from_millis(10);

/// How to trace a program.
#[derive(Debug)]
pub(crate) struct Settings {
    /// The only one to try.
    pub(crate) tracer: Option<Tracer>,
    /// Whether the trace is to say what was mapped where.
    pub(crate) with_mappings: bool,
    /// Whether the program's standard output goes to our standard error.
    pub(crate) diverts_output: bool,
    /// Setting this ends the program, and the trace there.
    pub(crate) interrupted: Arc<AtomicBool>,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum Tracer {
    Qemu,
    Valgrind,
}

/// A program and the means of tracing it. It starts when its trace is first read, and ends with
/// all that it has started when the trace is dropped.
#[derive(Debug)]
pub(crate) struct Program {
    /// The program as the user named it.
    name: String,
    executable: Executable,
    settings: Settings,
    /// QEMU, or why Valgrind stands in for it.
    qemu: Result<Qemu, String>,
    notes: OnceLock<Vec<String>>,
}

/// The end of a tracer at which its findings come out.
trait Outlet: Send {
    /// Adds some of what has come, as swt words, and says whether anything has.
    fn read(&mut self, out: &mut Vec<u8>) -> io::Result<bool>;

    /// Adds what is left once the program is dead and [`read`](Self::read) finds nothing.
    fn drain(&mut self, _out: &mut Vec<u8>) -> io::Result<()> {
        Ok(())
    }

    /// How long to wait when nothing has come.
    fn nap(&self) -> Duration;

    /// What the trace lacks, in words for the user.
    fn notes(&self, _name: &str, _status: Option<ExitStatus>) -> Vec<String> {
        Vec::new()
    }
}

impl Program {
    /// Finds the program that `command` starts with, and a tracer for it.
    pub(crate) fn find(command: &[OsString], settings: Settings) -> Result<Self, Error> {
        let name = command[0].display().to_string();
        let refusal = |why| Error::Config(format!("could not run {name}: {why}"));
        let executable = Executable::find(command).map_err(refusal)?;
        let qemu = match settings.tracer {
            Some(Tracer::Valgrind) => Err("SETWAY_TRACER asks for that".into()),
            _ => Qemu::find(&executable),
        };
        if let Err(why) = &qemu {
            let may_fall_back = executable.is_native() && settings.tracer != Some(Tracer::Qemu);
            match (may_fall_back, settings.tracer) {
                (true, _) if valgrind::is_installed() => {}
                (true, Some(_)) => return Err(refusal("valgrind is not on PATH".into())),
                (true, None) => return Err(refusal(format!("{why}. {}", valgrind::ADVICE))),
                (false, _) => return Err(refusal(why.clone())),
            }
        }
        Ok(Self { name, executable, settings, qemu, notes: OnceLock::new() })
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn path(&self) -> &Path {
        &self.executable.path
    }

    /// Why Valgrind traces the program, if it does.
    pub(crate) fn why_slow(&self) -> Option<&str> {
        self.qemu.as_ref().err().map(String::as_str)
    }

    /// How the program ended and what its trace lacks, once that has been read and dropped.
    pub(crate) fn notes(&self) -> &[String] {
        self.notes.get().map_or(&[], Vec::as_slice)
    }
}

impl Live for Program {
    fn open(self: Arc<Self>) -> TraceRef<'static> {
        let format = if self.qemu.is_ok() { "qemu" } else { "valgrind" };
        let mut running = None;
        TraceRef::live((self.name.clone(), format), move |out| match &mut running {
            None => running.insert(Running::start(self.clone())?).fill(out),
            Some(running) => running.fill(out),
        })
    }
}

struct Running {
    program: Arc<Program>,
    family: Family,
    outlet: Box<dyn Outlet>,
    has_records: bool,
    is_complete: bool,
}

impl Running {
    fn start(program: Arc<Program>) -> io::Result<Self> {
        let Program { executable, settings, qemu, .. } = &*program;
        let (family, outlet) = match qemu {
            Ok(qemu) => qemu.start(executable, settings)?,
            Err(_) => valgrind::start(executable, settings)?,
        };
        Ok(Self { program, family, outlet, has_records: false, is_complete: false })
    }

    /// Fills `out` with the next words, and says whether there may be more.
    fn fill(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        let start = Instant::now();
        if self.program.settings.interrupted.load(Relaxed) {
            self.family.end();
        }
        // Only the process's end counts: its children may hold a pipe open for ever.
        let mut has_ended = false;
        while out.len() < CHUNK && !self.is_complete && start.elapsed() < PATIENCE {
            if self.outlet.read(out)? {
                continue;
            } else if has_ended {
                self.outlet.drain(out)?;
                self.is_complete = true;
            } else if self.family.has_ended()? {
                has_ended = true;
            } else {
                std::thread::sleep(self.outlet.nap());
            }
        }
        self.has_records |= !out.is_empty();
        match self.family.status().filter(|_| self.is_complete && !self.has_records) {
            Some(status) => {
                Err(io::Error::other(format!("the tracer could not run it ({status})")))
            }
            None => Ok(!self.is_complete),
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let Program { name, settings, notes, .. } = &*self.program;
        let (others, status) = (self.family.end(), self.family.status());
        let ending = match status {
            _ if settings.interrupted.load(Relaxed) => {
                Some(format!("{name} was interrupted, and the trace ends there."))
            }
            _ if !self.is_complete => Some(format!("{name} was traced up to the limit.")),
            Some(status) if !status.success() => Some(format!("{name} failed ({status}).")),
            _ => None,
        };
        let left = (others > 0)
            .then(|| format!("Ended {} that {name} had left running.", plural(others, "process")));
        let all = ending.into_iter().chain(self.outlet.notes(name, status)).chain(left);
        notes.get_or_init(|| all.collect());
    }
}
