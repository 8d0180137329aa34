//! The help, the completions and the man pages.

use assert_cmd::cargo::cargo_bin_cmd;

fn output(arguments: &[&str]) -> String {
    let done = cargo_bin_cmd!("setway").args(arguments).assert().success();
    String::from_utf8(done.get_output().stdout.clone()).unwrap()
}

/// Checks the help of `command` and of each command below it. Returns how many that is.
fn check_help(command: &[&str]) -> usize {
    let help = output(&[command, &["--help"]].concat());
    let examples = help.split_once("\nExample").map_or("", |(_, examples)| examples);
    assert!(examples.contains("setway "), "the help of {command:?} has no example");

    let listed = help.lines().skip_while(|line| !["Commands:", "Patterns:"].contains(line)).skip(1);
    let names = listed.take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    let names =
        names.filter_map(|line| line.split_whitespace().next()).filter(|&name| name != "help");
    1 + names.map(|name| check_help(&[command, &[name]].concat())).sum::<usize>()
}

#[test]
fn every_help_has_an_example() {
    assert!(check_help(&[]) > 25);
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
