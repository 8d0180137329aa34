//! Every joint state that can be reached from two empty sets, and the requests between them.

use std::ops::Range;

use super::Numbering;
use super::joint::{Joint, Pair};

/// The most states that an [`Edge`] can name.
pub(super) const MAX_STATES: u64 = 1 << 29;

/// One request: the state that it leads to, above a bit for each side that misses.
#[derive(Clone, Copy)]
pub(super) struct Edge(u32);

impl Edge {
    pub(super) fn target(self) -> usize {
        (self.0 >> 2) as usize
    }

    pub(super) fn misses(self) -> bool {
        self.0 & 2 != 0
    }

    pub(super) fn rival_misses(self) -> bool {
        self.0 & 1 != 0
    }
}

/// States are in breadth-first order from state 0, and a state's edges in the order of its moves.
pub(super) struct Graph {
    pub(super) states: Vec<Joint>,
    pub(super) edges: Vec<Edge>,
    /// Where each state's edges start, and where the last one's end.
    starts: Vec<usize>,
    /// For each state, the edge by which it was first reached.
    arrivals: Vec<usize>,
}

impl Graph {
    /// Gives up if there are more than `max_states`.
    pub(super) fn explore(pair: &Pair, max_states: usize) -> Option<Self> {
        let mut found = Numbering::default();
        found.insert(Joint::EMPTY);
        let (mut edges, mut starts, mut arrivals) = (Vec::new(), vec![0], vec![0]);
        let mut moves = Vec::new();
        while let Some(&state) = found.get_index(starts.len() - 1) {
            pair.moves(&state, &mut moves);
            for &request in &moves {
                let target = found.insert_full(pair.step(&state, request).0).0 as u32;
                if target as usize == arrivals.len() {
                    arrivals.push(edges.len());
                }
                let misses = u32::from(request.hit.is_none()) << 1 | u32::from(!request.rival_hits);
                edges.push(Edge(target << 2 | misses));
            }
            starts.push(edges.len());
            if found.len() > max_states {
                return None;
            }
        }
        Some(Self { states: Vec::from_iter(found), edges, starts, arrivals })
    }

    /// The numbers of the edges that leave `state`.
    pub(super) fn leaving(&self, state: usize) -> Range<usize> {
        self.starts[state]..self.starts[state + 1]
    }

    /// The state that `edge` leaves.
    pub(super) fn source(&self, edge: usize) -> usize {
        self.starts.partition_point(|&start| start <= edge) - 1
    }

    /// The edges of a shortest path from the empty sets to `state`.
    pub(super) fn path_to(&self, mut state: usize) -> Vec<usize> {
        let mut path = Vec::new();
        while state != 0 {
            path.push(self.arrivals[state]);
            state = self.source(self.arrivals[state]);
        }
        path.reverse();
        path
    }
}
