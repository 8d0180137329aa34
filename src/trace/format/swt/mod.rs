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
//! Every word tells its own role, so a file can be split without reading it from its start.

mod annotations;
pub(in crate::trace) mod stripped;

use std::sync::Arc;

pub(crate) use annotations::encode_mapping;
pub(in crate::trace) use annotations::encode_with_pcs;
use annotations::{LONG_PC, MAPPING_GOES_ON, PC};

use super::{Capacity, Decoder, Encoder, Preview, Shape, Spec, fixed};
use crate::trace::error::{Fault, Place, Problem, checked_size};
use crate::trace::{Annotations, Block, Decoded, Kind, Mapping, Packing, Record};

pub(super) const SPEC: Spec = Spec {
    name: "swt",
    aliases: &[],
    about: "setway's own: binary, fast and lossless",
    shape: Shape::Headed { fits: |head| head.starts_with(&HEADER[..4]) },
    decoder,
    encoder: Some(Encoder { capacity: Capacity::FULL, header: HEADER, encode, trailer }),
};

/// The magic number, whose line ending shows a transfer in text mode, and then the version.
const HEADER: &[u8; 8] = b"\x87SWT\r\n\x1a\x01";
/// The place of the version in the header, and the one that may have PCs and mappings.
pub(in crate::trace) const ANNOTATED: (usize, u8) = (7, 2);
const LONG_FIRST: u64 = 6;
const LONG_SECOND: u64 = 3;
const END: u64 = 0xff;
const PACKING: Packing = Packing::SWT;

fn decoder(preview: &Preview<'_>) -> Result<Arc<dyn Decoder>, Fault> {
    let [magic @ .., _] = HEADER;
    let (offset, found, expected) = match preview.head.first_chunk::<8>() {
        Some([start @ .., version @ (1 | 2)]) if start == magic => {
            return Ok(Arc::new(Swt { is_annotated: *version == ANNOTATED.1 }));
        }
        Some([start @ .., stripped::VERSION]) if start == magic => {
            return stripped::decoder(preview.head);
        }
        Some([start @ .., other]) if start == magic => {
            (7, format!("swt version {other}"), "version 1, 2 or 3; use a newer setway".into())
        }
        Some(other) => (
            0,
            format!("\"{}\"", other.escape_ascii()),
            String::from(
                "the header of an swt file; if this is another format, name it with --format",
            ),
        ),
        None => (0, "under 8 bytes".into(), "an swt header; the file is truncated".into()),
    };
    Err(Problem::unexpected(found, expected).at(Place::Byte(offset)))
}

pub(in crate::trace) struct Swt {
    pub(in crate::trace) is_annotated: bool,
}

/// What some words stand for.
enum Entry {
    Record(Record),
    Pc(u64),
    Mapping(Box<Mapping>),
}

impl Swt {
    /// Hands `take` each entry of `words`, which lie at `offset`, up to the first fault.
    #[inline(always)]
    fn entries(
        &self,
        words: &[[u8; 8]],
        offset: u64,
        mut take: impl FnMut(Entry),
    ) -> Result<(), Fault> {
        let (word_at, mut at) = (|at| words.get(at).copied().map(u64::from_le_bytes), 0);
        while let Some(word) = word_at(at) {
            let entry = match (PACKING.kind.of(word), self.is_annotated.then_some(word as u8)) {
                (0 | 1 | 2 | 4 | 5, _) => Ok((Entry::Record(short(word)), 1)),
                (_, Some(PC)) => Ok((Entry::Pc(annotations::short_pc(word)), 1)),
                (_, Some(LONG_PC)) => word_at(at + 1)
                    .and_then(|second| annotations::long_pc(word, second))
                    .map(|pc| (Entry::Pc(pc), 2))
                    .ok_or_else(|| damaged(word)),
                (_, Some(MAPPING_GOES_ON)) => annotations::mapping(&words[at..])
                    .map(|(mapping, length)| (Entry::Mapping(mapping.into()), length))
                    .ok_or_else(|| damaged(word)),
                (LONG_FIRST, _) => long(word, word_at(at + 1)).map(|it| (Entry::Record(it), 2)),
                _ => Err(damaged(word)),
            };
            let (entry, length) = entry.map_err(|it| it.at(Place::Byte(offset + 8 * at as u64)))?;
            take(entry);
            at += length;
        }
        Ok(())
    }
}

/// Whether each of `words` is a read, write or fetch by itself, or else has the low byte `or`.
fn are_short(words: &[[u8; 8]], or: u8) -> bool {
    let is_short = |word: u64| (word & 7 <= 2) | (word as u8 == or);
    words.iter().fold(true, |all, &word| all & is_short(u64::from_le_bytes(word)))
}

impl Decoder for Swt {
    fn header_length(&self) -> usize {
        HEADER.len()
    }

    fn boundary(&self, bytes: &[u8]) -> usize {
        let words = bytes.as_chunks::<8>().0;
        let is_open = words.last().is_some_and(|&word| role(word) == LONG_FIRST);
        let words = &words[..words.len() - usize::from(is_open)];
        8 * if self.is_annotated { annotations::boundary(words) } else { words.len() }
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
        let each = words.iter().map(|&word| short(u64::from_le_bytes(word)));
        if are_short(words, 0) {
            records.extend(each);
        } else if self.is_annotated && are_short(words, PC) {
            // PCs come in no order that the host can predict, so each is written and overwritten.
            let mut length = records.len();
            records.resize(length + words.len(), Record::read(0));
            for (record, word) in each.zip(words) {
                records[length] = record;
                length += usize::from(word[0] != PC);
            }
            records.truncate(length);
        } else {
            let take =
                |entry| records.extend(if let Entry::Record(it) = entry { Some(it) } else { None });
            return self.entries(words, offset, take).into();
        }
        Decoded::default()
    }

    fn is_annotated(&self) -> bool {
        self.is_annotated
    }

    fn annotate(&self, bytes: &[u8], block: &mut Block) -> Annotations {
        let (words, mut found) = (bytes.as_chunks().0, Annotations::default());
        if !self.is_annotated || words.len() == block.records.len() {
            return block.find_pcs();
        }
        let mut stated = None;
        // Decoding has reported any fault.
        let _ = self.entries(words, 0, |entry| match entry {
            Entry::Pc(pc) => (stated, found.last_pc) = (Some(pc), Some(pc)),
            Entry::Mapping(mapping) => found.mappings.push((block.pcs.len(), *mapping)),
            Entry::Record(record) => {
                let fetched = (record.kind() == Kind::Fetch).then_some(record.address());
                found.last_pc = stated.take().or(fetched).or(found.last_pc);
                found.inherited += usize::from(found.last_pc.is_none());
                block.pcs.push(found.last_pc.filter(|_| record.kind().is_access()).unwrap_or(0));
            }
        });
        found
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

/// Packs addresses, kinds and sizes into `words`, and says whether each address and size fitted.
#[inline(always)]
pub(crate) fn pack_fields(
    (addresses, kinds, sizes): (&[u64], &[u8], &[u32]),
    words: &mut [[u8; 8]],
) -> bool {
    let (mut high_bits, mut size_bits) = (0, 0);
    for (((word, &address), &kind), &size) in words.iter_mut().zip(addresses).zip(kinds).zip(sizes)
    {
        high_bits |= address.wrapping_add(PACKING.address_sign);
        size_bits |= size;
        let details = size << PACKING.size.shift | u32::from(kind);
        *word = (address << PACKING.address.shift | u64::from(details)).to_le_bytes();
    }
    high_bits <= PACKING.address.mask && u64::from(size_bits) <= PACKING.size.mask
}

pub(crate) fn encode(records: &[Record], out: &mut Vec<u8>) {
    if records.iter().fold(true, |all, &record| all & pack(record).1) {
        return fixed::encode(records, out, |record| pack(record).0.to_le_bytes());
    }
    records.iter().for_each(|&record| encode_one(record, out));
}

#[inline(always)]
fn encode_one(record: Record, out: &mut Vec<u8>) {
    if let (word, true) = pack(record) {
        out.extend(word.to_le_bytes());
    } else {
        let details = u64::from(record.size()) << 8 | (record.kind() as u64) << 3;
        out.extend(long_words(record.address(), details));
    }
}

fn long_words(address: u64, details: u64) -> impl Iterator<Item = u8> {
    let words = [address >> 32 << 32 | details | LONG_FIRST, address << 32 | LONG_SECOND];
    words.into_iter().flat_map(u64::to_le_bytes)
}

fn trailer(body_length: u64, out: &mut Vec<u8>) {
    out.extend(((body_length / 8) << 8 | END).to_le_bytes());
}
