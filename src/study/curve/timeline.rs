//! Stamps handed out in order, and how many of those after a given one are still in use.
//!
//! Only retired stamps are recorded: as a bit each, under a tree of 16 children a node. A node
//! holds, for each child, the stamps retired in its later siblings, so a count reads one number a
//! level, and handing out a stamp costs nothing.

const FAN: usize = 16;

/// For each child, a 1 for every sibling before it.
const EARLIER: [[u32; FAN]; FAN] = {
    let mut table = [[0; FAN]; FAN];
    let mut cell = 0;
    while cell < FAN * FAN {
        table[cell / FAN][cell % FAN] = (cell % FAN < cell / FAN) as u32;
        cell += 1;
    }
    table
};

pub(super) struct Timeline {
    retired: Vec<u64>,
    levels: Vec<Vec<[u32; FAN]>>,
    next: u32,
}

impl Timeline {
    /// Room for at least `capacity` stamps, of which the first `in_use` are handed out.
    pub(super) fn new(capacity: usize, in_use: u32) -> Self {
        let words = capacity.div_ceil(64);
        let above = |&nodes: &usize| (nodes > 1).then(|| nodes.div_ceil(FAN));
        let levels = std::iter::successors(above(&words), above);
        Self {
            retired: vec![0; words],
            levels: levels.map(|nodes| vec![[0; FAN]; nodes]).collect(),
            next: in_use,
        }
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.next as usize == self.retired.len() * 64
    }

    /// The stamp that is handed out next.
    pub(super) fn now(&self) -> u32 {
        self.next
    }

    #[inline]
    pub(super) fn stamp(&mut self) -> u32 {
        self.next += 1;
        self.next - 1
    }

    /// How many stamps after `stamp`, which is in use, are in use too.
    #[inline]
    pub(super) fn later(&self, stamp: u32) -> u32 {
        let mut child = stamp as usize / 64;
        let mut retired = (self.retired[child] >> (stamp % 64)).count_ones();
        for level in &self.levels {
            retired += level[child / FAN][child % FAN];
            child /= FAN;
        }
        self.next - 1 - stamp - retired
    }

    #[inline]
    pub(super) fn retire(&mut self, stamp: u32) {
        let mut child = stamp as usize / 64;
        self.retired[child] |= 1 << (stamp % 64);
        for level in &mut self.levels {
            let (node, earlier) = (&mut level[child / FAN], &EARLIER[child % FAN]);
            *node = std::array::from_fn(|sibling| node[sibling] + earlier[sibling]);
            child /= FAN;
        }
    }
}
