//! Running the outside tools: the simulators, the C++ compiler and Yosys.

use std::io;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use crate::{Error, search_path};

/// Why the RTL could not be written, built, simulated or measured.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RtlError {
    /// The trace, the cache's settings or a file is at fault.
    #[error(transparent)]
    Input(#[from] Error),
    /// A tool is not installed.
    #[error("{program} is not on the PATH; install it, as with `apt-get install {package}`")]
    Missing {
        /// The program that was looked for.
        program: String,
        /// Its Debian package.
        package: &'static str,
    },
    /// A tool failed, or a simulation ended before its time.
    #[error("{what}{}{log}", if log.is_empty() { "" } else { ":\n" })]
    Failed {
        /// What went wrong.
        what: String,
        /// What the tool said.
        log: String,
    },
    /// An assertion in the design failed.
    #[error("an assertion in the design failed:\n{log}")]
    Assertion {
        /// What the simulator said.
        log: String,
    },
    /// A simulation stopped answering.
    #[error(
        "the simulation gave no answer for {seconds} s; look for a combinational loop or an \
         endless one in the design, or allow more with --timeout"
    )]
    Hung {
        /// How long it was waited for.
        seconds: u64,
    },
    /// Writing the RTL would lose someone's changes.
    #[error("{} is there already, with other contents; --force overwrites it", .0.display())]
    WouldOverwrite(PathBuf),
}

/// A program, and the Debian package that has it.
#[derive(Clone, Copy)]
pub(super) struct Tool {
    program: &'static str,
    package: &'static str,
}

pub(super) const VERILATOR: Tool = Tool { program: "verilator", package: "verilator" };
pub(super) const COMPILER: Tool = Tool { program: "g++", package: "g++" };
pub(super) const IVERILOG: Tool = Tool { program: "iverilog", package: "iverilog" };
pub(super) const VVP: Tool = Tool { program: "vvp", package: "iverilog" };
pub(super) const YOSYS: Tool = Tool { program: "yosys", package: "yosys" };
pub(super) const NEXTPNR: Tool = Tool { program: "nextpnr-ice40", package: "nextpnr-ice40" };

impl Tool {
    /// Where the program is, on the PATH.
    pub(super) fn find(self) -> Result<PathBuf, RtlError> {
        search_path::find(self.program.as_ref())
            .and_then(|path| std::path::absolute(path).ok())
            .ok_or_else(|| RtlError::Missing {
                program: self.program.into(),
                package: self.package,
            })
    }

    /// Text that changes when the program is replaced by another version. Asking Verilator for its
    /// version would take longer than many a simulation.
    pub(super) fn identity(self) -> Result<String, RtlError> {
        let path = self.find()?;
        let facts =
            path.metadata().and_then(|it| Ok((path.canonicalize()?, it.len(), it.modified()?)));
        Ok(format!("{:?}", facts.map_err(Error::io(format!("read {}", path.display())))?))
    }

    /// Runs the program as `prepare` sets it up, and returns its standard output and then its
    /// standard error.
    pub(super) fn run(
        self,
        prepare: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Result<String, RtlError> {
        let mut command = Command::new(self.find()?);
        let output = prepare(command.stdin(Stdio::null()))
            .output()
            .map_err(Error::io(format!("run {}", self.program)))?;
        let [out, errors] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        if output.status.success() {
            return Ok(out + &errors);
        }
        let said = if errors.trim().is_empty() { &out } else { &errors };
        // Warnings may come first, and be many.
        let is_error = |line: &str| line.to_lowercase().contains("error") || line.contains("sorry");
        let log = excerpt(said.lines().skip(said.lines().position(is_error).unwrap_or(0)));
        Err(RtlError::Failed { what: format!("{} failed", self.program), log })
    }
}

/// The first lines of what a tool said, indented.
pub(super) fn excerpt<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    const MOST_LINES: usize = 20;
    let lines = lines.filter(|line| !line.trim().is_empty()).take(MOST_LINES);
    lines.map(|line| format!("  {line}")).collect::<Vec<_>>().join("\n")
}

/// Words the failure to make a scratch file or folder.
pub(super) fn scratch<T>(made: io::Result<T>) -> Result<T, Error> {
    made.map_err(Error::io(format!("use a scratch file in {}", std::env::temp_dir().display())))
}
