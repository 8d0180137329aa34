//! `setway area`.

use setway::PolicyKind;
use setway::clocked::area::measure_all;

use crate::support::{assert_has, edited, further_policies, json, output, refusal, setway};

#[test]
#[ignore = "needs Yosys"]
fn yosys_finds_exactly_the_stated_bits_in_each_set() {
    let at =
        |ways| measure_all(&[PolicyKind::HARDWARE, &further_policies(ways)].concat(), &[ways], 1);
    for area in [1, 6].into_iter().flat_map(|ways| at(ways).unwrap()) {
        assert_eq!(area.state_bits_per_set, area.policy.state_bits(area.ways), "{area:?}");
        assert!(area.depth <= area.gates, "{area:?}");
        assert!(area.ways == 1 || area.depth + area.shared_depth > 0, "{area:?}");
    }
}

#[test]
#[ignore = "needs Yosys"]
fn a_tree_is_smaller_than_true_lru_and_both_grow_with_the_ways() {
    let json = output(&mut setway("area --policies lru,plru --ways 4..8 --json"), 0);
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    let [lru_4, lru_8, plru_4, plru_8] =
        [0, 1, 2, 3].map(|row| json["rows"][row]["gates"].as_u64());
    assert!(None < plru_4 && plru_4 < plru_8 && plru_8 < lru_8 && lru_4 < lru_8, "{json}");
}

#[test]
#[ignore = "needs Yosys"]
fn a_duel_costs_more_than_either_of_its_sides() {
    let json = output(&mut setway("area --policies srrip,adaptive --ways 4 --json"), 0);
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    let cost = |row: usize| {
        let number = |key: &str| json["rows"][row][key].as_u64().unwrap();
        [number("gates") + number("shared_gates"), number("shared_bits")]
    };
    let [[srrip, 0], [brrip, 5], [drrip, 15]] = [0, 4, 5].map(cost) else { panic!("{json}") };
    assert!(srrip < brrip && brrip < drrip && json["rows"][6].is_null(), "{json}");
}

#[test]
#[ignore = "needs Yosys"]
fn shared_logic_and_each_path_are_counted_apart() {
    let [lru, fifo, random] = [PolicyKind::Lru, PolicyKind::Fifo, PolicyKind::Random]
        .map(|policy| setway::clocked::area::measure(policy, 6).unwrap());
    assert!(0 < lru.victim_depth && lru.victim_depth < lru.update_depth, "{lru:?}");
    assert_eq!((lru.depth, lru.shared_flip_flops, lru.shared_gates), (lru.update_depth, 0, 0));
    assert!(fifo.victim_depth == 0 && fifo.update_depth > 0, "{fifo:?}");
    assert_eq!((random.gates, random.depth, random.shared_flip_flops), (0, 0, 32));
    assert!(random.shared_gates > 32 && random.shared_depth > 0, "{random:?}");
}

#[test]
#[ignore = "needs Yosys"]
fn a_module_has_a_row_beside_the_policies() {
    let rows = &json(&mut setway("area --dut examples/matrix_lru.sv --policies lru --ways 4,8"), 0)
        ["rows"];
    let bits = [0, 1, 2, 3]
        .map(|row| (rows[row]["policy"].as_str(), rows[row]["state_bits_per_set"].as_u64()));
    let expected = [("matrix_lru", 6), ("matrix_lru", 28), ("lru", 8), ("lru", 24)];
    assert_eq!(bits, expected.map(|(name, bits)| (Some(name), Some(bits))));
    assert!(rows[0]["gates"].as_u64() > Some(6), "{rows}");

    // The header and the macro each make half of the line that is cut out.
    let (folder, path) =
        edited("examples/faulty_plru.sv", "  localparam int LEVELS =", "`include \"a.svh\"\n`B");
    std::fs::create_dir(folder.path().join("inc")).unwrap();
    std::fs::write(folder.path().join("inc/a.svh"), "localparam int").unwrap();
    let area = |flags: &str| {
        let mut command =
            setway(&format!("area --top faulty_plru -D B=LEVELS= -I inc {flags} --dut"));
        command.arg(&path).current_dir(&folder);
        command
    };
    assert_eq!(json(&mut area(""), 0)["rows"][0]["state_bits_per_set"], 7);
    assert_has(&refusal(&mut area("-G NONE=1")), &["no such parameter"]);
}

#[test]
#[ignore = "needs Yosys"]
fn no_part_of_a_module_goes_uncounted_and_unsaid() {
    let area = |leaf: &str| {
        let (_folder, path) = crate::support::saved(&format!(
            "{leaf} module leaf (input [1:0] a, output [1:0] y); `BODY endmodule
             module top (input clk_i, rst_ni, touch_i, fill_i, evict_i, input [1:0] way_i, output logic [1:0] victim_o);
               wire [1:0] next;
               leaf u_leaf (victim_o ^ way_i, next);
               always @(posedge clk_i) victim_o <= next;
             endmodule"
        ));
        setway("area --top top --ways 4 --dut").arg(path).output().unwrap()
    };
    let text = |leaf: &str| String::from_utf8(area(leaf).stdout).unwrap();
    let adds = "`define BODY assign y = a + 1;\n";
    assert_eq!(text(adds), text(&format!("{adds} (* keep_hierarchy *)")));
    assert!(
        !text(adds).contains("too low") && text("`define BODY wire z;\n").contains("no driver")
    );
    assert_eq!(area("`define BODY\n (* blackbox *)").status.code(), Some(2));
}

#[test]
#[ignore = "needs Yosys and nextpnr"]
fn on_an_fpga_the_sets_are_in_block_ram_and_a_tree_is_the_smaller_and_faster() {
    let flags = "area --fpga ice40 --dut examples/ram_plru.sv --policies plru,lru --sets 32";
    let rows = &json(&mut setway(flags), 0)["rows"];
    let [own, plru, lru] = [0, 1, 2]
        .map(|row| ["block_rams", "luts", "mhz"].map(|key| rows[row][key].as_f64().unwrap()));
    assert_eq!([own[0], plru[0], lru[0]], [1.0, 1.0, 2.0]);
    assert!(plru[1] < lru[1] && plru[2] > lru[2] && lru[2] > 10.0, "{rows}");
}

#[test]
#[ignore = "needs Yosys"]
fn compare_plots_misses_against_each_cost() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = setway(
        "compare traces/sqlite.swt.xz --limit 50k --size 2K --ways 4 --policies plru --area",
    );
    assert_has(&output(command.arg("--svg").arg(folder.path()), 0), &["victim depth"]);
    let figure =
        std::fs::read_to_string(folder.path().join("01-misses-against-gates.svg")).unwrap();
    assert_has(&figure, &["Pareto front", "8 gates, 3 bits a set"]);
}

#[test]
fn what_has_no_circuit_is_refused() {
    assert!(refusal(&mut setway("area --policies lru,opt")).contains("has no circuit"));
    assert!(refusal(&mut setway("area --policies ship")).contains("ship has no RTL"));
    assert!(refusal(&mut setway("area --policies lru-ipv-0-0-1")).contains("for 2 ways, not 8"));
    assert!(refusal(&mut setway("area --ways 0")).contains("1 to 1,024 ways"));
}
