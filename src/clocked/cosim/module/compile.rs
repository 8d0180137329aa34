//! Builds a user's module, and words the ways in which that fails.

use super::Module;
use crate::Error;
use crate::clocked::RtlError;
use crate::clocked::cosim::Settings;
use crate::clocked::cosim::build::{Design, Program, build};

const PORTS: &str = "a parameter WAYS, the inputs clk_i, rst_ni, touch_i, fill_i, evict_i and \
    way_i, and the output victim_o";

pub(super) fn compile(
    module: &Module,
    ways: usize,
    settings: &Settings,
) -> Result<Program, RtlError> {
    let top = &module.top;
    let is_name = top.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && top.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '$');
    if !is_name {
        let form = "letters, digits and underscores, as after the word `module`";
        Err(Error::Config(format!("{top:?} is not a module's name; expected {form}")))?;
    }
    let macros = vec![("TOP", top.clone()), ("WAYS", ways.to_string())];
    let design =
        Design { probe: "setway_module_probe", macros, response_bytes: 4, files: &module.files };
    build(&design, settings).map_err(|error| match error {
        RtlError::Failed { log, .. } => RtlError::Failed { what: build_failure(module, &log), log },
        other => other,
    })
}

/// Says why a module did not build, by where the tool's first complaint lies.
fn build_failure(module: &Module, log: &str) -> String {
    let top = &module.top;
    let first = log.lines().find(|line| line.to_lowercase().contains("error")).unwrap_or("");
    if !first.contains("setway_module_probe") {
        return format!("{top} does not compile");
    }
    let sources = module.files.iter().filter_map(|file| std::fs::read(file).ok());
    let source = sources
        .map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
        .collect::<Vec<_>>()
        .join("\n");
    let declared: Vec<_> = source.lines().filter_map(declared_module).collect();
    if declared.is_empty() || declared.contains(&top.as_str()) {
        return format!("cannot connect to {top}, which must be a module with {PORTS}");
    }
    format!("there is no module {top}; --top can be {}", declared.join(" or "))
}

fn declared_module(line: &str) -> Option<&str> {
    let name = line.trim_start().strip_prefix("module ")?.trim_start();
    name.split(|c: char| !c.is_alphanumeric() && c != '_').next()
}
