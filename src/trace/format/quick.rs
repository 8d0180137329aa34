//! Reads parts of a line sixteen bytes at a time, with no branch on how long they are.

use wide::{CmpEq, CmpGt, i8x16, i16x8, u8x16};

/// The bytes from the start of a line on. There are enough that no reading needs a bounds check.
pub(super) type Window = [u8; 96];

#[inline(always)]
fn sixteen(window: &Window, start: usize) -> i8x16 {
    let bytes = window[start..].first_chunk().expect("a window is longer than any quick line");
    i8x16::new(bytes.map(u8::cast_signed))
}

/// The bytes before the newline, if there are under 64.
#[inline(always)]
pub(super) fn line_length(window: &Window) -> Option<usize> {
    let newlines = |start| sixteen(window, start).cmp_eq(i8x16::splat(b'\n' as i8)).move_mask();
    let first = |start| {
        let found = newlines(start) | newlines(start + 16) << 16;
        (found != 0).then(|| start + found.trailing_zeros() as usize)
    };
    first(0).or_else(|| first(32))
}

/// All ones in each byte that is one of the `count` from `first` on.
#[inline(always)]
fn within(bytes: i8x16, first: u8, count: i8) -> i8x16 {
    // The range is moved to the bottom of the signed numbers, where one comparison finds it.
    i8x16::splat(i8::MIN + count).cmp_gt(bytes + i8x16::splat(128u8.wrapping_sub(first) as i8))
}

/// The number that up to 16 hex digits make from `start` on, and where they end.
#[inline(always)]
pub(super) fn hex(window: &Window, start: usize) -> Option<(u64, usize)> {
    let bytes = sixteen(window, start);
    let letters = within(bytes | i8x16::splat(0x20), b'a', 6);
    let digits = within(bytes, b'0', 10) | letters;
    let length = (!(digits.move_mask() as u32 & 0xffff)).trailing_zeros().min(16);
    let nibbles = ((bytes + (letters & i8x16::splat(9))) & i8x16::splat(0xf)).to_array();
    let pair = |at: usize| i16::from_le_bytes([nibbles[2 * at] as u8, nibbles[2 * at + 1] as u8]);
    let nibbles = i16x8::new(std::array::from_fn(pair));
    let pairs = (nibbles << 4_i32 | nibbles >> 8_i32) & i16x8::splat(0xff);
    let all_sixteen = super::fixed::field(&u8x16::narrow_i16x8(pairs, pairs).to_array(), 0);
    (length > 0)
        .then(|| (u64::from_be_bytes(all_sixteen) >> (64 - 4 * length), start + length as usize))
}

/// As [`hex`], after any `0x`.
#[inline(always)]
pub(super) fn prefixed_hex(window: &Window, start: usize) -> Option<(u64, usize)> {
    if window[start + 1] | 0x20 == b'x' && window[start] == b'0' {
        return hex(window, start + 2);
    }
    hex(window, start)
}

/// The number that up to 16 decimal digits make from `start` on, and where they end.
#[inline(always)]
pub(super) fn decimal(window: &Window, start: usize) -> Option<(u64, usize)> {
    let (digits, end) = hex(window, start)?;
    // Read as hex, each digit is a nibble, and one above 9 has its top bit and one of the next two.
    let has_letters = digits & (digits << 1 | digits << 2) & 0x8888_8888_8888_8888 != 0;
    let pairs = digits - (digits >> 4 & 0x0f0f_0f0f_0f0f_0f0f) * (16 - 10);
    let fours = pairs - (pairs >> 8 & 0x00ff_00ff_00ff_00ff) * (256 - 100);
    let eights = fours - (fours >> 16 & 0x0000_ffff_0000_ffff) * (65536 - 10_000);
    (!has_letters).then_some((eights - (eights >> 32) * ((1 << 32) - 100_000_000), end))
}

/// The number that one or two digits make from `start` on, and where they end.
#[inline(always)]
pub(super) fn small(window: &Window, start: usize, radix: u32) -> Option<(u32, usize)> {
    let [first, second] = [start, start + 1].map(|at| u32::from(DIGITS[usize::from(window[at])]));
    let has_two = second < radix;
    let value = std::hint::select_unpredictable(has_two, first * radix + second, first);
    (first < radix).then_some((value, start + 1 + usize::from(has_two)))
}

/// The value of each byte as a hex digit, or 255.
pub(super) static DIGITS: [u8; 256] = {
    let (mut values, mut byte) = ([u8::MAX; 256], 0);
    while byte < 256 {
        if let Some(value) = (byte as u8 as char).to_digit(16) {
            values[byte] = value as u8;
        }
        byte += 1;
    }
    values
};

/// A table by byte, for these letters in either case.
pub(super) const fn letters<T: Copy>(meanings: &[(u8, T)]) -> [Option<T>; 256] {
    let (mut table, mut index) = ([None; 256], 0);
    while index < meanings.len() {
        let (letter, meaning) = meanings[index];
        table[letter.to_ascii_lowercase() as usize] = Some(meaning);
        table[letter.to_ascii_uppercase() as usize] = Some(meaning);
        index += 1;
    }
    table
}

#[inline(always)]
pub(super) fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

/// Whether the line ends at `at`.
#[inline(always)]
pub(super) fn ends_line(window: &Window, at: usize) -> bool {
    window[at] == b'\n' || window[at..at + 2] == *b"\r\n"
}

/// Whether a word ends at `at`.
#[inline(always)]
pub(super) fn ends_word(window: &Window, at: usize) -> bool {
    ends_line(window, at) || is_blank(window[at])
}

/// How many letters, digits and points there are from `start` on, if from 1 to 16.
#[inline(always)]
pub(super) fn word_length(window: &Window, start: usize) -> Option<usize> {
    let bytes = sixteen(window, start);
    let plain = within(bytes | i8x16::splat(0x20), b'a', 26) | within(bytes, b'.', 12);
    Some((!plain.move_mask()).trailing_zeros().min(16) as usize).filter(|&length| length > 0)
}
