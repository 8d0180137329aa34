//! The reuse distance of every access: how deep in the LRU stack its line lies.
//!
//! Each access gives its line a new stamp and retires the old one, so a line's depth is the number
//! of later stamps that are still in use.
//!
//! An invalidated line leaves a hole: a free way in each cache large enough to have held it. An
//! access that lies below the highest hole fills that hole, and leaves one in its own place.

use std::collections::BinaryHeap;

use foldhash::HashMap;

use crate::cache::Geometry;
use crate::replay::{Input, Needs, Sink};
use crate::study::timeline::Timeline;
use crate::trace::{Kind, Record};
use crate::{Error, limits};

/// The stamp of a line that is not in the stack.
const ABSENT: u32 = u32::MAX;
/// Stamps to a line. More make renumbering rarer, and must still fit in 32 bits.
const ROOM: usize = 4;
const MAX_LINES: usize = 1 << 29;
/// What a distinct line takes at worst: while the map grows, its old and new tables both exist.
const BYTES_A_LINE: u64 = 80;
/// Unit tests start small, so that short traces are renumbered too.
const FIRST_STAMPS: usize = if cfg!(test) { 64 } else { 1 << 14 };
/// The lines that are looked up before any is counted. Renumbering always leaves room for these.
const BLOCK: usize = if cfg!(test) { 16 } else { 256 };

pub(crate) struct Distances {
    /// A cache of one line.
    line: Geometry,
    ids: HashMap<u64, u32>,
    /// By id.
    stamps: Vec<u32>,
    timeline: Timeline,
    holes: BinaryHeap<u32>,
    /// Stamps before this one are from before the whole cache was last invalidated.
    floor: u32,
    reuses: Reuses,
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
    pub(crate) fn new(line: Geometry) -> Self {
        Self {
            line,
            ids: HashMap::default(),
            stamps: Vec::new(),
            timeline: Timeline::new(FIRST_STAMPS, 0),
            holes: BinaryHeap::new(),
            floor: 0,
            reuses: Reuses { by_distance: vec![0], ..Reuses::default() },
        }
    }

    pub(crate) fn finish(self) -> Reuses {
        Reuses { lines: self.ids.len() as u64, ..self.reuses }
    }

    /// The usual case, with no holes and no branch that depends on the distance. The last two lines
    /// accessed, `top` and `second`, take about half of all accesses, and go without stamps here.
    fn without_holes(&mut self, ids: &[u32], mut top: u32, mut second: u32) {
        let (stamps, by_distance) = (&mut self.stamps[..], &mut self.reuses.by_distance[..]);
        let (timeline, present) = (&mut self.timeline, self.floor..ABSENT);
        for id in [top, second] {
            timeline.retire(stamps[id as usize]);
        }
        // Each access to a deeper line, with the line that it pushes out of the first two.
        let (mut deeper, mut count, mut to_second) = ([(0, 0); BLOCK], 0, 0);
        for &id in ids {
            deeper[count] = (id, second);
            count += usize::from((id != top) & (id != second));
            to_second += usize::from(id == second);
            (top, second) = (id, std::hint::select_unpredictable(id == top, second, top));
        }
        by_distance[0] += (ids.len() - count - to_second) as u64;
        by_distance[1] += to_second as u64;

        for &(id, pushed) in &deeper[..count] {
            let stamp = stamps[id as usize];
            stamps[pushed as usize] = timeline.stamp();
            if present.contains(&stamp) {
                // Above it are the lines with later stamps, and the one that was on top.
                by_distance[timeline.retire(stamp) as usize + 1] += 1;
            } else {
                self.reuses.cold += 1;
            }
        }
        for id in [second, top] {
            stamps[id as usize] = timeline.stamp();
        }
    }

    fn access(&mut self, id: u32) {
        let stamp = self.lift(id);
        match stamp {
            Some(stamp) => self.reuses.by_distance[self.timeline.later(stamp) as usize] += 1,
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
        self.stamps[id as usize] = self.timeline.stamp();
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

    fn check_room(&self) -> Result<(), Error> {
        if self.stamps.len() > MAX_LINES {
            return Err(Error::Config(format!(
                "the trace has over {MAX_LINES} distinct lines; use larger lines or --limit"
            )));
        }
        limits::check_memory("the trace's lines so far", self.stamps.len() as u64 * BYTES_A_LINE)
    }

    fn lines(&mut self, lines: &[u64]) {
        let mut ids = [0; BLOCK];
        for lines in lines.chunks(BLOCK) {
            let ids = &mut ids[..lines.len()];
            for (id, &line) in ids.iter_mut().zip(lines) {
                *id = self.ids.get(&line).copied().unwrap_or_else(|| self.add(line));
            }
            if self.timeline.room() < BLOCK + 2 {
                self.renumber();
            }
            // A line that is read and then written comes twice.
            let repeats = ids.iter().take_while(|&&id| id == ids[0]).count();
            let (first, rest) = ids.split_at(ids.len().min(repeats + 1));
            first.iter().for_each(|&id| self.access(id));
            match *first {
                [.., second, top] if second != top && self.holes.is_empty() => {
                    self.without_holes(rest, top, second);
                }
                _ => rest.iter().for_each(|&id| self.access(id)),
            }
        }
    }

    fn maintain(&mut self, record: Record) {
        if record.kind() != Kind::Invalidate {
            return;
        }
        if record.size() == 0 {
            self.holes.clear();
            self.floor = self.timeline.now();
            return;
        }
        for line in record.lines(self.line.line_bits()) {
            let stamp = self.ids.get(&line).copied().and_then(|id| self.lift(id));
            self.holes.extend(stamp);
        }
    }
}

impl Sink for Distances {
    fn needs(&self) -> Needs {
        Needs::lines(self.line)
    }

    fn take(&mut self, input: Input) -> Result<(), Error> {
        self.reuses.by_distance[0] += input.repeat_count();
        input.for_each_run(self.line.line_bits(), |lines, maintenance| {
            if self.check_room().is_ok() {
                self.lines(lines);
                maintenance.into_iter().for_each(|record| self.maintain(record));
            }
        });
        self.check_room()
    }

    fn start_counting(&mut self) {
        self.reuses.by_distance.fill(0);
        self.reuses.cold = 0;
    }
}
