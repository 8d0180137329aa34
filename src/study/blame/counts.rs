//! What one level counted for each site.

use foldhash::HashMap;

use super::sites::{Site, SiteTally, Sites, Tag};
use super::time_map::TimeMap;
use crate::cache::{Event, Geometry, Log, Logged, MissClass, MissClasses};
use crate::trace::Block;
use crate::{Error, Only, limits};

/// What an entry of either table takes while that grows.
const BYTES_AN_ENTRY: u64 = 80;

pub(super) struct LevelCounts {
    geometry: Geometry,
    pub(super) is_counting: bool,
    /// By site. Each may stop short of the last.
    pub(super) accesses: Vec<u64>,
    pub(super) misses: Vec<u64>,
    pub(super) classes: Vec<MissClasses>,
    /// The site that last evicted each line.
    evictors: HashMap<u64, u32>,
    /// The conflict misses, by the site that evicted the line, the one that missed it, and the set.
    pub(super) conflicts: HashMap<[u32; 3], u64>,
    pub(super) time_map: Option<TimeMap>,
}

impl LevelCounts {
    pub(super) fn new(geometry: Geometry, maps_time: bool) -> Self {
        Self {
            geometry,
            is_counting: false,
            accesses: Vec::new(),
            misses: Vec::new(),
            classes: Vec::new(),
            evictors: HashMap::default(),
            conflicts: HashMap::default(),
            time_map: maps_time.then(|| TimeMap::new(geometry.sets())),
        }
    }

    /// Gives a first level the accesses of the records of its `side`, or of both.
    pub(super) fn take_records(&mut self, side: Option<Only>, sites: &Sites) {
        let accesses = |(site, tally): (&Site, &SiteTally)| {
            let is_served = site.kind.is_access() && side.is_none_or(|it| it.keeps(site.kind));
            if is_served { tally.records + tally.further_lines } else { 0 }
        };
        self.accesses = sites.all().zip(&sites.tallies).map(accesses).collect();
    }

    /// Counts the accesses that a lower level's `tagged` requests make.
    pub(super) fn take_requests(&mut self, tagged: &Block, sites: &Sites) {
        if !self.is_counting {
            return;
        }
        self.accesses.resize(sites.all().len(), 0);
        let line_bits = self.geometry.line_bits();
        for (record, &tag) in tagged.records.iter().zip(&tagged.pcs) {
            let lines = record.line_count(line_bits) as u64;
            self.accesses[Tag(tag).site()] += lines * u64::from(record.kind().is_access());
        }
    }

    /// Empties `log`. Its entries have tags for PCs, unless all have the one `tag`.
    #[inline]
    pub(super) fn read(
        &mut self,
        log: &mut Log,
        tag: Option<Tag>,
        sites: &Sites,
    ) -> Result<(), Error> {
        if log.entries.is_empty() {
            return Ok(());
        }
        self.accesses.resize(sites.all().len(), 0);
        self.misses.resize(sites.all().len(), 0);
        for Logged { pc, address, event } in log.entries.drain(..) {
            let tag = tag.unwrap_or(Tag(pc));
            match event {
                Event::Eviction => _ = self.evictors.insert(address, tag.site() as u32),
                _ if !self.is_counting => {}
                Event::Hit => self.accesses[tag.site()] += 1,
                Event::Miss(class) => {
                    self.accesses[tag.site()] += u64::from(log.keeps_hits);
                    self.miss(tag, address, class);
                }
            }
        }
        let entries = self.evictors.len() + self.conflicts.len();
        limits::check_memory("telling who evicts whom", entries as u64 * BYTES_AN_ENTRY)
    }

    #[inline]
    fn miss(&mut self, tag: Tag, address: u64, class: Option<MissClass>) {
        let (site, set) = (tag.site(), || self.geometry.set_of(address));
        self.misses[site] += 1;
        self.time_map.iter_mut().for_each(|map| map.add(tag.time(), set()));
        let Some(class) = class else { return };
        self.classes.resize(self.misses.len(), MissClasses::default());
        self.classes[site].count(class);
        if class == MissClass::Conflict
            && let Some(&evictor) = self.evictors.get(&address)
        {
            *self.conflicts.entry([evictor, site as u32, set() as u32]).or_default() += 1;
        }
    }
}
