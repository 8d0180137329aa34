//! The patterns of `gen` that make a policy miss as often as it can.

use crate::trace::Record;

#[derive(clap::Subcommand)]
pub(in crate::cli) enum Adversary {}

impl Adversary {
    /// The pattern's records: `count` of them if given, else the pattern's own number.
    pub(in crate::cli) fn records(
        self,
        _count: Option<u64>,
        _seed: u64,
    ) -> anyhow::Result<Box<dyn Iterator<Item = Record>>> {
        match self {}
    }
}
