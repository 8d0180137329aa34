//! `setway validate`.

use crate::{json, mixed_trace, setway, stdout};

#[test]
fn every_check_applies_and_holds_on_a_usual_cache() {
    let validation = json(&mut setway("validate - --size 8K --warmup 100", &mixed_trace()));
    assert_eq!(validation["ok"], true);
    let checks = validation["checks"].as_array().unwrap();
    assert_eq!(checks.len(), 14);
    for check in checks {
        assert!(check["ok"] == true && check["applies"] == true, "{check}");
        assert!(
            check["numbers"].as_object().unwrap().values().all(|number| number != 0),
            "{check}"
        );
    }
}

#[test]
fn a_check_that_does_not_apply_says_why() {
    let summary = stdout(&mut setway("validate - --size 6K --ways 6", &mixed_trace()));
    assert!(summary.contains("it is stated for a power of two, and there are 6 ways"), "{summary}");
    assert!(summary.ends_with("14 checks: 13 held, 0 failed, 1 did not apply.\n"), "{summary}");
}
