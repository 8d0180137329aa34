//! Everything that describes one cache.

use super::Geometry;
use crate::prefetch::PrefetcherKind;
use crate::replacement::{NARROW_WAYS, PolicyKind, Setting};

/// The bits of an address that storage is counted for, unless the user says otherwise.
pub(crate) const ADDRESS_BITS: u32 = 48;

/// Who picks the way for a fill while the set has invalid ways.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize,
)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Fill {
    /// An invalid way, usually the lowest; only a full set asks the policy.
    #[default]
    Invalid,
    /// Always the policy, as when the replacement logic does not see the valid bits.
    Policy,
}

/// One cache: its shape, its policy and its rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct CacheConfig {
    /// Sets, ways and line size.
    pub geometry: Geometry,
    /// The replacement policy.
    pub policy: PolicyKind,
    /// Send every write below, so that no line is ever dirty.
    pub write_through: bool,
    /// Fill on a write miss. Without it the write goes below and changes nothing here.
    pub write_allocate: bool,
    /// Who picks the way for a fill while the set has invalid ways.
    pub fill: Fill,
    /// Send a victim's write-back before the fill request, not after it.
    pub writeback_first: bool,
    /// Charge CLOCK a cycle for each way that its hand examines, not one for the eviction.
    pub serial_sweep: bool,
    /// Sort the misses into compulsory, capacity and conflict.
    pub classify: bool,
    /// Seeds the LFSR of the random policies.
    pub seed: u64,
    /// The cycles that an access costs at this level.
    pub hit_cycles: u32,
    /// The lines of the victim cache beside the sets, if there is one.
    pub victims: u32,
    /// The bytes that have a valid and a dirty bit of their own. With none, that is the whole line.
    pub sub_block: Option<u32>,
    /// The prefetcher.
    pub prefetch: Option<PrefetcherKind>,
    /// How far ahead it prefetches: in sub-blocks, or in strides.
    pub prefetch_distance: u32,
    /// It takes the requests of another level. Only an engine's own copy says so.
    pub(crate) is_lower: bool,
}

impl CacheConfig {
    /// A write-back, write-allocate cache that takes one cycle an access.
    pub fn new(geometry: Geometry, policy: PolicyKind) -> Self {
        Self {
            geometry,
            policy,
            write_through: false,
            write_allocate: true,
            fill: Fill::Invalid,
            writeback_first: false,
            serial_sweep: false,
            classify: false,
            seed: 0,
            hit_cycles: 1,
            victims: 0,
            sub_block: None,
            prefetch: None,
            prefetch_distance: 1,
            is_lower: false,
        }
    }

    /// What its policy is built for.
    pub(crate) fn setting(&self) -> Setting {
        Setting { sets: self.geometry.sets(), ways: self.geometry.ways(), is_lower: self.is_lower }
    }

    /// The policy, and what it is built for, in these sets and ways: its own or its twin's.
    pub(super) fn policy_in(&self, sets: usize, ways: usize) -> (PolicyKind, Setting) {
        (self.policy.at_ways(ways), Setting { sets, ways, ..self.setting() })
    }

    /// The bits of a tag, where addresses have `address_bits`.
    pub(crate) fn tag_bits(&self, address_bits: u32) -> u32 {
        address_bits.saturating_sub(self.geometry.line_bits() + self.geometry.sets_in_use().ilog2())
    }

    /// The bits of the policy's registers that all sets share, but for a random policy's LFSR.
    pub(crate) fn shared_bits(&self, address_bits: u32) -> u64 {
        let bank = self.policy.wide_bank(self.setting());
        bank.map_or(0, |bank| bank.shared_bits(self.tag_bits(address_bits)))
    }

    /// The shape of the cache that runs beside this one to classify its misses, if one does.
    pub(super) fn twin(&self) -> Option<Geometry> {
        self.classify.then(|| self.geometry.fully_associative())
    }

    /// What the user should know of that cache, if it cannot have this one's policy.
    pub(crate) fn twin_note(&self) -> Option<String> {
        let (own, twin) = (self.policy, self.policy.at_ways(self.twin()?.ways()));
        (twin != own).then(|| {
            format!("The misses of {own} are classified against a fully associative {twin}, since its vector fits no other ways.")
        })
    }

    /// An upper estimate of the host memory that simulating this cache takes, in bytes.
    pub(crate) fn memory(&self) -> u64 {
        // A wide set adds an entry in the index of lines, and its registers live on the heap.
        let of = |geometry: Geometry| {
            let (per_line, per_set) =
                if geometry.ways() <= NARROW_WAYS { (10, 64) } else { (64, 512) };
            let states = if self.tracks_sub_blocks() { self.sub_blocks() as u64 + 32 } else { 0 };
            let may_be_plain =
                geometry.ways() > NARROW_WAYS || geometry.line() < 8 || self.classify;
            let runs = if may_be_plain { super::runs::MEMORY } else { 0 };
            geometry.lines() as u64 * (per_line + states) + geometry.sets() as u64 * per_set + runs
        };
        of(self.geometry) + self.twin().map_or(0, of)
    }
}
