//! The shape of a cache: sets, ways, line size and index function.

use std::fmt;

use super::Index;
use crate::text;

/// A cache's shape. One that exists is valid: size = sets × ways × line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Geometry {
    sets: usize,
    ways: usize,
    line_bits: u32,
    index: Index,
}

/// The associativity that a user asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Ways {
    /// This many ways in each set.
    Count(usize),
    /// One set that holds every line.
    Full,
}

/// A shape that no cache can have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GeometryError {
    /// The line size is no power of two, or is over 1 GiB.
    #[error("a line of {0} bytes is not a power of two from 1 to 1G; the nearest is {nearest}", nearest = nearest_line(*.0))]
    Line(u64),
    /// There are no ways.
    #[error("a set needs at least 1 way")]
    NoWays,
    /// The size is not a whole, positive number of sets.
    #[error(
        "a cache of {} bytes is not a whole number of sets of {ways} x {line} bytes (ways x line); {}",
        text::size(*size), nearest_sizes(*size, u128::from(*ways) * u128::from(*line))
    )]
    Size {
        /// The size asked for, in bytes.
        size: u64,
        /// The ways in a set.
        ways: u64,
        /// The line size in bytes.
        line: u64,
    },
    /// There are more lines than 32 bits can number.
    #[error("a cache of {} lines is over the limit of {}", text::count(*.0), text::count(MAX_LINES))]
    TooManyLines(u64),
    /// The index is hashed, and this number of sets is no power of two.
    #[error("a hashed index needs a power of two of sets, and there are {}", text::count(*.0 as u64))]
    HashedSets(usize),
    /// The masks are not one for each bit of the set's number.
    #[error(
        "the index has {}, and needs {} for {}: one for each bit of the set's number",
        text::plural(*masks as u64, "mask"), sets.max(&1).ilog2(), text::plural(*sets as u64, "set")
    )]
    Masks {
        /// The masks that were given.
        masks: usize,
        /// The sets of the cache.
        sets: usize,
    },
}

const MAX_LINE: u64 = 1 << 30;
const MAX_LINES: u64 = u32::MAX as u64;

fn nearest_line(line: u64) -> String {
    let line = line.clamp(1, MAX_LINE);
    let (below, above) = (1 << line.ilog2(), line.next_power_of_two());
    text::size(if line - below < above - line { below } else { above })
}

fn nearest_sizes(size: u64, set_bytes: u128) -> String {
    let below = u128::from(size) / set_bytes.max(1) * set_bytes;
    let sizes = [below, below + set_bytes].map(|size| u64::try_from(size).unwrap_or(0));
    match sizes {
        [0, 0] => "use fewer ways".into(),
        [0, only] | [only, 0] => format!("the nearest size is {}", text::size(only)),
        [below, above] => {
            format!("the nearest sizes are {} and {}", text::size(below), text::size(above))
        }
    }
}

impl Geometry {
    /// A cache of `size` bytes in lines of `line` bytes.
    pub fn new(size: u64, ways: Ways, line: u64) -> Result<Self, GeometryError> {
        if !line.is_power_of_two() || line > MAX_LINE {
            return Err(GeometryError::Line(line));
        }
        let lines = size / line;
        let ways = match ways {
            Ways::Count(0) => return Err(GeometryError::NoWays),
            Ways::Count(count) => count as u64,
            Ways::Full => lines.max(1),
        };
        if lines == 0 || !size.is_multiple_of(line) || !lines.is_multiple_of(ways) {
            return Err(GeometryError::Size { size, ways, line });
        }
        if lines > MAX_LINES {
            return Err(GeometryError::TooManyLines(lines));
        }
        let (sets, ways) = ((lines / ways) as usize, ways as usize);
        Ok(Self { sets, ways, line_bits: line.ilog2(), index: Index::Modulo })
    }

    /// A cache of `sets` sets of `ways` lines of `line` bytes.
    pub fn from_sets(sets: usize, ways: usize, line: u32) -> Result<Self, GeometryError> {
        let lines = (sets as u64).saturating_mul(ways as u64);
        if lines > MAX_LINES {
            return Err(GeometryError::TooManyLines(lines));
        }
        Self::new(lines * u64::from(line), Ways::Count(ways), line.into())
    }

    /// The same shape with another index function. A hashed one needs a power of two of sets.
    pub fn with_index(self, index: Index) -> Result<Self, GeometryError> {
        let sets = self.sets;
        match index {
            Index::Xor | Index::Masks(_) if !sets.is_power_of_two() => {
                Err(GeometryError::HashedSets(sets))
            }
            Index::Masks(masks) if masks.len() != sets.ilog2() as usize => {
                Err(GeometryError::Masks { masks: masks.len(), sets })
            }
            _ => Ok(Self { index, ..self }),
        }
    }

    /// The index function.
    pub fn index(self) -> Index {
        self.index
    }

    /// Whether a line's set is anything but its number modulo the sets.
    pub(crate) fn is_hashed(self) -> bool {
        self.index != Index::Modulo && self.sets > 1
    }

    /// The sets that some address has. Masks that depend on each other leave the rest empty.
    pub(crate) fn sets_in_use(self) -> usize {
        if self.is_hashed() { 1 << self.independent_bits().len() } else { self.sets }
    }

    /// An address in each of those, in their order.
    pub(crate) fn set_addresses(self) -> Vec<u64> {
        if !self.is_hashed() {
            return (0..self.sets as u64).map(|set| set << self.line_bits).collect();
        }
        let mut addresses = vec![0];
        for bit in self.independent_bits() {
            addresses.extend(Vec::from_iter(addresses.iter().map(|address| address | bit)));
        }
        addresses.sort_by_cached_key(|&address| self.set_of(address));
        addresses
    }

    /// Addresses of one bit each, whose sums have each set in use once. A hash is linear, so these
    /// are found by Gaussian elimination.
    fn independent_bits(self) -> Vec<u64> {
        let mut basis: Vec<usize> = Vec::new();
        let is_independent = |&bit: &u64| {
            let rest = basis.iter().fold(self.set_of(bit), |set, other| set.min(set ^ other));
            basis.extend((rest != 0).then_some(rest));
            rest != 0
        };
        (0..u64::BITS).map(|place| 1 << place).filter(is_independent).collect()
    }

    /// The bytes of data that the cache holds.
    pub fn size(self) -> u64 {
        (self.lines() as u64) << self.line_bits
    }

    /// The number of sets.
    pub fn sets(self) -> usize {
        self.sets
    }

    /// The number of lines in a set.
    pub fn ways(self) -> usize {
        self.ways
    }

    /// The bytes in a line.
    pub fn line(self) -> u32 {
        1 << self.line_bits
    }

    /// The number of lines in the cache.
    pub fn lines(self) -> usize {
        self.sets * self.ways
    }

    /// The set that holds `address`.
    #[inline]
    pub fn set_of(self, address: u64) -> usize {
        self.set_of_line(address >> self.line_bits)
    }

    /// The set that holds the line numbered `line`.
    #[inline]
    pub(crate) fn set_of_line(self, line: u64) -> usize {
        self.index.set_of(line, self.line_bits, self.sets as u64) as usize
    }

    /// The same lines in one set.
    pub fn fully_associative(self) -> Self {
        Self { sets: 1, ways: self.lines(), index: Index::Modulo, ..self }
    }

    /// The same sets with one way each.
    pub(crate) fn direct_mapped(self) -> Self {
        Self { ways: 1, ..self }
    }

    /// One of its sets.
    pub(crate) fn one_set(self) -> Self {
        Self { sets: 1, index: Index::Modulo, ..self }
    }

    pub(crate) fn line_bits(self) -> u32 {
        self.line_bits
    }

    /// The address of the first byte of the line that holds `address`.
    #[inline]
    pub(crate) fn line_start(self, address: u64) -> u64 {
        address >> self.line_bits << self.line_bits
    }
}

impl fmt::Display for Geometry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (ways, sets) =
            (text::plural(self.ways as u64, "way"), text::plural(self.sets as u64, "set"));
        write!(f, "{}, {ways}, {}-byte lines, {sets}", text::size(self.size()), self.line())
    }
}

impl std::str::FromStr for Ways {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.trim().eq_ignore_ascii_case("full") {
            return Ok(Self::Full);
        }
        let count = text::parse_size(text).ok().and_then(|count| usize::try_from(count).ok());
        count
            .map(Self::Count)
            .ok_or_else(|| format!("{text:?} is neither a number of ways nor \"full\""))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(size: u64, ways: Ways, line: u64) -> String {
        Geometry::new(size, ways, line).unwrap_err().to_string()
    }

    #[test]
    fn only_the_line_must_be_a_power_of_two() {
        let geometry = Geometry::new(9 << 20, Ways::Count(12), 64).unwrap();
        assert_eq!((geometry.sets(), geometry.set_of(64 * 12_289)), (12_288, 1));
    }

    #[test]
    fn a_hashed_index_is_a_parity_for_each_bit() {
        let with = |index: &str| Geometry::from_sets(4, 1, 16)?.with_index(index.parse().unwrap());
        let addresses = [0x0f, 0x10, 0x20, 0x50, 0x90, 0x1b0, u64::MAX];
        assert_eq!(addresses.map(|it| with("xor").unwrap().set_of(it)), [0, 1, 2, 0, 3, 0, 0]);
        assert_eq!(addresses.map(|it| with("0x21, 90").unwrap().set_of(it)), [0, 2, 1, 2, 0, 1, 1]);
        let in_use = ["xor", "10,20", "30,30", "1,2"].map(|it| with(it).unwrap().sets_in_use());
        assert_eq!(in_use, [4, 4, 2, 1]);
        assert!(with("10").unwrap_err().to_string().contains("has 1 mask, and needs 2 for 4 sets"));
        assert!("xro".parse::<Index>().unwrap_err().contains("did you mean xor?"));
    }

    #[test]
    fn a_refusal_names_the_nearest_valid_choice() {
        assert!(refusal(32768, Ways::Count(8), 48).ends_with("the nearest is 64"));
        assert!(refusal(32768, Ways::Count(12), 64).ends_with("are 32256 and 33024"));
        assert!(refusal(0, Ways::Full, 64).ends_with("the nearest size is 64"));
        assert!(refusal(100, Ways::Count(usize::MAX), 64).ends_with("use fewer ways"));
        assert!(refusal(1 << 40, Ways::Count(1), 1).contains("over the limit"));
    }
}
