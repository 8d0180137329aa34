//! The list of built-in policies: their names, and how each is built.

use std::fmt;
use std::str::FromStr;

use super::age::Age;
use super::bit_plru::BitPlru;
use super::clock::Clock;
use super::fifo::Fifo;
use super::lru::Lru;
use super::mark::Mark;
use super::plru::Plru;
use super::random::Random;
use super::register::{NARROW_WAYS, Narrow, Storage, Wide};
use super::srrip::Srrip;
use super::{Bank, Policy, Registers, Settles};
use crate::text::nearest;

/// Code that is generic over the policy, for a policy chosen at run time.
pub(crate) trait Visitor {
    type Output;
    fn visit<P: Policy>(self, policy: P) -> Self::Output;
}

macro_rules! policies {
    (|$ways:ident, $S:ident| $($kind:ident, [$($name:literal),+], $summary:literal, $build:expr;)+) => {
        /// A built-in replacement policy.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum PolicyKind {
            $(#[doc = $summary] $kind,)+
            /// Belady's optimum. It knows the future, so it is an oracle and no circuit.
            Opt,
        }

        impl PolicyKind {
            /// Every policy that can be built as a circuit: all but [`Opt`](Self::Opt).
            pub const HARDWARE: &[Self] = &[$(Self::$kind),+];

            /// The name, then its aliases.
            fn names(self) -> &'static [&'static str] {
                match self {
                    $(Self::$kind => &[$($name),+],)+
                    Self::Opt => &["opt", "belady", "lfd", "min", "optimal"],
                }
            }

            /// What the policy is, in a few words.
            pub fn summary(self) -> &'static str {
                match self {
                    $(Self::$kind => $summary,)+
                    Self::Opt => "Belady's optimum",
                }
            }

            fn visit_with<$S: Storage, V: Visitor>(self, $ways: usize, visitor: V) -> Option<V::Output> {
                match self {
                    $(Self::$kind => Some(visitor.visit($build)),)+
                    Self::Opt => None,
                }
            }
        }
    };
}

policies! { |ways, S|
    Lru, ["lru", "true-lru"], "True LRU by age counters", Lru::<S::Ages>::new(ways);
    Age1, ["age1"], "1-bit age counters", Age::<S::Ages>::new(ways, 1);
    Age2, ["age2"], "2-bit age counters", Age::<S::Ages>::new(ways, 2);
    Age3, ["age3"], "3-bit age counters", Age::<S::Ages>::new(ways, 3);
    Plru, ["plru", "tree-plru", "pseudo-lru"], "Tree pseudo-LRU", Plru::<S::Tree>::new(ways);
    BitPlru, ["bit-plru", "mru-bits"], "MRU bits", BitPlru::<S::Flags>::new(ways);
    Clock, ["clock", "second-chance"], "CLOCK", Clock::<S::Flags, false>::new(ways);
    ClockCold, ["clock-cold"], "CLOCK, filling unreferenced", Clock::<S::Flags, true>::new(ways);
    Mark, ["mark", "nru", "marking"], "1-bit marking", Mark::<S::Flags, false>::new(ways);
    MarkRandom, ["mark-random", "random-mark"], "Randomised marking", Mark::<S::Flags, true>::new(ways);
    Fifo, ["fifo", "round-robin"], "First in, first out", Fifo::new(ways);
    Srrip, ["srrip", "rrip"], "Static re-reference interval prediction", Srrip::<S::Counters>::new(ways);
    Random, ["random", "rand"], "Uniformly random", Random::new(ways);
}

impl PolicyKind {
    /// The hardware policies, then [`Opt`](Self::Opt).
    pub fn all() -> impl Iterator<Item = Self> {
        Self::HARDWARE.iter().copied().chain([Self::Opt])
    }

    /// The name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        self.names()[0]
    }

    /// The width of one set's register. It is 0 for [`Opt`](Self::Opt), which has none.
    pub fn state_bits(self, ways: usize) -> u64 {
        struct Width;
        impl Visitor for Width {
            type Output = u64;
            fn visit<P: Policy>(self, policy: P) -> u64 {
                policy.register(&policy.reset()).width()
            }
        }
        self.visit_with::<Wide, _>(ways.max(1), Width).unwrap_or(0)
    }

    /// Whether victims depend on the seed.
    pub fn is_random(self) -> bool {
        self.habits().0
    }

    /// Which repeated hits the policy need not see.
    pub(crate) fn settles(self) -> Settles {
        self.habits().1
    }

    fn habits(self) -> (bool, Settles) {
        struct Habits;
        impl Visitor for Habits {
            type Output = (bool, Settles);
            fn visit<P: Policy>(self, policy: P) -> Self::Output {
                (policy.is_random(), policy.settles())
            }
        }
        self.visit_with::<Wide, _>(1, Habits).unwrap_or((false, Settles::Never))
    }

    /// Builds the policy's logic and hands it to `visitor`. There is none for `Opt`.
    pub(crate) fn visit<V: Visitor>(self, ways: usize, visitor: V) -> Option<V::Output> {
        if ways <= NARROW_WAYS {
            self.visit_narrow(ways, visitor)
        } else {
            self.visit_wide(ways, visitor)
        }
    }

    /// As [`visit`](Self::visit), for at most [`NARROW_WAYS`] ways: registers are machine words.
    pub(crate) fn visit_narrow<V: Visitor>(self, ways: usize, visitor: V) -> Option<V::Output> {
        assert!(ways <= NARROW_WAYS);
        self.visit_with::<Narrow, V>(ways, visitor)
    }

    /// As [`visit`](Self::visit), with the registers that suit any number of ways.
    pub(crate) fn visit_wide<V: Visitor>(self, ways: usize, visitor: V) -> Option<V::Output> {
        self.visit_with::<Wide, V>(ways, visitor)
    }

    /// The registers of a whole cache, at reset. There are none for `Opt`.
    pub(crate) fn bank(self, sets: usize, ways: usize, seed: u64) -> Option<Box<dyn Bank>> {
        struct Build(usize, u64);
        impl Visitor for Build {
            type Output = Box<dyn Bank>;
            fn visit<P: Policy>(self, policy: P) -> Box<dyn Bank> {
                Box::new(Registers::new(policy, self.0, self.1))
            }
        }
        self.visit(ways, Build(sets, seed))
    }
}

/// A name that is no policy's.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unknown policy {name:?}; {}the policies are {}", self.suggestion(), Self::choices())]
pub struct UnknownPolicy {
    name: String,
}

impl UnknownPolicy {
    fn suggestion(&self) -> String {
        if self.name.contains(',') {
            return "only one can be given here (compare and sweep take --policies); ".into();
        }
        let names = PolicyKind::all().flat_map(|kind| kind.names().iter().copied());
        nearest(&self.name, names)
            .map_or(String::new(), |name| format!("did you mean {name}? If not, "))
    }

    fn choices() -> String {
        PolicyKind::all().map(PolicyKind::name).collect::<Vec<_>>().join(", ")
    }
}

impl FromStr for PolicyKind {
    type Err = UnknownPolicy;

    fn from_str(text: &str) -> Result<Self, UnknownPolicy> {
        let name = text.trim().to_lowercase().replace('_', "-");
        Self::all()
            .find(|kind| kind.names().contains(&name.as_str()))
            .ok_or_else(|| UnknownPolicy { name: text.to_owned() })
    }
}

impl fmt::Display for PolicyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl serde::Serialize for PolicyKind {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> serde::Deserialize<'de> for PolicyKind {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
