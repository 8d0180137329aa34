//! A stretch of the trace, made ready once for all sinks.

use std::cmp::Reverse;

use super::{Input, Needs, Options, Sink, TraceSummary};
use crate::Error;
use crate::cache::Tally;
use crate::kernel::{Batch, Cpu, Source, Thinning};
use crate::trace::{
    Annotations, Block, Chunk, Decoded, MAX_RECORD_SIZE, Mapping, Only, Packing, Words,
};

/// A stretch of the trace, in each form that a sink needs.
#[derive(Default)]
pub(super) struct Part {
    /// The records, unless the batches serve every sink.
    pub(super) block: Block,
    /// A batch for each step of the [`Preparation`], if `has_batches`.
    pub(super) batches: Vec<Batch>,
    pub(super) has_batches: bool,
    /// For sinks that take words. Any batches were made from them.
    pub(super) words: Option<Words>,
    /// The records of the trace that this stands for, with those left out.
    pub(super) length: usize,
    pub(super) instructions: u64,
    pub(super) left_out: u64,
    /// What its chunk tells, if PCs are needed.
    pub(super) annotations: Annotations,
    pub(super) before: Marks,
    /// The trace up to the end of this part.
    pub(super) summary: Option<TraceSummary>,
}

/// What happens between two parts.
#[derive(Default)]
pub(super) struct Marks {
    pub(super) starts_counting: bool,
    pub(super) ends_interval: bool,
    pub(super) mappings: Vec<Mapping>,
}

impl Marks {
    fn tell(&self, sink: &mut dyn Sink) {
        if self.starts_counting {
            sink.start_counting();
        }
        if self.ends_interval {
            sink.end_interval();
        }
        self.mappings.iter().for_each(|mapping| sink.map(mapping));
    }
}

impl Part {
    /// Gives `sink` all that there is for it. Its batches are made by the `step`, if any are.
    pub(super) fn feed(&self, sink: &mut dyn Sink, step: Option<usize>) -> Result<(), Error> {
        self.before.tell(sink);
        match &self.words {
            Some(words) if !self.batches.is_empty() => sink.take_words(words, &self.batches[0]),
            _ => sink.take(self.input(step)),
        }
    }

    /// The batch of a step, or else the words or the records.
    pub(super) fn input(&self, step: Option<usize>) -> Input<'_> {
        let batch = step.filter(|_| self.has_batches).map(|step| &self.batches[step]);
        let whole = || self.words.as_ref().map_or(Input::Records(&self.block), Input::Words);
        batch.map_or_else(whole, Input::Accesses)
    }
}

/// How to make a [`Part`]: which batches, and from what.
pub(super) struct Preparation {
    /// Each batch's thinning, and the earlier batch that it is thinned from, if there is one.
    steps: Vec<(Thinning, Option<usize>)>,
    needs_records: bool,
    /// PCs depend on the chunks before, so the parts are made in order.
    pub(super) needs_pcs: bool,
    /// The sinks take words, and have no use for a batch without them.
    pub(super) lends_words: bool,
    only: Option<Only>,
    ignore_size: bool,
    cpu: Cpu,
}

impl Preparation {
    /// For sinks, or upper levels, with these `needs`.
    pub(super) fn new(needs: &[Needs], options: &Options) -> Self {
        let takes_words = |needs: Needs| match needs {
            Needs::InPlace { .. } => options.only.is_none() && !options.ignore_size,
            needs => matches!(needs, Needs::Words(_)),
        };
        let lends_words = needs.iter().all(|&it| takes_words(it) && it == needs[0]);
        let mut thinnings: Vec<_> = match *needs {
            [Needs::Words(thinning), ..] if lends_words => vec![thinning.cheapest(); needs.len()],
            _ => needs.iter().copied().filter_map(cheapest).collect(),
        };
        let needs_records = thinnings.len() < needs.len();
        thinnings.sort_by_key(|it| {
            (it.line_bits, it.sets, it.hash, Reverse((it.settles, it.keeps_writes, it.sums_writes)))
        });
        thinnings.dedup();
        let step = |(index, &thinning): (usize, &Thinning)| {
            (thinning, thinnings[..index].iter().rposition(|coarser| coarser.serves(thinning)))
        };
        Self {
            steps: thinnings.iter().enumerate().map(step).collect(),
            needs_records,
            needs_pcs: needs.iter().any(|it| it.has_pcs()),
            lends_words,
            only: options.only,
            ignore_size: options.ignore_size,
            cpu: Cpu::for_kernel(options.kernel),
        }
    }

    /// The step whose batch is for a sink with these `needs`, if there is one.
    pub(super) fn step_for(&self, needs: Needs) -> Option<usize> {
        let thinning = cheapest(needs)?;
        self.steps.iter().position(|&(planned, _)| planned == thinning)
    }

    /// Makes `part` of all of `chunk`, up to its first fault.
    pub(super) fn prepare(&self, chunk: &mut Chunk, part: &mut Part) -> Decoded {
        part.block.clear();
        part.words = None;
        if let Some((length, annotations, decoded)) = chunk.skipped() {
            (part.length, part.annotations, part.has_batches) = (length, annotations, false);
            return decoded;
        }
        chunk.unpacked(|chunk| (self.prepare_unpacked(chunk, part), part.length))
    }

    fn prepare_unpacked(&self, chunk: &mut Chunk, part: &mut Part) -> Decoded {
        self.cpu.enable(
            #[inline(always)]
            || chunk.pack_arrays(),
        );
        if !self.needs_records && self.in_place(chunk, part).is_some() {
            return Decoded::default();
        }
        if self.lends_words && self.steps.is_empty() {
            return self.count_words(chunk, part).unwrap_or_else(|| self.decode(chunk, part));
        }
        let is_swt = chunk.words().is_some_and(|(_, packing)| packing == Packing::SWT);
        if !self.lends_words || is_swt || self.ignore_size || chunk.is_annotated() {
            return self.decode(chunk, part);
        }
        // Any other format is quicker by way of swt's words than as records with PCs.
        let decoded = chunk.decode(&mut part.block.records);
        if part.block.records.iter().all(|record| record.size() <= MAX_RECORD_SIZE) {
            chunk.become_swt(&part.block.records);
        }
        if self.in_place(chunk, part).is_none() {
            self.decode(chunk, part);
        }
        decoded
    }

    /// The same, by way of its records.
    pub(super) fn decode(&self, chunk: &Chunk, part: &mut Part) -> Decoded {
        let decoded = chunk.decode(&mut part.block.records);
        (part.length, part.has_batches) = (part.block.records.len(), false);
        if self.needs_pcs {
            part.annotations = chunk.annotate(&mut part.block);
        } else {
            self.prepare_records(part);
        }
        decoded
    }

    /// Makes `part` stand for the words of `chunk`, with no batch, if all can be taken in place.
    fn count_words(&self, chunk: &Chunk, part: &mut Part) -> Option<Decoded> {
        let (words, packing) = chunk.words()?;
        part.instructions = self.cpu.count_fetches(words, packing)?;
        (part.length, part.left_out, part.has_batches) = (words.len(), 0, true);
        Some(Decoded::default())
    }

    /// Gives `part` the words of the `chunk` that it was made from in place, and moves `pc` on.
    pub(super) fn lend_words(&self, chunk: Chunk, part: &mut Part, pc: &mut u64) {
        part.words = chunk.into_words(self.only, part.length - part.left_out as usize, *pc);
        let fetching = part.words.as_ref().filter(|_| part.instructions > 0);
        *pc = fetching.and_then(|words| words.packing.last_fetch(words.all())).unwrap_or(*pc);
    }

    /// Makes the batches straight from the file's words or the caller's records, if it can.
    fn in_place(&self, chunk: &Chunk, part: &mut Part) -> Option<()> {
        let sized =
            |packing: Packing| if self.ignore_size { packing.without_size() } else { packing };
        let words = chunk.words().map(|(words, packing)| (words, sized(packing)));
        if self.lends_words && words?.1 != Packing::SWT {
            return None;
        }
        let source = match &words {
            Some((words, packing)) => Source::Words(words, packing),
            None => Source::Records(chunk.records().filter(|_| !self.ignore_size)?),
        };
        self.fill(&mut part.batches, source, self.only)?;
        let first = &part.batches[0];
        (part.length, part.instructions, part.has_batches) =
            (first.records, first.instructions, true);
        let maintenance = first.segments().count() - 1;
        part.left_out = self.only.map_or(0, |only| match only {
            Only::Data => part.instructions,
            Only::Instructions => (part.length - maintenance) as u64 - part.instructions,
        });
        Some(())
    }

    /// Makes `part` of its records, which are as the trace has them.
    pub(super) fn prepare_records(&self, part: &mut Part) {
        let block = &mut part.block;
        (part.length, part.instructions) = (block.records.len(), block.instructions());
        self.only.into_iter().for_each(|only| block.retain(only));
        part.left_out = (part.length - block.records.len()) as u64;
        if self.ignore_size {
            block.records.iter_mut().for_each(|record| *record = record.without_size());
        }
        part.has_batches = !self.lends_words
            && self.fill(&mut part.batches, Source::Records(&block.records), None).is_some();
    }

    /// Makes an empty `part` stand for the repeats that a stripped trace has lost.
    pub(super) fn prepare_repeats(&self, [reads, writes, ifetches]: [u64; 3], part: &mut Part) {
        self.prepare_records(part);
        let repeats = Tally { reads, writes, ifetches }.of(self.only);
        part.batches.iter_mut().for_each(|batch| batch.tally.add(repeats));
    }

    /// Takes the steps in turn, unless a batch cannot hold all of `source`.
    fn fill(&self, batches: &mut Vec<Batch>, source: Source, only: Option<Only>) -> Option<()> {
        batches.resize_with(self.steps.len(), Batch::default);
        for (index, &(thinning, coarser)) in self.steps.iter().enumerate() {
            let (earlier, rest) = batches.split_at_mut(index);
            match coarser {
                Some(coarser) => rest[0].thin_from(&earlier[coarser], thinning, self.cpu),
                None => rest[0].fill(source, only, thinning, self.cpu)?,
            }
        }
        Some(())
    }
}

fn cheapest(needs: Needs) -> Option<Thinning> {
    if let Needs::Accesses(thinning) = needs { Some(thinning.cheapest()) } else { None }
}
