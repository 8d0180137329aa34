//! What the claims compare: hardware on the plain model, and the theory's own memories.

use crate::Error;
use crate::cache::{Cache, CacheConfig, Geometry};
use crate::paging::{BeladyCounter, Pager, PagingPolicy, PhaseCounter};
use crate::trace::Record;

/// The accesses that each side serves before any claim is judged.
pub(super) const TILE: usize = if cfg!(test) { 64 } else { 2048 };

/// Makes the hardware side of a check. Tests pass one that makes it wrongly.
pub(super) type Build<'a> = &'a dyn Fn(&CacheConfig) -> Result<Cache, Error>;

/// Something that hits or misses. Claims that name the same side share it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Hardware(CacheConfig),
    /// A memory of so many frames for each set.
    Abstract(PagingPolicy, Geometry, usize),
    /// It misses if the fewest misses for the requests so far go up.
    Belady(Geometry),
    /// It misses on the first request of each phase of a set.
    Phases(Geometry),
}

impl Side {
    /// Whether it is the theory's, and has the sets of the user's cache rather than one.
    fn is_in_sets(self) -> bool {
        matches!(self, Self::Abstract(_, it, _) | Self::Belady(it) | Self::Phases(it) if it.sets() > 1)
    }
}

/// What a side did with one access.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Deed {
    Hit,
    /// With the address of the line that it evicted.
    Miss(Option<u64>),
}

/// A side at work, and what it did with the latest tile.
pub(super) struct Running {
    pub(super) side: Side,
    model: Model,
    /// A bit for each access that missed.
    pub(super) missed: [u64; TILE / 64],
    evicted: Vec<Option<u64>>,
}

enum Model {
    Hardware(Box<Cache>),
    /// Each set's is made when that is first used.
    Abstract(Box<dyn Fn() -> Pager + Send>, Vec<Option<Box<Pager>>>),
    Belady(BeladyCounter),
    Phases(Vec<PhaseCounter>),
}

impl Running {
    pub(super) fn new(side: Side, build: Build) -> Result<Self, Error> {
        let model = match side {
            Side::Hardware(config) => Model::Hardware(Box::new(build(&config)?)),
            Side::Abstract(policy, geometry, frames) => Model::Abstract(
                Box::new(move || Pager::new(policy, frames, 0)),
                (0..geometry.sets()).map(|_| None).collect(),
            ),
            Side::Belady(it) => Model::Belady(BeladyCounter::new(it.ways(), it.sets())),
            Side::Phases(it) => {
                Model::Phases((0..it.sets()).map(|_| PhaseCounter::new(it.ways())).collect())
            }
        };
        Ok(Self { side, model, missed: [0; TILE / 64], evicted: vec![None; TILE] })
    }

    pub(super) fn cache(&mut self) -> Option<&mut Cache> {
        if let Model::Hardware(cache) = &mut self.model { Some(cache) } else { None }
    }

    pub(super) fn serve(&mut self, tile: &Tile) {
        self.missed.fill(0);
        let mut miss = |at: usize, evicted| {
            self.missed[at / 64] |= 1 << (at % 64);
            self.evicted[at] = evicted;
        };
        let in_sets = self.side.is_in_sets();
        let Requests { places, pages, .. } = if in_sets { &tile.in_sets } else { &tile.in_one_set };
        let set_of = |page| if in_sets { tile.geometry.set_of_line(page) } else { 0 };
        let requests = places.iter().zip(pages).map(|(&at, &page)| (at.into(), page, set_of(page)));
        match &mut self.model {
            Model::Hardware(cache) => cache.access_each(&tile.accesses, |cache, at| {
                let outcome = cache.access(tile.accesses[at], &mut |_| {});
                if !outcome.hit {
                    miss(at, outcome.evicted.map(|line| line.address));
                }
            }),
            Model::Abstract(new, pagers) => {
                for (at, page, set) in requests {
                    let served = pagers[set].get_or_insert_with(|| Box::new(new())).request(page);
                    if !served.hit {
                        miss(
                            at,
                            served.evicted.first().map(|page| page << tile.geometry.line_bits()),
                        );
                    }
                }
            }
            Model::Belady(counter) => {
                counter.judge(pages, set_of, |index| miss(places[index].into(), None))
            }
            Model::Phases(counters) => requests
                .filter(|&(_, page, set)| counters[set].request(page))
                .for_each(|(at, ..)| miss(at, None)),
        }
    }

    /// What it did with the access `at` a place of the tile.
    #[inline]
    pub(super) fn deed(&self, at: usize) -> Deed {
        if self.missed[at / 64] >> (at % 64) & 1 == 1 {
            Deed::Miss(self.evicted[at])
        } else {
            Deed::Hit
        }
    }
}

/// Some accesses, each to one line. Hardware is given them all.
pub(super) struct Tile {
    pub(super) accesses: Vec<Record>,
    geometry: Geometry,
    in_sets: Requests,
    in_one_set: Requests,
}

/// A tile as the theory sees it. There, a request for the page that its set was last asked for
/// hits and changes nothing, so it is left out.
struct Requests {
    /// For each set, 1 and its latest page, once it has one.
    latest: Vec<[u64; 2]>,
    /// For each request: its place in the tile, and its page.
    places: Vec<u16>,
    pages: Vec<u64>,
}

impl Tile {
    pub(super) fn new(geometry: Geometry) -> Self {
        let [in_sets, in_one_set] = [geometry.sets(), 1].map(|sets| Requests {
            latest: vec![[0; 2]; sets],
            places: Vec::new(),
            pages: Vec::new(),
        });
        Self { accesses: Vec::new(), geometry, in_sets, in_one_set }
    }

    /// Works out the requests of the present accesses, for these `sides`.
    pub(super) fn prepare(&mut self, sides: &[Running]) {
        let pages = self.accesses.iter().map(|it| it.address() >> self.geometry.line_bits());
        self.in_one_set.take((0..).zip(pages), |_| 0);
        if sides.iter().any(|it| it.side.is_in_sets()) {
            let Requests { places, pages, .. } = &self.in_one_set;
            let requests = places.iter().copied().zip(pages.iter().copied());
            self.in_sets.take(requests, |page| self.geometry.set_of_line(page));
        }
    }
}

impl Requests {
    #[inline(always)]
    fn take(&mut self, all: impl Iterator<Item = (u16, u64)>, set_of: impl Fn(u64) -> usize) {
        let (mut places, mut pages, mut count) = ([0; TILE], [0; TILE], 0);
        for (place, page) in all {
            (places[count % TILE], pages[count % TILE]) = (place, page);
            let [has_one, latest] = std::mem::replace(&mut self.latest[set_of(page)], [1, page]);
            count += usize::from(has_one ^ 1 | latest ^ page != 0);
        }
        places[..count].clone_into(&mut self.places);
        pages[..count].clone_into(&mut self.pages);
    }
}
