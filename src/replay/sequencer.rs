//! The step of a replay that must see chunks in order: it places their faults, applies the
//! selection, completes PCs, ends intervals, and runs any fixed upper levels.

use std::ops::Range;

use super::intervals::Intervals;
use super::part::{Marks, Part, Preparation};
use super::{Options, Simulator, Sink, TraceSummary};
use crate::Error;
use crate::trace::{
    Block, Chunk, Decoded, Locator, Only, Selection, Stripped, TraceError, TraceRef, Whole,
};

/// What came next from the trace: a chunk and what decoding it found, or the end, or a fault.
pub(super) type Next<'a> = Result<Option<(Chunk<'a>, Decoded)>, TraceError>;

/// Hands a part to the sinks, and leaves a spare one in its place.
type Publish<'a> = &'a mut dyn FnMut(&mut Part);

pub(super) struct Sequencer<'a> {
    preparation: &'a Preparation,
    options: &'a Options,
    locator: Locator,
    file_length: Option<u64>,
    stripped: Option<Stripped>,
    selection: Selection,
    latest_pc: u64,
    /// There is a warm-up, and sinks have yet to hear of its end.
    warming: bool,
    /// For the next part that is published.
    marks: Marks,
    intervals: &'a mut Intervals,
    summary: TraceSummary,
    upper: Option<&'a mut Simulator>,
    /// Kept for their allocations: a whole chunk's records, and a part for the upper levels' requests.
    whole: Block,
    requests: Part,
}

impl<'a> Sequencer<'a> {
    pub(super) fn new(
        (trace, stripped): (&TraceRef, Option<Stripped>),
        options: &'a Options,
        preparation: &'a Preparation,
        upper: Option<&'a mut Simulator>,
        intervals: &'a mut Intervals,
    ) -> Self {
        Self {
            preparation,
            options,
            locator: trace.locator.clone(),
            file_length: trace.length,
            stripped,
            selection: Selection::new(options.skip, options.warmup, options.limit),
            latest_pc: 0,
            warming: options.warmup > 0,
            marks: Marks::default(),
            intervals,
            summary: TraceSummary { format: trace.format_name, ..TraceSummary::default() },
            upper,
            whole: Block::default(),
            requests: Part::default(),
        }
    }

    /// Takes what came next, with the `part` that it makes if all its records are wanted, and
    /// publishes what the sinks get of it. Returns whether more is wanted. The last step always
    /// publishes a part, so that even an empty trace has a summary.
    pub(super) fn step(
        &mut self,
        next: Next,
        part: &mut Part,
        publish: Publish,
    ) -> Result<bool, Error> {
        if let Some((chunk, decoded)) = next? {
            let entered = self.locator.enter(decoded);
            self.summary.skipped_lines = self.locator.skipped_lines();
            self.options.progress.iter().for_each(|tell| tell(chunk.position(), self.file_length));
            self.select(chunk, part, publish)?;
            if !self.selection.is_complete() {
                return Ok(entered.map(|()| true)?);
            }
        }
        self.locator.close()?;
        self.summary.notes = self.locator.notes(self.options.only, self.options.ignore_size);
        let mut last = Part::default();
        if let Some(whole) = self.stripped.as_ref().map(Stripped::whole) {
            self.restore(whole, &mut last);
        }
        self.emit(&mut last, true, publish).map(|()| false)
    }

    /// Has the summary be that of the `whole` trace, and the `last` part have what stripping dropped.
    fn restore(&mut self, Whole { records, fetches, data, dropped }: Whole, last: &mut Part) {
        (self.summary.records, self.summary.instructions) = (records, fetches);
        self.summary.left_out = self.options.only.map_or(0, |only| match only {
            Only::Data => fetches,
            Only::Instructions => data,
        });
        self.preparation.prepare_repeats(dropped, last);
    }

    /// Publishes the wanted records of `chunk`, with a new part after each mapping and interval.
    fn select(&mut self, chunk: Chunk, part: &mut Part, publish: Publish) -> Result<(), Error> {
        let (length, ranges) = (part.length, self.selection.advance(part.length));
        if self.preparation.lends_words && part.has_batches {
            let is_counted = self.intervals.room(&self.summary, ranges[1].len()) == length;
            if length > 0 && (is_counted || ranges[0].len() == length) {
                self.preparation.lend_words(chunk, part, &mut self.latest_pc);
                return self.emit(part, is_counted, publish);
            }
            self.preparation.decode(&chunk, part);
        }
        let annotations = std::mem::take(&mut part.annotations);
        if self.preparation.needs_pcs {
            part.block.inherit_pcs(&annotations, &mut self.latest_pc);
        }
        let (mut mappings, mut is_split) = (annotations.mappings.into_iter().peekable(), false);
        for (mut range, counted) in ranges.into_iter().zip([false, true]) {
            while !range.is_empty() {
                let due = std::iter::from_fn(|| mappings.next_if(|(at, _)| *at <= range.start));
                self.marks.mappings.extend(due.map(|(_, mapping)| mapping));
                let most =
                    mappings.peek().map_or(length, |(at, _)| *at).min(range.end) - range.start;
                let most = if counted { self.intervals.room(&self.summary, most) } else { most };
                let piece = range.start..range.start + most;
                range.start = piece.end;
                if most < length {
                    self.cut(&chunk, part, piece, std::mem::replace(&mut is_split, true));
                } else if self.preparation.needs_pcs {
                    self.preparation.prepare_records(part);
                }
                self.emit(part, counted, publish)?;
            }
        }
        if !self.selection.is_complete() {
            self.marks.mappings.extend(mappings.map(|(_, mapping)| mapping));
        }
        Ok(())
    }

    /// Makes `part` of a `piece` of `chunk`. It stands for all of that unless it `is_split` already.
    fn cut(&mut self, chunk: &Chunk, part: &mut Part, piece: Range<usize>, is_split: bool) {
        match (is_split, self.preparation.needs_pcs) {
            (true, _) => {}
            (false, true) => std::mem::swap(&mut self.whole, &mut part.block),
            (false, false) => drop(chunk.decode(&mut self.whole.records)),
        }
        part.block.copy_from(&self.whole, piece);
        self.preparation.prepare_records(part);
    }

    fn emit(&mut self, part: &mut Part, counted: bool, publish: Publish) -> Result<(), Error> {
        self.marks.starts_counting = counted && std::mem::take(&mut self.warming);
        if counted && part.length > 0 {
            let so_far = || self.upper.as_ref().map_or(Vec::new(), |upper| upper.events());
            self.marks.ends_interval = self.intervals.end_if_due(&self.summary, so_far)?;
            self.summary.records += part.length as u64;
            self.summary.left_out += part.left_out;
            self.summary.instructions += part.instructions;
        }
        if let Some(upper) = self.upper.as_mut().filter(|_| self.marks.starts_counting) {
            upper.start_counting();
        }
        let mut publish = |part: &mut Part| {
            part.before = std::mem::take(&mut self.marks);
            part.summary = Some(self.summary.clone());
            publish(part);
        };
        let Some(upper) = &mut self.upper else {
            publish(part);
            return Ok(());
        };
        upper.serve(part.input(self.preparation.step_for(upper.needs())), &mut |requests| {
            std::mem::swap(&mut self.requests.block, requests);
            self.requests.has_batches = false;
            publish(&mut self.requests);
        })
    }
}
