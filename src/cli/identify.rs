//! `setway identify`.

use std::path::PathBuf;

use anyhow::{anyhow, ensure};

use super::args::read_text;
use super::{Global, Verdict, print};
use crate::Options;
use crate::cache::Fill;
use crate::replacement::PolicyKind;
use crate::report::identify::Report;
use crate::study::identify::{Evidence, Experiment, MOST_WAYS, identify};
use crate::text::printable;

/// Name the policies that fit hit and miss experiments on a set, or a learned automaton
#[derive(clap::Args)]
#[command(after_help = "\
An experiment is a line such as `a b c d e a? b! c? -> M H`, from an empty set. A ? marks a measured
access, and a ! invalidates. After the arrow comes H or M for each ?, or the number of hits. The exit
code is 1 if no policy fits.

Examples:
  setway identify experiments.txt --ways 4
  setway identify learned.dot --ways 4 --prefix \"d c b a a b c d\"")]
pub(super) struct Args {
    /// The experiments, or an automaton in DOT; - for standard input
    file: PathBuf,

    /// The ways in the set
    #[arg(long, value_parser = clap::value_parser!(u8).range(1..=MOST_WAYS as i64))]
    ways: u8,

    /// The accesses that lead from an empty set to an automaton's first state [default: one to each block]
    #[arg(long, value_name = "BLOCKS")]
    prefix: Option<String>,

    /// Who picks the way to fill while the set has invalid ways
    #[arg(long, value_name = "WHO", ignore_case = true, default_value = "invalid")]
    fill: Fill,

    /// Policies with a vector to try as well
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    also: Vec<PolicyKind>,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: Args, global: Global) -> anyhow::Result<Verdict> {
    let prefix = Experiment::default().then(args.prefix.as_deref().unwrap_or(""));
    let prefix = prefix.map_err(|why| anyhow!("--prefix: {why}"))?;
    ensure!(prefix.measured() == 0, "--prefix: nothing is measured there, so it can have no ?");
    let (is_guessed, ways) = (prefix == Experiment::default(), args.ways.into());
    let file = match args.file.to_string_lossy() {
        name if name == "-" => "standard input".into(),
        name => printable(&name),
    };
    let evidence = Evidence::parse(&read_text(&args.file)?, ways, prefix)
        .map_err(|why| anyhow!("{file}: {why}"))?;
    let notes = match &evidence {
        Evidence::Automaton(learned) if is_guessed => vec![format!(
            "The automaton is taken to start after {}; if it does not, give --prefix.",
            learned.prefix()
        )],
        _ => Vec::new(),
    };
    let options = Options { threads: global.threads, ..Options::default() };
    let found = identify(&evidence, (ways, args.fill), &args.also, &options)?;
    let report = Report { file: &file, ways, evidence: &evidence, found: &found, notes };
    if args.json { print::json(&report.json()) } else { print::text(report) }?;
    Ok(Verdict::of(!found.classes.is_empty()))
}
