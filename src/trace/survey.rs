//! What a trace holds: its mix of records, and the memory that they touch.

use std::collections::BTreeMap;

use foldhash::HashMap;
use serde::{Serialize, Serializer};

use super::{Compression, Kind, Progress, Record, Trace};
use crate::{Error, hash, limits};

#[derive(Serialize)]
pub(crate) struct Survey {
    pub(crate) format: &'static str,
    pub(crate) compression: Option<Compression>,
    /// None for a pipe.
    pub(crate) file_bytes: Option<u64>,
    pub(crate) records: u64,
    pub(crate) skipped_lines: u64,
    pub(crate) reads: u64,
    pub(crate) writes: u64,
    pub(crate) ifetches: u64,
    pub(crate) cleans: u64,
    pub(crate) invalidates: u64,
    /// The number of reads, writes and fetches of each size.
    pub(crate) sizes: BTreeMap<u32, u64>,
    /// The line size that footprints are measured in.
    pub(crate) line: u64,
    pub(crate) footprint: Footprint,
    pub(crate) data_footprint: Footprint,
    pub(crate) instruction_footprint: Footprint,
    pub(crate) notes: Vec<String>,
}

/// The memory that some accesses touch.
#[derive(Serialize)]
pub(crate) struct Footprint {
    pub(crate) lines: u64,
    pub(crate) bytes: u64,
    #[serde(serialize_with = "hex")]
    pub(crate) lowest: Option<u64>,
    /// The last byte of the highest access.
    #[serde(serialize_with = "hex")]
    pub(crate) highest: Option<u64>,
}

/// Many readers of JSON would round a 64-bit number.
fn hex<S: Serializer>(address: &Option<u64>, serializer: S) -> Result<S::Ok, S::Error> {
    address.map(|address| format!("{address:#x}")).serialize(serializer)
}

impl Survey {
    /// Reads all of `trace`, and measures footprints in lines of `2^line_bits` bytes.
    pub(crate) fn of(
        trace: Trace,
        line_bits: u32,
        progress: Option<&Progress>,
    ) -> Result<Self, Error> {
        let (format, compression, file_bytes) =
            (trace.format_name(), trace.compression, trace.contents.length);
        let (mut blocks, mut tally) = (trace.blocks(), Tally::new(line_bits));
        while let Some(records) = blocks.next_block()? {
            records.iter().try_for_each(|&record| tally.add(record))?;
            blocks.report(progress);
        }
        let count = |kind| tally.sizes(kind).map(|(_, count)| count).sum();
        let (accesses, mut sizes) = ([Kind::Read, Kind::Write, Kind::Fetch], BTreeMap::new());
        for (size, count) in accesses.into_iter().flat_map(|kind| tally.sizes(kind)) {
            *sizes.entry(size).or_default() += count;
        }
        Ok(Self {
            format,
            compression,
            file_bytes,
            records: sizes.values().sum::<u64>() + count(Kind::Clean) + count(Kind::Invalidate),
            skipped_lines: blocks.skipped_lines(),
            reads: count(Kind::Read),
            writes: count(Kind::Write),
            ifetches: count(Kind::Fetch),
            cleans: count(Kind::Clean),
            invalidates: count(Kind::Invalidate),
            sizes,
            line: 1 << line_bits,
            footprint: tally.footprint(&[DATA, INSTRUCTIONS]),
            data_footprint: tally.footprint(&[DATA]),
            instruction_footprint: tally.footprint(&[INSTRUCTIONS]),
            notes: blocks.notes(),
        })
    }
}

const DATA: usize = 0;
const INSTRUCTIONS: usize = 1;

/// The sizes that are counted in an array.
const SMALL: usize = 256;

/// The lines that are remembered, to spare the search of their groups.
const RECENT: usize = 1 << 12;

struct Tally {
    line_bits: u32,
    /// By kind, and then by size.
    small: Box<[[u64; SMALL]; 8]>,
    large: HashMap<(Kind, u32), u64>,
    /// For each group of 64 lines and each side, a bit for every line that was touched.
    groups: HashMap<u64, [u64; 2]>,
    /// For each side and hash, the first and last byte of a stretch in lines that were touched. An access
    /// within that adds nothing to a footprint or a range.
    recent: Box<[[(u64, u64); RECENT]; 2]>,
    /// Each side's lowest and highest byte.
    ranges: [Option<(u64, u64)>; 2],
}

impl Tally {
    fn new(line_bits: u32) -> Self {
        let (small, recent) = (Box::new([[0; SMALL]; 8]), Box::new([[(1, 0); RECENT]; 2]));
        let (large, groups) = Default::default();
        Self { line_bits, small, large, groups, recent, ranges: [None; 2] }
    }

    #[inline(always)]
    fn add(&mut self, record: Record) -> Result<(), Error> {
        let (kind, first) = (record.kind(), record.address());
        match self.small[kind as usize % 8].get_mut(record.size() as usize) {
            Some(count) => *count += 1,
            None => *self.large.entry((kind, record.size())).or_default() += 1,
        }
        let side = if kind == Kind::Fetch { INSTRUCTIONS } else { DATA };
        let place = hash::place(first >> self.line_bits, RECENT);
        let (lowest, highest) = self.recent[side][place];
        if (lowest <= first) & (record.last_byte() <= highest) || !kind.is_access() {
            return Ok(());
        }
        self.touch(record, side, place)
    }

    #[inline(never)]
    fn touch(&mut self, record: Record, side: usize, place: usize) -> Result<(), Error> {
        let (lowest, highest) = self.ranges[side].unwrap_or((u64::MAX, 0));
        let (lowest, highest) = (lowest.min(record.address()), highest.max(record.last_byte()));
        self.ranges[side] = Some((lowest, highest));
        for line in record.lines(self.line_bits) {
            if self.groups.len() == self.groups.capacity() {
                // While the table doubles, there are three slots of 25 bytes for each that it had.
                limits::check_memory("the trace's footprint", 90 * self.groups.len() as u64)?;
            }
            self.groups.entry(line / 64).or_default()[side] |= 1 << (line % 64);
        }
        let offsets = (1 << self.line_bits) - 1;
        let (first, last) = (record.address() & !offsets, record.last_byte() | offsets);
        self.recent[side][place] = (first.max(lowest), last.min(highest));
        Ok(())
    }

    /// The number of records of `kind`, for each size that some have.
    fn sizes(&self, kind: Kind) -> impl Iterator<Item = (u32, u64)> {
        let large = self.large.iter().filter(move |(key, _)| key.0 == kind);
        let small = (0..).zip(self.small[kind as usize]).filter(|&(_, count)| count > 0);
        small.chain(large.map(|(key, &count)| (key.1, count)))
    }

    fn footprint(&self, sides: &[usize]) -> Footprint {
        let touched = |group: &[u64; 2]| sides.iter().fold(0, |bits, &side| bits | group[side]);
        let lines: u64 = self.groups.values().map(|it| u64::from(touched(it).count_ones())).sum();
        let ranges = || sides.iter().filter_map(|&side| self.ranges[side]);
        Footprint {
            lines,
            bytes: lines.saturating_mul(1 << self.line_bits),
            lowest: ranges().map(|range| range.0).min(),
            highest: ranges().map(|range| range.1).max(),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;
    use crate::testing::{records, seeded};

    proptest! {
        #![proptest_config(seeded(40))]

        #[test]
        fn a_survey_is_what_a_count_of_each_record_gives(records in records(600), line_bits in 0..8u32) {
            let large = |it: &Record| Record::new(it.kind(), it.address(), if it.size() == 16 { 300 } else { it.size() });
            let records = Vec::from_iter(records.iter().map(large));
            let survey = Survey::of(Trace::from_records(records.clone()), line_bits, None)?;
            let (accesses, mut sizes) = (records.iter().filter(|it| it.kind().is_access()), BTreeMap::new());
            accesses.clone().for_each(|it| *sizes.entry(it.size()).or_default() += 1);
            prop_assert_eq!((survey.records, survey.sizes), (records.len() as u64, sizes));
            for (footprint, fetches) in [(survey.data_footprint, false), (survey.instruction_footprint, true)] {
                let side = || accesses.clone().filter(|it| (it.kind() == Kind::Fetch) == fetches);
                let lines = BTreeSet::from_iter(side().flat_map(|it| it.lines(line_bits))).len() as u64;
                let range = (side().map(|it| it.address()).min(), side().map(|it| it.last_byte()).max());
                prop_assert_eq!((footprint.lines, (footprint.lowest, footprint.highest)), (lines, range));
            }
        }
    }
}
