//! The names of the abstract policies.

use std::fmt;
use std::str::FromStr;

use crate::text::nearest;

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

impl fmt::Display for PagingPolicy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl serde::Serialize for PagingPolicy {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// A name that is no policy's.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown {family} policy {name:?}; {}the {family} policies are {choices}",
    nearest.map_or(String::new(), |name| format!("did you mean {name}? If not, ")))]
pub struct UnknownName {
    family: &'static str,
    name: String,
    nearest: Option<&'static str>,
    choices: String,
}

/// The one of `all` that has `text` among its `names`.
pub(super) fn by_name<T: Copy>(
    family: &'static str,
    text: &str,
    all: &[T],
    names: fn(T) -> &'static [&'static str],
) -> Result<T, UnknownName> {
    let name = text.trim().to_lowercase().replace('_', "-");
    let found = all.iter().copied().find(|&policy| names(policy).contains(&name.as_str()));
    found.ok_or_else(|| UnknownName {
        family,
        name: text.to_owned(),
        nearest: nearest(&name, all.iter().flat_map(|&policy| names(policy).iter().copied())),
        choices: all.iter().map(|&policy| names(policy)[0]).collect::<Vec<_>>().join(", "),
    })
}
