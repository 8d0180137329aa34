//! `info`, `convert` and `gen`, and what becomes of their output when things go wrong.

use std::io::{Read, Write};
use std::process::Stdio;

use rustix::process::Signal;
use serde_json::json;

use super::{Folder, signal};

#[test]
fn info_measures_the_mix_and_the_footprint() {
    let folder = Folder::new();
    folder.write("t", "i 1000 4\nr 3c 8\nw 40 4\nr 1000 1\nc 0 0\n");
    let info = folder.json("info t");
    let counts = ["records", "ifetches", "reads", "writes", "cleans"].map(|key| &info[key]);
    assert_eq!(counts, [5, 1, 2, 1, 1]);
    assert_eq!(
        info["footprint"],
        json!({"lines": 3, "bytes": 192, "lowest": "0x3c", "highest": "0x1003"})
    );
    assert_eq!(info["instruction_footprint"]["lines"], 1);
    assert_eq!(folder.json("info t --line 4K")["footprint"]["bytes"], 8192);
}

#[test]
fn convert_loses_only_what_it_is_told_to() {
    let folder = Folder::new();
    folder.write("t", "r 40 1\nw 100000042 8\nv 0 0\n");
    for (out, details, records) in [
        ("t.dinb", "high-bits", "r 40 1, w 42 8, v 0 0"),
        ("t.u64", "kinds,sizes", "r 40 1, r 100000042 1"),
    ] {
        folder.refuses(&format!("convert t {out}"), &format!("--drop {details} "));
        assert!(!folder.path(out).exists());
        folder.ok(&format!("convert t {out} --drop {details}"));
        assert_eq!(folder.records(out), records);
    }
    folder
        .refuses("convert t t.din --drop sizes", "record 2 has the unaligned address 0x100000042");
    assert_eq!(folder.ok("convert t - --to din --lossy"), "0 40\n1 100000040\n5 0\n");
    folder.refuses("convert t t", "would be overwritten");
    folder.refuses("convert t t.champsim", "can only be read");
    folder.refuses("convert t t.txt.gz", "--to xdin");
}

#[test]
fn convert_chooses_the_records_that_a_replay_would() {
    let (folder, choice) = (Folder::new(), "--skip 40000 --limit 50000 --only data");
    let trace = concat!(env!("CARGO_MANIFEST_DIR"), "/traces/sqlite.swt.xz");
    folder.ok(&format!("convert '{trace}' part.swt {choice}"));
    assert_eq!(
        folder.json("run part.swt")["levels"],
        folder.json(&format!("run '{trace}' {choice}"))["levels"]
    );
}

#[test]
fn patterns_are_as_described() {
    let folder = Folder::new();
    let addresses =
        |pattern: &str| folder.ok(&format!("gen {pattern} -o - --to addresses --lossy"));
    assert_eq!(
        addresses("stride --base 0xffffffffffffffc0 --count 2"),
        "0xffffffffffffffc0\n0x0\n"
    );
    assert_eq!(addresses("loop --footprint 16 --stride 8 --count 3"), "0x0\n0x8\n0x0\n");
    assert_eq!(addresses("matmul -n 1 --count 5"), "0x0\n0x8\n0x10\n0x10\n0x0\n");
    assert_eq!(folder.json("gen matmul -n 10 -o t.swt")["records"], 4000);
    for pattern in ["uniform", "zipf"] {
        let seeded = |seed| addresses(&format!("{pattern} --count 100 --seed {seed}"));
        assert!(seeded(1) == seeded(1) && seeded(1) != seeded(2));
    }
    folder.refuses("gen loop", "-o FILE");
    folder.refuses("gen loop --stride 0 -o t", "--stride 0 must be");
    folder.refuses("gen zipf --exponent nan -o t", "--exponent");
    folder.refuses("gen uniform --writes 30 -o t", "from 0 to 1");
}

#[test]
fn a_trace_goes_down_a_pipe() {
    let folder = Folder::new();
    let mut source =
        folder.command("gen loop --footprint 16K -o -").stdout(Stdio::piped()).spawn().unwrap();
    let output =
        folder.command("run - --json").stdin(source.stdout.take().unwrap()).output().unwrap();
    let run: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!([&run["trace"]["records"], &run["levels"][0]["misses"]], [1_000_000, 256]);
    assert!(source.wait().unwrap().success());
}

#[test]
fn a_closed_pipe_ends_the_work_quietly() {
    let folder = Folder::new();
    let mut command = folder.command("gen stride --count 1000G -o /dev/stdout");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 64]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    Folder::new().refuses("gen stride -o /dev/full", "cannot write /dev/full: No space left");
}

#[test]
fn a_signal_leaves_no_file() {
    for fatal in [Signal::TERM, Signal::KILL] {
        let folder = Folder::new();
        let mut child = folder.command("convert - out.swt").stdin(Stdio::piped()).spawn().unwrap();
        // This is more than the pipe and the reader hold, so some of it has been written out.
        child.stdin.as_mut().unwrap().write_all(&b"r 1000\n".repeat(1 << 20)).unwrap();
        signal(&child, fatal);
        assert!(!child.wait().unwrap().success() && folder.is_empty());
    }
}

#[test]
fn a_run_gives_its_intervals_and_its_requests() {
    let (folder, run) = (Folder::new(), "run t.xdin --size 64 --ways 1");
    folder.write("t.xdin", "w 0 8\nr 0 8\nr 40 8\nr 48 8\nr 44 8\n");
    let result = folder.json(&format!("{run} --interval 2 --misses-out m.swt"));
    let counts =
        |it: &serde_json::Value| format!("{} {}", it["records"], it["levels"][0]["misses"]);
    assert_eq!(
        Vec::from_iter(result["intervals"].as_array().unwrap().iter().map(counts)),
        ["2 1", "2 1", "1 0"]
    );
    assert_eq!(folder.records("m.swt"), "r 0 40, r 40 40, w 0 40");
    assert_eq!(folder.read("m.swt")[7], 1, "version 1 suffices");

    folder.refuses(&format!("{run} --misses-out m.u64"), "--drop sizes");
    assert!(!folder.path("m.u64").exists());
    folder.ok(&format!("{run} --misses-out m.u64 --lossy"));
    assert_eq!(folder.read("m.u64"), [0u64, 64, 0].map(u64::to_le_bytes).concat());
    folder.refuses(&format!("{run} --misses-out t.xdin"), "would be overwritten");
    folder.refuses(&format!("{run} --lossy"), "--misses-out");
    folder.refuses(&format!("{run} --interval 0"), "at least 1 record");
}
