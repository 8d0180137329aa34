//! Numbers the sites, and tags each record with its site and its time.

use indexmap::IndexSet;

use super::space::{Place, Space};
use crate::trace::{Block, Kind, Mapping, Record};
use crate::{Error, limits, text};

const SITE_BITS: u32 = 24;
/// The entries of the table of recent sites. Tests make them collide.
const RECENT: usize = if cfg!(test) { 16 } else { 1 << 16 };
/// What a site takes, with its counts and its share of the rows.
const BYTES_A_SITE: u64 = 400;

/// One kind of access by one instruction to one variable or mapping.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Site {
    pub(super) pc: u64,
    pub(super) kind: Kind,
    pub(super) code: Place,
    /// A fetch has none.
    pub(super) data: Option<Place>,
}

/// A record's number among those counted, above its site's. That of a clean or invalidate is 0.
#[derive(Clone, Copy)]
pub(super) struct Tag(pub(super) u64);

impl Tag {
    #[inline]
    pub(super) fn new(time: u64, site: u32) -> Self {
        Self(time << SITE_BITS | u64::from(site))
    }

    #[inline]
    pub(super) fn site(self) -> usize {
        self.0 as usize % (1 << SITE_BITS)
    }

    /// It wraps round after 2^40 records.
    #[inline]
    pub(super) fn time(self) -> u64 {
        self.0 >> SITE_BITS
    }
}

/// The site of an instruction's accesses from `first` to `first + span`.
#[derive(Clone, Copy, Default)]
pub(super) struct Recent {
    pc: u64,
    pub(super) first: u64,
    pub(super) span: u64,
    pub(super) site: u32,
    /// The kind of access, and above that the [`Sites::epoch`] in which this holds.
    stamp: u32,
}

/// What was counted of one site's records.
#[derive(Clone, Copy, Default)]
pub(super) struct SiteTally {
    pub(super) records: u64,
    /// The lines that they cover after their first, in the first level that takes them.
    pub(super) further_lines: u64,
}

pub(super) struct Sites {
    pub(super) space: Space,
    sites: IndexSet<Site, foldhash::fast::RandomState>,
    recent: Box<[Recent; RECENT]>,
    /// Goes up with each mapping, in steps that leave room for a kind.
    epoch: u32,
    /// Those of the first level, for fetches and for the rest.
    line_bits: [u32; 2],
    /// The records that were counted.
    pub(super) time: u64,
    pub(super) tallies: Vec<SiteTally>,
    pub(super) invalidates: bool,
}

impl Sites {
    const EPOCH: u32 = 8;

    pub(super) fn new(space: Space, line_bits: [u32; 2]) -> Self {
        let maintenance =
            Site { pc: 0, kind: Kind::Clean, code: Place::default(), data: Some(Place::default()) };
        let recent = vec![Recent::default(); RECENT].try_into();
        Self {
            space,
            sites: IndexSet::from_iter([maintenance]),
            recent: recent.unwrap_or_else(|_| unreachable!("it has that length")),
            epoch: Self::EPOCH,
            time: 0,
            tallies: vec![SiteTally::default()],
            line_bits,
            invalidates: false,
        }
    }

    pub(super) fn all(&self) -> impl ExactSizeIterator<Item = &Site> {
        self.sites.iter()
    }

    pub(super) fn pc(&self, tag: Tag) -> u64 {
        self.sites[tag.site()].pc
    }

    pub(super) fn start_counting(&mut self) {
        self.time = 0;
        self.tallies.fill(SiteTally::default());
    }

    pub(super) fn map(&mut self, mapping: &Mapping) {
        self.space.map(mapping);
        self.epoch = self.epoch.checked_add(Self::EPOCH).unwrap_or_else(|| {
            self.recent.fill(Recent::default());
            Self::EPOCH
        });
    }

    /// Makes `tagged` the `records`, with tags for their `pcs`.
    pub(super) fn tag(
        &mut self,
        records: &[Record],
        pcs: &[u64],
        tagged: &mut Block,
    ) -> Result<(), Error> {
        tagged.records.clear();
        tagged.records.extend_from_slice(records);
        tagged.pcs.resize(records.len(), 0);
        for ((&record, &pc), tag) in records.iter().zip(pcs).zip(&mut tagged.pcs) {
            let site = self.site(record, pc).site;
            self.count(site, record, 1);
            *tag = if site == 0 { 0 } else { Tag::new(self.time, site).0 };
            self.time += 1;
        }
        self.check()
    }

    /// Those of the first level that takes a `kind` of access.
    #[inline(always)]
    pub(super) fn line_bits(&self, kind: Kind) -> u32 {
        self.line_bits[usize::from(kind != Kind::Fetch)]
    }

    /// Counts a `record` for its `site`, so many `times`.
    #[inline(always)]
    pub(super) fn count(&mut self, site: u32, record: Record, times: u64) {
        let lines = record.line_count(self.line_bits(record.kind())) as u64;
        let tally = &mut self.tallies[site as usize];
        tally.records += times;
        tally.further_lines += times * (lines - 1);
    }

    #[inline(always)]
    pub(super) fn site(&mut self, record: Record, pc: u64) -> Recent {
        // An instruction that takes turns at several places has an entry for each.
        let slot = pc.wrapping_add((record.address() >> 18).wrapping_mul(0x9e35));
        let slot = (slot ^ (record.kind() as u64) << 13) as usize % RECENT;
        let recent = self.recent[slot];
        let is_known = (recent.pc == pc)
            & (record.address().wrapping_sub(recent.first) <= recent.span)
            & (recent.stamp == self.epoch | record.kind() as u32);
        if is_known { recent } else { self.look_up(record, pc, slot) }
    }

    /// Adds the sites and the tallies of an `other` that has seen the same mappings.
    pub(super) fn add(&mut self, other: Self) {
        for (site, tally) in other.sites.into_iter().zip(other.tallies) {
            let index = self.sites.insert_full(site).0;
            self.tallies.resize(self.sites.len(), SiteTally::default());
            self.tallies[index].records += tally.records;
            self.tallies[index].further_lines += tally.further_lines;
        }
    }

    /// Fails if there are too many sites.
    pub(super) fn check(&self) -> Result<(), Error> {
        if self.sites.len() > 1 << SITE_BITS {
            let most = text::count(1 << SITE_BITS);
            return Err(Error::Config(format!(
                "blame tells at most {most} pairs of a PC and its data apart; use --limit"
            )));
        }
        limits::check_memory(
            "telling the trace's PCs apart",
            self.sites.len() as u64 * BYTES_A_SITE,
        )
    }

    /// The site of a record that is not the recent one in its `slot`.
    #[cold]
    #[inline(never)]
    fn look_up(&mut self, record: Record, pc: u64, slot: usize) -> Recent {
        let kind = record.kind();
        if !kind.is_access() {
            self.invalidates |= kind == Kind::Invalidate;
            return Recent::default();
        }
        let (data, extent) = (kind != Kind::Fetch).then(|| self.space.at(record.address())).unzip();
        let extent = extent.unwrap_or(0..=u64::MAX);
        let site =
            self.sites.insert_full(Site { pc, kind, code: self.space.at(pc).0, data }).0 as u32;
        let (first, span) = (*extent.start(), extent.end() - extent.start());
        self.recent[slot] = Recent { pc, first, span, site, stamp: self.epoch | kind as u32 };
        self.tallies.resize(self.sites.len(), SiteTally::default());
        self.recent[slot]
    }
}
