//! Lays a level's accesses and misses to the code and the data that caused them.
//!
//! ```text
//! records ─▶ Sites ─tagged records─▶ a stage for each level ─logs─▶ counts by site ─▶ rows by name
//! ```
//!
//! A site is an instruction together with the variable or mapping that it accesses. A record's tag
//! names its site, and every request that it causes has that tag. `sink` has the two ways of tagging.

mod causes;
mod census;
mod counts;
mod names;
mod rows;
mod sink;
mod sites;
mod space;
mod stages;
#[cfg(test)]
mod tests;
mod time_map;

pub(crate) use names::{By, Label, Names};
pub(crate) use rows::{Conflict, Row};
pub(crate) use space::Given;
pub(crate) use time_map::Grid;

use crate::cache::{CacheConfig, HierarchyConfig, Inclusion, LevelName};
use crate::replay::{Cpu, Sink, drive, opt_caveat};
use crate::{Error, Only, Options, PolicyKind, TraceRef, TraceSummary};
use census::Census;
use counts::LevelCounts;
use sink::Blamer;
use sites::Sites;
use space::Space;
use stages::Stages;

pub(crate) struct Plan {
    pub(crate) caches: HierarchyConfig,
    /// The index of the level to blame.
    pub(crate) level: usize,
    /// A policy to put in that level too.
    pub(crate) against: Option<PolicyKind>,
    /// Whether to count at the other levels too.
    pub(crate) counts_all: bool,
    pub(crate) maps_time: bool,
    /// Whether a trace with no mappings is an error, unless binaries are given.
    pub(crate) needs_names: bool,
    pub(crate) binaries: Vec<Given>,
}

pub(crate) struct Blame {
    pub(crate) trace: TraceSummary,
    pub(crate) plan: Plan,
    /// What the user should know to read the counts rightly.
    pub(crate) notes: Vec<String>,
    /// The side that was replayed, if one was enough. Time counts its records.
    pub(crate) only: Option<Only>,
    sites: Sites,
    /// For each level, if it was counted.
    levels: Vec<Option<LevelCounts>>,
    against: Option<LevelCounts>,
}

impl Plan {
    pub(crate) fn level(&self) -> (LevelName, CacheConfig) {
        self.caches.levels()[self.level]
    }

    /// The levels on which the one to blame depends.
    fn needed(&self) -> std::ops::Range<usize> {
        match self.caches.inclusion() {
            Inclusion::NonInclusive if self.level < self.caches.top() => self.level..self.level + 1,
            Inclusion::NonInclusive => 0..self.level + 1,
            Inclusion::Inclusive | Inclusion::Exclusive => 0..self.caches.levels().len(),
        }
    }
}

pub(crate) fn blame(trace: TraceRef, plan: Plan, options: &Options) -> Result<Blame, Error> {
    let ((name, cache), options) = (plan.level(), &options.for_levels(Some(&plan.caches))?);
    if name.side().zip(options.only).is_some_and(|(side, only)| side != only) {
        return Err(Error::Config(format!(
            "--only leaves no record for {name}; choose another --level"
        )));
    }
    let levels = if plan.counts_all { 0..plan.caches.levels().len() } else { plan.needed() };
    let counts = |level, cache: &CacheConfig| match level == name {
        true => Some(LevelCounts::new(cache.geometry, plan.maps_time)),
        false => plan.counts_all.then(|| LevelCounts::new(cache.geometry, false)),
    };
    let caches = plan.caches.part(levels.clone());
    let mut stages = vec![Stages::new(&caches, counts, options)?];
    if let Some(policy) = plan.against {
        let changed = plan.caches.changed(|level, cache| {
            (cache.policy, cache.classify) =
                (if level == name { policy } else { cache.policy }, false);
        })?;
        let counts =
            |level, _: &_| (level == name).then(|| LevelCounts::new(cache.geometry, false));
        stages.push(Stages::new(&changed.part(levels.clone()), counts, options)?);
    }

    let line_bits = [0, caches.top() - 1].map(|side| caches.levels()[side].1.geometry.line_bits());
    let sites = || Sites::new(Space::new(plan.binaries.clone(), trace.format_name), line_bits);
    let cpu = Cpu::for_kernel(options.kernel);
    let mut blamer = Blamer::new(sites(), stages, plan.needs_names, cpu);
    let mut census = Census::new(sites(), blamer.needs(), cpu);
    if options.warmup == 0 {
        blamer.start_counting();
    }
    let replayed = options.for_levels(Some(&caches))?;
    let mut trace = drive(trace, &replayed, None, &mut [&mut blamer, &mut census])?.trace;
    // The other half of a split level was spared only because it changes nothing.
    trace.left_out *= u64::from(options.only.is_some());

    let (mut sites, stages) = blamer.finish();
    sites.add(census.finish());
    let finished = stages.into_iter().map(|stages| stages.finish(&sites, &options.stop));
    let mut finished = finished.collect::<Result<Vec<_>, _>>()?.into_iter();
    let skipped = std::iter::repeat_with(|| None).take(levels.start);
    let levels = skipped.chain(finished.next().into_iter().flatten()).collect();
    let against = finished.flatten().flatten().next();

    let mut notes = sites.space.notes(sites.all())?;
    if sites.time > 0 && sites.all().all(|site| site.pc == 0) {
        notes.push("The trace has neither fetches nor PCs, so every access has PC 0.".into());
    }
    if [Some(cache.policy), plan.against].contains(&Some(PolicyKind::Opt)) {
        notes.extend(opt_caveat(&cache, sites.invalidates, options).map(|it| format!("Here {it}")));
    }
    notes.extend(plan.caches.caveats());
    Ok(Blame { trace, plan, notes, only: replayed.only, sites, levels, against })
}
