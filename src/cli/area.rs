//! `setway area`.

use super::sweep::{Several, all};
use super::{Global, Verdict, print};
use crate::clocked::area;
use crate::replacement::PolicyKind;
use crate::report::table::Table;
use crate::text;

/// Measure each policy's state bits, gates and logic depth with Yosys
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway area
  setway area --policies lru,plru,clock --ways 4..16")]
pub(super) struct Args {
    /// The policies, with commas between [default: every hardware policy]
    #[arg(long, visible_alias = "policy", value_name = "NAMES", value_delimiter = ',')]
    policies: Vec<PolicyKind>,

    /// The numbers of ways, with commas between; A..B doubles
    #[arg(long, value_name = "COUNTS", value_delimiter = ',', default_value = "8")]
    ways: Vec<Several<usize>>,

    /// Print JSON in place of a table
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: Args, global: Global) -> anyhow::Result<Verdict> {
    let policies = if args.policies.is_empty() { PolicyKind::HARDWARE } else { &args.policies };
    let rows = area::measure_all(policies, &all(&args.ways), global.threads)?;
    if args.json {
        print::json(&serde_json::json!({ "rows": rows }))?;
        return Ok(Verdict::Done);
    }
    let mut table = Table::new(["policy", "ways", "state bits a set", "gates", "depth"]);
    for row in rows {
        let numbers = [row.ways as u64, row.state_bits_per_set, row.gates, row.depth];
        table.row([row.policy.to_string()].into_iter().chain(numbers.map(text::count)));
    }
    print::text(table)?;
    Ok(Verdict::Done)
}
