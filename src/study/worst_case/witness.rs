//! From a cycle of joint states to requests for named lines, short and checked by replay.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::cycle::Worst;
use super::graph::Graph;
use super::joint::{Pair, shuffled};
use super::{Contender, MAX_WAYS, Numbering, WorstCaseError};
use crate::paging::Ratio;

/// How many states the search for a shorter witness may visit, and from how many edges.
const SEARCH_STATES: usize = 1 << 20;
const SEARCH_STARTS: usize = 512;

/// Requests that go on for ever.
pub(super) struct Lasso {
    pub(super) prefix: Vec<u64>,
    pub(super) cycle: Vec<u64>,
}

/// Requests on which every round of the cycle costs the two sides `misses`.
pub(super) struct Witness {
    pub(super) requests: Lasso,
    pub(super) misses: [u64; 2],
}

/// The shortest requests with the greatest ratio that a limited search finds.
pub(super) fn shortest(pair: &Pair, graph: &Graph, worst: &Worst) -> Lasso {
    let early = (0..graph.states.len()).flat_map(|state| {
        graph.leaving(state).filter(move |&edge| worst.allows(state, graph.edges[edge]))
    });
    let misses = |&edge: &usize| graph.edges[edge].misses();
    let known = worst.cycle.iter().copied().filter(misses).take(8);
    let mut effort = SEARCH_STATES;
    let cycles = known
        .chain(early.filter(misses).take(SEARCH_STARTS))
        .filter_map(|edge| shortest_cycle_from(edge, graph, worst, &mut effort));
    let mut best = name_lines(pair, graph, &worst.cycle);
    for lasso in cycles.map(|cycle| name_lines(pair, graph, &cycle)) {
        if (lasso.cycle.len(), lasso.prefix.len()) < (best.cycle.len(), best.prefix.len()) {
            best = lasso;
        }
    }
    best
}

/// A shortest cycle of allowed edges that starts with `first`, by breadth-first search.
fn shortest_cycle_from(
    first: usize,
    graph: &Graph,
    worst: &Worst,
    effort: &mut usize,
) -> Option<Vec<usize>> {
    let (home, start) = (graph.source(first), graph.edges[first].target());
    let mut arrivals: HashMap<usize, usize> = [(start, first)].into_iter().collect();
    let mut queue = VecDeque::from([start]);
    while !arrivals.contains_key(&home) {
        *effort = effort.checked_sub(1)?;
        let state = queue.pop_front()?;
        for edge in graph.leaving(state).filter(|&edge| worst.allows(state, graph.edges[edge])) {
            if let Entry::Vacant(entry) = arrivals.entry(graph.edges[edge].target()) {
                queue.push_back(*entry.key());
                entry.insert(edge);
            }
        }
    }
    let earlier = |&edge: &usize| (edge != first).then(|| arrivals[&graph.source(edge)]);
    let mut cycle: Vec<usize> = std::iter::successors(Some(arrivals[&home]), earlier).collect();
    cycle.reverse();
    Some(cycle)
}

/// The line at each position of both sides.
type Contents = [[u8; MAX_WAYS]; 2];

/// Walks to `cycle` and round it until the lines, and not only the state, are as they once were.
fn name_lines(pair: &Pair, graph: &Graph, cycle: &[usize]) -> Lasso {
    let mut contents = [[u8::MAX; MAX_WAYS]; 2];
    let path = graph.path_to(graph.source(cycle[0]));
    let mut prefix: Vec<u64> =
        path.iter().map(|&edge| follow(edge, pair, graph, &mut contents)).collect();
    let mut lengths = HashMap::default();
    loop {
        if let Some(length) = lengths.insert(contents, prefix.len()) {
            return Lasso { cycle: prefix.split_off(length), prefix };
        }
        prefix.extend(cycle.iter().map(|&edge| follow(edge, pair, graph, &mut contents)));
    }
}

/// Serves the request that `edge` stands for, and returns its line.
fn follow(edge: usize, pair: &Pair, graph: &Graph, contents: &mut Contents) -> u64 {
    let source = graph.source(edge);
    let mut moves = Vec::new();
    pair.moves(&graph.states[source], &mut moves);
    let request = moves[edge - graph.leaving(source).start];
    let positions = [request.hit.unwrap_or(0), request.rival_position].map(usize::from);
    let line = match (request.hit, request.rival_hits) {
        (Some(_), _) => contents[0][positions[0]],
        (None, true) => contents[1][positions[1]],
        (None, false) => {
            let absent = (0..u8::MAX).find(|line| !contents.as_flattened().contains(line));
            absent.expect("two sets hold fewer lines than that")
        }
    };
    let (_, shuffles) = pair.step(&graph.states[source], request);
    for (side, lines) in contents.iter_mut().enumerate() {
        lines[positions[side]] = line;
        *lines = shuffled(lines, &shuffles[side][..pair.ways()[side]]);
    }
    line.into()
}

/// Replays `lasso` on both sides, and cuts the requests where lines and misses start to repeat.
///
/// That may be sooner than the states repeat. Against the optimum it may be later, since Belady
/// need not make the choices that the cycle made, only ones that are as good in the long run.
pub(super) fn confirm(
    lasso: &Lasso,
    ratio: Ratio,
    policy: &Contender,
    against: &Contender,
) -> Result<Witness, WorstCaseError> {
    for rounds in [64, 1024, 16384] {
        let mut names = Numbering::default();
        let requests =
            lasso.prefix.iter().chain(std::iter::repeat_n(&lasso.cycle, rounds).flatten());
        let lines: Vec<u64> = requests.map(|line| names.insert_full(line).0 as u64).collect();
        let misses = [policy.replay(&lines)?, against.replay(&lines)?];
        let steps: Vec<_> =
            (0..lines.len()).map(|step| (lines[step], misses[0][step], misses[1][step])).collect();
        let Some((start, period)) = repeating_tail(&steps, lasso.prefix.len()) else { continue };
        let round = start..start + period;
        let misses =
            misses.map(|side| side[round.clone()].iter().filter(|&&miss| miss).count() as u64);
        if misses[0] > 0 && Ratio::new(misses[0], misses[1]) == ratio {
            let requests = Lasso { prefix: lines[..start].to_vec(), cycle: lines[round].to_vec() };
            return Ok(Witness { requests, misses });
        }
    }
    Err(WorstCaseError::Erratic(format!("{policy} or {against}")))
}

/// The shortest period of the last half of what follows `skip`, and the step from which it holds.
fn repeating_tail<T: PartialEq>(steps: &[T], skip: usize) -> Option<(usize, usize)> {
    let tail = &steps[skip.midpoint(steps.len())..];
    let period =
        (1..=tail.len() / 4).find(|&period| tail[period..] == tail[..tail.len() - period])?;
    let last_change = (0..steps.len() - period).rfind(|&step| steps[step] != steps[step + period]);
    Some((last_change.map_or(0, |step| step + 1), period))
}
