//! A binary tree over the ways, with a bit in each node: 0 points to the lower-numbered side.
//!
//! A node over `n` ways has the largest power of two below `n` on its lower side. Node `i` is the
//! one that parts way `i` from way `i + 1`. With six ways:
//!
//! ```text
//!               3
//!         ┌─────┴─────┐
//!         1           4
//!     ┌───┴───┐     ┌─┴─┐
//!     0       2     │   │
//!   ┌─┴─┐   ┌─┴─┐   │   │
//!   w0  w1  w2  w3  w4  w5
//! ```

use std::sync::Arc;

use bitvec::prelude::*;

use super::{Contents, Logic, NARROW_WAYS};

pub(in crate::replacement) trait Tree: Logic {
    type Bits: Contents;

    fn new(ways: usize) -> Self;
    /// All nodes 0.
    fn reset(&self) -> Self::Bits;
    fn node(&self, nodes: &Self::Bits, node: usize) -> bool;
    /// The way that the nodes lead to.
    fn follow(&self, nodes: &Self::Bits) -> usize;
    /// Points each node above `way` at its other side.
    fn point_away(&self, nodes: &mut Self::Bits, way: usize);
}

/// Goes from the root to a way, taking a node's upper side where `upper` says so.
fn descend(ways: usize, mut upper: impl FnMut(usize) -> bool) -> usize {
    let (mut first, mut count) = (0, ways);
    while count > 1 {
        let lower = 1 << (count - 1).ilog2();
        (first, count) =
            if upper(first + lower - 1) { (first + lower, count - lower) } else { (first, lower) };
    }
    first
}

/// Calls `set` with each node above `way` and the value that points away from it.
fn turn_away(ways: usize, way: usize, mut set: impl FnMut(usize, bool)) {
    descend(ways, |node| {
        set(node, way <= node);
        way > node
    });
}

/// A tree over any number of ways, walked node by node.
#[derive(Clone)]
pub(in crate::replacement) struct TreeWalk {
    ways: usize,
}

impl Tree for TreeWalk {
    type Bits = BitBox;

    fn new(ways: usize) -> Self {
        Self { ways }
    }

    fn reset(&self) -> BitBox {
        bitbox![0; self.ways - 1]
    }

    fn node(&self, nodes: &BitBox, node: usize) -> bool {
        nodes[node]
    }

    fn follow(&self, nodes: &BitBox) -> usize {
        descend(self.ways, |node| nodes[node])
    }

    fn point_away(&self, nodes: &mut BitBox, way: usize) {
        turn_away(self.ways, way, |node, value| nodes.set(node, value));
    }
}

/// A tree over up to 16 ways in one word, with every walk worked out beforehand.
#[derive(Clone)]
pub(in crate::replacement) struct TreeTable {
    /// For each way, the nodes that a touch leaves alone.
    kept: [u32; NARROW_WAYS],
    /// For each way, the nodes that a touch sets.
    raised: [u32; NARROW_WAYS],
    /// For each state, the way that it leads to.
    targets: Arc<[u8; STATES]>,
}

const STATES: usize = 1 << (NARROW_WAYS - 1);

impl Tree for TreeTable {
    type Bits = u32;

    fn new(ways: usize) -> Self {
        let (mut kept, mut raised, mut targets) =
            ([u32::MAX; NARROW_WAYS], [0; NARROW_WAYS], [0; STATES]);
        for way in 0..ways {
            turn_away(ways, way, |node, value| {
                kept[way] &= !(1 << node);
                raised[way] |= u32::from(value) << node;
            });
        }
        for (nodes, target) in targets[..1 << (ways - 1)].iter_mut().enumerate() {
            *target = descend(ways, |node| nodes >> node & 1 == 1) as u8;
        }
        Self { kept, raised, targets: Arc::new(targets) }
    }

    fn reset(&self) -> u32 {
        0
    }

    fn node(&self, nodes: &u32, node: usize) -> bool {
        nodes >> node & 1 == 1
    }

    #[inline(always)]
    fn follow(&self, nodes: &u32) -> usize {
        usize::from(self.targets[*nodes as usize % STATES])
    }

    #[inline(always)]
    fn point_away(&self, nodes: &mut u32, way: usize) {
        let way = way % NARROW_WAYS;
        *nodes = *nodes & self.kept[way] | self.raised[way];
    }
}
