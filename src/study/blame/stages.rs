//! Runs tagged records through the levels, and counts at those that are watched.
//!
//! A non-inclusive hierarchy has a stage for each depth, and any other is one stage. The accesses at
//! the top of a stage are counted before they reach it, so that it can be spared their repeats.

use super::counts::LevelCounts;
use super::sites::{Sites, Tag};
use crate::cache::{CacheConfig, Hierarchy, HierarchyConfig, Inclusion, LevelName, Log};
use crate::replay::{Batch, Input, Lookahead, Needs, Oracle, Simulator, Sink, Step};
use crate::trace::{Block, Record};
use crate::{Error, Options, PolicyKind, Stop};

/// The requests that a stepped stage gathers for the next.
const REQUESTS: usize = if cfg!(test) { 20 } else { 4096 };

pub(super) struct Stages(Vec<Stage>);

struct Stage {
    levels: HierarchyConfig,
    /// For each of them, if it is watched.
    counts: Vec<Option<LevelCounts>>,
    engine: Engine,
}

enum Engine {
    /// The fastest path, whose logs then have tags for PCs.
    Replayed(Simulator),
    /// For a policy that reads PCs, and must be told the real ones.
    Stepped(Hierarchy, Block),
    /// For `opt`, which is stepped once the trace has ended.
    Deferred(Box<Lookahead>),
}

impl Stages {
    /// `counts` says which of the levels are watched.
    pub(super) fn new(
        caches: &HierarchyConfig,
        counts: impl Fn(LevelName, &CacheConfig) -> Option<LevelCounts>,
        options: &Options,
    ) -> Result<Self, Error> {
        let count = caches.levels().len();
        let top = if caches.inclusion() == Inclusion::NonInclusive { caches.top() } else { count };
        let stage = |levels: HierarchyConfig| {
            let any = |has: fn(&CacheConfig) -> bool| levels.levels().iter().any(|(_, it)| has(it));
            let engine = if any(|it| it.policy == PolicyKind::Opt) {
                Engine::Deferred(Lookahead::for_levels(&levels).above(Needs::Pcs).into())
            } else if any(|it| it.assumptions().needs_pcs) {
                Engine::stepped(&levels)?
            } else {
                Engine::Replayed(Simulator::new(&levels, options)?)
            };
            let counts = levels.levels().iter().map(|(name, cache)| counts(*name, cache)).collect();
            let mut stage = Stage { levels, counts, engine };
            stage.open_logs();
            Ok(stage)
        };
        let parts = std::iter::once(0..top).chain((top..count).map(|level| level..level + 1));
        parts.map(|levels| stage(caches.part(levels))).collect::<Result<_, _>>().map(Self)
    }

    /// What the first stage needs of the records.
    pub(super) fn needs(&self) -> Needs {
        match &self.0[0].engine {
            Engine::Replayed(simulator) => simulator.needs(),
            Engine::Stepped(..) | Engine::Deferred(_) => Needs::Records,
        }
    }

    pub(super) fn serve(&mut self, tagged: &Block, sites: &Sites) -> Result<(), Error> {
        serve(&mut self.0, tagged, sites)
    }

    /// Serves a `numbered` batch, if [`needs`](Self::needs) allows one, in the first stage. Gathers
    /// its `requests`, and the ascending `numbers` of the accesses that missed or made any.
    pub(super) fn serve_numbered(
        &mut self,
        numbered: &Batch,
        requests: &mut Block,
        numbers: &mut Vec<u64>,
    ) -> Result<(), Error> {
        let (is_last, Stage { counts, engine, .. }) = (self.0.len() == 1, &mut self.0[0]);
        let Engine::Replayed(simulator) = engine else { unreachable!("it takes batches") };
        requests.clear();
        if is_last {
            simulator.take(Input::Accesses(numbered))?;
        } else {
            simulator.serve(Input::Accesses(numbered), &mut |more| {
                requests.records.extend(&more.records);
                requests.pcs.extend(&more.pcs);
            })?;
        }
        numbers.clone_from(&requests.pcs);
        for index in 0..counts.len() {
            let log = engine.log(index).and_then(|log| log.as_ref());
            numbers.extend(log.into_iter().flat_map(|log| &log.entries).map(|entry| entry.pc));
        }
        numbers.sort();
        numbers.dedup();
        Ok(())
    }

    /// Goes on from there, once each of those numbers has its place in `tags`.
    pub(super) fn finish_numbered(
        &mut self,
        requests: &mut Block,
        tags: &[u64],
        sites: &Sites,
    ) -> Result<(), Error> {
        let (stage, lower) = self.0.split_first_mut().expect("there is a level");
        for index in 0..stage.counts.len() {
            let log = stage.engine.log(index).and_then(|log| log.as_mut());
            log.into_iter()
                .flat_map(|log| &mut log.entries)
                .for_each(|it| it.pc = tags[it.pc as usize]);
        }
        requests.pcs.iter_mut().for_each(|pc| *pc = tags[*pc as usize]);
        stage.read_logs(None, sites)?;
        serve_requests(lower, requests, sites)
    }

    pub(super) fn start_counting(&mut self) {
        start_counting(&mut self.0);
    }

    /// Runs the deferred stages, and returns each level's counts if it was watched.
    pub(super) fn finish(
        mut self,
        sites: &Sites,
        stop: &Stop,
    ) -> Result<Vec<Option<LevelCounts>>, Error> {
        let Stage { levels, counts, .. } = &mut self.0[0];
        for (counts, (name, _)) in counts.iter_mut().zip(levels.levels()).take(levels.top()) {
            counts.iter_mut().for_each(|counts| counts.take_records(name.side(), sites));
        }
        let mut rest = &mut self.0[..];
        while let Some((stage, lower)) = rest.split_first_mut() {
            if let Engine::Deferred(lookahead) = &mut stage.engine {
                let mut oracle = std::mem::take(&mut **lookahead).finish(stop)?;
                stage.engine = Engine::stepped(&stage.levels)?;
                stage.open_logs();
                stage.counts.iter_mut().flatten().for_each(|counts| counts.is_counting = false);
                oracle.replay(|step| {
                    match step {
                        Step::Record { record, pc, next_use } => {
                            stage.step((record, Tag(pc), next_use), lower, sites)?
                        }
                        Step::StartCounting => {
                            stage.flush(lower, sites)?;
                            stage
                                .counts
                                .iter_mut()
                                .flatten()
                                .for_each(|counts| counts.is_counting = true);
                            start_counting(lower);
                        }
                        Step::EndInterval => {}
                    }
                    Ok(true)
                })?;
                stage.flush(lower, sites)?;
            }
            rest = lower;
        }
        Ok(self.0.into_iter().flat_map(|stage| stage.counts).collect())
    }
}

fn start_counting(stages: &mut [Stage]) {
    for stage in stages {
        stage.counts.iter_mut().flatten().for_each(|counts| counts.is_counting = true);
        if let Engine::Deferred(lookahead) = &mut stage.engine {
            return lookahead.start_counting();
        }
    }
}

/// Serves `tagged` in the first of `stages`, and its requests in the rest.
fn serve(stages: &mut [Stage], tagged: &Block, sites: &Sites) -> Result<(), Error> {
    let Some((stage, lower)) = stages.split_first_mut() else { return Ok(()) };
    let (input, mut outcome) = (Input::Records(tagged), Ok(()));
    match &mut stage.engine {
        Engine::Deferred(lookahead) => return lookahead.take(input),
        Engine::Replayed(simulator) if lower.is_empty() => simulator.take(input)?,
        Engine::Replayed(simulator) => simulator.serve(input, &mut |requests| {
            if outcome.is_ok() {
                outcome = serve_requests(lower, requests, sites);
            }
        })?,
        Engine::Stepped(..) => {
            for (&record, &tag) in tagged.records.iter().zip(&tagged.pcs) {
                stage.step((record, Tag(tag), 0), lower, sites)?;
            }
            return stage.flush(lower, sites);
        }
    }
    outcome.and_then(|()| stage.read_logs(None, sites))
}

/// The same for `lower` stages, which have one level each.
fn serve_requests(lower: &mut [Stage], tagged: &Block, sites: &Sites) -> Result<(), Error> {
    if let Some(counts) = lower.first_mut().and_then(|stage| stage.counts[0].as_mut()) {
        counts.take_requests(tagged, sites);
    }
    serve(lower, tagged, sites)
}

impl Engine {
    fn stepped(levels: &HierarchyConfig) -> Result<Self, Error> {
        Ok(Self::Stepped(Hierarchy::new(levels, Oracle::cache)?, Block::default()))
    }

    fn log(&mut self, index: usize) -> Option<&mut Option<Log>> {
        match self {
            Self::Replayed(simulator) => simulator.log(index),
            Self::Stepped(caches, _) => caches.log(index),
            Self::Deferred(_) => None,
        }
    }
}

impl Stage {
    fn open_logs(&mut self) {
        let is_first = self.levels.levels()[0].0.depth() == 1;
        for (index, counts) in self.counts.iter().enumerate() {
            // The misses at the top show where the others come from.
            let is_wanted = counts.is_some() || (is_first && index < self.levels.top());
            if let Some(log) = self.engine.log(index).filter(|_| is_wanted) {
                *log = Some(Log { keeps_hits: index >= self.levels.top(), entries: Vec::new() });
            }
        }
    }

    /// Empties the logs into the counts. All that they hold has the `tag`, if there is one.
    fn read_logs(&mut self, tag: Option<Tag>, sites: &Sites) -> Result<(), Error> {
        for (index, counts) in self.counts.iter_mut().enumerate() {
            match (counts, self.engine.log(index)) {
                (Some(counts), Some(Some(log))) => counts.read(log, tag, sites)?,
                (None, Some(Some(log))) => log.entries.clear(),
                _ => {}
            }
        }
        Ok(())
    }

    fn step(
        &mut self,
        (record, tag, next_use): (Record, Tag, u64),
        lower: &mut [Stage],
        sites: &Sites,
    ) -> Result<(), Error> {
        let Engine::Stepped(caches, requests) = &mut self.engine else {
            unreachable!("it is stepped")
        };
        caches.announce(sites.pc(tag), next_use);
        caches.apply(record, &mut |request| requests.records.push(request));
        requests.pcs.resize(requests.records.len(), tag.0);
        if requests.records.len() >= REQUESTS {
            self.flush(lower, sites)?;
        }
        self.read_logs(Some(tag), sites)
    }

    /// Sends on what a stepped stage has gathered.
    fn flush(&mut self, lower: &mut [Stage], sites: &Sites) -> Result<(), Error> {
        let Engine::Stepped(caches, requests) = &mut self.engine else {
            unreachable!("it is stepped")
        };
        serve_requests(lower, requests, sites)?;
        requests.clear();
        caches.check()
    }
}
