//! One set's clock: it numbers the requests, and closes up the gaps when the numbers run out.

use super::last_seen::LastSeen;
use super::tokens::{Rule, START, Tokens, bit};

pub(super) struct Timeline {
    last_seen: LastSeen,
    /// One row for each frame count.
    rows: Vec<Tokens>,
    /// The time of the latest request.
    now: usize,
    /// The last time that the rows have room for.
    end: usize,
    /// A page last seen before this misses at every frame count.
    floor: usize,
}

impl Timeline {
    pub(super) fn new(frames: &[usize], slots: usize) -> Self {
        let rows = frames.iter().map(|&frames| Tokens::new(frames)).collect();
        Self { last_seen: LastSeen::new(slots), rows, now: START, end: START, floor: START }
    }

    /// Brings into the host's cache most of what serving `pages` will read.
    #[inline]
    pub(super) fn prefetch(&self, pages: &[u64]) {
        self.last_seen.prefetch(pages);
        self.rows.iter().for_each(|row| row.prefetch(self.now));
    }

    /// Serves `pages` in batches as long as `previous`, and adds to each row's `misses`. `missed`
    /// is told the index of each.
    pub(super) fn serve<R: Rule>(
        &mut self,
        mut pages: &[u64],
        previous: &mut [usize],
        misses: &mut [u64],
        mut missed: impl FnMut(usize),
    ) {
        let all = pages.len();
        while !pages.is_empty() {
            if self.now == self.end {
                self.renumber();
            }
            let length = pages.len().min(previous.len()).min(self.end - self.now);
            let (batch, previous) = (&pages[..length], &mut previous[..length]);
            self.last_seen.stamp(batch, self.now + 1, self.floor, previous);
            self.floor = self.now;
            for (row, misses) in self.rows.iter_mut().zip(&mut *misses) {
                *misses += R::serve(row, self.now, previous, |at| missed(all - pages.len() + at));
                self.floor = self.floor.min(row.raise_floor());
            }
            self.now += length;
            pages = &pages[length..];
        }
    }

    /// Gives the times that still matter consecutive numbers, in the same order.
    #[cold]
    fn renumber(&mut self) {
        let ranks = Ranks::new(self.times_in_use());
        let now = ranks.of(self.now);
        self.last_seen.renumber(|time| ranks.of(time));

        // Longer rows make this rarer; many rows must each be shorter.
        let stretch = if cfg!(test) { 1 } else { (32 / self.rows.len().max(1)).clamp(2, 16) };
        let words = (now + stretch * (now - START + self.last_seen.slots())) / 64 + 1;
        let mut times = Vec::new();
        for row in &mut self.rows {
            times.clear();
            for (index, mut word) in row.past(self.now) {
                while word != 0 {
                    times.push(ranks.of(64 * index + 63 - word.trailing_zeros() as usize));
                    word &= word - 1;
                }
            }
            row.lay_out(words, &times, now);
        }
        self.floor = self.rows.iter().map(Tokens::floor).min().unwrap_or(now);
        (self.now, self.end) = (now, 64 * words - 1);
    }

    /// A bit for the present, for each token, and for each page that may yet hit.
    fn times_in_use(&self) -> Vec<u64> {
        let mut used = vec![0; self.now / 64 + 1];
        for time in self.last_seen.times().chain([self.now]) {
            used[time / 64] |= if time >= self.floor { bit(time) } else { 0 };
        }
        for (index, word) in self.rows.iter().flat_map(|row| row.past(self.now)) {
            used[index] |= word;
        }
        used
    }
}

/// The new number of each time.
struct Ranks {
    /// Each word of the times in use, with the number of those in earlier words.
    words: Vec<(u64, usize)>,
}

impl Ranks {
    fn new(used: Vec<u64>) -> Self {
        let mut total = 0;
        let with_total = |word: u64| {
            let before = total;
            total += word.count_ones() as usize;
            (word, before)
        };
        Self { words: used.into_iter().map(with_total).collect() }
    }

    /// The first time in use becomes [`START`], and any before it fall just short of that.
    fn of(&self, time: usize) -> usize {
        let (word, before) = self.words[time / 64];
        START - 1 + before + (word >> (!time % 64)).count_ones() as usize
    }
}
