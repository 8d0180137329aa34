//! Numbers in text: reading them, telling their radix, and writing them.

use super::Preview;
use super::quick::{self, DIGITS, Window};
use crate::trace::Radix;
use crate::trace::error::{Problem, quoted};

/// The number in `word`, which is hex if it starts with `0x` and otherwise in `radix`.
#[inline]
pub(super) fn parse(word: &[u8], radix: Radix) -> Option<u64> {
    let (digits, radix) = after_prefix(word).map_or((word, radix), |digits| (digits, Radix::Hex));
    let add = |number: u64, &byte: &u8| {
        let digit = Some(DIGITS[usize::from(byte)]).filter(|&digit| digit < radix as u8)?;
        number.checked_mul(radix as u64)?.checked_add(digit.into())
    };
    digits.iter().try_fold(0, add).filter(|_| !digits.is_empty())
}

fn after_prefix(word: &[u8]) -> Option<&[u8]> {
    word.strip_prefix(b"0x").or_else(|| word.strip_prefix(b"0X"))
}

pub(super) fn hex_address(word: &[u8]) -> Result<u64, Problem> {
    parse(word, Radix::Hex).ok_or_else(|| Problem::word(word, "a hex address of up to 64 bits"))
}

/// Whether `word` is a number in some radix.
pub(super) fn is_number(word: &[u8]) -> bool {
    parse(word, Radix::Hex).or_else(|| parse(word, Radix::Decimal)).is_some()
}

fn shows_hex_letters(word: &[u8]) -> bool {
    let digits = after_prefix(word).unwrap_or(word);
    digits.iter().any(u8::is_ascii_alphabetic) && parse(word, Radix::Hex).is_some()
}

/// How to read addresses in a format that leaves their radix open.
#[derive(Clone, Copy)]
pub(super) struct Addresses {
    pub(super) radix: Radix,
    /// Decimal was chosen on the start of a stream, and its rest may yet show hex letters.
    pub(super) is_guess: bool,
}

impl Addresses {
    /// Hex if one of `words`, which are all the addresses in sight, shows a hex letter.
    pub(super) fn judge<'a>(preview: &Preview<'_>, words: impl Iterator<Item = &'a [u8]>) -> Self {
        if let Some(radix) = preview.options.radix {
            return Self { radix, is_guess: false };
        }
        let (mut is_hex, mut has_bare) = (false, false);
        for word in words {
            has_bare |= after_prefix(word).is_none();
            is_hex = shows_hex_letters(word);
            if is_hex {
                break;
            }
        }
        let is_stream = preview.whole.is_none();
        if is_hex || is_stream && !has_bare {
            return Self { radix: Radix::Hex, is_guess: false };
        }
        Self { radix: Radix::Decimal, is_guess: is_stream }
    }

    pub(super) fn read(self, word: &[u8]) -> Result<u64, Problem> {
        if self.is_guess && shows_hex_letters(word) {
            return Err(Problem::Undecided(format!(
                "found the hex address {}, but those before it had no letters and were read as \
                 decimal; say which they are with --radix 16 or --radix 10",
                quoted(word)
            )));
        }
        match self.radix {
            Radix::Hex => hex_address(word),
            Radix::Decimal => parse(word, Radix::Decimal)
                .ok_or_else(|| Problem::word(word, "an address of up to 64 bits, decimal or 0x")),
        }
    }

    /// The address from `start` on and where it ends, unless it is for [`read`](Self::read).
    #[inline(always)]
    pub(super) fn read_quickly(self, window: &Window, start: usize) -> Option<(u64, usize)> {
        if self.radix == Radix::Hex || !self.is_guess && window[start..start + 2] == *b"0x" {
            return quick::prefixed_hex(window, start);
        }
        quick::decimal(window, start)
    }
}

/// Appends `number` in hex, with at least `width` digits.
pub(super) fn push_hex(out: &mut Vec<u8>, number: u64, width: usize) {
    let digits: [u8; 16] =
        std::array::from_fn(|at| b"0123456789abcdef"[(number >> (60 - 4 * at)) as usize % 16]);
    out.extend_from_slice(&digits[(number.leading_zeros() as usize / 4).min(16 - width)..]);
}

pub(super) fn push_decimal(out: &mut Vec<u8>, number: u32) {
    if number >= 10 {
        push_decimal(out, number / 10);
    }
    out.push(b'0' + (number % 10) as u8);
}
