//! What the user is told about how a trace was read: each guess, and what is valid but implausible.

use super::{Format, Kind, Only, Record};
use crate::text;

/// Things that a decoder counts besides records, each for a [`Note::counted`].
pub(super) type Tallies = [u64; 2];

#[derive(Clone)]
pub(super) struct Note {
    text: Text,
    topic: Topic,
}

#[derive(Clone)]
enum Text {
    Fixed(String),
    Counted(usize, fn(u64) -> String),
}

/// What a note is about. It is left unsaid in a replay that does not use that.
#[derive(Clone, Copy)]
pub(super) enum Topic {
    Any,
    Sizes,
    Fetches,
}

impl<T: Into<String>> From<T> for Note {
    fn from(text: T) -> Self {
        Self { text: Text::Fixed(text.into()), topic: Topic::Any }
    }
}

impl Note {
    /// A note that is given only if the tally of this `index` is above 0.
    pub(super) fn counted(index: usize, words: fn(u64) -> String) -> Self {
        Self { text: Text::Counted(index, words), topic: Topic::Any }
    }

    pub(super) fn is_counted(&self) -> bool {
        matches!(self.text, Text::Counted(..))
    }

    pub(super) fn about(self, topic: Topic) -> Self {
        Self { topic, ..self }
    }

    pub(super) fn words(
        &self,
        tallies: Tallies,
        only: Option<Only>,
        ignore_size: bool,
    ) -> Option<String> {
        match (self.topic, &self.text) {
            (Topic::Sizes, _) if ignore_size => None,
            (Topic::Fetches, _) if only == Some(Only::Data) => None,
            (_, Text::Fixed(text)) => Some(text.clone()),
            (_, &Text::Counted(index, words)) => {
                (tallies[index] > 0).then(|| words(tallies[index]))
            }
        }
    }
}

/// Warnings about the first `records` of a format in which a number's meaning is easily mistaken.
pub(super) fn warnings(format: Format, records: &[Record]) -> impl Iterator<Item = Note> {
    let (fetches, data): (Vec<Record>, Vec<Record>) =
        records.iter().filter(|it| it.kind().is_access()).partition(|it| it.kind() == Kind::Fetch);
    [tiny_fetches(&fetches, &data), odd_sizes(format, &data), like_ids(&data)].into_iter().flatten()
}

fn are_nearly_all(records: &[Record], test: impl Fn(Record) -> bool) -> bool {
    !records.is_empty() && 10 * records.iter().filter(|&&it| test(it)).count() >= 9 * records.len()
}

/// Some courses use Dinero's label for a fetch to count the cycles between accesses.
fn tiny_fetches(fetches: &[Record], data: &[Record]) -> Option<Note> {
    let is_odd = are_nearly_all(fetches, |it| it.address() < 1 << 12)
        && are_nearly_all(data, |it| it.address() >= 1 << 12);
    let text = "Warning: the fetches are at addresses below 0x1000, far from the data. If those \
                lines count cycles or instructions, leave them out with --only data.";
    is_odd.then(|| Note::from(text).about(Topic::Fetches))
}

/// Small numbers with no size, of which many are odd, more often name things than bytes.
fn like_ids(data: &[Record]) -> Option<Note> {
    let is_odd = data.len() >= 100
        && are_nearly_all(data, |it| it.size() == 1 && it.address() < 1 << 20)
        && 3 * data.iter().filter(|it| it.address() % 2 == 1).count() > data.len();
    let text = "Each number is taken as the address of a byte. If they are ids or page numbers, \
                --line 1 gives each a line of its own.";
    is_odd.then(|| text.into())
}

/// An access is seldom longer than a vector, or of a size that is no power of two.
fn odd_sizes(format: Format, data: &[Record]) -> Option<Note> {
    let total: u64 = data.iter().map(|it| u64::from(it.size())).sum();
    let (mean, uneven) = (
        total.checked_div(data.len() as u64)?,
        data.iter().filter(|it| !it.size().is_power_of_two()).count(),
    );
    let flag = if format == Format::CSV { "--size-column none" } else { "--ignore-size" };
    let text = if mean > 64 && format == Format::XDIN {
        format!(
            "Warning: a record covers {} on average, and makes an access for each line of that. \
             If the third word is the address, say --columns kind,size,address; if it is something \
             else, say {flag}.",
            text::plural(mean, "byte")
        )
    } else if mean > 64 {
        format!(
            "Warning: a record covers {} on average, and makes an access for each line of that. \
             If the addresses are ids or block numbers, or the sizes are something else, say {flag}.",
            text::plural(mean, "byte")
        )
    } else if 2 * uneven > data.len() {
        format!(
            "Warning: most sizes are no power of two. If those numbers are something else, such as \
             times or threads, say {flag}."
        )
    } else {
        return None;
    };
    Some(Note::from(text).about(Topic::Sizes))
}
