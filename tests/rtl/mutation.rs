//! A small seeded sample of what `rtl_ref/mutation/mutate` measures.

use std::path::Path;

use assert_cmd::Command;

use crate::support::{build_cache, in_repository, output};

/// What the script prints, which must end with `code`.
fn mutate(arguments: &str, code: i32) -> String {
    let binary = Path::new(env!("CARGO_BIN_EXE_setway")).parent().map(Path::to_owned);
    let path = std::env::var_os("PATH").unwrap_or_default();
    let path = std::env::join_paths(binary.into_iter().chain(std::env::split_paths(&path)));
    let mut command = Command::new("bash");
    command.arg(in_repository("rtl_ref/mutation/mutate")).args(arguments.split_whitespace());
    output(command.env("PATH", path.unwrap()).env("SETWAY_CACHE", build_cache()), code)
}

/// The mutants in all, and those that were caught, equivalent and missed.
fn total(log: &str) -> Vec<u32> {
    let line = log.lines().find(|line| line.starts_with("total")).unwrap();
    line.split_whitespace().filter_map(|word| word.parse().ok()).collect()
}

#[test]
#[ignore = "needs Verilator and Yosys"]
fn lockstep_catches_a_sample_of_mutants() {
    let log = mutate("--mutants 8 --budget 200000 write-through age2", 0);
    assert!(total(&log)[1] >= 20, "{log}");
}

#[test]
#[ignore = "needs Verilator and Yosys"]
fn too_little_stimulus_scores_badly() {
    let log = mutate("--mutants 3 --budget 4 --seconds 2 fifo", 1);
    assert!(total(&log)[3] > 0 && log.contains("MISSED"), "{log}");
}
