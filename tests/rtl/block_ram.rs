//! Synthesis puts every array of the cache in block RAM.

use std::path::Path;
use std::process::Command;

use crate::faults::plant;
use crate::support::in_repository;

const WAYS: usize = 4;

/// How many arrays `synth_ice40` maps to block RAM, and how many it leaves to flip-flops.
fn arrays(rtl: &Path, policy: &str) -> (usize, usize) {
    let script = format!(
        "read_verilog -sv -defer *.sv policy/*.sv common/*.sv
         chparam -set POLICY \"{policy}\" -set WAYS {WAYS} -set ADDR_BITS 32 setway_cache
         synth_ice40 -top setway_cache -run :map_gates"
    );
    let run = Command::new("yosys").current_dir(rtl).args(["-p", &script]).output().unwrap();
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
    let log = String::from_utf8_lossy(&run.stdout);
    (log.matches("via $__ICE40_RAM4K_").count(), log.matches("\nMapping memory ").count())
}

#[test]
#[ignore = "needs Yosys"]
fn every_array_is_a_block_ram() {
    // The tags of each way, the valid bits, the dirty bits, and the policy's own.
    for (policy, own) in [("lru", 1), ("clock", 2), ("drrip", 1)] {
        assert_eq!(arrays(&in_repository("rtl_ref"), policy), (WAYS + 2 + own, 0), "{policy}");
    }
}

#[test]
#[ignore = "needs Yosys"]
fn none_is_if_the_address_has_an_asynchronous_reset() {
    let rtl = plant((
        "an asynchronous reset of set_q",
        "setway_cache.sv",
        "clk_i) begin\n    if (!rst_ni) set_q",
        "clk_i or negedge rst_ni) begin\n    if (!rst_ni) set_q",
    ));
    assert_eq!(arrays(rtl.path(), "lru"), (0, WAYS + 3));
}
