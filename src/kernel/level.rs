//! A level on the tuned path: one cache, or the two of a split level. They take one batch, and
//! their requests reach the next level in the order of the accesses that caused them.

use super::isa::{Isa, with_isa};
use super::sets::{Held, Tile};
use super::{
    Access, Batch, Below, Input, Needs, Stage, TILE, Thinning, TunedCache, for_each_where,
};
use crate::Error;
use crate::cache::{Counts, Log};
use crate::trace::Only;

pub(crate) struct TunedLevel {
    /// If there are two, the first is for instructions.
    caches: Vec<TunedCache>,
    /// It tells a fetch from a read, so what it drops is a repeat on its own side too.
    thinning: Thinning,
}

impl TunedLevel {
    /// None unless there is a batch that suits all the `caches`.
    pub(crate) fn stage(caches: Vec<TunedCache>) -> Option<Box<dyn Stage>> {
        Some(Box::new(Self { thinning: Self::thinning(&caches)?, caches }))
    }

    fn thinning(caches: &[TunedCache]) -> Option<Thinning> {
        caches.iter().try_fold(caches[0].thinning, |it, cache| it.common(cache.thinning))
    }

    fn batch(&mut self, batch: &Batch, below: &mut Below) -> Result<(), Error> {
        let TunedCache { share, cpu, .. } = self.caches[0];
        let line_bits = self.thinning.line_bits;
        let last = self.caches.len() - 1;
        for (cache, side) in self.caches.iter_mut().zip([Only::Instructions, Only::Data]) {
            if share.index == 0 || !share.picks {
                cache.events.accesses.add(batch.tally.of((last > 0).then_some(side)));
            }
        }
        let data = &mut self.caches[last];
        let (passes_hits, follows_writes) = (data.config.write_through, data.thinning.keeps_writes);
        if data.thinning.sums_writes {
            assert!(below.receiver.is_none(), "the level was told that it is the last");
            data.events.passed_writes += batch.tally.writes;
            data.events.passed_bytes += batch.bytes_written;
        }
        let (mask, value) =
            (((1 << share.bits) - 1) << line_bits, (share.index as u64) << line_bits);
        let [mut own, mut held] = [[Access::NONE; TILE]; 2];
        let (mut writes, mut later_pcs) = (batch.writes.iter(), &batch.pcs[..]);
        for (accesses, maintenance) in batch.segments() {
            for mut tile in accesses.chunks(TILE) {
                let pcs = later_pcs.split_off(..tile.len()).unwrap_or_default();
                if share.picks {
                    let count = with_isa!(cpu, |isa| isa.select(tile, mask, value, &mut own));
                    tile = &own[..count];
                }
                match &mut self.caches[..] {
                    [only] => only.serve((tile, pcs), &mut held)?,
                    [_, data] if batch.tally.ifetches == 0 => data.serve((tile, pcs), &mut held)?,
                    both => serve_split(both, (tile, pcs), &mut held)?,
                }
                // Only a miss, or a write that may be passed on, has anything to follow up.
                let count = if below.receiver.is_some() || follows_writes { tile.len() } else { 0 };
                let (tile, held) = (&tile[..count], &held[..count]);
                let matters = |at: usize| {
                    !held[at].same_line(tile[at]) | (follows_writes & tile[at].is_write())
                };
                for_each_where(count, matters, |at| {
                    if !passes_hits && held[at].same_line(tile[at]) {
                        writes.next();
                        return;
                    }
                    let (access, pc) = (tile[at], pcs.get(at).copied().unwrap_or(0));
                    let cache =
                        &mut self.caches[last & usize::from(access.class() != Access::FETCH)];
                    cache.follow_up((access, held[at], pc), &mut writes, below);
                });
            }
            if let Some(record) = maintenance {
                self.caches.iter_mut().for_each(|cache| cache.maintain(record, below));
                below.push(record, 0);
            }
        }
        Ok(())
    }
}

/// Serves a tile's fetches in the first of `caches`, and the rest in the second.
fn serve_split(caches: &mut [TunedCache], (tile, pcs): Tile, held: &mut Held) -> Result<(), Error> {
    let (mut accesses, mut places, mut fetches) = ([[Access::NONE; TILE]; 2], [[0; TILE]; 2], 0);
    for (place, &access) in tile.iter().enumerate() {
        for (side, at) in [fetches, place - fetches].into_iter().enumerate() {
            (accesses[side][at % TILE], places[side][at % TILE]) = (access, place as u16);
        }
        fetches += usize::from(access.class() == Access::FETCH);
    }
    let mut held_on_side = [Access::NONE; TILE];
    for (side, count) in [fetches, tile.len() - fetches].into_iter().enumerate() {
        let places = places[side][..count].iter().map(|&place| usize::from(place) % TILE);
        let pcs = match pcs {
            [] => Vec::new(),
            _ => places.clone().map(|place| pcs[place]).collect(),
        };
        caches[side].serve((&accesses[side][..count], &pcs), &mut held_on_side)?;
        places.zip(&held_on_side).for_each(|(place, &tag)| held[place] = tag);
    }
    Ok(())
}

impl Stage for TunedLevel {
    fn path(&self) -> &'static str {
        self.caches[0].cpu.path()
    }

    fn needs(&self) -> Needs {
        let needs_pcs = self.caches.iter().any(|cache| cache.needs_pcs);
        if needs_pcs { Needs::Pcs } else { Needs::Accesses(self.thinning) }
    }

    fn serve(&mut self, input: Input, below: &mut Below) -> Result<(), Error> {
        input.for_each_batch(self.thinning, self.caches[0].cpu, |batch| self.batch(batch, below))
    }

    /// Where every write goes through and fills, those that repeat need only be added up.
    fn become_last(&mut self) {
        let Some(TunedCache { config, thinning, .. }) = self.caches.last_mut() else { return };
        if config.write_through && config.write_allocate {
            (thinning.keeps_writes, thinning.sums_writes) = (false, true);
            self.thinning = Self::thinning(&self.caches).expect("the lines are as they were");
        }
    }

    fn start_counting(&mut self) {
        self.caches.iter_mut().for_each(|cache| cache.events = Default::default());
    }

    fn counts(&self) -> Vec<Counts> {
        self.caches.iter().map(TunedCache::counts).collect()
    }

    fn events(&self) -> Vec<Counts> {
        self.caches.iter().map(TunedCache::events).collect()
    }

    fn log(&mut self, index: usize) -> Option<&mut Option<Log>> {
        self.caches.get_mut(index).map(|cache| &mut cache.log)
    }
}
