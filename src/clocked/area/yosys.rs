//! Yosys, with a policy of the reference RTL or a user's module to read.

use std::fs;
use std::path::Path;

use tempfile::TempDir;

use crate::clocked::RtlError;
use crate::clocked::dut::{Elaborated, Interface, Module, Port, Staged};
use crate::clocked::rtl::{self, LIBRARIES, Sources};
use crate::clocked::tool::{self, YOSYS};
use crate::{Error, PolicyKind};

/// A design's sources, in a scratch folder.
pub(super) struct Yosys {
    sources: Folder,
    pub(super) interface: Interface,
}

struct Folder {
    scratch: TempDir,
    own: Staged,
}

impl Yosys {
    pub(super) fn of_policy(
        policy: PolicyKind,
        sets: usize,
        ways: usize,
    ) -> Result<Self, RtlError> {
        rtl::check(policy, ways)?;
        let interface = Interface::of_policy(policy, sets, ways);
        Ok(Self { sources: Folder::new(None)?, interface })
    }

    pub(super) fn of_module(module: &Module, sets: usize, ways: usize) -> Result<Self, RtlError> {
        let sources = Folder::new(Some(module))?;
        let interface = Interface::discover(module, (sets, ways), |parameters| {
            sources.elaborate(&module.top, parameters)
        })?;
        Ok(Self { sources, interface })
    }

    pub(super) fn folder(&self) -> &Path {
        self.sources.scratch.path()
    }

    /// Whether the design is a policy of the reference RTL.
    pub(super) fn is_reference(&self) -> bool {
        self.sources.own.files.is_empty()
    }

    /// Runs `commands` on the design alone, with the macros `defines`, and returns the log.
    pub(super) fn run(&self, defines: &[&str], commands: &str) -> Result<String, RtlError> {
        let Interface { top, parameters, .. } = &self.interface;
        self.sources.run(&self.sources.script(defines, None, (top, parameters), commands))
    }

    /// Runs `commands` on the module `bench` of `rtl_ref/area`, which has the design in it.
    pub(super) fn run_in(&self, bench: &str, commands: &str) -> Result<String, RtlError> {
        let configuration = rtl::configuration(self.interface.macros().iter());
        self.sources.write("area/setway_config.svh", &configuration)?;
        let file = format!("area/{bench}.sv");
        self.sources.run(&self.sources.script(&[], Some(&file), (bench, &[]), commands))
    }
}

impl Folder {
    fn new(module: Option<&Module>) -> Result<Self, Error> {
        let scratch = tool::scratch(tempfile::tempdir())?;
        Sources::embedded().unpack(scratch.path())?;
        let own = module.map(|module| Staged::new(module, scratch.path())).transpose()?;
        let folder = Self { scratch, own: own.unwrap_or_default() };
        // In a file, a value may hold what would end a command.
        let define = |text: &String| {
            let (name, value) = text.split_once('=').unwrap_or((text, "1"));
            format!("`define {name} {value}\n")
        };
        folder.write(
            "setway_defines.svh",
            &String::from_iter(folder.own.defines.iter().map(define)),
        )?;
        Ok(folder)
    }

    fn write(&self, name: &str, text: &str) -> Result<(), Error> {
        tool::scratch(fs::write(self.scratch.path().join(name), text))
    }

    fn script(
        &self,
        defines: &[&str],
        bench: Option<&str>,
        (top, parameters): (&str, &[(String, String)]),
        commands: &str,
    ) -> String {
        let Staged { files, include_dirs, library_dirs, .. } = &self.own;
        let each = |flag: &str, words: &mut dyn Iterator<Item = &str>| {
            String::from_iter(words.map(|word| format!(" {flag}{word}")))
        };
        let defines = each("-D", &mut defines.iter().copied());
        let includes = each("-I", &mut include_dirs.iter().chain(library_dirs).map(String::as_str));
        let libraries =
            each("-libdir ", &mut library_dirs.iter().map(String::as_str).chain(LIBRARIES));
        let reference = files.is_empty().then_some("setway_policy.sv");
        let files = each("", &mut files.iter().map(String::as_str).chain(reference).chain(bench));
        let set = |(name, value): &(String, String)| format!(" -set {name} {value}");
        let parameters = String::from_iter(parameters.iter().map(set));
        format!(
            "verilog_defaults -add -sv{defines}{includes}
             read_verilog -defer setway_defines.svh{files}
             chparam{parameters} {top}
             hierarchy -check{libraries} -top {top}
             rename -top {top}
             {commands}\n"
        )
    }

    fn run(&self, script: &str) -> Result<String, RtlError> {
        self.write("script.ys", script)?;
        let log = YOSYS.run(|yosys| yosys.current_dir(&self.scratch).args(["-s", "script.ys"]));
        log.map_err(|error| self.own.rename_in(error))
    }

    fn elaborate(
        &self,
        top: &str,
        parameters: &[(String, String)],
    ) -> Result<Elaborated, RtlError> {
        let log = self.run(&self.script(&[], None, (top, parameters), &format!("dump {top}/x:*")));
        if let Err(RtlError::Failed { log, .. }) = &log
            && let Some((name, _)) =
                parameters.iter().find(|(name, _)| log.contains(&format!("defparam `{name}`")))
        {
            return Ok(Elaborated::Lacks(name.clone()));
        }
        Ok(Elaborated::Ports(log?.lines().filter_map(port).collect()))
    }
}

/// Reads `wire width 3 input 6 \way_i` and its like.
fn port(line: &str) -> Option<Port> {
    let (words, name) = line.trim().strip_prefix("wire ")?.split_once('\\')?;
    let width =
        words.split_once("width ").and_then(|(_, rest)| rest.split(' ').next()?.parse().ok());
    Some(Port { name: name.into(), is_output: words.contains("output "), bits: width.unwrap_or(1) })
}

/// The number that follows the last line `label` in a log, or follows `after` from there on.
pub(super) fn number(log: &str, label: &str, after: &str) -> Result<u64, RtlError> {
    let find = || {
        let rest = log.rsplit_once(&format!("\n{label}\n"))?.1.split_once(after)?.1;
        rest.trim_start().split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
    };
    find().ok_or_else(|| RtlError::Failed {
        what: "yosys printed no statistics in a form that setway knows".into(),
        log: tool::excerpt(log.lines().rev()),
    })
}
