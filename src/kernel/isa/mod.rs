//! The few operations that depend on the instruction set, and the choice of one at run time.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;

#[cfg(target_arch = "x86_64")]
use avx2::Avx2;
use portable::Portable;

use super::expand::Expanded;
use super::{Access, Kernel};
use crate::replacement::Settles;
use crate::trace::Packing;

/// The tags of a set of up to `4 * N` ways.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(super) struct Tags<const N: usize>(pub(super) [[u64; 4]; N]);

impl<const N: usize> Tags<N> {
    #[inline(always)]
    pub(super) fn ways(&self) -> &[u64] {
        self.0.as_flattened()
    }

    #[inline(always)]
    pub(super) fn ways_mut(&mut self) -> &mut [u64] {
        self.0.as_flattened_mut()
    }
}

/// An instruction set. To hold a value is to know that this CPU has it.
pub(super) trait Isa: Copy + Send + 'static {
    /// Runs `work` with the instruction set switched on for all that is inlined into it.
    fn enable<R>(self, work: impl FnOnce() -> R) -> R;

    /// The way that holds `tag`, or a number of at least `4 * N` if none does.
    fn find<const N: usize>(self, tags: &Tags<N>, tag: u64) -> usize;

    /// Writes `tag` to `way`, which is below `4 * N`.
    fn put<const N: usize>(self, tags: &mut Tags<N>, way: usize, tag: u64);

    /// Starts to bring the host cache line at `place` in.
    fn prefetch<T>(self, _place: *const T) {}
}

/// Code that is generic over the instruction set, for one chosen at run time.
pub(super) trait WithIsa {
    type Output;
    fn with<I: Isa>(self, isa: I) -> Self::Output;
}

/// The instruction set that the tuned path uses.
#[derive(Clone, Copy)]
pub(crate) struct Cpu(Choice);

#[derive(Clone, Copy)]
enum Choice {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
}

impl Cpu {
    pub(crate) fn for_kernel(kernel: Kernel) -> Self {
        match kernel {
            #[cfg(target_arch = "x86_64")]
            Kernel::Auto => Self(Avx2::detect().map_or(Choice::Portable, Choice::Avx2)),
            _ => Self(Choice::Portable),
        }
    }

    /// The tuned path on this instruction set, in words for the user.
    pub(crate) fn path(self) -> &'static str {
        match self.0 {
            Choice::Portable => "tuned (portable)",
            #[cfg(target_arch = "x86_64")]
            Choice::Avx2(_) => "tuned (AVX2)",
        }
    }

    pub(super) fn dispatch<W: WithIsa>(self, work: W) -> W::Output {
        match self.0 {
            Choice::Portable => work.with(Portable),
            #[cfg(target_arch = "x86_64")]
            Choice::Avx2(avx2) => work.with(avx2),
        }
    }

    /// As [`Isa::enable`].
    #[inline(always)]
    pub(super) fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        match self.0 {
            Choice::Portable => work(),
            #[cfg(target_arch = "x86_64")]
            Choice::Avx2(avx2) => avx2.enable(work),
        }
    }

    /// Expands some of the first of at most a tile of `words`, perhaps none, into `out`, which has
    /// room for two accesses a word and a group more.
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub(super) fn expand(
        self,
        words: &[[u8; 8]],
        packing: &Packing,
        line_bits: u32,
        settles: Settles,
        out: &mut [Access],
    ) -> Expanded {
        match self.0 {
            Choice::Portable => Expanded::default(),
            #[cfg(target_arch = "x86_64")]
            Choice::Avx2(avx2) => avx2.expand(words, packing, line_bits, settles, out),
        }
    }

    /// Copies to `out`, which is a group longer, the accesses whose bits under `mask` are `value`.
    /// Returns their number.
    pub(super) fn select(
        self,
        accesses: &[Access],
        mask: u64,
        value: u64,
        out: &mut [Access],
    ) -> usize {
        match self.0 {
            Choice::Portable => portable::select(accesses, mask, value, out),
            #[cfg(target_arch = "x86_64")]
            Choice::Avx2(avx2) => avx2.select(accesses, mask, value, out),
        }
    }
}
