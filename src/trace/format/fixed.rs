//! What binary formats with entries of one length share.

use std::sync::Arc;

use super::Decoder;
use crate::trace::error::{Fault, Place, Problem};
use crate::trace::{Decoded, Packing, Record};

/// Adds the records of some entries, or stops at a faulty one and gives its index.
type Decode<const N: usize> = fn(&[[u8; N]], &mut Vec<Record>) -> Result<(), (usize, Problem)>;

/// The decoder of a format whose entries are `N` bytes each. It tallies those that make no record.
pub(super) fn decoder<const N: usize>(
    packing: Option<Packing>,
    decode: Decode<N>,
) -> Result<Arc<dyn Decoder>, Fault> {
    Ok(Arc::new(Fixed { packing, decode }))
}

pub(super) struct Fixed<const N: usize> {
    pub(super) packing: Option<Packing>,
    pub(super) decode: Decode<N>,
}

impl<const N: usize> Decoder for Fixed<N> {
    fn boundary(&self, bytes: &[u8]) -> usize {
        bytes.len() / N * N
    }

    fn trailer(&self, tail: &[u8], offset: u64) -> Result<usize, Fault> {
        whole_entries::<N>(tail, offset).map(|_| 0)
    }

    fn packing(&self) -> Option<Packing> {
        self.packing
    }

    fn decode(&self, bytes: &[u8], offset: u64, records: &mut Vec<Record>) -> Decoded {
        let place = |index| Place::Byte(offset + (index * N) as u64);
        let outcome = (self.decode)(bytes.as_chunks().0, records);
        let passed_over = (bytes.len() / N).saturating_sub(records.len()) as u64;
        let outcome = outcome.map_err(|(index, problem)| problem.at(place(index)));
        Decoded { tallies: [passed_over, 0], ..outcome.into() }
    }
}

/// The entries of the end of a file, unless the last is cut short.
pub(super) fn whole_entries<const N: usize>(tail: &[u8], offset: u64) -> Result<&[[u8; N]], Fault> {
    let (entries, rest) = tail.as_chunks();
    if rest.is_empty() {
        return Ok(entries);
    }
    let problem = Problem::unexpected(
        format!("only {} before the end", crate::text::plural(rest.len() as u64, "byte")),
        format!("a record of {N}; the file is truncated, or in another format"),
    );
    Err(problem.at(Place::Byte(offset + (entries.len() * N) as u64)))
}

/// The first entries of a file, by which its format is judged.
pub(super) fn sample<const N: usize>(head: &[u8]) -> &[[u8; N]] {
    head[..head.len().min(32 << 10)].as_chunks().0
}

/// The `M` bytes of `entry` from `start` on.
#[inline(always)]
pub(super) fn field<const M: usize>(entry: &[u8], start: usize) -> [u8; M] {
    std::array::from_fn(|index| entry[start + index])
}

/// Appends the `N` bytes that `entry` makes of each record.
#[inline(always)]
pub(super) fn encode<const N: usize>(
    records: &[Record],
    out: &mut Vec<u8>,
    entry: impl Fn(Record) -> [u8; N],
) {
    let start = out.len();
    out.resize(start + N * records.len(), 0);
    for (slot, &record) in out[start..].as_chunks_mut().0.iter_mut().zip(records) {
        *slot = entry(record);
    }
}
