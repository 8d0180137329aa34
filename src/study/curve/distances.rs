//! The reuse distance of every access: how deep in the LRU stack its line lies.
//!
//! The top of the stack, where most accesses end, is a [`Recency`]. A line that falls out of it gets
//! a stamp, and its depth is then the number of later stamps that are still in use.
//!
//! An invalidated line leaves a hole: a free way in each cache large enough to have held it. An
//! access that lies below the highest hole fills that hole, and leaves one in its own place.

use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::recency::Recency;
use super::timeline::Timeline;
use crate::replay::LineSink;
use crate::trace::{Kind, Record};
use crate::{Error, limits};

type Top = Recency<2>;

/// The stamp of a line that is not in the stack.
const ABSENT: u32 = u32::MAX;
/// Stamps to a line. More make renumbering rarer, and must still fit in 32 bits.
const ROOM: usize = 4;
const MAX_LINES: usize = 1 << 29;
/// What a distinct line takes at worst: while the map grows, its old and new tables both exist.
const BYTES_A_LINE: u64 = 80;
/// Unit tests start small, so that short traces are renumbered too.
const FIRST_STAMPS: usize = if cfg!(test) { 64 } else { 1 << 16 };

pub(crate) struct Distances {
    line_bits: u32,
    /// The top of the stack and each slot's line. It has no holes: an invalidate ends its use.
    top: Option<(Top, [u32; Top::SLOTS])>,
    ids: HashMap<u64, u32>,
    /// By id. For a line in `top` it is out of date.
    stamps: Vec<u32>,
    timeline: Timeline,
    holes: BinaryHeap<u32>,
    /// Stamps before this one are from before the whole cache was last invalidated.
    floor: u32,
    reuses: Reuses,
    /// Why counting stopped, if the lines outgrew the memory.
    failure: Option<Error>,
}

/// The accesses since counting began, by their reuse distance.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reuses {
    /// Entry `d` hits in a cache of more than `d` lines.
    pub(crate) by_distance: Vec<u64>,
    /// Accesses that miss at any size: to a new line, or to one that was invalidated.
    pub(crate) cold: u64,
    /// The distinct lines, those of the warm-up included.
    pub(crate) lines: u64,
}

impl Distances {
    pub(crate) fn new(line_bits: u32) -> Self {
        Self {
            line_bits,
            top: Some((Top::new(), [0; Top::SLOTS])),
            ids: HashMap::default(),
            stamps: Vec::new(),
            timeline: Timeline::new(FIRST_STAMPS, 0),
            holes: BinaryHeap::new(),
            floor: 0,
            reuses: Reuses { by_distance: vec![0; Top::SLOTS], ..Reuses::default() },
            failure: None,
        }
    }

    pub(crate) fn finish(self) -> Result<Reuses, Error> {
        self.failure.map_or(Ok(Reuses { lines: self.ids.len() as u64, ..self.reuses }), Err)
    }

    fn through_top(&mut self, top: &mut Top, ids: &mut [u32; Top::SLOTS], lines: &[u64]) {
        for &line in lines {
            let (slot, found) = top.search(line);
            let depth = top.promote(slot);
            if found {
                self.reuses.by_distance[depth] += 1;
                continue;
            }
            let id = self.take_from_below(line, Top::SLOTS);
            if top.is_occupied(slot) {
                self.push(ids[slot]);
            }
            top.fill_top(slot, line);
            ids[slot] = id;
        }
    }

    /// Counts an access to a line that is not among the `above` at the top, and lifts it out.
    #[inline]
    fn take_from_below(&mut self, line: u64, above: usize) -> u32 {
        let id = self.ids.get(&line).copied().unwrap_or_else(|| self.add(line));
        let stamp = self.lift(id);
        match stamp {
            Some(stamp) => {
                self.reuses.by_distance[above + self.timeline.later(stamp) as usize] += 1;
            }
            None => self.reuses.cold += 1,
        }
        let mut freed = stamp;
        if self.holes.peek().copied() > stamp {
            freed = self.holes.pop();
            self.holes.extend(stamp);
        }
        if let Some(stamp) = freed {
            self.timeline.retire(stamp);
        }
        id
    }

    /// Marks a line absent, and returns the stamp that it had if it was present.
    #[inline]
    fn lift(&mut self, id: u32) -> Option<u32> {
        let stamp = std::mem::replace(&mut self.stamps[id as usize], ABSENT);
        (self.floor..ABSENT).contains(&stamp).then_some(stamp)
    }

    #[cold]
    fn add(&mut self, line: u64) -> u32 {
        let id = self.stamps.len() as u32;
        self.ids.insert(line, id);
        self.stamps.push(ABSENT);
        self.reuses.by_distance.push(0);
        id
    }

    #[inline]
    fn push(&mut self, id: u32) {
        if self.timeline.is_full() {
            self.renumber();
        }
        self.stamps[id as usize] = self.timeline.stamp();
    }

    /// Closes the gaps between the stamps in use, which keeps the timeline in proportion to the lines.
    #[cold]
    fn renumber(&mut self) {
        let is_live = |stamp: &u32| (self.floor..ABSENT).contains(stamp);
        let live = (self.stamps.iter().copied().filter(is_live).count() + self.holes.len()) as u32;
        let rank = |stamp| live - 1 - self.timeline.later(stamp);
        for stamp in &mut self.stamps {
            *stamp = if is_live(stamp) { rank(*stamp) } else { ABSENT };
        }
        self.holes = self.holes.iter().copied().map(rank).collect();
        self.timeline = Timeline::new(FIRST_STAMPS.max(ROOM * self.stamps.len()), live);
        self.floor = 0;
    }

    /// Gives the lines at the top stamps like the rest.
    fn dissolve_top(&mut self) {
        let Some((top, ids)) = self.top.take() else { return };
        let mut slots: Vec<usize> = (0..Top::SLOTS).filter(|&slot| top.is_occupied(slot)).collect();
        slots.sort_by_key(|&slot| std::cmp::Reverse(top.depth(slot)));
        slots.into_iter().for_each(|slot| self.push(ids[slot]));
    }

    fn check_room(&self) -> Result<(), Error> {
        if self.stamps.len() > MAX_LINES {
            return Err(Error::Config(format!(
                "the trace has over {MAX_LINES} distinct lines; use larger lines or --limit"
            )));
        }
        limits::check_memory("the trace's lines so far", self.stamps.len() as u64 * BYTES_A_LINE)
    }
}

impl LineSink for Distances {
    fn line_bits(&self) -> u32 {
        self.line_bits
    }

    fn sets(&self) -> usize {
        1
    }

    fn lines(&mut self, lines: &[u64], repeats: u64) {
        self.failure = self.check_room().err();
        if self.failure.is_some() {
            return;
        }
        self.reuses.by_distance[0] += repeats;
        if let Some((mut top, mut ids)) = self.top.take() {
            self.through_top(&mut top, &mut ids, lines);
            self.top = Some((top, ids));
        } else {
            for &line in lines {
                let id = self.take_from_below(line, 0);
                self.push(id);
            }
        }
    }

    fn maintain(&mut self, record: Record) {
        if record.kind() != Kind::Invalidate {
            return;
        }
        self.dissolve_top();
        if record.size() == 0 {
            self.holes.clear();
            self.floor = self.timeline.now();
            return;
        }
        for line in record.lines(self.line_bits) {
            let stamp = self.ids.get(&line).copied().and_then(|id| self.lift(id));
            self.holes.extend(stamp);
        }
    }

    fn start_counting(&mut self) {
        self.reuses.by_distance.fill(0);
        self.reuses.cold = 0;
    }
}
