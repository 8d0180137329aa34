//! `u64`, `u32`, `u64be` and `u32be`: binary addresses and nothing else, all of them reads.

use std::collections::HashSet;
use std::sync::Arc;

use super::{Capacity, Decoder, Encoder, Shape, Spec, fixed};
use crate::trace::error::Problem;
use crate::trace::{Packing, Record};

const NARROW: Capacity = Capacity { address_mask: u32::MAX as u64, ..Capacity::ADDRESSES };

pub(super) const U64: Spec = Spec {
    name: "u64",
    aliases: &["u64le"],
    about: "64-bit addresses, little-endian",
    shape: Shape::Binary { fits: |head| are_pointers(head, u64::from_le_bytes) },
    decoder: |_| Ok(words()),
    encoder: Some(Encoder::plain(Capacity::ADDRESSES, |records, out| {
        fixed::encode(records, out, |record| record.address().to_le_bytes());
    })),
};

pub(super) const U64_BE: Spec = Spec {
    name: "u64be",
    aliases: &[],
    about: "64-bit addresses, big-endian",
    shape: Shape::Binary { fits: |head| are_pointers(head, u64::from_be_bytes) },
    decoder: |_| fixed::decoder(None, |all, out| reads(all, out, u64::from_be_bytes)),
    encoder: Some(Encoder::plain(Capacity::ADDRESSES, |records, out| {
        fixed::encode(records, out, |record| record.address().to_be_bytes());
    })),
};

/// Any bytes at all are plausible 32-bit addresses, so only a name or a flag chooses these two.
pub(super) const U32: Spec = Spec {
    name: "u32",
    aliases: &["u32le"],
    about: "32-bit addresses, little-endian",
    shape: Shape::Binary { fits: |_| false },
    decoder: |_| fixed::decoder(None, |all, out| reads(all, out, u32::from_le_bytes)),
    encoder: Some(Encoder::plain(NARROW, |records, out| {
        fixed::encode(records, out, |record| (record.address() as u32).to_le_bytes());
    })),
};

pub(super) const U32_BE: Spec = Spec {
    name: "u32be",
    aliases: &[],
    about: "32-bit addresses, big-endian",
    shape: Shape::Binary { fits: |_| false },
    decoder: |_| fixed::decoder(None, |all, out| reads(all, out, u32::from_be_bytes)),
    encoder: Some(Encoder::plain(NARROW, |records, out| {
        fixed::encode(records, out, |record| (record.address() as u32).to_be_bytes());
    })),
};

/// The decoder of `u64`.
pub(in crate::trace) fn words() -> Arc<dyn Decoder> {
    let decode = |all: &_, out: &mut _| reads(all, out, u64::from_le_bytes);
    Arc::new(fixed::Fixed { packing: Some(Packing::U64), decode })
}

#[inline(always)]
fn reads<const N: usize, A: Into<u64>>(
    entries: &[[u8; N]],
    records: &mut Vec<Record>,
    address: impl Fn([u8; N]) -> A,
) -> Result<(), (usize, Problem)> {
    records.extend(entries.iter().map(|&entry| Record::read(address(entry).into())));
    Ok(())
}

/// Whether the words look like a program's pointers and like nothing else: many low halves under
/// a few high ones, as pairs of 32-bit addresses would not be, and not all sizes of `dinb` reads.
fn are_pointers(head: &[u8], word: fn([u8; 8]) -> u64) -> bool {
    let words: Vec<u64> = fixed::sample(head).iter().copied().map(word).collect();
    let highs: HashSet<u64> = words.iter().map(|word| word >> 32).collect();
    let lows: HashSet<u32> = words.iter().map(|&word| word as u32).collect();
    let is_canonical = |high: &u64| *high <= 0xffff || *high >= 0xffff_8000;
    (highs.len() <= 8 && lows.len() >= 32)
        && highs.iter().all(is_canonical)
        && !highs.iter().all(|high| (1..=4096).contains(high))
        && words.iter().filter(|&&word| word == 0).count() < words.len() / 4
}
