//! Takes the trace from a replay, by one of two ways.
//!
//! Records are tagged one by one. swt's words are quicker: they go through the first level as in any
//! run, `census` counts their accesses, and only the few that miss are tagged, afterwards.

use super::causes;
use super::sites::Sites;
use super::stages::Stages;
use crate::Error;
use crate::replay::{Batch, Cpu, Input, Needs, Sink};
use crate::trace::{Block, Mapping, Words};

/// The records that go through the stages at a time, so that they stay in the host's caches.
const RUN: usize = 4096;
/// A record longer than this goes by itself, or the logs would grow with the sizes.
const USUAL_SIZE: u32 = 256;

pub(super) struct Blamer {
    sites: Sites,
    /// For the plan's policies, and then for the one that they are set against.
    stages: Vec<Stages>,
    needs_names: bool,
    cpu: Cpu,
    scratch: Scratch,
}

/// Kept for their allocations.
#[derive(Default)]
struct Scratch {
    block: Block,
    numbered: Batch,
    numbers: Vec<u64>,
    tags: Vec<u64>,
}

impl Blamer {
    pub(super) fn new(sites: Sites, stages: Vec<Stages>, needs_names: bool, cpu: Cpu) -> Self {
        Self { sites, stages, needs_names, cpu, scratch: Scratch::default() }
    }

    pub(super) fn finish(self) -> (Sites, Vec<Stages>) {
        (self.sites, self.stages)
    }
}

impl Sink for Blamer {
    fn needs(&self) -> Needs {
        let thinning = |stages: &Stages| match stages.needs() {
            Needs::Accesses(thinning) => Some(thinning),
            _ => None,
        };
        let common = self.stages.iter().map(thinning).reduce(|one, other| one?.common(other?));
        common.flatten().map_or(Needs::Pcs, Needs::Words)
    }

    fn take(&mut self, input: Input) -> Result<(), Error> {
        let Input::Records(block) = input else { unreachable!("it needs every record") };
        let Self { sites, stages, scratch: Scratch { block: tagged, .. }, .. } = self;
        if !block.records.is_empty() {
            sites.space.begin(self.needs_names)?;
        }
        let is_usual = block.records.iter().fold(true, |all, it| all & (it.size() <= USUAL_SIZE));
        let length = if is_usual { RUN } else { 1 };
        for (records, pcs) in block.records.chunks(length).zip(block.pcs.chunks(length)) {
            sites.tag(records, pcs, tagged)?;
            stages.iter_mut().try_for_each(|it| it.serve(tagged, sites))?;
        }
        Ok(())
    }

    fn take_words(&mut self, words: &Words, batch: &Batch) -> Result<(), Error> {
        let Self { sites, stages, cpu, scratch, .. } = self;
        let Scratch { block: requests, numbered, numbers, tags } = scratch;
        sites.space.begin(self.needs_names)?;
        tags.resize(tags.len().max(numbered.number(batch)), 0);
        for stages in stages {
            stages.serve_numbered(numbered, requests, numbers)?;
            cpu.enable(
                #[inline(always)]
                || causes::find((words, batch), numbers, sites, tags),
            )?;
            sites.check()?;
            stages.finish_numbered(requests, tags, sites)?;
        }
        sites.time += words.kept as u64;
        Ok(())
    }

    fn start_counting(&mut self) {
        self.sites.start_counting();
        self.stages.iter_mut().for_each(Stages::start_counting);
    }

    fn map(&mut self, mapping: &Mapping) {
        self.sites.map(mapping);
    }
}
