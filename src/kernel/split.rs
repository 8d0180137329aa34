//! A split first level on the tuned path. Both caches take one batch, and their requests reach
//! the next level in the order of the accesses that caused them.

use super::level::for_each_event;
use super::{Access, Batch, TILE, Thinning, TunedCache};
use crate::cache::Counts;
use crate::trace::Record;

pub(crate) struct SplitCaches {
    /// The instruction side, then the data side.
    sides: Box<[Side; 2]>,
    thinning: Thinning,
}

/// A cache, and its accesses of the present tile with their places in it.
struct Side {
    cache: TunedCache,
    accesses: [Access; TILE],
    places: [u16; TILE],
}

impl SplitCaches {
    /// None unless there is a batch that suits both caches.
    pub(crate) fn new(instructions: TunedCache, data: TunedCache) -> Option<Self> {
        let thinning = instructions.thinning().common(data.thinning())?;
        let side = |cache| Side { cache, accesses: [Access::NONE; TILE], places: [0; TILE] };
        Some(Self { sides: Box::new([instructions, data].map(side)), thinning })
    }

    /// Thinning tells a fetch from a read, so what it drops is a repeat on its own side too.
    pub(crate) fn thinning(&self) -> Thinning {
        self.thinning
    }

    /// Serves a batch, and adds what it asks of the next level to `below`.
    pub(crate) fn batch(&mut self, batch: &Batch, below: &mut Vec<Record>) {
        self.sides[0].cache.count(batch.tally().side(true));
        self.sides[1].cache.count(batch.tally().side(false));
        let mut writes = batch.writes();
        for (accesses, maintenance) in batch.segments() {
            accesses.chunks(TILE).for_each(|tile| self.serve(tile, &mut writes, below));
            if let Some(record) = maintenance {
                self.sides.iter_mut().for_each(|side| side.cache.maintain(record, Some(below)));
                below.push(record);
            }
        }
    }

    fn serve(
        &mut self,
        tile: &[Access],
        writes: &mut impl Iterator<Item = Record>,
        below: &mut Vec<Record>,
    ) {
        let [fetches, data] = &mut *self.sides;
        let mut fetch_count = 0;
        for (place, &access) in tile.iter().enumerate() {
            let (as_fetch, as_data) = (fetch_count % TILE, (place - fetch_count) % TILE);
            (fetches.accesses[as_fetch], fetches.places[as_fetch]) = (access, place as u16);
            (data.accesses[as_data], data.places[as_data]) = (access, place as u16);
            fetch_count += usize::from(access.class() == Access::FETCH);
        }

        let [mut held, mut held_on_side] = [[Access::EMPTY; TILE]; 2];
        for (side, count) in self.sides.iter_mut().zip([fetch_count, tile.len() - fetch_count]) {
            side.cache.serve(&side.accesses[..count], &mut held_on_side);
            for (&tag, &place) in held_on_side.iter().zip(&side.places[..count]) {
                held[usize::from(place) % TILE] = tag;
            }
        }
        for_each_event(tile, &held, self.thinning.keeps_writes, |access, held| {
            let side = &mut self.sides[usize::from(access.class() != Access::FETCH)];
            side.cache.follow_up(access, held, writes, Some(below));
        });
    }

    pub(crate) fn start_counting(&mut self) {
        self.sides.iter_mut().for_each(|side| side.cache.start_counting());
    }

    /// The counts of the instruction cache, then of the data cache.
    pub(crate) fn counts(&self) -> [Counts; 2] {
        self.sides.each_ref().map(|side| side.cache.counts())
    }
}
