//! The tuned replay. With the file mapping, it is the only home of `unsafe`.

mod access;

pub(crate) use access::{Access, Batch, MIN_LINE_BITS, Tally, Thinning};

/// Which code replays a cache. The counts are the same on all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Kernel {
    /// The fastest that suits this CPU and the cache.
    #[default]
    Auto,
    /// The tuned path without CPU-specific instructions.
    Scalar,
    /// The plain model, which defines the counts.
    Plain,
}
