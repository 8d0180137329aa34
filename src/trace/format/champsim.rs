//! `champsim`: ChampSim's instructions, 64 bytes each, which give no sizes.
//!
//! ```text
//! 0    8          9       10             12          16                  32
//! | ip | is branch | taken | 2 registers out | 4 in | 2 addresses written | 4 addresses read |
//! ```

use super::{Shape, Spec, fixed};
use crate::trace::error::Problem;
use crate::trace::{Kind, Record};

pub(super) const SPEC: Spec = Spec {
    name: "champsim",
    aliases: &["champsimtrace"],
    about: "ChampSim's 64-byte instructions",
    shape: Shape::Binary { fits },
    decoder: |_| fixed::decoder(None, decode),
    encoder: None,
};

/// Where each operand's address lies, in the order of the accesses. An unused one is 0.
const OPERANDS: [(usize, Kind); 6] = {
    use Kind::{Read, Write};
    [(32, Read), (40, Read), (48, Read), (56, Read), (16, Write), (24, Write)]
};

#[inline(always)]
fn address(entry: &[u8; 64], start: usize) -> u64 {
    u64::from_le_bytes(fixed::field(entry, start))
}

#[inline(always)]
fn has_flags(entry: &[u8; 64]) -> bool {
    entry[8] | entry[9] <= 1
}

fn fits(head: &[u8]) -> bool {
    let entries = fixed::sample(head);
    let unused = |entry| OPERANDS.iter().filter(|it| address(entry, it.0) == 0).count();
    entries.len() >= 4
        && entries.iter().all(|entry| address(entry, 0) != 0 && has_flags(entry))
        && entries.iter().map(unused).sum::<usize>() >= 2 * entries.len()
}

fn decode(entries: &[[u8; 64]], records: &mut Vec<Record>) -> Result<(), (usize, Problem)> {
    const GROUP: usize = 64;
    // Which operands are used is hard to predict, so all are stored and only those are kept.
    let mut slots = [Record::read(0); 8 * GROUP];
    for (number, group) in entries.chunks(GROUP).enumerate() {
        let mut kept = 0;
        for (index, entry) in group.iter().enumerate() {
            if !has_flags(entry) {
                records.extend_from_slice(&slots[..kept]);
                let found = format!("the branch flags {} and {}", entry[8], entry[9]);
                let expected = "0 or 1 in each, as in a 64-byte ChampSim instruction";
                return Err((number * GROUP + index, Problem::unexpected(found, expected)));
            }
            slots[kept % (8 * GROUP)] = Record::new(Kind::Fetch, address(entry, 0), 1);
            kept += 1;
            for (start, kind) in OPERANDS {
                slots[kept % (8 * GROUP)] = Record::new(kind, address(entry, start), 1);
                kept += usize::from(address(entry, start) != 0);
            }
        }
        records.extend_from_slice(&slots[..kept]);
    }
    Ok(())
}
