//! `setway --help`, which lists each command under the question that it answers.

use clap::{Command, CommandFactory};

use super::Cli;

const GROUPS: &[(&str, &[&str])] = &[
    ("How many misses, and why?", &["run", "explain", "cpu"]),
    ("Which code misses?", &["blame"]),
    ("How big should the cache be?", &["curve", "sweep", "merge"]),
    ("What does this policy lose?", &["compare", "worst-case", "tune"]),
    ("Which policy is this?", &["identify", "policies"]),
    ("Is my RTL right, and what does it cost?", &["cosim", "area", "rtl"]),
    ("What does theory say?", &["validate", "paging", "schedule", "list"]),
    ("Traces:", &["info", "convert", "gen", "record"]),
    ("Help:", &["completions", "man", "help"]),
];

pub(super) const MOST_COLUMNS: usize = 100;

/// The parser, with the groups in its help in place of one list of commands.
pub(super) fn grouped() -> Command {
    let mut all = Cli::command();
    all.build();
    let style = all.get_styles().get_header();
    let group = |(question, names): &(&str, &[&str])| {
        format!("{style}{question}{style:#}\n{}\n", list(&all, names))
    };
    let groups: String = GROUPS.iter().map(group).collect();
    Cli::command().help_template(format!(
        "{{about}}\n\n{{usage-heading}} {{usage}}\n\n{groups}{style}Options:{style:#}\n{{options}}{{after-help}}"
    ))
}

/// Some of `all` the commands, laid out by clap. Their names are padded, so that the lists align.
fn list(all: &Command, names: &[&str]) -> String {
    let width = all.get_subcommands().map(|it| it.get_name().len()).max().unwrap_or(0);
    let commands = names.iter().filter_map(|name| all.find_subcommand(name));
    let entry = |command: &Command| {
        let name: &str = format!("{:width$}", command.get_name()).leak();
        Command::new(name).about(command.get_about().cloned().unwrap_or_default())
    };
    let list = Command::new("").subcommands(commands.map(entry)).disable_help_subcommand(true);
    list.max_term_width(MOST_COLUMNS)
        .help_template("{subcommands}")
        .render_help()
        .ansi()
        .to_string()
}
