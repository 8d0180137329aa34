//! Small modules in `cases/`, each of which stands for a kind of wrong verdict.

use std::fs;

use crate::support::{SIMULATORS, assert_has, check, in_repository, output, refusal};

/// The file, further flags, the exit code, and what must be said.
#[rustfmt::skip]
const CASES: &[(&str, &str, i32, &str)] = &[
    ("asserts.sv", "", 1, "asserts.sv:19"),
    ("ungated_fill.sv", "", 1, "moves while touch_i is low"),
    ("ungated_fill.sv", "traces/sqlite.swt.xz --size 1K --limit 3k", 1, "MISMATCH"),
    ("plusargs.sv", "", 0, "agrees"),
    ("plusargs.sv", "+verbose", 0, "agrees"),
    ("inc/incdir.sv", "-I tests/rtl/cases/inc/include", 0, "agrees"),
    ("latency.sv", "", 1, "one cycle late"),
    ("latency.sv", "--latency 1", 0, "agrees"),
    ("two_cycle_reset.sv", "--fill policy", 1, "--reset-cycles 2"),
    ("two_cycle_reset.sv", "--fill policy --reset-cycles 2", 0, "agrees"),
    ("reset_ones.sv", "--fill policy", 1, "Only the state after reset differs"),
    ("heap_plru.sv", "--ways 6", 1, "sound on a short test, but equals no named policy"),
];

fn case(name: &str) -> String {
    format!("tests/rtl/cases/{name}")
}

#[test]
#[ignore = "needs Icarus and Verilator"]
fn each_case_has_its_outcome() {
    for simulator in SIMULATORS {
        for &(file, flags, code, said) in CASES {
            let mut command = check(case(file), simulator, &format!("--policy plru {flags}"));
            assert_has(&output(&mut command, code), &[said]);
        }
        let message = refusal(&mut check(case("extra_port.sv"), simulator, "--policy plru"));
        assert_has(&message, &["enable_i of extra_port would be unconnected"]);
        let text = output(&mut check(case("heap_plru.sv"), simulator, "--ways 6 --policy any"), 0);
        assert_has(&text, &["heap_plru is sound", "It equals no named policy."]);
    }
}

#[test]
#[ignore = "needs Icarus and Verilator"]
fn a_change_to_a_module_that_was_found_by_its_name_is_built_again() {
    for simulator in SIMULATORS {
        let folder = tempfile::tempdir().unwrap();
        let [top, leaf] = ["stale_top.sv", "stale_leaf.sv"].map(|name| {
            let path = folder.path().join(name);
            fs::copy(in_repository(&case("stale")).join(name), &path).unwrap();
            path
        });
        output(&mut check(&top, simulator, "--policy plru"), 0);
        assert_has(&output(&mut check(&top, simulator, "--policy plru"), 0), &["cache of builds"]);
        fs::write(&leaf, fs::read_to_string(&leaf).unwrap().replace("y = a", "y = ~a")).unwrap();
        output(&mut check(&top, simulator, "--policy plru"), 1);
    }
}
