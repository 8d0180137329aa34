//! Memory that runs out, and a trace that is cut short while it is read.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use assert_cmd::Command;
use setway::{CacheConfig, Geometry, Options, PolicyKind, ReadOptions, Trace};

use crate::{json, refusal};

const SETWAY: &str = env!("CARGO_BIN_EXE_setway");

/// `setway` in `mebibytes` of address space, on reads of 1 MiB that cover 9.8 million lines.
fn limited(mebibytes: u32, arguments: &str) -> Command {
    let mut command = Command::new("sh");
    let script =
        format!("ulimit -v {}; exec \"$0\" {arguments} --threads 2 \"$@\"", mebibytes << 10);
    command.args(["-c", &script, SETWAY]).env("MALLOC_ARENA_MAX", "1");
    command
        .write_stdin(String::from_iter((0..600).map(|place| format!("r {place:x}00000 100000\n"))));
    command
}

#[test]
fn running_out_of_memory_is_an_error() {
    for command in ["curve -", "paging -k 4 --trace -", "run - --classify", "run - --policy opt"] {
        let message = refusal(&mut limited(60, command));
        assert!(
            message.starts_with("error: ") && message.contains("memory"),
            "{command}: {message}"
        );
    }
}

#[test]
fn requests_between_levels_take_little_memory() {
    let sweep = json(&mut limited(100, "sweep - --l1 32K,8,64 --sizes 1M"));
    assert_eq!(sweep["rows"][0]["misses"], 600 << 14);
}

#[test]
fn writes_that_are_left_out_take_no_memory() {
    let mut command = limited(60, "run - --format dinb --only instructions --write-through");
    let writes_of_64k = [0, 0, 0, 0, 0xff, 0xff, 1, 0].repeat(10_000);
    assert_eq!(json(command.write_stdin(writes_of_64k))["trace"]["left_out"], 10_000);
}

/// 16 MiB of reads of address 0.
fn long_trace(folder: &Path) -> PathBuf {
    let path = folder.join("long.u64");
    File::create(&path).unwrap().set_len(16 << 20).unwrap();
    path
}

fn cut(path: &Path, length: u64) {
    File::options().write(true).open(path).unwrap().set_len(length).unwrap();
}

#[test]
fn a_mapped_trace_that_is_cut_short_is_an_error() {
    // The rest of a last page reads as zeros, and a page beyond it is a bus error.
    for length in [(16 << 20) - 8, 0] {
        let folder = tempfile::tempdir().unwrap();
        let path = long_trace(folder.path());
        let mut command = std::process::Command::new(SETWAY);
        command.arg("convert").arg(&path).args(["-", "--to", "u64"]);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // It has begun, and cannot go far until its output is read.
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        cut(&path, length);
        let output = child.wait_with_output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{message}");
        assert!(message.contains("long.u64: the file was cut short"), "{message}");
    }
}

#[test]
fn the_library_can_read_a_file_without_that_risk() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut options) = (long_trace(folder.path()), ReadOptions::default());
    options.no_map = true;
    let cache = CacheConfig::new(Geometry::from_sets(4, 4, 64).unwrap(), PolicyKind::Lru);
    let run = |trace| setway::run(trace, cache, &Options::default());
    assert_eq!(run(Trace::open(&path, &options).unwrap()).unwrap().trace.records, 2 << 20);

    let trace = Trace::open(&path, &options).unwrap();
    cut(&path, 0);
    assert!(run(trace).unwrap_err().to_string().contains("long.u64: the file was cut short"));
}
