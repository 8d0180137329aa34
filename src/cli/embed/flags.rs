//! Flags as keywords: on their way to the parser, and in the messages that come back.

use std::ffi::OsString;
use std::sync::LazyLock;

use clap::{Arg, Command, CommandFactory, FromArgMatches};

use crate::cli::Cli;
use crate::trace::TraceError;
use crate::{Error, text};

/// The flags about printing and about other processes, which a caller has no use for.
const NO_KEYWORDS: [&str; 9] =
    ["json", "csv", "help", "version", "slurm", "shard", "shards", "shard-dir", "out"];

/// Flags by their keywords, such as `write_through`, each with its value as it would be typed. A
/// switch has `true` or `false`.
#[derive(Clone, Debug, Default)]
pub struct Flags(Vec<(String, OsString)>);

impl<K: Into<String>, V: Into<OsString>> FromIterator<(K, V)> for Flags {
    fn from_iter<T: IntoIterator<Item = (K, V)>>(flags: T) -> Self {
        Self(flags.into_iter().map(|(keyword, value)| (keyword.into(), value.into())).collect())
    }
}

/// Why a call failed. The text names keywords where the command's would name flags.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// There is no such keyword.
    #[error("{0}")]
    Keyword(String),
    /// A value is wrong, or does not suit the others or the trace.
    #[error("{0}")]
    Value(String),
    /// A trace cannot be read.
    #[error("{0}")]
    Trace(String),
    /// An array has a kind or a size that no record can have.
    #[error("{0}")]
    Array(String),
    /// Another file cannot be read or written.
    #[error("{0}")]
    File(String),
    /// The work cannot fit in memory.
    #[error("{0}")]
    Memory(String),
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        let kind = error.chain().find_map(|link| -> Option<fn(String) -> Self> {
            match link.downcast_ref() {
                Some(Error::Trace(fault)) if fault.is_in_array() => Some(Self::Array),
                Some(Error::Trace(_)) => Some(Self::Trace),
                Some(Error::Io { .. }) => Some(Self::File),
                Some(Error::Memory { .. }) => Some(Self::Memory),
                _ if link.is::<TraceError>() => Some(Self::Trace),
                _ => link.is::<std::io::Error>().then_some(Self::File),
            }
        });
        kind.unwrap_or(Self::Value)(Flags::reword(&format!("{error:#}")))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        anyhow::Error::from(error).into()
    }
}

impl From<TraceError> for Failure {
    fn from(error: TraceError) -> Self {
        anyhow::Error::from(error).into()
    }
}

impl From<clap::Error> for Failure {
    fn from(error: clap::Error) -> Self {
        let text = error.to_string();
        let is_about_the_flags =
            |line: &&str| !line.starts_with("Usage") && !line.starts_with("For more");
        let words = text.lines().take_while(is_about_the_flags).flat_map(str::split_whitespace);
        let mut said = String::new();
        for word in words.skip(1) {
            // What stands for a flag's value follows it, as in '--size <SIZE>':
            match word.rsplit_once(">'").filter(|_| word.starts_with('<')) {
                Some((_, punctuation)) => said += punctuation,
                None if word.starts_with("'--") => said += &format!(" {}", word.replace('\'', "")),
                None => said += &format!(" {word}"),
            }
        }
        Self::Value(Flags::reword(&said.trim_start().replace("the argument ", "")))
    }
}

impl Flags {
    /// The command `name` with these flags, and with the numbers of some `traces` as its words.
    pub(super) fn parse_command(&self, name: &str, traces: usize) -> Result<Cli, Failure> {
        let command = Cli::command();
        let own = command.find_subcommand(name).into_iter().flat_map(Command::get_arguments);
        let flags = self.words(&Vec::from_iter(own.chain(command.get_arguments())))?;
        let words = ["setway".into(), name.into()]
            .into_iter()
            .chain((0..traces).map(|it| it.to_string().into()));
        Ok(Cli::from_arg_matches(&command.try_get_matches_from(words.chain(flags))?)?)
    }

    /// These flags as the group `A`.
    pub(super) fn parse<A: clap::Args>(&self) -> Result<A, Failure> {
        let command = A::augment_args(Command::new("setway").no_binary_name(true));
        let words = self.words(&Vec::from_iter(command.get_arguments()))?;
        Ok(A::from_arg_matches(&command.try_get_matches_from(words)?)?)
    }

    fn words(&self, known: &[&Arg]) -> Result<Vec<OsString>, Failure> {
        let known =
            known.iter().filter(|arg| arg.get_long().is_some_and(|it| !NO_KEYWORDS.contains(&it)));
        let mut words = Vec::new();
        for (keyword, value) in &self.0 {
            let flag = keyword.replace('_', "-");
            let is_named = |arg: &&&Arg| {
                arg.get_long() == Some(&flag)
                    || arg.get_all_aliases().is_some_and(|all| all.contains(&&*flag))
            };
            let Some(arg) = known.clone().find(is_named) else {
                let nearest = text::nearest(&flag, known.filter_map(|arg| arg.get_long()));
                let hint = nearest.map(|it| format!("; did you mean `{}`?", it.replace('-', "_")));
                return Err(Failure::Keyword(format!(
                    "there is no keyword `{keyword}`{}",
                    hint.unwrap_or_default()
                )));
            };
            let mut word = OsString::from(format!("--{flag}"));
            if arg.get_action().takes_values() {
                if value == "True" || value == "False" {
                    return Err(Failure::Value(format!(
                        "`{keyword}` takes a value, and is no switch"
                    )));
                }
                word.extend(["=".as_ref(), value.as_os_str()]);
            } else if value.eq_ignore_ascii_case("false") {
                continue;
            } else if !value.eq_ignore_ascii_case("true") {
                return Err(Failure::Value(format!("`{keyword}` is True or False, not {value:?}")));
            }
            words.push(word);
        }
        Ok(words)
    }

    /// Such as `..., size="32K"`.
    pub(super) fn as_keywords(&self) -> String {
        let keywords = self.0.iter().map(|(keyword, value)| format!(", {keyword}={value:?}"));
        ["...".into()].into_iter().chain(keywords).collect()
    }

    /// `message` with each flag as its keyword: `--line 1` as `line=1`.
    pub fn reword(message: &str) -> String {
        let (mut reworded, mut rest) = (String::new(), message);
        while let Some((before, after)) = rest.split_once("--") {
            reworded += before;
            let (flag, tail) = split_word(after);
            let starts_word =
                before.is_empty() && reworded.is_empty() || before.ends_with([' ', '`', '(']);
            let Some(arg) = ALL.iter().find(|arg| starts_word && arg.get_long() == Some(flag))
            else {
                (reworded, rest) = (reworded + "--", after);
                continue;
            };
            let (value, past_value) = tail.strip_prefix(' ').map_or(("", tail), split_word);
            let keyword = flag.replace('-', "_");
            let is_quoted = reworded.matches('`').count() % 2 == 1;
            let (said, left) = match arg.get_action().takes_values() {
                true if value.parse::<u64>().is_ok() => (format!("{keyword}={value}"), past_value),
                true if is_value(arg, value) => (format!("{keyword}=\"{value}\""), past_value),
                _ => (keyword, tail),
            };
            reworded += &if is_quoted { said } else { format!("`{said}`") };
            rest = left;
        }
        reworded + rest
    }
}

/// The flags of every command.
static ALL: LazyLock<Vec<Arg>> = LazyLock::new(|| {
    let command = Cli::command();
    let commands = command.get_subcommands().chain([&command]);
    commands.flat_map(Command::get_arguments).cloned().collect()
});

/// The word that `text` starts with, and the rest.
fn split_word(text: &str) -> (&str, &str) {
    let is_inside = |c: char| c.is_ascii_alphanumeric() || c == '-';
    text.split_at(text.find(|c| !is_inside(c)).unwrap_or(text.len()))
}

/// Whether `word`, which follows the flag `arg` in a message, is its value and not the sentence's.
fn is_value(arg: &Arg, word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit())
        || ["none", "full", "xor"].contains(&word)
        || word.parse::<crate::PolicyKind>().is_ok()
        || arg.get_possible_values().iter().any(|value| value.matches(word, false))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_in_a_message_become_keywords_and_names_stay() {
        for (message, reworded) in [
            ("--policy would change nothing", "`policy` would change nothing"),
            (
                "for --no-write-allocate or --fill policy, use",
                "for `no_write_allocate` or `fill=\"policy\"`, use",
            ),
            ("give --line 1, or --size-column none.", "give `line=1`, or `size_column=\"none\"`."),
            ("use `setway sweep --ways full`", "use `setway sweep ways=\"full\"`"),
            ("my--size.swt: no --such flag --", "my--size.swt: no --such flag --"),
        ] {
            assert_eq!(Flags::reword(message), reworded);
        }
    }
}
