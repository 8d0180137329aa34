//! The usual case of `opt`, made quick: one write-back, write-allocate cache that sees nothing but
//! accesses. Lines have dense numbers by now, so finding one is a look into an array.

use super::entry::{Entry, START_COUNTING};
use super::farthest::Farthest;
use crate::cache::{Counts, Geometry};
use crate::kernel::Access;

const ABSENT: u32 = u32::MAX;

pub(super) struct NumberedCache {
    geometry: Geometry,
    farthest: Farthest,
    lines: Vec<Line>,
    /// The number of the line in each way.
    held: Vec<u32>,
    /// The valid ways of each set, which are always its lowest.
    filled: Vec<u32>,
    events: Events,
}

#[derive(Clone, Copy)]
struct Line {
    set: u32,
    way: u32,
    dirty: bool,
}

/// Accesses and misses are by class.
#[derive(Default)]
struct Events {
    accesses: [u64; 4],
    misses: [u64; 4],
    evictions: u64,
    writebacks: u64,
}

impl NumberedCache {
    /// A cache for the lines at `addresses`.
    pub(super) fn new(geometry: Geometry, addresses: &[u64]) -> Self {
        let line =
            |&address| Line { set: geometry.set_of(address) as u32, way: ABSENT, dirty: false };
        Self {
            geometry,
            farthest: Farthest::new(geometry.sets(), geometry.ways()),
            lines: addresses.iter().map(line).collect(),
            held: vec![0; geometry.lines()],
            filled: vec![0; geometry.sets()],
            events: Events::default(),
        }
    }

    /// Serves `entries`, none of them spelled out, whose lines are next used at `times`.
    pub(super) fn serve(&mut self, entries: &[u32], times: &[u64]) {
        for (entry, &time) in entries.iter().copied().map(Entry).zip(times) {
            if entry.tag() == START_COUNTING {
                self.events = Events::default();
                continue;
            }
            let class = entry.tag() % 4;
            let line = &mut self.lines[entry.line()];
            line.dirty |= class == Access::WRITE || class == Access::WHOLE_WRITE;
            self.events.accesses[class] += 1;
            let Line { set, way, .. } = *line;
            if way == ABSENT {
                self.events.misses[class] += 1;
                self.fill(set as usize, entry.line(), time);
            } else {
                self.farthest.postpone(set as usize, way as usize, time);
            }
        }
    }

    fn fill(&mut self, set: usize, line: usize, time: u64) {
        let ways = self.geometry.ways();
        let mut way = self.filled[set] as usize;
        if way < ways {
            self.filled[set] += 1;
        } else {
            way = self.farthest.victim(set);
            let victim = &mut self.lines[self.held[set * ways + way] as usize];
            victim.way = ABSENT;
            self.events.evictions += 1;
            self.events.writebacks += u64::from(std::mem::take(&mut victim.dirty));
        }
        self.held[set * ways + way] = line as u32;
        self.lines[line].way = way as u32;
        self.farthest.replace(set, way, time);
    }

    pub(super) fn counts(&self) -> Counts {
        let Events { accesses, misses, evictions, writebacks } = self.events;
        let fills = misses[Access::READ] + misses[Access::WRITE] + misses[Access::FETCH];
        let line = u64::from(self.geometry.line());
        Counts {
            reads: accesses[Access::READ],
            read_misses: misses[Access::READ],
            writes: accesses[Access::WRITE] + accesses[Access::WHOLE_WRITE],
            write_misses: misses[Access::WRITE] + misses[Access::WHOLE_WRITE],
            ifetches: accesses[Access::FETCH],
            ifetch_misses: misses[Access::FETCH],
            evictions,
            writebacks,
            dirty_at_end: self.lines.iter().filter(|line| line.dirty).count() as u64,
            bytes_in: fills * line,
            bytes_out: writebacks * line,
            requests_below: fills + writebacks,
            victim_cycles: evictions,
            ..Counts::default()
        }
    }
}
