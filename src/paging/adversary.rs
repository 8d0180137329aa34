//! Endless requests over `frames + 1` pages that drive a policy to its worst.
//!
//! The optimum misses at most once in `frames` such requests, once it is warm.
//!
//! ```
//! use setway::paging::{PagingPolicy, adversary};
//!
//! let pages: Vec<u64> = adversary::adaptive(PagingPolicy::Lifo, 3)?.take(7).collect();
//! assert_eq!(pages, [0, 1, 2, 3, 2, 3, 2]);
//! # Ok::<(), setway::paging::PagingError>(())
//! ```

use std::collections::VecDeque;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Pager, PagingError, PagingPolicy};

/// Always the page that `policy` does not hold, so that it misses every time.
pub fn adaptive(
    policy: PagingPolicy,
    frames: usize,
) -> Result<impl Iterator<Item = u64>, PagingError> {
    if policy.is_random() || !policy.is_online() {
        return Err(PagingError::Unpredictable(policy));
    }
    super::check_frames(frames, 0)?;
    let mut pager = Pager::new(policy, frames, 0);
    Ok(always_absent(frames, move |page, absent| absent.extend(pager.request(page).evicted)))
}

/// Always the page that has been absent longest. `serve` adds the pages that a request evicts.
pub(crate) fn always_absent(
    frames: usize,
    mut serve: impl FnMut(u64, &mut VecDeque<u64>),
) -> impl Iterator<Item = u64> {
    let (mut cold, mut evicted) = (0..=frames as u64, VecDeque::new());
    std::iter::from_fn(move || {
        let page = cold.next().or_else(|| evicted.pop_front())?;
        serve(page, &mut evicted);
        Some(page)
    })
}

/// Every page in turn, on which LRU and FIFO always miss.
pub fn cyclic(frames: usize) -> impl Iterator<Item = u64> {
    (0..=frames as u64).cycle()
}

/// Fills the frames, then asks for the last two pages in turn, each of which LIFO has just evicted.
pub fn against_lifo(frames: usize) -> impl Iterator<Item = u64> {
    against_lfu(frames, 1)
}

/// All but two pages `repeats` times each, then those two in turn. If `repeats` is 2 or more, LFU
/// never lets go of the first pages.
pub fn against_lfu(frames: usize, repeats: usize) -> impl Iterator<Item = u64> {
    let favoured = frames.saturating_sub(1) as u64;
    let first = (0..favoured).flat_map(move |page| std::iter::repeat_n(page, repeats));
    first.chain([favoured, favoured + 1].into_iter().cycle())
}

/// Any page with equal chance. No online policy, random or not, expects to miss less than `H_k`
/// times as often as the optimum.
pub fn uniform(frames: usize, seed: u64) -> impl Iterator<Item = u64> {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
    // A random policy given the same seed must not draw the same numbers.
    generator.jump();
    std::iter::repeat_with(move || generator.random_range(0..=frames as u64))
}
