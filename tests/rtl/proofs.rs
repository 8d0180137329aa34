//! The properties of the policies and of the controller hold, by Yosys and ABC.

use std::path::Path;
use std::process::Command;

use setway::PolicyKind;

use crate::support::in_repository;

/// Each policy but ship, and the three families.
const POLICIES: usize = PolicyKind::NAMED.len() - 1 + 3;

/// Runs the proofs of the RTL in `folder`, and returns whether they passed and what they printed.
pub fn prove(folder: &Path, arguments: &str) -> (bool, String) {
    let mut command = Command::new("bash");
    let run = command.arg(folder.join("formal/prove")).args(arguments.split(' ')).output().unwrap();
    (run.status.success(), String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned())
}

fn assert_proved(arguments: &str, proofs: usize) {
    let (passed, log) = prove(&in_repository("rtl_ref"), arguments);
    assert!(passed, "{log}");
    assert_eq!(log.lines().filter(|line| line.starts_with("proved")).count(), proofs, "{log}");
}

fn assert_properties_hold(ways: [u32; 4]) {
    // Two proofs for each policy, and a third for each of the two clocks. plru-ipv needs a full tree.
    let policies = ways.iter().map(|ways| POLICIES - usize::from(!ways.is_power_of_two()));
    let arguments =
        format!("--only safety,reach,sweep all {}", ways.map(|it| it.to_string()).join(" "));
    assert_proved(&arguments, policies.map(|policies| 2 * policies + 2).sum());
}

#[test]
#[ignore = "needs Yosys"]
fn the_properties_hold_at_odd_way_counts() {
    assert_properties_hold([1, 3, 5, 7]);
}

#[test]
#[ignore = "needs Yosys"]
fn the_properties_hold_at_even_way_counts() {
    assert_properties_hold([2, 4, 6, 8]);
}

#[test]
#[ignore = "needs Yosys"]
fn every_policy_follows_its_rule() {
    // Five more members of qlru, and two more of each family with a vector.
    assert_proved("--only rule all 6", POLICIES - 1 + 5 + 2);
    assert_proved("--only rule plru-ipv 4", 1 + 2);
}

#[test]
#[ignore = "needs Yosys"]
fn every_policy_keeps_its_sets_apart() {
    assert_proved("--only sets all 2", POLICIES);
}

#[test]
#[ignore = "needs Yosys"]
fn the_controller_keeps_its_promises() {
    assert_proved("cache 1 2", 2 * 3);
}

#[test]
#[ignore = "needs Yosys"]
fn what_would_prove_nothing_is_refused() {
    for (arguments, cause) in [
        ("nothing", "unknown policy"),
        ("qlru-h11-m1-r0-u2", "unknown policy"),
        ("lru-ipv-0-0-0 3", "is for 2 ways"),
        ("lru-ipv-0-2-0", "no position 2"),
        ("plru-ipv 3", "no such proof"),
        ("--only sweep lru", "no such proof"),
        ("--only nothing", "unknown proof"),
    ] {
        let (passed, log) = prove(&in_repository("rtl_ref"), arguments);
        assert!(!passed && log.contains(cause), "{arguments}: {log}");
    }
}
