//! What one cache counted.

use super::MissClass;
use crate::trace::{Kind, Only};

/// The counts of one cache since counting began.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// Data reads, one for each line that a record covers.
    pub reads: u64,
    /// Data reads that missed.
    pub read_misses: u64,
    /// Writes, one for each line that a record covers.
    pub writes: u64,
    /// Writes that missed.
    pub write_misses: u64,
    /// Instruction fetches, one for each line that a record covers.
    pub ifetches: u64,
    /// Instruction fetches that missed.
    pub ifetch_misses: u64,
    /// Valid lines that a fill replaced.
    pub evictions: u64,
    /// Dirty lines written below, by an eviction or a clean.
    pub writebacks: u64,
    /// Lines that are dirty now.
    pub dirty_at_end: u64,
    /// Bytes read from below.
    pub bytes_in: u64,
    /// Bytes written below.
    pub bytes_out: u64,
    /// Fills, write-backs and passed-on writes sent below.
    pub requests_below: u64,
    /// Cycles spent on choosing victims, and one for each hit in the victim cache.
    pub victim_cycles: u64,
    /// The bytes of the sub-blocks, or else the lines, that are dirty now.
    #[serde(default)]
    pub dirty_bytes_at_end: u64,
    /// Misses that found their line, without some sub-block.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub sub_block_misses: u64,
    /// Prefetches, whether they hit or missed. They are no accesses.
    #[serde(default)]
    pub prefetches: u64,
    /// Those that brought a sub-block in.
    #[serde(default)]
    pub prefetch_misses: u64,
    /// Prefetched sub-blocks whose first use was a hit.
    #[serde(default)]
    pub useful_prefetches: u64,
    /// Misses that the victim cache served.
    #[serde(default)]
    pub victim_hits: u64,
    /// Lines that an inclusive level below took away when it evicted them.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub back_invalidations: u64,
    /// The dirty ones among those. They go straight to memory, and are in no other count.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub back_writebacks: u64,
    /// Clean victims that moved to an exclusive level below.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub clean_victims: u64,
    /// The misses by cause, if they were classified.
    #[serde(flatten)]
    pub classes: Option<MissClasses>,
}

/// Misses by their cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct MissClasses {
    /// The first access to a line.
    pub compulsory: u64,
    /// Later misses that a fully associative cache of the same size has too.
    pub capacity: u64,
    /// Misses where that cache hits.
    pub conflict: u64,
}

impl MissClasses {
    pub(crate) fn count(&mut self, class: MissClass) {
        *match class {
            MissClass::Compulsory => &mut self.compulsory,
            MissClass::Capacity => &mut self.capacity,
            MissClass::Conflict => &mut self.conflict,
        } += 1;
    }

    pub(crate) fn combined(self, other: Self, with: fn(u64, u64) -> u64) -> Self {
        Self {
            compulsory: with(self.compulsory, other.compulsory),
            capacity: with(self.capacity, other.capacity),
            conflict: with(self.conflict, other.conflict),
        }
    }
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

impl Counts {
    /// Reads, writes and fetches together.
    pub fn accesses(&self) -> u64 {
        self.reads + self.writes + self.ifetches
    }

    /// Misses of all kinds.
    pub fn misses(&self) -> u64 {
        self.read_misses + self.write_misses + self.ifetch_misses
    }

    /// Misses that did not find their line's tag. Without sub-blocks, that is all of them.
    pub fn line_misses(&self) -> u64 {
        self.misses() - self.sub_block_misses
    }

    /// Misses that no victim cache served. Caches are ranked by these.
    pub fn net_misses(&self) -> u64 {
        self.misses() - self.victim_hits
    }

    /// Hits of all kinds.
    pub fn hits(&self) -> u64 {
        self.accesses() - self.misses()
    }

    /// Misses an access, or 0 with no accesses.
    pub fn miss_ratio(&self) -> f64 {
        self.misses() as f64 / self.accesses().max(1) as f64
    }

    #[inline]
    pub(crate) fn count_access(&mut self, kind: Kind, hit: bool) {
        let [read, write, fetch] =
            [Kind::Read, Kind::Write, Kind::Fetch].map(|it| u64::from(kind == it));
        self.add_hits(Tally { reads: read, writes: write, ifetches: fetch });
        if !hit {
            self.read_misses += read;
            self.write_misses += write;
            self.ifetch_misses += fetch;
        }
    }

    #[inline]
    pub(crate) fn add_hits(&mut self, hits: Tally) {
        self.reads += hits.reads;
        self.writes += hits.writes;
        self.ifetches += hits.ifetches;
    }

    /// The counts of two shares of one cache together.
    pub(crate) fn plus(self, other: Self) -> Self {
        self.combined(other, u64::wrapping_add)
    }

    /// What happened since the `earlier` counts. Dirty lines are no event, and are left at zero.
    pub(crate) fn since(self, earlier: Self) -> Self {
        Self { dirty_at_end: 0, dirty_bytes_at_end: 0, ..self.combined(earlier, u64::wrapping_sub) }
    }

    /// This names every count, so that a new one cannot be taken from one side alone.
    fn combined(self, other: Self, with: fn(u64, u64) -> u64) -> Self {
        Self {
            reads: with(self.reads, other.reads),
            read_misses: with(self.read_misses, other.read_misses),
            writes: with(self.writes, other.writes),
            write_misses: with(self.write_misses, other.write_misses),
            ifetches: with(self.ifetches, other.ifetches),
            ifetch_misses: with(self.ifetch_misses, other.ifetch_misses),
            evictions: with(self.evictions, other.evictions),
            writebacks: with(self.writebacks, other.writebacks),
            dirty_at_end: with(self.dirty_at_end, other.dirty_at_end),
            bytes_in: with(self.bytes_in, other.bytes_in),
            bytes_out: with(self.bytes_out, other.bytes_out),
            requests_below: with(self.requests_below, other.requests_below),
            victim_cycles: with(self.victim_cycles, other.victim_cycles),
            dirty_bytes_at_end: with(self.dirty_bytes_at_end, other.dirty_bytes_at_end),
            sub_block_misses: with(self.sub_block_misses, other.sub_block_misses),
            prefetches: with(self.prefetches, other.prefetches),
            prefetch_misses: with(self.prefetch_misses, other.prefetch_misses),
            useful_prefetches: with(self.useful_prefetches, other.useful_prefetches),
            victim_hits: with(self.victim_hits, other.victim_hits),
            back_invalidations: with(self.back_invalidations, other.back_invalidations),
            back_writebacks: with(self.back_writebacks, other.back_writebacks),
            clean_victims: with(self.clean_victims, other.clean_victims),
            classes: self.classes.map(|it| it.combined(other.classes.unwrap_or_default(), with)),
        }
    }

    /// Starts again from zero. Dirty lines are a state and no event, so they stay.
    pub(crate) fn restart(&mut self) {
        let classes = self.classes.map(|_| MissClasses::default());
        *self = Self { dirty_at_end: self.dirty_at_end, classes, ..Self::default() };
    }
}

/// How many accesses there were of each kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tally {
    pub(crate) reads: u64,
    pub(crate) writes: u64,
    pub(crate) ifetches: u64,
}

impl Tally {
    pub(crate) fn total(self) -> u64 {
        self.reads + self.writes + self.ifetches
    }

    /// Those of one side, or all.
    pub(crate) fn of(self, side: Option<Only>) -> Self {
        match side {
            Some(Only::Instructions) => Self { reads: 0, writes: 0, ..self },
            Some(Only::Data) => Self { ifetches: 0, ..self },
            None => self,
        }
    }

    /// These, less `some` of them.
    pub(crate) fn without(self, some: Self) -> Self {
        Self {
            reads: self.reads - some.reads,
            writes: self.writes - some.writes,
            ifetches: self.ifetches - some.ifetches,
        }
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.reads += other.reads;
        self.writes += other.writes;
        self.ifetches += other.ifetches;
    }
}
