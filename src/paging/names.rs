//! Pages and list items by name, as people type them.

use indexmap::IndexSet;

use super::PagingError;

/// What a schedule writes for "no page".
pub(super) const NONE: &str = "-";

/// Spreadsheets in many countries write a semicolon for the comma.
pub(super) const COMMAS: [char; 2] = [',', ';'];

/// Numbers names from 0, in the order in which they are first seen.
#[derive(Clone, Debug, Default)]
pub(super) struct Names(IndexSet<String, foldhash::fast::RandomState>);

impl Names {
    pub(super) fn number(&mut self, name: &str) -> u64 {
        self.find(name).unwrap_or_else(|| self.0.insert_full(name.to_owned()).0 as u64)
    }

    pub(super) fn find(&self, name: &str) -> Option<u64> {
        self.0.get_index_of(name).map(|number| number as u64)
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn name(&self, number: u64) -> String {
        self.0[number as usize].clone()
    }

    pub(super) fn names(&self, numbers: &[u64]) -> Vec<String> {
        numbers.iter().map(|&number| self.name(number)).collect()
    }

    /// Numbers the names in `text`, each of which an error calls a `place`.
    pub(super) fn read(
        &mut self,
        text: &str,
        place: &'static str,
    ) -> Result<Vec<u64>, PagingError> {
        let number = |(index, word)| match word {
            NONE => Err(PagingError::entry(place, index, "\"-\" is no name; leave it out")),
            _ => Ok(self.number(word)),
        };
        words(text, place)?.into_iter().enumerate().map(number).collect()
    }

    /// As [`read`](Self::read), for names that must all differ.
    pub(super) fn read_distinct(
        &mut self,
        text: &str,
        place: &'static str,
    ) -> Result<Vec<u64>, PagingError> {
        let numbers = self.read(text, place)?;
        let mut seen = vec![false; self.len()];
        match numbers.iter().position(|&number| std::mem::replace(&mut seen[number as usize], true))
        {
            Some(index) => {
                let cause = format!("{} is listed twice", self.name(numbers[index]));
                Err(PagingError::entry(place, index, cause))
            }
            None => Ok(numbers),
        }
    }
}

/// Splits `text` at spaces, commas and line ends. `#` starts a comment, and brackets round the
/// whole and quotes round a word are dropped, as in a list pasted from a program.
pub(super) fn words<'a>(text: &'a str, place: &'static str) -> Result<Vec<&'a str>, PagingError> {
    let mut words = Vec::new();
    for line in unwrapped(text.trim(), &["[]", "()", "{}"]).split(['\n', '\r']) {
        let line = line.split('#').next().unwrap_or(line);
        let line = line.trim_end_matches(|c: char| COMMAS.contains(&c) || c.is_whitespace());
        for field in line.split(COMMAS).filter(|_| !line.is_empty()) {
            if field.trim().is_empty() {
                return Err(PagingError::entry(
                    place,
                    words.len(),
                    "a comma has no name before it",
                ));
            }
            for word in field.split_whitespace() {
                let name = unwrapped(word, &["\"\"", "''"]);
                if let Some(cause) = flaw(name) {
                    return Err(PagingError::entry(place, words.len(), cause));
                }
                words.push(name);
            }
        }
    }
    Ok(words)
}

/// `text` without the first of `pairs` that encloses it.
fn unwrapped<'a>(text: &'a str, pairs: &[&str]) -> &'a str {
    let inside = |pair: &&str| text.strip_prefix(&pair[..1])?.strip_suffix(&pair[1..]);
    pairs.iter().find_map(inside).unwrap_or(text)
}

/// Why `name` is more likely a slip than a name, if it is.
fn flaw(name: &str) -> Option<String> {
    let invisible =
        |c: char| matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}');
    let Some(stray) =
        name.chars().find(|&c| c.is_control() || invisible(c) || "|=`\"[](){}".contains(c))
    else {
        return name.is_empty().then(|| "the name is empty".to_owned());
    };
    let start: String = name.chars().take(24).collect();
    Some(format!("{start:?} has {stray:?} in it; separate names with spaces or commas"))
}
