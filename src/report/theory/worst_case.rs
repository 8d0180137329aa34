//! A worst case with its witness, and the table of all of them.

use std::fmt;

use super::fraction;
use crate::report::table::Table;
use crate::study::worst_case::WorstCase;
use crate::text::{count, plural};

/// One worst case for people.
pub(crate) struct Text<'a>(pub(crate) &'a WorstCase);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let worst = self.0;
        let policy = format!("{}({})", worst.policy, worst.ways);
        let against = format!("{}({})", worst.against, worst.against_ways);
        writeln!(
            f,
            "Worst-case miss ratio of {policy} against {against}: {}\n",
            fraction(worst.ratio)
        )?;
        for (label, lines) in [("prefix", &worst.prefix), ("cycle", &worst.cycle)] {
            let lines: Vec<String> = lines.iter().map(u64::to_string).collect();
            writeln!(
                f,
                "{label:6}  {}",
                if lines.is_empty() { "none".into() } else { lines.join(" ") }
            )?;
        }
        writeln!(
            f,
            "\nThe numbers are lines of one set. Each round of the cycle costs {policy} {} and {against} {}.",
            plural(worst.cycle_misses, "miss"),
            count(worst.against_cycle_misses),
        )?;
        writeln!(f, "No cycle through the {} is worse.", plural(worst.states as u64, "joint state"))
    }
}

/// Worst cases with a row for each policy, and a column for each rival.
pub(crate) struct Matrix<'a>(pub(crate) &'a [Vec<WorstCase>]);

impl fmt::Display for Matrix<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(first) = self.0.first() else { return Ok(()) };
        let mut table =
            Table::new([""].into_iter().chain(first.iter().map(|worst| worst.against.as_str())));
        for row in self.0 {
            let cell = |worst: &WorstCase| {
                if worst.ratio.is_unbounded() { "∞".into() } else { worst.ratio.to_string() }
            };
            table.row([row[0].policy.clone()].into_iter().chain(row.iter().map(cell)));
        }
        let [rows, columns] =
            [first[0].ways, first[0].against_ways].map(|ways| plural(ways as u64, "way"));
        writeln!(
            f,
            "Worst-case miss ratio of each row ({rows}) against each column ({columns}); ∞ is unbounded\n"
        )?;
        write!(f, "{table}")
    }
}
