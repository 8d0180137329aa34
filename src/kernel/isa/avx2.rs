//! The operations in AVX2, four 64-bit lanes at a time.
//!
//! In a set of over four ways, each eight tags are a vector of their low halves and one of their
//! high halves. A search then moves no lane across the middle of a vector, which is slow.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::vector::{self, Vector, operators, stages};
use super::{Access, Expanded, Isa, MOST_LANES, Repeats, Source, Tags};
use crate::kernel::scan::{Shape, Totals, Unpacked};
use crate::replacement::NARROW_WAYS;

/// Proof that the CPU has AVX2 and the bit instructions that came with it.
#[derive(Clone, Copy)]
pub(in crate::kernel) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }

    #[inline(always)]
    fn vector(self, lanes: [u64; 4]) -> Four {
        // SAFETY: the sizes are equal and any bits are valid.
        Four(unsafe { transmute::<[u64; 4], __m256i>(lanes) })
    }

    /// All ones in each of four tags that holds the line of `access`.
    #[inline(always)]
    fn holds(self, tags: [u64; 4], access: Access) -> Four {
        let class = Four::splat(self, 3);
        (self.vector(tags) | class).equal_lanes(Four::splat(self, access.0) | class)
    }

    /// The low half of `access` in every 32-bit lane, and the high half.
    #[inline(always)]
    fn halves(self, access: Access) -> [Four; 2] {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            [
                Four(_mm256_set1_epi32(access.0 as i32)),
                Four(_mm256_set1_epi32((access.0 >> 32) as i32)),
            ]
        }
    }

    /// All ones in the 32-bit lane of each of eight tags that holds the line of `access`.
    #[inline(always)]
    fn eight_hold(self, [low, high]: [[u64; 4]; 2], access: Access) -> Four {
        let (line, wanted) = (self.halves(Access(!3))[0], self.halves(access));
        let differences = (self.vector(low) ^ wanted[0]) & line | self.vector(high) ^ wanted[1];
        // SAFETY: `self` proves that the CPU has AVX2.
        Four(unsafe { _mm256_cmpeq_epi32(differences.0, _mm256_setzero_si256()) })
    }

    /// Puts the lanes of `new` in `place`, where `chosen` has all ones.
    #[inline(always)]
    fn blend(self, place: &mut [u64; 4], new: Four, chosen: [u64; 4]) {
        // SAFETY: `self` proves that the CPU has AVX2.
        *place = Four(unsafe {
            _mm256_blendv_epi8(self.vector(*place).0, new.0, self.vector(chosen).0)
        })
        .into();
    }
}

/// Among the 32-bit halves of a set's tags, the place of the low one of `way`. The high one is
/// eight further on.
#[inline(always)]
fn low_half<const N: usize>(way: usize) -> usize {
    way % (4 * N) / 8 * 16 + way % 8
}

/// For each way, all ones in its 32-bit lane of two vectors.
static ONE_HALF: [[[u64; 4]; 2]; NARROW_WAYS] = {
    let mut masks = [[[0; 4]; 2]; NARROW_WAYS];
    let mut way = 0;
    while way < NARROW_WAYS {
        masks[way][way / 8][way % 8 / 2] = 0xffff_ffff << (way % 2 * 32);
        way += 1;
    }
    masks
};

/// For each way, all ones in its lane.
pub(super) static ONE_WAY: [Tags<4>; NARROW_WAYS] = {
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
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves that the CPU has the features.
        unsafe { enabled(work) }
    }

    #[inline(always)]
    fn tag<const N: usize>(self, tags: &Tags<N>, way: usize) -> Access {
        if N == 1 {
            return tags.get(way);
        }
        let (halves, low): (&[u32], _) = (bytemuck::cast_slice(&tags.0), low_half::<N>(way));
        Access(u64::from(halves[low + 8]) << 32 | u64::from(halves[low]))
    }

    #[inline(always)]
    fn set_tag<const N: usize>(self, tags: &mut Tags<N>, way: usize, tag: Access) {
        if N == 1 {
            return tags.set(way, tag);
        }
        let (halves, low): (&mut [u32], _) =
            (bytemuck::cast_slice_mut(&mut tags.0), low_half::<N>(way));
        (halves[low + 8], halves[low]) = ((tag.0 >> 32) as u32, tag.0 as u32);
    }

    #[inline(always)]
    fn find<const N: usize>(self, tags: &Tags<N>, access: Access) -> usize {
        if N == 1 {
            return self.holds(tags.0[0], access).top_bits().trailing_zeros() as usize;
        }
        let mut ways = 0;
        for &eight in tags.0.as_chunks().0.iter().rev() {
            // SAFETY: `self` proves that the CPU has AVX2.
            ways = ways << 8
                | unsafe {
                    _mm256_movemask_ps(_mm256_castsi256_ps(self.eight_hold(eight, access).0))
                };
        }
        ways.trailing_zeros() as usize
    }

    #[inline(always)]
    fn enter<const N: usize>(self, tags: &mut Tags<N>, way: usize, access: Access) {
        if N == 1 {
            let kept = self.vector(tags.0[0]) & self.holds(tags.0[0], access);
            return self.blend(
                &mut tags.0[0],
                kept | Four::splat(self, access.0),
                ONE_WAY[way % 4].0[0],
            );
        }
        let [low, high] = self.halves(access);
        for (eight, &chosen) in tags.0.as_chunks_mut().0.iter_mut().zip(&ONE_HALF[way % (4 * N)]) {
            let kept = self.eight_hold(*eight, access) & self.vector(eight[0]);
            self.blend(&mut eight[0], kept | low, chosen);
            self.blend(&mut eight[1], high, chosen);
        }
    }

    stages!(Four);

    #[inline(always)]
    fn prefetch<T>(self, place: *const T) {
        // SAFETY: every x86-64 CPU has SSE, and a prefetch never faults, whatever its address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(place.cast()) }
    }
}

#[derive(Clone, Copy)]
struct Four(__m256i);

operators!(Four: Add add _mm256_add_epi64, Sub sub _mm256_sub_epi64, Shl shl _mm256_sllv_epi64);
operators!(Four: BitAnd bitand _mm256_and_si256, BitOr bitor _mm256_or_si256, BitXor bitxor _mm256_xor_si256);

impl From<Four> for [u64; 4] {
    #[inline(always)]
    fn from(vector: Four) -> Self {
        // SAFETY: the sizes are equal and any bits are valid.
        unsafe { transmute(vector.0) }
    }
}

impl Four {
    #[inline(always)]
    fn equal_lanes(self, other: Self) -> Self {
        // SAFETY: `self` proves that the CPU has AVX2.
        Self(unsafe { _mm256_cmpeq_epi64(self.0, other.0) })
    }

    #[inline(always)]
    fn top_bits(self) -> u32 {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe { _mm256_movemask_pd(_mm256_castsi256_pd(self.0)) as u32 }
    }
}

/// For each choice of lanes, the permutation of 32-bit halves that moves them to the front.
static TO_FRONT: [[u64; 4]; 16] = {
    let mut table = [[0; 4]; 16];
    let mut choice = 0;
    while choice < 16 {
        let (mut count, mut lane) = (0, 0);
        while lane < 4 {
            table[choice][count] = (2 * lane) | ((2 * lane + 1) << 32);
            count += choice >> lane & 1;
            lane += 1;
        }
        choice += 1;
    }
    table
};

impl Vector for Four {
    type Isa = Avx2;
    const LANES: usize = 4;

    #[inline(always)]
    fn splat(isa: Avx2, value: u64) -> Self {
        isa.vector([value; 4])
    }

    #[inline(always)]
    fn load(_: Avx2, words: &[[u8; 8]]) -> Self {
        // SAFETY: the `Avx2` proves that the CPU has it, and the slice is 32 bytes long.
        Self(unsafe { _mm256_loadu_si256(words[..4].as_ptr().cast()) })
    }

    #[inline(always)]
    fn unzip(self, next: Self) -> [Self; 2] {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            let low = _mm256_permute2x128_si256::<0x20>(self.0, next.0);
            let high = _mm256_permute2x128_si256::<0x31>(self.0, next.0);
            [Self(_mm256_unpacklo_epi64(low, high)), Self(_mm256_unpackhi_epi64(low, high))]
        }
    }

    #[inline(always)]
    fn lanes(self) -> [u64; MOST_LANES] {
        let [a, b, c, d] = self.into();
        [a, b, c, d, 0, 0, 0, 0]
    }

    #[inline(always)]
    fn one_by_class(self) -> Self {
        // SAFETY: `self` proves that the CPU has AVX2.
        Self(unsafe { _mm256_sllv_epi64(_mm256_set1_epi64x(1), _mm256_slli_epi64::<4>(self.0)) })
    }

    #[inline(always)]
    fn shift_right(self, counts: Self) -> Self {
        // SAFETY: `self` proves that the CPU has AVX2.
        Self(unsafe { _mm256_srlv_epi64(self.0, counts.0) })
    }

    #[inline(always)]
    fn saturating_sub(self, other: Self, wide: bool) -> Self {
        // SAFETY: `self` proves that the CPU has AVX2.
        Self(unsafe {
            if wide {
                _mm256_subs_epu16(self.0, other.0)
            } else {
                _mm256_subs_epu8(self.0, other.0)
            }
        })
    }

    #[inline(always)]
    fn equal(self, other: Self) -> u32 {
        self.equal_lanes(other).top_bits()
    }

    #[inline(always)]
    fn meets(self, mask: Self) -> bool {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe { _mm256_testz_si256(self.0, mask.0) == 0 }
    }

    #[inline(always)]
    fn where_differs(self, one: Self, other: Self) -> Self {
        // SAFETY: `self` proves that the CPU has AVX2.
        Self(unsafe { _mm256_andnot_si256(one.equal_lanes(other).0, self.0) })
    }

    #[inline(always)]
    fn predecessors(self, earlier: Self) -> [Self; 2] {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            let second = _mm256_permute2x128_si256::<0x21>(earlier.0, self.0);
            [Self(_mm256_alignr_epi8::<8>(self.0, second)), Self(second)]
        }
    }

    #[inline(always)]
    unsafe fn store_chosen(self, choice: u32, out: *mut Access) -> usize {
        let order = Avx2(()).vector(TO_FRONT[choice as usize % 16]);
        // SAFETY: `self` proves that the CPU has AVX2, and the caller guarantees the room.
        unsafe { _mm256_storeu_si256(out.cast(), _mm256_permutevar8x32_epi32(self.0, order.0)) };
        choice.count_ones() as usize
    }
}
