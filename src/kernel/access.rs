//! Accesses in the form that the tuned path works on: one word each, in batches.

use crate::cache::Tally;
use crate::trace::{Kind, Record};

/// The smallest line whose address leaves room for an access's class and for [`Access::NONE`].
pub(crate) const SPARE_BIT_LINE_BITS: u32 = 3;

/// The smallest that leaves room for the class. Only the sets and thinning take such lines: see
/// [`Access::empty_beside`] and [`Access::NONE`].
pub(super) const MIN_LINE_BITS: u32 = 2;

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

    /// Equal to no real access, whose bit 2 is clear. With 4-byte lines it is a write of the top
    /// line of memory, so thinning stops before one of those.
    pub(super) const NONE: Self = Self(u64::MAX);

    /// The tag of an invalid way: clean, and of no line of 8 bytes or more.
    pub(super) const EMPTY: Self = Self(4);

    /// The tag of an invalid way in this one's set. That is [`EMPTY`](Self::EMPTY) but with 4-byte
    /// lines, where bit 2 is the lowest of the set's number, and it takes a line of another set.
    #[inline(always)]
    pub(super) fn empty_beside(self) -> Self {
        Self(!self.0 & Self::EMPTY.0)
    }

    /// An access that this does not [repeat](Self::repeats).
    #[inline(always)]
    pub(super) fn other(self) -> Self {
        Self(!self.0)
    }

    /// The access for a read, write or fetch that lies within one line.
    #[inline(always)]
    pub(crate) fn new(piece: Record, line_bits: u32) -> Self {
        Self(piece.address() >> line_bits << line_bits | Self::class_of(piece, line_bits) as u64)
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

    #[inline(always)]
    pub(super) fn same_line(self, other: Self) -> bool {
        self.0 ^ other.0 < 4
    }

    /// Whether this does nothing that `earlier` has not done: it is the same, or it is a read of
    /// the line that `earlier` wrote a part of.
    #[inline(always)]
    pub(super) fn repeats(self, earlier: Self) -> bool {
        self.0 | u64::from(earlier.class() == Self::WRITE) == earlier.0
    }

    #[inline(always)]
    pub(super) fn kind(self) -> Kind {
        Self::kind_of(self.class())
    }

    #[inline(always)]
    fn kind_of(class: usize) -> Kind {
        static KINDS: [Kind; 4] = [Kind::Read, Kind::Write, Kind::Fetch, Kind::Write];
        KINDS[class % 4]
    }

    /// The class of a read, write or fetch that lies within one line, of any size.
    #[inline(always)]
    pub(crate) fn class_of(piece: Record, line_bits: u32) -> usize {
        let whole = (piece.kind() == Kind::Write) & (piece.size() == 1 << line_bits);
        piece.kind() as usize | usize::from(whole) << 1
    }

    /// A record that a write-back, write-allocate cache cannot tell from any other of `class`.
    #[inline(always)]
    pub(crate) fn record(class: usize, address: u64, line: u32) -> Record {
        let size = std::hint::select_unpredictable(class == Self::WHOLE_WRITE, line, 1);
        Record::new(Self::kind_of(class), address, size)
    }
}

/// Four 16-bit counters in one word, one for each class of access.
#[derive(Clone, Copy, Default)]
pub(super) struct ByClass(pub(super) u64);

impl ByClass {
    #[inline(always)]
    pub(super) fn count(&mut self, access: Access) {
        self.0 += 1 << (16 * access.class());
    }

    pub(super) fn get(self, class: usize) -> u64 {
        self.0 >> (16 * class) & 0xffff
    }
}

impl From<ByClass> for Tally {
    fn from(classes: ByClass) -> Self {
        tally(std::array::from_fn(|class| classes.get(class)))
    }
}

/// From a count for each class.
pub(crate) fn tally([reads, writes, ifetches, whole_writes]: [u64; 4]) -> Tally {
    Tally { reads, writes: writes + whole_writes, ifetches }
}

/// A stretch of accesses, less some or all of those that its [`Thinning`](super::Thinning) lets go.
#[derive(Default)]
pub(crate) struct Batch {
    /// The accesses are the first `len`. The rest is room that need not be cleared between uses.
    pub(super) buffer: Vec<Access>,
    pub(super) len: usize,
    pub(super) line_bits: u32,
    /// The records that it was filled from, and the fetches among them, of either side.
    pub(crate) records: usize,
    pub(crate) instructions: u64,
    /// Every access of the stretch, whether it is still here or not.
    pub(crate) tally: Tally,
    /// The PC of each access, if the records came with theirs.
    pub(super) pcs: Vec<u64>,
    pub(super) has_pcs: bool,
    /// The cleans and invalidates, each with the number of accesses that come before it.
    pub(super) maintenance: Vec<(usize, Record)>,
    /// The bytes of each write access, in order, if the thinning keeps writes.
    pub(super) writes: Vec<Record>,
    /// The bytes of all the writes of the stretch, if the thinning sums them.
    pub(super) bytes_written: u64,
    /// The tables of [`thin`](super::thin), kept for their allocations.
    pub(super) latest: Vec<Access>,
    pub(super) earlier: Vec<Access>,
}

impl Batch {
    /// The accesses that are left, in runs, each with the clean or invalidate that follows it.
    pub(crate) fn segments(&self) -> impl Iterator<Item = (&[Access], Option<Record>)> {
        let ends = self.maintenance.iter().map(|&(end, record)| (end, Some(record)));
        let mut start = 0;
        ends.chain([(self.len, None)]).map(move |(end, record)| {
            (&self.buffer[std::mem::replace(&mut start, end)..end], record)
        })
    }

    pub(super) fn clear(&mut self) {
        (self.len, self.records, self.instructions, self.tally, self.has_pcs) = Default::default();
        self.bytes_written = 0;
        self.maintenance.clear();
        self.writes.clear();
        self.pcs.clear();
    }

    /// Room for `count` accesses after the present ones.
    #[inline]
    pub(super) fn room(&mut self, count: usize) -> &mut [Access] {
        let end = self.len + count;
        if self.buffer.len() < end {
            self.buffer.resize(end, Access::NONE);
        }
        &mut self.buffer[self.len..end]
    }
}
