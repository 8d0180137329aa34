//! The names of the abstract policies.

use std::str::FromStr;

use crate::text;

/// A fully associative paging policy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum PagingPolicy {
    /// Evicts the least recently used page.
    Lru,
    /// Evicts the page that came in first.
    Fifo,
    /// Evicts the first page at the hand that has not been used since the hand last passed.
    Clock,
    /// Evicts the page that came in last.
    Lifo,
    /// Evicts the page with the fewest requests since it came in, least recently used first.
    Lfu,
    /// Flush when full: evicts every page.
    Fwf,
    /// Evicts the lowest unmarked frame, unmarking all when there is none.
    Mark,
    /// As [`Mark`](Self::Mark), with each unmarked frame equally likely.
    MarkRandom,
    /// Evicts any page with equal chance.
    Random,
    /// Belady's optimum: evicts the page whose next request is farthest off.
    Opt,
    /// The optimum among policies that may serve a miss without keeping the page.
    OptBypass,
}

impl PagingPolicy {
    /// Every policy.
    pub const ALL: &[Self] = &[
        Self::Lru,
        Self::Fifo,
        Self::Clock,
        Self::Lifo,
        Self::Lfu,
        Self::Fwf,
        Self::Mark,
        Self::MarkRandom,
        Self::Random,
        Self::Opt,
        Self::OptBypass,
    ];

    /// The name, then its aliases.
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::Lru => &["lru", "true-lru"],
            Self::Fifo => &["fifo", "round-robin"],
            Self::Clock => &["clock", "second-chance"],
            Self::Lifo => &["lifo"],
            Self::Lfu => &["lfu"],
            Self::Fwf => &["fwf", "flush-when-full"],
            Self::Mark => &["mark", "nru", "marking"],
            Self::MarkRandom => &["mark-random", "random-mark"],
            Self::Random => &["random", "rand"],
            Self::Opt => &["opt", "belady", "lfd", "min", "optimal", "farthest-in-future"],
            Self::OptBypass => &["opt-bypass", "belady-bypass"],
        }
    }

    /// The name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        self.names()[0]
    }

    /// Whether evictions depend on the seed.
    pub fn is_random(self) -> bool {
        matches!(self, Self::MarkRandom | Self::Random)
    }

    /// Whether the policy decides without seeing later requests.
    pub fn is_online(self) -> bool {
        !matches!(self, Self::Opt | Self::OptBypass)
    }
}

impl FromStr for PagingPolicy {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        by_name("paging", text, Self::ALL, Self::names)
    }
}

text::shown_by_name!(PagingPolicy);

/// A name that is no policy's.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown {family} policy {name:?}; {suggestion}the {family} policies are {choices}")]
pub struct UnknownName {
    family: &'static str,
    name: String,
    suggestion: String,
    choices: String,
}

/// The one of `all` that has `name` among its `names`.
pub(super) fn by_name<T: Copy>(
    family: &'static str,
    name: &str,
    all: &[T],
    names: fn(T) -> &'static [&'static str],
) -> Result<T, UnknownName> {
    let unknown =
        |(suggestion, choices)| UnknownName { family, name: name.into(), suggestion, choices };
    text::choose(name, all, |&it| names(it)).map_err(unknown)
}
