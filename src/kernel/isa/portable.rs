//! The operations in plain Rust, for any CPU.

use std::hint::select_unpredictable;

use super::{Access, Expanded, Isa, Packing, Repeats, Tags};
use crate::kernel::access::ByClass;
use crate::replacement::Settles;

#[derive(Clone, Copy)]
pub(in crate::kernel) struct Portable;

impl Isa for Portable {
    const REWRITES_TAGS: bool = false;

    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn find<const N: usize>(self, tags: &Tags<N>, access: Access) -> usize {
        (0..4 * N).fold(4 * N, |found, way| {
            select_unpredictable(tags.get(way).same_line(access), way, found)
        })
    }

    #[inline(always)]
    fn enter<const N: usize>(self, tags: &mut Tags<N>, way: usize, access: Access) {
        let held = tags.get(way);
        tags.set(way, Access(access.0 | select_unpredictable(held.same_line(access), held.0, 0)));
    }

    fn expand(
        self,
        words: &[[u8; 8]],
        packing: &Packing,
        repeats: Repeats,
        out: &mut [Access],
    ) -> Expanded {
        match *packing {
            Packing::SWT => expand_as(words, Packing::SWT, repeats, out),
            Packing::DINB => expand_as(words, Packing::DINB, repeats, out),
            other => expand_as(words, other, repeats, out),
        }
    }

    fn select(self, accesses: &[Access], mask: u64, value: u64, out: &mut [Access]) -> usize {
        let mut count = 0;
        for &access in accesses {
            out[count] = access;
            count += usize::from(access.0 & mask == value);
        }
        count
    }

    fn drop_repeats(self, accesses: &mut [Access], earlier: &[Access]) -> usize {
        drop_repeats_from(0, 0, accesses, earlier)
    }
}

/// Turns words into accesses, up to the first that is as large as a line or is for the decoder.
#[inline(always)]
fn expand_as(
    words: &[[u8; 8]],
    packing: Packing,
    repeats: Repeats,
    out: &mut [Access],
) -> Expanded {
    let line = 1 << repeats.line_bits;
    let keep_all = repeats.settles != Settles::AtOnce;
    let (mut taken, mut written, mut previous) = (0, 0, Access::NONE);
    let (mut classes, mut crossings) = (ByClass::default(), ByClass::default());
    for word in words.iter().map(|&word| u64::from_le_bytes(word)) {
        let (address, size, class) =
            (packing.address_of(word), packing.size.of(word), packing.kind.of(word));
        if class > Access::FETCH as u64 || size >= line {
            break;
        }
        let mut access = Access(address & !(line - 1) | class);
        if (address & (line - 1)) + size > line {
            let Some(next) = access.0.checked_add(line) else { break };
            out[written] = access;
            written += 1;
            crossings.count(access);
            (previous, access) = (access, Access(next));
        }
        classes.count(access);
        out[written] = access;
        written += usize::from(keep_all | (std::mem::replace(&mut previous, access) != access));
        taken += 1;
    }
    Expanded::new(taken, written, classes, crossings)
}

/// Goes on with [`Isa::drop_repeats`] at `start`, where `kept` accesses have been kept.
#[inline(always)]
pub(super) fn drop_repeats_from(
    start: usize,
    mut kept: usize,
    accesses: &mut [Access],
    earlier: &[Access],
) -> usize {
    for index in start..accesses.len() {
        let access = accesses[index];
        accesses[kept] = access;
        kept += usize::from(!access.repeats(earlier[index]));
    }
    kept
}
