//! Misses by set and time: over the whole run, and close up.
//!
//! A walk with a power-of-two stride keeps to one set and then moves on. Over a whole run that blurs
//! into an even load, so some consecutive misses from near the middle are kept as they came.

use std::ops::Range;

const COLUMNS: usize = 256;
const MOST_ROWS: usize = 128;
const CLOSE_UP: u64 = if cfg!(test) { 16 } else { 1 << 16 };

/// Misses in rows of sets and columns of time.
#[derive(Clone)]
pub(crate) struct Grid {
    /// In counted records.
    pub(crate) time: Range<u64>,
    /// A column has 2 to this power of records.
    pub(crate) time_bits: u32,
    pub(crate) sets_a_row: usize,
    pub(crate) rows: Vec<Vec<u64>>,
}

impl Grid {
    fn new(start: u64, sets: usize) -> Self {
        let sets_a_row = sets.div_ceil(MOST_ROWS);
        let rows = vec![vec![0; COLUMNS]; sets.div_ceil(sets_a_row)];
        Self { time: start..start, time_bits: 0, sets_a_row, rows }
    }

    /// Goes on to `end`, with wider columns if it must.
    #[inline]
    fn reach(&mut self, end: u64) {
        self.time.end = self.time.end.max(end);
        while self.time.end - self.time.start > (COLUMNS as u64) << self.time_bits {
            self.time_bits += 1;
            for row in &mut self.rows {
                *row = row.chunks(2).map(|pair| pair[0] + pair[1]).collect();
                row.resize(COLUMNS, 0);
            }
        }
    }

    /// A miss whose time is unknown, or has wrapped round, counts at the latest.
    #[inline]
    fn add(&mut self, time: u64, set: usize) {
        self.reach(time + 1);
        let column = (self.time.end - 1).saturating_sub(self.time.start) >> self.time_bits;
        self.rows[set / self.sets_a_row][column as usize] += 1;
    }
}

pub(super) struct TimeMap {
    sets: usize,
    misses: u64,
    whole: Grid,
    /// The latest few that started at a power of two of misses, each with that number.
    close_ups: Vec<(u64, Grid)>,
}

impl TimeMap {
    pub(super) fn new(sets: usize) -> Self {
        Self { sets, misses: 0, whole: Grid::new(0, sets), close_ups: Vec::new() }
    }

    #[inline]
    pub(super) fn add(&mut self, time: u64, set: usize) {
        if self.misses >= CLOSE_UP && self.misses.is_power_of_two() {
            self.close_ups.drain(..self.close_ups.len().saturating_sub(1));
            self.close_ups
                .push((self.misses, Grid::new(time.max(self.whole.time.end - 1), self.sets)));
        }
        self.whole.add(time, set);
        if let Some((_, grid)) =
            self.close_ups.last_mut().filter(|it| self.misses < it.0 + CLOSE_UP)
        {
            grid.add(time, set);
        }
        self.misses += 1;
    }

    /// The map of a run of so many `records`, and its close-up if it is long enough to have one.
    pub(super) fn grids(&self, records: u64) -> (Grid, Option<Grid>) {
        let mut whole = self.whole.clone();
        whole.reach(records);
        let complete = self.close_ups.iter().filter(|(start, _)| start + CLOSE_UP <= self.misses);
        let middle = complete.min_by_key(|(start, _)| start.abs_diff(self.misses / 2));
        (whole, middle.map(|(_, grid)| grid.clone()))
    }
}
