//! A level with sub-blocks or a prefetcher, on the tuned path.
//!
//! ```text
//! records ─tile, ahead─▶ lookups ─scan─▶ those that do more than hit ─cache─▶ counts, requests
//! ```
//!
//! A prefetch lands in another set than its access, and may depend on that one's outcome. So
//! repeats cannot be dropped ahead of time: the scan and the cache take turns.

mod ahead;
mod cache;
mod tile;

use super::SPARE_BIT_LINE_BITS;
use super::scan::MOST_SUB_BLOCKS;
use super::sets::Build;
use super::{Below, Cpu, Input, Kernel, Needs, Share, Source, Stage, TILE, define};
use crate::Error;
use crate::cache::{Assumptions, Attachments, Counts, Level, Log};
use crate::trace::{Kind, Record};
use cache::SubBlockCache;
use tile::Tile;

pub(crate) struct SubBlockLevel {
    /// If there are two, the first is for instructions.
    sides: Vec<Side>,
    /// The records of the latest tile that go to each of two sides.
    parts: Box<[Part; 2]>,
    needs_pcs: bool,
    cpu: Cpu,
}

struct Part {
    records: [Record; TILE],
    pcs: [u64; TILE],
    /// Where each record is in the whole tile.
    places: [u16; TILE],
}

impl Part {
    fn new() -> Self {
        Self { records: [Record::read(0); TILE], pcs: [0; TILE], places: [0; TILE] }
    }
}

struct Side {
    cache: SubBlockCache,
    tile: Tile,
    cpu: Cpu,
}

impl Side {
    fn new(&Level { config, assumptions }: &Level, kernel: Kernel) -> Option<Self> {
        let Assumptions {
            settles,
            every_miss_fills,
            attachments: Attachments { classifier, victims, sub_blocks: _ },
            // It serves whole records in order, and the sets have the other rules.
            modulus: _,
            independent_sets: _,
            needs_pcs: _,
            needs_offsets: _,
            fills_invalid_first: _,
            serial_sweep: _,
        } = assumptions;
        if classifier || (victims && !every_miss_fills) || config.sub_blocks() > MOST_SUB_BLOCKS {
            return None;
        }
        let build = Build::new(config, Share::WHOLE, kernel, SPARE_BIT_LINE_BITS)?;
        let cache = SubBlockCache::new(build, define::sets(build)?, settles);
        Some(Self { cache, tile: Tile::new(&config, build.index, build.cpu), cpu: build.cpu })
    }

    /// Serves at most a tile of `records`, with their PCs if there are any, for as long as they are
    /// [usual](super::scan::Shape::is_usual). Returns how many those are.
    fn serve(&mut self, records: Source, pcs: &[u64]) -> usize {
        let Self { cache, tile, cpu } = self;
        let Some((accesses, prefetches)) = tile.fill(records, pcs) else {
            let is_usual =
                |&place: &usize| records.record(place).is_some_and(|it| cache.shape.is_usual(it));
            let usual = (0..records.len()).take_while(is_usual).count();
            return self.serve(records.part(0..usual), pcs);
        };
        cache.counts.add_hits(accesses);
        cache.counts.prefetches += prefetches;
        cpu.enable(
            #[inline(always)]
            || cache.serve(tile, records, pcs),
        );
        records.len()
    }

    /// Takes the requests that wait, each with the place of its record.
    fn requests(&mut self) -> impl Iterator<Item = (usize, Record)> {
        self.cache.requests.iter_mut().flat_map(|requests| requests.drain(..))
    }
}

impl SubBlockLevel {
    /// The one or two caches of a level, if any has sub-blocks or a prefetcher and this claims all.
    pub(crate) fn stage(levels: &[Level], kernel: Kernel) -> Option<Box<dyn Stage>> {
        levels.iter().find(|level| level.assumptions.attachments.sub_blocks)?;
        let sides = levels.iter().map(|level| Side::new(level, kernel)).collect::<Option<_>>()?;
        let needs_pcs = levels.iter().any(|level| level.assumptions.needs_pcs);
        let parts = Box::new([Part::new(), Part::new()]);
        Some(Box::new(Self { sides, parts, needs_pcs, cpu: Cpu::for_kernel(kernel) }))
    }

    /// As [`Side::serve`], and adds the requests to `below`.
    fn tile(&mut self, tile: Source, pcs: &[u64], below: &mut Below) -> usize {
        let mut send = |(place, request): (usize, Record)| {
            below.push(request, pcs.get(place).copied().unwrap_or(0))
        };
        if let [only] = &mut self.sides[..] {
            let taken = only.serve(tile, pcs);
            only.requests().for_each(send);
            return taken;
        }
        let (mut taken, mut fetches, mut requests) = (0, 0, Vec::new());
        let shortest = self.sides.iter().map(|it| it.cache.shape).min_by_key(|it| it.offsets);
        let is_usual = |&record: &Record| shortest.is_some_and(|shape| shape.is_usual(record));
        while let Some(record) = tile.record(taken).filter(is_usual) {
            // Both parts get each record, and one keeps it: a branch on its kind is hard to predict.
            let put = |part: &mut Part, at: usize| {
                part.records[at % TILE] = record;
                part.places[at % TILE] = taken as u16;
            };
            put(&mut self.parts[0], fetches);
            put(&mut self.parts[1], taken - fetches);
            (taken, fetches) = (taken + 1, fetches + usize::from(record.kind() == Kind::Fetch));
        }
        let counts = [fetches, taken - fetches];
        for ((side, part), count) in self.sides.iter_mut().zip(&mut *self.parts).zip(counts) {
            let places = &part.places[..count];
            let own_pcs = &mut part.pcs[..if pcs.is_empty() { 0 } else { count }];
            own_pcs.iter_mut().zip(places).for_each(|(pc, &place)| *pc = pcs[usize::from(place)]);
            side.serve(Source::Records(&part.records[..count]), own_pcs);
            requests
                .extend(side.requests().map(|(at, request)| (usize::from(places[at]), request)));
        }
        requests.sort_by_key(|&(place, _)| place);
        requests.into_iter().for_each(&mut send);
        taken
    }

    /// Serves a clean, an invalidate or a long access.
    #[cold]
    fn unusual(&mut self, record: Record, pc: u64, below: &mut Below) {
        if !record.kind().is_access() {
            self.sides.iter_mut().for_each(|it| it.cache.maintain(record, below));
            return below.push(record, 0);
        }
        let last = self.sides.len() - 1;
        let side = &mut self.sides[if record.kind() == Kind::Fetch { 0 } else { last }];
        for piece in record.pieces(side.cache.shape.longest_bits()) {
            side.serve(Source::Records(&[piece]), &[pc]);
            side.requests().for_each(|(_, request)| below.push(request, pc));
        }
    }
}

impl Stage for SubBlockLevel {
    fn path(&self) -> &'static str {
        self.cpu.path()
    }

    fn needs(&self) -> Needs {
        Needs::InPlace { pcs: self.needs_pcs }
    }

    fn serve(&mut self, input: Input, below: &mut Below) -> Result<(), Error> {
        let (source, all_pcs, mut latest_fetch) = match input {
            Input::Records(block) => (Source::Records(&block.records), &block.pcs[..], None),
            Input::Words(words) => (
                Source::Words(words.all(), &words.packing),
                &[][..],
                self.needs_pcs.then_some(words.first_pc),
            ),
            Input::Accesses(_) => unreachable!("it needs every record"),
        };
        for Side { cache, .. } in &mut self.sides {
            cache.requests =
                below.receiver.as_ref().map(|_| cache.requests.take().unwrap_or_default());
        }
        let mut implied = [0; TILE];
        for start in (0..source.len()).step_by(TILE) {
            let places = start..source.len().min(start + TILE);
            let (mut tile, mut pcs) =
                (source.part(places.clone()), all_pcs.get(places).unwrap_or_default());
            if let (Some(latest), Source::Words(words, packing)) = (&mut latest_fetch, tile) {
                self.cpu.enable(
                    #[inline(always)]
                    || packing.find_pcs(words, latest, &mut implied),
                );
                pcs = &implied[..words.len()];
            }
            loop {
                let taken = self.tile(tile, pcs, below);
                let Some(record) = tile.record(taken) else { break };
                self.unusual(record, pcs.get(taken).copied().unwrap_or(0), below);
                (tile, pcs) =
                    (tile.part(taken + 1..tile.len()), pcs.get(taken + 1..).unwrap_or_default());
            }
        }
        self.sides.iter().try_for_each(|side| side.cache.sets.check())
    }

    fn start_counting(&mut self) {
        self.sides.iter_mut().for_each(|side| side.cache.counts = Counts::default());
    }

    fn counts(&self) -> Vec<Counts> {
        self.sides.iter().map(|side| side.cache.counts()).collect()
    }

    fn events(&self) -> Vec<Counts> {
        self.sides.iter().map(|side| side.cache.counts).collect()
    }

    fn log(&mut self, index: usize) -> Option<&mut Option<Log>> {
        self.sides.get_mut(index).map(|side| &mut side.cache.log)
    }
}
