//! `setway policies`.

use super::args::{GeometryArgs, Several, all};
use super::{Global, Verdict, print};
use crate::cache::{CacheConfig, Level};
use crate::replacement::PolicyKind;
use crate::report::policies::Catalogue;

/// List the replacement policies, with their bits, their rules and where they are used
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway policies
  setway policies intel --size 48K --ways 12
  setway policies qlru                      # every name of that family")]
pub(super) struct Args {
    /// The policies or groups to list
    #[arg(value_name = "NAMES", value_delimiter = ',')]
    policies: Vec<Several<PolicyKind>>,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    geometry: GeometryArgs,
}

pub(super) fn run(args: Args, _: Global) -> anyhow::Result<Verdict> {
    let catalogue = Catalogue { geometry: args.geometry.geometry()?, chosen: all(&args.policies) };
    // Counting a register's bits builds it.
    Level::new(&CacheConfig::new(catalogue.geometry, PolicyKind::Lru))?;
    if args.json { print::json(&catalogue.json()) } else { print::text(catalogue) }?;
    Ok(Verdict::Done)
}
