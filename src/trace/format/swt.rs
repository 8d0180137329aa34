//! `swt`, setway's own format: little-endian 64-bit words, whose low three bits say what each is.
//!
//! ```text
//!                 63             32 31        11 10     8 7      3 2      0
//! a record       |   address, sign-extended     |      size       |  kind  |  0 1 2 4 5
//! long, first    | address 63..32  |        size         |  kind  |   6    |
//! long, second   | address 31..0   |             0                |   3    |
//! end mark       |      the words since the header       |      0xff       |
//! ```
//!
//! Every word tells its own role, so a file can be split at any word but a long record's second.

use std::sync::Arc;

use super::{Capacity, Decoder, Encoder, Preview, Shape, Spec, fixed};
use crate::trace::error::{Fault, Place, Problem, checked_size};
use crate::trace::{Decoded, Kind, Packing, Record};

pub(super) const SPEC: Spec = Spec {
    name: "swt",
    aliases: &[],
    about: "setway's own: binary, fast and lossless",
    shape: Shape::Binary { fits: |head| head.starts_with(&HEADER[..4]) },
    decoder,
    encoder: Some(Encoder { capacity: Capacity::FULL, header: HEADER, encode, trailer }),
};

/// The magic number, whose line ending shows a transfer in text mode, and then the version.
const HEADER: &[u8; 8] = b"\x87SWT\r\n\x1a\x01";
const LONG_FIRST: u64 = 6;
const LONG_SECOND: u64 = 3;
const END: u64 = 0xff;
const PACKING: Packing = Packing::SWT;

fn decoder(preview: &Preview<'_>) -> Result<Arc<dyn Decoder>, Fault> {
    let [magic @ .., version] = HEADER;
    let (offset, found, expected) = match preview.head.first_chunk::<8>() {
        Some(header) if header == HEADER => return Ok(Arc::new(Swt)),
        Some([start @ .., other]) if start == magic => {
            (7, format!("swt version {other}"), format!("version {version}; use a newer setway"))
        }
        Some(other) => (
            0,
            format!("\"{}\"", other.escape_ascii()),
            "the header of an swt file; if this is another format, name it with --format".into(),
        ),
        None => (0, "under 8 bytes".into(), "an swt header; the file is truncated".into()),
    };
    Err(Problem::unexpected(found, expected).at(Place::Byte(offset)))
}

struct Swt;

impl Decoder for Swt {
    fn header_length(&self) -> usize {
        HEADER.len()
    }

    fn boundary(&self, bytes: &[u8]) -> usize {
        let words = bytes.as_chunks::<8>().0;
        let is_open = words.last().is_some_and(|&word| role(word) == LONG_FIRST);
        8 * (words.len() - usize::from(is_open))
    }

    fn trailer(&self, tail: &[u8], offset: u64) -> Result<usize, Fault> {
        let last = fixed::whole_entries(tail, offset)?.last().map(|&it| u64::from_le_bytes(it));
        let length = offset + tail.len() as u64;
        let Some(mark) = last.filter(|word| word & 0xff == END) else {
            let expected = "swt's end mark; the file is truncated";
            return Err(
                Problem::unexpected("the end of the file", expected).at(Place::Byte(length))
            );
        };
        let (stated, words) = (mark >> 8, length / 8 - 2);
        if stated == words {
            return Ok(8);
        }
        let problem = Problem::unexpected(
            format!("an end mark for {stated} words"),
            format!("one for {words}; a part is missing, or files were joined"),
        );
        Err(problem.at(Place::Byte(length - 8)))
    }

    fn packing(&self) -> Option<Packing> {
        Some(PACKING)
    }

    fn decode(&self, bytes: &[u8], offset: u64, records: &mut Vec<Record>) -> Decoded {
        let words = bytes.as_chunks::<8>().0;
        if words.iter().fold(true, |all, &word| all & (role(word) <= 2)) {
            records.extend(words.iter().map(|&word| short(u64::from_le_bytes(word))));
            return Decoded::default();
        }
        let mut words =
            words.iter().map(|&word| u64::from_le_bytes(word)).zip((offset..).step_by(8));
        while let Some((word, offset)) = words.next() {
            match PACKING.kind.of(word) {
                LONG_FIRST => match long(word, words.next().map(|it| it.0)) {
                    Ok(record) => records.push(record),
                    Err(problem) => return Err(problem.at(Place::Byte(offset))).into(),
                },
                LONG_SECOND | 7 => return Err(damaged(word).at(Place::Byte(offset))).into(),
                _ => records.push(short(word)),
            }
        }
        Decoded::default()
    }
}

#[inline(always)]
fn role(word: [u8; 8]) -> u64 {
    PACKING.kind.of(u64::from_le_bytes(word))
}

/// The kinds by their field. Callers have ruled out the fields that are no kind.
const KINDS: [Kind; 8] = {
    use Kind::*;
    [Read, Write, Fetch, Read, Clean, Invalidate, Read, Read]
};

#[inline(always)]
fn short(word: u64) -> Record {
    let kind = KINDS[PACKING.kind.of(word) as usize];
    Record::new(kind, PACKING.address_of(word), PACKING.size.of(word) as u32)
}

#[inline(always)]
fn long(first: u64, second: Option<u64>) -> Result<Record, Problem> {
    let field = first >> 3 & 0x1f;
    let kind = KINDS[field as usize % 8];
    match second.filter(|&second| u64::from(second as u32) == LONG_SECOND && kind as u64 == field) {
        Some(second) => {
            let size = checked_size(first >> 8 & 0xff_ffff)?;
            Ok(Record::new(kind, first >> 32 << 32 | second >> 32, size))
        }
        None => Err(damaged(first)),
    }
}

#[cold]
fn damaged(word: u64) -> Problem {
    Problem::unexpected(format!("the word {word:#018x}"), "a whole record; the file is damaged")
}

/// The record in one word, and whether that holds all of it.
#[inline(always)]
fn pack(record: Record) -> (u64, bool) {
    let size = u64::from(record.size());
    let word = record.address() << PACKING.address.shift
        | (size & PACKING.size.mask) << PACKING.size.shift
        | record.kind() as u64;
    (word, (PACKING.address_of(word) == record.address()) & (size <= PACKING.size.mask))
}

fn encode(records: &[Record], out: &mut Vec<u8>) {
    if records.iter().fold(true, |all, &record| all & pack(record).1) {
        return fixed::encode(records, out, |record| pack(record).0.to_le_bytes());
    }
    for &record in records {
        if let (word, true) = pack(record) {
            out.extend(word.to_le_bytes());
        } else {
            let details = u64::from(record.size()) << 8 | (record.kind() as u64) << 3;
            out.extend((record.address() >> 32 << 32 | details | LONG_FIRST).to_le_bytes());
            out.extend((record.address() << 32 | LONG_SECOND).to_le_bytes());
        }
    }
}

fn trailer(body_length: u64, out: &mut Vec<u8>) {
    out.extend(((body_length / 8) << 8 | END).to_le_bytes());
}
