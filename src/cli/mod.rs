//! The command line: a file a command, each of which parses, calls the library and prints.

mod args;
mod fatal;
mod print;

mod area;
mod blame;
mod compare;
mod completions;
mod convert;
mod cosim;
mod cpu;
mod curve;
mod explain;
mod generate;
mod identify;
mod info;
mod list;
mod man;
mod merge;
mod paging;
mod policies;
mod record;
mod rtl;
mod run;
mod schedule;
mod sweep;
mod tune;
mod validate;
mod worst_case;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
pub use fatal::Allocator;

/// A cache simulator whose replacement logic is the hardware's, bit for bit and cycle for cycle
#[derive(Parser)]
#[command(
    name = "setway",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  setway run trace.swt --size 32K --ways 8 --policy plru
  setway compare trace.swt
  setway blame -- ./my-program
  setway sweep trace.swt --sizes 4K..1M --ways 1,2,4,8 --html study.html"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// The most threads to use; it never changes a result [default: one a core]
    #[arg(long, global = true, value_name = "N", display_order = 900, value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
}

/// Each command's help is on its `Args`.
#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Compare(compare::Args),
    Blame(blame::Args),
    Validate(validate::Args),
    Sweep(sweep::Args),
    Merge(merge::Args),
    Curve(curve::Args),
    Policies(policies::Args),
    Cpu(cpu::Args),
    Identify(identify::Args),
    Tune(tune::Args),
    Explain(explain::Args),
    Cosim(cosim::Args),
    Area(area::Args),
    Rtl(rtl::Args),
    Paging(paging::Args),
    Schedule(schedule::Args),
    List(list::Args),
    WorstCase(worst_case::Args),
    Info(info::Args),
    Convert(convert::Args),
    Gen(generate::Args),
    Record(record::Args),
    Completions(completions::Args),
    Man(man::Args),
}

/// What every command is told, besides its own arguments.
#[derive(Clone, Copy)]
struct Global {
    /// The most threads to use; 0 is one a core.
    threads: usize,
}

/// How a command that ran to its end came out.
enum Verdict {
    Done,
    /// A check found a disagreement.
    Disagrees,
}

impl Verdict {
    fn of(has_passed: bool) -> Self {
        if has_passed { Self::Done } else { Self::Disagrees }
    }
}

/// With no number after it, `--victims` is another name for `compare`'s `--victim-ranks`.
fn parse() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        let mut words = Vec::from_iter(std::env::args_os());
        let mut flags = words.iter_mut().take_while(|word| *word != "--");
        flags
            .find(|word| *word == "--victims")
            .into_iter()
            .for_each(|it| *it = "--victim-ranks".into());
        Cli::try_parse_from(words).unwrap_or_else(|_| error.exit())
    })
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    fatal::catch_bus_errors();
    let cli = parse();
    let global = Global { threads: cli.threads.map_or(0, usize::from) };
    // A check that is cut short has not passed.
    let is_check =
        matches!(cli.command, Command::Validate(_) | Command::Identify(_) | Command::Cosim(_));
    let verdict = match cli.command {
        Command::Run(args) => run::run(args, global),
        Command::Compare(args) => compare::run(args, global),
        Command::Blame(args) => blame::run(args, global),
        Command::Validate(args) => validate::run(args, global),
        Command::Sweep(args) => sweep::run(args, global),
        Command::Merge(args) => merge::run(args, global),
        Command::Curve(args) => curve::run(args, global),
        Command::Policies(args) => policies::run(args, global),
        Command::Cpu(args) => cpu::run(args, global),
        Command::Identify(args) => identify::run(args, global),
        Command::Tune(args) => tune::run(args, global),
        Command::Explain(args) => explain::run(args, global),
        Command::Cosim(args) => cosim::run(args, global),
        Command::Area(args) => area::run(args, global),
        Command::Rtl(args) => rtl::run(args, global),
        Command::Paging(args) => paging::run(args, global),
        Command::Schedule(args) => schedule::run(args, global),
        Command::List(args) => list::run(args, global),
        Command::WorstCase(args) => worst_case::run(args, global),
        Command::Info(args) => info::run(args, global),
        Command::Convert(args) => convert::run(args, global),
        Command::Gen(args) => generate::run(args, global),
        Command::Record(args) => record::run(args, global),
        Command::Completions(args) => completions::run(args, global),
        Command::Man(args) => man::run(args, global),
    };
    match verdict {
        Ok(Verdict::Done) => ExitCode::SUCCESS,
        Ok(Verdict::Disagrees) => ExitCode::from(1),
        Err(error) if !is_check && print::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            print::note(format_args!("error: {error:#}"));
            ExitCode::from(2)
        }
    }
}
