//! The words that version 2 adds.
//!
//! ```text
//!                 63                                   8 7      0
//! a PC           |           address, sign-extended     |  0x0f  |  or a long record of kind 7
//! a mapping      |           its next seven bytes       |  0x17  |  as many as it takes
//!                |           its last seven bytes       |  0x1f  |
//! ```

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use super::{LONG_FIRST, LONG_SECOND, encode_one, long_words};
use crate::trace::{Kind, Mapping, Record};

pub(super) const PC: u8 = 0x0f;
pub(super) const LONG_PC: u8 = 7 << 3 | LONG_FIRST as u8;
pub(super) const MAPPING_GOES_ON: u8 = 0x17;
pub(super) const MAPPING_ENDS: u8 = 0x1f;

/// Enough for three numbers and Linux's longest path.
const MOST_MAPPING_WORDS: usize = 600;

/// How many of `words` there are before a mapping or a PC that belongs with what follows them.
pub(super) fn boundary(words: &[[u8; 8]]) -> usize {
    let open = words.iter().rev().take_while(|word| word[0] == MAPPING_GOES_ON);
    match words {
        [.., [PC, ..]] => words.len() - 1,
        [.., [LONG_PC, ..], _] => words.len() - 2,
        _ => words.len() - open.take(MOST_MAPPING_WORDS).count(),
    }
}

pub(super) fn short_pc(word: u64) -> u64 {
    (word as i64 >> 8) as u64
}

pub(super) fn long_pc(first: u64, second: u64) -> Option<u64> {
    let is_whole = first as u32 == u32::from(LONG_PC) && u64::from(second as u32) == LONG_SECOND;
    is_whole.then_some(first >> 32 << 32 | second >> 32)
}

/// The mapping that `words` start with, and its length in words, unless it is damaged.
pub(super) fn mapping(words: &[[u8; 8]]) -> Option<(Mapping, usize)> {
    let last = words.iter().take(MOST_MAPPING_WORDS).position(|it| it[0] != MAPPING_GOES_ON);
    let words = &words[..=last.filter(|&last| words[last][0] == MAPPING_ENDS)?];
    let bytes: Vec<u8> = words.iter().flat_map(|word| &word[1..]).copied().collect();
    let (numbers, name) = bytes.split_first_chunk::<24>()?;
    let [start, end, fingerprint] =
        [0, 1, 2].map(|at| u64::from_le_bytes(numbers.as_chunks().0[at]));
    let name = OsStr::from_bytes(name.split(|&byte| byte == 0).next()?).into();
    (start < end).then_some((Mapping { addresses: start..end, name, fingerprint }, words.len()))
}

pub(crate) fn encode_mapping(mapping: &Mapping, out: &mut Vec<u8>) {
    let Mapping { addresses, name, fingerprint } = mapping;
    let mut bytes = [addresses.start, addresses.end, *fingerprint].map(u64::to_le_bytes).concat();
    bytes.extend(name.as_os_str().as_bytes());
    bytes.resize(bytes.len().next_multiple_of(7).min(7 * MOST_MAPPING_WORDS), 0);
    for (place, part) in bytes.chunks(7).enumerate() {
        out.push(if 7 * (place + 1) < bytes.len() { MAPPING_GOES_ON } else { MAPPING_ENDS });
        out.extend(part);
    }
}

/// Appends `records`, and each of their `pcs` that a reader would not work out from the `latest`.
/// Says whether there was any such.
pub(in crate::trace) fn encode_with_pcs(
    (records, pcs): (&[Record], &[u64]),
    latest: &mut u64,
    out: &mut Vec<u8>,
) -> bool {
    let mut any = false;
    for (&record, &pc) in records.iter().zip(pcs) {
        let implied = if record.kind() == Kind::Fetch { record.address() } else { *latest };
        if record.kind().is_access() {
            (*latest, any) = (pc, any | (pc != implied));
            if pc != implied && short_pc(pc << 8) == pc {
                out.extend((pc << 8 | u64::from(PC)).to_le_bytes());
            } else if pc != implied {
                out.extend(long_words(pc, 7 << 3));
            }
        }
        encode_one(record, out);
    }
    any
}
