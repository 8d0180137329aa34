//! `curve`.

use std::fs::File;

use crate::{Folder, rows, stdout};

#[test]
fn a_point_is_what_run_gives() {
    let folder = Folder::new();
    let invalidating = folder.read("t.xdin").replace("i 400100 4", "v 1000 400");
    std::fs::write(folder.path("v.xdin"), invalidating).unwrap();
    for (trace, level) in
        [("t.xdin --warmup 99", "l1"), ("v.xdin", "l1"), ("t.xdin --l1 1K,2,64", "l2")]
    {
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
