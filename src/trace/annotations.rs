//! What a trace may tell besides its records: their PCs, and what the program had mapped where.

use std::ops::Range;
use std::path::PathBuf;

/// Some addresses, and what is there from now on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Mapping {
    pub(crate) addresses: Range<u64>,
    /// A file's path, or a word in brackets such as `[stack]`.
    pub(crate) name: PathBuf,
    /// If this is a whole program or library as it was loaded, a hash of it; and else 0.
    pub(crate) fingerprint: u64,
}

/// What one chunk tells, once its records have been given the PCs that it knows by itself.
#[derive(Default)]
pub(crate) struct Annotations {
    /// The records at its start whose PC comes from the chunks before.
    pub(crate) inherited: usize,
    /// The PC that it leaves to the chunks after, if it sets any.
    pub(crate) last_pc: Option<u64>,
    /// Each with the number of records that come before it.
    pub(crate) mappings: Vec<(usize, Mapping)>,
}
