//! What the claims compare: hardware on the plain model, and the theory's own memories.

use super::tile::{TILE, Tile};
use crate::Error;
use crate::cache::{Cache, CacheConfig, Geometry};
use crate::paging::{BeladyCounter, Pager, PagingPolicy, PhaseCounter};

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
    pub(super) fn is_in_sets(self) -> bool {
        matches!(self, Self::Abstract(_, it, _) | Self::Belady(it) | Self::Phases(it) if it.sets() > 1)
    }
}

/// What a side did with one access.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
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
        let requests = if self.side.is_in_sets() { &tile.in_sets } else { &tile.in_one_set };
        match &mut self.model {
            Model::Hardware(cache) => cache.access_each(&tile.probes, |cache, at| {
                let served = cache.access(tile.accesses[at], &mut |_| {});
                if !served.hit {
                    miss(at, served.evicted.map(|line| line.address));
                }
            }),
            Model::Abstract(new, pagers) => {
                for (set, places, pages) in requests.by_set() {
                    pagers[set].get_or_insert_with(|| Box::new(new())).request_each(
                        pages,
                        |at, evicted| {
                            miss(
                                places[at].into(),
                                evicted.map(|page| page << tile.geometry.line_bits()),
                            );
                        },
                    );
                }
            }
            Model::Belady(counter) => {
                for (set, places, pages) in requests.by_set() {
                    counter.judge(pages, set, |at| miss(places[at].into(), None));
                }
            }
            Model::Phases(counters) => {
                for (set, places, pages) in requests.by_set() {
                    let opening =
                        places.iter().zip(pages).filter(|&(_, &page)| counters[set].request(page));
                    opening.for_each(|(&at, _)| miss(at.into(), None));
                }
            }
        }
    }

    /// What it did with the access `at` a place of the tile.
    #[inline]
    pub(super) fn outcome(&self, at: usize) -> Outcome {
        if self.missed[at / 64] >> (at % 64) & 1 == 1 {
            Outcome::Miss(self.evicted[at])
        } else {
            Outcome::Hit
        }
    }
}
