//! The step of a replay that must see chunks in order: it places their faults, applies the skip,
//! the warm-up and the limit, and runs any fixed upper levels.

use super::feeder::Feeder;
use super::part::{Part, Plan};
use super::{Options, TraceSummary};
use crate::Error;
use crate::trace::{Chunk, Decoded, Ledger, Record, Trace, TraceError};

/// What came next from the trace.
pub(super) enum Prepared {
    /// A chunk, and the part that it makes if all its records are wanted.
    Chunk(Chunk, Decoded, Box<Part>),
    End,
    Fault(TraceError),
}

/// Whether more of the trace is wanted.
pub(super) enum Flow {
    Open,
    Closed(Option<Error>),
}

pub(super) struct Sequencer<'a> {
    options: &'a Options,
    plan: &'a Plan,
    ledger: Ledger,
    file_length: Option<u64>,
    /// The records of the trace so far.
    position: u64,
    /// There is a warm-up, and consumers have yet to hear of its end.
    warming: bool,
    summary: TraceSummary,
    upper: Option<Feeder<'a>>,
    requests: Vec<Record>,
}

impl<'a> Sequencer<'a> {
    pub(super) fn new(
        trace: &Trace,
        options: &'a Options,
        plan: &'a Plan,
        upper: Option<Feeder<'a>>,
    ) -> Self {
        let format = trace.format_name();
        Self {
            options,
            plan,
            ledger: trace.ledger(),
            file_length: trace.length(),
            position: 0,
            warming: options.warmup > 0,
            summary: TraceSummary {
                format,
                records: 0,
                left_out: 0,
                instructions: 0,
                skipped_lines: 0,
            },
            upper,
            requests: Vec::new(),
        }
    }

    /// Takes what came next, and adds the parts that consumers get of it to `parts`. The last
    /// step always adds one, so that even an empty trace has a summary.
    pub(super) fn step(&mut self, next: Prepared, parts: &mut Vec<Part>) -> Flow {
        let flow = match next {
            Prepared::Chunk(chunk, decoded, part) => self.enter(&chunk, decoded, *part, parts),
            Prepared::End => Flow::Closed(self.ledger.close().err().map(Error::from)),
            Prepared::Fault(fault) => Flow::Closed(Some(fault.into())),
        };
        if matches!(flow, Flow::Closed(None)) {
            parts.push(self.emit(Part::default(), true));
        }
        flow
    }

    fn enter(
        &mut self,
        chunk: &Chunk,
        decoded: Decoded,
        part: Part,
        parts: &mut Vec<Part>,
    ) -> Flow {
        let fault = self.ledger.enter(decoded).err();
        self.summary.skipped_lines = self.ledger.skipped_lines();
        if let Some(progress) = &self.options.progress {
            progress(chunk.position(), self.file_length);
        }

        let Options { skip, warmup, limit, .. } = *self.options;
        let counted_from = skip.saturating_add(warmup);
        let end = limit.map_or(u64::MAX, |limit| counted_from.saturating_add(limit));
        let (start, length) = (self.position, part.length);
        self.position += length;
        let here = |position: u64| position.saturating_sub(start).min(length) as usize;
        let phases =
            [(here(skip)..here(counted_from), false), (here(counted_from)..here(end), true)];

        if let Some((_, counted)) =
            phases.iter().find(|(range, _)| range.len() as u64 == length && length > 0)
        {
            parts.push(self.emit(part, *counted));
        } else {
            for (range, counted) in phases.into_iter().filter(|(range, _)| !range.is_empty()) {
                let mut part = Part::default();
                chunk.decode(&mut part.records);
                part.records = part.records[range].to_vec();
                self.plan.prepare_records(&mut part);
                parts.push(self.emit(part, counted));
            }
        }

        match fault {
            _ if self.position >= end => Flow::Closed(None),
            Some(fault) => Flow::Closed(Some(fault.into())),
            None => Flow::Open,
        }
    }

    fn emit(&mut self, mut part: Part, counted: bool) -> Part {
        part.starts_counting = counted && std::mem::take(&mut self.warming);
        if counted {
            self.summary.records += part.length;
            self.summary.left_out += part.left_out;
            self.summary.instructions += part.instructions;
        }
        part.summary = Some(self.summary.clone());
        if let Some(upper) = &mut self.upper {
            self.requests.clear();
            upper.feed(&part, Some(&mut self.requests)).expect("only a record sink can fail");
            part.swap_records(&mut self.requests);
        }
        part
    }
}
