//! The first pass: number the lines, and put the accesses aside.

use foldhash::HashMap;

use super::entry::{self, Entry, MAINTENANCE, MOST_LINES, NO_LINE, SPELLED_ACCESS, START_COUNTING};
use super::shelf::Shelf;
use super::{Oracle, Spool};
use crate::cache::{CacheConfig, HierarchyConfig, Inclusion, LevelName};
use crate::kernel::{Batch, Tally, Thinning};
use crate::replacement::Settles;
use crate::replay::{AccessSink, Consumer, RecordSink};
use crate::trace::{Kind, Record};
use crate::{Error, limits, text};

/// The entries in a block. With their times they fit a host's second-level cache, and tests cross
/// the bounds of blocks with short traces.
const BLOCK: usize = if cfg!(test) { 50 } else { 1 << 15 };

/// The most memory that any pass takes for a distinct line, while the index of lines grows.
const BYTES_A_LINE: u64 = 72;

/// Takes a trace in, so that an [`Oracle`] can hand it back knowing each line's next use.
pub(crate) struct Foresight {
    /// For data and, if the cache is split, for instructions.
    sides: Vec<Side>,
    spelling: Spelling,
    /// The repeats that the caches can do without.
    thinning: Option<Thinning>,
    entries: Vec<u32>,
    spelled: Vec<u32>,
    spool: Spool,
    /// The first failure. Most of what feeds this cannot stop for one, so it waits for the end.
    failure: Option<Error>,
    /// The blocks after which it gives up, unless it has met an invalidate.
    patience: usize,
}

struct Side {
    line_bits: u32,
    numbers: HashMap<u64, u32>,
}

/// Which accesses must come back with their own address and size.
#[derive(Clone, Copy, PartialEq)]
enum Spelling {
    None,
    Writes,
    All,
}

impl Foresight {
    /// For caches with lines of `2^line_bits` bytes. Every access comes back just as it was.
    pub(crate) fn new(line_bits: u32) -> Self {
        Self::with(&[line_bits], Spelling::All, None)
    }

    /// For the counts of `caches`, which share a line size. It keeps only what those depend on.
    pub(crate) fn for_counts(caches: &[CacheConfig]) -> Self {
        let line_bits = caches.first().map_or(0, |cache| cache.geometry.line_bits());
        if caches.iter().any(|cache| cache.write_through || !cache.write_allocate) {
            return Self::with(&[line_bits], Spelling::Writes, None);
        }
        let thinning = |cache: &CacheConfig| {
            // The twin that classifies misses has one set.
            let sets = if cache.classify { 1 } else { cache.geometry.sets() };
            Thinning::for_cache(cache, sets, Settles::AtOnce)
        };
        let common = caches.iter().map(thinning).reduce(|one, other| one?.common(other?));
        Self::with(&[line_bits], Spelling::None, common.flatten())
    }

    /// For the top level of `stage`.
    pub(super) fn for_stage(stage: &HierarchyConfig) -> Self {
        let bits = |cache: &CacheConfig| cache.geometry.line_bits();
        match stage.levels() {
            [(LevelName::L1i, code), (LevelName::L1d, data), ..] => {
                Self::with(&[bits(data), bits(code)], Spelling::Writes, None)
            }
            // A level below can take a line away between two accesses to it.
            [(_, top), ..] if stage.inclusion() == Inclusion::Inclusive => {
                Self::with(&[bits(top)], Spelling::Writes, None)
            }
            levels => Self::for_counts(&[levels[0].1]),
        }
    }

    fn with(line_bits: &[u32], spelling: Spelling, thinning: Option<Thinning>) -> Self {
        let side = |&line_bits| Side { line_bits, numbers: HashMap::default() };
        let spool = Spool {
            entries: Shelf::new(),
            spelled: Shelf::new(),
            addresses: vec![0],
            data_line: 1 << line_bits[0],
            tally: None,
            spells: false,
            invalidates: false,
        };
        let sides = line_bits.iter().map(side).collect();
        Self {
            sides,
            spelling,
            thinning,
            entries: vec![],
            spelled: vec![],
            spool,
            failure: None,
            patience: usize::MAX,
        }
    }

    /// Makes this of use only for a trace that has an invalidate among about its first million
    /// accesses. For any other it soon gives up, and takes no more time or space.
    pub(crate) fn for_invalidates_only(self) -> Self {
        Self { patience: 32, ..self }
    }

    /// Whether it has met an invalidate, and so never gives up.
    pub(crate) fn has_met_invalidate(&self) -> bool {
        self.spool.invalidates
    }

    fn has_given_up(&self) -> bool {
        !self.spool.invalidates && self.spool.entries.blocks() >= self.patience
    }

    /// The quickest way for a replay to feed this.
    pub(crate) fn consumer(&mut self) -> Consumer<'_> {
        match self.thinning {
            Some(_) => Consumer::Accesses(self),
            None => Consumer::Records(self),
        }
    }

    /// Ends the trace, and works out the next uses.
    pub(crate) fn finish(mut self) -> Result<Oracle, Error> {
        self.shelve();
        drop(self.sides);
        self.failure.map_or_else(|| Oracle::new(self.spool), Err)
    }

    pub(super) fn record(&mut self, record: Record) {
        if !record.kind().is_access() {
            return self.maintain(record);
        }
        let side = if record.kind() == Kind::Fetch { self.sides.len() - 1 } else { 0 };
        let line_bits = self.sides[side].line_bits;
        let spell = match self.spelling {
            Spelling::None => false,
            Spelling::Writes => record.kind() == Kind::Write,
            Spelling::All => true,
        };
        for piece in record.pieces(line_bits) {
            let line = self.number(side, piece.address() >> line_bits << line_bits);
            if spell {
                self.spelled.extend(entry::spell(piece));
                self.push(line, SPELLED_ACCESS);
            } else {
                self.push(line, entry::class_of(piece, 1 << line_bits));
            }
        }
    }

    pub(super) fn end_warmup(&mut self) {
        self.spool.tally = self.spool.tally.map(|_| Tally::default());
        self.push(NO_LINE, START_COUNTING);
    }

    fn maintain(&mut self, record: Record) {
        self.spool.invalidates |= record.kind() == Kind::Invalidate;
        self.spelled.extend(entry::spell(record));
        self.push(NO_LINE, MAINTENANCE);
    }

    /// The number of the line at `address`.
    #[inline]
    fn number(&mut self, side: usize, address: u64) -> u32 {
        match self.sides[side].numbers.get(&address) {
            Some(&number) => number,
            None => self.new_number(side, address),
        }
    }

    fn new_number(&mut self, side: usize, address: u64) -> u32 {
        let lines = self.spool.addresses.len();
        if self.failure.is_none() && lines.is_multiple_of(1 << 16) {
            self.failure = room_for(lines).err();
        }
        if self.failure.is_some() {
            return NO_LINE;
        }
        self.spool.addresses.push(address);
        self.sides[side].numbers.insert(address, lines as u32);
        lines as u32
    }

    #[inline]
    fn push(&mut self, line: u32, tag: usize) {
        self.entries.push(Entry::new(line, tag).0);
        if self.entries.len() == BLOCK {
            self.shelve();
        }
    }

    fn shelve(&mut self) {
        let spool = &mut self.spool;
        spool.spells |= !self.spelled.is_empty();
        if self.failure.is_none() {
            let entries = spool.entries.push(&self.entries);
            self.failure = entries.and_then(|()| spool.spelled.push(&self.spelled)).err();
        }
        self.entries.clear();
        self.spelled.clear();
    }
}

fn room_for(lines: usize) -> Result<(), Error> {
    if lines >= MOST_LINES {
        let most = text::count(MOST_LINES as u64);
        return Err(Error::Config(format!("opt can follow at most {most} distinct lines")));
    }
    limits::check_memory("opt's index of the trace's lines", lines as u64 * BYTES_A_LINE)
}

impl RecordSink for Foresight {
    fn records(&mut self, records: &[Record]) -> Result<(), Error> {
        if !self.has_given_up() {
            records.iter().for_each(|&record| self.record(record));
        }
        self.failure.take().map_or(Ok(()), Err)
    }

    fn start_counting(&mut self) {
        self.end_warmup();
    }
}

impl AccessSink for Foresight {
    fn thinning(&self) -> Thinning {
        self.thinning.expect("`consumer` offers this only with a thinning")
    }

    fn batch(&mut self, batch: &Batch) {
        if self.has_given_up() {
            return;
        }
        self.spool.tally.get_or_insert_default().add(batch.tally());
        for (accesses, maintenance) in batch.segments() {
            for access in accesses {
                let line = self.number(0, access.address());
                self.push(line, access.class());
            }
            maintenance.into_iter().for_each(|record| self.maintain(record));
        }
    }

    fn start_counting(&mut self) {
        self.end_warmup();
    }
}
