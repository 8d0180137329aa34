//! `curve`.

use std::fs::File;

use crate::{Folder, quoted, rows, stdout};

#[test]
fn a_point_is_what_run_gives() {
    let folder = Folder::new();
    let invalidating = folder.read("t.xdin").replace("i 400100 4", "v 1000 400");
    std::fs::write(folder.path("v.xdin"), invalidating).unwrap();
    for (trace, level) in [
        ("t.xdin --warmup 99", "l1"),
        ("v.xdin", "l1"),
        ("t.xdin --l1 1K,2,64", "l2"),
        ("v.xdin --l1 1K,2,64,random --seed 7 --write-through", "l2"),
        ("t.xdin --l1 1K,2,32 --writeback-first", "l2"),
    ] {
        let curve = folder.json(&format!("curve {trace} --policies lru,opt --sizes 64,3K,8K,1M"));
        assert_eq!(rows(&curve).len(), 8);
        for row in rows(&curve) {
            let run = folder
                .json(&format!("run {trace} --{level} {},full,64,{}", row["size"], row["policy"]));
            let last = run["levels"].as_array().unwrap().last().unwrap();
            assert_eq!(
                (&row["misses"], &row["accesses"]),
                (&last["misses"], &last["accesses"]),
                "{row}"
            );
        }
    }
    let mut piped = folder.setway("curve - --policies opt --csv");
    let piped = stdout(piped.stdin(File::open(folder.path("v.xdin")).unwrap()).output().unwrap());
    assert_eq!(piped, folder.text("curve v.xdin --policies opt --csv"));
}

#[test]
fn the_histogram_holds_every_access_and_the_sizes_reach_the_footprint() {
    let curve = Folder::new().json("curve t.xdin");
    let number = |value: &serde_json::Value| value.as_u64().unwrap();
    let reused =
        curve["reuse_distances"].as_array().unwrap().iter().map(|it| number(&it["accesses"]));
    assert_eq!(reused.sum::<u64>() + number(&curve["cold_misses"]), number(&curve["accesses"]));
    let last = rows(&curve).last().unwrap();
    assert_eq!((number(&last["size"]), &last["misses"]), (32768, &curve["cold_misses"]));
}

#[test]
fn the_smallest_size_is_exact() {
    let curve = Folder::new().json("curve t.xdin --every-size --target-miss-ratio 0.2");
    let first = rows(&curve).iter().find(|row| row["miss_ratio"].as_f64().unwrap() <= 0.2);
    assert_eq!(first.unwrap()["size"], curve["smallest"]);
    assert!(rows(&curve).len() > 100);
}

#[test]
fn an_empty_trace_says_so_and_still_draws() {
    let folder = Folder::new();
    let curve = folder.text("curve t.xdin --limit 0 --html c.html --svg c.svg");
    let sweep = folder.text("sweep t.xdin --limit 0 --ways 1,2 --policies lru,fifo --html s.html");
    assert!(curve.contains("all counts are zero") && sweep.contains("No access of t.xdin"));
    assert!(["c.html", "c.svg", "s.html"].iter().all(|name| !folder.read(name).contains("NaN")));
}

#[test]
fn no_cache_meets_a_target_on_no_accesses() {
    let folder = Folder::new();
    let flags = "t.xdin --limit 0 --target-miss-ratio 1%";
    assert!(folder.json(&format!("curve {flags}"))["smallest"].is_null());
    assert_eq!(
        folder.json(&format!("sweep {flags}"))["smallest"],
        serde_json::json!([{"trace": "t.xdin", "cache": null}])
    );
}

#[test]
fn a_knee_is_at_the_foot_of_its_cliff() {
    let trace = concat!(env!("CARGO_MANIFEST_DIR"), "/traces/sqlite.swt.xz");
    let curve = Folder::new().json(&format!("curve {} --sizes 19K,21K", quoted(trace)));
    let misses = |row: usize| curve["rows"][row]["misses"].as_u64().unwrap();
    assert!(misses(0) > 4 * misses(1));
    let knee = curve["knees"][1]["size"].as_u64().unwrap();
    assert!((19 << 10..23 << 10).contains(&knee), "{knee}");
}

#[test]
fn what_csv_cannot_hold_goes_to_standard_error() {
    let folder = Folder::new();
    for command in ["curve", "sweep"] {
        let line = format!("{command} t.xdin --sizes 4K --policies opt --warmup 9 --csv");
        let said = folder.setway(&line).output().unwrap().stderr;
        assert!(String::from_utf8(said).unwrap().contains("lower bound"), "{command}");
    }
}

#[test]
fn no_line_joins_the_few_sizes_of_belady() {
    let folder = Folder::new();
    folder.text("curve t.xdin --sizes 1K,4K,16K --svg c.svg");
    let figure = folder.read("c.svg");
    // Three markers, and one in the legend.
    assert_eq!(
        figure.lines().filter(|it| it.contains("<polygon") && it.contains("#E69F00")).count(),
        4
    );
    assert!(!figure.contains("stroke=\"#E69F00\""));
}
