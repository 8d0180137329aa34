//! The tuned replay.
//!
//! ```text
//! words or records ─expand─▶ accesses ─thin─▶ batch ─sets─▶ misses ─cache─▶ counts, requests
//! ```
//!
//! Expanding and thinning need nothing but their own stretch of the trace, so any thread can do
//! them ahead of time. On real programs they leave the sets 10% to 25% of the accesses.

mod access;
mod below;
mod cache;
mod define;
mod events;
mod expand;
mod fills;
mod hash;
mod index;
mod isa;
mod level;
mod maintenance;
mod recency;
mod scan;
mod sets;
mod sink;
pub(crate) mod stacks;
mod stepped;
mod sub_blocks;
#[cfg(test)]
mod tests;
mod thin;
mod victims;
mod with_pcs;

pub(crate) use access::{Access, Batch, SPARE_BIT_LINE_BITS, tally};
pub(crate) use below::{Below, Receiver};
pub(crate) use cache::TunedCache;
pub(crate) use events::Events;
pub(crate) use isa::{Cpu, Source};
pub(crate) use level::TunedLevel;
pub(crate) use sets::Share;
pub(crate) use sink::{Input, Needs, Sink, Stage};
pub(crate) use stepped::Stepped;
pub(crate) use sub_blocks::SubBlockLevel;
pub(crate) use thin::Thinning;

/// Which code replays a cache. The counts are the same on all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Kernel {
    /// The fastest that suits this CPU and the cache.
    #[default]
    Auto,
    /// The tuned path, with no instructions beyond AVX2.
    Avx2,
    /// The tuned path without CPU-specific instructions.
    Scalar,
    /// The plain model, which defines the counts.
    Plain,
}

/// The accesses that a stage handles at a time, so that its buffers stay in the host's L1 cache.
const TILE: usize = 512;

/// Calls `work` with each index below `count`, at most a tile, that is `wanted`. Listing those
/// first spares the host a branch on each index that it cannot predict.
#[inline(always)]
fn for_each_where(count: usize, wanted: impl Fn(usize) -> bool, mut work: impl FnMut(usize)) {
    let (mut list, mut length) = ([0u16; TILE], 0);
    for index in 0..count {
        list[length % TILE] = index as u16;
        length += usize::from(wanted(index));
    }
    list[..length].iter().for_each(|&index| work(index.into()));
}
