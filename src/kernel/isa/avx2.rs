//! The operations in AVX2, four 64-bit lanes at a time.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Isa, Tags, portable};
use crate::kernel::Access;
use crate::kernel::access::ByClass;
use crate::kernel::expand::{Expanded, GROUP};
use crate::replacement::{NARROW_WAYS, Settles};
use crate::trace::Packing;

/// Proof that the CPU has AVX2 and the bit instructions that came with it.
#[derive(Clone, Copy)]
pub(super) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }

    pub(super) fn expand(
        self,
        words: &[[u8; 8]],
        packing: &Packing,
        line_bits: u32,
        settles: Settles,
        out: &mut [Access],
    ) -> Expanded {
        // SAFETY: `self` proves that the CPU has the features.
        unsafe { expand(words, packing, line_bits, settles, out) }
    }

    pub(super) fn select(
        self,
        accesses: &[Access],
        mask: u64,
        value: u64,
        out: &mut [Access],
    ) -> usize {
        // SAFETY: `self` proves that the CPU has the features.
        unsafe { select(accesses, mask, value, out) }
    }
}

/// For each way, all ones in its lane.
static ONE_WAY: [Tags<4>; NARROW_WAYS] = {
    let mut masks = [Tags([[0; 4]; 4]); NARROW_WAYS];
    let mut way = 0;
    while way < NARROW_WAYS {
        masks[way].0[way / 4][way % 4] = u64::MAX;
        way += 1;
    }
    masks
};

impl Isa for Avx2 {
    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves that the CPU has the features.
        unsafe { enabled(work) }
    }

    #[inline(always)]
    fn find<const N: usize>(self, tags: &Tags<N>, tag: u64) -> usize {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            let tag = _mm256_set1_epi64x(tag as i64);
            let mut equal = [_mm256_setzero_si256(); 4];
            for (equal, &four) in equal.iter_mut().zip(&tags.0) {
                *equal = _mm256_cmpeq_epi64(vector(four), tag);
            }
            // Packing works within each half of a vector, so a permutation restores the order.
            let low = _mm256_packs_epi32(equal[0], equal[1]);
            match N {
                1 => _mm256_movemask_pd(_mm256_castsi256_pd(equal[0])).trailing_zeros() as usize,
                2 => {
                    let ways = _mm256_permute4x64_epi64::<0b11_01_10_00>(low);
                    _mm256_movemask_ps(_mm256_castsi256_ps(ways)).trailing_zeros() as usize
                }
                _ => {
                    let all = _mm256_packs_epi16(low, _mm256_packs_epi32(equal[2], equal[3]));
                    let ways =
                        _mm256_permutevar8x32_epi32(all, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
                    _mm256_movemask_epi8(ways).trailing_zeros() as usize / 2
                }
            }
        }
    }

    /// Rewrites all the tags. A store of the one tag would have its address late, and could not
    /// be forwarded to the set's next, wider load.
    #[inline(always)]
    fn put<const N: usize>(self, tags: &mut Tags<N>, way: usize, tag: u64) {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            let tag = _mm256_set1_epi64x(tag as i64);
            for (four, &mask) in tags.0.iter_mut().zip(&ONE_WAY[way % NARROW_WAYS].0) {
                *four = lanes(_mm256_blendv_epi8(vector(*four), tag, vector(mask)));
            }
        }
    }

    #[inline(always)]
    fn prefetch<T>(self, place: *const T) {
        // SAFETY: every x86-64 CPU has SSE, and a prefetch never faults, whatever its address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(place.cast()) }
    }
}

#[inline(always)]
const fn vector(lanes: [u64; 4]) -> __m256i {
    // SAFETY: the sizes are equal and any bits are valid.
    unsafe { transmute(lanes) }
}

#[inline(always)]
fn lanes(vector: __m256i) -> [u64; 4] {
    // SAFETY: the sizes are equal and any bits are valid.
    unsafe { transmute(vector) }
}

#[inline(always)]
const fn splat(value: u64) -> __m256i {
    vector([value; 4])
}

/// The top bit of each lane.
#[inline]
#[target_feature(enable = "avx2")]
fn bits(mask: __m256i) -> usize {
    _mm256_movemask_pd(_mm256_castsi256_pd(mask)) as usize
}

/// For each choice of lanes, the permutation that moves them to the front.
static TO_FRONT: [__m256i; 16] = {
    let mut table = [splat(0); 16];
    let mut choice = 0;
    while choice < 16 {
        let (mut halves, mut count, mut lane) = ([0; 4], 0, 0);
        while lane < 4 {
            halves[count] = (2 * lane) | ((2 * lane + 1) << 32);
            count += choice >> lane & 1;
            lane += 1;
        }
        table[choice] = vector(halves);
        choice += 1;
    }
    table
};

/// Writes the lanes that `choice` names to `out` from `*count` on, and adds them to the count.
///
/// # Safety
/// `out` must have room for four accesses from `*count` on.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
unsafe fn push(out: &mut [Access], count: &mut usize, accesses: __m256i, choice: usize) {
    let front = _mm256_permutevar8x32_epi32(accesses, TO_FRONT[choice % 16]);
    // SAFETY: the caller guarantees the room, and an `Access` is any `u64`.
    unsafe { _mm256_storeu_si256(out.as_mut_ptr().add(*count).cast(), front) };
    *count += (choice % 16).count_ones() as usize;
}

#[target_feature(enable = "avx2,popcnt")]
fn select(accesses: &[Access], mask: u64, value: u64, out: &mut [Access]) -> usize {
    assert!(out.len() >= accesses.len());
    let (groups, rest) = accesses.as_chunks::<GROUP>();
    let mut count = 0;
    for group in groups {
        let group = vector(group.map(|access| access.0));
        let chosen = _mm256_cmpeq_epi64(_mm256_and_si256(group, splat(mask)), splat(value));
        // SAFETY: `count` is at most the accesses before this group, and `out` holds them all.
        unsafe { push(out, &mut count, group, bits(chosen)) };
    }
    count + portable::select(rest, mask, value, &mut out[count..])
}

/// Turns groups of words into accesses, up to the first group with a record as large as a line.
/// A record that crosses into the next line gives two, and immediate repeats are dropped as far
/// as `settles` allows, all without a branch.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn expand(
    words: &[[u8; 8]],
    packing: &Packing,
    line_bits: u32,
    settles: Settles,
    out: &mut [Access],
) -> Expanded {
    assert!(out.len() >= 2 * words.len() + GROUP && words.len() < 1 << 15);
    let line = 1 << line_bits;
    let (size, kind) = (packing.size, packing.kind);
    let unusual = splat((size.mask & !(line - 1)) << size.shift | (kind.mask & !3) << kind.shift);
    let field = |words, (shift, mask): (u32, u64)| {
        _mm256_and_si256(_mm256_srlv_epi64(words, splat(shift.into())), splat(mask))
    };
    let (may_drop, need_not_wait) = match settles {
        Settles::AtOnce => (0b1111, 0b1111),
        Settles::AfterOneHit => (0b1111, 0),
        Settles::Never => (0, 0),
    };

    let (mut taken, mut written) = (0, 0);
    let (mut classes, mut crossings, mut wrapped) = (splat(0), splat(0), splat(0));
    let (mut earlier, mut earlier_repeats) = (splat(Access::NONE.0), 0);
    for group in words.as_chunks::<GROUP>().0 {
        let group = vector(group.map(u64::from_le_bytes));
        if _mm256_testz_si256(group, unusual) == 0 {
            break;
        }
        let sign = splat(packing.address_sign);
        let address = _mm256_sub_epi64(
            _mm256_xor_si256(field(group, (packing.address.shift, packing.address.mask)), sign),
            sign,
        );
        let (size, class) =
            (field(group, (size.shift, size.mask)), field(group, (kind.shift, kind.mask)));
        let offset = _mm256_and_si256(address, splat(line - 1));
        let crosses = _mm256_cmpgt_epi64(_mm256_add_epi64(offset, size), splat(line));
        let first = _mm256_or_si256(_mm256_sub_epi64(address, offset), class);
        let last = _mm256_add_epi64(first, _mm256_and_si256(crosses, splat(line)));
        wrapped = _mm256_or_si256(wrapped, _mm256_andnot_si256(last, first));
        let one = _mm256_sllv_epi64(splat(1), _mm256_slli_epi64::<4>(class));
        classes = _mm256_add_epi64(classes, one);
        crossings = _mm256_add_epi64(crossings, _mm256_and_si256(crosses, one));

        let rotated = _mm256_permute4x64_epi64::<0b10_01_00_11>(last);
        let previous =
            _mm256_blend_epi32::<0b11>(rotated, std::mem::replace(&mut earlier, rotated));
        let (same, crosses) = (bits(_mm256_cmpeq_epi64(first, previous)), bits(crosses));
        let repeats = same & !crosses;
        let settled =
            need_not_wait | repeats << 1 | std::mem::replace(&mut earlier_repeats, repeats) >> 3;
        let choice =
            INTERLEAVED[!(same & may_drop & settled) % 16] | INTERLEAVED[crosses % 16] << 1;

        let (even, odd) = (_mm256_unpacklo_epi64(first, last), _mm256_unpackhi_epi64(first, last));
        // SAFETY: `written` is at most twice the words so far, and `out` holds a group more.
        unsafe {
            push(out, &mut written, _mm256_permute2x128_si256::<0x20>(even, odd), choice);
            push(out, &mut written, _mm256_permute2x128_si256::<0x31>(even, odd), choice >> 4);
        }
        taken += GROUP;
    }

    // Two rarities are cheaper to find afterwards: kind 3, and a run past the top of memory.
    let classes = ByClass(lanes(classes).iter().sum());
    if classes.get(3) > 0 || bits(wrapped) != 0 {
        return Expanded::default();
    }
    let tally = ByClass(classes.0 + lanes(crossings).iter().sum::<u64>()).into();
    Expanded { taken, written, tally, instructions: classes.get(Access::FETCH) }
}

/// Four bits, spread to every other place.
const INTERLEAVED: [usize; 16] = [0, 1, 4, 5, 16, 17, 20, 21, 64, 65, 68, 69, 80, 81, 84, 85];
