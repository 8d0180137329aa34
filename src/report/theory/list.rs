//! A list policy's steps beside another's, with the potential that bounds move-to-front.

use std::fmt;

use serde::Serialize;

use super::fraction;
use crate::paging::Ratio;
use crate::paging::list::{ListRun, ListStep, Operation, Potential};
use crate::report::table::Table;

/// A run and what it is measured against, for people and as JSON.
#[derive(Serialize)]
pub(crate) struct Comparison {
    #[serde(flatten)]
    pub(crate) run: ListRun,
    pub(crate) against: Option<ListRun>,
    /// Only move-to-front has one.
    pub(crate) potential: Option<Potential>,
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let runs = || [&self.run].into_iter().chain(&self.against);
        for run in runs() {
            writeln!(f, "{}\n{}", run.policy, steps(run))?;
        }
        if let Some((other, potential)) = self.against.as_ref().zip(self.potential.as_ref()) {
            writeln!(f, "Inversions: pairs that mtf and {} hold in opposite orders", other.policy)?;
            writeln!(f, "{}", account(&self.run, potential))?;
        }
        let mut totals = Table::new(["policy", "cost", "search", "paid", "free"]);
        for run in runs() {
            let numbers = [run.cost, run.search_cost, run.paid_exchanges, run.free_exchanges];
            totals.row([run.policy.to_string()].into_iter().chain(numbers.map(crate::text::count)));
        }
        write!(f, "{totals}")?;

        let Some(other) = &self.against else { return Ok(()) };
        let ratio = fraction(Ratio::new(self.run.cost, other.cost));
        writeln!(f, "\nThe ratio of {} to {} is {ratio}.", self.run.policy, other.policy)?;
        let Some(Potential { mtf_cost, bound, static_ratio, .. }) = self.potential else {
            return Ok(());
        };
        if let Some(limit) = static_ratio {
            let items = other.initial.len();
            writeln!(
                f,
                "On a static list of l = {items}, it is at most 2 - 1/l = {}.",
                fraction(limit)
            )?;
        }
        let ListRun { policy, search_cost, paid_exchanges: paid, free_exchanges: free, .. } = other;
        let n = other.steps.len();
        writeln!(
            f,
            "mtf costs at most 2*search + paid - free - n of {policy}: {mtf_cost} <= 2*{search_cost} + {paid} - {free} - {n} = {bound}."
        )
    }
}

fn request(step: &ListStep) -> String {
    match step.operation {
        Operation::Access => step.request.clone(),
        Operation::Insert => format!("+{}", step.request),
        Operation::Delete => format!("-{}", step.request),
    }
}

fn steps(run: &ListRun) -> Table {
    let mut table =
        Table::new(["step", "request", "list after", "paid", "position", "free", "cost"]).labels(3);
    table.row(["0".into(), String::new(), run.initial.join(" ")]);
    for (number, step) in (1..).zip(&run.steps) {
        let numbers = [step.paid_exchanges, step.position, step.free_exchanges, step.cost];
        let labels = [format!("{number}"), request(step), step.list.join(" ")];
        table.row(labels.into_iter().chain(numbers.map(|number| number.to_string())));
    }
    table
}

fn account(mtf: &ListRun, potential: &Potential) -> Table {
    let header = [
        "step",
        "request",
        "mtf cost",
        "inversions",
        "cost + rise",
        "2*position + paid - free - 1",
    ];
    let mut table = Table::new(header).labels(2);
    for (number, (step, account)) in (1..).zip(mtf.steps.iter().zip(&potential.steps)) {
        table.row([
            format!("{number}"),
            request(step),
            step.cost.to_string(),
            account.inversions.to_string(),
            account.amortised_cost.to_string(),
            account.bound.to_string(),
        ]);
    }
    table
}
