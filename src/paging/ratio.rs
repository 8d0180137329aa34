//! An exact ratio of two counts.

use std::cmp::Ordering;
use std::fmt;

/// A fraction in lowest terms, or "unbounded". It prints as `4/3`, `2` or `unbounded`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ratio {
    numerator: u64,
    denominator: u64,
}

impl Ratio {
    /// `numerator / denominator`. Something over nothing is unbounded; nothing over nothing is 1.
    pub fn new(numerator: u64, denominator: u64) -> Self {
        match num_integer::gcd(numerator, denominator) {
            0 => Self { numerator: 1, denominator: 1 },
            common => Self { numerator: numerator / common, denominator: denominator / common },
        }
    }

    /// The number above the line.
    pub fn numerator(self) -> u64 {
        self.numerator
    }

    /// The number below the line; 0 if the ratio is unbounded.
    pub fn denominator(self) -> u64 {
        self.denominator
    }

    /// Whether no number is as great.
    pub fn is_unbounded(self) -> bool {
        self.denominator == 0
    }

    /// The nearest floating-point number, which may be infinity.
    pub fn value(self) -> f64 {
        self.numerator as f64 / self.denominator as f64
    }
}

impl Ord for Ratio {
    fn cmp(&self, other: &Self) -> Ordering {
        let cross = |a: &Self, b: &Self| u128::from(a.numerator) * u128::from(b.denominator);
        cross(self, other).cmp(&cross(other, self))
    }
}

impl PartialOrd for Ratio {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.denominator {
            0 => write!(f, "unbounded"),
            1 => write!(f, "{}", self.numerator),
            denominator => write!(f, "{}/{denominator}", self.numerator),
        }
    }
}

impl serde::Serialize for Ratio {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
