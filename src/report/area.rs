//! The result of `area`, as a table.

use std::fmt;

use super::table::Table;
use crate::clocked::area::Cost;
use crate::text::count;

pub(crate) struct Costs<'a>(pub(crate) &'a [Cost]);

/// A heading, and a cell for each row that has one.
type Column = (&'static str, fn(&Cost) -> Option<String>);

fn if_shared(cost: &Cost, number: u64) -> Option<String> {
    (cost.area.shared_flip_flops > 0).then(|| count(number))
}

const GATES: [Column; 8] = [
    ("ways", |it| Some(count(it.area.ways as u64))),
    ("bits/set", |it| Some(count(it.area.state_bits_per_set))),
    ("gates", |it| Some(count(it.area.gates))),
    ("victim depth", |it| Some(count(it.area.victim_depth))),
    ("update depth", |it| Some(count(it.area.update_depth))),
    ("shared: bits", |it| if_shared(it, it.area.shared_flip_flops)),
    ("gates", |it| if_shared(it, it.area.shared_gates)),
    ("depth", |it| if_shared(it, it.area.shared_depth)),
];

const FPGA: [Column; 6] = [
    GATES[0],
    ("sets", |it| Some(count(it.fpga?.sets as u64))),
    ("LUTs", |it| Some(count(it.fpga?.luts))),
    ("flip-flops", |it| Some(count(it.fpga?.flip_flops))),
    ("block RAMs", |it| Some(count(it.fpga?.block_rams))),
    ("MHz", |it| Some(format!("{:.1}", it.fpga?.mhz?))),
];

impl Costs<'_> {
    /// Empty columns are left out.
    fn table(&self, columns: &[Column]) -> Table {
        let has_cells = |(_, cell): &&Column| self.0.iter().any(|cost| cell(cost).is_some());
        let columns = Vec::from_iter(columns.iter().filter(has_cells));
        let mut table = Table::new(["policy"].into_iter().chain(columns.iter().map(|it| it.0)));
        for cost in self.0 {
            let cells = columns.iter().map(|(_, cell)| cell(cost).unwrap_or_default());
            table.row([cost.area.policy.clone()].into_iter().chain(cells));
        }
        table
    }
}

impl fmt::Display for Costs<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.table(&GATES))?;
        if self.0.iter().any(|cost| cost.fpga.is_some()) {
            write!(f, "\nOn an iCE40 HX8K, with the state of all sets:\n\n{}", self.table(&FPGA))?;
        }
        Ok(())
    }
}
