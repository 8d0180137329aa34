//! Trace stripping, after Puzak: writes a trace without its repeats, so that no later replay has
//! to read them. A repeat is what [`Thinning`] says it is.

mod admit;
#[cfg(test)]
mod tests;

pub(super) use admit::admit;

use super::{Input, Needs, Options, Sink, TraceSummary, drive};
use crate::Error;
use crate::cache::Geometry;
use crate::kernel::Thinning;
use crate::replacement::Settles;
use crate::trace::{Kind, Only, Record, Strip, TraceRef, Whole, Writer};

/// Writes what `strip` leaves of the records that `options` select, which have no warm-up. Says
/// what was read. `writer` is a new one of swt.
pub(crate) fn strip(
    trace: TraceRef,
    strip: Strip,
    options: &Options,
    writer: &mut Writer,
) -> Result<TraceSummary, Error> {
    writer.start_stripped(strip)?;
    let mut stripper = Stripper {
        writer,
        strip,
        geometry: Geometry::from_sets(strip.sets, 1, 1 << strip.line_bits)?,
        latest: vec![None; strip.sets],
        maintenance: 0,
        kept: Vec::new(),
        dropped: [0; 3],
    };
    let summary = drive(trace, options, None, &mut [&mut stripper])?.trace;
    stripper.flush()?;
    let Stripper { maintenance, dropped, .. } = stripper;
    let records = summary.records - summary.left_out;
    let fetches = if options.only == Some(Only::Data) { 0 } else { summary.instructions };
    let data = records.saturating_sub(fetches + maintenance);
    writer.end_stripped(Whole { records, fetches, data, dropped });
    Ok(summary)
}

fn thinning(Strip { line_bits, sets, keeps_first_repeat }: Strip) -> Thinning {
    let settles = if keeps_first_repeat { Settles::AfterOneHit } else { Settles::AtOnce };
    Thinning { line_bits, sets, hash: None, settles, keeps_writes: false, sums_writes: false }
}

/// The replay's own thinning misses some repeats, and which ones depends on the CPU and on the
/// bounds of chunks. This drops the rest, so that the file depends on neither.
struct Stripper<'a> {
    writer: &'a mut Writer,
    strip: Strip,
    geometry: Geometry,
    latest: Vec<Option<Latest>>,
    /// The cleans and invalidates so far.
    maintenance: u64,
    kept: Vec<Record>,
    /// By [`Kind`].
    dropped: [u64; 3],
}

/// What is known of the line that a set was last asked for.
#[derive(Clone, Copy)]
struct Latest {
    /// A repeat is of the same address and side, with no further clean or invalidate before it.
    key: (u64, bool, u64),
    is_dirty: bool,
    is_settled: bool,
}

impl Stripper<'_> {
    /// Keeps or drops an access to one line, a clean or an invalidate.
    #[inline]
    fn step(&mut self, record: Record) {
        let (kind, address) = (record.kind(), self.geometry.line_start(record.address()));
        if !kind.is_access() {
            self.maintenance += 1;
            return self.kept.push(record);
        }
        let (key, is_write) =
            ((address, kind == Kind::Fetch, self.maintenance), kind == Kind::Write);
        match &mut self.latest[self.geometry.set_of(address)] {
            Some(latest) if latest.key == key => {
                if latest.is_settled && (latest.is_dirty || !is_write) {
                    return self.dropped[kind as usize] += 1;
                }
                *latest = Latest { key, is_dirty: latest.is_dirty || is_write, is_settled: true };
            }
            other => {
                let is_settled = !self.strip.keeps_first_repeat;
                *other = Some(Latest { key, is_dirty: is_write, is_settled });
            }
        }
        let is_whole = is_write && record.size() == self.geometry.line();
        self.kept.push(Record::new(kind, address, if is_whole { record.size() } else { 1 }));
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.writer.write(&self.kept).map(|()| self.kept.clear())
    }
}

impl Sink for Stripper<'_> {
    fn needs(&self) -> Needs {
        Needs::Accesses(thinning(self.strip))
    }

    fn take(&mut self, input: Input) -> Result<(), Error> {
        /// The records of each write. zstd's frames end at those, so they are the same on any CPU.
        const BLOCK: usize = if cfg!(test) { 50 } else { 4096 };
        let repeats = input.repeats();
        self.dropped[Kind::Read as usize] += repeats.reads;
        self.dropped[Kind::Write as usize] += repeats.writes;
        self.dropped[Kind::Fetch as usize] += repeats.ifetches;
        input.try_for_each(self.strip.line_bits, |record, _| {
            self.step(record);
            if self.kept.len() < BLOCK { Ok(()) } else { self.flush() }
        })
    }
}
