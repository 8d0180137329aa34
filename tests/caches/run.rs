//! `setway run`.

use crate::{json, mixed_trace, refusal, setway, stdout};

#[test]
fn a_level_has_every_promised_key_and_only_integers() {
    let run = json(&mut setway("run - --classify", &mixed_trace()));
    assert_eq!((&run["trace"]["format"], &run["trace"]["records"]), (&"xdin".into(), &8000.into()));
    let level = run["levels"][0].as_object().unwrap();
    let promised = "name size ways line sets policy state_bits_per_set accesses hits misses reads \
        read_misses writes write_misses ifetches ifetch_misses evictions writebacks dirty_at_end \
        bytes_in bytes_out victim_cycles compulsory capacity conflict";
    for key in promised.split(' ') {
        assert!(level.contains_key(key), "{key}");
    }
    for (key, value) in level {
        assert_eq!(value.is_u64(), key != "name" && key != "policy", "{key}");
    }
}

#[test]
fn each_level_has_its_own_default_latency() {
    let cycles = |flags: &str| {
        let arguments = format!("run - --l1 1K,2,64 --l2 4K,2,64 --l3 16K,2,64 {flags}");
        json(&mut setway(&arguments, "r 0 4\nr 8 4\n"))["cycles"].clone()
    };
    assert_eq!(cycles(""), 2 + 3 + 14 + 66);
    assert_eq!(cycles("--hit-cycles 4 --memory-cycles 100"), 8 + 3 + 14 + 100);
}

#[test]
fn the_summary_owns_up_to_what_was_not_counted() {
    assert!(stdout(&mut setway("run -", "")).contains("The trace is empty"));
    let summary = stdout(&mut setway("run - --l1d 8K,4,64", &mixed_trace()));
    assert!(summary.contains("There is no l1i, so 4,000 fetches are left out."), "{summary}");
    assert!(summary.contains("MPKI"), "{summary}");
}

#[test]
fn flags_that_contradict_each_other_are_refused() {
    for (flags, cause) in [
        ("--size 8K --l1 8K,4,64", "cannot be used with"),
        ("--ways 4 --host", "cannot be used with"),
        ("--line 32 --config examples/desktop.toml", "cannot be used with"),
        ("--l3 1M,8,64 --config examples/desktop.toml", "cannot be used with"),
        ("--policy fifo --l1 8K,4,64,plru", "--policy would change nothing"),
        ("--inclusion inclusive", "needs a second level"),
        ("--l2 64K,8,64", "needs a first level"),
        ("--l1d 8K,4,64 --only instructions", "needs an l1i"),
        ("--l1 8K,4", "expected SIZE,WAYS,LINE[,POLICY]"),
        ("--l1 8K,4,48", "the nearest is 64"),
        ("--l1 8K,4,64,plur", "did you mean plru?"),
    ] {
        let message = refusal(&mut setway(&format!("run - {flags}"), "r 0\n"));
        assert!(message.contains(cause), "{flags}: {message}");
    }
}

#[test]
fn opt_spills_a_long_trace_and_says_when_it_cannot() {
    let folder = tempfile::tempdir().unwrap();
    let trace = folder.path().join("loop.u64");
    let addresses = (0..1_200_000u64).flat_map(|step| (step % 5 * 64).to_le_bytes());
    std::fs::write(&trace, addresses.collect::<Vec<_>>()).unwrap();
    let opt = |temporary: &std::path::Path| {
        let mut command = setway("run --format u64 --size 256 --ways 4 --policy opt", "");
        command.arg(&trace).env("TMPDIR", temporary);
        command
    };
    // Five lines in turn through four ways: after the first four, every fourth access misses.
    assert_eq!(json(&mut opt(folder.path()))["levels"][0]["misses"], 4 + (1_200_000 - 4) / 4);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    assert!(refusal(&mut opt(&folder.path().join("absent"))).contains("TMPDIR"));
}

#[test]
fn opt_names_a_temporary_folder_that_it_cannot_use() {
    let trace = "r 0 100000\n".repeat(2);
    let mut command = setway("run - --policy opt --line 1", &trace);
    let message = refusal(command.env("TMPDIR", "/no/such/folder"));
    assert!(message.contains("look-ahead in /no/such/folder (TMPDIR"), "{message}");
}
