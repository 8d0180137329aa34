//! Fills a batch from a stretch of a trace: an access for each line that a record covers.

use super::access::ByClass;
use super::isa::{Isa, MOST_LANES, with_isa};
use super::thin::Thinner;
use super::{Access, Batch, Cpu, TILE, Tally, Thinning, for_each_where};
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
        let Words { words, packing, side } = source;
        let mut thinner = Thinner::start(self, thinning, side, cpu);
        let mut instructions = 0;
        let whole = cpu.enable(
            #[inline(always)]
            || {
                for tile in words.chunks(TILE) {
                    let record = |index| packing.unpack(u64::from_le_bytes(tile[index]));
                    if self.append(tile, &packing, record, &mut thinner, &mut instructions)
                        < tile.len()
                    {
                        return false;
                    }
                }
                true
            },
        );
        self.tally = side.map_or(self.tally, |fetches| self.tally.side(fetches));
        whole.then_some(instructions)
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
        let (mut taken, mut words) = (0, [[0; 8]; TILE]);
        cpu.enable(
            #[inline(always)]
            || {
                for tile in records.chunks(TILE) {
                    for (word, &record) in words.iter_mut().zip(tile) {
                        *word = Packing::SWT.pack(record).to_le_bytes();
                    }
                    let (words, record) = (&words[..tile.len()], |index| Some(tile[index]));
                    taken += self.append(words, &Packing::SWT, record, &mut thinner, &mut 0);
                    if self.len >= MOST_ACCESSES {
                        break;
                    }
                }
            },
        );
        taken
    }

    /// Takes the records of a tile of `words` until the batch is full or `record`, which gives
    /// any of them in full, does not. Returns how many it took, and counts their `instructions`.
    #[inline(always)]
    fn append(
        &mut self,
        words: &[[u8; 8]],
        packing: &Packing,
        record: impl Fn(usize) -> Option<Record>,
        thinner: &mut Thinner,
        instructions: &mut u64,
    ) -> usize {
        let (cpu, line_bits) = (thinner.cpu, thinner.thinning.line_bits);
        let (mut taken, mut quickly) = (0, true);
        while taken < words.len() && self.len < MOST_ACCESSES {
            let room = self.room(2 * words.len() + MOST_LANES);
            let expanded = if quickly {
                with_isa!(cpu, |isa| isa.expand(&words[taken..], packing, thinner.repeats(), room))
            } else {
                expand_simple((taken..words.len()).map_while(&record), line_bits, room)
            };
            thinner.keep(self, expanded.written);
            self.tally.add(expanded.tally);
            *instructions += expanded.instructions;
            taken += expanded.taken;
            if !quickly && taken < words.len() {
                let Some(record) = record(taken) else { break };
                *instructions += u64::from(record.kind() == Kind::Fetch);
                self.append_any(record, line_bits, thinner);
                taken += 1;
            }
            // Vector code stops at an unusual record. More are likely to follow in this tile.
            quickly = false;
        }
        if thinner.thinning.keeps_writes {
            // Writes are class 1, and a word that hides its record's kind has that bit too.
            let may_write =
                |index: usize| packing.kind.of(u64::from_le_bytes(words[index])) & 1 == 1;
            for_each_where(taken, may_write, |index| {
                let write = record(index).filter(|record| record.kind() == Kind::Write);
                write.into_iter().for_each(|write| self.writes.extend(write.pieces(line_bits)));
            });
        }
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
