use super::Folder;

const CACHE: &str = "--size 2304 --ways 6 --line 32";

#[test]
fn hardware_misses_every_time_in_any_geometry() {
    let folder = Folder::new();
    for (pattern, policy) in [
        ("adaptive --policy plru", "plru"),
        ("adaptive --policy srrip", "srrip"),
        ("cyclic", "lru"),
    ] {
        folder.text(&format!("gen {pattern} {CACHE} -o bad.swt"));
        assert_eq!(folder.misses(&format!("bad.swt {CACHE} --policy {policy}")), 7000, "{pattern}");
        assert!(
            folder.misses(&format!("bad.swt {CACHE} --policy opt")) <= 7000 / 6 + 6,
            "{pattern}"
        );
    }
}

#[test]
fn abstract_policies_reach_their_ratios() {
    let folder = Folder::new();
    for (pattern, policy, ratios) in [
        ("adaptive --policy fwf", "fwf", 5.9..6.01),
        ("anti-lifo", "lifo", 999.0..1001.0),
        ("anti-lfu", "lfu", 999.0..1001.0),
        ("anti-random", "mark", 2.25..2.65),
    ] {
        folder.text(&format!("gen {pattern} {CACHE} -o bad.swt"));
        let run = folder.json(&format!("paging -k 6 --policy {policy} --trace bad.swt --summary"));
        assert!(ratios.contains(&run["ratio"].as_f64().unwrap()), "{pattern}: {run}");
    }
}

#[test]
fn no_adversary_can_follow_chance_or_the_future() {
    let folder = Folder::new();
    folder.refuses("gen adaptive --policy random -o bad.swt", "anti-random");
    folder.refuses("gen adaptive --policy opt -o bad.swt", "deterministic online policy");
}
