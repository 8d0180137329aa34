//! The command line: a file a command, each of which parses, calls the library and prints.

mod args;
pub(crate) mod embed;
mod fatal;
mod help;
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

use std::ffi::OsString;
use std::fmt::Display;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::OnceLock;

use clap::{Parser, Subcommand};
pub use fatal::Allocator;
use serde_json::Value;

use crate::report::figure::Page;

/// A cache simulator whose replacement logic is the hardware's, bit for bit and cycle for cycle
#[derive(Parser)]
#[command(
    name = "setway",
    version,
    max_term_width = help::MOST_COLUMNS,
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

/// Each command's help is on its `Args`, and its place in the list is in [`help`].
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
struct Global<'a> {
    /// The most threads to use; 0 is one a core.
    threads: usize,
    /// The program that runs the command within itself, if one does.
    caller: Option<&'a embed::Caller>,
}

impl Global<'_> {
    /// Prints a result as `text` or `as_json`. A caller gets both, and the figures of any `page`.
    fn give(
        self,
        (text, as_json): (impl Display, bool),
        json: impl FnOnce() -> Value,
        page: impl FnOnce() -> Option<Page>,
    ) -> anyhow::Result<()> {
        match self.caller {
            Some(caller) => caller.take(json(), &text.to_string(), page()),
            None if as_json => print::json(&json())?,
            None => print::text(text)?,
        }
        Ok(())
    }

    /// What a page says that it was made by.
    fn command_line(self) -> String {
        self.caller.map_or_else(args::command_line, |caller| caller.command.clone())
    }
}

/// The program, if it is not this process's executable, and the arguments.
static INVOCATION: OnceLock<(Option<PathBuf>, Vec<OsString>)> = OnceLock::new();

fn invocation() -> &'static (Option<PathBuf>, Vec<OsString>) {
    INVOCATION.get_or_init(|| (None, std::env::args_os().skip(1).collect()))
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
    let mut words = [&["setway".into()], &invocation().1[..]].concat();
    Cli::try_parse_from(&words).unwrap_or_else(|error| {
        // Help comes as an error too. It is laid out only now, so that no run waits for that.
        let error = help::grouped().try_get_matches_from(&words).err().unwrap_or(error);
        let mut flags = words.iter_mut().take_while(|word| *word != "--");
        flags
            .find(|word| *word == "--victims")
            .into_iter()
            .for_each(|it| *it = "--victim-ranks".into());
        Cli::try_parse_from(words).unwrap_or_else(|_| error.exit())
    })
}

impl Cli {
    fn run(self, caller: Option<&embed::Caller>) -> anyhow::Result<Verdict> {
        let global = Global { threads: self.threads.map_or(0, usize::from), caller };
        match self.command {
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
        }
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    exit_code().into()
}

/// As [`main`], in a process that a script at `program` has started.
pub fn main_of_script(program: PathBuf, arguments: Vec<OsString>) -> u8 {
    INVOCATION.get_or_init(|| (Some(program), arguments));
    exit_code()
}

fn exit_code() -> u8 {
    fatal::catch_bus_errors();
    let cli = parse();
    // A check that is cut short has not passed.
    let is_check =
        matches!(cli.command, Command::Validate(_) | Command::Identify(_) | Command::Cosim(_));
    match cli.run(None) {
        Ok(Verdict::Done) => 0,
        Ok(Verdict::Disagrees) => 1,
        Err(error) if !is_check && print::is_closed_pipe(&error) => 0,
        Err(error) => {
            print::note(format_args!("error: {error:#}"));
            2
        }
    }
}
