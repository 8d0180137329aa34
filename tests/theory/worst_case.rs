use super::Folder;

#[test]
fn a_saved_witness_replays_to_its_ratio() {
    let folder = Folder::new();
    let pair = "worst-case --policy lru --ways 4 --against opt --against-ways 2 -o w.swt";
    for (witness, lru, opt) in [
        ("", "--ways 4", "--ways 2"),
        ("--sets 12 --line 32", "--size 1536 --ways 4 --line 32", "--size 768 --ways 2 --line 32"),
    ] {
        let misses = |rounds| {
            assert_eq!(folder.json(&format!("{pair} {witness} --rounds {rounds}"))["ratio"], "4/3");
            [format!("w.swt {lru}"), format!("w.swt {opt} --policy opt")]
                .map(|run| folder.misses(&run))
        };
        let ([lru_cold, opt_cold], [lru, opt]) = (misses(0), misses(50));
        assert!(lru > lru_cold);
        assert_eq!(3 * (lru - lru_cold), 4 * (opt - opt_cold));
    }
}

#[test]
fn the_printed_commands_replay_the_witness() {
    let folder = Folder::new();
    let text = folder.text("worst-case --policy plru --against lru -o 'my witness.din'");
    let commands = text.lines().filter_map(|line| line.strip_prefix("  setway run "));
    let misses: Vec<u64> = commands.map(|arguments| folder.misses(arguments)).collect();
    assert!(misses[0] > 1000 && misses[1] < 10, "{misses:?}");
}

#[test]
fn lru_meets_plru_at_eight_ways() {
    assert_eq!(Folder::new().json("worst-case --policy lru --ways 8 --against plru")["ratio"], "5");
}

#[test]
fn a_refusal_leaves_no_witness() {
    let folder = Folder::new();
    folder.refuses("worst-case --ways 12 --max-states 5K -o w.swt", "budget of 5,000 states");
    folder.refuses("worst-case --against random -o w.swt", "at random");
    folder.refuses("worst-case --line 48 -o w.swt", "power of two");
    assert!(!folder.path("w.swt").exists());
}
