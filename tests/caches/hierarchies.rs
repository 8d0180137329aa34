//! Inclusive and exclusive levels, on cases worked by hand.

use serde_json::{Value, json};

use crate::{json as results, setway};

fn run(flags: &str, trace: &str) -> Value {
    results(&mut setway(&format!("run - {flags}"), trace))
}

fn each(run: &Value, key: &str) -> Value {
    run["levels"].as_array().unwrap().iter().map(|level| level[key].clone()).collect()
}

#[test]
fn a_victim_cannot_push_out_the_line_that_is_being_fetched() {
    for order in ["", "--writeback-first"] {
        let flags =
            format!("--l1 64,1,64 --l2 64,1,64 --l3 1M,16,64 --inclusion exclusive {order}");
        assert_eq!(run(&flags, &"r 0\nr 40\n".repeat(50))["memory_requests"], 2);
    }
}

#[test]
fn a_victim_that_the_other_side_holds_goes_to_memory_and_is_no_access() {
    let flags = "--l1i 64,1,64 --l1d 64,1,64 --l2 1K,4,64 --l3 4K,4,64 --inclusion exclusive";
    let run = run(flags, "i 0\nw 0\nr 40\n");
    assert_eq!(each(&run, "writes"), json!([0, 1, 0, 0]));
    assert_eq!(each(&run, "bytes_out"), json!([0, 64, 64, 64]));
    assert_eq!(run["memory_requests"], 4);
}

#[test]
fn an_exclusive_level_that_never_evicts_has_only_compulsory_misses() {
    let flags = "--l1d 8K,8,64 --l2 4M,16,64 --inclusion exclusive --classify";
    let run = results(&mut setway(&format!("run traces/cc1.swt.xz {flags}"), ""));
    let l2 = &run["levels"][1];
    assert_eq!([&l2["misses"], &l2["compulsory"], &l2["evictions"]], [1120, 1120, 0]);
}

#[test]
fn a_write_back_never_misses_in_an_inclusive_level() {
    let run = run("--l1 4K,1,64 --l2 64K,1,64 --inclusion inclusive", "w 0\nr 10000\nr 10000\n");
    assert_eq!(each(&run, "misses"), json!([2, 2]));
    assert_eq!(each(&run, "write_misses"), json!([1, 0]));
}

#[test]
fn above_an_inclusive_level_a_write_of_a_whole_line_asks_for_it() {
    let reads_below = |inclusion| {
        let flags = format!("--l1 4K,1,64 --l2 64K,1,64 --inclusion {inclusion}");
        run(&flags, "w 0 40\n")["levels"][1]["reads"].clone()
    };
    assert_eq!(["inclusive", "non-inclusive"].map(reads_below), [1, 0]);
}

#[test]
fn an_invalidate_of_a_long_inclusive_line_takes_all_its_parts_from_above() {
    let run = run("--l1 4K,1,16 --l2 64K,1,64 --inclusion inclusive", "r 0\nw 10\nv 0 1\nr 10\n");
    let l1 = &run["levels"][0];
    assert_eq!([&l1["misses"], &l1["back_invalidations"], &l1["back_writebacks"]], [3, 1, 1]);
}

#[test]
fn the_path_is_the_tuned_one_only_if_every_level_runs_on_it() {
    let path = |command| results(&mut setway(command, "r 0\n"))["path"].clone();
    assert!(path("run - --l1 4K,4,64 --l2 64K,16,64").as_str().unwrap().starts_with("tuned"));
    assert_eq!(path("run - --l1 4K,4,64 --l2 64K,32,64"), "plain model at l2");
    assert_eq!(path("compare - --l1 4K,32,64"), "plain model at l1");
}

#[test]
fn ignoring_sizes_leaves_a_clean_or_invalidate_of_the_whole_cache_whole() {
    let l1 = &run("--ignore-size", "w 0 4\nw 1000 4\nc 0 0\nv 0 0\nr 1000 4\n")["levels"][0];
    assert_eq!([&l1["writebacks"], &l1["misses"]], [2, 3]);
}
