//! Fills a batch from a stretch of a trace: an access for each line that a record covers.

use super::access::ByClass;
use super::thin::Thinner;
use super::{Access, Batch, Cpu, TILE, Tally, Thinning};
use crate::trace::{Kind, Packing, Record};

/// A batch takes no more records once it has this many accesses. Records far larger than a line
/// would otherwise multiply a stretch's memory without bound.
const MOST_ACCESSES: usize = 1 << 18;

/// The words that vector code takes at a time.
pub(super) const GROUP: usize = 4;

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
        let mut thinner = Thinner::start(self, thinning, side);
        let line_bits = thinning.line_bits;
        let mut instructions = 0;
        cpu.enable(
            #[inline(always)]
            || {
                while !words.is_empty() && self.len < MOST_ACCESSES {
                    let tile = &words[..words.len().min(TILE)];
                    let room = self.room(2 * tile.len() + GROUP);
                    let mut expanded =
                        cpu.expand(tile, &packing, line_bits, thinner.settles(), room);
                    if expanded.taken == 0 {
                        let records =
                            tile.iter().map_while(|&word| packing.unpack(u64::from_le_bytes(word)));
                        expanded = expand_simple(records, line_bits, room);
                    }
                    self.take(&expanded, &mut thinner);
                    instructions += expanded.instructions;
                    words = &words[expanded.taken..];
                    if expanded.taken == 0 {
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
        let mut thinner = Thinner::start(self, thinning, None);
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
    let line = 1u32 << line_bits;
    let (mut taken, mut written, mut instructions, mut classes) = (0, 0, 0, ByClass::default());
    for record in records {
        let crosses = (record.address() ^ record.last_byte()) >= u64::from(line);
        if !record.kind().is_access()
            || u64::from(record.size()) + u64::from(crosses) > u64::from(line)
        {
            break;
        }
        let first = Access::new(record, line_bits);
        out[written..written + 2]
            .copy_from_slice(&[first, Access(first.0.wrapping_add(line.into()))]);
        written += 1 + usize::from(crosses);
        classes.0 += (1 + u64::from(crosses)) << (16 * first.class());
        instructions += u64::from(record.kind() == Kind::Fetch);
        taken += 1;
    }
    Expanded { taken, written, tally: classes.into(), instructions }
}
