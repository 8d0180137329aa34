//! Standard output and standard error, without the panics of `println!`.

use std::fmt::Display;
use std::io::{self, Write};

use anyhow::Context;
use serde::Serialize;

use crate::Error;

/// Writes a result to standard output, as it is. A reader that has gone is no error, so that it
/// cannot change a command's verdict.
pub(super) fn text(text: impl Display) -> anyhow::Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match write!(out, "{text}").and_then(|()| out.flush()) {
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

/// Writes a result to standard output as JSON.
pub(super) fn json(value: &impl Serialize) -> anyhow::Result<()> {
    text(serde_json::to_string_pretty(value)? + "\n")
}

/// Writes a result as JSON, with a further key for its `notes`.
pub(super) fn json_with(value: &impl Serialize, notes: &[String]) -> anyhow::Result<()> {
    #[derive(Serialize)]
    struct Noted<'a, T> {
        #[serde(flatten)]
        value: T,
        notes: &'a [String],
    }
    json(&Noted { value, notes })
}

/// Writes a result, with its `notes` under it.
pub(super) fn text_with(result: impl Display, notes: &[String]) -> anyhow::Result<()> {
    let notes: String = notes.iter().map(|note| format!("\n{note}\n")).collect();
    text(format_args!("{result}{notes}"))
}

/// Writes a line to standard error.
pub(super) fn note(text: impl Display) {
    // There is nowhere left to report a failure to.
    let _ = writeln!(io::stderr(), "{text}");
}

/// The columns that a picture may take.
pub(super) fn width() -> usize {
    const PIPED: usize = 100;
    console::Term::stdout().size_checked().map_or(PIPED, |(_, columns)| columns.into())
}

/// Whether the reader of our output has gone, as `head` does once it has seen enough.
pub(super) fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let closed = |cause: &io::Error| cause.kind() == io::ErrorKind::BrokenPipe;
    error.chain().any(|link| match link.downcast_ref() {
        Some(Error::Io { cause, .. }) => closed(cause),
        _ => link.downcast_ref().is_some_and(closed),
    })
}
