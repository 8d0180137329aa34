//! The index function, which gives each line its set.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Index {
    /// The line's number modulo the sets.
    Modulo,
}

impl Index {
    /// Which of `sets` sets holds the line numbered `line`.
    #[inline]
    pub(super) fn set_of(self, line: u64, sets: u64) -> u64 {
        match self {
            Self::Modulo if sets.is_power_of_two() => line & (sets - 1),
            Self::Modulo => line % sets,
        }
    }

    /// A number modulo which the lines of any one set are all equal. 1 is always right.
    pub(super) fn modulus(self, sets: usize) -> usize {
        match self {
            Self::Modulo => sets,
        }
    }
}
