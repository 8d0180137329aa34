//! The one-pass counters against the textbook policies.

use proptest::prelude::*;

use super::*;
use crate::paging::{Pager, PagingPolicy};
use crate::testing::seeded;

/// The misses of the requests from `warmup` on, with a pager for each set.
fn plain(policy: PagingPolicy, pages: &[u64], frames: usize, sets: u64, warmup: usize) -> u64 {
    let misses_in = |set| {
        let (times, requests): (Vec<usize>, Vec<u64>) =
            pages.iter().enumerate().filter(|&(_, page)| page % sets == set).unzip();
        let mut pager = Pager::foreseeing(policy, frames, 0, &requests);
        let missed = times.iter().zip(&requests).filter(|&(_, &page)| !pager.request(page).hit);
        missed.filter(|&(&time, _)| time >= warmup).count() as u64
    };
    (0..sets).map(misses_in).sum()
}

fn counted<R: Rule>(
    pages: &[u64],
    frames: &[usize],
    sets: u64,
    warmup: usize,
    batch: usize,
) -> Vec<u64> {
    let mut counter = Counter::<R>::at_each(frames, sets as usize);
    let set_of = |page| (page % sets) as usize;
    counter.request(&pages[..warmup], set_of);
    counter.start_counting();
    pages[warmup..].chunks(batch).for_each(|pages| counter.request(pages, set_of));
    counter.misses_at_each().to_vec()
}

/// Stretches that each dwell on a few pages or roam over many, page 0 and the last among them.
fn requests() -> impl Strategy<Value = Vec<u64>> {
    let stretch = (prop::sample::select(&[2u64, 5, 20, 150, 2000]), 0..3u64).prop_flat_map(
        |(span, start)| {
            let page = (0..span).prop_map(move |page| (page + start * 7).wrapping_sub(1));
            prop::collection::vec(page, 0..500)
        },
    );
    prop::collection::vec(stretch, 1..8).prop_map(|stretches| stretches.concat())
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn counts_equal_those_of_the_textbook_policies(
        pages in requests(),
        frames in prop::collection::vec(prop_oneof![1..10usize, 1..200usize], 1..4),
        sets in prop_oneof![Just(1u64), 1..6u64],
        warmup: prop::sample::Index,
        batch in 1..900usize,
    ) {
        let warmup = warmup.index(pages.len() + 1);
        let expected = |policy| -> Vec<u64> {
            frames.iter().map(|&frames| plain(policy, &pages, frames, sets, warmup)).collect()
        };
        let belady = counted::<Belady>(&pages, &frames, sets, warmup, batch);
        prop_assert_eq!(belady, expected(PagingPolicy::Opt));
        let lru = counted::<Lru>(&pages, &frames, sets, warmup, batch);
        prop_assert_eq!(lru, expected(PagingPolicy::Lru));
    }
}

#[test]
fn a_stride_that_defeats_the_hash_is_counted_exactly() {
    const FIBONACCI: u64 = 12_586_269_025;
    let pages: Vec<u64> = (0..6000).map(|step| step % 2000 * FIBONACCI).collect();
    let mut counter = BeladyCounter::new(1500, 1);
    counter.request(&pages, |_| 0);
    assert_eq!(counter.misses(), plain(PagingPolicy::Opt, &pages, 1500, 1, 0));
}
