//! `oracle-general`, libCacheSim's format: a u32 time, a u64 id, a u32 size and the i64 number of
//! the next request for the same id. Each is a read of one byte at the id.

use super::{Shape, Spec, fixed};
use crate::trace::Record;

pub(super) const SPEC: Spec = Spec {
    name: "oracle-general",
    aliases: &["oraclegeneral"],
    about: "libCacheSim's 24-byte requests",
    shape: Shape::Binary { fits },
    decoder: |_| {
        fixed::decoder::<24>(None, |entries, records| {
            let id = |entry: &[u8; 24]| u64::from_le_bytes(fixed::field(entry, 4));
            records.extend(entries.iter().map(id).map(Record::read));
            Ok(())
        })
    },
    encoder: None,
};

/// Time never runs back, and each next use is later or, for some at least, never.
fn fits(head: &[u8]) -> bool {
    let entries = fixed::sample::<24>(head);
    let next_uses = || entries.iter().map(|entry| i64::from_le_bytes(fixed::field(entry, 16)));
    let is_never = |next: i64| next == -1 || next == i64::MAX;
    entries.len() >= 4
        && entries.is_sorted_by_key(|entry| u32::from_le_bytes(fixed::field(entry, 0)))
        && next_uses().any(is_never)
        && next_uses().zip(0..).all(|(next, now)| is_never(next) || (now..1 << 40).contains(&next))
}
