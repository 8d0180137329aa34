//! Sleator and Tarjan's proof that move-to-front is 2-competitive, step by step.

use foldhash::HashMap;
use serde::Serialize;

use super::{ListError, ListPolicy, ListRun, ListStep, Operation, Problem};
use crate::paging::Ratio;

/// Move-to-front measured against another run. The potential is the number of inversions: pairs
/// of items that the two lists hold in opposite orders.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Potential {
    /// The cost of move-to-front.
    pub mtf_cost: u64,
    /// What it cannot exceed: the other's `2 * search + paid - free - n`, over `n` requests.
    pub bound: i64,
    /// On a static list of `l` items, `2 - 1/l`: the most that the ratio of the costs can be.
    pub static_ratio: Option<Ratio>,
    /// Each request.
    pub steps: Vec<PotentialStep>,
}

/// The account of one request.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PotentialStep {
    /// The inversions afterwards.
    pub inversions: u64,
    /// The cost of move-to-front plus the rise in inversions.
    pub amortised_cost: i64,
    /// What that cannot exceed: the other's `2 * position + paid - free - 1`.
    pub bound: i64,
}

impl Problem {
    /// Measures move-to-front against `other`, which is a [run](Self::run) of this problem.
    pub fn potential(&self, other: &ListRun) -> Result<Potential, ListError> {
        let mtf = self.run(ListPolicy::MoveToFront)?;
        let mut before = 0;
        let step = |(ours, theirs): (&ListStep, &ListStep)| {
            let inversions = inversions(&ours.list, &theirs.list);
            let rise = inversions as i64 - std::mem::replace(&mut before, inversions) as i64;
            let bound = 2 * theirs.position + theirs.paid_exchanges - theirs.free_exchanges - 1;
            PotentialStep {
                inversions,
                amortised_cost: ours.cost as i64 + rise,
                bound: bound as i64,
            }
        };
        let steps: Vec<_> = mtf.steps.iter().zip(&other.steps).map(step).collect();
        let length = self.initial.len() as u64;
        let is_static = self.requests.iter().all(|&(operation, _)| operation == Operation::Access);
        Ok(Potential {
            mtf_cost: mtf.cost,
            bound: steps.iter().map(|step| step.bound).sum(),
            static_ratio: (is_static && length > 0).then(|| Ratio::new(2 * length - 1, length)),
            steps,
        })
    }
}

fn inversions(ours: &[String], theirs: &[String]) -> u64 {
    let places: HashMap<&String, usize> = theirs.iter().zip(0..).collect();
    let mut earlier: Vec<usize> = Vec::new();
    let passed = |&place: &usize| {
        let rank = earlier.partition_point(|&other| other < place);
        earlier.insert(rank, place);
        (earlier.len() - 1 - rank) as u64
    };
    ours.iter().filter_map(|item| places.get(item)).map(passed).sum()
}
