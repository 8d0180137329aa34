//! `cosim --policy any` and `--measure`.

use serde_json::json;
use setway::clocked::cosim::Simulator::{Icarus, Verilator};
use setway::trace::Writer;

use crate::sets::REFERENCE;
use crate::support::{
    self, assert_has, cache, check, directed, edited, output, refusal, saved, setway,
};

const LRU: &str = "examples/matrix_lru.sv";

#[test]
#[ignore = "needs Icarus"]
fn a_sound_module_is_named() {
    let found = support::json(&mut check(LRU, Icarus, "--policy any"), 0);
    assert_eq!(found["matches"], json!(["lru", "age2", "age3"]));
    assert_eq!(
        (&found["mismatch"], &found["evictions_of_last_touched"]),
        (&json!(null), &json!(0))
    );

    let (_folder, path) = saved(REFERENCE);
    for (policy, spares_last) in
        [("bit-plru", true), ("fifo", false), ("random", false), ("lip", false)]
    {
        let flags =
            format!("--top reference --sets 2 --ways 5 --policy any -G POLICY=\"{policy}\"");
        let found = support::json(&mut check(&path, Icarus, &flags), 0);
        assert_eq!(found["matches"][0], policy);
        assert_eq!(found["evictions_of_last_touched"] == 0, spares_last, "{policy}");
    }
}

#[test]
#[ignore = "needs Icarus"]
fn each_way_of_being_unsound_is_told() {
    let (tree, ram) = ("examples/faulty_plru.sv", "examples/ram_plru.sv");
    for (file, right, wrong, said) in [
        (tree, "WAYS - 1;", "WAYS - 1;", "faulty_plru never took way 4"),
        (tree, "WAYS - 1;", "WAYS;", "is 6, which is no way of 6"),
        (tree, "WAYS - 1;", "'x;", "is X or Z"),
        (tree, "WAYS - 1;", "evict_i;", "way 0 with its inputs at rest, and way 1 once"),
        (ram, "way >= 0", "way > 0", "while another is invalid"),
    ] {
        let (_folder, path) = edited(file, right, wrong);
        let shape = if file == ram { "ram_plru --latency 1" } else { "faulty_plru --ways 6" };
        let mut command = check(&path, Icarus, &format!("--policy any --top {shape}"));
        assert_has(&output(&mut command, 1), &["NOT SOUND", said]);
        let found = support::json(&mut command, 1);
        assert!(found["ok"] == false && found["mismatch"]["flaw"].as_str().unwrap().contains(said));
    }
}

#[test]
#[ignore = "needs Icarus and Verilator"]
fn a_module_takes_the_misses_of_the_policy_that_it_equals() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("directed.swt");
    let mut writer = Writer::create(&path, "swt".parse().unwrap()).unwrap();
    writer.write(&directed(cache(setway::PolicyKind::Lru, 8, 4).geometry)).unwrap();
    writer.finish().unwrap();

    let directed = format!("{} --size 512 --line 16", path.display());
    for (simulator, flags) in [
        (Verilator, "traces/sqlite.swt.xz --size 4K --limit 200k".into()),
        (Icarus, format!("{directed} --warmup 50")),
        (Icarus, format!("{directed} --no-write-allocate --index xor")),
        (Icarus, format!("{directed} --fill policy")),
    ] {
        let misses = |policy: &str| {
            let run =
                support::json(&mut setway(&format!("run --ways 4 --policy {policy} {flags}")), 0);
            run["levels"][0]["misses"].clone()
        };
        for (file, timing, policy) in
            [(LRU, "", "lru"), ("examples/ram_plru.sv", "--latency 1", "plru")]
        {
            let found = support::json(
                &mut check(file, simulator, &format!("--measure {timing} {flags}")),
                0,
            );
            assert_eq!(found["misses"], misses(policy), "{file} {flags}");
            for row in &found["rows"].as_array().unwrap()[1..] {
                assert_eq!(row["misses"], misses(row["policy"].as_str().unwrap()));
            }
            assert_eq!([&found["rows"][1]["policy"], &found["rows"][2]["policy"]], ["lru", "opt"]);
        }
    }
}

#[test]
#[ignore = "needs Icarus"]
fn a_victim_that_is_no_way_gives_no_count() {
    let (_folder, path) = edited("examples/faulty_plru.sv", "WAYS - 1;", "WAYS;");
    let flags = "traces/sqlite.swt.xz --limit 2k --top faulty_plru --ways 6 --sets 2 --measure";
    let found = support::json(&mut check(&path, Icarus, flags), 1);
    assert!(found["misses"].is_null() && found["mismatch"]["access"].is_u64(), "{found}");
}

#[test]
fn each_needs_what_it_works_on() {
    assert_has(&refusal(&mut setway("cosim --policy any")), &["name it with --dut"]);
    assert_has(&refusal(&mut check(LRU, Icarus, "--measure")), &["--measure needs a trace"]);
}
