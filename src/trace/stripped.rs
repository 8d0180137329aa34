//! A stripped trace: one without its repeats, but with their tallies.
//!
//! What is left of it must never pass for a whole trace. So it opens as a trace that fails at its
//! first chunk, and only [`TraceRef::open_stripped`] gives the records.

use std::fmt;
use std::sync::{Arc, OnceLock};

use serde::Serialize;

use super::error::Problem;
use super::{Compression, MAX_RECORD_SIZE, Progress, Trace, TraceError, TraceRef};
use crate::text;

/// Which repeats a trace has lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Strip {
    pub(crate) line_bits: u32,
    pub(crate) sets: usize,
    /// For policies in which the first hit after a fill changes something.
    pub(crate) keeps_first_repeat: bool,
}

impl Strip {
    /// The shortest line that a trace can be stripped for.
    pub(crate) const LEAST_LINE: u64 = 8;
    const MOST_SETS: u64 = 1 << 20;

    pub(crate) fn new(line: u64, sets: u64) -> Result<Self, String> {
        if !line.is_power_of_two() || !(Self::LEAST_LINE..=MAX_RECORD_SIZE.into()).contains(&line) {
            return Err(format!("a line is a power of two from 8 to 1M, and not {line}"));
        }
        if !(1..=Self::MOST_SETS).contains(&sets) {
            return Err(format!("the sets are from 1 to {}", text::count(Self::MOST_SETS)));
        }
        Ok(Self { line_bits: line.ilog2(), sets: sets as usize, keeps_first_repeat: false })
    }
}

/// As the flags of `convert`.
impl fmt::Display for Strip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let more = if self.keeps_first_repeat { " --keep-first-repeat" } else { "" };
        write!(f, "--strip {},{}{more}", 1u64 << self.line_bits, self.sets)
    }
}

/// What a stripped trace tells of the whole one.
#[derive(Clone, Copy)]
pub(crate) struct Whole {
    /// Its records, and the fetches and the reads and writes among them.
    pub(crate) records: u64,
    pub(crate) fetches: u64,
    pub(crate) data: u64,
    /// The accesses that were dropped: reads, writes and fetches.
    pub(crate) dropped: [u64; 3],
}

#[derive(Clone)]
pub(crate) struct Stripped {
    pub(crate) strip: Strip,
    /// It is at the end of the file.
    pub(super) whole: Arc<OnceLock<Whole>>,
}

impl Stripped {
    /// Once the last chunk has been read, with no fault.
    pub(crate) fn whole(&self) -> Whole {
        *self.whole.get().expect("a trace ends with its trailer or a fault")
    }
}

impl<'a> TraceRef<'a> {
    /// A trace that refuses to be read, and hides this `stripped` one.
    pub(super) fn guarded(mut self, stripped: Stripped) -> Self {
        let why = "its records are not those of the whole trace; use that instead";
        Self {
            chunks: Box::new(std::iter::once(Err(self.refusal(stripped.strip, why)))),
            locator: self.locator.clone(),
            frames: None,
            reopen: self.reopen.take(),
            format_name: self.format_name,
            length: self.length,
            is_annotated: false,
            stripped: Some(Box::new((stripped, self))),
        }
    }

    /// If it is stripped, becomes the records that are left, unless `check` gives a reason not to.
    pub(crate) fn open_stripped(
        &mut self,
        check: impl FnOnce(Strip) -> Result<(), String>,
    ) -> Result<Option<Stripped>, TraceError> {
        let Some((stripped, left)) = self.stripped.take().map(|it| *it) else { return Ok(None) };
        check(stripped.strip).map_err(|why| self.refusal(stripped.strip, &why))?;
        *self = left;
        Ok(Some(stripped))
    }

    fn refusal(&self, strip: Strip, why: &str) -> TraceError {
        let text = format!("this trace was stripped with {strip}, and {why}");
        TraceError::new(self.locator.name(), Problem::Undecided(text))
    }
}

/// What a stripped trace holds, and what it stands for.
#[derive(Serialize)]
pub(crate) struct StrippedSurvey {
    pub(crate) format: &'static str,
    pub(crate) compression: Option<Compression>,
    /// None for a pipe.
    pub(crate) file_bytes: Option<u64>,
    /// These two are of the whole trace.
    pub(crate) records: u64,
    pub(crate) ifetches: u64,
    pub(crate) stripped: Left,
}

#[derive(Serialize)]
pub(crate) struct Left {
    pub(crate) line: u64,
    pub(crate) sets: usize,
    pub(crate) keeps_first_repeat: bool,
    pub(crate) records: u64,
}

impl StrippedSurvey {
    /// Reads all of `trace` if it is stripped, and else none of it.
    pub(crate) fn of(
        trace: &mut Trace,
        progress: Option<&Progress>,
    ) -> Result<Option<Self>, TraceError> {
        let Some(stripped) = trace.contents.open_stripped(|_| Ok(()))? else { return Ok(None) };
        let (format, compression, file_bytes) =
            (trace.format_name(), trace.compression, trace.contents.length);
        let (mut blocks, mut left) =
            (std::mem::replace(trace, Trace::from_records([])).blocks(), 0);
        while let Some(records) = blocks.next_block()? {
            left += records.len() as u64;
            blocks.report(progress);
        }
        let Whole { records, fetches: ifetches, .. } = stripped.whole();
        let Strip { line_bits, sets, keeps_first_repeat } = stripped.strip;
        let stripped = Left { line: 1 << line_bits, sets, keeps_first_repeat, records: left };
        Ok(Some(Self { format, compression, file_bytes, records, ifetches, stripped }))
    }
}
