//! Joins what a trace's chunks held besides records.

use super::error::{Place, Problem};
use super::input::RegularFile;
use super::notes::{Note, Tallies};
use super::{Decoded, Only, TraceError};
use crate::text::plural;

/// Sees what a trace's chunks held, in order, and gives each fault its place in the file.
#[derive(Clone, Default)]
pub(crate) struct Locator {
    name: String,
    file: Option<RegularFile>,
    lines: u64,
    skipped_lines: u64,
    records: u64,
    tallies: Tallies,
    notes: Vec<Note>,
    /// Another way to read the text, for the user to try if a line cannot be read.
    advice: Option<String>,
}

impl Locator {
    pub(super) fn new(name: &str, file: Option<RegularFile>, header_lines: u64) -> Self {
        Self { name: name.into(), file, lines: header_lines, ..Self::default() }
    }

    pub(super) fn saying(self, notes: Vec<Note>, advice: Option<String>) -> Self {
        Self { notes, advice, ..self }
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn say(&mut self, note: impl Into<Note>) {
        self.notes.push(note.into());
    }

    /// Enters the next chunk, and reports its fault if it has one.
    pub(crate) fn enter(&mut self, decoded: Decoded) -> Result<(), TraceError> {
        let lines_before = self.lines;
        self.lines += decoded.lines;
        self.skipped_lines += decoded.skipped_lines;
        self.records += decoded.records;
        self.tallies = std::array::from_fn(|index| self.tallies[index] + decoded.tallies[index]);
        let Some(mut fault) = decoded.fault else { return Ok(()) };
        self.check_length()?;
        if let Place::Line(line) = &mut fault.place {
            *line += lines_before;
        }
        if fault.problem.is_local() {
            fault.problem = self.advise(fault.problem);
        }
        Err(TraceError::new(&self.name, *fault))
    }

    fn advise(&self, problem: Problem) -> Problem {
        let Some(advice) = &self.advice else { return problem };
        Problem::Undecided(format!("{problem}; {advice}"))
    }

    /// Fails if the file has been cut short. The rest of its last mapped page then reads as zeros.
    pub(crate) fn check_length(&self) -> Result<(), TraceError> {
        let checked = self.file.as_ref().map_or(Ok(()), RegularFile::check_length);
        checked.map_err(|cause| TraceError::new(&self.name, Problem::Io(cause)))
    }

    /// Reports a fault that shows only once all that is wanted has been read.
    pub(crate) fn close(&self) -> Result<(), TraceError> {
        self.check_length()?;
        if self.skipped_lines <= self.records {
            return Ok(());
        }
        let problem = Problem::Undecided(format!(
            "most lines are bad ({} unreadable, against {}), so the format is probably wrong; leave \
             --skip-bad-lines out to see the first",
            plural(self.skipped_lines, "line"),
            plural(self.records, "record"),
        ));
        Err(TraceError::new(&self.name, self.advise(problem)))
    }

    /// How many unreadable lines were passed over at the user's wish.
    pub(crate) fn skipped_lines(&self) -> u64 {
        self.skipped_lines
    }

    /// What to tell of the trace so far, to one who takes this side of it, with or without sizes.
    pub(crate) fn notes(&self, only: Option<Only>, ignore_size: bool) -> Vec<String> {
        self.notes.iter().filter_map(|note| note.words(self.tallies, only, ignore_size)).collect()
    }
}
