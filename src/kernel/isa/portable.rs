//! The operations in plain Rust, for any CPU.

use std::hint::select_unpredictable;

use super::{Access, Expanded, Isa, Repeats, Source, Tags};
use crate::kernel::access::ByClass;
use crate::replacement::Settles;
use crate::trace::{Packing, Record};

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

    #[inline(always)]
    fn expand(self, source: Source, repeats: Repeats, out: &mut [Access]) -> Expanded {
        let of = |packing: Packing| move |&word: &[u8; 8]| packing.fields(u64::from_le_bytes(word));
        let fields = |it: &Record| [it.address(), it.size().into(), it.kind() as u64];
        match source {
            Source::Words(all, &Packing::SWT) => {
                expand(all.iter().map(of(Packing::SWT)), repeats, out)
            }
            Source::Words(all, &Packing::DINB) => {
                expand(all.iter().map(of(Packing::DINB)), repeats, out)
            }
            Source::Words(all, &packing) => expand(all.iter().map(of(packing)), repeats, out),
            Source::Records(all) => expand(all.iter().map(fields), repeats, out),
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

/// Expands records, as their address, size and kind, up to the first that is neither an access to
/// part of one or two lines, nor to exactly one whole line. `out` has room for two accesses each.
#[inline(always)]
fn expand(
    records: impl Iterator<Item = [u64; 3]>,
    repeats: Repeats,
    out: &mut [Access],
) -> Expanded {
    if repeats.line_bits <= SHORT_LINE_BITS {
        return expand_to_short_lines(records, repeats.line_bits, out);
    }
    let (line, keep_all) = (1u64 << repeats.line_bits, repeats.settles != Settles::AtOnce);
    let (mut taken, mut written, mut previous) = (0, 0, Access::NONE);
    let (mut classes, mut crossings) = (ByClass::default(), ByClass::default());
    for [address, size, kind] in records {
        let mut access = Access(address & !(line - 1) | kind);
        if kind > Access::FETCH as u64 {
            break;
        }
        if (address & (line - 1)) + size > line {
            let Some(next) = access.0.checked_add(line).filter(|_| size < line) else { break };
            out[written] = access;
            written += 1;
            crossings.count(access);
            (previous, access) = (access, Access(next));
        } else if size == line {
            access.0 |= (kind & 1) << 1;
        }
        classes.count(access);
        out[written] = access;
        written += usize::from(keep_all | (std::mem::replace(&mut previous, access) != access));
        taken += 1;
    }
    Expanded::new(taken, written, classes, crossings)
}

/// With lines no longer than this, whether a record fills one or runs into the next is hard to predict.
const SHORT_LINE_BITS: u32 = 3;

/// The same with no branch on that, for any access to one or two lines below the top two of memory.
#[inline(always)]
fn expand_to_short_lines(
    records: impl Iterator<Item = [u64; 3]>,
    line_bits: u32,
    out: &mut [Access],
) -> Expanded {
    let (offsets, mut taken, mut written) = ((1u64 << line_bits) - 1, 0, 0);
    let (mut classes, mut crossings) = (ByClass::default(), ByClass::default());
    for [address, size, kind] in records {
        // The end is counted from the start of the first line.
        let (line, end) = (address & !offsets, (address & offsets) + size.max(1) - 1);
        if kind > Access::FETCH as u64 || end >> line_bits > 1 || line >= !offsets << 1 {
            break;
        }
        let class = |is_whole: bool| kind | (kind & u64::from(is_whole)) << 1;
        let first = Access(line | class((address == line) & (end >= offsets)));
        let second = Access((line + offsets + 1) | class(end & offsets == offsets));
        out[written..written + 2].copy_from_slice(&[first, second]);
        classes.0 += 1 << (16 * kind);
        crossings.0 += end >> line_bits << (16 * kind);
        (taken, written) = (taken + 1, written + 1 + (end >> line_bits) as usize);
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
