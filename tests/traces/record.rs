//! `record`, and the tracer that the manual gives.

use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};

use rustix::process::Signal;

use super::{Folder, signal};

fn tool(folder: &Folder, command: &str) {
    let output = Command::new("sh").args(["-c", command]).current_dir(&folder.0).output().unwrap();
    assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
}

#[test]
#[ignore = "needs Valgrind and a C compiler"]
fn data_misses_match_cachegrind() {
    let folder = Folder::new();
    folder.write("matmul.c", include_str!("data/matmul.c"));
    tool(&folder, "cc -O1 -static matmul.c -o matmul");
    let caches = "--cache-sim=yes --D1=16384,4,64 --I1=32768,8,64 --LL=1048576,16,64";
    tool(
        &folder,
        &format!("valgrind --tool=cachegrind {caches} --cachegrind-out-file=out ./matmul"),
    );
    let report = String::from_utf8(folder.read("out")).unwrap();
    let row =
        |label| report.lines().find_map(|it| it.strip_prefix(label)).unwrap().split_whitespace();
    let events = row("events:").zip(row("summary:"));
    let theirs: u64 =
        events.filter(|it| it.0.starts_with("D1m")).map(|it| it.1.parse::<u64>().unwrap()).sum();

    folder.ok("record -o t.swt --only data -- ./matmul");
    let ours =
        folder.json("run t.swt --size 16K --ways 4")["levels"][0]["misses"].as_u64().unwrap();
    eprintln!("setway {ours}, Cachegrind {theirs}");
    assert!(theirs > 10_000 && ours.abs_diff(theirs) * 1000 <= theirs);
}

#[test]
#[ignore = "needs Valgrind"]
fn the_programs_output_stays_apart() {
    let folder = Folder::new();
    assert_eq!(folder.ok("record -o t.swt -- echo ' L 10,4'"), " L 10,4\n");
    let output = folder.run("record -o - -- echo hello");
    assert_eq!(output.stderr, b"hello\n");
    folder.write("piped", output.stdout);
    assert!(folder.json("info piped")["ifetches"].as_u64().unwrap() > 10_000);
}

/// `output` returns only when every process that shares the pipes has gone.
#[test]
#[ignore = "needs Valgrind"]
fn the_limit_ends_the_program_and_its_children() {
    let folder = Folder::new();
    folder.ok(
        "record -o t.swt.zst --skip 600K --limit 1234 -- sh -c 'sleep 999 & while :; do :; done'",
    );
    assert_eq!(folder.json("info t.swt.zst")["records"], 1234);
}

#[test]
#[ignore = "needs Valgrind"]
fn an_interrupt_ends_the_program_and_leaves_a_whole_trace() {
    let folder = Folder::new();
    let program = "sh -c 'trap \"\" INT TERM; echo started; while :; do :; done'";
    let mut command = folder.command(&format!("record -o t.swt -- {program}"));
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    output.read_line(&mut String::new()).unwrap();
    signal(&child, Signal::INT);
    output.read_to_end(&mut Vec::new()).unwrap();
    assert!(child.wait().unwrap().success());
    assert!(folder.json("info t.swt")["records"].as_u64().unwrap() > 10_000);
}

#[test]
#[ignore = "needs Valgrind"]
fn a_program_that_cannot_start_leaves_no_file() {
    let folder = Folder::new();
    folder.refuses("record -o t.swt -- ./missing", "could not run ./missing");
    assert!(folder.is_empty());
}

#[test]
fn without_valgrind_the_user_is_told_to_install_it() {
    let folder = Folder::new();
    let output =
        folder.command("record -o t.swt -- true").env("PATH", folder.0.path()).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("apt-get install valgrind"));
    assert!(output.status.code() == Some(2) && folder.is_empty());
}

#[test]
#[ignore = "needs a C compiler"]
fn the_manuals_tracer_writes_swt() {
    let (folder, manual) = (Folder::new(), include_str!("../../docs/swt.md"));
    folder.write("tracer.c", manual.split("```c\n").nth(1).unwrap().split("```").next().unwrap());
    tool(&folder, "cc -Wall -Werror tracer.c -o tracer && ./tracer > t.swt");
    assert_eq!(folder.records("t.swt"), "r 1000 8, w 1040 4");
}
