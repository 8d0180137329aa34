//! A trace as the accesses and invalidates of each set, in a scratch file.
//!
//! A module's state cannot be saved and restored. So one that is the logic of one set takes the
//! sets in turn, which needs the trace sorted by set. Each run of events that fits in memory is
//! sorted and written out, and a set's events are its stretch of each run. A module with a set
//! input takes them all in one turn.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::bench::Op;
use crate::cache::Move;
use crate::clocked::Request;
use crate::clocked::tool::scratch;
use crate::replay::{Input, Sink};
use crate::trace::Kind;
use crate::{CacheConfig, Error};

const RUN_EVENTS: usize = if cfg!(test) { 64 } else { 1 << 20 };

/// What happens in a set, and the number of the trace's latest access.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Event {
    pub(super) set: u32,
    pub(super) access: u64,
    pub(super) op: Op,
}

type Packed = [[u8; 8]; 3];

impl Event {
    fn pack(self) -> Packed {
        let (code, operand): (u64, u64) = match self.op {
            Op::Access { line, allocates } => (allocates.into(), line),
            Op::Invalidate { line } => (2, line),
            Op::Move(Move::Invalidate(way)) => (3, way.into()),
            _ => unreachable!("a trace has nothing else"),
        };
        [code << 32 | u64::from(self.set), self.access, operand].map(u64::to_le_bytes)
    }

    fn unpack(packed: Packed) -> Self {
        let [first, access, line] = packed.map(u64::from_le_bytes);
        let op = match first >> 32 {
            2 => Op::Invalidate { line },
            3 => Op::Move(Move::Invalidate(line as u16)),
            code => Op::Access { line, allocates: code == 1 },
        };
        Self { set: first as u32, access, op }
    }
}

pub(super) struct Spool {
    config: CacheConfig,
    is_by_set: bool,
    pub(super) accesses: u64,
    /// The accesses of the warm-up.
    pub(super) uncounted: u64,
    pending: Vec<Event>,
    file: File,
    /// For each run, the events in the file that have yet to be taken.
    runs: Vec<Range<u64>>,
}

/// Where the events of one turn are in the file.
pub(super) struct Turn(Vec<Range<u64>>);

impl Spool {
    pub(super) fn new(&config: &CacheConfig, is_by_set: bool) -> Result<Self, Error> {
        let (file, pending, runs) = (scratch(tempfile::tempfile())?, Vec::new(), Vec::new());
        Ok(Self { config, is_by_set, accesses: 0, uncounted: 0, pending, file, runs })
    }

    fn note(&mut self, address: u64, op: Op) -> Result<(), Error> {
        let set = self.config.geometry.set_of(address) as u32;
        self.pending.push(Event { set, access: self.accesses, op });
        if self.pending.len() == RUN_EVENTS { self.end_run() } else { Ok(()) }
    }

    /// Writes out the events so far. This must follow the last record.
    pub(super) fn end_run(&mut self) -> Result<(), Error> {
        if self.is_by_set {
            self.pending.sort_by_key(|event| event.set);
        }
        let packed = Vec::from_iter(self.pending.drain(..).map(Event::pack));
        let start = self.runs.last().map_or(0, |run| run.end);
        self.runs.push(start..start + packed.len() as u64);
        scratch(self.file.write_all(packed.as_flattened().as_flattened()))
    }

    /// Takes the lowest set that has events left, or else all sets.
    pub(super) fn next_turn(&mut self) -> Result<Option<Turn>, Error> {
        let firsts =
            self.runs.iter().filter(|run| !run.is_empty()).map(|run| self.turn_at(run.start));
        let Some(turn) = firsts.collect::<Result<Vec<_>, _>>()?.into_iter().min() else {
            return Ok(None);
        };
        let mut ranges = Vec::new();
        for run in 0..self.runs.len() {
            let Range { start, end: mut above } = self.runs[run];
            let mut end = start;
            while end < above {
                let middle = end.midpoint(above);
                if self.turn_at(middle)? == turn { end = middle + 1 } else { above = middle }
            }
            self.runs[run].start = end;
            ranges.push(start..end);
        }
        Ok(Some(Turn(ranges)))
    }

    fn turn_at(&self, index: u64) -> Result<u32, Error> {
        let set = scratch(self.read(index..index + 1))?[0].set;
        Ok(if self.is_by_set { set } else { 0 })
    }

    /// A turn's events in order, in batches of at most `most`.
    pub(super) fn events(
        &self,
        Turn(ranges): &Turn,
        most: usize,
    ) -> impl Iterator<Item = Result<Vec<Event>, Error>> {
        let batches = move |&Range { start, end }: &Range<u64>| {
            (start..end).step_by(most).map(move |first| first..end.min(first + most as u64))
        };
        ranges.iter().flat_map(batches).map(|batch| scratch(self.read(batch)))
    }

    fn read(&self, range: Range<u64>) -> io::Result<Vec<Event>> {
        let mut packed = vec![Packed::default(); (range.end - range.start) as usize];
        let offset = range.start * size_of::<Packed>() as u64;
        self.file.read_exact_at(packed.as_flattened_mut().as_flattened_mut(), offset)?;
        Ok(packed.into_iter().map(Event::unpack).collect())
    }
}

impl Sink for Spool {
    fn take(&mut self, input: Input) -> Result<(), Error> {
        let CacheConfig { geometry, write_allocate, .. } = self.config;
        input.try_for_each(geometry.line_bits(), |record, _| match record.kind() {
            Kind::Invalidate => Request::split(record, geometry).try_for_each(|request| {
                let address = request.record.address();
                let by_way = request.way.map(|way| Op::Move(Move::Invalidate(way as u16)));
                let line = address >> geometry.line_bits();
                self.note(address, by_way.unwrap_or(Op::Invalidate { line }))
            }),
            kind if kind.is_access() => {
                self.accesses += 1;
                let line = record.address() >> geometry.line_bits();
                let allocates = write_allocate || kind != Kind::Write;
                self.note(record.address(), Op::Access { line, allocates })
            }
            _ => Ok(()),
        })
    }

    fn start_counting(&mut self) {
        self.uncounted = self.accesses;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{caches, records, seeded};

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn turns_by_set_have_the_events_of_the_one_turn(config in caches(), records in records(300)) {
            let [mut whole, by_set] = [false, true].map(|is_by_set| {
                let mut spool = Spool::new(&config, is_by_set).unwrap();
                crate::replay::drive(records[..].into(), &Default::default(), None, &mut [&mut spool]).unwrap();
                spool.end_run().unwrap();
                let mut turns = Vec::new();
                while let Some(turn) = spool.next_turn().unwrap() {
                    turns.push(Vec::from_iter(spool.events(&turn, 7).flat_map(Result::unwrap)));
                }
                turns
            });
            let mut events = whole.pop().unwrap_or_default();
            let pieces = records.iter().filter(|it| it.kind().is_access());
            let pieces = pieces.flat_map(|it| it.pieces(config.geometry.line_bits()));
            let lines = events.iter().filter_map(|event| match event.op {
                Op::Access { line, .. } => Some(line),
                _ => None,
            });
            prop_assert!(whole.is_empty() && lines.eq(pieces.map(|it| it.address() >> config.geometry.line_bits())));
            events.sort_by_key(|event| event.set);
            prop_assert_eq!(by_set, Vec::from_iter(events.chunk_by(|a, b| a.set == b.set).map(<[_]>::to_vec)));
        }
    }
}
