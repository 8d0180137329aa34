//! Hands a consumer each part in the form that it takes.

use super::part::{Part, Plan};
use super::{Consumer, LineSink};
use crate::Error;
use crate::kernel::{Batch, Cpu, MIN_LINE_BITS, Thinning};
use crate::trace::Record;

/// The line numbers that a [`LineSink`] gets at a time.
const LINES_A_CALL: usize = 2048;

impl<'a> Consumer<'a> {
    /// The batches that it takes, or none if it takes records.
    pub(super) fn thinning(&self) -> Option<Thinning> {
        match self {
            Self::Records(_) => None,
            Self::Accesses(sink) => Some(sink.thinning()),
            Self::Caches(stage) => stage.thinning(),
            Self::Lines(sink) => {
                let (line_bits, sets) = (sink.line_bits(), sink.sets());
                (line_bits >= MIN_LINE_BITS).then_some(Thinning::most(line_bits, sets))
            }
        }
    }

    pub(super) fn reborrow(&mut self) -> Consumer<'_> {
        match self {
            Self::Records(sink) => Consumer::Records(*sink),
            Self::Accesses(sink) => Consumer::Accesses(*sink),
            Self::Lines(sink) => Consumer::Lines(*sink),
            Self::Caches(stage) => Consumer::Caches(*stage),
        }
    }
}

pub(super) struct Feeder<'a> {
    consumer: Consumer<'a>,
    thinning: Option<Thinning>,
    /// The step of the plan that makes its batches.
    step: Option<usize>,
    cpu: Cpu,
    /// For a part that comes without them.
    scratch: Batch,
    lines: Vec<u64>,
}

impl<'a> Feeder<'a> {
    pub(super) fn new(consumer: Consumer<'a>, plan: &Plan) -> Self {
        let thinning = consumer.thinning();
        let step = thinning.and_then(|thinning| plan.step_for(thinning));
        Self {
            consumer,
            thinning,
            step,
            cpu: plan.cpu,
            scratch: Batch::default(),
            lines: Vec::new(),
        }
    }

    /// Whether more parts are of no use to the consumer.
    pub(super) fn is_done(&self) -> bool {
        matches!(&self.consumer, Consumer::Records(sink) if sink.is_done())
    }

    /// Feeds `part`. What leaves a consumer that is caches is added to `below`.
    pub(super) fn feed(
        &mut self,
        part: &Part,
        mut below: Option<&mut Vec<Record>>,
    ) -> Result<(), Error> {
        let Self { consumer, lines, .. } = self;
        if part.starts_counting {
            match consumer {
                Consumer::Records(sink) => sink.start_counting(),
                Consumer::Accesses(sink) => sink.start_counting(),
                Consumer::Lines(sink) => sink.start_counting(),
                Consumer::Caches(stage) => stage.start_counting(),
            }
        }
        let Some(thinning) = self.thinning else {
            match consumer {
                Consumer::Records(sink) => sink.records(&part.records)?,
                Consumer::Lines(sink) => lines_of_records(*sink, &part.records, lines),
                Consumer::Caches(stage) => stage.records(&part.records, below),
                Consumer::Accesses(_) => unreachable!("it has a thinning"),
            }
            return Ok(());
        };
        let mut feed = |batch: &Batch| match consumer {
            Consumer::Accesses(sink) => sink.batch(batch),
            Consumer::Lines(sink) => lines_of_batch(*sink, batch, lines),
            Consumer::Caches(stage) => stage.batch(batch, below.as_deref_mut()),
            Consumer::Records(_) => unreachable!("it has no thinning"),
        };
        match self.step.and_then(|step| part.batch(step)) {
            Some(batch) => feed(batch),
            None => self.scratch.for_each_of(&part.records, thinning, self.cpu, feed),
        }
        Ok(())
    }
}

fn lines_of_batch(sink: &mut dyn LineSink, batch: &Batch, lines: &mut Vec<u64>) {
    let line_bits = sink.line_bits();
    sink.lines(&[], batch.tally().total() - batch.len() as u64);
    for (accesses, maintenance) in batch.segments() {
        for some in accesses.chunks(LINES_A_CALL) {
            lines.clear();
            lines.extend(some.iter().map(|access| access.address() >> line_bits));
            sink.lines(lines, 0);
        }
        maintenance.into_iter().for_each(|record| sink.maintain(record));
    }
}

fn lines_of_records(sink: &mut dyn LineSink, records: &[Record], lines: &mut Vec<u64>) {
    let line_bits = sink.line_bits();
    for &record in records {
        let is_access = record.kind().is_access();
        if is_access {
            lines.extend(record.lines(line_bits));
        }
        if !is_access || lines.len() >= LINES_A_CALL {
            sink.lines(lines, 0);
            lines.clear();
        }
        if !is_access {
            sink.maintain(record);
        }
    }
    sink.lines(lines, 0);
    lines.clear();
}
