//! A chunk that is one word for each read, write or fetch.

use super::input::Bytes;
use super::{Only, Packing, Record};

pub(crate) struct Words {
    pub(super) bytes: Bytes,
    pub(crate) packing: Packing,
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

    /// Calls `work` with their records, so few at a time that those stay in the host's L1 cache.
    pub(crate) fn for_each_block(&self, mut work: impl FnMut(&[Record])) {
        let mut records = [Record::read(0); 512];
        for words in self.all().chunks(records.len()) {
            match self.packing {
                Packing::SWT => unpack(Packing::SWT, words, &mut records),
                other => unpack(other, words, &mut records),
            }
            work(&records[..words.len()]);
        }
    }
}

#[inline(always)]
fn unpack(packing: Packing, words: &[[u8; 8]], records: &mut [Record]) {
    for (record, &word) in records.iter_mut().zip(words) {
        *record = packing.unpack(u64::from_le_bytes(word)).expect("it was taken in place");
    }
}
