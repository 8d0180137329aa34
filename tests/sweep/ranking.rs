//! What a sweep says of its level, and how it ranks caches: by time, and without a seed's luck.

use serde_json::Value;

use crate::Folder;

const ABOVE: &str = "t.xdin --l1 512,2,64";

fn rows(folder: &Folder, arguments: &str) -> Vec<Value> {
    folder.json(arguments)["rows"].as_array().unwrap().clone()
}

#[test]
fn a_cache_behind_fixed_levels_is_named_and_has_both_ratios() {
    let folder = Folder::new();
    let levels = &folder.json(&format!("run {ABOVE} --l2 4K,64,64"))["levels"];
    let global = levels[1]["misses"].as_f64().unwrap() / levels[0]["accesses"].as_f64().unwrap();
    for command in
        ["sweep --sizes 4K --ways full", "curve --sizes 4K", "compare --size 4K --ways full"]
    {
        let command = format!("{command} {ABOVE}");
        let row = &rows(&folder, &command)[0];
        assert_eq!(row["global_miss_ratio"], global, "{command}");
        assert!(row["miss_ratio"].as_f64().unwrap() > global, "{command}");
        let text = folder.text(&format!("{command} --svg a.svg"));
        assert!(text.contains("\nl2 ") && text.contains("global"), "{text}");
        assert!(folder.read("a.svg").contains("L2 local miss ratio"), "{command}");
    }
}

#[test]
fn a_slower_cache_loses_by_cycles_though_it_misses_less() {
    let folder = Folder::new();
    let sweep = format!("sweep {ABOVE} --sizes 2K,64K --hit-cycles-by-size 2K=4,1M=500");
    let ranks = |flags: &str| {
        Vec::from_iter(
            rows(&folder, &format!("{sweep} {flags}")).iter().map(|it| it["rank"].clone()),
        )
    };
    assert_eq!([ranks(""), ranks("--rank-by cycles")], [[2, 1], [1, 2]]);
    std::fs::write(folder.path("c.toml"), "[l1]\nsize = 512\nways = 2\nline = 64\n[l2]\nsize = \"64K\"\nways = 8\nline = 64\nhit_cycles = 500\n").unwrap();
    assert_eq!(
        rows(&folder, &sweep)[1]["cycles"],
        folder.json("run t.xdin --config c.toml")["cycles"]
    );
    assert!(
        folder.text(&format!("{sweep} --rank-by cycles")).contains("an access\n  1. 2K 8-way lru")
    );
    folder.refuses("sweep t.xdin --hit-cycles-by-size 4K=1", "stop short of 8K");
}

#[test]
fn a_random_policy_has_the_spread_of_its_seeds_and_is_ranked_by_the_worst() {
    let (folder, cache) = (Folder::new(), "t.xdin --size 2K --ways 4");
    let misses = |seed| {
        let run = folder.json(&format!("run {cache} --policy random --seed {seed}"));
        run["levels"][0]["misses"].as_u64().unwrap()
    };
    let all: Vec<_> = (7..12).map(misses).collect();
    let range = [*all.iter().min().unwrap(), *all.iter().max().unwrap()];
    assert!(range[0] < range[1]);
    for command in ["sweep", "compare"] {
        let rows = rows(&folder, &format!("{command} {cache} --policies lru,random --seed 7"));
        assert_eq!(
            [&rows[1]["misses"], &rows[1]["least_misses"], &rows[1]["most_misses"]],
            [all[0], range[0], range[1]]
        );
        assert!(rows[0]["seeds"].is_null());
    }
    // The luckiest seed alone meets this target.
    let lucky = 7 + all.iter().position(|&it| it == range[0]).unwrap();
    let sweep = format!("sweep {cache} --policies random --seed {lucky}");
    let target = rows(&folder, &sweep)[0]["miss_ratio"].to_string();
    let meets = |seeds| {
        let found = folder.json(&format!("{sweep} --seeds {seeds} --target-miss-ratio {target}"));
        !found["smallest"][0]["cache"].is_null()
    };
    assert_eq!([meets(1), meets(20)], [true, false]);
}

#[test]
fn pictures_of_a_small_sweep_of_a_long_trace_leave_the_references_out() {
    let folder = Folder::new();
    folder.text("gen loop --count 2100k -o long.swt");
    let has_them = |flags: &str| {
        let sweep = folder.json(&format!("sweep long.swt --sizes 4K --html a.html {flags}"));
        let has_them = sweep["references"] != serde_json::json!([]);
        assert_eq!(folder.read("a.html").contains("--references adds them"), !has_them);
        has_them
    };
    assert_eq!([has_them(""), has_them("--limit 1k")], [false, true]);
}

#[test]
fn a_large_gain_is_on_the_front_however_few_the_misses() {
    let folder = Folder::new();
    folder.text("gen loop --footprint 512 --count 80 -o loop.swt");
    let text = folder.text("sweep loop.swt --sizes 128..1K --ways 1");
    let front = text.split_once("Pareto front").unwrap().1;
    assert!(front.contains("512 1-way lru") && !front.contains("gain under"), "{text}");
}
