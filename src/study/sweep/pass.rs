//! Runs jobs: as many as fit in memory share one pass over their trace.

use std::collections::HashMap;

use super::grid::Grid;
use super::jobs::{self, Job};
use super::{Reference, Sweep, TraceRead};
use crate::cache::{CacheConfig, Counts, Features};
use crate::replacement::PolicyKind;
use crate::replay::stacks::{self, Stacks};
use crate::replay::{Driven, Lookahead, Simulator, Sink, drive, opt_caveat};
use crate::study::Source;
use crate::study::curve::{Curve, CurveConfig, Probe};
use crate::study::spread::reseeded;
use crate::trace::TraceRef;
use crate::{Error, Options, TraceSummary, limits, text};

type Found = HashMap<CacheConfig, Counts>;

/// Each look-ahead for `opt` keeps a thread busy, but takes its own disk space and index of lines.
const MOST_LOOKAHEADS: usize = 4;

/// Does each trace's jobs. All that can be refused is refused before the first pass.
pub(super) fn run<'a>(
    grid: &Grid,
    work: impl Iterator<Item = (&'a Source, &'a [Job])>,
    options: &Options,
) -> Result<Sweep, Error> {
    let above = grid.study.upper.as_ref().map_or(0, |upper| upper.memory());
    let budget = grid.study.memory.unwrap_or(limits::memory() / 4 * 3).min(limits::memory());
    let mut schedule = Vec::new();
    for (source, jobs) in work {
        let passes = passes(jobs, above, budget)?;
        if source.is_stream() && passes.len() > 1 {
            let needed = text::bytes(above + jobs.iter().map(Job::memory).sum::<u64>());
            return Err(Error::Config(format!(
                "the caches need about {needed} and may take {} at once, but {} can be read only \
                 once; save it to a file, raise --memory or sweep fewer caches",
                text::bytes(budget),
                source.name()
            )));
        }
        // A trace that cannot be opened must not wait for those before it to be read.
        if !source.is_stream() && !schedule.is_empty() {
            source.open()?;
        }
        schedule.push((source, passes));
    }
    let mut sweep = grid.blank.clone();
    for (source, passes) in schedule {
        let (mut found, mut last) = (HashMap::new(), None);
        for jobs in passes {
            let trace = source.open()?;
            let pass = Pass::new(grid, &trace, &jobs, options)?;
            last =
                Some(pass.run(grid, (source.name(), trace), options, (&mut found, &mut sweep))?);
        }
        last.map(|driven| add_rows(grid, (source.name(), driven), &found, &mut sweep))
            .transpose()?;
    }
    sweep.tidy();
    Ok(sweep)
}

/// `jobs` in as few runs as fit in `budget` bytes beside the `above` of the fixed levels.
pub(super) fn passes(jobs: &[Job], above: u64, budget: u64) -> Result<Vec<Vec<Job>>, Error> {
    let split = |job: &Job| match job {
        Job::Stack(caches) if above + job.memory() > budget => {
            caches.iter().copied().map(Job::Alone).collect()
        }
        &Job::Seeded(cache, seeds) => {
            [cache].into_iter().chain(reseeded(cache, seeds)).map(Job::Alone).collect()
        }
        job => vec![job.clone()],
    };
    let jobs: Vec<Job> = jobs.iter().flat_map(split).collect();
    let needed = above + jobs.iter().map(Job::memory).max().unwrap_or(0);
    if needed > budget {
        return Err(Error::Memory { what: "the sweep's largest cache", needed, available: budget });
    }
    let mut passes: Vec<(u64, Vec<Job>)> = Vec::new();
    for job in jobs {
        match passes.iter_mut().find(|(taken, _)| taken + job.memory() <= budget) {
            Some((taken, pass)) => {
                *taken += job.memory();
                pass.push(job);
            }
            None => passes.push((above + job.memory(), vec![job])),
        }
    }
    Ok(passes.into_iter().map(|(_, pass)| pass).collect())
}

/// Everything that one pass feeds.
#[derive(Default)]
struct Pass<'a> {
    simulators: Vec<(CacheConfig, Simulator)>,
    stacks: Vec<(&'a [CacheConfig], Box<dyn Stacks>)>,
    lookaheads: Vec<(Vec<CacheConfig>, Lookahead)>,
    probes: Vec<Probe>,
}

impl<'a> Pass<'a> {
    fn new(
        grid: &Grid,
        trace: &TraceRef<'static>,
        jobs: &'a [Job],
        options: &Options,
    ) -> Result<Self, Error> {
        let (mut pass, mut opt) = (Self::default(), Vec::new());
        for job in jobs {
            match job {
                Job::Alone(cache) => {
                    let placed = CacheConfig { is_lower: grid.study.upper.is_some(), ..*cache };
                    pass.simulators.push((*cache, Simulator::last(&placed.into(), options)?))
                }
                Job::Seeded(..) => unreachable!("passes have a job for each seed"),
                Job::Stack(caches) => {
                    pass.stacks.push((caches, stacks::new(jobs::widest(caches), options.kernel)))
                }
                Job::Opt(cache) => opt.push(*cache),
                Job::References { line, sizes } => {
                    let (line, upper) = (u64::from(*line), grid.study.upper.clone());
                    let config = CurveConfig { line, sizes: sizes.clone(), opt: true, upper };
                    pass.probes.push(Probe::new(trace, &config)?);
                }
            }
        }
        // Sub-blocks need every access in full, which the others should not have to read back.
        let kind = |cache: &CacheConfig| (cache.geometry.line(), cache.tracks_sub_blocks());
        opt.sort_by_key(kind);
        for caches in opt.chunk_by(|one, next| kind(one) == kind(next)) {
            let share = caches.len().div_ceil(options.thread_count().min(MOST_LOOKAHEADS));
            pass.lookaheads
                .extend(caches.chunks(share).map(|it| (it.to_vec(), Lookahead::for_counts(it))));
        }
        Ok(pass)
    }

    fn sinks(&mut self) -> Vec<&mut dyn Sink> {
        let simulators = self.simulators.iter_mut().map(|(_, it)| it as &mut dyn Sink);
        simulators
            .chain(self.stacks.iter_mut().map(|(_, stacks)| stacks.as_mut() as _))
            .chain(self.lookaheads.iter_mut().map(|(_, lookahead)| lookahead as _))
            .chain(self.probes.iter_mut().flat_map(Probe::sinks))
            .collect()
    }

    /// Reads the trace, and adds each cache's counts to `found`, and all else to `sweep`.
    fn run(
        mut self,
        grid: &Grid,
        (trace, contents): (&str, TraceRef<'_>),
        options: &Options,
        (found, sweep): (&mut Found, &mut Sweep),
    ) -> Result<Driven, Error> {
        let driven = drive(contents, options, grid.study.upper.as_ref(), &mut self.sinks())?;

        let mut caveats = Vec::new();
        found.extend(self.simulators.iter().map(|(cache, it)| (*cache, it.counts()[0])));
        for (caches, stacks) in &self.stacks {
            found.extend(caches.iter().map(|cache| (*cache, stacks.counts(cache))));
        }
        let replay = |(caches, lookahead): (Vec<CacheConfig>, Lookahead)| {
            let mut oracle = lookahead.finish(&options.stop)?;
            let counts = caches.into_iter().map(|cache| Ok((cache, oracle.counts(&cache)?)));
            Ok::<_, Error>((counts.collect::<Result<Vec<_>, Error>>()?, oracle.invalidates()))
        };
        for replayed in options.map_in_parallel(self.lookaheads, replay) {
            let (counts, invalidates) = replayed?;
            caveats.extend(counts.iter().filter_map(|it| opt_caveat(&it.0, invalidates, options)));
            found.extend(counts);
        }
        for probe in self.probes {
            let curve = probe.finish(driven.trace.clone(), options)?;
            sweep.references.extend(bounds(trace, &curve));
            caveats.extend(curve.caveat);
        }
        sweep.caveats.extend(caveats.iter().map(|caveat| format!("On {trace}, {caveat}")));
        Ok(driven)
    }
}

/// Adds to `sweep` what was `found` on a trace in all its passes, of which `driven` is one.
fn add_rows(
    grid: &Grid,
    (trace, driven): (&str, Driven),
    found: &Found,
    sweep: &mut Sweep,
) -> Result<(), Error> {
    for cache in grid.caches() {
        let simulated = jobs::stand_in(&cache);
        let Some(&counts) = found.get(&simulated) else { continue };
        if grid.is_listed(cache.policy) {
            let others: Vec<_> =
                reseeded(simulated, grid.study.seeds).map(|other| found[&other]).collect();
            sweep.rows.push(grid.row(trace, &cache, (counts, &others), &driven)?);
        } else {
            sweep.references.push(yardstick(trace, &cache, &counts));
        }
    }
    let first_level_accesses = driven.first_level_accesses(grid.study.upper.as_ref());
    let TraceSummary { format, records, left_out, instructions, skipped_lines, notes } =
        driven.trace;
    let (name, format) = (trace.into(), format.into());
    sweep.traces.push(TraceRead {
        name,
        format,
        records,
        left_out,
        instructions,
        skipped_lines,
        notes,
        first_level_accesses,
    });
    Ok(())
}

fn yardstick(trace: &str, cache: &CacheConfig, counts: &Counts) -> Reference {
    Reference {
        trace: trace.into(),
        size: cache.geometry.size(),
        ways: Some(cache.geometry.ways()),
        line: cache.geometry.line(),
        policy: cache.policy,
        features: cache.features(),
        accesses: counts.accesses(),
        misses: counts.net_misses(),
    }
}

/// Fully associative LRU and Belady at each size of `curve`.
fn bounds(trace: &str, curve: &Curve) -> impl Iterator<Item = Reference> {
    curve.opt.iter().flat_map(move |&(size, opt)| {
        [(PolicyKind::Lru, curve.lru.misses(size)), (PolicyKind::Opt, opt)].map(
            |(policy, misses)| {
                let (line, accesses) = (curve.lru.line() as u32, curve.lru.accesses());
                let (trace, features) = (trace.into(), Features::NONE);
                Reference { trace, size, ways: None, line, policy, features, accesses, misses }
            },
        )
    })
}
