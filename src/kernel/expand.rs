//! Fills a batch from a stretch of a trace: an access for each line that a record covers.

use super::isa::{Isa, MOST_LANES, Portable, Source, with_isa};
use super::thin::Thinner;
use super::{Access, Batch, Cpu, TILE, Thinning, for_each_where};
use crate::Error;
use crate::trace::{Kind, Only, Record};

/// A batch takes no more records once it has this many accesses. Records far larger than a line
/// would otherwise multiply a stretch's memory without bound.
pub(super) const MOST_ACCESSES: usize = 1 << 19;

impl Batch {
    /// Becomes the accesses of `source`, or of `only` one side of it. It stops short, and returns
    /// none, if a word is for the decoder or the accesses are too many.
    pub(crate) fn fill(
        &mut self,
        source: Source,
        only: Option<Only>,
        thinning: Thinning,
        cpu: Cpu,
    ) -> Option<()> {
        let mut thinner = Thinner::start(self, thinning, only, cpu);
        cpu.enable(
            #[inline(always)]
            || {
                for start in (0..source.len()).step_by(TILE) {
                    self.append(source.part(start..source.len().min(start + TILE)), &mut thinner)?;
                }
                Some(())
            },
        )
    }

    /// As [`fill`](Self::fill), for a further `tile`.
    #[inline(always)]
    fn append(&mut self, tile: Source, thinner: &mut Thinner) -> Option<()> {
        let (cpu, line_bits) = (thinner.cpu, thinner.thinning.line_bits);
        let (mut taken, mut quickly) = (0, true);
        while taken < tile.len() && self.len < MOST_ACCESSES {
            let (room, repeats) = (self.room(2 * tile.len() + MOST_LANES), thinner.repeats());
            let expanded = if quickly {
                with_isa!(cpu, |isa| isa.expand(tile, repeats, room))
            } else {
                Portable.expand(tile.part(taken..tile.len()), repeats, room)
            };
            thinner.keep(self, expanded.written);
            self.tally.add(expanded.tally.of(thinner.only));
            self.instructions += expanded.instructions;
            taken += expanded.taken;
            if !quickly && taken < tile.len() {
                let fits = |&it: &Record| {
                    !it.kind().is_access() || it.line_count(line_bits) <= MOST_ACCESSES
                };
                let Some(record) = tile.record(taken).filter(fits) else { break };
                self.instructions += u64::from(record.kind() == Kind::Fetch);
                self.append_any(record, line_bits, thinner);
                taken += 1;
            }
            // Vector code stops at an unusual record. More are likely to follow in this tile.
            quickly = false;
        }
        if thinner.thinning.keeps_writes && thinner.only != Some(Only::Instructions) {
            // Writes are class 1, and a word that hides its record's kind has that bit too.
            let may_write = |index: usize| match tile {
                Source::Words(words, packing) => {
                    packing.kind.of(u64::from_le_bytes(words[index])) & 1 == 1
                }
                Source::Records(records) => records[index].kind() == Kind::Write,
            };
            for_each_where(taken, may_write, |index| {
                let write = tile.record(index).filter(|record| record.kind() == Kind::Write);
                write.into_iter().for_each(|write| self.writes.extend(write.pieces(line_bits)));
            });
        }
        if thinner.thinning.sums_writes && thinner.only != Some(Only::Instructions) {
            self.bytes_written += tile.part(0..taken).bytes_written();
        }
        self.records += taken;
        (taken == tile.len()).then_some(())
    }

    /// Hands `serve` the accesses of `records`, with their `pcs` if there are any, in as many
    /// batches as that takes.
    pub(super) fn for_each_of(
        &mut self,
        mut records: &[Record],
        mut pcs: &[u64],
        thinning: Thinning,
        cpu: Cpu,
        serve: &mut dyn FnMut(&Batch) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let line_bits = thinning.line_bits;
        while let Some(first) = records.first() {
            if pcs.is_empty() {
                self.fill(Source::Records(records), None, thinning, cpu);
            } else {
                cpu.enable(
                    #[inline(always)]
                    || self.fill_with_pcs(records, pcs, thinning),
                );
            }
            let taken = self.records;
            serve(self)?;
            // A record that is too long for any batch goes in pieces.
            for piece in first.pieces(line_bits + MOST_ACCESSES.ilog2()).take_while(|_| taken == 0)
            {
                self.for_each_of(&[piece], &pcs[..pcs.len().min(1)], thinning, cpu, serve)?;
            }
            (records, pcs) =
                (&records[taken.max(1)..], pcs.get(taken.max(1)..).unwrap_or_default());
        }
        Ok(())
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
        let count = record.line_count(line_bits);
        *tally +=
            if thinner.only.is_none_or(|it| it.keeps(record.kind())) { count as u64 } else { 0 };
        for (access, piece) in self.room(count).iter_mut().zip(record.pieces(line_bits)) {
            *access = Access::new(piece, line_bits);
        }
        if self.room(count).last() == Some(&Access::NONE) {
            thinner.stop();
        }
        thinner.keep(self, count);
    }
}
