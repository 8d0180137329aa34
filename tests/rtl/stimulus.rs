//! `cosim` with no trace: the RTL agrees on generated stimulus, which finds what traces do not.

use setway::cache::{Fill, Index};
use setway::clocked::cosim::{Settings, Simulator, check_cache, explore_cache};
use setway::{CacheConfig, Options, PolicyKind, ReadOptions, Trace};

use crate::faults::{CACHE, Fault, plant};
use crate::support::{cache, in_repository, output, refusal, settings, setway, setway_on};

const SHORT_TAGS: Fault =
    ("the top 8 bits of a tag ignored", CACHE, "way_tag[w] == tag", "way_tag[w] << 8 == tag << 8");

#[rustfmt::skip]
pub const FOR_STIMULUS: &[Fault] = &[
    SHORT_TAGS,
    ("one bit of a tag ignored", CACHE, "way_tag[w] == tag", "(way_tag[w] ^ tag) >> 41 == 0 && 40'(way_tag[w] ^ tag) == 0"),
    ("a way that counts where none is named", CACHE, "INVALIDATE_WAY;\n\n", "INVALIDATE_WAY || named_way_q != 0;\n\n"),
    ("an address that counts without valid", CACHE, "req_valid_i && req_ready_o", "(req_valid_i || req_addr_i[9]) && req_ready_o"),
    ("a size taken before it is accepted", CACHE, "size_q == SIZE_BITS", "(req_valid_i ? req_size_i : size_q) == SIZE_BITS"),
    ("a reset that keeps the lines", "common/setway_set_array.sv", "logic [SETS-1:0] written_q;", "logic [SETS-1:0] written_q = 0;\n    wire rst_ni = 1'b1;"),
];

/// Leaves stalls to the stimulus.
fn exploring(simulator: Simulator) -> Settings {
    let mut settings = settings(simulator);
    settings.stalls = None;
    settings
}

#[test]
#[ignore = "needs Icarus"]
fn each_rule_and_shape_agrees_on_generated_stimulus() {
    let mut through = cache(PolicyKind::MarkRandom, 3, 5);
    (through.write_through, through.write_allocate, through.hit_cycles) = (true, false, 3);
    let mut serial = cache(PolicyKind::Clock, 2, 3);
    (serial.serial_sweep, serial.writeback_first, serial.fill) = (true, true, Fill::Policy);
    let mut hashed = cache(PolicyKind::Drrip, 8, 2);
    hashed.geometry = hashed.geometry.with_index(Index::Xor).unwrap();
    for cache in
        [cache(PolicyKind::Lru, 1, 1), cache(PolicyKind::Plru, 64, 6), through, serial, hashed]
    {
        let report = explore_cache(&cache, Some(4000), &exploring(Simulator::Icarus)).unwrap();
        assert!(report.ok, "{cache:?}: {:#?}", report.mismatch);
        assert_eq!(report.clock_cycles, 4000);
        assert!(report.requests > 400, "{cache:?}: {report:?}");
    }
}

#[test]
#[ignore = "needs Icarus"]
fn generated_stimulus_catches_each_fault() {
    let explore = |cache: &CacheConfig, fault| {
        let (rtl, mut settings) = (plant(fault), exploring(Simulator::Icarus));
        settings.rtl = Some(rtl.path().to_owned());
        explore_cache(cache, None, &settings).unwrap()
    };
    for &fault in FOR_STIMULUS {
        assert!(!explore(&cache(PolicyKind::Lru, 4, 4), fault).ok, "{} was not caught", fault.0);
    }
    // Here no bit can change alone without a change of set.
    let mut hashed = cache(PolicyKind::Lru, 8, 2);
    hashed.geometry = hashed.geometry.with_index(Index::Xor).unwrap();
    for cache in [cache(PolicyKind::Lru, 3, 2), hashed] {
        assert!(!explore(&cache, SHORT_TAGS).ok, "{cache:?}");
    }
}

#[test]
#[ignore = "needs Icarus"]
fn a_real_trace_does_not_show_short_tags() {
    let (rtl, mut settings) = (plant(SHORT_TAGS), settings(Simulator::Icarus));
    settings.rtl = Some(rtl.path().to_owned());
    let mut options = Options::default();
    options.limit = Some(2000);
    let trace = Trace::open(in_repository("traces/sqlite.swt.xz"), &ReadOptions::default());
    let report = check_cache(trace.unwrap(), &cache(PolicyKind::Lru, 4, 4), &options, &settings);
    assert!(report.unwrap().ok);
}

#[test]
#[ignore = "needs Icarus"]
fn the_seed_decides_the_stimulus() {
    let run = |seed: u64| {
        let arguments = format!("cosim --simulator icarus --budget 1000 --json --seed {seed}");
        let json: serde_json::Value =
            serde_json::from_str(&output(&mut setway(&arguments), 0)).unwrap();
        assert_eq!((&json["ok"], &json["clock_cycles"]), (&true.into(), &1000.into()));
        [json["cycles"].clone(), json["requests"].clone()]
    };
    assert_eq!(run(1), run(1));
    assert_ne!(run(1), run(2));
}

#[test]
#[ignore = "needs Icarus"]
fn a_run_that_checks_nothing_is_refused() {
    for (mut command, cause) in [
        (setway_on("", "cosim --simulator icarus"), "no request"),
        (setway_on("ab", "cosim --simulator icarus --skip 2"), "no request"),
        (setway_on("ab", "cosim --simulator icarus --only instructions"), "no request"),
        (setway("cosim --simulator icarus --budget 1"), "raise --budget"),
        (setway_on("ab", "cosim --budget 100"), "--limit"),
    ] {
        let message = refusal(&mut command);
        assert!(message.contains(cause), "{message}");
    }
}
