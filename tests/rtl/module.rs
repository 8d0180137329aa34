//! `cosim --dut`: a designer's own replacement logic.

use std::collections::HashMap;
use std::fs;

use setway::clocked::cosim::{Action, Module, Simulator, check_module, explore_module};
use setway::{Options, PolicyKind, Trace};
use tempfile::TempDir;

use crate::support::{
    self, SIMULATORS, assert_has, cache, check, directed, in_repository, json, output, refusal,
    settings,
};

fn example(name: &str) -> Module {
    let mut module = Module::new([in_repository(&format!("examples/{name}.sv"))], name);
    module.budget = Some(10_000);
    module
}

/// The example of LRU with `right` replaced by `wrong`.
fn edited(right: &str, wrong: &str) -> (TempDir, std::path::PathBuf) {
    support::edited("examples/matrix_lru.sv", right, wrong)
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
    assert!(text.contains("steps from reset, shrunk from") && text.contains("idle"), "{text}");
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
    let stop = "always @(posedge evict_i) begin $display(\"my own end\"); $finish; end\nendmodule";
    for (right, wrong, cause) in [
        ("[$clog2(WAYS)-1:0] victim_o", "[0:0] victim_o", "2 bits, but they have 2 and 1"),
        ("endmodule", spin, "no answer for 3 s"),
        ("endmodule", stop, "my own end"),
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
        assert_eq!(text.contains("follows its inputs"), wrong.contains("evict_i"), "{text}");
    }
}

#[test]
#[ignore = "needs Icarus and Verilator"]
fn every_kind_of_failed_assertion_fails_the_run() {
    let immediate = "always @(posedge clk_i) if (rst_ni) assert (!evict_i);";
    let error = "always @(posedge evict_i) $error(\"mine\");";
    let concurrent = "assert property (@(posedge clk_i) disable iff (!rst_ni) !evict_i);";
    let at_end = "final assert (WAYS == 0);";
    for (simulator, assertions) in [
        (Simulator::Icarus, &[immediate, error][..]),
        (Simulator::Verilator, &[immediate, concurrent, at_end]),
    ] {
        for assertion in assertions {
            let (_folder, path) = edited("endmodule", &format!("{assertion}\nendmodule"));
            let json = json(&mut check(&path, simulator, "--top matrix_lru"), 1);
            assert_has(json["mismatch"]["assertion"].as_str().unwrap(), &["\"v2\".sv:39"]);
            assert_eq!(json["ok"], false);
        }
    }
    let (_folder, path) = edited("endmodule", &format!("{concurrent}\nendmodule"));
    let text = output(&mut check(&path, Simulator::Icarus, "--top matrix_lru"), 0);
    assert_has(&text, &["Icarus cannot check concurrent assertions"]);
}

#[test]
#[ignore = "needs Icarus"]
fn a_trace_that_evicts_nothing_passes_nothing() {
    let mut command =
        support::setway_on("abab", "cosim --dut examples/matrix_lru.sv --simulator icarus");
    assert_has(&refusal(&mut command), &["no victim was checked"]);
}

#[test]
#[ignore = "needs Icarus"]
fn a_mismatch_names_the_policy_or_the_rule_that_the_module_follows() {
    let lru = in_repository("examples/matrix_lru.sv");
    let json = json(&mut check(&lru, Simulator::Icarus, "--policy plru"), 1);
    let mismatch = &json["mismatch"];
    assert_has(mismatch["hint"].as_str().unwrap(), &["It is really lru"]);
    assert_eq!(mismatch["victims"][0], mismatch["victim"]);
    assert_eq!(mismatch["expected_victims"][0], mismatch["expected_victim"]);

    let text = output(
        &mut check("examples/faulty_plru.sv", Simulator::Icarus, "--policy plru --ways 6"),
        1,
    );
    assert_has(
        &text,
        &["never evicted way 4", "take ways 4 2 5 1 4 3 under plru, and 5 2 5 1 5 3 in"],
    );

    let (_folder, path) = edited("way_i == ", "(fill_i ? victim_o : way_i) == ");
    let text = output(&mut check(&path, Simulator::Icarus, "--top matrix_lru"), 1);
    assert_has(&text, &["with --fill policy it passes"]);

    let (_folder, path) = edited(
        "older_q <= 1'b1;\n        else if (touch_i && way_i == a)",
        "older_q <= 1'b0;\n        else if (touch_i && way_i == a)",
    );
    let text =
        output(&mut check(&path, Simulator::Icarus, "--top matrix_lru --fill policy --ways 9"), 1);
    assert_has(
        &text,
        &["Only the state after reset differs: it is lru from age 0 1 2 3 4 5 6 7 8,"],
    );
}

#[test]
#[ignore = "needs Icarus and Verilator"]
fn a_waveform_has_the_modules_own_signals_up_to_the_failure() {
    for simulator in SIMULATORS {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("my $waves");
        let run = |ways: usize, code| {
            let mut command = check(
                "examples/faulty_plru.sv",
                simulator,
                &format!("--policy plru --ways {ways}"),
            );
            output(command.arg("--vcd").arg(&path), code)
        };
        assert!(run(4, 0).contains("is not written") && !path.exists());
        run(6, 1);

        let bytes = fs::read(&path).unwrap();
        let mut parser = vcd::Parser::new(&bytes[..]);
        let mut items = parser.parse_header().unwrap().items;
        let mut codes = HashMap::new();
        while let Some(item) = items.pop() {
            match item {
                vcd::ScopeItem::Scope(scope) => items.extend(scope.items),
                vcd::ScopeItem::Var(var) => _ = codes.insert(var.reference, var.code),
                _ => {}
            }
        }
        assert!(codes.contains_key("tree_q"), "{codes:?}");
        let (mut values, mut at_edges) = (HashMap::new(), Vec::new());
        for command in parser.map(Result::unwrap) {
            match command {
                vcd::Command::ChangeVector(code, bits) => {
                    values.insert(
                        code,
                        bits.iter().fold(0, |sum, bit| 2 * sum + u8::from(bit == vcd::Value::V1)),
                    );
                }
                // Nothing else changes as this rises.
                vcd::Command::ChangeScalar(code, vcd::Value::V1) if code == codes["evict_i"] => {
                    at_edges.push(["victim_o", "expected_victim"].map(|name| values[&codes[name]]));
                }
                _ => {}
            }
        }
        assert_eq!(at_edges, [[0, 0], [5, 4]], "{simulator}");
    }
}

#[test]
#[ignore = "needs Icarus and Verilator"]
fn what_a_design_says_of_itself_is_heeded() {
    let warns = "always @(posedge evict_i) $warning(\"mine\");";
    let reads =
        "logic [3:0] rom[2]; initial begin $readmemh(\"nowhere.hex\", rom); $display(rom[0]); end";
    for simulator in SIMULATORS {
        let run = |more: &str| {
            let (folder, path) = edited("endmodule", &format!("{more}\nendmodule"));
            (check(&path, simulator, "--top matrix_lru"), folder)
        };
        assert_has(&output(&mut run(warns).0, 0), &["first warning", "mine"]);
        assert_has(&refusal(&mut run(reads).0), &["nowhere.hex"]);
        refusal(&mut run("if (WAYS != 8) begin : g_check $fatal(1, \"only 8\"); end").0);
    }
}

#[test]
#[ignore = "needs Icarus and Verilator"]
fn a_gated_clock_and_a_delay_with_no_timescale_do_no_harm() {
    let (_folder, path) = support::saved(
        "module gated (input clk_i, rst_ni, touch_i, fill_i, evict_i, input [1:0] way_i, output logic [1:0] victim_o);
           wire gated_clk = clk_i && touch_i && evict_i;
           always @(posedge gated_clk or negedge rst_ni) victim_o <= #1 rst_ni ? victim_o + 1 : 0;
         endmodule",
    );
    for simulator in SIMULATORS {
        output(&mut check(&path, simulator, "--top gated --policy fifo"), 0);
    }
}
