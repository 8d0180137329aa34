//! The worst cases held to a plain search, which renames no ways and merges no states.

use super::*;
use crate::replacement::Machine;

/// A policy's state, and the line in each way.
type Set = (usize, Vec<Option<u8>>);

/// Each thing that a request for `line` may do to `set`, with whether it misses.
fn outcomes(machine: Option<&Machine>, (state, lines): &Set, line: u8) -> Vec<(Set, i64)> {
    let hit = lines.iter().position(|&held| held == Some(line));
    let next = machine.map_or(0, |machine| machine.next(*state, hit.unwrap_or(lines.len())));
    let way = hit.or(machine.map(|machine| machine.filled(*state)));
    let outcome = |way: usize| {
        let mut lines = lines.clone();
        lines[way] = Some(line);
        ((next, lines), i64::from(hit.is_none()))
    };
    way.map_or(0..lines.len(), |way| way..way + 1).map(outcome).collect()
}

/// The sets with their lines numbered in order of appearance.
fn renamed(mut sets: [Set; 2]) -> [Set; 2] {
    let mut names = Numbering::default();
    for line in sets.iter_mut().flat_map(|set| &mut set.1).flatten() {
        *line = names.insert_full(*line).0 as u8;
    }
    sets
}

/// Every request between two joint states: its source, its target, and each side's misses.
fn edges(sides: [&Contender; 2]) -> Vec<(usize, usize, [i64; 2])> {
    let machines = sides.map(|side| side.machine(Budget::new(1 << 20)).unwrap());
    let mut states = Numbering::default();
    states.insert(sides.map(|side| (0, vec![None; side.ways()])));
    let (mut edges, mut source) = (Vec::new(), 0);
    while let Some(sets) = states.get_index(source).cloned() {
        for line in 0..=(sides[0].ways() + sides[1].ways()) as u8 {
            let (ours, miss) = outcomes(machines[0].as_ref(), &sets[0], line).remove(0);
            for (theirs, rival_miss) in outcomes(machines[1].as_ref(), &sets[1], line) {
                let target = states.insert_full(renamed([ours.clone(), theirs])).0 as u32;
                edges.push((source, target as usize, [miss, rival_miss]));
            }
        }
        source += 1;
    }
    edges
}

/// Whether Bellman-Ford settles, which it does only if no cycle has a ratio above `ratio`.
fn bounds_every_cycle(ratio: Ratio, edges: &[(usize, usize, [i64; 2])]) -> bool {
    let mut gains = vec![0; edges.len()];
    (0..200).any(|_| {
        let mut settled = true;
        for &(source, target, [miss, rival_miss]) in edges {
            let gain = miss * ratio.denominator() as i64 - rival_miss * ratio.numerator() as i64;
            settled &= gains[target] >= gains[source] + gain;
            gains[target] = gains[target].max(gains[source] + gain);
        }
        settled
    })
}

#[test]
fn every_ratio_is_the_least_that_bounds_all_cycles() {
    for (ways, against_ways) in [(3, 3), (4, 2)] {
        for worst in table(ways, against_ways, DEFAULT_MAX_STATES).unwrap().concat() {
            let side = |name: &str, ways| Contender::built_in(name.parse().unwrap(), ways).unwrap();
            let edges = edges([&side(&worst.policy, ways), &side(&worst.against, against_ways)]);
            let less = Ratio::new(
                10 * worst.ratio.numerator() - 1,
                (10 * worst.ratio.denominator()).max(1),
            );
            assert!(
                worst.ratio.is_unbounded() || bounds_every_cycle(worst.ratio, &edges),
                "{worst:?}"
            );
            assert!(!bounds_every_cycle(less, &edges), "{worst:?}");
        }
    }
}
