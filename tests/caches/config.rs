//! Hierarchies from TOML files.

use assert_cmd::Command;

use crate::{json, mixed_trace, refusal, setway};

const TWO_LEVELS: &str = r#"inclusion = "inclusive"
memory_cycles = 100

[l1]
size = "4K"
ways = 4
line = 32
policy = "plru"

[l2]
size = 16384
ways = "full"
line = 64
"#;

fn with_file<T>(contents: &[u8], flags: &str, finish: fn(&mut Command) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, contents).unwrap();
    finish(setway(&format!("run - {flags} --config"), &mixed_trace()).arg(file.path()))
}

#[test]
fn a_file_as_people_save_it_means_what_the_flags_mean() {
    let flags =
        "run - --l1 4K,4,32,plru --l2 16K,full,64 --inclusion inclusive --memory-cycles 100";
    let expected = json(&mut setway(flags, &mixed_trace()));
    let windows = format!("\u{feff}{}", TWO_LEVELS.replace('\n', "\r\n"));
    for contents in [
        TWO_LEVELS.into(),
        windows.clone().into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        TWO_LEVELS.to_uppercase().replace('_', "-").replace(' ', "\t").trim_end().into(),
        TWO_LEVELS.replace("16384", "0x4000 # 16K").into(),
    ] {
        assert_eq!(with_file(&contents, "", json), expected);
    }
}

#[test]
fn a_flag_overrides_the_file_at_every_level() {
    let flags = "--policy fifo --inclusion non-inclusive --write-through --memory-cycles 9";
    let expected =
        json(&mut setway(&format!("run - --l1 4K,4,32 --l2 16K,full,64 {flags}"), &mixed_trace()));
    assert_eq!(with_file(TWO_LEVELS.as_bytes(), flags, json), expected);
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (right, wrong, message) in [
        ("policy", "polcy", "line 8: unknown key \"polcy\" in [l1]; did you mean policy?"),
        ("[l2]", "[l4]", "line 10: unknown key \"l4\""),
        (
            "ways = 4",
            "inclusion = 4",
            "line 6: unknown key \"inclusion\" in [l1]; it belongs at the top",
        ),
        ("ways = 4", "", "line 4: [l1] has no ways"),
        ("ways = 4", "ways = 4\nWAYS = 8", "ways is given twice"),
        ("ways = 4", "ways = [4]", "line 6: ways: expected one value"),
        ("ways = 4", "ways = -4", "line 6: ways: \"-4\" is neither"),
        ("line = 32", "line = 33", "line 4: [l1]: a line of 33 bytes"),
        ("\"plru\"", "plru", "line 8: cannot read \"policy = plru\""),
        (
            "\"inclusive\"",
            "\"strict\"",
            "line 1: inclusion: \"strict\" is not one of non-inclusive,",
        ),
        ("100", "1e10", "line 2: memory_cycles:"),
    ] {
        let found = with_file(TWO_LEVELS.replace(right, wrong).as_bytes(), "", refusal);
        assert!(found.contains(message), "{found}");
    }
}

#[test]
fn the_examples_run() {
    for (example, levels) in [("desktop", 4), ("embedded", 3)] {
        let run =
            json(&mut setway(&format!("run - --config examples/{example}.toml"), &mixed_trace()));
        assert_eq!(run["levels"].as_array().unwrap().len(), levels);
    }
}
