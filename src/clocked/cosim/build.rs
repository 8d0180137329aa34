//! From sources to a simulation that can be run.
//!
//! The tools run in a scratch folder and see only relative names of our own making, since they
//! expand variables in paths and split them at spaces.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::store::Store;
use super::{Settings, Simulator};
use crate::Error;
use crate::clocked::RtlError;
use crate::clocked::rtl::{LIBRARIES, Sources};
use crate::clocked::tool::{COMPILER, IVERILOG, Tool, VERILATOR, VVP};

const VERILATOR_FLAGS: &str = "--cc --prefix Vprobe --Mdir obj -O3 --x-assign fast --no-timing \
    --unroll-count 4096 --unroll-stmts 1000000 --timescale 1ns/1ps -Wno-fatal -Wno-lint -Wno-style";
const ICARUS_FLAGS: &str = "-g2012 -Y .sv -s setway_icarus";
const COMPILER_FLAGS: &str = "-std=gnu++17 -O1 -faligned-new -pthread -w";

/// What is to be simulated.
pub(super) struct Design<'a> {
    /// The module in `rtl_ref/cosim` that wraps it.
    pub(super) probe: &'static str,
    /// The macros that the probe reads, without their prefix `SETWAY_`.
    pub(super) macros: Vec<(&'static str, String)>,
    pub(super) response_bytes: usize,
    /// A user's own sources.
    pub(super) files: &'a [PathBuf],
}

/// A simulation that is ready to run.
pub(super) struct Program {
    pub(super) simulator: Simulator,
    /// The program and its arguments.
    pub(super) command: Vec<PathBuf>,
    pub(super) response_bytes: usize,
    /// Whether the build was there already.
    pub(super) cached: bool,
    pub(super) own: OwnFiles,
    _store: Store,
}

/// A user's files, which the tools know by aliases.
#[derive(Clone)]
pub(super) struct OwnFiles(Vec<PathBuf>);

impl OwnFiles {
    /// With `.sv` this names a copy of the file, and without it a link to the file's folder.
    fn alias(index: usize) -> String {
        format!("setway_own_{index:03}")
    }

    /// Gives the files their own names again, in what a tool said of them.
    pub(super) fn rename_in(&self, mut error: RtlError) -> RtlError {
        if let RtlError::Failed { log, .. } = &mut error {
            for (index, file) in self.0.iter().enumerate() {
                let (alias, folder) = (Self::alias(index), file.with_file_name(""));
                *log = log.replace(&format!("{alias}.sv"), &file.to_string_lossy());
                *log = log.replace(&format!("{alias}/"), &folder.to_string_lossy());
            }
        }
        error
    }
}

pub(super) fn build(design: &Design<'_>, settings: &Settings) -> Result<Program, RtlError> {
    let simulator = settings.choose_simulator()?;
    let store = Store::open(settings.build_cache.as_deref())?;
    let scratch = store.scratch()?;
    let mut sources = settings.rtl.as_deref().map_or(Ok(Sources::embedded()), Sources::edited)?;
    sources.add("setway_config.svh", configuration(design));
    let mut job = Job { simulator, design, store: &store, folder: scratch.path(), own: Vec::new() };
    for file in design.files {
        job.add_own(file, &mut sources)?;
    }
    sources.unpack(job.folder)?;
    let own = OwnFiles(design.files.to_vec());
    let (path, cached) = job.run(&sources).map_err(|error| own.rename_in(error))?;
    let command = match simulator {
        Simulator::Verilator => vec![path],
        Simulator::Icarus => vec![VVP.find()?, "-n".into(), path],
    };
    let response_bytes = design.response_bytes;
    Ok(Program { simulator, command, response_bytes, cached, own, _store: store })
}

fn configuration(design: &Design<'_>) -> String {
    let common = [
        ("PROBE", design.probe.into()),
        ("RESPONSE_BITS", (design.response_bytes * 8).to_string()),
    ];
    let define = |(name, value): &(&str, String)| format!("`define SETWAY_{name} {value}\n");
    common.iter().chain(&design.macros).map(define).collect()
}

/// One build, in its scratch folder.
struct Job<'a> {
    simulator: Simulator,
    design: &'a Design<'a>,
    store: &'a Store,
    folder: &'a Path,
    /// The alias of each of the user's files.
    own: Vec<String>,
}

impl Job<'_> {
    fn add_own(&mut self, file: &Path, sources: &mut Sources) -> Result<(), Error> {
        let name = OwnFiles::alias(self.own.len());
        let mut add = || {
            let bytes = fs::read(file)?;
            // Neither simulator reads past a byte-order mark.
            let marked = encoding_rs::Encoding::for_bom(&bytes);
            let decoded = marked.map(|(encoding, _)| encoding.decode(&bytes).0.into_owned());
            sources.add(format!("{name}.sv"), decoded.map_or(bytes, String::into_bytes));
            let file = std::path::absolute(file)?;
            std::os::unix::fs::symlink(file.parent().unwrap_or(&file), self.folder.join(&name))
        };
        add().map_err(Error::io(format!("read {}", file.display())))?;
        self.own.push(name);
        Ok(())
    }

    /// Returns the build's path in the store, and whether it was there already.
    fn run(&self, sources: &Sources) -> Result<(PathBuf, bool), RtlError> {
        let (kind, versions) = match self.simulator {
            Simulator::Verilator => ("verilator", verilator_versions()?),
            Simulator::Icarus => ("icarus", IVERILOG.identity()?),
        };
        // The user's files may include others, whose text must be in the key as well.
        let included = if self.own.is_empty() { String::new() } else { self.preprocess()? };
        let settings = [&versions, &included, VERILATOR_FLAGS, ICARUS_FLAGS, COMPILER_FLAGS];
        let files = sources.iter().flat_map(|(name, contents)| [name.as_bytes(), contents]);
        let path = self.store.path(kind, settings.map(str::as_bytes).into_iter().chain(files));
        let cached = self.store.ensure(&path, || {
            match self.simulator {
                Simulator::Verilator => self.verilate(&versions)?,
                Simulator::Icarus => self.compile_for_icarus()?,
            }
            Ok(self.folder.join("simulation"))
        })?;
        Ok((path, cached))
    }

    /// Runs a simulator's front end on the user's files, and on whatever `prepare` adds.
    fn front_end(
        &self,
        prepare: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Result<String, RtlError> {
        let tool: Tool = match self.simulator {
            Simulator::Verilator => VERILATOR,
            Simulator::Icarus => IVERILOG,
        };
        tool.run(|command| {
            command.current_dir(self.folder).arg("-I.");
            command.args(LIBRARIES.iter().flat_map(|library| ["-y", library]));
            command.args(self.own.iter().map(|name| format!("-I{name}")));
            prepare(command).args(self.own.iter().map(|name| format!("{name}.sv")))
        })
    }

    fn preprocess(&self) -> Result<String, RtlError> {
        self.front_end(|command| match self.simulator {
            Simulator::Verilator => command.args(["-E", "-Wno-fatal"]),
            Simulator::Icarus => command.args(["-g2012", "-E", "-o", "-"]),
        })
    }

    fn probe_file(&self) -> String {
        format!("cosim/{}.sv", self.design.probe)
    }

    fn compile_for_icarus(&self) -> Result<(), RtlError> {
        self.front_end(|command| {
            command.args(ICARUS_FLAGS.split_whitespace()).args(["-o", "simulation"]);
            command.args(["cosim/setway_icarus.sv", &self.probe_file()])
        })
        .map(drop)
    }

    /// The design and its harness are one translation unit, since most of the compiler's time on
    /// each goes to Verilator's headers. The runtime is compiled once, for all designs.
    fn verilate(&self, versions: &str) -> Result<(), RtlError> {
        self.front_end(|command| {
            command.args(VERILATOR_FLAGS.split_whitespace());
            command.args(["--top-module", self.design.probe, &self.probe_file()])
        })?;
        let root = VERILATOR.run(|command| command.args(["--getenv", "VERILATOR_ROOT"]))?;
        let headers = Path::new(root.trim_end()).join("include");

        let runtime =
            self.store.path("runtime", [versions, COMPILER_FLAGS].map(str::as_bytes).into_iter());
        self.store.ensure(&runtime, || {
            let parts = ["verilated.cpp".into(), "verilated_threads.cpp".into()];
            self.compile(&parts, &headers, |command| command.args(["-c", "-o", "runtime.o"]))?;
            Ok(self.folder.join("runtime.o"))
        })?;

        let mut parts = vec!["cosim/verilator.cpp".to_owned()];
        let generated = fs::read_dir(self.folder.join("obj")).into_iter().flatten().flatten();
        let names = generated.map(|entry| format!("obj/{}", entry.file_name().to_string_lossy()));
        parts.extend(names.filter(|name| name.ends_with(".cpp")));
        self.compile(&parts, &headers, |command| command.args(["-o", "simulation"]).arg(&runtime))
    }

    fn compile(
        &self,
        parts: &[String],
        headers: &Path,
        prepare: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Result<(), RtlError> {
        let unit: String = parts.iter().map(|part| format!("#include \"{part}\"\n")).collect();
        let path = self.folder.join("unit.cpp");
        fs::write(&path, unit).map_err(Error::io(format!("write {}", path.display())))?;
        COMPILER
            .run(|command| {
                command.current_dir(self.folder).args(COMPILER_FLAGS.split_whitespace());
                command.arg("-I").arg(headers).arg("-I").arg(headers.join("vltstd"));
                prepare(command.args(["-Iobj", "unit.cpp"]))
            })
            .map(drop)
    }
}

fn verilator_versions() -> Result<String, RtlError> {
    let (root, machine) = (std::env::var_os("VERILATOR_ROOT"), std::env::consts::ARCH);
    Ok(format!("{} {} {root:?} {machine}", VERILATOR.identity()?, COMPILER.identity()?))
}
