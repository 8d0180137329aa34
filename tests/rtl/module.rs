//! `cosim --dut`: a designer's own replacement logic.

use std::fs;

use setway::clocked::cosim::{Action, Module, Simulator, check_module, explore_module};
use setway::{Options, PolicyKind, Trace};
use tempfile::TempDir;

use crate::support::{
    SIMULATORS, cache, directed, in_repository, output, refusal, settings, setway,
};

fn example(name: &str) -> Module {
    let mut module = Module::new([in_repository(&format!("examples/{name}.sv"))], name);
    module.budget = Some(10_000);
    module
}

/// The example of LRU with `right` replaced by `wrong`, in a file and folder with awkward names.
fn edited(right: &str, wrong: &str) -> (TempDir, std::path::PathBuf) {
    let source = fs::read_to_string(in_repository("examples/matrix_lru.sv")).unwrap();
    assert!(source.contains(right), "{right}");
    let folder = TempDir::with_prefix("my $HOME's ").unwrap();
    let path = folder.path().join("lru (new); \"v2\".sv");
    fs::write(&path, source.replace(right, wrong)).unwrap();
    (folder, path)
}

fn check(path: &std::path::Path, simulator: Simulator, flags: &str) -> assert_cmd::Command {
    let mut command =
        setway(&format!("cosim --ways 4 --budget 5k --simulator {simulator} {flags}"));
    command.arg("--dut").arg(path);
    command
}

#[test]
#[ignore = "needs Icarus and Verilator"]
fn a_right_module_passes_every_transition_and_a_trace() {
    for simulator in SIMULATORS {
        let (module, cache, settings) =
            (example("matrix_lru"), cache(PolicyKind::Lru, 3, 4), settings(simulator));
        let coverage = explore_module(&module, &cache, &settings).unwrap().coverage.unwrap();
        assert!(coverage.search_complete);
        assert_eq!((coverage.states, coverage.transitions), (34, coverage.reachable_transitions));

        let trace = || Trace::from_records(directed(cache.geometry));
        let report =
            check_module(&module, trace(), &cache, &Options::default(), &settings).unwrap();
        let run = setway::run(trace(), cache, &Options::default()).unwrap();
        assert!(report.ok && report.cached, "{report:?}");
        assert_eq!(report.victims, run.levels[0].counts.evictions);
    }
}

#[test]
#[ignore = "needs Icarus and Verilator"]
fn a_failure_is_shrunk_to_a_short_sequence() {
    for simulator in SIMULATORS {
        let (module, cache, settings) =
            (example("faulty_plru"), cache(PolicyKind::Plru, 2, 6), settings(simulator));
        let trace = Trace::from_records(directed(cache.geometry));
        let on_trace =
            check_module(&module, trace, &cache, &Options::default(), &settings).unwrap();
        let generated = explore_module(&module, &cache, &settings).unwrap();
        assert!(on_trace.mismatch.as_ref().unwrap().origin.is_some());
        for mismatch in [on_trace, generated].map(|report| report.mismatch.unwrap()) {
            assert_eq!((mismatch.expected_victim, mismatch.victim), (4, Some(5)));
            // Six fills, a touch on the other side of the root, and the eviction.
            assert_eq!(mismatch.sequence.len(), 8, "{mismatch:#?}");
            assert_eq!(mismatch.sequence[7].action, Action::Evict);
        }
    }
}

#[test]
#[ignore = "needs Icarus"]
fn each_reference_policy_stands_alone_as_one_set() {
    let folder = tempfile::tempdir().unwrap();
    for &policy in PolicyKind::HARDWARE {
        let path = folder.path().join("one_set.sv");
        let source = format!(
            "module one_set #(parameter int WAYS = 8) (input clk_i, rst_ni, touch_i, fill_i, evict_i,
                 input [$clog2(WAYS)-1:0] way_i, output [$clog2(WAYS)-1:0] victim_o);
               setway_policy #(.POLICY(\"{policy}\"), .WAYS(WAYS))
                 u_policy (.*, .set_i(1'b0), .search_i(1'b0), .found_o());
             endmodule\n"
        );
        fs::write(&path, source).unwrap();
        let mut module = Module::new([path], "one_set");
        module.budget = Some(2000);
        let report =
            explore_module(&module, &cache(policy, 1, 3), &settings(Simulator::Icarus)).unwrap();
        assert!(report.ok && report.victims > 0, "{policy}: {report:#?}");
    }
}

#[test]
#[ignore = "needs Icarus"]
fn a_register_that_moves_with_no_touch_is_found_in_an_idle_cycle() {
    let (_folder, path) = edited("touch_i && way_i == b", "way_i == b");
    let text = output(&mut check(&path, Simulator::Icarus, "--top matrix_lru"), 1);
    assert!(text.contains("cycles from reset, shrunk from") && text.contains("idle"), "{text}");
}

#[test]
#[ignore = "needs Icarus and Verilator"]
fn a_module_that_cannot_be_built_gets_its_cause_and_its_own_file_name() {
    for simulator in SIMULATORS {
        for (right, wrong, top, cause) in [
            ("1'b0;", "1'b0", "matrix_lru", "matrix_lru does not compile"),
            ("fill_i, ", "", "matrix_lru", "cannot connect to matrix_lru"),
            ("WAYS", "WAYS", "matrix", "there is no module matrix; --top can be matrix_lru"),
        ] {
            let (_folder, path) = edited(right, wrong);
            let message = refusal(&mut check(&path, simulator, &format!("--top {top}")));
            assert!(message.contains(cause) && !message.contains("setway_own"), "{message}");
            assert!(
                !cause.contains("compile") || message.contains(path.to_str().unwrap()),
                "{message}"
            );
        }
    }
}

#[test]
#[ignore = "needs Icarus"]
fn a_module_that_misbehaves_is_told_how() {
    let spin = "always @(posedge touch_i) while (1) begin end\nendmodule";
    let stop = "always @(posedge evict_i) $fatal(1, \"my own check\");\nendmodule";
    for (right, wrong, cause) in [
        ("[$clog2(WAYS)-1:0] victim_o", "[0:0] victim_o", "2 bits, but they have 2 and 1"),
        ("endmodule", spin, "no answer for 3 s"),
        ("endmodule", stop, "my own check"),
    ] {
        let (_folder, path) = edited(right, wrong);
        let timeout = if wrong == spin { 3 } else { 100 };
        let message = refusal(&mut check(
            &path,
            Simulator::Icarus,
            &format!("--top matrix_lru --timeout {timeout}"),
        ));
        assert!(message.contains(cause) && !message.contains("setway_own"), "{message}");
    }
    let (_folder, path) = edited("victim_o = way;", "victim_o = 'x;");
    assert!(
        output(&mut check(&path, Simulator::Icarus, "--top matrix_lru"), 1).contains("is X or Z")
    );
}

#[test]
#[ignore = "needs Icarus"]
fn a_change_to_an_included_file_is_built_again_and_printing_does_no_harm() {
    let (folder, path) = edited("endmodule", "`include \"more.svh\"\nendmodule");
    let cached = |included: &str| {
        fs::write(folder.path().join("more.svh"), included).unwrap();
        let json = output(&mut check(&path, Simulator::Icarus, "--top matrix_lru --json"), 0);
        serde_json::from_str::<serde_json::Value>(&json).unwrap()["cached"] == true
    };
    // The folder's name is new in each run of this test, and so the text is too.
    let mark: String =
        folder.path().to_string_lossy().chars().filter(char::is_ascii_alphanumeric).collect();
    let [first, second] =
        [1, 2].map(|turn| format!("always @(posedge clk_i) $display(\"{mark}{turn}\");\n"));
    assert_eq!([cached(&first), cached(&first), cached(&second)], [false, true, false]);
}

#[test]
#[ignore = "needs Icarus and Verilator"]
fn a_victim_must_follow_from_the_state_and_not_from_the_inputs() {
    let right = "if (oldest[way]) victim_o = way;";
    for (simulator, wrong) in [
        (Simulator::Verilator, "victim_o = way_i;"),
        (Simulator::Icarus, "victim_o = way_i;"),
        (Simulator::Icarus, "if (oldest[way] && evict_i) victim_o = way;"),
        (Simulator::Icarus, "if (oldest[way] && !evict_i) victim_o = way;"),
    ] {
        let (_folder, path) = edited(right, wrong);
        let text = output(&mut check(&path, simulator, "--top matrix_lru"), 1);
        assert!(text.contains("is way 0, where lru evicts way 1"), "{wrong}: {text}");
    }
}
