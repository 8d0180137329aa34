//! The step of a replay that must see chunks in order: it places their faults, applies the
//! selection, finds PCs, and runs any fixed upper levels.

use super::part::{Part, Preparation};
use super::{Options, Progress, Simulator, Sink, TraceSummary};
use crate::Error;
use crate::trace::{Block, Chunk, Decoded, Locator, Selection, TraceError, TraceRef};

/// What came next from the trace: a chunk and what decoding it found, or the end, or a fault.
pub(super) type Next<'a> = Result<Option<(Chunk<'a>, Decoded)>, TraceError>;

/// Hands a part to the sinks, and leaves a spare one in its place.
type Publish<'a> = &'a mut dyn FnMut(&mut Part);

pub(super) struct Sequencer<'a> {
    preparation: &'a Preparation,
    progress: Option<&'a Progress>,
    locator: Locator,
    file_length: Option<u64>,
    selection: Selection,
    latest_fetch: u64,
    /// There is a warm-up, and sinks have yet to hear of its end.
    warming: bool,
    summary: TraceSummary,
    upper: Option<&'a mut Simulator>,
    /// Kept for their allocations: a whole chunk's records, and a part for the upper levels' requests.
    whole: Block,
    requests: Part,
}

impl<'a> Sequencer<'a> {
    pub(super) fn new(
        trace: &TraceRef,
        options: &'a Options,
        preparation: &'a Preparation,
        upper: Option<&'a mut Simulator>,
    ) -> Self {
        Self {
            preparation,
            progress: options.progress.as_ref(),
            locator: trace.locator.clone(),
            file_length: trace.length,
            selection: Selection::new(options.skip, options.warmup, options.limit, options.only),
            latest_fetch: 0,
            warming: options.warmup > 0,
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
            self.progress.into_iter().for_each(|tell| tell(chunk.position(), self.file_length));
            self.select(&chunk, part, publish)?;
            if !self.selection.is_complete() {
                return Ok(entered.map(|()| true)?);
            }
            self.locator.check_length()?;
        } else {
            self.locator.close()?;
        }
        self.emit(&mut Part::default(), true, publish).map(|()| false)
    }

    fn select(&mut self, chunk: &Chunk, part: &mut Part, publish: Publish) -> Result<(), Error> {
        let ranges = self.selection.advance(part.length).into_iter().zip([false, true]);
        let ranges: Vec<_> = ranges.filter(|(range, _)| !range.is_empty()).collect();
        match &ranges[..] {
            _ if self.preparation.needs_pcs => {
                std::mem::swap(&mut self.whole, &mut part.block);
                self.whole.find_pcs(&mut self.latest_fetch);
            }
            [] => {}
            [(all, counted)] if all.len() == part.length => {
                return self.emit(part, *counted, publish);
            }
            _ => drop(chunk.decode(&mut self.whole.records)),
        }
        ranges.into_iter().try_for_each(|(range, counted)| {
            part.block.copy_from(&self.whole, range);
            self.preparation.prepare_records(part);
            self.emit(part, counted, publish)
        })
    }

    fn emit(&mut self, part: &mut Part, counted: bool, publish: Publish) -> Result<(), Error> {
        let mut starts_counting = counted && std::mem::take(&mut self.warming);
        if counted {
            self.summary.records += part.length as u64;
            self.summary.left_out += part.left_out;
            self.summary.instructions += part.instructions;
        }
        if let Some(upper) = self.upper.as_mut().filter(|_| starts_counting) {
            upper.start_counting();
        }
        let mut publish = |part: &mut Part| {
            part.starts_counting = std::mem::take(&mut starts_counting);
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
