//! Aligned columns of text for the terminal.

use std::fmt;

use console::measure_text_width;

/// A table whose first columns are labels, set to the left, and whose others are numbers.
pub(crate) struct Table {
    labels: usize,
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with one column of labels.
    pub(crate) fn new(header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { labels: 1, header: header.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// Sets the first `columns` columns to the left.
    pub(crate) fn labels(mut self, columns: usize) -> Self {
        self.labels = columns;
        self
    }

    /// Adds a row. It may be short; an empty one is a blank line.
    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = impl Into<String>>) {
        self.rows.push(cells.into_iter().map(Into::into).collect());
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| {
            let cells = self.rows.iter().chain([&self.header]).filter_map(|row| row.get(column));
            cells.map(|cell| measure_text_width(cell)).max().unwrap_or(0)
        };
        let widths: Vec<usize> = (0..self.header.len()).map(width).collect();
        let rule: Vec<String> = widths.iter().map(|&width| "─".repeat(width)).collect();
        for row in [&self.header, &rule].into_iter().chain(&self.rows) {
            let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
                let side = if column < self.labels {
                    console::Alignment::Left
                } else {
                    console::Alignment::Right
                };
                console::pad_str(cell, width, side, None)
            });
            writeln!(f, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}
