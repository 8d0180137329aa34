//! Depth in an LRU stack: stamps handed out in order, and how many later ones are still in use.
//!
//! Only retired stamps are recorded: as a bit each, under a tree of 16 children a node. A node
//! holds, for each child, the stamps retired in its later siblings, so a count reads one number a
//! level, and handing out a stamp costs nothing.

use wide::i32x4;

const FAN: usize = 16;

/// A count for each child.
type Node = [i32x4; FAN / 4];

/// For each child, a 1 for every sibling before it.
static EARLIER: [Node; FAN] = {
    let mut table = [[i32x4::ZERO; FAN / 4]; FAN];
    let mut cell = 0;
    while cell < FAN * FAN / 4 {
        let ahead = (cell / 4) as i32 - (cell % 4 * 4) as i32;
        let lanes =
            [(ahead > 0) as i32, (ahead > 1) as i32, (ahead > 2) as i32, (ahead > 3) as i32];
        table[cell / 4][cell % 4] = i32x4::new(lanes);
        cell += 1;
    }
    table
};

#[inline(always)]
fn count_of(node: &Node, child: usize) -> u32 {
    node[child % FAN / 4].as_array_ref()[child % 4] as u32
}

pub(super) struct Timeline {
    retired: Vec<u64>,
    levels: Vec<Vec<Node>>,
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
            levels: levels.map(|nodes| vec![Node::default(); nodes]).collect(),
            next: in_use,
        }
    }

    /// How many more stamps can be handed out.
    pub(super) fn room(&self) -> usize {
        self.retired.len() * 64 - self.next as usize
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
            retired += count_of(&level[child / FAN], child);
            child /= FAN;
        }
        self.next - 1 - stamp - retired
    }

    /// Retires `stamp`, and returns what [`later`](Self::later) would have.
    #[inline(always)]
    pub(super) fn retire(&mut self, stamp: u32) -> u32 {
        let mut child = stamp as usize / 64;
        let mut retired = (self.retired[child] >> (stamp % 64)).count_ones();
        self.retired[child] |= 1 << (stamp % 64);
        for level in &mut self.levels {
            let (node, earlier) = (&mut level[child / FAN], &EARLIER[child % FAN]);
            retired += count_of(node, child);
            *node = std::array::from_fn(|four| node[four] + earlier[four]);
            child /= FAN;
        }
        self.next - 1 - stamp - retired
    }
}
