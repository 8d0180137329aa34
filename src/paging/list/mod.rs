//! List accessing: the theory behind the LRU stack.
//!
//! Accessing or deleting the item at position i costs i, and inserting into a list of l items
//! costs l + 1. The item just accessed or inserted may then move forward by *free* exchanges. Any
//! other swap of neighbours is a *paid* exchange, and costs 1.
//!
//! ```
//! use setway::paging::list::{ListPolicy, Problem};
//!
//! let problem = Problem::parse("x5 x1 x2 x5", "x1 x2 x3 x4 x5")?;
//! assert_eq!(problem.run(ListPolicy::MoveToFront)?.cost, 13);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod optimum;
mod policy;
mod potential;
#[cfg(test)]
mod tests;

use serde::Serialize;

pub use policy::ListPolicy;
pub use potential::{Potential, PotentialStep};

use super::PagingError;
use super::names::{Names, words};
use crate::limits;

/// What a request does to the list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Operation {
    /// Finds an item. It is written `x`.
    Access,
    /// Adds an item at the back. It is written `+x` or `insert:x`.
    Insert,
    /// Finds an item and removes it. It is written `-x` or `delete:x`.
    Delete,
}

/// Why a policy cannot be run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ListError {
    /// The optimum tries every order of the list at every step, and there are too many.
    #[error(
        "the exact optimum tries every order of the list at every step, which allows {} items at most, \
         and about 120 requests at 8 items, 1,000 at 7 or 7,000 at 6",
        optimum::MOST_ITEMS
    )]
    TooLongForOptimum,
    /// The steps do not fit in memory.
    #[error(transparent)]
    Memory(#[from] crate::Error),
}

/// A list and the requests to serve on it.
#[derive(Clone, Debug)]
pub struct Problem {
    names: Names,
    initial: Vec<u64>,
    requests: Vec<(Operation, u64)>,
    /// The list's length after each request.
    lengths: Vec<usize>,
}

/// One policy's run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ListRun {
    /// The policy.
    pub policy: ListPolicy,
    /// The search cost and the paid exchanges together.
    pub cost: u64,
    /// The sum of the positions searched to.
    pub search_cost: u64,
    /// The paid exchanges.
    pub paid_exchanges: u64,
    /// The free exchanges.
    pub free_exchanges: u64,
    /// The list before the first request, front first.
    pub initial: Vec<String>,
    /// Each request.
    pub steps: Vec<ListStep>,
}

/// One request and what it cost.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ListStep {
    /// The item.
    pub request: String,
    /// What is done with it.
    pub operation: Operation,
    /// The position and the paid exchanges together.
    pub cost: u64,
    /// The position, from 1, at which the item was found or added.
    pub position: u64,
    /// The paid exchanges made before the search.
    pub paid_exchanges: u64,
    /// The places that the item then moved forward.
    pub free_exchanges: u64,
    /// The list afterwards.
    pub list: Vec<String>,
}

/// How a policy served one request.
struct Service {
    paid: u64,
    /// Where the item was found or added, from 0.
    index: usize,
    free: usize,
    list: Vec<u64>,
}

impl Problem {
    /// Reads the requests, and the list as it starts, front first.
    pub fn parse(requests: &str, initial: &str) -> Result<Self, PagingError> {
        let mut names = Names::default();
        let initial = names.read_distinct(initial, "initial item")?;
        let mut present: foldhash::HashSet<u64> = initial.iter().copied().collect();
        let mut problem = Self { names, initial, requests: Vec::new(), lengths: Vec::new() };
        for (index, word) in words(requests, "request")?.into_iter().enumerate() {
            // An item may be called -1.
            let is_item = problem.names.find(word).is_some();
            let (operation, name) =
                if is_item { (Operation::Access, word) } else { split_request(word) };
            let item = problem.names.number(name);
            let cause = match operation {
                _ if name.is_empty() => format!("{word:?} names no item"),
                Operation::Insert if !present.insert(item) => {
                    format!("{name} is already in the list")
                }
                Operation::Access if !present.contains(&item) => {
                    format!(
                        "{name} is not in the list; put it in the initial list, or insert it with +{name}"
                    )
                }
                Operation::Delete if !present.remove(&item) => {
                    format!("{name} is not in the list, so it cannot be deleted")
                }
                _ => {
                    problem.requests.push((operation, item));
                    problem.lengths.push(present.len());
                    continue;
                }
            };
            return Err(PagingError::entry("request", index, cause));
        }
        Ok(problem)
    }

    /// Serves the requests under `policy`.
    pub fn run(&self, policy: ListPolicy) -> Result<ListRun, ListError> {
        let listed: u64 = self.lengths.iter().map(|&length| length as u64 + 2).sum();
        limits::check_memory("keeping the list after every step", 256 * listed)?;
        let services = match policy {
            ListPolicy::Opt => optimum::serve(self)?,
            _ => policy::serve(self, policy),
        };
        let step = |(service, &(operation, item)): (Service, _)| ListStep {
            request: self.names.name(item),
            operation,
            cost: service.index as u64 + 1 + service.paid,
            position: service.index as u64 + 1,
            paid_exchanges: service.paid,
            free_exchanges: service.free as u64,
            list: self.names.names(&service.list),
        };
        let steps: Vec<ListStep> = services.into_iter().zip(&self.requests).map(step).collect();
        let total = |of: fn(&ListStep) -> u64| steps.iter().map(of).sum();
        Ok(ListRun {
            policy,
            cost: total(|step| step.cost),
            search_cost: total(|step| step.position),
            paid_exchanges: total(|step| step.paid_exchanges),
            free_exchanges: total(|step| step.free_exchanges),
            initial: self.names.names(&self.initial),
            steps,
        })
    }
}

fn split_request(word: &str) -> (Operation, &str) {
    use Operation::*;
    let prefixes = [
        ("+", Insert),
        ("-", Delete),
        ("insert:", Insert),
        ("delete:", Delete),
        ("access:", Access),
    ];
    let split = |(prefix, operation)| Some((operation, word.strip_prefix(prefix)?));
    prefixes.into_iter().find_map(split).unwrap_or((Access, word))
}
