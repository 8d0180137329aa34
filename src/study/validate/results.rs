//! What a validation reports.

use crate::cache::CacheConfig;
use crate::replay::TraceSummary;
use crate::trace::Record;

/// The result of [`validate`](super::validate).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Validation {
    /// What was read.
    pub trace: TraceSummary,
    /// The cache's geometry and rules. Its policy is each check's own.
    pub cache: CacheConfig,
    /// Every check, whether it applied or not.
    pub checks: Vec<Check>,
}

impl Validation {
    /// Whether no check failed.
    pub fn ok(&self) -> bool {
        self.checks.iter().all(Check::ok)
    }
}

/// One claim about the simulator, and how it fared.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Check {
    /// A short name that does not change.
    pub name: String,
    /// What must hold, in words for the user.
    pub claim: String,
    /// What was counted, each under a name, up to the access at which the check ended.
    pub numbers: Vec<(String, u64)>,
    /// Whether it held.
    pub verdict: Verdict,
}

impl Check {
    /// Whether the check held or did not apply.
    pub fn ok(&self) -> bool {
        !matches!(self.verdict, Verdict::Fails { .. })
    }
}

/// How a check came out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The claim held throughout.
    Holds,
    /// The claim is false.
    Fails {
        /// What each side did.
        why: String,
        /// The first access that shows it, if that could be found.
        at: Option<Place>,
    },
    /// The claim is not made for this cache or trace. The text says why.
    DoesNotApply(String),
}

/// An access in a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// How many accesses were replayed before it, those of the warm-up too.
    pub index: u64,
    /// The access, or the whole record if the check cannot tell its lines apart.
    pub access: Record,
    /// Its set in the cache's own geometry.
    pub set: usize,
}
