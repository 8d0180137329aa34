//! The list of built-in policies, and how each is built.

use super::age::Age;
use super::bit_plru::BitPlru;
use super::bit_plru_n::BitPlruN;
use super::clock::Clock;
use super::dip::Dip;
use super::drrip::Drrip;
use super::fifo::Fifo;
use super::insertion::Insertion;
use super::ipv::Ipv;
use super::lip::Lip;
use super::lru::Lru;
use super::lru_plru4::LruPlru4;
use super::lru_stamps::LruStamps;
use super::mark::Mark;
use super::plru::Plru;
use super::qlru::Qlru;
use super::random::Random;
use super::register::{Ages, NARROW_WAYS, Narrow, Storage, Tree, Wide};
use super::ship::Ship;
use super::srrip::Srrip;
use super::{
    Bank, CachePolicy, FamilyMember, Group, OutsidePolicy, PerSet, Promises, Setting, Settles, bank,
};
use crate::Error;

/// The sets that a policy is built for, to answer a question that names no cache.
const USUAL_SETS: usize = 64;

/// Code that is generic over the policy, for a policy chosen at run time.
pub(crate) trait Visitor {
    type Output;
    fn visit(self, policy: impl CachePolicy) -> Self::Output;
}

macro_rules! policies {
    (
        |$setting:ident, $ways:ident, $S:ident|
        named { $($kind:ident, [$($name:literal),+], $summary:literal, $rule:literal, $used:literal, $build:expr;)+ }
        families { $($family:ident($member:ident), $family_summary:literal, $family_build:expr;)+ }
    ) => {
        /// A replacement policy, by name.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum PolicyKind {
            $(#[doc = $summary] $kind,)+
            $(#[doc = concat!($family_summary, ". To get one, parse its name.")] $family(FamilyMember),)+
            /// Belady's optimum. It knows the future, so it is an oracle and no circuit.
            Opt,
            /// One that [`define`](Self::define) has named.
            Outside(OutsidePolicy),
        }

        impl PolicyKind {
            /// Every built-in policy that is of no family, but for [`Opt`](Self::Opt).
            pub const NAMED: &[Self] = &[$(Self::$kind),+];

            /// The name, then its aliases.
            pub(crate) fn names(&self) -> &[&'static str] {
                match self {
                    $(Self::$kind => &[$($name),+],)+
                    $(Self::$family(FamilyMember(name)))|+ | Self::Outside(OutsidePolicy(name)) => {
                        std::slice::from_ref(name)
                    }
                    Self::Opt => &["opt", "belady", "lfd", "min", "optimal"],
                }
            }

            /// What the policy is, in a few words.
            pub fn summary(self) -> &'static str {
                match self {
                    $(Self::$kind => $summary,)+
                    $(Self::$family(_) => $family_summary,)+
                    Self::Opt => "Belady's optimum",
                    Self::Outside(policy) => &policy.definition().summary,
                }
            }

            /// For a policy of no family: its rule in a line, and where it is used or comes from.
            pub(crate) fn rule_and_use(self) -> Option<(&'static str, &'static str)> {
                match self {
                    $(Self::$kind => Some(($rule, $used)),)+
                    Self::Opt => Some(("evicts the line whose next use is farthest off", "an oracle: the lower bound")),
                    _ => None,
                }
            }

            /// Builds the logic of a built-in policy, on registers of one form, for `visitor`.
            fn visit<$S: Storage, V: Visitor>(self, $setting: Setting, visitor: V) -> Option<V::Output> {
                let $ways = $setting.ways;
                match self {
                    $(Self::$kind => Some(visitor.visit($build)),)+
                    $(Self::$family($member) => Some(visitor.visit($family_build)),)+
                    Self::Opt | Self::Outside(_) => None,
                }
            }
        }
    };
}

policies! { |setting, ways, S|
    named {
        Lru, ["lru", "true-lru"], "True LRU by age counters",
            "evicts the least recently used line", "the usual baseline",
            PerSet(Lru::<S::Ages>::new(ways));
        Age1, ["age1"], "1-bit age counters", "lru, with ages capped at 1", "",
            PerSet(Age::<S::Ages>::new(ways, 1));
        Age2, ["age2"], "2-bit age counters", "lru, with ages capped at 3", "",
            PerSet(Age::<S::Ages>::new(ways, 2));
        Age3, ["age3"], "3-bit age counters", "lru, with ages capped at 7", "",
            PerSet(Age::<S::Ages>::new(ways, 3));
        Plru, ["plru", "tree-plru", "pseudo-lru"], "Tree pseudo-LRU",
            "a tree points away from the latest touch", "Skylake L1D; Haswell L1D, L2",
            PerSet(Plru::<S::Tree>::new(ways));
        BitPlru, ["bit-plru", "mru-bits"], "MRU bits",
            "a bit a way; the last to be set clears the rest", "Nehalem L3",
            PerSet(BitPlru::<S::Flags>::new(ways));
        Clock, ["clock", "second-chance"], "CLOCK",
            "a hand clears used bits until one is clear", "paging",
            PerSet(Clock::<S::Flags, false>::new(ways));
        ClockCold, ["clock-cold"], "CLOCK, filling unreferenced",
            "clock, but a fill leaves its bit clear", "",
            PerSet(Clock::<S::Flags, true>::new(ways));
        Mark, ["mark", "nru", "marking"], "1-bit marking",
            "a bit a way; a miss clears a full set of bits", "paging theory",
            PerSet(Mark::<S::Flags, false>::new(ways));
        MarkRandom, ["mark-random", "random-mark"], "Randomised marking",
            "mark, evicting any unmarked way by the LFSR", "paging theory",
            PerSet(Mark::<S::Flags, true>::new(ways));
        Fifo, ["fifo", "round-robin"], "First in, first out", "evicts the ways in turn", "",
            PerSet(Fifo::new(ways));
        Srrip, ["srrip", "rrip"], "Static re-reference interval prediction",
            "fills at 2, hits to 0, evicts at 3", "Jaleel et al., ISCA 2010",
            PerSet(Srrip::<S::Counters>::new(ways));
        Random, ["random", "rand"], "Uniformly random",
            "evicts any way, by the cache's LFSR", "Rocket L1; CVA6 L1",
            PerSet(Random::new(ways));
        LruPlru4, ["lru-plru4"], "LRU over pseudo-LRU groups of four",
            "lru over groups of four ways, plru in each", "Ice Lake L1D",
            PerSet(LruPlru4::<S::Ages, S::Tree>::new(ways));
        BitPlruN, ["bit-plru-n", "mru-n"], "MRU bits, in full sets only",
            "bit-plru, idle while a way is invalid", "Sandy Bridge L3",
            BitPlruN::<S::Flags>::new(ways);
        Lip, ["lip"], "LRU insertion policy",
            "lru, but a fill is the oldest", "Qureshi et al., ISCA 2007",
            PerSet(Lip::<S::Ages>::new(ways));
        Bip, ["bip"], "Bimodal insertion policy",
            "lip, but one fill in 32 is the youngest", "Qureshi et al., ISCA 2007",
            Dip::<S::Ages>::new(ways, Insertion::bimodal());
        Dip, ["dip"], "Dynamic insertion policy",
            "leader sets choose between lru and bip", "Qureshi et al., ISCA 2007",
            Dip::<S::Ages>::new(ways, Insertion::duel(setting.sets));
        Brrip, ["brrip"], "Bimodal re-reference interval prediction",
            "srrip, but 31 fills in 32 are at 3", "Jaleel et al., ISCA 2010",
            Drrip::<S::Counters>::new(setting, Insertion::bimodal());
        Drrip, ["drrip"], "Dynamic re-reference interval prediction",
            "leader sets choose between srrip and brrip", "Jaleel et al., ISCA 2010",
            Drrip::<S::Counters>::new(setting, Insertion::duel(setting.sets));
        Ship, ["ship"], "Signature-based hit prediction",
            "srrip, filling at 3 if the PC's lines go unused", "Wu et al., MICRO 2011",
            Ship::<S::Counters, S::Ages>::new(setting);
    }
    families {
        Qlru(member), "Quad-age LRU", Qlru::<S::Counters>::new(ways, member.rule());
        LruIpv(member), "LRU with an insertion and promotion vector",
            Ipv::new(Lru::<S::Ages>::new(ways), S::Ages::new(ways, ways - 1), &member.vector());
        PlruIpv(member), "Tree pseudo-LRU with an insertion and promotion vector",
            Ipv::new(Plru::<S::Tree>::new(ways), S::Tree::new(ways), &member.vector());
    }
}

impl PolicyKind {
    /// The basic policies, which the default tables have. [`NAMED`](Self::NAMED) starts with them.
    pub const HARDWARE: &[Self] = Self::NAMED.split_at(13).0;

    /// The [basic](Self::HARDWARE) policies, then [`Opt`](Self::Opt).
    pub fn all() -> impl Iterator<Item = Self> {
        Self::HARDWARE.iter().copied().chain([Self::Opt])
    }

    /// The width of one set's register. It is 0 for [`Opt`](Self::Opt), which has none, and for a
    /// vector that is for other ways.
    pub fn state_bits(self, ways: usize) -> u64 {
        self.state_bits_in(USUAL_SETS, ways.max(1))
    }

    /// The same, in a cache of these sets and ways.
    pub(crate) fn state_bits_in(self, sets: usize, ways: usize) -> u64 {
        let width = |mut bank: Box<dyn Bank>| {
            bank.reset(1, 0);
            bank.register(0).width()
        };
        self.wide_bank(Setting::new(sets, ways)).map_or(0, width)
    }

    /// Whether victims depend on the seed.
    pub fn is_random(self) -> bool {
        !self.promises(Setting::new(USUAL_SETS, 8)).ignores_seed
    }

    /// Whether its sets share registers other than the LFSR.
    pub(crate) fn shares_state(self) -> bool {
        !self.is_random() && !self.promises(Setting::new(USUAL_SETS, 8)).independent_sets
    }

    /// Whether a set's victims follow from its own accesses so far, and from nothing else.
    pub(crate) fn follows_from_one_set(self) -> bool {
        self != Self::Opt && !self.is_random() && !self.shares_state()
    }

    /// Every built-in policy of that kind that has no vector.
    pub(crate) fn of_one_set() -> impl Iterator<Item = Self> {
        let named = Self::NAMED.iter().copied().filter(|policy| policy.follows_from_one_set());
        named.chain(Group::Qlru.policies())
    }

    /// What a replay may leave out.
    pub(crate) fn promises(self, setting: Setting) -> Promises {
        self.wide_bank(setting).map_or(OPT_PROMISES, |bank| bank.promises())
    }

    /// Refuses a policy from outside the crate, for `work` that cannot take one.
    pub(crate) fn check_built_in(self, work: &str) -> Result<(), Error> {
        let Self::Outside(_) = self else { return Ok(()) };
        Err(Error::Config(format!("{work} takes only the built-in policies, and not {self}")))
    }

    /// Hands `visitor` the logic of a built-in policy with at most [`NARROW_WAYS`] ways, whose
    /// registers are machine words.
    pub(crate) fn visit_narrow<V: Visitor>(
        self,
        setting: Setting,
        visitor: V,
    ) -> Option<V::Output> {
        let fits = setting.ways <= NARROW_WAYS && self.check_ways(setting.ways).is_ok();
        fits.then(|| self.visit::<Narrow, V>(setting, visitor))?
    }

    /// The logic for a cache. `Opt` needs an oracle.
    pub(crate) fn bank(self, setting: Setting) -> Result<Box<dyn Bank>, Error> {
        self.visit_narrow(setting, Erase).map_or_else(|| self.wide_bank(setting), Ok)
    }

    /// As [`bank`](Self::bank), with the registers that suit any number of ways and need no tables.
    pub(crate) fn wide_bank(self, setting: Setting) -> Result<Box<dyn Bank>, Error> {
        self.check_ways(setting.ways).map_err(Error::Config)?;
        match self {
            Self::Outside(policy) => Ok((policy.definition().bank)(setting.sets, setting.ways)),
            // With no need to place a way at a given age, a hit can be quicker than in a ring.
            Self::Lru => Ok(Erase.visit(PerSet(LruStamps(setting.ways)))),
            _ => self.visit::<Wide, _>(setting, Erase).ok_or(Error::NeedsFuture),
        }
    }

    /// The first policy known to choose just the victims of this one in a set of `ways`, where invalid
    /// ways are filled first or not.
    pub(crate) fn simplest(self, ways: usize, fills_invalid_first: bool) -> Self {
        use PolicyKind::{Age1, Age2, Age3, BitPlru, Clock, Fifo, Lru, LruPlru4, Plru};
        match (self, ways) {
            (Self::Outside(_), _) => self,
            // One way leaves no choice, and counters that can tell all the ways apart are true LRU's.
            (_, 1) | (Age1, ..=2) | (Age2, ..=4) | (Age3, ..=8) => Lru,
            (Plru | BitPlru | LruPlru4, 2) if fills_invalid_first => Lru,
            (Self::BitPlruN, _) if !fills_invalid_first => BitPlru,
            // LRU over two groups is the root of a tree.
            (LruPlru4, ..=8) => Plru,
            // The way behind the hand was filled last, so it is referenced and the hand never stops there.
            (Clock, 2) if fills_invalid_first => Fifo,
            (Self::Qlru(member), _) => member.rule().simplest().into(),
            _ => self,
        }
    }
}

/// A repeat leaves the order of a set's next uses as it was.
pub(crate) const OPT_PROMISES: Promises = Promises::per_set(Settles::AtOnce);

struct Erase;

impl Visitor for Erase {
    type Output = Box<dyn Bank>;

    fn visit(self, policy: impl CachePolicy) -> Box<dyn Bank> {
        bank(policy)
    }
}
