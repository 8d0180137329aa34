//! The first pass: number the lines, and put the accesses aside.

use foldhash::HashMap;

use super::Oracle;
use super::block_file::BlockFile;
use super::entry::{
    self, END_INTERVAL, EXACT_ACCESS, Entry, MAINTENANCE, MOST_LINES, NO_LINE, START_COUNTING,
};
use super::phases::Phases;
use crate::Stop;
use crate::cache::{Assumptions, Attachments, CacheConfig, Geometry, HierarchyConfig, Tally};
use crate::kernel::{Access, Batch, Input, Needs, Sink, tally};
use crate::trace::{Kind, Mapping, Record};
use crate::{Error, limits, text};

/// The entries in a block. With their times they fit a host's second-level cache, and tests cross
/// the bounds of blocks with short traces.
const BLOCK: usize = if cfg!(test) { 50 } else { 1 << 15 };

/// The most memory that any pass takes for a distinct line, while the index of lines grows.
const BYTES_A_LINE: u64 = 72;

/// The most that is put aside only in case of an invalidate, in bytes.
const MOST_IN_CASE: u64 = if cfg!(test) { 1 << 16 } else { 1 << 30 };

const LATE_INVALIDATE: &str = "the trace has an invalidate far from its start, for which opt needs a second \
    pass, and a pipe allows only one; save the trace to a file, or use run --policy opt";

/// Takes a trace in, so that an [`Oracle`] can hand it back knowing each line's next use.
#[derive(Default)]
pub(crate) struct Lookahead {
    needs: Needs,
    /// The accesses that must come back with their own address and size.
    exact: &'static [Kind],
    /// For instructions, if the cache is split, and for the rest.
    pub(super) sides: Vec<Side>,
    /// Only if the accesses are all of one side, and none must come back as it was.
    phases: Option<Phases>,
    /// The present block, as entries and as the records that are kept in full.
    entries: Vec<u32>,
    records: Vec<u32>,
    pub(super) entry_file: BlockFile,
    pub(super) record_file: BlockFile,
    /// The address of each numbered line.
    pub(super) addresses: Vec<u64>,
    /// The counted accesses that were left out of the entries.
    pub(super) repeats: Tally,
    /// The same, up to the end of each interval.
    pub(super) repeats_by_interval: Vec<Tally>,
    /// Whether PCs and mappings are kept for what comes after the caches.
    carries_pcs: bool,
    pub(super) mappings: Vec<Mapping>,
    pub(super) invalidates: bool,
    /// The first failure. Much of what feeds this cannot stop for one at once.
    failure: Option<Error>,
    only_in_case: bool,
}

pub(super) struct Side {
    pub(super) line_bits: u32,
    pub(super) numbers: HashMap<u64, u32>,
}

const EVERY_ACCESS: &[Kind] = &[Kind::Read, Kind::Write, Kind::Fetch];

/// The accesses that `level` must be given back in full. The others keep their line and class.
fn exact_kinds(level: Assumptions) -> &'static [Kind] {
    let Assumptions {
        needs_pcs,
        needs_offsets,
        attachments: Attachments { sub_blocks, classifier: _, victims: _ },
        // These heed nothing of an access but its line and class.
        modulus: _,
        settles: _,
        independent_sets: _,
        every_miss_fills: _,
        fills_invalid_first: _,
        serial_sweep: _,
    } = level;
    match (needs_pcs || sub_blocks, needs_offsets) {
        (true, _) => EVERY_ACCESS,
        (false, true) => &[Kind::Write],
        (false, false) => &[],
    }
}

/// A geometry whose phases suit all of `caches`, and the one that classifies the misses of any.
fn narrowest(caches: &[(Geometry, Assumptions)]) -> Geometry {
    let fewest = caches.iter().map(|it| it.0).min_by_key(|it| it.ways()).expect("there is a cache");
    let shares_sets = |(it, level): &(Geometry, Assumptions)| {
        it.direct_mapped() == fewest.direct_mapped() && !level.attachments.classifier
    };
    if caches.iter().all(shares_sets) { fewest } else { fewest.one_set() }
}

impl Lookahead {
    /// For one cache, where every access must come back just as it was.
    pub(crate) fn exact(cache: &CacheConfig) -> Self {
        Self {
            needs: Needs::Records,
            exact: EVERY_ACCESS,
            phases: None,
            ..Self::for_counts(&[*cache])
        }
    }

    /// For the counts of `opt` in `caches`, which share a line size. It keeps only what those depend on.
    pub(crate) fn for_counts(caches: &[CacheConfig]) -> Self {
        Self::new(caches.iter().map(|cache| (cache.geometry, cache.assumptions())).collect(), 1)
    }

    /// For the top of `levels`.
    pub(crate) fn for_levels(levels: &HierarchyConfig) -> Self {
        Self::new(levels.top_levels(), levels.top())
    }

    /// For `caches`, the first few of which are the `sides` of a level.
    fn new(caches: Vec<(Geometry, Assumptions)>, sides: usize) -> Self {
        let side = |(geometry, _): &(Geometry, _)| Side {
            line_bits: geometry.line_bits(),
            numbers: HashMap::default(),
        };
        let exact = caches.iter().map(|&(_, level)| exact_kinds(level));
        let exact = exact.max_by_key(|kinds| kinds.len()).unwrap_or_default();
        Self {
            needs: Needs::of(&caches),
            exact,
            phases: (exact.is_empty() && sides == 1).then(|| Phases::new(narrowest(&caches))),
            sides: caches[..sides].iter().map(side).collect(),
            addresses: vec![0],
            ..Self::default()
        }
    }

    /// For caches whose requests go to a sink with the `lower` needs.
    pub(crate) fn above(self, lower: Needs) -> Self {
        if !lower.has_pcs() {
            return self;
        }
        Self { carries_pcs: true, exact: EVERY_ACCESS, phases: None, ..self }
    }

    /// Says that this is of use only if the trace has an invalidate. Until it meets one, it then
    /// takes only so much space, and keeps a failure to itself.
    pub(crate) fn only_in_case(self, only_in_case: bool) -> Self {
        Self { only_in_case, ..self }
    }

    /// Ends the trace, and works out the next uses.
    pub(crate) fn finish(mut self, stop: &Stop) -> Result<Oracle, Error> {
        self.end_block();
        self.sides.iter_mut().for_each(|side| side.numbers = HashMap::default());
        self.failure.take().map_or_else(|| Oracle::new(self, stop), Err)
    }

    fn put_aside(&mut self, input: Input) {
        match (input, self.phases.take()) {
            _ if self.failure.is_some() => {}
            (Input::Accesses(batch), Some(mut phases)) => {
                self.thin(batch, &mut phases);
                self.phases = Some(phases);
            }
            (_, phases) => {
                self.phases = phases;
                self.repeats.add(input.repeats());
                input.for_each(|record, pc| self.record(record, pc));
            }
        }
    }

    fn thin(&mut self, batch: &Batch, phases: &mut Phases) {
        let mut kept = [0; 4];
        for (accesses, maintenance) in batch.segments() {
            phases.thin(accesses, |address, class| {
                let line = self.number(0, address);
                self.push(line, class);
                kept[class % 4] += 1;
            });
            maintenance.into_iter().for_each(|record| self.record(record, 0));
        }
        self.repeats.add(batch.tally.without(tally(kept)));
    }

    fn record(&mut self, record: Record, pc: u64) {
        if !record.kind().is_access() {
            self.invalidates |= record.kind() == Kind::Invalidate;
            return self.push_exact(NO_LINE, MAINTENANCE, record, pc);
        }
        let side = if record.kind() == Kind::Fetch { 0 } else { self.sides.len() - 1 };
        let (line_bits, is_exact) =
            (self.sides[side].line_bits, self.exact.contains(&record.kind()));
        for piece in record.pieces(line_bits) {
            let line = self.number(side, piece.address() >> line_bits << line_bits);
            if is_exact {
                self.push_exact(line, EXACT_ACCESS, piece, pc);
            } else {
                self.push(line, Access::class_of(piece, line_bits));
            }
        }
    }

    fn push_exact(&mut self, line: u32, tag: usize, record: Record, pc: u64) {
        self.records.extend(entry::encode(record));
        self.records.extend(self.keeps_pcs().then(|| entry::halves(pc)).into_iter().flatten());
        self.push(line, tag);
    }

    pub(super) fn keeps_pcs(&self) -> bool {
        self.needs == Needs::Pcs || self.carries_pcs
    }

    /// The number of the line at `address`.
    #[inline(always)]
    fn number(&mut self, side: usize, address: u64) -> u32 {
        match self.sides[side].numbers.get(&address) {
            Some(&number) => number,
            None => self.new_number(side, address),
        }
    }

    #[inline(never)]
    fn new_number(&mut self, side: usize, address: u64) -> u32 {
        let lines = self.addresses.len();
        if self.failure.is_none() && lines.is_multiple_of(1 << 16) {
            self.failure = room_for(lines).err();
        }
        if self.failure.is_some() {
            return NO_LINE;
        }
        self.addresses.push(address);
        self.sides[side].numbers.insert(address, lines as u32);
        lines as u32
    }

    #[inline]
    fn push(&mut self, line: u32, tag: usize) {
        self.entries.push(Entry::new(line, tag).0);
        if self.entries.len() == BLOCK {
            self.end_block();
        }
    }

    fn end_block(&mut self) {
        if self.failure.is_none() {
            let entries = self.entry_file.push(&self.entries);
            self.failure = entries.and_then(|()| self.record_file.push(&self.records)).err();
        }
        self.entries.clear();
        self.records.clear();
    }
}

fn room_for(lines: usize) -> Result<(), Error> {
    if lines >= MOST_LINES {
        let most = text::count(MOST_LINES as u64);
        return Err(Error::Config(format!("opt can follow at most {most} distinct lines")));
    }
    limits::check_memory("opt's index of the trace's lines", lines as u64 * BYTES_A_LINE)
}

impl Sink for Lookahead {
    fn needs(&self) -> Needs {
        if self.carries_pcs { Needs::Pcs } else { self.needs }
    }

    fn take(&mut self, input: Input) -> Result<(), Error> {
        input.thinned(self.needs, |input| {
            self.put_aside(input);
            Ok(())
        })?;
        if self.invalidates || !self.only_in_case {
            return self.failure.take().map_or(Ok(()), Err);
        }
        if self.entry_file.bytes() + self.record_file.bytes() > MOST_IN_CASE {
            (self.entry_file, self.record_file) = Default::default();
            self.failure = Some(Error::Config(LATE_INVALIDATE.into()));
        }
        Ok(())
    }

    fn start_counting(&mut self) {
        self.repeats = Tally::default();
        self.push(NO_LINE, START_COUNTING);
    }

    fn end_interval(&mut self) {
        self.repeats_by_interval.push(self.repeats);
        self.push(NO_LINE, END_INTERVAL);
    }

    fn map(&mut self, mapping: &Mapping) {
        self.mappings.extend(self.carries_pcs.then(|| mapping.clone()));
    }
}
