//! `setway area`.

use super::args::{Several, SourceArgs, all};
use super::{Global, Verdict, print};
use crate::clocked::area::{self, Family, Logic};
use crate::clocked::rtl;
use crate::replacement::PolicyKind;
use crate::report::area::Costs;

/// Measure the state bits, gates and logic depth of each policy, or of your module, with Yosys
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway area
  setway area --policies lru,plru,clock --ways 4..16
  setway area --policies lru,plru --fpga ice40 --sets 256
  setway area --dut my_plru.sv --policies plru --ways 6")]
pub(super) struct Args {
    /// The policies or groups, with commas between [default: the basic policies, or your module alone]
    #[arg(long, visible_alias = "policy", value_name = "NAMES", value_delimiter = ',')]
    policies: Vec<Several<PolicyKind>>,

    /// The numbers of ways, with commas between; A..B doubles
    #[arg(long, value_name = "COUNTS", value_delimiter = ',', default_value = "8")]
    ways: Vec<Several<usize>>,

    /// Also place and route on this FPGA, for LUTs, block RAMs and the highest clock
    #[arg(long, value_name = "FAMILY", ignore_case = true)]
    fpga: Option<Family>,

    /// The sets on the FPGA, and in a module that has set_i
    #[arg(long, value_name = "N", default_value_t = 64,
          value_parser = clap::value_parser!(u32).range(1..=1 << 16))]
    sets: u32,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    sources: SourceArgs,
}

pub(super) fn run(args: Args, global: Global) -> anyhow::Result<Verdict> {
    let (module, mut notes) = args.sources.module(&[])?;
    // A group may have a policy that is no circuit. One that is named must be.
    let (policies, left_out): (Vec<_>, Vec<_>) = match &args.policies[..] {
        [] if module.is_some() => Default::default(),
        [] => (PolicyKind::HARDWARE.into(), Vec::new()),
        named => all(named).into_iter().partition(|&policy| {
            (policy != PolicyKind::Opt && rtl::has(policy))
                || named.iter().any(|it| it.0 == [policy])
        }),
    };
    let logic = module.iter().map(Logic::Module).chain(policies.into_iter().map(Logic::Policy));
    let shape = (args.sets as usize, &all(&args.ways)[..]);
    let rows = area::costs(&Vec::from_iter(logic), shape, args.fpga, global.threads)?;
    left_out.iter().for_each(|it| print::note(format_args!("{it} has no RTL, and is left out.")));
    notes.extend(rows.iter().flat_map(|row| row.notes.clone()));
    if args.json {
        print::json_with(&serde_json::json!({ "rows": rows }), &notes)?;
    } else {
        print::text_with(Costs(&rows), &notes)?;
    }
    Ok(Verdict::Done)
}
