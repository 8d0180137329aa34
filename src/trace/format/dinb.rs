//! `dinb`, Dinero IV's binary format: a u32 address, a u16 size, a kind as in `din`, and a pad byte.

use super::{Capacity, Encoder, Shape, Spec, din, fixed};
use crate::trace::error::Problem;
use crate::trace::{Packing, Record};

pub(super) const SPEC: Spec = Spec {
    name: "dinb",
    aliases: &[],
    about: "Dinero IV, binary",
    shape: Shape::Binary { fits },
    decoder: |_| fixed::decoder(Some(PACKING), decode),
    encoder: Some(Encoder::plain(
        Capacity { address_mask: PACKING.address.mask, sizes: (0, 0xffff), ..Capacity::FULL },
        |records, out| fixed::encode(records, out, entry),
    )),
};

const PACKING: Packing = Packing::DINB;

/// Reads alone are also good 64-bit addresses, so there must be another kind among the entries.
fn fits(head: &[u8]) -> bool {
    let words = || fixed::sample(head).iter().map(|&entry| u64::from_le_bytes(entry));
    let is_usual = |word| match (word >> PACKING.kind.shift, PACKING.size.of(word)) {
        (0..=3, size) => size.is_power_of_two() || (1..=64).contains(&size),
        (kind, _) => kind <= 5,
    };
    words().all(is_usual) && words().any(|word| PACKING.kind.of(word) != 0)
}

fn decode(entries: &[[u8; 8]], records: &mut Vec<Record>) -> Result<(), (usize, Problem)> {
    for (index, &entry) in entries.iter().enumerate() {
        let word = u64::from_le_bytes(entry);
        let label = PACKING.kind.of(word);
        let Some(&kind) = din::KINDS.get(label as usize) else {
            return Err((index, Problem::unexpected(format!("the kind {label}"), din::LABELS)));
        };
        records.push(Record::new(kind, PACKING.address_of(word), PACKING.size.of(word) as u32));
    }
    Ok(())
}

fn entry(record: Record) -> [u8; 8] {
    let size = u64::from(record.size()) << PACKING.size.shift;
    (record.address() | size | (record.kind() as u64) << PACKING.kind.shift).to_le_bytes()
}
