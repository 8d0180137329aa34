//! A failing list of cycles, told as accesses to named lines.

use foldhash::HashMap;
use serde::Serialize;

use super::bench::{Answer, Cycle, Op};
use super::judge::Judge;
use super::session::{Failure, Session};
use crate::cache::{Move, OneSet};
use crate::clocked::RtlError;
use crate::replacement::Register;

/// The most steps that are told, which are the last.
const MOST_STEPS: usize = 10_000;

/// A short sequence from reset, at whose last access the module names the wrong victim.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ModuleMismatch {
    /// The sequence, a cycle a step.
    pub sequence: Vec<Step>,
    /// The policy's victim at the last step.
    pub expected_victim: usize,
    /// The module's victim; none if it was X or Z.
    pub victim: Option<usize>,
    /// The number of steps before shrinking.
    pub shrunk_from: usize,
    /// Where in the trace the fault first showed, if there was a trace.
    #[serde(flatten)]
    pub origin: Option<Origin>,
    /// The steps before the sequence, where shrinking left more than 10,000.
    pub omitted: usize,
    /// What the policy evicts in the last step and in further misses, one for each way.
    pub expected_victims: Vec<usize>,
    /// What the module evicts in those, up to any victim that is no way.
    pub victims: Vec<usize>,
    /// A likely cause that was tried and fits.
    pub hint: Option<String>,
}

/// A place in a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Origin {
    /// The number of the access, from 1. Those of the warm-up count.
    pub access: u64,
    /// Its set.
    pub set: usize,
}

/// One cycle of a failing sequence.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// What happens.
    pub action: Action,
    /// The line that it happens to. Lines are numbered from 0, as they first appear.
    pub line: Option<usize>,
    /// The way that it happens in.
    pub way: usize,
    /// The policy's register before the step.
    pub register: Register,
    /// The set that it happens in, if the module has a set input.
    pub set: Option<usize>,
    /// Which of `touch_i`, `fill_i` and `evict_i` are high.
    pub inputs: Vec<&'static str>,
    /// The way that the policy would take before the step.
    pub expected_victim: Option<usize>,
    /// `victim_o` before the step; none if it was X or Z, or had not had its latency.
    pub victim: Option<usize>,
}

/// What a [`Step`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Action {
    /// `touch_i` alone.
    Hit,
    /// `touch_i` and `fill_i`: a miss that takes an invalid way.
    Fill,
    /// `touch_i`, `fill_i` and `evict_i`: a miss that takes the victim.
    Evict,
    /// The line is invalidated, in a cycle in which the module sees nothing.
    Invalidate,
    /// A cycle with no access, in which only `touch_i` is sure to be low.
    Idle,
}

impl Session<'_> {
    /// The steps of `failure`, beside any `model`, and the number that are left out before them.
    pub(super) fn tell(
        &mut self,
        failure: &Failure,
        mut model: Option<&mut OneSet>,
    ) -> Result<(Vec<Step>, usize), RtlError> {
        let mut answers = self.bench.play(&failure.cycles)?;
        // What a reset leaves behind may make it another this time.
        answers.last_mut().into_iter().for_each(|last| *last = failure.answer);
        let omitted = (answers.len() - 1).saturating_sub(MOST_STEPS);
        let (mut lines, mut fresh, mut steps) = (HashMap::default(), 0.., Vec::new());
        for (place, (&cycle, answer)) in failure.cycles.iter().zip(answers).enumerate() {
            if place > omitted {
                let mut step = self.step(cycle, answer, model.as_deref_mut());
                let slot = (cycle.set, step.way);
                if cycle.op == Op::Move(Move::Miss) {
                    lines.insert(slot, fresh.next());
                }
                if step.action != Action::Idle {
                    step.line = *lines.entry(slot).or_insert_with(|| fresh.next());
                }
                steps.push(step);
            }
            model.iter_mut().for_each(|model| _ = model.accepts(cycle, answer));
        }
        Ok((steps, omitted))
    }

    fn step(&self, cycle: Cycle, answer: Answer, mut model: Option<&mut OneSet>) -> Step {
        let (action, high) = match (answer.step(cycle), cycle.op) {
            (Some(Move::Hit(_)), _) => (Action::Hit, [true, false, false]),
            (Some(Move::Miss), _) if answer.fill().evict => (Action::Evict, [true; 3]),
            (Some(Move::Miss), _) => (Action::Fill, [true, true, false]),
            (Some(_), _) => (Action::Invalidate, [false; 3]),
            (None, Op::Idle { fill, evict, .. }) => (Action::Idle, [false, fill, evict]),
            (None, _) => (Action::Idle, [false; 3]),
        };
        let inputs = ["touch_i", "fill_i", "evict_i"].into_iter().zip(high);
        let interface = &self.subject.interface;
        model.iter_mut().for_each(|model| model.turn_to(cycle.set.into()));
        let expected_victim = model.as_ref().map(|model| match interface.sees_valid {
            true => model.miss().way,
            false => model.victim(),
        });
        let is_ready = self.subject.rules.latency == 0 || cycle.op == Op::Move(Move::Miss);
        // Of the two readings, it is one that is wrong if either is.
        let wrong = |[way, again]: [usize; 2]| match answer.was_asked() {
            true if Some(way) == expected_victim => again,
            _ => way,
        };
        let is_unseen = action == Action::Idle && !matches!(cycle.op, Op::Idle { .. });
        Step {
            action,
            line: None,
            way: match expected_victim {
                Some(way) if answer.was_asked() => way,
                _ if is_unseen => 0,
                _ => answer.way().into(),
            },
            register: model.map(|model| model.register()).unwrap_or_default(),
            set: interface.has_set_input().then_some(cycle.set.into()),
            inputs: inputs.filter_map(|(name, is_high)| is_high.then_some(name)).collect(),
            expected_victim,
            victim: answer.victims().map(wrong).filter(|_| is_ready),
        }
    }

    /// The victims of `model` and of the module, in the last cycle of `failure` and in more misses.
    pub(super) fn victims_from(
        &mut self,
        failure: &Failure,
        model: &mut OneSet,
    ) -> Result<[Vec<usize>; 2], RtlError> {
        let (ways, last) = (self.subject.interface.ways, failure.cycles.len() - 1);
        let cycles = [&failure.cycles[..last], &vec![failure.cycles[last]; ways]].concat();
        let answers = self.bench.play(&cycles)?;
        let is_alike = model.first_fault(&cycles[..last], &answers).is_none()
            && answers[last].victims() == failure.answer.victims();
        if !is_alike {
            return Ok(Default::default());
        }
        model.turn_to(cycles[last].set.into());
        let expected = (0..ways).filter_map(|_| model.make(Move::Miss)).map(|touch| touch.way);
        let taken = answers[last..].iter().map_while(|answer| {
            let way = usize::from(answer.way());
            (!answer.was_asked() || answer.victims() == Some([way; 2])).then_some(way)
        });
        Ok([expected.collect(), taken.collect()])
    }
}
