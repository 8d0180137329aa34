//! Where a curve bends: the sizes at which a working set has just come to fit.

use super::LruCurve;

/// A knee must gain this factor more over the doubling before it than over the one after it.
const SHARPNESS: f64 = 1.3;
/// Sizes within this factor of a knee belong to it.
const SPACING: u64 = 3;
/// A knee is where all but one part in this many of the fall is done. The rest may trail far behind.
const TAIL: u64 = 20;
const MOST_KNEES: usize = 4;

/// A size up to which the misses fall steeply, and after which they fall much less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Knee {
    /// The working set's size in bytes.
    pub size: u64,
    /// The misses at that size.
    pub misses: u64,
    /// The misses at half that size.
    pub misses_at_half: u64,
}

/// The sharpest knees, smallest first.
pub(super) fn find(curve: &LruCurve) -> Vec<Knee> {
    let misses = |lines: u64| curve.misses_with(lines);
    let gain = |from: u64, to: u64| (misses(from) + 1) as f64 / (misses(to) + 1) as f64;
    // Sixteen candidates a doubling. Below four lines there is no set to speak of.
    let candidates = std::iter::successors(Some(4), |lines| Some(lines + (lines / 23).max(1)));
    let mut bends: Vec<(f64, u64)> = candidates
        .take_while(|&lines| lines <= 2 * curve.reuses.lines)
        .map(|lines| (gain(lines / 2, lines) / gain(lines, 2 * lines), lines))
        .filter(|&(sharpness, _)| sharpness >= SHARPNESS)
        .collect();
    bends.sort_by(|one, other| other.0.total_cmp(&one.0));

    let mut knees: Vec<u64> = Vec::new();
    for (_, bend) in bends {
        // The fall may be all but over well before the candidate: step back to where it is.
        let enough = misses(bend) + (misses(bend / 2) - misses(bend)) / TAIL;
        let knee = curve.lines_for(enough);
        let apart = |&other: &u64| knee >= SPACING * other || other >= SPACING * knee;
        if knees.len() < MOST_KNEES && knees.iter().all(apart) {
            knees.push(knee);
        }
    }
    knees.sort_unstable();
    let knee = |lines| Knee {
        size: lines * curve.line(),
        misses: misses(lines),
        misses_at_half: misses(lines / 2),
    };
    knees.into_iter().map(knee).collect()
}
