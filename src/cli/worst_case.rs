//! `setway worst-case`.

use std::path::{Path, PathBuf};

use super::{Global, Verdict, print};
use crate::cache::Geometry;
use crate::replacement::PolicyKind;
use crate::report::theory::worst_case::{Matrix, Text};
use crate::study::worst_case::{
    Contender, DEFAULT_MAX_STATES, WorstCase, in_one_set, table, worst_case,
};
use crate::text::{self, parse_count, parse_size};
use crate::trace::{Detail, Format, Writer};

/// Without `--sets`, a witness's lines are this many bytes apart, so that they share a set in any
/// cache whose ways are no larger and whose sets are a power of two in number.
const FAR_APART: u64 = 16 << 20;

/// Compute the exact worst-case miss ratio of one policy against another, with a witness
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway worst-case --policy lru --ways 4 --against plru
  setway worst-case --policy fifo --ways 4 --against opt --against-ways 2 -o witness.swt
  setway worst-case --table --ways 4")]
pub(super) struct Args {
    /// The deterministic hardware policy to judge
    #[arg(long, default_value = "lru")]
    policy: PolicyKind,

    /// Its ways, from 1 to 16
    #[arg(long, value_name = "K", default_value_t = 4)]
    ways: usize,

    /// The deterministic policy to measure it against, or opt
    #[arg(long, value_name = "POLICY", default_value = "opt")]
    against: PolicyKind,

    /// That one's ways [default: K]
    #[arg(long, value_name = "H")]
    against_ways: Option<usize>,

    /// Compute every pair of policies
    #[arg(long, conflicts_with_all = ["policy", "against", "out"])]
    table: bool,

    /// Stop if a policy, or the pair, has more states than this
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_STATES as u64, value_parser = parse_count)]
    max_states: u64,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,

    /// Save the witness as a trace, in the format that its extension names, else swt
    #[arg(long, short, value_name = "TRACE", help_heading = "The witness")]
    out: Option<PathBuf>,

    /// How often that trace repeats the cycle
    #[arg(long, value_name = "N", default_value_t = 1000, requires = "out", value_parser = parse_count, help_heading = "The witness")]
    rounds: u64,

    /// The sets of the caches that will replay it [default: any power of two]
    #[arg(long, value_name = "N", requires = "out", help_heading = "The witness")]
    sets: Option<usize>,

    /// Their line size in bytes
    #[arg(long, value_name = "SIZE", default_value_t = 64, requires = "out", value_parser = parse_size, help_heading = "The witness")]
    line: u64,
}

pub(super) fn run(args: Args, _global: Global) -> anyhow::Result<Verdict> {
    let against_ways = args.against_ways.unwrap_or(args.ways);
    if args.table {
        let rows = exploring(|| table(args.ways, against_ways, args.max_states as usize))?;
        if args.json {
            print::json(&serde_json::json!({ "rows": rows.concat() }))?;
        } else {
            print::text(Matrix(&rows))?;
        }
        return Ok(Verdict::Done);
    }
    let policy = Contender::built_in(args.policy, args.ways)?;
    let against = Contender::built_in(args.against, against_ways)?;
    let one_way = args.one_way()?;
    let file = args.out.as_deref().map(create).transpose()?;
    let worst = exploring(|| worst_case(&policy, &against, args.max_states as usize))?;
    if let Some(mut file) = file {
        let mut records = in_one_set(worst.requests(args.rounds as usize), one_way);
        records.try_for_each(|record| file.write(&[record]))?;
        file.finish()?;
    }
    if args.json {
        print::json(&worst)?;
    } else {
        let replay = args.out.as_ref().map(|path| args.how_to_replay(path, &worst));
        print::text(format_args!("{}{}", Text(&worst), replay.unwrap_or_default()))?;
    }
    Ok(Verdict::Done)
}

/// Does `work`, with a sign of life on a terminal.
fn exploring<T>(work: impl FnOnce() -> T) -> T {
    let spinner = indicatif::ProgressBar::new_spinner().with_message("exploring states");
    spinner.enable_steady_tick(std::time::Duration::from_millis(200));
    let result = work();
    spinner.finish_and_clear();
    result
}

fn create(path: &Path) -> anyhow::Result<Writer> {
    anyhow::ensure!(
        !crate::output::is_stdout(path),
        "the result goes to standard output; give -o a file"
    );
    super::args::check_trace(path, &[])?;
    let writer = Writer::create(path, Format::of_path(path).unwrap_or(Format::SWT))?;
    // Only the lines matter, so any size that the format implies will do.
    Ok(writer.dropping(&[Detail::Sizes]))
}

impl Args {
    /// One way of the caches that the witness is for.
    fn one_way(&self) -> anyhow::Result<Geometry> {
        let line = Geometry::new(self.line, crate::Ways::Count(1), self.line)?.line();
        let sets = self.sets.unwrap_or((FAR_APART / self.line).max(1) as usize);
        Ok(Geometry::from_sets(sets, 1, line)?)
    }

    fn how_to_replay(&self, path: &Path, worst: &WorstCase) -> String {
        let name = path.to_string_lossy();
        let name = shlex::try_quote(&name).unwrap_or(name.clone());
        let command = |policy: &str, ways: usize| {
            let size = text::size(self.sets.unwrap_or(1) as u64 * ways as u64 * self.line);
            format!(
                "  setway run {name} --size {size} --ways {ways} --line {} --policy {policy}\n",
                self.line
            )
        };
        format!(
            "\nSaved the prefix and {}. To replay them:\n{}{}",
            text::plural(self.rounds, "round"),
            command(&worst.policy, worst.ways),
            command(&worst.against, worst.against_ways),
        )
    }
}
