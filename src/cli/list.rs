//! `setway list`.

use super::args::RequestArgs;
use super::{Global, Verdict, print};
use crate::paging::list::{ListError, ListPolicy, Problem};
use crate::report::theory::list::Comparison;

/// Run a list-accessing policy, and measure it against the exact optimum
#[derive(clap::Args)]
#[command(after_help = "\
A request is x to access an item, +x to insert it, or -x to delete it.

Examples:
  setway list --policy mtf --initial \"x1 x2 x3 x4 x5\" --requests \"x5 x1 x2 x5\"
  setway list --policy transpose --against mtf --requests \"+a +b +c b -a c\"")]
pub(super) struct Args {
    /// mtf (move-to-front), transpose, fc (frequency count) or opt
    #[arg(long, default_value = "mtf")]
    policy: ListPolicy,

    /// The policy to measure it against [default: opt, if the list is short enough]
    #[arg(long, value_name = "POLICY")]
    against: Option<ListPolicy>,

    /// The list at the start, front first [default: empty]
    #[arg(long, value_name = "ITEMS", default_value = "", hide_default_value = true)]
    initial: String,

    #[command(flatten)]
    requests: RequestArgs,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: Args, _global: Global) -> anyhow::Result<Verdict> {
    let (problem, notes) = args.requests.parse(&args.initial, Problem::parse)?;
    let run = problem.run(args.policy)?;
    let rival = args.against.or((args.policy != ListPolicy::Opt).then_some(ListPolicy::Opt));
    let against = match rival.map(|rival| problem.run(rival)).transpose() {
        Err(error @ ListError::TooLongForOptimum) if args.against.is_none() => {
            print::note(format_args!("note: opt is left out: {error}"));
            None
        }
        other => other?,
    };
    let measured = against.as_ref().filter(|_| args.policy == ListPolicy::MoveToFront);
    let potential = measured.map(|other| problem.potential(other)).transpose()?;
    let comparison = Comparison { run, against, potential };
    if args.json {
        print::json_with(&comparison, &notes)
    } else {
        print::text_with(comparison, &notes)
    }?;
    Ok(Verdict::Done)
}
