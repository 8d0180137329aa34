//! One-line faults planted in the RTL are caught, by lock-step or by a proof.

use setway::clocked::cosim::{CacheMismatch, Simulator, check_cache};
use setway::{CacheConfig, Options, Trace};
use tempfile::TempDir;

use crate::proofs::prove;
use crate::stimulus::FOR_STIMULUS;
use crate::support::{cache, directed, output, settings, setway_on};

/// What is wrong, the file, the text that is right, and the text that replaces it.
pub type Fault = (&'static str, &'static str, &'static str, &'static str);

/// With six ways, the root never points at ways 4 and 5 but to take way 5.
const SIX_WAY_TREE: Fault = (
    "a PLRU that never replaces one of six ways",
    "policy/setway_plru.sv",
    "assign victim_o = follow(PLACES'(tree_q));",
    "assign victim_o = follow(PLACES'(tree_q)) == 4 ? 5 : follow(PLACES'(tree_q));",
);

const LOST_DIRTY_BIT: Fault = (
    "a dirty bit lost on back-to-back accesses to one set",
    "setway_cache.sv",
    ".write_i(commit), .row_i(dirty_d)",
    ".write_i(commit && !(accept && req_set == set_q)), .row_i(dirty_d)",
);

pub const CACHE: &str = "setway_cache.sv";

/// Each with the policy that shows it.
#[rustfmt::skip]
const FOR_LOCKSTEP: &[(&str, Fault)] = &[
    ("plru", SIX_WAY_TREE),
    ("lru", LOST_DIRTY_BIT),
    ("lru", ("tags cut to 32 bits", CACHE, "way_tag[w] == tag", "32'(way_tag[w]) == 32'(tag)")),
    ("lru", ("an invalid way that hits", CACHE, "match[w] = valid_q[w] && ", "match[w] = ")),
    ("lru", ("a set index that is masked", CACHE, "% ADDR_BITS'(SETS)", "& ADDR_BITS'(SETS - 1)")),
    ("lru", ("an eviction beside an empty way", CACHE, "|| &valid_q;", "|| valid_q[WAYS-1];")),
    ("lru", ("a write-back to the new line", CACHE, "? resp_victim_addr_o :", "? line_addr :")),
    ("lru", ("no wait for memory", CACHE, "mem_valid_o && mem_ready_i", "mem_valid_o")),
    ("lru", ("a request taken without valid", CACHE, "req_valid_i && req_ready_o", "req_ready_o")),
    ("lru", ("a clean that counts as a touch", CACHE, "commit && is_access && (", "commit && (")),
    ("lru", ("a read for a whole-line write", CACHE, "!(is_write && size_q ==", "!(is_write && size_q >")),
    ("clock", ("a sweep that takes one cycle", CACHE, "searching && found", "searching")),
    ("clock", ("a sweep that clears no bits", "policy/setway_clock.sv", "evict_i ? swept : ", "")),
    ("fifo", ("a pointer that hits move", "common/setway_pointer.sv", "touch_i && evict_i", "touch_i")),
    ("srrip", ("fills as near as hits", "policy/setway_srrip.sv", "fill_i ? LONG : NEAR", "NEAR")),
    ("bit-plru-n", ("touches beside an empty way", CACHE, "(full || !ONLY_WHEN_FULL)", "1'b1")),
    ("qlru-h00-m1-r2-u1", ("the lowest empty way first", CACHE, "== 4'd2;", "== 4'd3;")),
    ("bip", ("a counter that hits move", "common/setway_insertion.sv", "touch_i && fill_i", "touch_i")),
    ("mark", ("a phase that never ends", "policy/setway_mark.sv", "evict_i ? ~unmarked : ", "")),
    ("random", ("a wrong tap", "common/setway_lfsr.sv", "8020_0003", "8020_0001")),
];

/// Each with the proof that it must break, its policy and ways, and the property that must be named.
#[rustfmt::skip]
const FOR_PROOF: &[(&str, &str, Fault)] = &[
    ("reach plru 6", "every_way_taken", SIX_WAY_TREE),
    ("safety lru 6", "ages_are_ranks", ("ages that tie", "common/setway_ages.sv", "age[way] < touched_age", "age[way] + 1 < touched_age")),
    ("safety plru 6", "victim_is_a_way", ("a victim that is no way", "policy/setway_plru.sv", "follow(PLACES'(tree_q))", "follow({3'b111, tree_q})")),
    ("safety bit-plru 6", "victim_not_just_touched", ("the touched way as the victim", "policy/setway_bit_plru.sv", "? touched :", "? '0 :")),
    ("safety mark 6", "victim_is_unmarked", ("a marked victim", "policy/setway_mark.sv", "&marks_q ? '1", "marks_q[0] ? '1")),
    ("sweep clock 2", "sweep_ends", ("a sweep that never ends", "policy/setway_clock.sv", "!SERIAL || !left[examined]", "!SERIAL")),
    ("sweep clock 6", "sweeps_leave_alike", ("a sweep that clears no bit", "policy/setway_clock.sv", "left & ~(WAYS'(1) << examined)", "left")),

    ("rule clock 3", "touch_follows_rule", ("a CLOCK that never sets its bit", "policy/setway_clock.sv", ": kept | touched", ": kept")),
    ("rule srrip 3", "touch_follows_rule", ("a hit that sets distant", "policy/setway_srrip.sv", "LONG : NEAR", "LONG : 2'd3")),
    ("rule srrip 2", "reset_follows_rule", ("counters that reset to 0", "common/setway_rrpv.sv", "{WAYS{DISTANT}}", "0")),
    ("rule mark 3", "victim_follows_rule", ("a victim that ignores way 1", "policy/setway_mark.sv", ".ways_i(unmarked)", ".ways_i(unmarked & 5)")),
    ("rule fifo 2", "still_without_touch", ("a pointer that moves unasked", "common/setway_pointer.sv", "touch_i && evict_i", "evict_i")),
    ("rule qlru-h21-m2-r1-u2 2", "touch_follows_rule", ("X and Y swapped", "policy/setway_qlru.sv", "? HIT_2 :", "? HIT_3 :")),
    ("rule lru-ipv-1-0-0 2", "touch_follows_rule", ("a vector that hits ignore", "common/setway_vector.sv", "promotion[position_i]", "'0")),
    ("sets plru 2", "other_sets_untouched", ("a write to two sets", "common/setway_set_array.sv", "rows_q[set_i] <= row_i;", "{rows_q[0], rows_q[set_i]} <= {2{row_i}};")),
    ("sets drrip 1", "shared_registers_follow_rule", ("a duel that counts hits", "common/setway_insertion.sv", "fills && leads_plain", "touch_i && leads_plain")),

    ("write-back cache 2", "one_tag_in_one_way", ("a fill of two ways", CACHE, "WAYS'(1) << way :", "WAYS'(fill ? 3 : 1) << way :")),
    ("write-back cache 1", "no_dirty_line_lost", LOST_DIRTY_BIT),
    ("write-back cache 1", "every_request_answered", ("a search that never ends", CACHE, "searching && found", "searching && !found")),
    ("write-back cache 1", "hit_where_held", ("an invalidate that keeps its line", CACHE, "valid_q & ~chosen :", "valid_q :")),
    ("write-back cache 1", "eviction_reported", ("an eviction that is kept quiet", CACHE, "way, evict, former_addr", "way, 1'b0, former_addr")),
    ("write-back cache 1", "ready_when_free", ("a gap between requests", CACHE, "IDLE || resp_valid_o", "IDLE")),
    ("write-back cache 1", "silent_without_request", ("memory asked while idle", CACHE, "mem_valid_o = phase_q == MEMORY", "mem_valid_o = phase_q == MEMORY || phase_q == IDLE")),
    ("write-back cache 1", "memory_request_held", ("no wait for memory", CACHE, "mem_valid_o && mem_ready_i", "mem_valid_o")),
    ("write-through cache 1", "no_write_lost", ("a write hit that stays here", CACHE, "(WRITE_THROUGH || !(hit || fill))", "!(hit || fill)")),
];

/// A copy of the RTL with `fault` in it.
pub fn plant((what, file, right, wrong): Fault) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    setway::clocked::rtl::write(folder.path(), false).unwrap();
    let path = folder.path().join(file);
    let source = std::fs::read_to_string(&path).unwrap();
    assert_eq!(source.matches(right).count(), 1, "{what}: {file} must have {right:?} once");
    std::fs::write(path, source.replace(right, wrong)).unwrap();
    folder
}

fn first_mismatch(cache: &CacheConfig, rtl: &TempDir) -> Option<Box<CacheMismatch>> {
    let mut settings = settings(Simulator::Icarus);
    settings.rtl = Some(rtl.path().to_owned());
    let trace = Trace::from_records(directed(cache.geometry));
    check_cache(trace, cache, &Options::default(), &settings).unwrap().mismatch
}

#[test]
fn every_fault_has_its_place_in_the_rtl() {
    let faults = FOR_LOCKSTEP.iter().map(|row| row.1).chain(FOR_PROOF.iter().map(|row| row.2));
    faults.chain(FOR_STIMULUS.iter().copied()).for_each(|fault| drop(plant(fault)));
}

#[test]
#[ignore = "needs Icarus"]
fn lockstep_catches_each_fault() {
    for &(policy, fault @ (what, file, right, _)) in FOR_LOCKSTEP {
        let mut cache = cache(policy.parse().unwrap(), 3, 6);
        cache.serial_sweep = true;
        assert!(first_mismatch(&cache, &plant(fault)).is_some(), "{what} was not caught");
        let sound = plant((what, file, right, right));
        assert!(first_mismatch(&cache, &sound).is_none(), "{what} is not what was caught");
    }
}

#[test]
#[ignore = "needs Yosys"]
fn each_proof_fails_on_a_fault_in_what_it_proves() {
    for &(proof, property, fault @ (what, ..)) in FOR_PROOF {
        let (passed, log) = prove(plant(fault).path(), &format!("--only {proof}"));
        let failure = format!("FAILED  {}\n", proof.replace(' ', "  "));
        assert!(!passed && log.contains(&failure), "{what}: {log}");
        assert!(log.contains(&format!("  property: {property}\n")), "{what}: {log}");
        assert!(!log.contains("ERROR"), "{what} must compile: {log}");
    }
}

#[test]
#[ignore = "needs Icarus and Verilator"]
fn a_mismatch_shows_the_cycle_the_access_both_states_and_the_history() {
    let rtl = plant(LOST_DIRTY_BIT);
    let run = |flags: &str| {
        let arguments = format!("cosim --size 256 --ways 2 --memory-cycles 2 {flags}");
        output(setway_on("abAc", &arguments).arg("--rtl").arg(rtl.path()), 1)
    };
    let text = run("--simulator icarus");
    for part in [
        "MISMATCH in clock cycle 8, at request 4: read 0x80, in set 0.",
        "Set 0 differs in the dirty bits:",
        "  dirty       1   0         0   0\n",
        "3        write  hit ",
    ] {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
    let json: serde_json::Value =
        serde_json::from_str(&run("--simulator verilator --json")).unwrap();
    assert_eq!((&json["ok"], &json["mismatch"]["cycle"]), (&false.into(), &8.into()));
    let history = json["mismatch"]["history"].as_array().unwrap();
    assert_eq!(history.iter().map(|it| &it["number"]).collect::<Vec<_>>(), [1, 3, 4]);
}
