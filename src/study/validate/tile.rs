//! A stretch of accesses, made ready once for all the sides that serve it.

use crate::cache::{Geometry, Prober};
use crate::replacement::hits::Probe;
use crate::trace::Record;

/// The accesses that each side serves before any claim is judged.
pub(super) const TILE: usize = if cfg!(test) { 64 } else { 4096 };

/// Requests are grouped by their set's number modulo this.
const GROUPS: usize = if cfg!(test) { 4 } else { 256 };

/// Some accesses, each to one line. Hardware is given them all.
pub(super) struct Tile {
    pub(super) accesses: Vec<Record>,
    pub(super) probes: Vec<Probe>,
    pub(super) geometry: Geometry,
    pub(super) in_sets: Requests,
    pub(super) in_one_set: Requests,
}

/// A tile as the theory sees it. There, sets know nothing of each other, so they need not keep the
/// order of the trace. A request for the page that its set was last asked for hits and changes
/// nothing, so it may be left out.
#[derive(Default)]
pub(super) struct Requests {
    /// For each request: its place in the tile, and its page.
    places: Vec<u16>,
    pages: Vec<u64>,
    /// For each run of requests to one set: that set, and where the run ends.
    runs: Vec<(usize, usize)>,
}

impl Tile {
    pub(super) fn new(geometry: Geometry) -> Self {
        let (accesses, probes, in_sets, in_one_set) = Default::default();
        Self { accesses, probes, geometry, in_sets, in_one_set }
    }

    /// Works out the probes and requests of the present accesses, and those `in_sets` if asked.
    pub(super) fn prepare(&mut self, in_sets: bool) {
        let line_bits = self.geometry.line_bits();
        let prober = Prober::new(line_bits);
        self.probes.clear();
        self.probes.extend(self.accesses.iter().map(|&access| prober.of(access)));

        let all = &mut self.in_one_set;
        all.places.clear();
        all.places.extend(0..self.accesses.len() as u16);
        all.pages.clear();
        all.pages.extend(self.accesses.iter().map(|access| access.address() >> line_bits));
        all.drop_repeats();
        all.runs = vec![(0, all.pages.len())];
        if in_sets {
            self.in_sets.group(all, self.geometry);
        }
    }
}

impl Requests {
    /// Runs of requests to one set, as the set, their places and their pages.
    pub(super) fn by_set(&self) -> impl Iterator<Item = (usize, &[u16], &[u64])> {
        let mut start = 0;
        self.runs.iter().map(move |&(set, end)| {
            let run = std::mem::replace(&mut start, end)..end;
            (set, &self.places[run.clone()], &self.pages[run])
        })
    }

    /// Becomes `all`, with those of each set brought together, by a counting sort.
    fn group(&mut self, all: &Self, geometry: Geometry) {
        let groups =
            Vec::from_iter(all.pages.iter().map(|&page| geometry.set_of_line(page) % GROUPS));
        let (mut next, mut total) = ([0; GROUPS], 0);
        groups.iter().for_each(|&group| next[group] += 1);
        next.iter_mut().for_each(|next| total += std::mem::replace(next, total));
        self.places.resize(total, 0);
        self.pages.resize(total, 0);
        for ((&group, &place), &page) in groups.iter().zip(&all.places).zip(&all.pages) {
            (self.places[next[group]], self.pages[next[group]]) = (place, page);
            next[group] += 1;
        }
        self.drop_repeats();

        self.runs.clear();
        for (end, &page) in (1..).zip(&self.pages) {
            match (self.runs.last_mut(), geometry.set_of_line(page)) {
                (Some(run), set) if run.0 == set => run.1 = end,
                (_, set) => self.runs.push((set, end)),
            }
        }
    }

    /// Drops each request that is for the page of the one before it.
    fn drop_repeats(&mut self) {
        let Some(&first) = self.pages.first() else { return };
        let (pages, mut latest, mut kept) = (&mut self.pages[..], first, 1);
        let places = &mut self.places[..pages.len()];
        for at in 1..pages.len() {
            let page = pages[at];
            (places[kept], pages[kept]) = (places[at], page);
            kept += usize::from(std::mem::replace(&mut latest, page) != page);
        }
        self.places.truncate(kept);
        self.pages.truncate(kept);
    }
}
