//! Fills a batch from a stretch of a trace: an access for each line that a record covers.

use super::access::ByClass;
use super::isa::{Isa, MOST_LANES, with_isa};
use super::thin::Thinner;
use super::{Access, Batch, Cpu, TILE, Tally, Thinning};
use crate::trace::{Kind, Packing, Record};

/// A batch takes no more records once it has this many accesses. Records far larger than a line
/// would otherwise multiply a stretch's memory without bound.
const MOST_ACCESSES: usize = 1 << 18;

/// What vector code made of the start of a tile.
#[derive(Default)]
pub(super) struct Expanded {
    /// The words taken.
    pub(super) taken: usize,
    /// The accesses written, which may lack some immediate repeats.
    pub(super) written: usize,
    /// All the accesses of those words.
    pub(super) tally: Tally,
    /// The fetches among the words.
    pub(super) instructions: u64,
}

impl Expanded {
    /// From the `classes` of the records taken, and of those that ran into a second line.
    pub(super) fn new(taken: usize, written: usize, classes: ByClass, crossings: ByClass) -> Self {
        let tally = ByClass(classes.0 + crossings.0).into();
        Self { taken, written, tally, instructions: classes.get(Access::FETCH) }
    }
}

/// Records in place.
#[derive(Clone, Copy)]
pub(crate) struct Words<'a> {
    pub(crate) words: &'a [[u8; 8]],
    pub(crate) packing: Packing,
    /// Keep only the fetches (true), or only the rest (false).
    pub(crate) side: Option<bool>,
}

impl Batch {
    /// Becomes the accesses of `source`, and returns how many of its words are fetches. Returns
    /// none, with the batch unusable, if a word is for the decoder or the accesses are too many.
    pub(crate) fn fill_from_words(
        &mut self,
        source: Words<'_>,
        thinning: Thinning,
        cpu: Cpu,
    ) -> Option<u64> {
        let Words { mut words, packing, side } = source;
        let mut thinner = Thinner::start(self, thinning, side, cpu);
        let line_bits = thinning.line_bits;
        let mut instructions = 0;
        cpu.enable(
            #[inline(always)]
            || {
                while !words.is_empty() && self.len < MOST_ACCESSES {
                    let tile = &words[..words.len().min(TILE)];
                    let room = self.room(2 * tile.len() + MOST_LANES);
                    let by_vector =
                        with_isa!(cpu, |isa| isa.expand(tile, &packing, thinner.repeats(), room));
                    self.take(&by_vector, &mut thinner);
                    instructions += by_vector.instructions;
                    words = &words[by_vector.taken..];
                    if by_vector.taken == tile.len() {
                        continue;
                    }

                    // Vector code stops at an unusual record. Where it soon does, more will follow.
                    let stride = if by_vector.taken == 0 { TILE } else { MOST_LANES };
                    let some = &words[..words.len().min(stride)];
                    let records =
                        some.iter().map_while(|&word| packing.unpack(u64::from_le_bytes(word)));
                    let simple = expand_simple(records, line_bits, self.room(2 * some.len()));
                    self.take(&simple, &mut thinner);
                    instructions += simple.instructions;
                    words = &words[simple.taken..];
                    if simple.taken < some.len() {
                        let record =
                            packing.unpack(u64::from_le_bytes(*words.split_off_first()?))?;
                        instructions += u64::from(record.kind() == Kind::Fetch);
                        self.append_any(record, line_bits, &mut thinner);
                    }
                }
                self.tally = side.map_or(self.tally, |fetches| self.tally.side(fetches));
                words.is_empty().then_some(instructions)
            },
        )
    }

    /// Becomes the accesses of the first of `records`: all of them unless the accesses are too
    /// many, and at least one. Returns how many records that is.
    pub(crate) fn fill_from_records(
        &mut self,
        records: &[Record],
        thinning: Thinning,
        cpu: Cpu,
    ) -> usize {
        let mut thinner = Thinner::start(self, thinning, None, cpu);
        let mut taken = 0;
        cpu.enable(
            #[inline(always)]
            || {
                while taken < records.len() && self.len < MOST_ACCESSES {
                    let tile = &records[taken..records.len().min(taken + TILE)];
                    let room = self.room(2 * tile.len());
                    let expanded = expand_simple(tile.iter().copied(), thinning.line_bits, room);
                    self.take(&expanded, &mut thinner);
                    taken += expanded.taken;
                    if let Some(&record) = tile.get(expanded.taken) {
                        self.append_any(record, thinning.line_bits, &mut thinner);
                        taken += 1;
                    }
                }
            },
        );
        taken
    }

    /// Hands `serve` the accesses of `records`, in as many batches as that takes.
    pub(crate) fn for_each_of(
        &mut self,
        mut records: &[Record],
        thinning: Thinning,
        cpu: Cpu,
        mut serve: impl FnMut(&Batch),
    ) {
        let thinning = thinning.cheapest();
        while !records.is_empty() {
            records = &records[self.fill_from_records(records, thinning, cpu)..];
            serve(self);
        }
    }

    #[inline(always)]
    fn take(&mut self, expanded: &Expanded, thinner: &mut Thinner) {
        thinner.keep(self, expanded.written);
        self.tally.add(expanded.tally);
    }

    #[inline(never)]
    fn append_any(&mut self, record: Record, line_bits: u32, thinner: &mut Thinner) {
        let tally = match record.kind() {
            Kind::Read => &mut self.tally.reads,
            Kind::Write => &mut self.tally.writes,
            Kind::Fetch => &mut self.tally.ifetches,
            Kind::Clean | Kind::Invalidate => {
                // A repeat may now miss, or dirty its line anew.
                thinner.stop();
                self.maintenance.push((self.len, record));
                return;
            }
        };
        let count = record.lines(line_bits).count();
        *tally += count as u64;
        for (access, piece) in self.room(count).iter_mut().zip(record.pieces(line_bits)) {
            *access = Access::new(piece, line_bits);
        }
        thinner.keep(self, count);
    }
}

/// Expands records up to the first that is neither an access to part of one or two lines, nor to
/// exactly one whole line. `out` has room for two accesses a record.
#[inline(always)]
fn expand_simple(
    records: impl Iterator<Item = Record>,
    line_bits: u32,
    out: &mut [Access],
) -> Expanded {
    let line = 1u64 << line_bits;
    let (mut taken, mut written) = (0, 0);
    let (mut classes, mut crossings) = (ByClass::default(), ByClass::default());
    for record in records {
        let size = u64::from(record.size());
        let mut access = Access(record.address() & !(line - 1) | record.kind() as u64);
        if !record.kind().is_access() {
            break;
        }
        if (record.address() & (line - 1)) + size > line {
            let Some(next) = access.0.checked_add(line).filter(|_| size < line) else { break };
            out[written] = access;
            written += 1;
            crossings.count(access);
            access = Access(next);
        } else if size == line {
            access = Access::new(record, line_bits);
        }
        classes.count(access);
        out[written] = access;
        written += 1;
        taken += 1;
    }
    Expanded::new(taken, written, classes, crossings)
}
