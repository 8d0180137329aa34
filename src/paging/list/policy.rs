//! The list policies, and the rules of the online ones.

use std::str::FromStr;

use super::{Operation, Problem, Service};
use crate::paging::policy::{UnknownName, by_name};

/// How a list is reordered after an access or an insertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ListPolicy {
    /// The item goes to the front.
    MoveToFront,
    /// The item swaps with the one before it.
    Transpose,
    /// The item passes those that have been requested less often.
    FrequencyCount,
    /// The cheapest service of all, found with the requests known in advance.
    Opt,
}

impl ListPolicy {
    /// Every policy.
    pub const ALL: &[Self] = &[Self::MoveToFront, Self::Transpose, Self::FrequencyCount, Self::Opt];

    /// The name, then its aliases.
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::MoveToFront => &["mtf", "move-to-front"],
            Self::Transpose => &["transpose", "trans"],
            Self::FrequencyCount => &["fc", "frequency-count", "frequency", "count"],
            Self::Opt => &["opt", "optimal", "optimum"],
        }
    }

    /// The name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        self.names()[0]
    }
}

impl FromStr for ListPolicy {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        by_name("list", text, Self::ALL, Self::names)
    }
}

crate::text::shown_by_name!(ListPolicy);

/// Serves the requests under an online policy. None of them pays for an exchange.
pub(super) fn serve(problem: &Problem, policy: ListPolicy) -> Vec<Service> {
    let mut list = problem.initial.clone();
    let mut counts = vec![0u64; problem.names.len()];
    let service = |&(operation, item): &(Operation, u64)| {
        if operation == Operation::Insert {
            list.push(item);
            counts[item as usize] = 0;
        }
        counts[item as usize] += 1;
        let index = list.iter().position(|&other| other == item).expect("requests were checked");
        let rarer = |&&other: &&u64| counts[other as usize] < counts[item as usize];
        let free = match (operation, policy) {
            (Operation::Delete, _) => 0,
            (_, ListPolicy::Transpose) => index.min(1),
            (_, ListPolicy::FrequencyCount) => list[..index].iter().rev().take_while(rarer).count(),
            _ => index,
        };
        list[index - free..=index].rotate_right(1);
        if operation == Operation::Delete {
            list.remove(index);
        }
        Service { paid: 0, index, free, list: list.clone() }
    };
    problem.requests.iter().map(service).collect()
}
