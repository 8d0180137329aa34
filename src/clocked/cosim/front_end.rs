//! The simulators' front ends, which read a design in a scratch folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::Simulator;
use crate::Error;
use crate::clocked::RtlError;
use crate::clocked::dut::{Elaborated, Port, Staged};
use crate::clocked::rtl::LIBRARIES;
use crate::clocked::tool::{self, IVERILOG, VERILATOR};

const VERILATOR_FLAGS: &str = "--cc --prefix Vprobe --Mdir obj -O3 --x-assign fast --no-timing \
    --assert --unroll-count 4096 --unroll-stmts 1000000 --timescale 1ns/1ps --no-skip-identical \
    --x-initial-edge -Wno-fatal -Wno-lint -Wno-style -Werror-USERERROR -Werror-USERFATAL \
    +libext+.sv+.v";
const ICARUS_FLAGS: &str = "-g2012 -Y .sv -Y .v -Mall=read -o simulation -c cosim/icarus";

pub(super) struct FrontEnd {
    pub(super) simulator: Simulator,
    pub(super) folder: PathBuf,
    pub(super) own: Staged,
    /// Whether the reference RTL was named by the user, and so comes before the user's folders.
    pub(super) prefers_reference: bool,
    /// Whether Icarus is passing over concurrent assertions, which it cannot compile.
    pub(super) skips_assertions: bool,
}

impl FrontEnd {
    /// All that the front end is told, but for what to make of it.
    pub(super) fn arguments(&self) -> Vec<String> {
        let Staged { include_dirs, library_dirs, defines, .. } = &self.own;
        let flags = match self.simulator {
            Simulator::Verilator => VERILATOR_FLAGS,
            Simulator::Icarus => ICARUS_FLAGS,
        };
        let flags = flags.split_whitespace().chain(["-Icosim"]);
        let flags = flags.chain(self.skips_assertions.then_some("-gsupported-assertions"));
        let mut arguments = Vec::from_iter(flags.map(String::from));
        arguments.extend(defines.iter().map(|define| format!("-D{define}")));
        arguments.extend(include_dirs.iter().map(|folder| format!("-I{folder}")));
        let mut libraries = [library_dirs.clone(), LIBRARIES.map(String::from).into()];
        libraries.rotate_left(self.prefers_reference.into());
        // Verilator looks for included files in a library, and so Icarus is made to.
        let library = |folder: String| [format!("-I{folder}"), "-y".into(), folder];
        arguments.extend(libraries.concat().into_iter().flat_map(library));
        arguments
    }

    /// Reads the user's files and then `more`, from the module `top` down. Returns what it said.
    pub(super) fn run(
        &mut self,
        top: &str,
        flags: &[String],
        more: &[String],
    ) -> Result<String, RtlError> {
        let (tool, top_flag) = match self.simulator {
            Simulator::Verilator => (VERILATOR, "--top-module"),
            Simulator::Icarus => (IVERILOG, "-s"),
        };
        // What an earlier run made of another top would be compiled with this one's.
        let _ = fs::remove_dir_all(self.folder.join("obj"));
        let said = tool.run(|command: &mut Command| {
            command.current_dir(&self.folder).args(self.arguments()).args([top_flag, top]);
            command.args(flags).args(&self.own.files).args(more)
        });
        // Only a module's report has a note for that.
        let may_skip = !self.skips_assertions && !self.own.files.is_empty();
        match said {
            Err(RtlError::Failed { log, .. })
                if may_skip && log.contains("-gsupported-assertions") =>
            {
                self.skips_assertions = true;
                self.run(top, flags, more)
            }
            said => said.map_err(|error| self.own.rename_in(error)),
        }
    }

    fn output(&self, name: impl AsRef<Path>) -> Result<Vec<u8>, Error> {
        let path = self.folder.join(name);
        fs::read(&path).map_err(Error::io(format!("read {}", path.display())))
    }

    fn text(&self, name: &str) -> Result<String, Error> {
        Ok(String::from_utf8_lossy(&self.output(name)?).into_owned())
    }

    /// The name and the present contents of each file that the latest run read, by its own list.
    pub(super) fn files_read(&self) -> Result<Vec<Vec<u8>>, RtlError> {
        let list = self.text(match self.simulator {
            Simulator::Verilator => "obj/Vprobe__verFiles.dat",
            Simulator::Icarus => "read",
        })?;
        let names = list.lines().filter_map(|line| match self.simulator {
            Simulator::Verilator => line.strip_prefix("S ")?.rsplit('"').nth(1),
            Simulator::Icarus => Some(line),
        });
        let mut read = Vec::new();
        // Verilator lists itself too.
        for name in names.filter(|name| !name.contains("verilator_bin")) {
            read.extend([name.into(), self.output(name)?]);
        }
        if read.is_empty() {
            let what =
                format!("{} listed its sources in no form that setway knows", self.simulator);
            return Err(RtlError::Failed { what, log: tool::excerpt(list.lines()) });
        }
        Ok(read)
    }

    /// Elaborates the module `top` alone.
    pub(super) fn elaborate(
        &mut self,
        top: &str,
        parameters: &[(String, String)],
    ) -> Result<Elaborated, RtlError> {
        let setting = |(name, value): &(String, String)| match self.simulator {
            Simulator::Verilator => format!("-G{name}={value}"),
            Simulator::Icarus => format!("-P{top}.{name}={value}"),
        };
        let flags = Vec::from_iter(parameters.iter().map(setting));
        let said = self.run(top, &flags, &[]);
        let (Ok(log) | Err(RtlError::Failed { log, .. })) = &said else {
            return said.map(|_| Elaborated::Ports(Vec::new()));
        };
        let is_lacked = |name: &&String| {
            let by_verilator = |line: &str| {
                let names = line.split_once("were not found in the design:").map(|it| it.1);
                names.is_some_and(|names| names.split_whitespace().any(|it| it == *name))
            };
            let by_icarus = format!("parameter {name} not found in {top}.");
            log.lines().any(by_verilator) || log.replace('`', "").contains(&by_icarus)
        };
        if let Some(name) = parameters.iter().map(|it| &it.0).find(is_lacked) {
            return Ok(Elaborated::Lacks(name.clone()));
        }
        // Icarus goes on with a parameter's default.
        if let Some(line) = said?.lines().find(|line| line.starts_with("<command line>: error")) {
            return Err(RtlError::Failed {
                what: "iverilog failed".into(),
                log: tool::excerpt(line.lines()),
            });
        }
        Ok(Elaborated::Ports(match self.simulator {
            Simulator::Verilator => {
                self.text("obj/Vprobe.h")?.lines().filter_map(verilator_port).collect()
            }
            Simulator::Icarus => {
                let (text, scope) = (self.text("simulation")?, format!(".scope module, \"{top}\""));
                let lines = text.lines().skip_while(|line| !line.contains(&scope)).skip(1);
                lines.take_while(|line| !line.contains(".scope ")).filter_map(icarus_port).collect()
            }
        }))
    }
}

/// Reads `VL_IN8(&way_i,2,0);` and its like.
fn verilator_port(line: &str) -> Option<Port> {
    let (kind, rest) = line.trim().strip_prefix("VL_")?.split_once('&')?;
    let mut parts = rest.trim_end_matches([')', ';']).split(',');
    let name = parts.next()?.split(')').next()?.trim_start_matches("__SYM__").replace("__05F", "_");
    let [high, low] = [parts.next()?.parse::<i64>().ok()?, parts.next()?.parse().ok()?];
    Some(Port { name, is_output: kind.starts_with("OUT"), bits: high.abs_diff(low) as u32 + 1 })
}

/// Reads `.port_info 5 /INPUT 3 "way_i";` and its like.
fn icarus_port(line: &str) -> Option<Port> {
    let (words, name) = line.trim().strip_prefix(".port_info ")?.split_once('"')?;
    let [_, kind, bits] = Vec::from_iter(words.split_whitespace())[..] else { return None };
    let name = name.trim_end_matches(['"', ';']).into();
    Some(Port { name, is_output: kind == "/OUTPUT", bits: bits.parse().ok()? })
}
