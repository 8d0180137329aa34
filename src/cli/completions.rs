//! `setway completions`.

use clap::CommandFactory;

use super::{Cli, Global, Verdict, print};

/// Print the script that completes setway's commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  source <(setway completions bash)
  setway completions fish > ~/.config/fish/completions/setway.fish")]
pub(super) struct Args {
    /// The shell
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
}

pub(super) fn run(args: Args, _: Global) -> anyhow::Result<Verdict> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "setway", &mut script);
    print::text(String::from_utf8(script)?)?;
    Ok(Verdict::Done)
}
