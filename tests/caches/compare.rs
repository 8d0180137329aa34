//! `setway compare`.

use serde_json::Value;

use crate::{json, mixed_trace, refusal, setway, stdout};

fn rows(flags: &str) -> Vec<Value> {
    let comparison = json(&mut setway(&format!("compare - {flags}"), &mixed_trace()));
    comparison["rows"].as_array().unwrap().clone()
}

#[test]
fn the_yardsticks_come_with_any_policy() {
    let rows = rows("--size 8K --policies tree-plru,PLRU");
    let name = |row: &Value| format!("{} {}", row["policy"], row["scope"]).replace('"', "");
    let names: Vec<_> = rows.iter().map(name).collect();
    assert_eq!(names, ["lru set", "plru set", "opt set", "lru full", "opt full"]);
    let misses = |row: usize| rows[row]["misses"].as_i64().unwrap();
    assert_eq!(rows[1]["excess_over_lru"], misses(1) - misses(0));
    assert_eq!(rows[1]["excess_over_opt"], misses(1) - misses(2));
    assert_eq!(rows[1]["state_bits_per_set"], 7);
}

#[test]
fn a_level_behind_fixed_ones_counts_as_in_the_whole_hierarchy() {
    let upper = "--l1i 1K,2,32 --l1d 2K,4,32";
    for row in &rows(&format!("{upper} --size 16K --ways 4 --policies srrip"))[..3] {
        let policy = row["policy"].as_str().unwrap();
        let run =
            json(&mut setway(&format!("run - {upper} --l2 16K,4,64,{policy}"), &mixed_trace()));
        assert_eq!(row["misses"], run["levels"][2]["misses"], "{policy}");
        assert!(policy == "opt" || row["cycles"] == run["cycles"], "{policy}");
    }
}

#[test]
fn a_file_s_l3_is_the_level_studied() {
    let cache = |flags: &str| {
        let arguments = format!("compare - --config examples/desktop.toml --policies opt {flags}");
        let cache = &json(&mut setway(&arguments, "r 0\n"))["cache"];
        format!("{} {} {}", cache["name"], cache["size"], cache["ways"])
    };
    assert_eq!(cache(""), "\"l3\" 9437184 12");
    assert_eq!(cache("--ways 16"), "\"l3\" 9437184 16");
    let inclusive = refusal(&mut setway("compare - --config examples/embedded.toml", "r 0\n"));
    assert!(inclusive.contains("make it non-inclusive"));
}

#[test]
fn true_lru_always_takes_the_lru_line() {
    let rows = rows("--size 8K --policies random --victim-ranks");
    assert_eq!(
        (&rows[0]["true_lru_victim_share"], &rows[0]["mean_victim_rank"]),
        (&1.0.into(), &1.0.into())
    );
    assert!((4.0..5.0).contains(&rows[1]["mean_victim_rank"].as_f64().unwrap()));
}

#[test]
fn the_table_ends_with_the_trade_of_plru() {
    let table = stdout(&mut setway("compare - --size 8K", &mixed_trace()));
    assert!(table.trim_end().ends_with("lru, with 7 bits a set in place of 24."), "{table}");
}

#[test]
#[ignore = "needs yosys"]
fn area_adds_gates_to_the_hardware_rows() {
    let rows = rows("--policies plru --area");
    assert!(rows[1]["gates"].as_u64().unwrap() < rows[0]["gates"].as_u64().unwrap());
    assert!(rows[2..].iter().all(|row| row["gates"].is_null()));
}

#[test]
fn a_picture_leaves_the_counts_as_they_were() {
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("policies.html");
    let drawn = json(setway("compare - --size 8K --html", &mixed_trace()).arg(&page));
    assert_eq!(drawn["rows"].as_array().unwrap(), &rows("--size 8K"));
    assert!(std::fs::read_to_string(page).unwrap().contains("<svg"));
}

#[test]
fn opt_obeys_invalidates_in_a_file_and_in_a_pipe() {
    let trace = "r 0\nr 40\nv 0 1\nr 0\nr 40\n";
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, trace).unwrap();
    let piped = json(&mut setway("compare - --policies opt", trace));
    assert_eq!([&piped["rows"][0]["misses"], &piped["rows"][1]["misses"]], [3, 2]);
    assert_eq!(json(setway("compare --policies opt", "").arg(file.path())), piped);
}

#[test]
fn a_late_invalidate_in_a_pipe_counts_and_only_then_is_a_temporary_file_needed() {
    let late = |trace: &str| format!("{trace}v 0 1\nr 0\n");
    let two_lines = "r 0\nr 1000\n".repeat(600_000);
    // None of these can be left out of the file.
    let many_lines =
        String::from_iter((0..1000).map(|line| format!("r {:x}\n", line * 64))).repeat(1200);
    for command in ["compare - --policies opt", "curve - --policies opt --sizes 1K"] {
        assert_eq!(json(&mut setway(command, &late(&two_lines)))["rows"][0]["misses"], 3);
        setway(command, &many_lines).env("TMPDIR", "/nowhere").assert().success();
        assert!(
            refusal(setway(command, &late(&many_lines)).env("TMPDIR", "/nowhere"))
                .contains("TMPDIR")
        );
    }
}
