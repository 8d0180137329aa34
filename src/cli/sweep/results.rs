//! How `sweep` and `merge` give their results.

use crate::cli::args::ResultArgs;
use crate::cli::{Global, print};
use crate::report::measure::Measure;
use crate::report::sweep::Report;
use crate::study::sweep::Sweep;

#[derive(clap::Args, Clone, Copy)]
pub(in crate::cli) struct RankArgs {
    /// Give and rank the caches by this, and list the best [default: misses, with no list]
    #[arg(long, value_name = "WHAT", ignore_case = true, help_heading = "Results")]
    pub(super) rank_by: Option<Measure>,
}

impl ResultArgs {
    /// Prints `sweep` and writes its pictures, which say that `command` made them.
    pub(in crate::cli) fn give(
        &self,
        sweep: &Sweep,
        rank: RankArgs,
        command: &str,
        global: Global,
    ) -> anyhow::Result<()> {
        let report = Report { sweep, target: self.target_miss_ratio, rank_by: rank.rank_by };
        // Pictures come first, so that a closed pipe cannot cost them, nor they the rows.
        let drawn = self.pictures.write(|| report.page(), command);
        let printed = if self.csv {
            report.warnings().into_iter().for_each(print::note);
            print::text(report.csv())
        } else {
            global.give((&report, self.json), || report.json(), || Some(report.page()))
        };
        drawn.and(printed)
    }
}
