//! The true order of use among each set's lines, to judge a policy's victims by.

use crate::cache::Geometry;

/// Each set stamps its touches 1, 2, 3 and so on, and a Fenwick tree counts the stamps that ways
/// still bear. When the stamps run out, at twice the ways, they are renumbered in order.
pub(super) struct Recency {
    ways: usize,
    /// The stamp of each way, or 0 if it is invalid.
    stamps: Vec<u32>,
    /// The latest stamp of each set.
    latest: Vec<u32>,
    trees: Vec<u32>,
}

impl Recency {
    pub(super) fn new(geometry: Geometry) -> Self {
        Self {
            ways: geometry.ways(),
            stamps: vec![0; geometry.lines()],
            latest: vec![0; geometry.sets()],
            trees: vec![0; 2 * geometry.lines()],
        }
    }

    /// The place of a valid way in its set's order, from 1 for the least recently used.
    pub(super) fn rank(&self, set: usize, way: usize) -> u32 {
        let tree = &self.trees[2 * self.ways * set..];
        let stamp = self.stamps[set * self.ways + way] as usize;
        let nodes = std::iter::successors(Some(stamp), |node| Some(node & node.wrapping_sub(1)));
        nodes.take_while(|&node| node > 0).map(|node| tree[node - 1]).sum()
    }

    /// Makes a way the most recently used.
    pub(super) fn touch(&mut self, set: usize, way: usize) {
        let stamp = self.stamps[set * self.ways + way];
        if stamp != 0 && stamp == self.latest[set] {
            return;
        }
        self.forget(set, way);
        if self.latest[set] as usize == 2 * self.ways {
            self.renumber(set);
        }
        self.stamp(set, way);
    }

    /// Takes a way out of the order.
    pub(super) fn forget(&mut self, set: usize, way: usize) {
        let stamp = std::mem::take(&mut self.stamps[set * self.ways + way]);
        self.add(set, stamp, -1);
    }

    fn stamp(&mut self, set: usize, way: usize) {
        self.latest[set] += 1;
        self.stamps[set * self.ways + way] = self.latest[set];
        self.add(set, self.latest[set], 1);
    }

    fn renumber(&mut self, set: usize) {
        let stamps = &self.stamps[set * self.ways..][..self.ways];
        let mut order: Vec<_> = (0..self.ways).filter(|&way| stamps[way] != 0).collect();
        order.sort_unstable_by_key(|&way| stamps[way]);
        self.trees[2 * self.ways * set..][..2 * self.ways].fill(0);
        self.latest[set] = 0;
        order.into_iter().for_each(|way| self.stamp(set, way));
    }

    fn add(&mut self, set: usize, stamp: u32, change: i32) {
        let tree = &mut self.trees[2 * self.ways * set..][..2 * self.ways];
        let mut node = stamp as usize;
        while (1..=tree.len()).contains(&node) {
            tree[node - 1] = tree[node - 1].wrapping_add_signed(change);
            node += node & node.wrapping_neg();
        }
    }
}
