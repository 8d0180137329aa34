//! Makes a failing list of cycles short.

use super::bench::{Cycle, Op};
use super::judge::Judge;
use super::session::{Failure, Session};
use crate::clocked::RtlError;

/// The cycles that shrinking may take, however small the budget.
const LEAST_BUDGET: u64 = 10_000;

/// A list this short has every stretch of it tried, since some go only whole: a turn of a pointer.
const SHORT: usize = 48;

impl Session<'_> {
    /// Leaves out as many of the cycles of `failure` as it can, and quietens its idle ones.
    pub(super) fn shrink(
        &mut self,
        mut failure: Failure,
        judge: &mut dyn Judge,
    ) -> Result<Failure, RtlError> {
        let limit = self.bench.clocks + self.subject.budget.max(LEAST_BUDGET);
        // Tries `cycles` in the place of `failure`, and says whether they have taken it.
        let mut attempt = |failure: &mut Failure, cycles: Vec<Cycle>| {
            let answers = self.bench.play(&cycles)?;
            let again = judge.first_fault(&cycles, &answers);
            again.into_iter().for_each(|place| *failure = Failure::at(place, &cycles, &answers));
            Ok::<_, RtlError>((again.is_some(), self.bench.clocks < limit))
        };

        let set = failure.cycles.last().map_or(0, |cycle| cycle.set);
        let is_own = |cycle: &Cycle| cycle.set == set || *cycle == Cycle::RESET;
        if !failure.cycles.iter().all(is_own) {
            let alone = failure.cycles.iter().copied().filter(is_own).collect();
            attempt(&mut failure, alone)?;
        }
        let (mut length, mut goes_on) = (0, true);
        while goes_on && failure.cycles.len() != length {
            length = failure.cycles.len();
            for gap in gaps(length) {
                let mut start = 1;
                while goes_on && start + gap < failure.cycles.len() {
                    let rest = [&failure.cycles[..start], &failure.cycles[start + gap..]].concat();
                    let has_shrunk;
                    (has_shrunk, goes_on) = attempt(&mut failure, rest)?;
                    if !has_shrunk {
                        start += if failure.cycles.len() <= SHORT { 1 } else { gap };
                    }
                }
            }
        }
        for place in 0..SHORT {
            for [keeps_fill, keeps_evict] in [[true, false], [false, true]] {
                let mut cycles = failure.cycles.clone();
                if let Some(Op::Idle { fill, evict, .. }) =
                    cycles.get_mut(place).map(|it| &mut it.op)
                {
                    (*fill, *evict) = (*fill && keeps_fill, *evict && keeps_evict);
                }
                if goes_on && cycles != failure.cycles {
                    attempt(&mut failure, cycles)?;
                }
            }
        }
        Ok(failure)
    }
}

/// The lengths of the stretches to try leaving out, longest first.
fn gaps(cycles: usize) -> impl Iterator<Item = usize> {
    let shorter = move |&gap: &usize| Some(if cycles <= SHORT { gap - 1 } else { gap / 2 });
    std::iter::successors(Some(cycles), move |gap| shorter(gap).filter(|&gap| gap > 0))
}
