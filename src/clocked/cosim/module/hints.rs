//! The likely causes of a mismatch. Each is tried on a short test, and told only if that passes.

use super::bench::{Answer, Cycle, Op, Rules};
use super::judge::Judge;
use super::session::{Failure, Session};
use super::subject::Subject;
use super::survey::{Habits, Watch};
use super::tour::Tour;
use super::walk::Walks;
use crate::cache::{Fill, Move, OneSet};
use crate::clocked::RtlError;
use crate::replacement::Touch;
use crate::{CacheConfig, text};

/// The states that are tried as the module's state after reset.
const MOST_STARTS: usize = 20_000;

/// A sentence on the first cause that fits the shrunk `failure`, the most telling first.
pub(super) fn hint(subject: &Subject<'_>, failure: &Failure) -> Option<String> {
    let trials = Trials { subject, failure, budget: (subject.budget / 50).clamp(3000, 200_000) };
    let of_timing =
        trials.unsteady().or_else(|| trials.longer_reset()).or_else(|| trials.longer_latency());
    of_timing.or_else(|| {
        let habits = trials.habits();
        (habits.as_ref().and_then(another_policy))
            .or_else(|| trials.other_fills())
            .or_else(|| trials.another_start())
            .or_else(|| trials.idle_cycles())
            .or_else(|| trials.other_sets())
            .or_else(|| habits.as_ref().map(no_policy))
    })
}

fn another_policy(habits: &Habits) -> Option<String> {
    let other = habits.matches.first()?;
    Some(format!("It is really {other}: with --policy {other} it passes a short test."))
}

fn no_policy(habits: &Habits) -> String {
    match &habits.never_evicted {
        Some(ways) => format!("In a short test it never evicted way {ways}."),
        None => "It is sound on a short test, but equals no named policy. If it is meant to be a \
                 policy of its own, use --policy any."
            .into(),
    }
}

struct Trials<'a> {
    subject: &'a Subject<'a>,
    failure: &'a Failure,
    budget: u64,
}

impl Trials<'_> {
    /// Runs `work` on a simulation of its own. One that breaks down has only ruled a cause out.
    fn run<T>(
        &self,
        rules: Rules,
        work: impl FnOnce(&mut Session<'_>) -> Result<Option<T>, RtlError>,
    ) -> Option<T> {
        work(&mut Session::start(self.subject, rules).ok()?).ok()?
    }

    /// Whether the module agrees under `rules` on `first`, and then on generated cycles that `keeps`.
    fn agrees(
        &self,
        rules: Rules,
        first: &[Cycle],
        keeps: Option<&dyn Fn(Cycle) -> Option<Cycle>>,
    ) -> bool {
        let Subject { config, interface, .. } = self.subject;
        let fill = if rules.fills_by_policy { Fill::Policy } else { Fill::Invalid };
        let trial = self.run(rules, |session| {
            let model = &mut OneSet::among(interface.sets, &CacheConfig { fill, ..*config })?;
            // The second time shows what the first leaves behind it.
            if session.judge(&first.repeat(2), model)?.1.is_some() {
                return Ok(None);
            }
            let Some(keeps) = keeps else {
                return Ok(session.explore(model, config.policy, self.budget)?.ok().map(drop));
            };
            let mut walks = self.subject.walks();
            let failure = session.play(model, self.budget, |tests| {
                let mut walk = Vec::new();
                walks.add(&mut walk);
                tests.extend(walk.into_iter().filter_map(keeps));
                true
            })?;
            Ok(failure.is_none().then_some(()))
        });
        trial.is_some()
    }

    /// The first of `changes` to the rules under which the module agrees, if it does not as they are.
    fn first_cure<T: Copy>(&self, changes: &[T], change: impl Fn(T) -> Rules) -> Option<T> {
        let agrees = |rules| self.agrees(rules, &self.failure.cycles, None);
        changes
            .iter()
            .copied()
            .find(|&it| agrees(change(it)))
            .filter(|_| !agrees(self.subject.rules))
    }

    fn unsteady(&self) -> Option<String> {
        let [at_rest, during] =
            self.failure.answer.victims().filter(|[one, other]| one != other)?;
        Some(format!(
            "victim_o follows its inputs: it is way {at_rest} while they rest at 0, and way {during} \
             during the fill."
        ))
    }

    fn longer_reset(&self) -> Option<String> {
        let (rules, sets) = (self.subject.rules, self.subject.interface.sets as u32);
        let lengths = [1, 3, sets + 7].map(|more| rules.reset_cycles.saturating_add(more));
        let cycles = self.first_cure(&lengths, |reset_cycles| Rules { reset_cycles, ..rules })?;
        Some(format!(
            "It needs a longer reset: with --reset-cycles {cycles} it passes a short test."
        ))
    }

    fn longer_latency(&self) -> Option<String> {
        let rules = self.subject.rules;
        let latencies = [1, 2, 3].map(|more| rules.latency.saturating_add(more));
        let latency = self.first_cure(&latencies, |latency| Rules { latency, ..rules })?;
        let late = match latency - rules.latency {
            1 => "one cycle".into(),
            cycles => text::plural(cycles.into(), "cycle"),
        };
        Some(format!(
            "victim_o comes {late} late: with --latency {latency} it passes a short test."
        ))
    }

    fn other_fills(&self) -> Option<String> {
        let rules = self.subject.rules;
        self.first_cure(&[true], |fills_by_policy| Rules { fills_by_policy, ..rules })?;
        let cause = "It takes every fill to be of its own victim";
        Some(format!("{cause}: with --fill policy it passes a short test."))
    }

    /// What a short survey finds, if the module is sound in it and is not the policy there too.
    fn habits(&self) -> Option<Habits> {
        let habits = self.run(self.subject.rules, |session| {
            let mut watch = Watch::new(self.subject, true)?;
            let is_sound = session.judge(&self.failure.cycles, &mut watch)?.1.is_none()
                && session.probe(&mut watch, self.budget)?.is_none();
            Ok(is_sound.then(|| watch.habits()))
        });
        habits.filter(|habits| !habits.matches.contains(&self.subject.config.policy))
    }

    fn another_start(&self) -> Option<String> {
        let Subject { config, rules, module, .. } = self.subject;
        config.policy.follows_from_one_set().then_some(())?;
        let mut tests = vec![Cycle::RESET];
        tests.extend(vec![Cycle::of(0, Move::Miss); 2 * rules.ways]);
        tests.extend(self.failure.cycles.iter().map(|cycle| Cycle { set: 0, ..*cycle }));
        let mut walks = Walks::new(1, rules.ways, module.invalidates);
        (0..4).for_each(|_| walks.add(&mut tests));
        let answers = self.run(*rules, |session| session.bench.play(&tests).map(Some))?;
        let fits = |start: &OneSet| Restarted::new(start).first_fault(&tests, &answers).is_none();
        let reset = OneSet::new(config).ok().filter(|reset| !fits(reset))?;

        // To touch the ways in the order of their eviction leads to the state itself, under LRU and
        // under a tree. Any other is searched for.
        let mut by_victims = reset.clone();
        let victims = answers[1..].iter().filter(|it| it.was_asked()).take(rules.ways);
        victims.for_each(|answer| by_victims.touch(Touch::hit(answer.way().into())));
        let mut tour = Tour::new(reset.clone(), 1, false);
        let others = std::iter::from_fn(|| tour.next_state()).take(MOST_STARTS / rules.ways);
        let start = [by_victims].into_iter().chain(others).find(fits)?;
        let [own, others] = [&start, &reset].map(|it| it.register().one_line());
        let policy = config.policy;
        Some(format!(
            "Only the state after reset differs: it is {policy} from {own}, and not from {others}."
        ))
    }

    fn idle_cycles(&self) -> Option<String> {
        let is_idle =
            |cycle: &Cycle| matches!(cycle.op, Op::Idle { .. } | Op::Move(Move::Invalidate(_)));
        let busy = |cycle: Cycle| (!is_idle(&cycle)).then_some(cycle);
        let has_idle = self.failure.cycles.iter().any(|it| matches!(it.op, Op::Idle { .. }));
        let rules = self.subject.rules;
        (has_idle && self.agrees(rules, &[], Some(&busy))).then(|| {
            "Its state moves while touch_i is low: with no idle cycles it passes a short test."
                .into()
        })
    }

    fn other_sets(&self) -> Option<String> {
        let last = self.failure.cycles.last()?.set;
        let has_others = self.failure.cycles[1..].iter().any(|cycle| cycle.set != last);
        let is_apart = self.subject.config.policy.follows_from_one_set();
        let alone = |cycle: Cycle| Some(Cycle { set: 0, ..cycle });
        (has_others && is_apart && self.agrees(self.subject.rules, &[], Some(&alone))).then(|| {
            "One set disturbs another, as by wrong forwarding: in one set it passes a short test.".into()
        })
    }
}

/// A policy's model that each reset puts in another state.
struct Restarted {
    start: OneSet,
    model: OneSet,
}

impl Restarted {
    fn new(state: &OneSet) -> Self {
        let mut start = state.clone();
        (0..state.valid().len() as u16).for_each(|way| _ = start.make(Move::Invalidate(way)));
        Self { model: start.clone(), start }
    }
}

impl Judge for Restarted {
    fn accepts(&mut self, cycle: Cycle, answer: Answer) -> bool {
        if cycle == Cycle::RESET {
            self.model = self.start.clone();
            return true;
        }
        self.model.accepts(cycle, answer)
    }
}
