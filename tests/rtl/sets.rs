//! Modules with a set input and valid bits.

use setway::clocked::cosim::Simulator::{Icarus, Verilator};

use crate::support::{SIMULATORS, assert_has, check, edited, json, output, refusal, saved};

const RAM_PLRU: &str = "examples/ram_plru.sv";
const FLAGS: &str = "--top ram_plru --policy plru --latency 1 --sets 16 --budget 12k";

/// A policy of the reference RTL for all sets. With `VALID` it fills the lowest invalid way itself.
pub const REFERENCE: &str = "module reference #(parameter int WAYS = 8, SETS = 64, parameter logic [127:0] POLICY = \"lru\") (
    input clk_i, rst_ni, touch_i, fill_i, evict_i, input [$clog2(SETS)-1:0] set_i,
`ifdef VALID
    input [WAYS-1:0] valid_i,
`endif
    input [$clog2(WAYS)-1:0] way_i, output [$clog2(WAYS)-1:0] victim_o);
`ifndef VALID
  wire [WAYS-1:0] valid_i = '1;
`endif
  wire [$clog2(WAYS)-1:0] victim, invalid;
  setway_first #(WAYS) u_invalid (~valid_i, invalid);
  setway_policy #(.POLICY(POLICY), .WAYS(WAYS), .SETS(SETS)) u_policy (
      .*, .touch_i(touch_i && (&valid_i || POLICY != \"bit-plru-n\")), .search_i(1'b0), .found_o(), .victim_o(victim));
  assign victim_o = &valid_i ? victim : invalid;
endmodule
";

#[test]
#[ignore = "needs Icarus and Verilator"]
fn a_module_with_a_ram_agrees_on_generated_sequences_and_a_trace() {
    for simulator in SIMULATORS {
        output(&mut check(RAM_PLRU, simulator, FLAGS), 0);
        output(
            &mut check(RAM_PLRU, simulator, &format!("{FLAGS} traces/sqlite.swt.xz --limit 3k")),
            0,
        );
    }
}

#[test]
#[ignore = "needs Icarus"]
fn faults_between_sets_and_among_invalid_ways_are_found() {
    for (right, wrong, said) in [
        ("touch_q && set_q == set_i", "1'b0", "MISMATCH"),
        ("touch_q && set_q == set_i", "touch_q", "One set disturbs another"),
        ("set_q == set_i", "set_q[2:0] == set_i[2:0]", "One set disturbs another"),
        ("{set_i, way_i, valid_i}", "{set_i & 4'b1101, way_i, valid_i}", "MISMATCH"),
        ("way >= 0", "way > 0", "where plru fills way 0"),
    ] {
        let (_folder, path) = edited(RAM_PLRU, right, wrong);
        assert_has(&output(&mut check(&path, Icarus, FLAGS), 1), &[said]);
    }
    let (_folder, path) = edited(RAM_PLRU, "touch_q && set_q == set_i", "touch_q");
    let json =
        json(&mut check(&path, Icarus, &format!("{FLAGS} traces/sqlite.swt.xz --limit 3k")), 1);
    let steps = json["mismatch"]["sequence"].as_array().unwrap();
    assert!(
        steps.len() < 16 && steps.iter().any(|step| step["set"] != json["mismatch"]["set"]),
        "{json}"
    );
}

#[test]
#[ignore = "needs Icarus"]
fn a_policy_that_needs_an_optional_port_has_it_or_is_refused() {
    let (_folder, path) = saved(REFERENCE);
    for (policy, define) in
        [("bit-plru-n", "-D VALID"), ("dip", ""), ("drrip", "-D VALID"), ("random", "")]
    {
        let flags =
            format!("--top reference --sets 12 --policy {policy} -G POLICY=\"{policy}\" {define}");
        output(&mut check(&path, Icarus, &flags), 0);
    }
    for (policy, port) in [("bit-plru-n", "valid_i"), ("dip", "set_i")] {
        let message =
            refusal(&mut check("examples/matrix_lru.sv", Icarus, &format!("--policy {policy}")));
        assert_has(&message, &[&format!("no input {port}, which {policy} needs")]);
    }
    let (_folder, path) = edited(RAM_PLRU, "[$clog2(SETS)-1:0] set_i", "[2:0] set_i");
    assert_has(&refusal(&mut check(&path, Icarus, FLAGS)), &["3 bits, too few for 16 sets"]);
}

#[test]
#[ignore = "needs Verilator"]
fn generated_sequences_take_a_duel_to_its_other_side() {
    let (_folder, path) = saved(REFERENCE);
    let flags = "--top reference --sets 8 --budget 300k -G POLICY=\"dip\" --policy dip";
    output(&mut check(&path, Verilator, flags), 0);

    // Followers that never turn bimodal differ only after 512 fills in the plain leaders.
    let copy = tempfile::tempdir().unwrap();
    setway::clocked::rtl::write(copy.path(), false).unwrap();
    let file = copy.path().join("common/setway_insertion.sv");
    let source = std::fs::read_to_string(&file).unwrap();
    std::fs::write(file, source.replace("psel_q[9]", "1'b0")).unwrap();
    output(check(&path, Verilator, flags).arg("--rtl").arg(copy.path()), 1);
}

#[test]
#[ignore = "needs Icarus"]
fn no_set_is_left_out_however_small_the_budget() {
    let (_folder, path) = edited(RAM_PLRU, "node - WAYS;", "set_q == 61 ? 0 : node - WAYS;");
    let flags = "--top ram_plru --latency 1 --sets 64 --budget 1k --policy";
    assert_has(&output(&mut check(&path, Icarus, &format!("{flags} plru")), 1), &["61"]);
    let text = output(&mut check(&path, Icarus, &format!("{flags} any")), 1);
    assert_has(&text, &["never took way 1, 2 or 3 of set 61"]);
}
