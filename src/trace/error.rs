//! What can be wrong with a trace, and where.

use std::{fmt, io};

use super::MAX_RECORD_SIZE;

/// A trace that cannot be read. Its text names the file, the place and the cause.
#[derive(Debug, thiserror::Error)]
#[error("{name}{}: {}", .fault.place, .fault.problem)]
pub struct TraceError {
    name: String,
    fault: Box<Fault>,
}

impl TraceError {
    pub(super) fn new(name: &str, fault: impl Into<Fault>) -> Self {
        Self { name: name.into(), fault: Box::new(fault.into()) }
    }

    pub(crate) fn is_in_array(&self) -> bool {
        matches!(self.fault.place, Place::Index(_))
    }
}

/// A problem and its place.
#[derive(Debug)]
pub(super) struct Fault {
    pub(super) place: Place,
    pub(super) problem: Problem,
}

impl<P: Into<Problem>> From<P> for Fault {
    fn from(problem: P) -> Self {
        problem.into().at(Place::File)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    File,
    /// Counted from 1.
    Line(u64),
    /// Counted from 0, after decompression.
    Byte(u64),
    /// Of an array.
    Index(usize),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File => Ok(()),
            Self::Line(line) => write!(f, ", line {line}"),
            Self::Byte(offset) => write!(f, ", byte {offset}"),
            Self::Index(index) => write!(f, ", index {index}"),
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Problem {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("found {found}, expected {expected}")]
    Unexpected { found: String, expected: String },
    #[error("found a record of {0} bytes, expected at most 1 MiB ({MAX_RECORD_SIZE} bytes)")]
    RecordTooLarge(u64),
    #[error("found a line of more than 64 KiB, which is the limit; is this a trace in text?")]
    LineTooLong,
    #[error(
        "found a CR inside the line, in a file whose lines end in LF; use one kind of line end"
    )]
    MixedLineEnds,
    /// The user must choose, or do something first. The text says what.
    #[error("{0}")]
    Undecided(String),
}

impl Problem {
    #[cold]
    pub(super) fn unexpected(found: impl Into<String>, expected: impl Into<String>) -> Self {
        Self::Unexpected { found: found.into(), expected: expected.into() }
    }

    /// `word` stands where something else was expected.
    #[cold]
    pub(super) fn word(word: &[u8], expected: &str) -> Self {
        Self::unexpected(if word.is_empty() { "nothing".into() } else { quoted(word) }, expected)
    }

    pub(super) fn at(self, place: Place) -> Fault {
        Fault { place, problem: self }
    }

    /// Whether the lines around a line with this problem can still be trusted.
    pub(super) fn is_local(&self) -> bool {
        matches!(self, Self::Unexpected { .. } | Self::RecordTooLarge(_))
    }
}

/// The start of `text` in quotes, safe to print on a terminal.
pub(super) fn quoted(text: &[u8]) -> String {
    const SHOWN: usize = 60;
    let start = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
    format!("{start:?}{}", if text.len() > SHOWN { "..." } else { "" })
}

/// A record's size, if it is within the limit.
#[inline]
pub(super) fn checked_size(size: u64) -> Result<u32, Problem> {
    if size > MAX_RECORD_SIZE.into() { Err(Problem::RecordTooLarge(size)) } else { Ok(size as u32) }
}
