//! Accesses in the form that the tuned path works on: one word each, in batches.

use crate::replacement::Settles;
use crate::trace::{Kind, Record};

/// The smallest line whose address leaves room for an access's class.
pub(crate) const MIN_LINE_BITS: u32 = 2;

/// The address of a line's first byte, with the access's class in the two low bits:
/// 0 read, 1 write, 2 fetch, 3 write of the whole line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Access(pub(super) u64);

impl Access {
    pub(crate) const READ: usize = 0;
    pub(crate) const WRITE: usize = 1;
    pub(crate) const FETCH: usize = 2;
    pub(crate) const WHOLE_WRITE: usize = 3;

    /// The access for a read, write or fetch that lies within one line.
    #[inline(always)]
    pub(crate) fn new(piece: Record, line_bits: u32) -> Self {
        let whole = piece.kind() == Kind::Write && piece.size() == 1 << line_bits;
        Self(
            piece.address() >> line_bits << line_bits | piece.kind() as u64 | u64::from(whole) << 1,
        )
    }

    #[inline(always)]
    pub(crate) fn address(self) -> u64 {
        self.0 & !3
    }

    #[inline(always)]
    pub(crate) fn class(self) -> usize {
        (self.0 & 3) as usize
    }

    #[inline(always)]
    pub(crate) fn is_write(self) -> bool {
        self.0 & 1 == 1
    }
}

/// Which accesses a write-back, write-allocate cache can do without: hits that repeat the last
/// line of their set, and so change neither its replacement state nor a dirty bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Thinning {
    /// At least [`MIN_LINE_BITS`].
    pub(crate) line_bits: u32,
    pub(crate) sets: usize,
    pub(crate) settles: Settles,
}

/// How many accesses there were of each kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) reads: u64,
    pub(crate) writes: u64,
    pub(crate) ifetches: u64,
}

/// A stretch of accesses, less some or all of those that its [`Thinning`] lets go.
#[derive(Default)]
pub(crate) struct Batch {
    pub(crate) accesses: Vec<Access>,
    /// Every access of the stretch, whether it is still here or not.
    pub(crate) tally: Tally,
    /// The cleans and invalidates, each with the number of `accesses` that come before it.
    pub(crate) maintenance: Vec<(usize, Record)>,
}

impl Batch {
    /// The accesses that are left, in runs, each with the clean or invalidate that follows it.
    pub(crate) fn segments(&self) -> impl Iterator<Item = (&[Access], Option<Record>)> {
        let ends = self.maintenance.iter().map(|&(end, record)| (end, Some(record)));
        let mut start = 0;
        ends.chain([(self.accesses.len(), None)]).map(move |(end, record)| {
            (&self.accesses[std::mem::replace(&mut start, end)..end], record)
        })
    }

    /// Every access of the stretch, whether it is still here or not.
    pub(crate) fn tally(&self) -> Tally {
        self.tally
    }
}
