//! The stages that take several accesses at once, written once for vectors of any width.
#![allow(unsafe_code)]

use std::ops::{Add, BitAnd, BitOr, BitXor, Shl, Sub};

use super::{Access, Expanded, Isa, MOST_LANES, READ_AHEAD, Repeats, Source, portable};
use crate::kernel::access::ByClass;
use crate::replacement::Settles;
use crate::trace::{BitField, Packing, Record};

/// A vector of 64-bit lanes. One is made only from the [`Isa`] that its operations need, so to
/// hold one is to know that this CPU has them. A shift by 64 or more gives any value.
pub(super) trait Vector:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<Output = Self>
{
    type Isa: Isa;
    const LANES: usize;

    fn splat(isa: Self::Isa, value: u64) -> Self;
    /// The first lanes' worth of `words`.
    fn load(isa: Self::Isa, words: &[[u8; 8]]) -> Self;
    /// The even lanes of this and the `next`, and their odd lanes.
    fn unzip(self, next: Self) -> [Self; 2];
    /// The lanes, and then zeros.
    fn lanes(self) -> [u64; MOST_LANES];

    /// For lanes whose low three bits are a number below 4: a 1 in that class's [`ByClass`] field.
    fn one_by_class(self) -> Self;
    fn shift_right(self, counts: Self) -> Self;
    /// Subtracts each byte of `other`, or if `wide` each pair of bytes, stopping at 0.
    fn saturating_sub(self, other: Self, wide: bool) -> Self;
    /// A bit for each lane that equals `other`'s.
    fn equal(self, other: Self) -> u32;
    /// Whether any lane has a bit under `mask`.
    fn meets(self, mask: Self) -> bool;
    /// The lanes where `one` and `other` differ, and 0 elsewhere.
    fn where_differs(self, one: Self, other: Self) -> Self;
    /// For each lane, the one before it and the one before that, going back into `earlier`.
    fn predecessors(self, earlier: Self) -> [Self; 2];

    /// Writes the lanes that `choice` has a bit for to `out`, and returns their number.
    ///
    /// # Safety
    /// `out` must have room for all the lanes.
    unsafe fn store_chosen(self, choice: u32, out: *mut Access) -> usize;
}

/// Implements the lane-wise operators for a [`Vector`] that wraps a register.
macro_rules! operators {
    ($vector:ident: $($operator:ident $method:ident $intrinsic:expr),+) => {$(
        impl std::ops::$operator for $vector {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: `self` proves that the CPU has the instruction.
                Self(unsafe { $intrinsic(self.0, other.0) })
            }
        }
    )+};
}

/// Implements the methods of an [`Isa`] that this module has, with the vectors that it names.
macro_rules! stages {
    ($vector:ident) => {
        fn expand(self, source: Source, repeats: Repeats, out: &mut [Access]) -> Expanded {
            self.enable(
                #[inline(always)]
                || vector::expand::<$vector>(self, source, repeats, out),
            )
        }

        fn unpack(
            self,
            source: Source,
            shape: Shape,
            stops_reads: bool,
            out: &mut Unpacked,
        ) -> Totals {
            self.enable(
                #[inline(always)]
                || super::unpack::all::<$vector>(self, source, shape, stops_reads, out),
            )
        }

        fn select(self, accesses: &[Access], mask: u64, value: u64, out: &mut [Access]) -> usize {
            self.enable(
                #[inline(always)]
                || vector::select::<$vector>(self, accesses, mask, value, out),
            )
        }

        fn drop_repeats(self, accesses: &mut [Access], earlier: &[Access]) -> usize {
            self.enable(
                #[inline(always)]
                || vector::drop_repeats::<$vector>(self, accesses, earlier),
            )
        }
    };
}
pub(super) use {operators, stages};

/// A type that is whole words with no padding.
pub(super) trait Unpadded {}
impl Unpadded for Access {}
impl Unpadded for Record {}

#[inline(always)]
pub(super) fn as_words<T: Unpadded>(values: &[T]) -> &[[u8; 8]] {
    // SAFETY: every byte of a `T` is initialised, and bytes need no alignment.
    unsafe { std::slice::from_raw_parts(values.as_ptr().cast(), size_of_val(values) / 8) }
}

/// As [`Isa::select`].
#[inline(always)]
pub(super) fn select<V: Vector>(
    isa: V::Isa,
    accesses: &[Access],
    mask: u64,
    value: u64,
    out: &mut [Access],
) -> usize {
    assert!(out.len() >= accesses.len());
    let (groups, mut count) = (accesses.chunks_exact(V::LANES), 0);
    let rest = groups.remainder();
    for group in groups {
        let group = V::load(isa, as_words(group));
        let chosen = (group & V::splat(isa, mask)).equal(V::splat(isa, value));
        // SAFETY: `count` is at most the accesses before this group, and `out` holds them all.
        count += unsafe { group.store_chosen(chosen, out.as_mut_ptr().add(count)) };
    }
    count + portable::Portable.select(rest, mask, value, &mut out[count..])
}

/// As [`Isa::drop_repeats`].
#[inline(always)]
pub(super) fn drop_repeats<V: Vector>(
    isa: V::Isa,
    accesses: &mut [Access],
    earlier: &[Access],
) -> usize {
    let one = V::splat(isa, 1);
    let (mut start, mut kept) = (0, 0);
    for earlier in earlier[..accesses.len()].chunks_exact(V::LANES) {
        let (group, earlier) =
            (V::load(isa, as_words(&accesses[start..])), V::load(isa, as_words(earlier)));
        let implied = earlier & (earlier.shift_right(one) ^ one) & one;
        let needed = (group | implied).equal(earlier) ^ ((1 << V::LANES) - 1);
        // SAFETY: `kept` is at most `start`, where a whole vector was just loaded.
        kept += unsafe { group.store_chosen(needed, accesses.as_mut_ptr().add(kept)) };
        start += V::LANES;
    }
    portable::drop_repeats_from(start, kept, accesses, earlier)
}

/// As [`Isa::expand`]. Each arm is a copy of the loop, with what it knows folded in.
#[inline(always)]
pub(super) fn expand<V: Vector>(
    isa: V::Isa,
    source: Source,
    repeats: Repeats,
    out: &mut [Access],
) -> Expanded {
    macro_rules! each_packing {
        ($settles:expr) => {{
            let repeats = Repeats { settles: $settles, ..repeats };
            match source {
                Source::Words(all, &Packing::SWT) => {
                    expand_as::<V, 1>(isa, all, Packing::SWT, repeats, out)
                }
                Source::Words(all, &Packing::DINB) => {
                    expand_as::<V, 1>(isa, all, Packing::DINB, repeats, out)
                }
                Source::Words(all, &other) => expand_as::<V, 1>(isa, all, other, repeats, out),
                Source::Records(all) => {
                    expand_as::<V, 2>(isa, as_words(all), Packing::RECORD, repeats, out)
                }
            }
        }};
    }
    match repeats.settles {
        Settles::AtOnce => each_packing!(Settles::AtOnce),
        Settles::AfterOneHit => each_packing!(Settles::AfterOneHit),
        Settles::Never => each_packing!(Settles::Never),
    }
}

/// Turns records of `WIDTH` words into accesses, up to the first vector with a record as large as a line.
///
/// A record is dropped if it repeats the one before it, or the one before that with another set's
/// in between: that is most of a program's fetches. A record that runs into the next line has
/// nearly always begun with such a repeat, so it still gives one access, not two.
#[inline(always)]
fn expand_as<V: Vector, const WIDTH: usize>(
    isa: V::Isa,
    words: &[[u8; 8]],
    packing: Packing,
    repeats: Repeats,
    out: &mut [Access],
) -> Expanded {
    assert!(out.len() >= 2 * (words.len() / WIDTH) + MOST_LANES && words.len() < 1 << 15);
    let Packing { address, address_sign, size, kind } = packing;
    let in_line = (1 << repeats.line_bits) - 1;
    let unusual =
        V::splat(isa, (size.mask & !in_line) << size.shift | (kind.mask & !3) << kind.shift);
    let (line_mask, set_mask) = (V::splat(isa, !in_line), V::splat(isa, repeats.set_mask));
    let (zero, none, sign) =
        (V::splat(isa, 0), V::splat(isa, Access::NONE.0), V::splat(isa, address_sign));
    let all_lanes = (1 << V::LANES) - 1;

    let (mut taken, mut written) = (0, 0);
    let (mut classes, mut crossings, mut wrapped) = (zero, zero, zero);
    let (mut earlier, mut settled) = (none, 0);
    for group in words.chunks_exact(WIDTH * V::LANES) {
        group.chunks(8).for_each(|line| isa.prefetch(line.as_ptr().wrapping_add(READ_AHEAD)));
        let low = V::load(isa, group);
        let [low, group] =
            if WIDTH == 1 { [low; 2] } else { low.unzip(V::load(isa, &group[V::LANES..])) };
        if group.meets(unusual) {
            break;
        }
        taken += V::LANES;
        let start = (field(isa, low, address) ^ sign) - sign;
        let class = field(isa, group, kind);
        let first = start & line_mask | class;
        let last = (start + size_less_one(isa, group, size)) & line_mask | class;
        let within = first.equal(last);

        let one = class.one_by_class();
        classes = classes + one;
        crossings = crossings + one.where_differs(first, last);
        if address.mask > u32::MAX.into() {
            wrapped = wrapped | (first ^ last);
        }

        let [previous, second] = last.predecessors(earlier);
        let near = first.equal(previous);
        let far = first.equal(second) & !((first ^ previous) & set_mask).equal(zero);
        let dropped = match repeats.settles {
            Settles::AtOnce => near | far,
            Settles::AfterOneHit => {
                // Bit `lane + 2` says that the lane's last access was itself a repeat.
                settled = settled >> V::LANES | ((near | far) & within) << 2;
                near & settled >> 1 | far & settled
            }
            Settles::Never => 0,
        };

        if dropped | within == all_lanes {
            // SAFETY: `written` is at most twice the records so far, and `out` holds a vector more.
            written += unsafe {
                last.store_chosen(dropped & within ^ all_lanes, out.as_mut_ptr().add(written))
            };
            earlier = last;
        } else {
            written += keep_all(&first.lanes()[..V::LANES], &last.lanes(), &mut out[written..]);
            earlier = none;
        }
    }

    // Two rarities are cheaper to find afterwards: kind 3, and a run past the top of memory.
    let classes = ByClass(classes.lanes().iter().sum());
    if classes.get(3) > 0 || wrapped.meets(V::splat(isa, 1 << 63)) {
        return Expanded::default();
    }
    Expanded::new(taken, written, classes, ByClass(crossings.lanes().iter().sum()))
}

#[inline(always)]
pub(super) fn field<V: Vector>(isa: V::Isa, words: V, field: BitField) -> V {
    words.shift_right(V::splat(isa, field.shift.into())) & V::splat(isa, field.mask)
}

/// In a field of no, 8 or 16 bits, one subtraction clears the bits above it and takes 1 off, and
/// leaves a size of 0 as it leaves 1. A wider field is a [`Record`]'s, and is not 0.
#[inline(always)]
pub(super) fn size_less_one<V: Vector>(isa: V::Isa, words: V, size: BitField) -> V {
    if size.mask > 0xffff {
        return field(isa, words, size) - V::splat(isa, 1);
    }
    let low = words.shift_right(V::splat(isa, size.shift.into()));
    low.saturating_sub(V::splat(isa, !size.mask | 1), size.mask > 0xff)
}

/// Writes each record's first access, and its last if that is another. Returns their number.
#[inline(always)]
fn keep_all(firsts: &[u64], lasts: &[u64], out: &mut [Access]) -> usize {
    let mut written = 0;
    for (&first, &last) in firsts.iter().zip(lasts) {
        out[written..written + 2].copy_from_slice(&[Access(first), Access(last)]);
        written += 1 + usize::from(first != last);
    }
    written
}
