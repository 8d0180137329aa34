//! Batches with PCs. Their records are expanded and thinned in one scalar pass.

use std::hint::select_unpredictable;

use super::access::ByClass;
use super::expand::MOST_ACCESSES;
use super::{Access, Batch, SPARE_BIT_LINE_BITS, Source, TILE, Thinning};
use crate::replacement::Settles;
use crate::trace::{Kind, Record};

impl Batch {
    /// Becomes `other`, with each access's number for its PC. Returns how many there are.
    pub(crate) fn number(&mut self, other: &Self) -> usize {
        let Self { len, line_bits, records, instructions, tally, bytes_written, .. } = *other;
        self.clear();
        self.room(len).copy_from_slice(&other.buffer[..len]);
        self.pcs.extend(0..len as u64);
        self.maintenance.extend(&other.maintenance);
        self.writes.extend(&other.writes);
        (self.len, self.line_bits, self.tally, self.has_pcs) = (len, line_bits, tally, true);
        (self.records, self.instructions, self.bytes_written) =
            (records, instructions, bytes_written);
        len
    }

    /// The whole line of an access, with its kind.
    #[inline]
    pub(crate) fn line(&self, number: usize) -> Record {
        let access = self.buffer[number];
        Record::new(access.kind(), access.address(), 1 << self.line_bits)
    }

    /// As [`fill`](Self::fill), with one of `pcs` for each of `records`.
    #[inline(always)]
    pub(super) fn fill_with_pcs(
        &mut self,
        records: &[Record],
        pcs: &[u64],
        mut thinning: Thinning,
    ) {
        let line_bits = thinning.line_bits;
        if line_bits < SPARE_BIT_LINE_BITS {
            // The table could not tell every access from none.
            thinning.settles = Settles::Never;
        }
        self.clear();
        self.latest.clear();
        let set_bits = thinning.hash.map_or(thinning.sets.trailing_zeros(), |_| 0);
        self.latest.resize(2 << set_bits, Access::NONE);
        (self.line_bits, self.has_pcs) = (line_bits, true);
        while self.records < records.len() && self.len < MOST_ACCESSES {
            let tile = self.records..records.len().min(self.records + TILE);
            self.records += self.append_usual(&records[tile.clone()], &pcs[tile.clone()], thinning);
            if self.records == tile.end {
                continue;
            }
            let (record, pc) = (records[self.records], pcs[self.records]);
            if !record.kind().is_access() {
                // A repeat may now miss, or dirty its line anew.
                thinning.settles = Settles::Never;
                self.maintenance.push((self.len, record));
            } else if record.line_count(line_bits) <= MOST_ACCESSES {
                record
                    .pieces(line_bits)
                    .for_each(|it| _ = self.append_usual(&[it], &[pc], thinning));
            } else {
                break;
            }
            self.records += 1;
        }
        self.pcs.truncate(self.len);
        if thinning.sums_writes {
            self.bytes_written = Source::Records(&records[..self.records]).bytes_written();
        }
        if thinning.keeps_writes {
            let writes = records[..self.records].iter().filter(|it| it.kind() == Kind::Write);
            self.writes.extend(writes.flat_map(|write| write.pieces(line_bits)));
        }
    }

    /// Takes records for as long as each is an access to one line or two, and returns their number.
    #[inline(always)]
    fn append_usual(&mut self, tile: &[Record], pcs: &[u64], thinning: Thinning) -> usize {
        match thinning {
            Thinning { settles: Settles::AtOnce, keeps_writes: false, .. } => {
                self.append_by(tile, pcs, |[last, _], access| std::mem::replace(last, access))
            }
            Thinning { settles: Settles::Never, .. } => {
                self.append_by(tile, pcs, |_, access| access.other())
            }
            Thinning { settles, keeps_writes, .. } => {
                self.append_by(tile, pcs, |[last, before], access| {
                    let has_settled = (settles == Settles::AtOnce)
                        | (settles == Settles::AfterOneHit) & (last == before);
                    let is_kept = keeps_writes & access.is_write();
                    *before = std::mem::replace(
                        last,
                        select_unpredictable(is_kept, Access::NONE, access),
                    );
                    select_unpredictable(has_settled, *before, Access::NONE)
                })
            }
        }
    }

    /// `earlier` enters an access among its set's latest two, and gives the one that it may repeat.
    #[inline(always)]
    fn append_by(
        &mut self,
        tile: &[Record],
        pcs: &[u64],
        earlier: impl Fn(&mut [Access; 2], Access) -> Access,
    ) -> usize {
        let (line_bits, start, room) = (self.line_bits, self.len, 2 * tile.len());
        self.room(room);
        self.pcs.resize(self.pcs.len().max(start + room), 0);
        let (kept, kept_pcs) = (&mut self.buffer[start..][..room], &mut self.pcs[start..][..room]);
        let (latest, mut classes, mut length) =
            (self.latest.as_chunks_mut().0, ByClass::default(), 0);
        let (set_mask, mut taken) = (latest.len() - 1, 0);
        let mut append = |piece: Record, pc: u64| {
            let access = Access::new(piece, line_bits);
            let set = &mut latest[(access.0 >> line_bits) as usize & set_mask];
            (kept[length], kept_pcs[length]) = (access, pc);
            length += usize::from(!access.repeats(earlier(set, access)));
            classes.count(access);
        };
        for (&record, &pc) in tile.iter().zip(pcs) {
            let end = (record.address() & ((1 << line_bits) - 1)) + u64::from(record.size());
            if !record.kind().is_access() || end > 2 << line_bits {
                break;
            } else if end <= 1 << line_bits {
                append(record, pc);
            } else {
                record.pieces(line_bits).for_each(|piece| append(piece, pc));
            }
            taken += 1;
        }
        self.len += length;
        self.tally.add(classes.into());
        taken
    }
}
