//! A table for a page, where it can be sorted, and for the terminal.

use std::fmt;

use super::{escape, percent};
use crate::report::table::Table;
use crate::text::{self, shortened};

/// The most characters of a cell. On a page, pointing at it shows the rest.
const WIDEST: usize = 48;

pub(crate) struct Listing {
    title: String,
    columns: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

pub(crate) enum Cell {
    Text(String),
    /// What is shown, and what it sorts by.
    Number(String, f64),
    /// A part of a whole, which a page shows as a bar too.
    Share(f64),
    /// A line of source.
    Code(String),
    Blank,
    Missing,
}

impl Cell {
    pub(crate) fn count(count: u64) -> Self {
        Self::Number(text::count(count), count as f64)
    }

    pub(crate) fn size(bytes: u64) -> Self {
        Self::Number(text::size(bytes), bytes as f64)
    }

    pub(crate) fn decimal(number: f64) -> Self {
        Self::Number(format!("{number:.2}"), number)
    }

    fn is_text(&self) -> bool {
        matches!(self, Self::Text(_) | Self::Code(_))
    }

    pub(crate) fn ratio(ratio: f64) -> Self {
        Self::Number(percent(ratio), ratio)
    }
}

impl From<Option<Cell>> for Cell {
    fn from(cell: Option<Cell>) -> Self {
        cell.unwrap_or(Self::Missing)
    }
}

impl Listing {
    pub(crate) fn new(
        title: impl Into<String>,
        columns: impl IntoIterator<Item = impl Into<String>>,
        rows: impl IntoIterator<Item = Vec<Cell>>,
    ) -> Self {
        let columns = columns.into_iter().map(Into::into).collect();
        Self { title: title.into(), columns, rows: rows.into_iter().collect() }
    }

    fn is_text(&self, column: usize) -> bool {
        self.rows.first().is_some_and(|row| row[column].is_text())
    }

    /// For the terminal, with no title.
    pub(crate) fn table(&self) -> Table {
        let labels = (0..self.columns.len()).take_while(|&column| self.is_text(column)).count();
        let mut table = Table::new(&self.columns).labels(labels);
        for row in &self.rows {
            table.row(row.iter().map(|cell| match cell {
                Cell::Text(text) | Cell::Code(text) => shortened(text, WIDEST),
                Cell::Number(text, _) => text.clone(),
                Cell::Share(share) => format!("{:.1}%", 100.0 * share),
                Cell::Blank => String::new(),
                Cell::Missing => "-".into(),
            }));
        }
        table
    }

    pub(super) fn html(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<h2>{}</h2>\n<div class=\"scroll\"><table>\n<thead><tr>", escape(&self.title))?;
        for (place, column) in self.columns.iter().enumerate() {
            let class = if self.is_text(place) { " class=\"text\"" } else { "" };
            write!(f, "<th{class}><button>{}</button></th>", escape(column))?;
        }
        writeln!(f, "</tr></thead>\n<tbody>")?;
        for row in &self.rows {
            write!(f, "<tr>")?;
            for cell in row {
                match cell {
                    Cell::Text(text) if text.chars().count() > WIDEST => {
                        let [whole, shown] = [text, &shortened(text, WIDEST)].map(|it| escape(it));
                        write!(f, "<td class=\"text\" title=\"{whole}\">{shown}</td>")
                    }
                    Cell::Text(text) => write!(f, "<td class=\"text\">{}</td>", escape(text)),
                    Cell::Code(text) => write!(f, "<td class=\"text code\">{}</td>", escape(text)),
                    Cell::Number(text, key) => write!(f, "<td data-key=\"{key}\">{text}</td>"),
                    Cell::Share(share) => write!(
                        f,
                        "<td class=\"share\" data-key=\"{share}\" style=\"--share:{0:.1}%\">{0:.1}%</td>",
                        100.0 * share
                    ),
                    Cell::Blank => write!(f, "<td data-key=\"-Infinity\"></td>"),
                    Cell::Missing => write!(f, "<td data-key=\"-Infinity\">–</td>"),
                }?;
            }
            writeln!(f, "</tr>")?;
        }
        writeln!(f, "</tbody></table></div>")
    }
}
