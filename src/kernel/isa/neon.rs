//! The operations in NEON, on pairs of registers: four 64-bit lanes at a time.
#![allow(unsafe_code)]

use std::arch::aarch64::*;
use std::arch::{asm, is_aarch64_feature_detected};
use std::mem::transmute;

use super::vector::{self, Vector, operators, stages};
use super::{Access, Expanded, Isa, MOST_LANES, Repeats, Source, Tags};
use crate::kernel::scan::{Shape, Totals, Unpacked};

/// Proof that the CPU has NEON, and keeps a word's bytes in the order that a trace does.
#[derive(Clone, Copy)]
pub(in crate::kernel) struct Neon(());

impl Neon {
    pub(super) fn detect() -> Option<Self> {
        (is_aarch64_feature_detected!("neon") && cfg!(target_endian = "little")).then_some(Self(()))
    }

    #[inline(always)]
    fn vector(self, lanes: [u64; 4]) -> Four {
        // SAFETY: the sizes are equal and any bits are valid.
        Four(unsafe { transmute::<[u64; 4], Halves>(lanes) })
    }

    /// All ones in each of four tags that holds the line of `access`.
    #[inline(always)]
    fn holds(self, tags: [u64; 4], access: Access) -> Four {
        let class = Four::splat(self, 3);
        (self.vector(tags) | class).equal_lanes(Four::splat(self, access.0 | 3))
    }
}

impl Isa for Neon {
    /// Every AArch64 target with an operating system has NEON switched on.
    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn find<const N: usize>(self, tags: &Tags<N>, access: Access) -> usize {
        let mut holds = [Four::splat(self, 0).narrow(); 4];
        for (holds, &four) in holds.iter_mut().zip(&tags.0) {
            *holds = self.holds(four, access).narrow();
        }
        // No instruction takes a bit from each lane, so the lanes are narrowed until all fit a word.
        // SAFETY: `self` proves that the CPU has NEON.
        let ways = unsafe {
            let [a, b, c, d] = holds.map(|four| vreinterpretq_u16_u32(four));
            let (low, high) = (vuzp1q_u16(a, b), vuzp1q_u16(c, d));
            let all = vuzp1q_u8(vreinterpretq_u8_u16(low), vreinterpretq_u8_u16(high));
            vget_lane_u64::<0>(match N {
                1 => vreinterpret_u64_u16(vmovn_u32(holds[0])),
                2 => vreinterpret_u64_u8(vmovn_u16(low)),
                _ => vreinterpret_u64_u8(vshrn_n_u16::<4>(vreinterpretq_u16_u8(all))),
            })
        };
        ways.trailing_zeros() as usize / (16 / N)
    }

    #[inline(always)]
    fn enter<const N: usize>(self, tags: &mut Tags<N>, way: usize, access: Access) {
        let way = Four::splat(self, way as u64);
        for (four, first) in tags.0.iter_mut().zip([0, 4, 8, 12]) {
            let held = self.vector(*four);
            let tag = held & self.holds(*four, access) | Four::splat(self, access.0);
            let chosen = way.equal_lanes(self.vector([first, first + 1, first + 2, first + 3]));
            *four = (held ^ (held ^ tag) & chosen).into();
        }
    }

    stages!(Four);

    #[inline(always)]
    fn prefetch<T>(self, place: *const T) {
        // SAFETY: a prefetch changes nothing and never faults, whatever its address.
        unsafe {
            asm!("prfm pldl1keep, [{}]", in(reg) place, options(nostack, readonly, preserves_flags))
        }
    }
}

type Halves = [uint64x2_t; 2];

#[derive(Clone, Copy)]
struct Four(Halves);

/// An operation on two registers, as one on two pairs of them.
macro_rules! paired {
    ($operation:expr) => {
        |[a, b]: Halves, [c, d]: Halves| [$operation(a, c), $operation(b, d)]
    };
}

operators!(Four: Add add paired!(vaddq_u64), Sub sub paired!(vsubq_u64));
operators!(Four: BitAnd bitand paired!(vandq_u64), BitOr bitor paired!(vorrq_u64), BitXor bitxor paired!(veorq_u64));
operators!(Four: Shl shl paired!(|lanes, counts| vshlq_u64(lanes, vreinterpretq_s64_u64(counts))));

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
        // SAFETY: `self` proves that the CPU has NEON.
        Self(unsafe { paired!(vceqq_u64)(self.0, other.0) })
    }

    /// The low half of each lane, in one register.
    #[inline(always)]
    fn narrow(self) -> uint32x4_t {
        // SAFETY: `self` proves that the CPU has NEON.
        unsafe { vuzp1q_u32(vreinterpretq_u32_u64(self.0[0]), vreinterpretq_u32_u64(self.0[1])) }
    }
}

/// For each choice of lanes, the permutation of bytes that moves them to the front, and their
/// number. To count bits would take a trip through a vector register.
static TO_FRONT: ([[u64; 4]; 16], [u8; 16]) = {
    let (mut orders, mut counts) = ([[0; 4]; 16], [0; 16]);
    let mut choice = 0;
    while choice < 16 {
        let mut lane = 0;
        while lane < 4 {
            orders[choice][counts[choice] as usize] =
                0x0706_0504_0302_0100 + lane * 0x0808_0808_0808_0808;
            counts[choice] += (choice >> lane & 1) as u8;
            lane += 1;
        }
        choice += 1;
    }
    (orders, counts)
};

impl Vector for Four {
    type Isa = Neon;
    const LANES: usize = 4;

    #[inline(always)]
    fn splat(isa: Neon, value: u64) -> Self {
        isa.vector([value; 4])
    }

    #[inline(always)]
    fn load(_: Neon, words: &[[u8; 8]]) -> Self {
        // SAFETY: the slice is 32 bytes long, and any bits are valid.
        Self(unsafe { words[..4].as_ptr().cast::<Halves>().read_unaligned() })
    }

    #[inline(always)]
    fn unzip(self, next: Self) -> [Self; 2] {
        let ([a, b], [c, d]) = (self.0, next.0);
        // SAFETY: `self` proves that the CPU has NEON.
        unsafe {
            [Self([vuzp1q_u64(a, b), vuzp1q_u64(c, d)]), Self([vuzp2q_u64(a, b), vuzp2q_u64(c, d)])]
        }
    }

    #[inline(always)]
    fn lanes(self) -> [u64; MOST_LANES] {
        let [a, b, c, d] = self.into();
        [a, b, c, d, 0, 0, 0, 0]
    }

    #[inline(always)]
    fn one_by_class(self) -> Self {
        Self::splat(Neon(()), 1) << (self << Self::splat(Neon(()), 4))
    }

    /// NEON shifts right by shifting left a negative number of places.
    #[inline(always)]
    fn shift_right(self, counts: Self) -> Self {
        self << (Self::splat(Neon(()), 0) - counts)
    }

    #[inline(always)]
    fn saturating_sub(self, other: Self, wide: bool) -> Self {
        // SAFETY: `self` proves that the CPU has NEON.
        Self(unsafe {
            let subtract = |a, b| {
                if wide {
                    vreinterpretq_u64_u16(vqsubq_u16(
                        vreinterpretq_u16_u64(a),
                        vreinterpretq_u16_u64(b),
                    ))
                } else {
                    vreinterpretq_u64_u8(vqsubq_u8(
                        vreinterpretq_u8_u64(a),
                        vreinterpretq_u8_u64(b),
                    ))
                }
            };
            paired!(subtract)(self.0, other.0)
        })
    }

    #[inline(always)]
    fn equal(self, other: Self) -> u32 {
        let bits = Neon(()).vector([1, 2, 4, 8]).narrow();
        // SAFETY: `self` proves that the CPU has NEON.
        unsafe { vaddvq_u32(vandq_u32(self.equal_lanes(other).narrow(), bits)) }
    }

    #[inline(always)]
    fn meets(self, mask: Self) -> bool {
        let [low, high] = (self & mask).0;
        // SAFETY: `self` proves that the CPU has NEON.
        unsafe { vmaxvq_u32(vreinterpretq_u32_u64(vorrq_u64(low, high))) != 0 }
    }

    #[inline(always)]
    fn where_differs(self, one: Self, other: Self) -> Self {
        // SAFETY: `self` proves that the CPU has NEON.
        Self(unsafe { paired!(vbicq_u64)(self.0, one.equal_lanes(other).0) })
    }

    #[inline(always)]
    fn predecessors(self, earlier: Self) -> [Self; 2] {
        let second = [earlier.0[1], self.0[0]];
        // SAFETY: `self` proves that the CPU has NEON.
        [Self(unsafe { paired!(vextq_u64::<1>)(second, self.0) }), Self(second)]
    }

    #[inline(always)]
    unsafe fn store_chosen(self, choice: u32, out: *mut Access) -> usize {
        let choice = choice as usize % 16;
        // SAFETY: `self` proves that the CPU has NEON, and the caller guarantees the room.
        unsafe {
            let bytes = transmute::<Halves, uint8x16x2_t>(self.0);
            let [low, high] = transmute::<[u64; 4], [uint8x16_t; 2]>(TO_FRONT.0[choice]);
            out.cast::<[uint8x16_t; 2]>()
                .write_unaligned([vqtbl2q_u8(bytes, low), vqtbl2q_u8(bytes, high)]);
        }
        TO_FRONT.1[choice].into()
    }
}
