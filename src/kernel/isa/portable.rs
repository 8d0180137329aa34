//! The operations in plain Rust, for any CPU.

use std::hint::select_unpredictable;

use super::{Isa, Tags};
use crate::kernel::Access;

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Isa for Portable {
    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn find<const N: usize>(self, tags: &Tags<N>, tag: u64) -> usize {
        let ways = tags.ways().iter().enumerate();
        ways.fold(4 * N, |found, (way, &held)| select_unpredictable(held == tag, way, found))
    }

    #[inline(always)]
    fn put<const N: usize>(self, tags: &mut Tags<N>, way: usize, tag: u64) {
        tags.ways_mut()[way] = tag;
    }
}

pub(super) fn select(accesses: &[Access], mask: u64, value: u64, out: &mut [Access]) -> usize {
    let mut count = 0;
    for &access in accesses {
        out[count] = access;
        count += usize::from(access.0 & mask == value);
    }
    count
}
