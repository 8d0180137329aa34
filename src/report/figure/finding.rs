//! An answer in words, for the terminal and the page alike.

use std::fmt;

use crate::text::printable;

/// A heading, and the lines under it.
pub(crate) struct Finding {
    pub(super) heading: String,
    pub(super) lines: Vec<String>,
    /// The choices under which a page shows it, as for a figure.
    pub(super) facets: Vec<(&'static str, String)>,
    /// A page shows it after the figures.
    pub(super) is_detail: bool,
}

impl Finding {
    /// There is no finding without `lines`.
    pub(crate) fn new(
        heading: impl Into<String>,
        lines: impl IntoIterator<Item = String>,
    ) -> Option<Self> {
        let lines: Vec<_> = lines.into_iter().map(|line| printable(&line)).collect();
        (!lines.is_empty()).then(|| Self {
            heading: heading.into(),
            lines,
            facets: Vec::new(),
            is_detail: false,
        })
    }

    pub(crate) fn into_detail(self) -> Self {
        Self { is_detail: true, ..self }
    }

    /// The same finding, which a page shows only while its menu `name` is at `value`.
    pub(crate) fn under(mut self, name: &'static str, value: impl ToString) -> Self {
        self.facets.push((name, value.to_string()));
        self
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n  {}", self.heading, self.lines.join("\n  "))
    }
}
