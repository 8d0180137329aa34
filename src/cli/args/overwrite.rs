//! Refuses, before the work, an output that could not be written or would cost a file.
//!
//! A slip such as `--svg *.swt` puts a trace where an output's name should be, and then that trace
//! is no input. So a file is judged by what it holds too.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};

use crate::output::{self, is_stdout};
use crate::program::is_program;
use crate::trace::{Format, threads};
use crate::{ReadOptions, Trace};

/// How the files of results start: pictures, shards, waveforms and Cachegrind's format.
const RESULT_STARTS: [&str; 7] =
    ["<svg", "<!DOCTYPE html", "{\"format\":\"setway", "$version", "desc:", "cmd:", "events:"];
const RESULT_EXTENSIONS: &str = "html htm svg shard json vcd";
const SOURCE_EXTENSIONS: &str = "asm bash c cc cpp cs cu cxx f f90 go h hh hpp java jl js kt lua m \
    pl py r rb rs s scala sh sv svh swift tcl ts v vh vhd vhdl zig zsh";

/// For a file of results, which replaces no input, program or trace.
pub(in crate::cli) fn check_result(path: &Path, inputs: &[PathBuf]) -> anyhow::Result<()> {
    check_trace_file(path, inputs)?;
    trace_in(path).map_or(Ok(()), |what| refuse(path, what))
}

/// For a trace that is written beside the results. It may replace an earlier one.
pub(in crate::cli) fn check_trace_file(path: &Path, inputs: &[PathBuf]) -> anyhow::Result<()> {
    let name = path.display();
    ensure!(!is_stdout(path), "standard output is for the results; name a file in place of {name}");
    check_trace(path, inputs)
}

/// For a trace that may go to standard output.
pub(in crate::cli) fn check_trace(path: &Path, inputs: &[PathBuf]) -> anyhow::Result<()> {
    if is_stdout(path) {
        return Ok(());
    }
    let (name, folder) = (path.display(), path.parent().filter(|it| *it != Path::new("")));
    ensure!(!is_folder(path), "cannot write {name}: it is a folder");
    ensure!(folder.is_none_or(Path::is_dir), "cannot write {name}: its folder does not exist");
    if let Ok(real) = path.canonicalize()
        && real.is_file()
    {
        let stdin =
            inputs.iter().any(|input| input.as_os_str() == "-").then(|| "/dev/stdin".into());
        let in_folders = Vec::from_iter(inputs.iter().flat_map(|it| threads::files(it)).flatten());
        let mut inputs = inputs.iter().chain(&stdin).chain(&in_folders);
        if inputs.any(|it| it.canonicalize().is_ok_and(|it| it == real)) {
            return refuse(path, "is an input");
        }
        if is_program(path) || has_extension(path, SOURCE_EXTENSIONS) {
            return refuse(path, "is a program");
        }
    }
    Ok(output::check(path)?)
}

fn refuse(path: &Path, what: &str) -> anyhow::Result<()> {
    bail!("{} {what}, and would be overwritten; choose another name, or remove it", path.display())
}

pub(super) fn is_folder(path: &Path) -> bool {
    path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/")
}

fn has_extension(path: &Path, extensions: &str) -> bool {
    path.extension()
        .is_some_and(|it| extensions.split(' ').any(|name| it.eq_ignore_ascii_case(name)))
}

/// Says so if the file at `path` is a trace, or may be one that needs flags to be read.
fn trace_in(path: &Path) -> Option<&'static str> {
    let mut head = Vec::new();
    File::open(Some(path).filter(|it| it.is_file())?)
        .ok()?
        .take(4096)
        .read_to_end(&mut head)
        .ok()?;
    let text = String::from_utf8_lossy(&head);
    let start = text.trim_start_matches('\u{feff}').trim_start();
    if start.is_empty() || RESULT_STARTS.iter().any(|it| start.starts_with(it)) {
        return None;
    }
    let opened = Trace::open(path, &ReadOptions::default());
    if opened.is_ok_and(|trace| trace.format_name() != "empty") {
        return Some("is a trace");
    }
    let is_binary = text.contains(['\0', char::REPLACEMENT_CHARACTER]);
    let numbered = text.lines().filter(|line| line.contains(|c: char| c.is_ascii_digit())).count();
    let is_doubtful =
        is_binary || 2 * numbered > text.lines().count() || Format::of_path(path).is_some();
    (is_doubtful && !has_extension(path, RESULT_EXTENSIONS)).then_some("may be a trace")
}
