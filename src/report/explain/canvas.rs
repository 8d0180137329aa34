//! A grid of characters to draw on, which grows as it is drawn on.

#[derive(Default)]
pub(super) struct Canvas {
    rows: Vec<Vec<char>>,
}

impl Canvas {
    pub(super) fn put(&mut self, row: usize, column: usize, glyph: char) {
        if self.rows.len() <= row {
            self.rows.resize(row + 1, Vec::new());
        }
        let cells = &mut self.rows[row];
        if cells.len() <= column {
            cells.resize(column + 1, ' ');
        }
        cells[column] = glyph;
    }

    pub(super) fn write(&mut self, row: usize, column: usize, text: &str) {
        (column..).zip(text.chars()).for_each(|(column, glyph)| self.put(row, column, glyph));
    }

    pub(super) fn into_lines(self) -> Vec<String> {
        self.rows.into_iter().map(String::from_iter).collect()
    }
}
