//! `setway rtl`, and what `setway cosim` does before it needs a simulator.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::{build_cache, in_repository, output, refusal, setway, setway_on};

#[test]
fn rtl_writes_the_sources_and_keeps_a_users_edits() {
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("new folder");
    output(setway("rtl").arg(&copy), 0);
    for name in ["setway_cache.sv", "policy/setway_plru.sv", "formal/prove", "lint"] {
        let original = in_repository("rtl_ref").join(name);
        assert_eq!(fs::read(copy.join(name)).unwrap(), fs::read(original).unwrap(), "{name}");
    }
    assert_ne!(fs::metadata(copy.join("lint")).unwrap().permissions().mode() & 0o100, 0);
    output(setway("rtl").arg(&copy), 0);

    let edited = copy.join("setway_cache.sv");
    fs::write(&edited, "mine").unwrap();
    assert!(refusal(setway("rtl").arg(&copy)).contains("--force"));
    assert_eq!(fs::read_to_string(&edited).unwrap(), "mine");
    output(setway("rtl --force").arg(&copy), 0);
    assert_ne!(fs::read_to_string(&edited).unwrap(), "mine");
}

#[test]
fn a_missing_tool_is_named_with_its_package() {
    let nowhere = tempfile::tempdir().unwrap();
    for (mut command, package) in [
        (setway_on("ab", "cosim"), "verilator g++ iverilog"),
        (setway_on("ab", "cosim --simulator icarus"), "iverilog"),
        (setway_on("ab", "cosim --simulator verilator"), "verilator"),
        (setway("area"), "yosys"),
    ] {
        let message = refusal(command.env("PATH", nowhere.path()));
        assert!(message.contains(&format!("`apt-get install {package}`")), "{message}");
    }
}

#[test]
fn what_cannot_be_simulated_is_refused() {
    for (flags, cause) in [
        ("--policy opt", "has no circuit"),
        ("--hit-cycles 0", "--hit-cycles of at least 1"),
        ("--memory-cycles 0", "--memory-cycles of at least 1"),
        ("--size 1M --ways full", "1 to 1,024 ways"),
        ("--size 64M --ways 1", "at most 65,536 sets"),
        ("--dut examples/matrix_lru.sv --top a;b", "not a module's name"),
        ("--dut nowhere.sv --simulator icarus", "cannot read nowhere.sv"),
        ("--rtl nowhere --simulator icarus", "cannot read nowhere"),
    ] {
        let message = refusal(&mut setway_on("ab", &format!("cosim {flags}")));
        assert!(message.contains(cause), "{flags}: {message}");
    }
}

/// The exit code of `command` when the reader of its output has gone.
fn code_unread(arguments: &str) -> Option<i32> {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_setway"));
    command.current_dir(in_repository("")).env("SETWAY_CACHE", build_cache());
    command.args(arguments.split(' ')).stdout(writer).output().unwrap().status.code()
}

#[test]
fn a_verdict_stands_though_no_one_reads_it() {
    assert_eq!(code_unread("identify examples/experiments.txt --ways 4"), Some(0));
    assert_eq!(code_unread("identify examples/experiments.txt --ways 1"), Some(1));
}

#[test]
#[ignore = "needs Icarus"]
fn a_mismatch_stands_though_no_one_reads_it() {
    let check = "cosim --dut examples/faulty_plru.sv --simulator icarus --budget 2k";
    for (flags, code) in [
        ("--policy plru --ways 4", 0),
        ("--policy plru --ways 6", 1),
        ("--policy plru --ways 6 --json", 1),
        ("--policy any --ways 6", 1),
    ] {
        assert_eq!(code_unread(&format!("{check} {flags}")), Some(code), "{flags}");
    }
}
