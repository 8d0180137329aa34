//! `setway cosim`.

use super::{Global, Verdict};

/// To be written
#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_args: Args, _global: Global) -> anyhow::Result<Verdict> {
    anyhow::bail!("not written yet")
}
