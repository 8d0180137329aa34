//! Which records of a trace are wanted: the skip, the warm-up, the limit and the side.

use std::ops::Range;

use super::Kind;

/// One side of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Only {
    /// Leave instruction fetches out.
    Data,
    /// Leave reads and writes out.
    Instructions,
}

impl Only {
    /// Cleans and invalidates are for both sides.
    #[inline]
    pub(crate) fn keeps(self, kind: Kind) -> bool {
        !kind.is_access() || (kind == Kind::Fetch) == (self == Self::Instructions)
    }
}

/// Goes through a trace in order. Records of the side that is left out count as any others do.
pub(crate) struct Selection {
    /// The records yet to be skipped, to warm up with and to count.
    left: [u64; 3],
}

impl Selection {
    pub(crate) fn new(skip: u64, warmup: u64, limit: Option<u64>) -> Self {
        Self { left: [skip, warmup, limit.unwrap_or(u64::MAX)] }
    }

    /// Of the trace's next `count` records, those of the warm-up and those that count.
    pub(crate) fn advance(&mut self, count: usize) -> [Range<usize>; 2] {
        let mut end = 0;
        let [skipped, warm, counted] = self.left.each_mut().map(|left| {
            let taken = (*left).min((count - end) as u64);
            *left -= taken;
            end += taken as usize;
            end
        });
        [skipped..warm, warm..counted]
    }

    /// Whether the limit has been reached.
    pub(crate) fn is_complete(&self) -> bool {
        self.left == [0; 3]
    }
}
