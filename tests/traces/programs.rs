//! Tracing a program: each way in which it can end, and each command that takes one.

use std::io::{BufRead, BufReader, Read};
use std::process::Stdio;

use rustix::process::Signal;
use serde_json::Value;

use super::{Folder, signal};

const CACHES: &str = "--l1i 32K,8,64 --l1d 16K,4,64 --l2 1M,16,64";

/// A folder with `./endings`, for each tracer.
fn folders() -> [Folder; 2] {
    ["qemu", "valgrind"].map(|tracer| {
        let folder = Folder::tracing_with(tracer);
        folder.write("endings.c", include_str!("data/endings.c"));
        folder.tool("cc -O1 -static -pthread endings.c -o endings");
        folder
    })
}

/// The accesses to the three arrays of `./endings`, and the notes. This returns only once every
/// process that shares the pipes has gone.
fn ending(folder: &Folder, mode: &str) -> ([u64; 3], String) {
    let output = folder.run(&format!("blame --by data --json -- ./endings {mode}"));
    assert!(output.status.success(), "{mode}: {}", String::from_utf8_lossy(&output.stderr));
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    let accesses = |name| {
        let row = result["rows"].as_array().unwrap().iter().find(|row| row["name"] == name);
        row.map_or(0, |row| row["accesses"].as_u64().unwrap())
    };
    (["before", "elsewhere", "after"].map(accesses), result["notes"].to_string())
}

#[test]
#[ignore = "needs QEMU, Valgrind and a C compiler"]
fn every_ending_leaves_all_that_came_before_it() {
    // The note is QEMU's. Valgrind tells nothing of threads, forks or `exec`.
    let cases = [
        ("return", [100, 0, 100], "[]"),
        ("fail", [100, 0, 100], "failed (exit status: 3)"),
        ("threads", [100, 120_000, 100], "ran 13 threads"),
        ("fork", [100, 0, 100], "started 1 process, which the trace leaves out"),
        ("daemon", [100, 0, 100], "Ended 1 process that"),
        ("exec", [100, 0, 0], "by exec, and the trace ends there"),
        ("bad-exec", [100, 0, 100], "[]"),
        ("signal", [100, 100, 100], "[]"),
        ("crash", [100, 0, 0], "SIGSEGV"),
        ("killed", [100, 0, 0], "SIGKILL"),
        ("close", [100, 0, 100], "[]"),
    ];
    let [qemu, valgrind] = folders();
    for (mode, accesses, note) in cases {
        let (counted, notes) = ending(&qemu, mode);
        assert!(counted == accesses && notes.contains(note), "{mode}: {counted:?}, {notes}");
        assert_eq!(ending(&valgrind, mode).0, accesses, "{mode} under Valgrind");
    }
    assert_eq!(
        [qemu, valgrind].map(|it| it.0.path().read_dir().unwrap().count()),
        [2, 2],
        "a core file?"
    );
}

#[test]
#[ignore = "needs QEMU, Valgrind and a C compiler"]
fn the_limit_ends_the_program_and_its_children() {
    for folder in folders() {
        folder.ok("record -o t.swt.zst --skip 600K --limit 1234 -- sh -c 'sleep 999 & while :; do :; done'");
        assert_eq!(folder.json("info t.swt.zst")["records"], 1234);
        assert!(folder.ok("run --limit 500 -- ./endings idle").contains("traced up to the limit"));
    }
}

#[test]
#[ignore = "needs QEMU, Valgrind and a C compiler"]
fn an_interrupt_ends_the_program_and_leaves_a_whole_trace() {
    let busy = "sh -c 'trap \"\" INT TERM; echo started; while :; do :; done'";
    for folder in folders() {
        for (program, how) in
            [(busy, Signal::INT), ("./endings idle", Signal::TERM), (busy, Signal::KILL)]
        {
            let mut command = folder.command(&format!("record -o t.swt -- {program}"));
            let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
            let mut output = BufReader::new(child.stdout.take().unwrap());
            output.read_line(&mut String::new()).unwrap();
            signal(&child, how);
            output.read_to_end(&mut Vec::new()).unwrap();
            assert_eq!(child.wait().unwrap().success(), how != Signal::KILL);
            assert!(folder.json("info t.swt")["records"].as_u64().unwrap() > 1000);
        }
    }
}

#[test]
#[ignore = "needs QEMU, Valgrind and a C compiler"]
fn the_programs_output_stays_apart() {
    for folder in folders() {
        assert_eq!(folder.ok("record -o t.swt -- echo ' L 10,4'"), " L 10,4\n");
        let output = folder.run("record -o - -- echo hello");
        assert!(output.stderr.ends_with(b"hello\n"));
        folder.write("piped", output.stdout);
        assert!(folder.json("info piped")["ifetches"].as_u64().unwrap() > 10_000);
    }
}

#[test]
#[ignore = "needs QEMU, Valgrind and a C compiler"]
fn data_misses_match_cachegrinds() {
    for folder in folders() {
        folder.write("matmul.c", include_str!("data/matmul.c"));
        folder.tool("cc -O1 -static matmul.c -o matmul");
        let caches = "--cache-sim=yes --D1=16384,4,64 --I1=32768,8,64 --LL=1048576,16,64";
        folder.tool(&format!(
            "valgrind --tool=cachegrind {caches} --cachegrind-out-file=out ./matmul"
        ));
        let report = String::from_utf8(folder.read("out")).unwrap();
        let row = |label| {
            report.lines().find_map(|it| it.strip_prefix(label)).unwrap().split_whitespace()
        };
        let events = row("events:").zip(row("summary:")).filter(|it| it.0.starts_with("D1m"));
        let theirs: u64 = events.map(|it| it.1.parse::<u64>().unwrap()).sum();
        let run = folder.json(&format!("run {CACHES} -- ./matmul"));
        let ours = run["levels"][1]["misses"].as_u64().unwrap();
        assert!(theirs > 10_000 && ours.abs_diff(theirs) * 100 <= theirs, "{ours} and {theirs}");
    }
}

#[test]
#[ignore = "needs QEMU"]
fn a_program_counts_as_its_recording_does_every_time() {
    let (folder, program) = (Folder::tracing_with("qemu"), "-- sort -o /dev/null words");
    folder.write("words", "c\nb\na\n");
    for name in ["one.swt", "other.swt"] {
        folder.ok(&format!("record -o {name} --json {program}"));
    }
    assert!(folder.read("one.swt") == folder.read("other.swt"));
    let commands = [
        (&*format!("run {CACHES} --interval 100K"), "intervals"),
        ("run --policy opt", "levels"),
        ("compare --policies lru,fifo,opt", "rows"),
        ("curve", "rows"),
        ("sweep --sizes 4K,8K --ways 2 --policies lru,opt", "rows"),
        ("blame --by pc", "rows"),
    ];
    for (command, key) in commands {
        let [live, recorded] = [program, "one.swt"].map(|it| {
            folder.json(&format!("{command} {it}"))[key].to_string().replace("one.swt", "sort")
        });
        assert!(live == recorded && live.len() > 100, "{command}: {live}");
    }
}

#[test]
#[ignore = "needs QEMU"]
fn a_script_is_traced_as_its_interpreter() {
    let folder = Folder::tracing_with("qemu");
    folder.write("greet", "#!/usr/bin/env sh\necho hello $1\n");
    folder.tool("chmod +x greet");
    let output = folder.ok("run -- ./greet you");
    assert!(output.starts_with("hello you\n") && !output.contains("exec"), "{output}");
}

#[test]
#[ignore = "needs Valgrind"]
fn without_qemu_valgrind_stands_in_and_says_so() {
    let folder = Folder::new();
    folder.tool("for name in valgrind valgrind.bin true; do ! test -e /usr/bin/$name || ln -s /usr/bin/$name .; done");
    let output = folder.command("run -- true").env("PATH", folder.0.path()).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && message.contains("slower than QEMU"), "{message}");
}

#[test]
fn with_no_tracer_the_error_names_the_packages() {
    let folder = Folder::new();
    let output =
        folder.command("record -o t.swt -- /bin/sh").env("PATH", folder.0.path()).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        message.contains("install qemu-user") && message.contains("install valgrind"),
        "{message}"
    );
    assert!(output.status.code() == Some(2) && folder.is_empty());
}

#[test]
fn what_is_no_program_is_refused_and_leaves_no_file() {
    let folder = Folder::new();
    folder.refuses("record -o t.swt -- ./missing", "could not run ./missing");
    assert!(folder.is_empty());
    for (contents, words) in [
        ("echo\n", "nor a script with #!"),
        ("\x7fELF", "no whole ELF file"),
        ("#!/missing\n", "its interpreter is /missing"),
    ] {
        folder.write("file", contents);
        folder.tool("chmod +x file");
        folder.refuses("run -- ./file now", words);
    }
    folder.refuses("run --format din -- /bin/sh", "do not apply to a program");
}
