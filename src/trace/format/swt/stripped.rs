//! Version 3: the records of version 1 that stripping has left, between the words that say how.
//!
//! ```text
//!                 63         16 15       9     8      7      0
//! after header   |    sets     | line bits | repeat |  0x27  |
//! a tally        |              a count             |  0x2f  |  six, before the end mark
//! ```

use std::sync::Arc;

use super::{HEADER, Swt};
use crate::trace::error::{Fault, Place, Problem};
use crate::trace::format::Decoder;
use crate::trace::{Decoded, Packing, Record, Strip, Stripped, Whole};

pub(super) const VERSION: u8 = 3;
const STRIP: u8 = 0x27;
const TALLY: u8 = 0x2f;
const TALLIES: usize = 6;

/// What reads the records themselves.
const RECORDS: Swt = Swt { is_annotated: false };

pub(in crate::trace) fn header(Strip { line_bits, sets, keeps_first_repeat }: Strip) -> Vec<u8> {
    let fields = (sets as u64) << 8 | u64::from(line_bits << 1) | u64::from(keeps_first_repeat);
    [&HEADER[..7], &[VERSION], &word(STRIP, fields)].concat()
}

pub(in crate::trace) fn tallies(whole: Whole) -> impl Iterator<Item = u8> {
    let Whole { records, fetches, data, dropped } = whole;
    [records, fetches, data].into_iter().chain(dropped).flat_map(|count| word(TALLY, count))
}

fn word(role: u8, value: u64) -> [u8; 8] {
    (value << 8 | u64::from(role)).to_le_bytes()
}

fn value(role: u8, word: &[u8; 8]) -> Option<u64> {
    (word[0] == role).then(|| u64::from_le_bytes(*word) >> 8)
}

pub(super) fn decoder(head: &[u8]) -> Result<Arc<dyn Decoder>, Fault> {
    let fields = head.as_chunks().0.get(1).and_then(|word| value(STRIP, word));
    let strip = fields.and_then(|fields| {
        let line = 1u64.checked_shl((fields >> 1 & 0x7f) as u32)?;
        Some(Strip { keeps_first_repeat: fields & 1 == 1, ..Strip::new(line, fields >> 8).ok()? })
    });
    let strip = strip.ok_or_else(|| damaged("line size and sets", 8))?;
    Ok(Arc::new(Stripped { strip, whole: Arc::default() }))
}

fn damaged(what: &str, offset: u64) -> Fault {
    let expected = "those of a stripped trace; the file is damaged";
    Problem::unexpected(format!("no valid {what}"), expected).at(Place::Byte(offset))
}

impl Decoder for Stripped {
    fn header_length(&self) -> usize {
        16
    }

    fn boundary(&self, bytes: &[u8]) -> usize {
        RECORDS.boundary(bytes)
    }

    fn trailer(&self, tail: &[u8], offset: u64) -> Result<usize, Fault> {
        let mark = RECORDS.trailer(tail, offset)?;
        let whole = |words: &[[u8; 8]; TALLIES]| {
            let [records, fetches, data, dropped @ ..] = words.map(|word| value(TALLY, &word));
            let [reads, writes, ifetches] = dropped;
            let dropped = [reads?, writes?, ifetches?];
            Some(Whole { records: records?, fetches: fetches?, data: data?, dropped })
        };
        let before = &tail[..tail.len() - mark];
        let whole = before.as_chunks().0.last_chunk().and_then(whole);
        let whole = whole.filter(|whole| whole.fetches + whole.data <= whole.records);
        let whole = whole.ok_or_else(|| damaged("tallies", offset + before.len() as u64))?;
        self.whole.get_or_init(|| whole);
        Ok(8 * TALLIES + mark)
    }

    fn packing(&self) -> Option<Packing> {
        RECORDS.packing()
    }

    fn decode(&self, bytes: &[u8], offset: u64, records: &mut Vec<Record>) -> Decoded {
        RECORDS.decode(bytes, offset, records)
    }

    fn stripped(&self) -> Option<Stripped> {
        Some(self.clone())
    }
}
