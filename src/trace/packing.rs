//! Formats whose usual record is one little-endian 64-bit word, which can be replayed in place.

use super::{Kind, Record};

/// Where the fields of a record lie in its word.
///
/// Only a read, write or fetch, with a kind field of 0, 1 or 2, can be taken in place. A word with
/// any other kind field is for the format's decoder, which knows its meaning or its fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Packing {
    pub(crate) address: BitField,
    /// The address field's sign bit, copied into the bits above it; 0 for an unsigned field.
    pub(crate) address_sign: u64,
    /// A size of 0 is read as 1.
    pub(crate) size: BitField,
    pub(crate) kind: BitField,
}

/// The value `word >> shift & mask`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BitField {
    pub(crate) shift: u32,
    pub(crate) mask: u64,
}

impl BitField {
    const ABSENT: Self = Self { shift: 0, mask: 0 };

    const fn new(shift: u32, width: u32) -> Self {
        Self { shift, mask: u64::MAX >> (64 - width) }
    }

    #[inline(always)]
    pub(crate) fn of(self, word: u64) -> u64 {
        word >> self.shift & self.mask
    }
}

impl Packing {
    pub(crate) const SWT: Self = Self {
        address: BitField::new(11, 53),
        address_sign: 1 << 52,
        size: BitField::new(3, 8),
        kind: BitField::new(0, 3),
    };

    pub(crate) const DINB: Self = Self {
        address: BitField::new(0, 32),
        address_sign: 0,
        size: BitField::new(32, 16),
        kind: BitField::new(48, 8),
    };

    pub(crate) const U64: Self = Self {
        address: BitField::new(0, 64),
        address_sign: 0,
        size: BitField::ABSENT,
        kind: BitField::ABSENT,
    };

    /// A [`Record`] in a little-endian memory: a word for its address, then one for the rest.
    pub(crate) const RECORD: Self =
        Self { size: BitField::new(0, 32), kind: BitField::new(32, 3), ..Self::U64 };

    /// The same words, with every size read as 1.
    pub(crate) fn without_size(self) -> Self {
        Self { size: BitField::ABSENT, ..self }
    }

    #[inline(always)]
    pub(crate) fn address_of(&self, word: u64) -> u64 {
        (self.address.of(word) ^ self.address_sign).wrapping_sub(self.address_sign)
    }

    /// The address, the size and the kind field of `word`.
    #[inline(always)]
    pub(crate) fn fields(&self, word: u64) -> [u64; 3] {
        [self.address_of(word), self.size.of(word), self.kind.of(word)]
    }

    /// Gives each of `words` the address of the `latest` fetch as its PC.
    #[inline(always)]
    pub(crate) fn find_pcs(self, words: &[[u8; 8]], latest: &mut u64, pcs: &mut [u64]) {
        // Only the choice of a word has to be made in order.
        let (kinds, fetch) =
            (self.kind.mask << self.kind.shift, (Kind::Fetch as u64) << self.kind.shift);
        let (pcs, mut chosen) = (&mut pcs[..words.len()], 0);
        for (pc, word) in pcs.iter_mut().zip(words.iter().map(|&word| u64::from_le_bytes(word))) {
            chosen = std::hint::select_unpredictable(word & kinds == fetch, word, chosen);
            *pc = chosen;
        }
        pcs.iter_mut().for_each(|pc| *pc = self.address_of(*pc));
        let before = words.iter().take_while(|&&word| u64::from_le_bytes(word) & kinds != fetch);
        pcs[..before.count()].fill(*latest);
        *latest = pcs.last().copied().unwrap_or(*latest);
    }

    /// The address of the last fetch among `words`.
    #[inline]
    pub(crate) fn last_fetch(&self, words: &[[u8; 8]]) -> Option<u64> {
        let mut words = words.iter().map(|&word| u64::from_le_bytes(word));
        words
            .rfind(|&word| self.kind.of(word) == Kind::Fetch as u64)
            .map(|word| self.address_of(word))
    }

    /// The record in `word`, unless the word is for the decoder.
    #[inline(always)]
    pub(crate) fn unpack(&self, word: u64) -> Option<Record> {
        let kind = match self.kind.of(word) {
            0 => Kind::Read,
            1 => Kind::Write,
            2 => Kind::Fetch,
            _ => return None,
        };
        Some(Record::new(kind, self.address_of(word), self.size.of(word) as u32))
    }
}
