//! Hit or miss from the time of a page's previous request, by moving tokens along a row of bits.
//!
//! **Belady.** To hit at time `t` on a page last seen at `p`, a frame must be set aside for it
//! from `p` to `t`. One frame serves the request of the moment, which leaves `k - 1` to hold such
//! intervals. Taking intervals as they end, and giving each the frame that came free latest, packs
//! the most into every prefix, so it hits exactly when farthest-in-future does. A token stands at
//! the time when a frame came free:
//!
//! ```text
//! time      1 2 3 4 5 6 7 8
//! before    . o . . . o .      a page last seen at 4 is requested at 8:
//! after     . . . . . o o      the latest token at or before 4 moves to 7
//! ```
//!
//! **LRU.** A token stands at the latest request of each resident page.
//!
//! Under both rules the present and all future times hold a token in advance, so a request only
//! ever takes one away. Older times are the higher bits of a word, so that the borrow of a
//! subtraction finds the latest token at or before a time.

use std::hint::select_unpredictable;

/// The earliest time. The word below it ends every search.
pub(super) const START: usize = 64;

/// The bit for `time` within its word.
#[inline(always)]
pub(super) fn bit(time: usize) -> u64 {
    1 << (!time % 64)
}

/// How a policy moves its tokens.
pub(crate) trait Rule {
    /// Serves the requests after time `now`, given each one's previous time, and counts misses.
    /// `missed` is told the index of each.
    fn serve(tokens: &mut Tokens, now: usize, previous: &[usize], missed: impl FnMut(usize))
    -> u64;
}

pub(crate) struct Belady;

impl Rule for Belady {
    #[inline]
    fn serve(
        tokens: &mut Tokens,
        now: usize,
        previous: &[usize],
        mut missed: impl FnMut(usize),
    ) -> u64 {
        let (mut misses, mut floor) = (0, tokens.floor);
        for (own, &previous) in (now..).zip(previous) {
            // A miss gives up the token that a hit would have left.
            let mut miss = previous < floor;
            let from = select_unpredictable(miss, own, previous);
            let word = &mut tokens.words[from / 64];
            match word.checked_sub(bit(from)) {
                Some(borrowed) => *word &= borrowed,
                None => {
                    miss |= !tokens.take_from_older_word(from, own);
                    floor = tokens.floor;
                }
            }
            misses += u64::from(miss);
            if miss {
                missed(own - now);
            }
        }
        misses
    }
}

pub(crate) struct Lru;

impl Rule for Lru {
    #[inline]
    fn serve(
        tokens: &mut Tokens,
        _: usize,
        previous: &[usize],
        mut missed: impl FnMut(usize),
    ) -> u64 {
        let mut misses = 0;
        for (index, &previous) in previous.iter().enumerate() {
            if previous >= tokens.floor {
                tokens.take(previous);
                continue;
            }
            misses += 1;
            missed(index);
            if tokens.spare > 0 {
                tokens.spare -= 1;
            } else {
                let oldest = tokens.raise_floor();
                tokens.take(oldest);
                tokens.floor += 1;
            }
        }
        misses
    }
}

/// The tokens of one set at one frame count.
pub(crate) struct Tokens {
    words: Vec<u64>,
    /// For each word, an older one with only empty words between. An empty word stays empty, so
    /// these paths can be compressed, and a search takes logarithmic time (amortised).
    older: Vec<u32>,
    /// The frames not yet used: tokens from before all time.
    spare: usize,
    /// No token is older than this, so a page last seen before it will miss.
    floor: usize,
}

impl Tokens {
    pub(super) fn new(frames: usize) -> Self {
        Self { words: Vec::new(), older: Vec::new(), spare: frames - 1, floor: START }
    }

    pub(super) fn floor(&self) -> usize {
        self.floor
    }

    #[inline]
    pub(super) fn prefetch(&self, now: usize) {
        let word = |time: usize| self.words.get(time / 64).copied().unwrap_or(0);
        std::hint::black_box(word(self.floor) ^ word(now));
    }

    /// The words that hold the times up to `now`, the tokens of the future left out.
    pub(super) fn past(&self, now: usize) -> impl Iterator<Item = (usize, u64)> {
        let until_now = move |(index, word): (usize, u64)| {
            (index, if index == now / 64 { word & !(bit(now) - 1) } else { word })
        };
        self.words.iter().copied().enumerate().take(now / 64 + 1).skip(START / 64).map(until_now)
    }

    /// Starts a new row of `words` words, with tokens at `times` and from `now` on.
    pub(super) fn lay_out(&mut self, words: usize, times: &[usize], now: usize) {
        self.words.clear();
        self.words.reserve_exact(words);
        self.words.resize(now / 64, 0);
        self.words.push(u64::MAX >> (now % 64));
        self.words.resize(words, u64::MAX);
        self.words[0] = u64::MAX;
        for &time in times {
            self.words[time / 64] |= bit(time);
        }
        self.older.clear();
        self.older.extend((0..words as u32).map(|index| index.saturating_sub(1)));
        self.floor = START;
        self.raise_floor();
    }

    /// Moves the floor up to the oldest token, and returns it.
    #[inline]
    pub(super) fn raise_floor(&mut self) -> usize {
        if self.spare == 0 {
            let mut index = self.floor / 64;
            while self.words[index] == 0 {
                index += 1;
            }
            self.floor = 64 * index + self.words[index].leading_zeros() as usize;
        }
        self.floor
    }

    #[inline(always)]
    fn take(&mut self, time: usize) {
        self.words[time / 64] &= !bit(time);
    }

    /// Takes the latest token before the word of `from`. If there is none, takes `own` and fails.
    #[inline(never)]
    fn take_from_older_word(&mut self, from: usize, own: usize) -> bool {
        if from < self.raise_floor() {
            self.take(own);
            return false;
        }
        match self.older_with_tokens(from / 64) {
            0 => self.spare -= 1,
            index => self.words[index] &= self.words[index] - 1,
        }
        true
    }

    fn older_with_tokens(&mut self, mut index: usize) -> usize {
        let mut found = self.older[index];
        while self.words[found as usize] == 0 {
            found = self.older[found as usize];
        }
        while self.older[index] != found {
            index = std::mem::replace(&mut self.older[index], found) as usize;
        }
        found as usize
    }
}
