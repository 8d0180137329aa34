//! A table with a column for each step, which wraps as text does.

use std::fmt;

use console::{Alignment, measure_text_width, pad_str};

const LINE_WIDTH: usize = 100;

pub(super) struct Strip {
    labels: Vec<String>,
    columns: Vec<Vec<String>>,
}

impl Strip {
    /// A strip with one row for each label.
    pub(super) fn new(labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { labels: labels.into_iter().map(Into::into).collect(), columns: Vec::new() }
    }

    /// Adds a column, from the top down. It may be short.
    pub(super) fn column(&mut self, cells: impl IntoIterator<Item = String>) {
        self.columns.push(cells.into_iter().collect());
    }

    /// Adds a vertical line.
    pub(super) fn divider(&mut self) {
        self.columns.push(vec!["│".to_owned(); self.labels.len()]);
    }

    fn write_block(&self, f: &mut fmt::Formatter<'_>, columns: &[Vec<String>]) -> fmt::Result {
        for (row, label) in self.labels.iter().enumerate() {
            let mut line = pad_str(label, width(&self.labels), Alignment::Left, None).into_owned();
            for column in columns {
                let cell = column.get(row).map_or("", String::as_str);
                line += &pad_str(cell, 2 + width(column), Alignment::Right, None);
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

fn width(cells: &[String]) -> usize {
    cells.iter().map(|cell| measure_text_width(cell)).max().unwrap_or(0)
}

impl fmt::Display for Strip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut first, mut used) = (0, width(&self.labels));
        for (index, column) in self.columns.iter().enumerate() {
            if index > first && used + 2 + width(column) > LINE_WIDTH {
                self.write_block(f, &self.columns[first..index])?;
                writeln!(f)?;
                (first, used) = (index, width(&self.labels));
            }
            used += 2 + width(column);
        }
        self.write_block(f, &self.columns[first..])
    }
}
