//! The greatest ratio of misses on any cycle, in exact integer arithmetic.
//!
//! For a guess p/q, let a request gain q if the judged policy misses and lose p if its rival does.
//! A cycle beats the guess exactly when it gains. Bellman-Ford either finds such a cycle, whose
//! ratio is the next guess, or settles, which proves that there is none.

use super::graph::{Edge, Graph};
use crate::paging::Ratio;

/// The greatest ratio, with what is needed to find the cycles that have it.
pub(super) struct Worst {
    pub(super) ratio: Ratio,
    /// The edges of one such cycle.
    pub(super) cycle: Vec<usize>,
    /// The most that a walk from each state can gain, if the ratio is bounded.
    potentials: Vec<i64>,
}

impl Worst {
    /// Whether a cycle with the greatest ratio may leave `state` by `edge`. Any cycle of such
    /// edges has that ratio, provided that the judged policy misses on it at all.
    pub(super) fn allows(&self, state: usize, edge: Edge) -> bool {
        if self.ratio.is_unbounded() {
            return !edge.rival_misses();
        }
        self.potentials[state] == gain(edge, self.ratio) + self.potentials[edge.target()]
    }
}

pub(super) fn greatest_ratio(graph: &Graph) -> Worst {
    // Requests for ever new lines miss on both sides, so some cycle beats a guess of 0.
    let mut worst = Worst { ratio: Ratio::new(0, 1), cycle: Vec::new(), potentials: Vec::new() };
    while !worst.ratio.is_unbounded() {
        let Some(cycle) = better_cycle(graph, worst.ratio, &mut worst.potentials) else { break };
        (worst.ratio, worst.cycle) = (ratio_of(graph, &cycle), cycle);
    }
    worst
}

fn gain(edge: Edge, guess: Ratio) -> i64 {
    i64::from(edge.misses()) * guess.denominator() as i64
        - i64::from(edge.rival_misses()) * guess.numerator() as i64
}

fn ratio_of(graph: &Graph, cycle: &[usize]) -> Ratio {
    let count = |misses: fn(Edge) -> bool| {
        cycle.iter().filter(|&&edge| misses(graph.edges[edge])).count() as u64
    };
    Ratio::new(count(Edge::misses), count(Edge::rival_misses))
}

/// A cycle whose ratio is above `guess`. If there is none, `potentials` have settled.
fn better_cycle(graph: &Graph, guess: Ratio, potentials: &mut Vec<i64>) -> Option<Vec<usize>> {
    let states = graph.states.len();
    *potentials = vec![0; states];
    let mut choices = vec![None; states];
    loop {
        let mut settled = true;
        for state in (0..states).rev() {
            for index in graph.leaving(state) {
                let edge = graph.edges[index];
                let potential = gain(edge, guess) + potentials[edge.target()];
                if potential > potentials[state] {
                    (potentials[state], choices[state]) = (potential, Some(index));
                    settled = false;
                }
            }
        }
        if settled {
            return None;
        }
        // Each choice was a strict improvement, so any cycle among the choices gains.
        if let Some(cycle) = best_chosen_cycle(graph, &choices) {
            return Some(cycle);
        }
    }
}

/// The best of the cycles that arise when each state takes its chosen edge, if it has one.
fn best_chosen_cycle(graph: &Graph, choices: &[Option<usize>]) -> Option<Vec<usize>> {
    const UNSEEN: u32 = u32::MAX;
    let mut seen_from = vec![UNSEEN; choices.len()];
    let mut walk = Vec::new();
    let cycle_from = |start: usize| {
        let mut state = start;
        walk.clear();
        while seen_from[state] == UNSEEN {
            seen_from[state] = start as u32;
            walk.push(choices[state]?);
            state = graph.edges[choices[state]?].target();
        }
        let closed = seen_from[state] == start as u32;
        let first = walk.iter().position(|&edge| closed && Some(edge) == choices[state])?;
        Some(walk[first..].to_vec())
    };
    (0..choices.len()).filter_map(cycle_from).max_by_key(|cycle| ratio_of(graph, cycle))
}
