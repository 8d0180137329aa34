//! Fibonacci hashing, for the direct-mapped tables that stand in front of slower searches.

/// 2^64 over the golden ratio, which gives neighbouring keys places of their own.
pub(crate) const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The place of `key` in a table of `length` entries.
#[inline(always)]
pub(crate) fn place(key: u64, length: usize) -> usize {
    ((u128::from(key.wrapping_mul(GOLDEN)) * length as u128) >> u64::BITS) as usize
}
