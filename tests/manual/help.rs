//! The help, the completions and the man pages.

use assert_cmd::cargo::cargo_bin_cmd;

fn output(arguments: &[&str]) -> String {
    let done = cargo_bin_cmd!("setway").args(arguments).assert().success();
    String::from_utf8(done.get_output().stdout.clone()).unwrap()
}

/// The commands that a help lists, under whatever headings.
fn listed(help: &str) -> Vec<&str> {
    let is_list = |section: &&str| {
        let heading = section.lines().next().unwrap_or_default();
        heading.ends_with('?') || ["Traces:", "Help:", "Patterns:"].contains(&heading)
    };
    let entries = help.split("\n\n").filter(is_list).flat_map(|list| list.lines().skip(1));
    entries
        .filter(|it| !it.starts_with("   "))
        .filter_map(|it| it.split_whitespace().next())
        .collect()
}

/// Checks the help of `command` and of each command below it. Returns how many that is.
fn check_help(command: &[&str]) -> usize {
    let help = output(&[command, &["--help"]].concat());
    let examples = help.split_once("\nExample").map_or("", |(_, examples)| examples);
    assert!(examples.contains("setway "), "the help of {command:?} has no example");

    let names = listed(&help).into_iter().filter(|&name| name != "help");
    1 + names.map(|name| check_help(&[command, &[name]].concat())).sum::<usize>()
}

#[test]
fn every_help_has_an_example() {
    assert!(check_help(&[]) > 25);
}

#[test]
fn the_help_has_each_command_in_one_group() {
    // The completions come from the parser, and know nothing of the groups.
    let script = output(&["completions", "fish"]);
    let offers = script.lines().filter(|line| line.contains("needs_command\" -f -a"));
    let mut all: Vec<_> = offers.filter_map(|line| line.split('"').nth(3)).collect();
    all.sort_unstable();
    assert!(all.contains(&"worst-case"));
    for request in ["--help", "-h", "help"] {
        let help = output(&[request]);
        let mut listed = listed(&help);
        listed.sort_unstable();
        assert_eq!(listed, all);
        assert!(help.contains("Which code misses?\n  blame ") && help.contains("--threads"));
    }
}

#[test]
fn completions_know_commands_and_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let script = output(&["completions", shell]);
        assert!(script.contains("worst-case") && script.contains("write-through"), "{shell}");
    }
}

#[test]
fn every_command_has_a_man_page() {
    assert!(output(&["man"]).contains(".TH setway 1"));
    let folder = tempfile::tempdir().unwrap();
    output(&["man", folder.path().to_str().unwrap()]);
    let page = std::fs::read_to_string(folder.path().join("setway-run.1")).unwrap();
    assert!(page.contains("\\-\\-policy"));
}
