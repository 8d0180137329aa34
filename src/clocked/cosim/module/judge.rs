//! What a module's answers are held to.

use super::bench::{Answer, Cycle};
use crate::cache::{Move, OneSet};

pub(super) trait Judge {
    /// Takes the next cycle, and says whether the module's answer in it was right.
    fn accepts(&mut self, cycle: Cycle, answer: Answer) -> bool;

    /// The place of the first answer that is wrong.
    fn first_fault(&mut self, cycles: &[Cycle], answers: &[Answer]) -> Option<usize> {
        cycles.iter().zip(answers).position(|(&cycle, &answer)| !self.accepts(cycle, answer))
    }
}

/// A policy's model, which takes each victim that is its own.
impl Judge for OneSet {
    fn accepts(&mut self, cycle: Cycle, answer: Answer) -> bool {
        self.turn_to(cycle.set.into());
        match answer.step(cycle) {
            Some(Move::Miss) if answer.was_asked() => {
                let touch = self.miss();
                self.touch(touch);
                return answer.victims() == Some([touch.way; 2]);
            }
            Some(Move::Miss) => self.touch(answer.fill()),
            Some(step) => _ = self.make(step),
            None => {}
        }
        true
    }
}

/// A victim that no policy could have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// It has an X or a Z.
    Unknown,
    NoWay(usize),
    /// It is the first with the inputs at rest, and the second during the fill.
    Unsteady([usize; 2]),
    /// It holds a valid line, though `valid_i` shows an invalid way.
    Valid(usize),
}

/// What any replacement logic must keep to.
#[derive(Clone, Copy)]
pub(super) struct Sound {
    pub(super) ways: usize,
}

impl Sound {
    pub(super) fn flaw(self, answer: Answer) -> Option<Flaw> {
        match answer.victims() {
            _ if !answer.was_asked() => None,
            None => Some(Flaw::Unknown),
            Some([way, _]) if way >= self.ways => Some(Flaw::NoWay(way)),
            Some(both @ [way, again]) if way != again => Some(Flaw::Unsteady(both)),
            Some([way, _]) => {
                (answer.replaced() && !answer.fill().evict).then_some(Flaw::Valid(way))
            }
        }
    }
}

impl Judge for Sound {
    fn accepts(&mut self, _: Cycle, answer: Answer) -> bool {
        self.flaw(answer).is_none()
    }
}
