//! One entry of a trace.

use std::ops::RangeInclusive;

/// What a record asks of a cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
#[repr(u32)]
pub enum Kind {
    /// A data read.
    Read = 0,
    /// A data write.
    Write = 1,
    /// An instruction fetch.
    Fetch = 2,
    /// Write dirty lines back and keep them.
    Clean = 4,
    /// Drop lines without writing them back.
    Invalidate = 5,
}

impl Kind {
    /// Whether this is a read, write or fetch, rather than a clean or invalidate.
    #[inline]
    pub fn is_access(self) -> bool {
        matches!(self, Self::Read | Self::Write | Self::Fetch)
    }

    /// The kind in one word.
    pub fn name(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Write => "write",
            Self::Fetch => "fetch",
            Self::Clean => "clean",
            Self::Invalidate => "invalidate",
        }
    }
}

/// A read, write, fetch, clean or invalidate of some bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
// Two words with no padding, which a vector can load as they are.
#[repr(C)]
pub struct Record {
    address: u64,
    size: u32,
    kind: Kind,
}

impl Record {
    /// A record of `size` bytes. Size 0 is one byte for a read, write or fetch, and the whole
    /// cache for a clean or invalidate.
    #[inline]
    pub fn new(kind: Kind, address: u64, size: u32) -> Self {
        Self { address, size: size.max(u32::from(kind.is_access())), kind }
    }

    /// A read of one byte.
    #[inline]
    pub fn read(address: u64) -> Self {
        Self::new(Kind::Read, address, 1)
    }

    /// What the record asks for.
    #[inline]
    pub fn kind(self) -> Kind {
        self.kind
    }

    /// The address of the first byte.
    #[inline]
    pub fn address(self) -> u64 {
        self.address
    }

    /// The number of bytes; 0 only for a clean or invalidate of the whole cache.
    #[inline]
    pub fn size(self) -> u32 {
        self.size
    }

    /// The same record, moved to `address`.
    #[inline]
    pub(crate) fn at(self, address: u64) -> Self {
        Self { address, ..self }
    }

    /// The record as `--ignore-size` has it. One for the whole cache stays so.
    pub(crate) fn without_size(self) -> Self {
        Self { size: self.size.min(1), ..self }
    }

    /// The record's PC, which is the address of the `latest` fetch up to and including it. A clean
    /// or an invalidate has PC 0.
    #[inline]
    pub(crate) fn pc_after(self, latest: &mut u64) -> u64 {
        *latest = std::hint::select_unpredictable(self.kind == Kind::Fetch, self.address, *latest);
        if self.kind.is_access() { *latest } else { 0 }
    }

    /// The address of the last byte. A record stops at the top of memory.
    #[inline]
    pub(crate) fn last_byte(self) -> u64 {
        self.address.saturating_add(u64::from(self.size.saturating_sub(1)))
    }

    /// The numbers of the lines of `2^line_bits` bytes that the record covers.
    #[inline]
    pub(crate) fn lines(self, line_bits: u32) -> RangeInclusive<u64> {
        self.address >> line_bits..=self.last_byte() >> line_bits
    }

    /// Whether a clean or invalidate covers the line of `2^line_bits` bytes at `address`.
    pub(crate) fn reaches(self, address: u64, line_bits: u32) -> bool {
        self.size == 0 || self.lines(line_bits).contains(&(address >> line_bits))
    }

    /// The whole blocks of `2^bits` bytes that an access within one line covers.
    #[inline]
    pub(crate) fn rounded(self, bits: u32) -> Self {
        let (address, size) =
            (self.address >> bits << bits, (self.line_count(bits) << bits) as u32);
        Self { address, size, kind: self.kind }
    }

    /// How many lines the record covers.
    #[inline]
    pub(crate) fn line_count(self, line_bits: u32) -> usize {
        ((self.last_byte() >> line_bits) - (self.address >> line_bits)) as usize + 1
    }

    /// The record cut at the boundaries of lines of `2^line_bits` bytes, lowest address first.
    #[inline]
    pub(crate) fn pieces(self, line_bits: u32) -> impl Iterator<Item = Record> {
        let (mut next, end) = (Some(self.address), self.last_byte());
        std::iter::from_fn(move || {
            let (first, last) = (next?, end.min(next? | ((1 << line_bits) - 1)));
            next = (last < end).then(|| last + 1);
            Some(Self { address: first, size: (last - first + 1) as u32, kind: self.kind })
        })
    }
}

/// Cuts many records into their [pieces](Record::pieces).
pub(crate) struct Pieces {
    line_bits: u32,
    room: [Record; Self::MOST + 1],
}

impl Pieces {
    const MOST: usize = if cfg!(test) { 32 } else { 1024 };

    pub(crate) fn new(line_bits: u32) -> Self {
        Self { line_bits, room: [Record::read(0); _] }
    }

    /// Hands `take` the pieces of the accesses among `records`, and the others as they are, some
    /// hundreds at a time.
    #[inline(always)]
    pub(crate) fn cut(&mut self, mut records: &[Record], mut take: impl FnMut(&[Record])) {
        let mut count = 0;
        loop {
            count = self.add_usual(&mut records, count);
            match (count < Self::MOST).then(|| records.split_off_first()).flatten() {
                Some(access) if access.kind.is_access() => {
                    for piece in access.pieces(self.line_bits) {
                        if count == Self::MOST {
                            take(&self.room[..std::mem::take(&mut count)]);
                        }
                        (self.room[count], count) = (piece, count + 1);
                    }
                }
                Some(&other) => (self.room[count], count) = (other, count + 1),
                None if records.is_empty() => return take(&self.room[..count]),
                None => take(&self.room[..std::mem::take(&mut count)]),
            }
        }
    }

    /// Takes accesses to one line or two while there is room after `count`, and returns the new count.
    fn add_usual(&mut self, records: &mut &[Record], mut count: usize) -> usize {
        let (line, mut rest) = (1u64 << self.line_bits, *records);
        while let Some(&record) = rest.first().filter(|_| count < Self::MOST) {
            let (next, size) =
                ((record.address | (line - 1)).wrapping_add(1), u64::from(record.size));
            let room = next.wrapping_sub(record.address);
            if !record.kind.is_access() || size > room + line || next == 0 {
                break;
            }
            // Both halves are written, since the host cannot predict whether there are two.
            self.room[count] = Record { size: size.min(room) as u32, ..record };
            self.room[count + 1] =
                Record { address: next, size: size.wrapping_sub(room) as u32, ..record };
            (count, rest) = (count + 1 + usize::from(size > room), &rest[1..]);
        }
        *records = rest;
        count
    }
}
