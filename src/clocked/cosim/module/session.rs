//! One simulation of a module: plays it generated sequences, until one fails.

use super::Coverage;
use super::bench::{Answer, Bench, Cycle, Rules};
use super::judge::Judge;
use super::subject::Subject;
use super::tour::Tour;
use crate::cache::OneSet;
use crate::clocked::RtlError;
use crate::{CacheConfig, Error, PolicyKind};

/// The most cycles that are played between looks at the result.
pub(super) const BATCH: usize = 1 << 14;

/// Cycles from a reset on, in the last of which the module's `answer` was wrong.
pub(super) struct Failure {
    pub(super) cycles: Vec<Cycle>,
    pub(super) answer: Answer,
}

impl Failure {
    /// The failure at `place`, in what was played.
    pub(super) fn at(place: usize, cycles: &[Cycle], answers: &[Answer]) -> Self {
        let reset = cycles[..place].iter().rposition(|&cycle| cycle == Cycle::RESET);
        Self { cycles: cycles[reset.unwrap_or(0)..=place].to_vec(), answer: answers[place] }
    }
}

/// One simulation of a [`Subject`].
pub(super) struct Session<'a> {
    pub(super) subject: &'a Subject<'a>,
    pub(super) bench: Bench,
    /// The cycles that have been judged right, and the victims among them.
    pub(super) cycles: u64,
    pub(super) victims: u64,
}

impl<'a> Session<'a> {
    pub(super) fn start(subject: &'a Subject<'a>, rules: Rules) -> Result<Self, Error> {
        Ok(Self { subject, bench: Bench::start(&subject.program, rules)?, cycles: 0, victims: 0 })
    }

    /// Plays `cycles`, and returns their answers and the place of the first that is wrong.
    pub(super) fn judge(
        &mut self,
        cycles: &[Cycle],
        judge: &mut dyn Judge,
    ) -> Result<(Vec<Answer>, Option<usize>), RtlError> {
        let before = self.bench.clocks;
        let answers = self.bench.play(cycles)?;
        let fault = judge.first_fault(cycles, &answers);
        let right = &answers[..fault.unwrap_or(answers.len())];
        self.cycles += fault.map_or(self.bench.clocks - before, |place| place as u64);
        self.victims += right.iter().filter(|answer| answer.was_asked()).count() as u64;
        Ok((answers, fault))
    }

    /// Plays the tests that `generate` adds, each from a reset, until it has no more or `budget`
    /// cycles are spent.
    pub(super) fn play(
        &mut self,
        judge: &mut dyn Judge,
        mut budget: u64,
        mut generate: impl FnMut(&mut Vec<Cycle>) -> bool,
    ) -> Result<Option<Failure>, RtlError> {
        // Most faults show at once, so the first batches are short.
        let mut batch = 256;
        loop {
            let (mut tests, mut cost, mut costed) = (Vec::new(), 0, 0);
            while cost < budget.min(batch) && generate(&mut tests) {
                cost += tests[costed..].iter().map(|&cycle| self.cost(cycle)).sum::<u64>();
                costed = tests.len();
            }
            if tests.is_empty() {
                return Ok(None);
            }
            if let Some(failure) = self.test(judge, &tests)? {
                return Ok(Some(failure));
            }
            (budget, batch) = (budget.saturating_sub(cost), (2 * batch).min(BATCH as u64));
        }
    }

    /// What `cycle` takes of a budget. The work of a reset grows with the sets.
    fn cost(&self, cycle: Cycle) -> u64 {
        let sets = if cycle == Cycle::RESET { self.subject.interface.sets } else { 0 };
        ((1 + self.bench.wait_before(cycle).1) * (1 + sets / 32)) as u64
    }

    /// Aims at the states and transitions of `policy`, for `budget` cycles at most.
    pub(super) fn tour(
        &mut self,
        judge: &mut dyn Judge,
        policy: PolicyKind,
        budget: u64,
    ) -> Result<Result<Tour, Failure>, RtlError> {
        let Subject { config, interface, module, .. } = self.subject;
        let start = OneSet::new(&CacheConfig { policy, ..*config })?;
        let mut tour = Tour::new(start, interface.sets, module.invalidates);
        Ok(self.play(judge, budget, |tests| tour.test_next(tests))?.map_or(Ok(tour), Err))
    }

    /// Plays `test`, which starts with a reset, whatever it costs.
    pub(super) fn test(
        &mut self,
        judge: &mut dyn Judge,
        test: &[Cycle],
    ) -> Result<Option<Failure>, RtlError> {
        let (answers, fault) = self.judge(test, judge)?;
        Ok(fault.map(|place| Failure::at(place, test, &answers)))
    }

    /// Plays random walks, for their share of `budget`, and then goes through every set.
    pub(super) fn walk(
        &mut self,
        judge: &mut dyn Judge,
        budget: u64,
    ) -> Result<Option<Failure>, RtlError> {
        let mut walks = self.subject.walks();
        let failure = self.play(judge, self.for_walks(budget).max(1), |tests| {
            walks.add(tests);
            true
        })?;
        if failure.is_some() || self.subject.interface.sets == 1 {
            return Ok(failure);
        }
        self.test(judge, &walks.through_all_sets())
    }

    /// Only walks go from one set to another.
    pub(super) fn for_walks(&self, budget: u64) -> u64 {
        budget / if self.subject.interface.sets > 1 { 2 } else { 10 }
    }

    /// A tour of `policy` and then walks, in about `budget` cycles.
    pub(super) fn explore(
        &mut self,
        judge: &mut dyn Judge,
        policy: PolicyKind,
        budget: u64,
    ) -> Result<Result<Tour, Failure>, RtlError> {
        Ok(match self.tour(judge, policy, budget - self.for_walks(budget))? {
            Ok(tour) => self.walk(judge, budget)?.map_or(Ok(tour), Err),
            failed => failed,
        })
    }

    /// What `tour` covered of the cache's policy.
    pub(super) fn coverage(&self, mut tour: Tour) -> Coverage {
        tour.count_the_rest();
        // The search follows only the draws and counts that it meets, so it cannot speak for all.
        tour.coverage.search_complete &= self.subject.config.assumptions().independent_sets;
        tour.coverage
    }
}
