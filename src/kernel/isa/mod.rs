//! The few operations that depend on the instruction set, and the choice of one at run time.
#![cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(unused))]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
mod unpack;
mod vector;

use std::ops::Range;

#[cfg(target_arch = "aarch64")]
use neon::Neon;
#[cfg(target_arch = "x86_64")]
use {avx2::Avx2, avx512::Avx512};

use super::access::ByClass;
use super::scan::{Shape, Totals, Unpacked};
use super::{Access, Kernel};
use crate::cache::Tally;
use crate::replacement::Settles;
use crate::trace::{Kind, Packing, Record};
pub(super) use portable::Portable;

/// The most lanes in any vector: the room that a vector's store may need beyond its results.
pub(super) const MOST_LANES: usize = 8;

/// How far ahead of a loop the trace is asked for, in words. The host's own prefetcher stops at the
/// end of each page.
const READ_AHEAD: usize = 512;

/// The tags of a set of up to `4 * N` ways. A tag is the OR of the accesses to its line since the
/// fill: the line's whole address, with the dirty bit in bit 0. An [`Isa`] may lay them out its own way.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Tags<const N: usize>([[u64; 4]; N]);

impl<const N: usize> Tags<N> {
    pub(super) fn all(isa: impl Isa, tag: Access) -> Self {
        let mut tags = Self([[0; 4]; N]);
        (0..4 * N).for_each(|way| isa.set_tag(&mut tags, way, tag));
        tags
    }

    #[inline(always)]
    fn get(&self, way: usize) -> Access {
        Access(self.0.as_flattened()[way % (4 * N)])
    }

    #[inline(always)]
    fn set(&mut self, way: usize, tag: Access) {
        self.0.as_flattened_mut()[way % (4 * N)] = tag.0;
    }
}

/// Records where they lie.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Words(&'a [[u8; 8]], &'a Packing),
    Records(&'a [Record]),
}

impl Source<'_> {
    #[inline(always)]
    pub(super) fn len(self) -> usize {
        match self {
            Self::Words(words, _) => words.len(),
            Self::Records(records) => records.len(),
        }
    }

    #[inline(always)]
    pub(super) fn part(self, range: Range<usize>) -> Self {
        match self {
            Self::Words(words, packing) => Self::Words(&words[range], packing),
            Self::Records(records) => Self::Records(&records[range]),
        }
    }

    /// The bytes of the writes, of words that are all taken in place.
    #[inline(always)]
    pub(super) fn bytes_written(self) -> u64 {
        // A record stops at the top of memory.
        let bytes = |[address, size, kind]: [u64; 3]| {
            if kind == Kind::Write as u64 { size.saturating_sub(1).min(!address) + 1 } else { 0 }
        };
        // A fold would not be inlined, and so would lack the instruction set.
        let mut sum = 0;
        match self {
            Self::Words(all, &packing) => {
                for &word in all {
                    sum += bytes(packing.fields(u64::from_le_bytes(word)));
                }
            }
            Self::Records(all) => {
                for it in all {
                    sum += bytes([it.address(), it.size().into(), it.kind() as u64]);
                }
            }
        }
        sum
    }

    /// A record, unless it is past the end or its word is for the decoder.
    #[inline(always)]
    pub(super) fn record(self, index: usize) -> Option<Record> {
        match self {
            Self::Words(words, packing) => packing.unpack(u64::from_le_bytes(*words.get(index)?)),
            Self::Records(records) => records.get(index).copied(),
        }
    }
}

/// What vector code needs to know to drop repeats among neighbouring records.
#[derive(Clone, Copy)]
pub(super) struct Repeats {
    pub(super) line_bits: u32,
    /// Addresses that differ under this mask are in different sets.
    pub(super) set_mask: u64,
    pub(super) settles: Settles,
}

/// What vector code made of the start of a tile.
#[derive(Default)]
pub(super) struct Expanded {
    /// The words taken.
    pub(super) taken: usize,
    /// The accesses written, which may lack some immediate repeats.
    pub(super) written: usize,
    /// All the accesses of those words.
    pub(super) tally: Tally,
    /// The fetches among the words.
    pub(super) instructions: u64,
}

impl Expanded {
    /// From the `classes` of the records taken, and of those that ran into a second line.
    pub(super) fn new(taken: usize, written: usize, classes: ByClass, crossings: ByClass) -> Self {
        let tally = ByClass(classes.0 + crossings.0).into();
        Self { taken, written, tally, instructions: classes.get(Access::FETCH) }
    }
}

/// An instruction set. To hold a value is to know that this CPU has it.
pub(super) trait Isa: Copy + Send + 'static {
    /// Whether [`enter`](Self::enter) rewrites all of a set's tags. A store of the one tag has its
    /// address late and holds up the loads behind it, too much to do on every access.
    const REWRITES_TAGS: bool = true;

    /// Runs `work` with the instruction set switched on for all that is inlined into it.
    fn enable<R>(self, work: impl FnOnce() -> R) -> R;

    #[inline(always)]
    fn tag<const N: usize>(self, tags: &Tags<N>, way: usize) -> Access {
        tags.get(way)
    }

    #[inline(always)]
    fn set_tag<const N: usize>(self, tags: &mut Tags<N>, way: usize, tag: Access) {
        tags.set(way, tag);
    }

    /// The way that holds the line of `access`, or a number of at least `4 * N` if none does.
    fn find<const N: usize>(self, tags: &Tags<N>, access: Access) -> usize;

    /// Enters `access` in the tag of `way`, which holds its line or, if no way does, is filled.
    fn enter<const N: usize>(self, tags: &mut Tags<N>, way: usize, access: Access);

    /// Expands some of the first of at most a tile of records, perhaps none, into `out`, which has
    /// room for two accesses each and [`MOST_LANES`] more. It may drop `repeats`.
    fn expand(self, source: Source, repeats: Repeats, out: &mut [Access]) -> Expanded;

    /// Unpacks at most a tile of records for a scan, all but their sets. The scan is to stop at one
    /// that runs into another line and, if it `stops_reads`, at any but a write.
    fn unpack(self, source: Source, shape: Shape, stops_reads: bool, out: &mut Unpacked) -> Totals {
        unpack::rest(source, shape, stops_reads, out, Totals::default())
    }

    /// Moves to the front each access that does not [repeat](Access::repeats) its counterpart in
    /// `earlier`, which is no shorter. Returns their number.
    fn drop_repeats(self, accesses: &mut [Access], earlier: &[Access]) -> usize;

    /// Copies to `out`, which is no shorter, the accesses whose bits under `mask` are `value`.
    /// Returns their number.
    fn select(self, accesses: &[Access], mask: u64, value: u64, out: &mut [Access]) -> usize;

    /// Starts to bring the host cache line at `place` in.
    fn prefetch<T>(self, _place: *const T) {}
}

/// The instruction set that the tuned path uses.
#[derive(Clone, Copy)]
pub(crate) struct Cpu(pub(super) Choice);

#[derive(Clone, Copy)]
pub(super) enum Choice {
    Portable(Portable),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
}

/// Evaluates `$body` with `$isa` as the [`Isa`] that `$cpu` stands for.
macro_rules! with_isa {
    ($cpu:expr, |$isa:ident| $body:expr) => {
        match $cpu.0 {
            $crate::kernel::isa::Choice::Portable($isa) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::isa::Choice::Avx2($isa) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::isa::Choice::Avx512($isa) => $body,
            #[cfg(target_arch = "aarch64")]
            $crate::kernel::isa::Choice::Neon($isa) => $body,
        }
    };
}
pub(super) use with_isa;

impl Cpu {
    pub(crate) fn for_kernel(kernel: Kernel) -> Self {
        let best = match kernel {
            #[cfg(target_arch = "x86_64")]
            Kernel::Auto => {
                Avx512::detect().map(Choice::Avx512).or(Avx2::detect().map(Choice::Avx2))
            }
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2 => Avx2::detect().map(Choice::Avx2),
            #[cfg(target_arch = "aarch64")]
            Kernel::Auto => Neon::detect().map(Choice::Neon),
            _ => None,
        };
        Self(best.unwrap_or(Choice::Portable(Portable)))
    }

    /// The tuned path on this instruction set, in words for the user.
    pub(crate) fn path(self) -> &'static str {
        match self.0 {
            Choice::Portable(_) => "tuned (portable)",
            #[cfg(target_arch = "x86_64")]
            Choice::Avx2(_) => "tuned (AVX2)",
            #[cfg(target_arch = "x86_64")]
            Choice::Avx512(_) => "tuned (AVX-512)",
            #[cfg(target_arch = "aarch64")]
            Choice::Neon(_) => "tuned (NEON)",
        }
    }

    /// As [`Isa::enable`].
    #[inline(always)]
    pub(crate) fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        with_isa!(self, |isa| isa.enable(work))
    }
}
