//! A chunk of swt that is one word for each read, write or fetch.

use super::input::Bytes;
use super::{Kind, Only, Packing};

pub(crate) struct Words {
    pub(super) bytes: Bytes,
    /// The other side is in the words too, and is to be passed over.
    pub(crate) only: Option<Only>,
    /// The records without it.
    pub(crate) kept: usize,
    /// The PC that the chunks before have left.
    pub(crate) first_pc: u64,
}

impl Words {
    pub(crate) fn all(&self) -> &[[u8; 8]] {
        self.bytes.as_chunks().0
    }

    /// The address of the last fetch among `words`.
    #[inline]
    pub(crate) fn last_fetch(words: &[[u8; 8]]) -> Option<u64> {
        let mut words = words.iter().map(|&word| u64::from_le_bytes(word));
        let fetch = words.rfind(|&word| Packing::SWT.kind.of(word) == Kind::Fetch as u64);
        fetch.map(|word| Packing::SWT.address_of(word))
    }
}
