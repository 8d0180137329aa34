//! Small traces, each of which shows a kind of fault that caches and their simulators have had.
//!
//! | trace | the fault |
//! |---|---|
//! | `tag-zero` | an empty way's tag matches a real address |
//! | `high-address-bits` | addresses or tags are cut to 32 bits |
//! | `six-way-tree` | a tree over a way count that is no power of two never reaches some ways |
//! | `one-way` | a tree with no nodes crashes |
//! | `odd-set-count` | the set index is masked where it must be divided |
//! | `sixteen-dirty-ways` | the dirty mask is narrower than the set |
//! | `hole-after-invalidate` | a valid line is evicted while a way is empty |
//! | `long-run-of-hits` | an LRU timestamp wraps |
//! | `write-then-same-set` | a dirty bit is lost when the next access is to the same set |
//! | `oracle-on-text` | Belady is wrong unless the trace carries next-use times |

use crate::{json, setway};

#[test]
fn every_path_gives_the_expected_counts() {
    for row in include_str!("pitfalls/expected.tsv").lines().skip(1) {
        let [trace, flags, expected] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row:?} does not have three columns");
        };
        for kernel in ["auto", "scalar", "plain"] {
            let arguments = format!("run tests/caches/pitfalls/{trace} {flags}");
            let run = json(setway(&arguments, "").env("SETWAY_KERNEL", kernel));
            for (key, value) in expected.split(' ').map(|pair| pair.split_once('=').unwrap()) {
                assert_eq!(run["levels"][0][key].to_string(), value, "{key}, {kernel}: {row}");
            }
        }
    }
}
