//! One cache on the tuned path, for a caller that wants to know what each record did. Nothing is
//! thinned.

use super::access::ByClass;
use super::{Access, Below, Kernel, SPARE_BIT_LINE_BITS, Share, TILE, Thinning, TunedCache};
use crate::Error;
use crate::cache::{Counts, Level, Line, Outcome};
use crate::trace::{Block, Kind, Record};

pub(crate) struct Stepped {
    cache: TunedCache,
    /// The accesses in hand, what the way of each held, and the index of each one's record.
    tile: Box<[Access; TILE]>,
    held: Box<[Access; TILE]>,
    owners: Box<[usize; TILE]>,
    count: usize,
    /// The writes among them with their places, if the cache may pass writes on.
    writes: Vec<(usize, Record)>,
}

impl Stepped {
    /// If the tuned path claims `level`, and its sets' tags tell all that an access did.
    pub(crate) fn new(level: &Level, kernel: Kernel) -> Option<Self> {
        let cache = TunedCache::new(level, Share::WHOLE, kernel);
        let cache = cache.filter(|it| it.thinning.line_bits >= SPARE_BIT_LINE_BITS);
        let cache = cache.filter(|cache| !cache.needs_pcs && cache.config.victims == 0)?;
        let [tile, held] = [[Access::NONE; TILE]; 2].map(Box::new);
        Some(Self { cache, tile, held, owners: Box::new([0; TILE]), count: 0, writes: Vec::new() })
    }

    /// Serves `records`, and clears the place in `hits` of each that misses.
    pub(crate) fn serve(&mut self, records: &[Record], hits: &mut [bool]) -> Result<(), Error> {
        let Thinning { line_bits, keeps_writes, .. } = self.cache.thinning;
        let is_usual = |record: &Record| {
            let end = record.address() % (1 << line_bits) + u64::from(record.size());
            let is_passed_on = keeps_writes & (record.kind() == Kind::Write);
            record.kind().is_access() & (end <= 1 << line_bits) & !is_passed_on
        };
        let mut next = 0;
        while next < records.len() {
            // A run of usual records goes in with no more than the one test.
            let (room, first) = (self.count..TILE, next);
            let slots = self.tile[room.clone()].iter_mut().zip(&mut self.owners[room]);
            for ((access, owner), &record) in
                slots.zip(records[first..].iter().take_while(|it| is_usual(it)))
            {
                (*access, *owner) = (Access::new(record, line_bits), next);
                next += 1;
            }
            self.count += next - first;
            if self.count == TILE {
                self.flush(hits)?;
            } else if let Some(&record) = records.get(next) {
                if record.kind().is_access() {
                    record.pieces(line_bits).try_for_each(|piece| self.push(next, piece, hits))?;
                } else {
                    self.flush(hits)?;
                    hits[next] = self.maintain(record).hit;
                }
                next += 1;
            }
        }
        self.flush(hits)
    }

    fn push(&mut self, owner: usize, piece: Record, hits: &mut [bool]) -> Result<(), Error> {
        let (access, place) = (Access::new(piece, self.cache.thinning.line_bits), self.count);
        (self.tile[place], self.owners[place], self.count) = (access, owner, place + 1);
        if self.cache.thinning.keeps_writes && access.is_write() {
            self.writes.push((place, piece));
        }
        if self.count == TILE { self.flush(hits) } else { Ok(()) }
    }

    fn flush(&mut self, hits: &mut [bool]) -> Result<(), Error> {
        let (tile, mut classes) =
            (&self.tile[..std::mem::take(&mut self.count)], ByClass::default());
        self.cache.serve((tile, &[]), &mut self.held)?;
        for ((&access, held), &owner) in tile.iter().zip(&*self.held).zip(&*self.owners) {
            classes.count(access);
            hits[owner] &= held.same_line(access);
        }
        self.cache.events.accesses.add(classes.into());
        let mut unused = Block::default();
        let below = &mut Below::nowhere(&mut unused);
        for (place, write) in self.writes.drain(..) {
            self.cache.follow_up((tile[place], self.held[place], 0), &mut [write].iter(), below);
        }
        Ok(())
    }

    /// As [`Cache::step`](crate::Cache::step).
    pub(crate) fn step(&mut self, record: Record) -> Result<Outcome, Error> {
        if !record.kind().is_access() {
            return Ok(self.maintain(record));
        }
        let (mut last, mut hits) = (Outcome::lookup(0, None), [true]);
        for piece in record.pieces(self.cache.thinning.line_bits) {
            let swept = self.cache.events.sweep_cycles;
            self.push(0, piece, &mut hits)?;
            self.flush(&mut hits)?;
            let (held, found) = (self.held[0], self.look_up(piece));
            let line_hit = held.same_line(self.tile[0]);
            let evicted = line(held).filter(|_| !line_hit);
            let victim_cycles =
                u64::from(evicted.is_some()) + self.cache.events.sweep_cycles - swept;
            last = Outcome { line_hit, evicted, left: evicted, victim_cycles, ..found };
        }
        Ok(Outcome { hit: hits[0], ..last })
    }

    fn maintain(&mut self, record: Record) -> Outcome {
        let found = self.look_up(record);
        self.cache.maintain(record, &mut Below::nowhere(&mut Block::default()));
        found
    }

    fn look_up(&self, record: Record) -> Outcome {
        let geometry = self.cache.config.geometry;
        let (set, start) =
            (geometry.set_of(record.address()), geometry.line_start(record.address()));
        Outcome::lookup(
            set,
            self.lines(set).position(|line| line.is_some_and(|it| it.address == start)),
        )
    }

    pub(crate) fn lines(&self, set: usize) -> impl Iterator<Item = Option<Line>> {
        (0..self.cache.config.geometry.ways()).map(move |way| line(self.cache.sets.tag(set, way)))
    }

    pub(crate) fn counts(&self) -> Counts {
        self.cache.counts()
    }

    pub(crate) fn start_counting(&mut self) {
        self.cache.events = Default::default();
    }
}

fn line(tag: Access) -> Option<Line> {
    (tag != Access::EMPTY).then(|| Line { address: tag.address(), dirty: tag.is_write() })
}
