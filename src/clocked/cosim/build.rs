//! From sources to a simulation that can be run.

use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use tempfile::TempDir;

use super::front_end::FrontEnd;
use super::store::Store;
use super::{Module, Settings, Simulator};
use crate::Error;
use crate::clocked::RtlError;
use crate::clocked::dut::Staged;
use crate::clocked::rtl::{self, Sources};
use crate::clocked::tool::{COMPILER, IVERILOG, VERILATOR, VVP};

const COMPILER_FLAGS: &str = "-std=gnu++17 -O1 -faligned-new -pthread -w";

/// The macro that makes a probe write a waveform.
pub(super) const WAVEFORM: &str = "WAVEFORM";

/// What is to be simulated.
pub(super) struct Design {
    /// The module in `rtl_ref/cosim` that wraps it.
    pub(super) probe: &'static str,
    /// The macros that the probe reads, without their prefix `SETWAY_`.
    pub(super) macros: Vec<(&'static str, String)>,
    pub(super) response_bytes: usize,
}

impl Design {
    fn configuration(&self) -> String {
        let bits = (self.response_bytes * 8).to_string();
        let common = [("PROBE", self.probe.into()), ("RESPONSE_BITS", bits)];
        rtl::configuration(common.iter().chain(&self.macros))
    }

    fn has_waveform(&self) -> bool {
        self.macros.iter().any(|(name, _)| *name == WAVEFORM)
    }
}

/// A simulation that is ready to run.
#[derive(Clone)]
pub(super) struct Program {
    pub(super) simulator: Simulator,
    /// The program and its arguments.
    pub(super) command: Vec<OsString>,
    pub(super) response_bytes: usize,
    /// Whether the build was there already.
    pub(super) cached: bool,
    pub(super) own: Staged,
    _store: Arc<Store>,
}

impl Program {
    /// The cycles of some milliseconds' work. The time of a cycle grows with the ways.
    pub(super) fn block_cycles(&self, ways: usize) -> usize {
        let work = match self.simulator {
            Simulator::Verilator => 1 << 15,
            Simulator::Icarus => 1 << 12,
        };
        work / ways.max(8)
    }
}

/// Builds a design that has nothing but the reference RTL.
pub(super) fn build(design: &Design, settings: &Settings) -> Result<Program, RtlError> {
    Builder::new(None, settings)?.build(design)
}

/// The sources in a scratch folder, and the store that their builds go to.
pub(super) struct Builder {
    pub(super) front_end: FrontEnd,
    sources: Sources,
    _scratch: TempDir,
    store: Arc<Store>,
}

impl Builder {
    pub(super) fn new(module: Option<&Module>, settings: &Settings) -> Result<Self, RtlError> {
        let simulator = settings.choose_simulator()?;
        let store = Arc::new(Store::open(settings.build_cache.as_deref())?);
        let scratch = store.scratch()?;
        let sources = settings.rtl.as_deref().map_or(Ok(Sources::embedded()), Sources::edited)?;
        sources.unpack(scratch.path())?;
        let own = module.map(|module| Staged::new(module, scratch.path())).transpose()?;
        let front_end = FrontEnd {
            simulator,
            folder: scratch.path().to_owned(),
            own: own.unwrap_or_default(),
            prefers_reference: settings.rtl.is_some(),
            skips_assertions: false,
        };
        Ok(Self { front_end, sources, _scratch: scratch, store })
    }

    /// Makes the build, unless the store has one from the same tools, flags and files.
    pub(super) fn build(&mut self, design: &Design) -> Result<Program, RtlError> {
        let (simulator, store) = (self.front_end.simulator, self.store.clone());
        let (kind, versions) = match simulator {
            Simulator::Verilator => ("verilator", verilator_versions()?),
            Simulator::Icarus => ("icarus", IVERILOG.identity()?),
        };
        let configuration = design.configuration();
        self.write("cosim/setway_config.svh", &configuration)?;
        // Only the front end knows which files a user's design leads it to.
        let is_users = self.front_end.prefers_reference || !self.front_end.own.files.is_empty();
        let read = if is_users { Some(self.translate(design)?) } else { None };

        let flags = self.front_end.arguments().join("\n");
        let settings = [&versions, &flags, COMPILER_FLAGS, &configuration].map(str::as_bytes);
        let ours = self.sources.iter().flat_map(|(name, contents)| [name.as_bytes(), contents]);
        let theirs = read.iter().flatten().map(Vec::as_slice);
        let path = store.path(kind, settings.into_iter().chain(ours).chain(theirs));
        let cached = store.ensure(&path, || {
            // Read once more, so that the build is of the very files that it is named for.
            let read_again = self.translate(design)?;
            if read.is_some_and(|read| read != read_again) {
                Err(Error::Config("a source changed while it was being built; try again".into()))?;
            }
            if simulator == Simulator::Verilator {
                self.compile_verilated(&versions, design.has_waveform())?;
            }
            Ok(self.front_end.folder.join("simulation"))
        })?;
        let command = match simulator {
            Simulator::Verilator => vec![path.into()],
            Simulator::Icarus => vec![VVP.find()?.into(), "-n".into(), path.into()],
        };
        let (response_bytes, own) = (design.response_bytes, self.front_end.own.clone());
        Ok(Program { simulator, command, response_bytes, cached, own, _store: store })
    }

    fn write(&self, name: &str, text: &str) -> Result<(), Error> {
        let path = self.front_end.folder.join(name);
        fs::write(&path, text).map_err(Error::io(format!("write {}", path.display())))
    }

    /// Runs the front end on the design in its test bench, and returns the files that it read.
    fn translate(&mut self, design: &Design) -> Result<Vec<Vec<u8>>, RtlError> {
        let probe = format!("{}.sv", design.probe);
        match self.front_end.simulator {
            Simulator::Verilator => {
                let flags = Vec::from_iter(design.has_waveform().then(|| "--trace".into()));
                // It searches for this too, and would find `cosim/` in a user's copy of the RTL.
                self.front_end.run(design.probe, &flags, &[probe])?
            }
            Simulator::Icarus => {
                let bench = ["cosim/setway_icarus.sv".into(), format!("cosim/{probe}")];
                self.front_end.run("setway_icarus", &[], &bench)?
            }
        };
        self.front_end.files_read()
    }

    /// The design and its harness are one translation unit, since most of the compiler's time on
    /// each goes to Verilator's headers. The runtime is compiled once, for all designs.
    fn compile_verilated(&self, versions: &str, has_waveform: bool) -> Result<(), RtlError> {
        let folder = &self.front_end.folder;
        let root = VERILATOR.run(|command| command.args(["--getenv", "VERILATOR_ROOT"]))?;
        let headers = Path::new(root.lines().next().unwrap_or("")).join("include");

        let mut runtime = Vec::new();
        let for_waveforms = has_waveform.then_some("verilated_vcd_c.cpp");
        for names in ["verilated.cpp verilated_threads.cpp"].into_iter().chain(for_waveforms) {
            let inputs = [versions, COMPILER_FLAGS, names].map(str::as_bytes);
            let path = self.store.path("runtime", inputs.into_iter());
            self.store.ensure(&path, || {
                let parts = Vec::from_iter(names.split(' ').map(String::from));
                self.compile(&parts, &headers, |command| command.args(["-c", "-o", "runtime.o"]))?;
                Ok(folder.join("runtime.o"))
            })?;
            runtime.push(path);
        }

        let mut parts = vec!["cosim/verilator.cpp".to_owned()];
        let generated = fs::read_dir(folder.join("obj")).into_iter().flatten().flatten();
        let names = generated.map(|entry| format!("obj/{}", entry.file_name().to_string_lossy()));
        parts.extend(names.filter(|name| name.ends_with(".cpp")));
        self.compile(&parts, &headers, |command| {
            command.args(has_waveform.then_some("-DVM_TRACE=1"));
            command.args(["-o", "simulation"]).args(runtime)
        })
    }

    fn compile(
        &self,
        parts: &[String],
        headers: &Path,
        prepare: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Result<(), RtlError> {
        let unit: String = parts.iter().map(|part| format!("#include \"{part}\"\n")).collect();
        self.write("unit.cpp", &unit)?;
        COMPILER
            .run(|command| {
                command.current_dir(&self.front_end.folder).args(COMPILER_FLAGS.split_whitespace());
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
