//! A module with no policy to be held to: is it sound, which policy is it, and how often does it miss?

use std::iter::repeat_n;

use indexmap::IndexMap;

use super::bench::{Answer, Cycle};
use super::judge::{Flaw, Judge, Sound};
use super::replay::Feed;
use super::session::{Failure, Session};
use super::subject::Subject;
use super::{Module, ModuleReport, Origin, Step};
use crate::cache::{Fill, Move, OneSet};
use crate::clocked::cosim::Settings;
use crate::clocked::{RtlError, rtl};
use crate::replacement::Group;
use crate::{CacheConfig, Error, PolicyKind, text};

/// The result of [`survey`].
pub(crate) struct Survey {
    /// Its `ok` says that the module is sound, and it has no mismatch or coverage.
    pub(crate) report: ModuleReport,
    pub(crate) unsound: Option<Unsound>,
    /// What generated sequences showed, if there were any and no victim had a flaw.
    pub(crate) habits: Option<Habits>,
    /// The misses on the trace, if there was one and no victim had a flaw.
    pub(crate) misses: Option<u64>,
}

/// A short sequence from reset, whose last victim has a flaw.
pub(crate) struct Unsound {
    pub(crate) flaw: Flaw,
    pub(crate) sequence: Vec<Step>,
    pub(crate) omitted: usize,
    pub(crate) origin: Option<Origin>,
}

pub(crate) struct Habits {
    /// The evictions from a full set, for each way.
    pub(crate) evictions: Vec<u64>,
    /// Such as `2 or 4` or `0 of set 9`, if some set never evicted some of its ways.
    pub(crate) never_evicted: Option<String>,
    /// How many of those took the way that its set had touched last.
    pub(crate) of_last_touched: u64,
    /// The named policies whose every victim was the module's.
    pub(crate) matches: Vec<PolicyKind>,
}

/// Plays any trace that `feed` gives with `module` choosing the victims. If it `generates`, the
/// module gets generated sequences too. The policy of `config` says only which invalid way is filled.
pub(crate) fn survey(
    module: &Module,
    (feed, generates): (Option<Feed<'_>>, bool),
    config: &CacheConfig,
    settings: &Settings,
) -> Result<Survey, RtlError> {
    let mut subject = Subject::build(module, config, settings)?;
    let (survey, shown) = subject.run(|session| {
        let subject = session.subject;
        let mut watch = Watch::new(subject, generates)?;
        let replayed = feed.map(|feed| session.replay(feed, &mut watch, false)).transpose()?;
        let (notes, misses, mut failed) = match replayed {
            Some(it) => {
                (it.trace.notes, Some(it.misses), it.failure.map(|(at, it)| (Some(at), it)))
            }
            None => Default::default(),
        };
        if failed.is_none() && generates {
            failed = session.probe(&mut watch, subject.budget)?.map(|failure| (None, failure));
        }
        let report = session.report(notes);
        let Some((origin, failure)) = failed else {
            let habits = generates.then(|| watch.habits());
            let ok = habits.iter().all(|habits| habits.never_evicted.is_none());
            return Ok((
                Survey { report: ModuleReport { ok, ..report }, unsound: None, habits, misses },
                None,
            ));
        };
        let failure = session.shrink(failure, &mut watch.sound)?;
        let (sequence, omitted) = session.tell(&failure, None)?;
        let flaw = watch.sound.flaw(failure.answer);
        let unsound = flaw.map(|flaw| Unsound { flaw, sequence, omitted, origin });
        let report = ModuleReport { ok: false, ..report };
        Ok((Survey { report, unsound, habits: None, misses: None }, Some(failure.cycles)))
    })?;
    shown.iter().try_for_each(|cycles| subject.write_waveform(cycles, &[]))?;
    Ok(survey)
}

impl Session<'_> {
    /// Walks at random, tours a policy that still fits, and tries to have every way evicted.
    pub(super) fn probe(
        &mut self,
        watch: &mut Watch,
        budget: u64,
    ) -> Result<Option<Failure>, RtlError> {
        let (mut failure, mut toured) = (self.walk(watch, budget)?, None);
        while let Some(policy) =
            watch.first_match().filter(|&it| failure.is_none() && toured != Some(it))
        {
            toured = Some(policy);
            failure = self.tour(watch, policy, budget - self.for_walks(budget))?.err();
        }
        if failure.is_some() { Ok(failure) } else { self.evict_each_way(watch) }
    }

    /// Aims at each way that has yet to be evicted, up to the first set in which that fails.
    fn evict_each_way(&mut self, watch: &mut Watch) -> Result<Option<Failure>, RtlError> {
        /// The misses for each way in a second try. A fair draw escapes them once in 10^13 times.
        const PATIENCE: usize = 32;
        let (sets, ways) = (self.subject.interface.sets, self.subject.interface.ways);
        for set in 0..sets {
            for (way, misses) in (0..ways).flat_map(|way| [(way, 0), (way, PATIENCE * ways)]) {
                if watch.evictions[set * ways + way] == 0
                    && let Some(failure) = self.test(watch, &neglect(set, way, ways, misses))?
                {
                    return Ok(Some(failure));
                }
            }
            if watch.evictions[set * ways..][..ways].contains(&0) {
                break;
            }
        }
        Ok(None)
    }
}

/// A test in which every way but `neglected` is hit before each miss, and then some `misses` follow.
fn neglect(set: usize, neglected: usize, ways: usize, misses: usize) -> Vec<Cycle> {
    const ROUNDS: usize = 4;
    let hits = (0..ways).filter(|&way| way != neglected).map(|way| Move::Hit(way as u16));
    let rounds = repeat_n(hits.chain([Move::Miss]), ROUNDS).flatten();
    let moves = repeat_n(Move::Miss, ways).chain(rounds).chain(repeat_n(Move::Miss, misses));
    [Cycle::RESET].into_iter().chain(moves.map(|step| Cycle::of(set as u16, step))).collect()
}

/// Takes any victim that is sound, and learns from it.
pub(super) struct Watch {
    sound: Sound,
    /// The models that have agreed so far, each with the policies that it stands for.
    candidates: Vec<(OneSet, Vec<PolicyKind>)>,
    /// For each way of each set.
    evictions: Vec<u64>,
    of_last_touched: u64,
    /// For each set.
    last_touched: Vec<Option<u16>>,
}

impl Watch {
    /// If it `identifies`, it follows every named policy that the module's ports could serve.
    pub(super) fn new(subject: &Subject<'_>, identifies: bool) -> Result<Self, Error> {
        let (sets, ways) = (subject.interface.sets, subject.interface.ways);
        let mut alike = IndexMap::<_, Vec<_>>::new();
        for policy in named().filter(|&it| identifies && subject.can_serve(it)) {
            let simplest = policy.simplest(ways, subject.config.fill == Fill::Invalid);
            alike.entry(simplest).or_default().push(policy);
        }
        let candidates = alike.into_values().map(|alike| Ok((subject.model(alike[0])?, alike)));
        Ok(Self {
            sound: Sound { ways },
            candidates: candidates.collect::<Result<_, Error>>()?,
            evictions: vec![0; sets * ways],
            of_last_touched: 0,
            last_touched: vec![None; sets],
        })
    }

    fn first_match(&self) -> Option<PolicyKind> {
        self.candidates.first().map(|(_, alike)| alike[0])
    }

    pub(super) fn habits(self) -> Habits {
        let fits = |policy: &PolicyKind| self.candidates.iter().any(|it| it.1.contains(policy));
        let matches = named().filter(fits).collect();
        let (ways, sets) = (self.sound.ways, self.evictions.chunks(self.sound.ways));
        let evictions = (0..ways).map(|way| sets.clone().map(|set| set[way]).sum()).collect();
        let starved = sets.clone().enumerate().find(|(_, counts)| counts.contains(&0));
        let never_evicted = starved.map(|(set, counts)| {
            let never = (0..ways).filter(|&way| counts[way] == 0).map(|way| way.to_string());
            let never = text::listed(&Vec::from_iter(never), "or");
            if sets.len() > 1 { format!("{never} of set {set}") } else { never }
        });
        Habits { evictions, never_evicted, of_last_touched: self.of_last_touched, matches }
    }
}

/// Every built-in policy that has a circuit and no vector.
fn named() -> impl Iterator<Item = PolicyKind> {
    PolicyKind::NAMED.iter().copied().filter(|&it| rtl::has(it)).chain(Group::Qlru.policies())
}

impl Judge for Watch {
    fn accepts(&mut self, cycle: Cycle, answer: Answer) -> bool {
        if !self.sound.accepts(cycle, answer) {
            return false;
        }
        self.candidates.retain_mut(|(model, _)| model.accepts(cycle, answer));
        let (set, way) = (usize::from(cycle.set), answer.way());
        match answer.step(cycle) {
            Some(Move::Reset) => self.last_touched.fill(None),
            Some(step @ (Move::Hit(_) | Move::Miss)) => {
                let was_last = self.last_touched[set].replace(way) == Some(way);
                if step == Move::Miss && answer.was_full() {
                    self.evictions[set * self.sound.ways + usize::from(way)] += 1;
                    self.of_last_touched += u64::from(was_last);
                }
            }
            Some(Move::Invalidate(_)) | None => {}
        }
        true
    }
}
