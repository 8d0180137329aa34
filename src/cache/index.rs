//! The index function, which gives each line its set.

use std::fmt;

use crate::registry::Interner;
use crate::text;

/// How a line's address gives its set. See [`Geometry::with_index`](super::Geometry::with_index).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Index {
    /// The line's number modulo the sets.
    #[default]
    Modulo,
    /// The XOR of all the fields of the line's number, each as wide as the set's number.
    Xor,
    /// A mask for each bit of the set's number, lowest first. That bit is the parity of the line's
    /// address under the mask.
    Masks(&'static [u64]),
}

impl Index {
    /// [`Masks`](Self::Masks) that are known only at run time. Each distinct list is kept for as
    /// long as the process lasts.
    pub fn masks(masks: &[u64]) -> Self {
        static MASKS: Interner<[u64]> = Interner::new();
        Self::Masks(MASKS.intern(masks))
    }

    /// Which of `sets` sets holds the line numbered `line`, of `2^line_bits` bytes.
    #[inline]
    pub(super) fn set_of(&self, line: u64, line_bits: u32, sets: u64) -> u64 {
        match self {
            Self::Modulo if sets.is_power_of_two() => line & (sets - 1),
            Self::Modulo => line % sets,
            Self::Xor => xor_of_fields(line, sets),
            Self::Masks(masks) => parities(line << line_bits, masks),
        }
    }
}

#[inline(never)]
fn xor_of_fields(line: u64, sets: u64) -> u64 {
    let starts = (0..u64::BITS - line.leading_zeros()).step_by(sets.ilog2().max(1) as usize);
    starts.fold(0, |set, start| set ^ line >> start) & (sets - 1)
}

#[inline(never)]
fn parities(address: u64, masks: &[u64]) -> u64 {
    masks.iter().rfold(0, |set, mask| set << 1 | u64::from((address & mask).count_ones() % 2))
}

impl fmt::Display for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Modulo => f.pad("modulo"),
            Self::Xor => f.pad("xor"),
            Self::Masks(masks) => {
                f.pad(&Vec::from_iter(masks.iter().map(|mask| format!("{mask:#x}"))).join(","))
            }
        }
    }
}

impl std::str::FromStr for Index {
    type Err = String;

    fn from_str(typed: &str) -> Result<Self, String> {
        let lower = typed.trim().to_lowercase();
        let words = lower.trim_end_matches(',').split(',').map(str::trim);
        let mask = |word: &str| {
            let digits = word.strip_prefix("0x").unwrap_or(word).replace('_', "");
            u64::from_str_radix(&digits, 16).ok().filter(|_| !digits.starts_with('+')).ok_or_else(|| {
                let nearest = text::nearest(word, ["modulo", "xor"]).filter(|&it| it != word);
                let slip = nearest.map_or(String::new(), |it| format!("did you mean {it}? If not, "));
                format!(
                    "{word:?} is no hex mask of up to 64 bits; {slip}give modulo, xor, or a mask \
                     for each bit of the set's number, as in 0x1040,0x2080"
                )
            })
        };
        match lower.as_str() {
            "modulo" | "mod" => Ok(Self::Modulo),
            "xor" => Ok(Self::Xor),
            _ => Ok(Self::masks(&words.map(mask).collect::<Result<Vec<_>, _>>()?)),
        }
    }
}

impl serde::Serialize for Index {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

text::read_by_name!(Index);
