//! Drops the accesses that cannot change what `opt` does: all but each line's first and last in a
//! phase.
//!
//! A phase of a set asks for no more lines than the set has ways. So at any miss, some line that
//! the set holds is not used again within the phase, and the victim is one of those. Any other line
//! stays, whenever in the phase its next use is.

use crate::cache::Geometry;
use crate::hash;
use crate::kernel::Access;

/// The lines that are followed at once. One that is forgotten counts again, which only ends a phase
/// early. In tests that is common.
const SLOTS: usize = if cfg!(test) { 16 } else { 1 << 13 };

/// The runs that pass as they are, after one of which little was dropped.
const PAUSE: u32 = if cfg!(test) { 1 } else { 15 };

const KEPT: u8 = 1;
const KEPT_AS_WRITE: u8 = 2;

pub(super) struct Phases {
    geometry: Geometry,
    /// For each set, the time at which its phase began, and its lines so far.
    phases: Vec<(u64, usize)>,
    slots: Vec<Slot>,
    /// The time of the next access. None has time 0.
    now: u64,
    pause: u32,
    /// For the present run: what becomes of each access, and the slots in use.
    marks: Vec<u8>,
    in_use: Vec<usize>,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    address: u64,
    /// The time of the line's latest access.
    last: u64,
    /// Whether any access after its first was a write.
    wrote: bool,
}

impl Phases {
    /// For caches whose sets each lie within one of `geometry`, and have no fewer ways.
    pub(super) fn new(geometry: Geometry) -> Self {
        let (phases, slots) = (vec![(0, 0); geometry.sets()], vec![Slot::default(); SLOTS]);
        Self { geometry, phases, slots, now: 1, pause: 0, marks: Vec::new(), in_use: Vec::new() }
    }

    /// Hands `keep` the address and class of each access that is needed, of a `run` in which nothing
    /// else happens. A line's last stands for any write that is dropped.
    pub(super) fn thin(&mut self, run: &[Access], mut keep: impl FnMut(u64, usize)) {
        if self.pause > 0 {
            self.pause -= 1;
            return run.iter().for_each(|access| keep(access.address(), access.class()));
        }
        self.mark(run);
        let mut kept = 0;
        for at in memchr::memchr2_iter(KEPT, KEPT_AS_WRITE, &self.marks) {
            let class = if self.marks[at] == KEPT { run[at].class() } else { Access::WRITE };
            keep(run[at].address(), class);
            kept += 1;
        }
        self.pause = if 4 * kept > 3 * run.len() { PAUSE } else { 0 };
    }

    fn mark(&mut self, run: &[Access]) {
        let (geometry, start) = (self.geometry, self.now);
        self.marks.clear();
        self.marks.resize(run.len(), 0);
        let (marks, slots) = (&mut self.marks[..], &mut self.slots[..SLOTS]);
        let close = |marks: &mut [u8], slot: Slot| {
            if let Some(at) = slot.last.checked_sub(start) {
                marks[at as usize] = if slot.wrote { KEPT_AS_WRITE } else { KEPT };
            }
        };
        for (now, access) in (start..).zip(run) {
            let (address, line) = (access.address(), access.address() >> geometry.line_bits());
            let (place, phase) =
                (hash::place(line, SLOTS), &mut self.phases[geometry.set_of_line(line)]);
            let slot = &mut slots[place];
            if (slot.address == address) & (slot.last >= phase.0.max(start)) {
                (slot.last, slot.wrote) = (now, slot.wrote | access.is_write());
                continue;
            }
            *phase = if phase.1 == geometry.ways() { (now, 1) } else { (phase.0, phase.1 + 1) };
            close(marks, std::mem::replace(slot, Slot { address, last: now, wrote: false }));
            marks[(now - start) as usize] = KEPT;
            self.in_use.push(place);
        }
        self.in_use.drain(..).for_each(|place| close(marks, slots[place]));
        self.now += run.len() as u64;
    }
}
