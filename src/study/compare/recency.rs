//! The true order of use among each set's lines, to judge a policy's victims by.

use crate::cache::Geometry;
use crate::study::timeline::Timeline;

pub(super) struct Recency {
    ways: usize,
    /// The stamp of each way. An invalid way has stamp 0, which is always in use.
    stamps: Vec<u32>,
    /// For each set that has been used.
    timelines: Vec<Option<Timeline>>,
}

impl Recency {
    pub(super) fn new(geometry: Geometry) -> Self {
        let timelines = std::iter::repeat_with(|| None).take(geometry.sets()).collect();
        Self { ways: geometry.ways(), stamps: vec![0; geometry.lines()], timelines }
    }

    /// Takes a way out of the order. Returns its place, from 1 for the least recently used.
    pub(super) fn remove(&mut self, set: usize, way: usize) -> Option<u32> {
        let stamp = std::mem::take(&mut self.stamps[set * self.ways + way]);
        let timeline = self.timelines[set].as_mut().filter(|_| stamp != 0)?;
        Some(timeline.later(0) - timeline.retire(stamp))
    }

    /// Makes a way the most recently used. Returns the place that it had.
    pub(super) fn touch(&mut self, set: usize, way: usize) -> Option<u32> {
        let (rank, capacity) = (self.remove(set, way), 4 * self.ways);
        let stamps = &mut self.stamps[set * self.ways..][..self.ways];
        let timeline = self.timelines[set].get_or_insert_with(|| Timeline::new(capacity, 1));
        if timeline.room() == 0 {
            let valid = timeline.later(0);
            stamps.iter_mut().for_each(|stamp| *stamp = valid - timeline.later(*stamp));
            *timeline = Timeline::new(capacity, valid + 1);
        }
        stamps[way] = timeline.stamp();
        rank
    }
}
