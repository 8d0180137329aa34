//! A stretch of the trace, made ready once for all consumers.

use super::{Only, Options, TraceSummary};
use crate::kernel::{Batch, Cpu, Thinning, Words};
use crate::trace::{Chunk, Decoded, Kind, Record};

/// A stretch of the trace, in each form that a consumer wants.
#[derive(Default)]
pub(super) struct Part {
    /// The records, unless the batches serve every consumer.
    pub(super) records: Vec<Record>,
    /// A batch for each step of the [`Plan`], if `has_batches`.
    batches: Vec<Batch>,
    has_batches: bool,
    /// The records of the trace that this stands for, with those left out.
    pub(super) length: u64,
    pub(super) instructions: u64,
    pub(super) left_out: u64,
    /// The warm-up ends where this part begins.
    pub(super) starts_counting: bool,
    /// The trace up to the end of this part.
    pub(super) summary: Option<TraceSummary>,
}

impl Part {
    pub(super) fn batch(&self, step: usize) -> Option<&Batch> {
        self.batches.get(step).filter(|_| self.has_batches)
    }

    /// Replaces the contents with `records`, which are given back in exchange.
    pub(super) fn swap_records(&mut self, records: &mut Vec<Record>) {
        std::mem::swap(&mut self.records, records);
        self.has_batches = false;
    }
}

/// How to make a [`Part`]: which batches, and from what.
pub(super) struct Plan {
    /// Each batch's thinning, and the earlier batch that it is thinned from, if there is one.
    steps: Vec<(Thinning, Option<usize>)>,
    needs_records: bool,
    only: Option<Only>,
    ignore_size: bool,
    pub(super) cpu: Cpu,
}

impl Plan {
    /// The plan for consumers that want these batches, or records where they want none.
    pub(super) fn new(wants: &[Option<Thinning>], options: &Options) -> Self {
        let mut thinnings: Vec<_> =
            wants.iter().flatten().map(|wanted| wanted.cheapest()).collect();
        thinnings.sort_by_key(|thinning| {
            (
                thinning.line_bits,
                thinning.sets,
                std::cmp::Reverse((thinning.settles, thinning.keeps_writes)),
            )
        });
        thinnings.dedup();
        let step = |(index, &thinning): (usize, &Thinning)| {
            (thinning, thinnings[..index].iter().rposition(|coarser| coarser.serves(thinning)))
        };
        Self {
            steps: thinnings.iter().enumerate().map(step).collect(),
            needs_records: wants.contains(&None) || wants.is_empty(),
            only: options.only,
            ignore_size: options.ignore_size,
            cpu: Cpu::for_kernel(options.kernel),
        }
    }

    /// The step whose batch is for a consumer that wants `thinning`.
    pub(super) fn step_for(&self, thinning: Thinning) -> Option<usize> {
        let cheapest = thinning.cheapest();
        self.steps.iter().position(|&(planned, _)| planned == cheapest)
    }

    /// Makes `part` of all of `chunk`, up to its first fault.
    pub(super) fn prepare(&self, chunk: &Chunk, part: &mut Part) -> Decoded {
        if let Some((words, packing)) = chunk.words().filter(|_| !self.needs_records) {
            let packing = if self.ignore_size { packing.without_size() } else { packing };
            let side = self.only.map(|only| only == Only::Instructions);
            let mut instructions = None;
            self.fill_batches(part, |batch, _, thinning| {
                instructions =
                    batch.fill_from_words(Words { words, packing, side }, thinning, self.cpu);
                instructions.is_some()
            });
            if let Some(instructions) = instructions {
                (part.length, part.instructions) = (words.len() as u64, instructions);
                part.left_out =
                    side.map_or(
                        0,
                        |fetches| if fetches { part.length - instructions } else { instructions },
                    );
                return Decoded::default();
            }
        }
        let decoded = chunk.decode(&mut part.records);
        self.prepare_records(part);
        decoded
    }

    /// Makes `part` of its records, which are as the trace has them.
    pub(super) fn prepare_records(&self, part: &mut Part) {
        let records = &mut part.records;
        part.length = records.len() as u64;
        part.instructions =
            records.iter().filter(|record| record.kind() == Kind::Fetch).count() as u64;
        match self.only {
            Some(Only::Data) => records.retain(|record| record.kind() != Kind::Fetch),
            Some(Only::Instructions) => {
                records.retain(|record| !matches!(record.kind(), Kind::Read | Kind::Write))
            }
            None => {}
        }
        part.left_out = part.length - records.len() as u64;
        if self.ignore_size {
            records
                .iter_mut()
                .for_each(|record| *record = Record::new(record.kind(), record.address(), 1));
        }
        self.fill_batches(part, |batch, records, thinning| {
            batch.fill_from_records(records, thinning, self.cpu) == records.len()
        });
    }

    /// Takes the steps in turn, until `expand` fails to fill a batch from the trace itself.
    fn fill_batches(
        &self,
        part: &mut Part,
        mut expand: impl FnMut(&mut Batch, &[Record], Thinning) -> bool,
    ) {
        part.batches.resize_with(self.steps.len(), Batch::default);
        part.has_batches = self.steps.iter().enumerate().all(|(index, &(thinning, source))| {
            let (earlier, rest) = part.batches.split_at_mut(index);
            let Some(source) = source else { return expand(&mut rest[0], &part.records, thinning) };
            rest[0].thin_from(&earlier[source], thinning, self.cpu);
            true
        });
    }
}
