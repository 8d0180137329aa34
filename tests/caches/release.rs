//! What was written against the release, 0.1.0, still works. The files in `release/` are its
//! examples, its API in use and its JSON. They are never changed.

use serde_json::Value;

use crate::{json, setway};

#[expect(dead_code, reason = "`main` is there to be compiled")]
mod own_policy {
    include!("release/own_policy.rs");

    #[test]
    fn the_example_counts_as_it_did() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/traces/sqlite.swt.xz");
        let trace = Trace::open(path, &ReadOptions::default()).unwrap();
        let cache = CacheConfig::new(Geometry::from_sets(64, 8, 64).unwrap(), PolicyKind::Lru);
        let counts = setway::run_with_policy(
            trace,
            &cache,
            |ways| NotLastUsed { ways },
            &Options::default(),
        );
        assert_eq!(counts.unwrap().misses(), 17231);
    }
}

#[expect(dead_code, reason = "`main` is there to be compiled")]
mod replay {
    include!("release/replay.rs");
}

#[expect(dead_code, reason = "it is there to be compiled")]
mod api;

/// Fails unless `now` has all that `then` has. Only the path may differ, as it does between CPUs.
fn assert_keeps(then: &Value, now: &Value, place: &str) {
    match then {
        Value::Object(keys) => {
            for (key, value) in keys {
                let now = now.get(key).unwrap_or_else(|| panic!("{place} has lost {key}"));
                if key != "path" {
                    assert_keeps(value, now, &format!("{place}.{key}"));
                }
            }
        }
        Value::Array(items) => {
            assert_eq!(Some(items.len()), now.as_array().map(Vec::len), "{place}");
            items.iter().enumerate().for_each(|(at, item)| assert_keeps(item, &now[at], place));
        }
        _ => assert_eq!(then, now, "{place}"),
    }
}

#[test]
fn json_keeps_its_keys_and_values() {
    for line in include_str!("release/results.jsonl").lines() {
        let then: Value = serde_json::from_str(line).unwrap();
        let command = then["command"].as_str().unwrap();
        assert_keeps(&then["result"], &json(&mut setway(command, "")), command);
    }
}
