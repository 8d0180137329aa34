//! Misses over a range of frame counts, and Belady's anomaly.

use serde::Serialize;

use super::{BeladyCounter, LruCounter, PagingError, PagingPolicy, Sequence};

/// One policy's misses at one frame count.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Point {
    /// The policy.
    pub policy: PagingPolicy,
    /// The frames.
    pub frames: usize,
    /// The misses.
    pub misses: u64,
    /// Belady's anomaly: the next smaller frame count missed less. A random policy's rises are
    /// chance, and are not flagged.
    pub anomaly: bool,
}

/// Each policy's misses at each frame count, the counts in rising order.
///
/// ```
/// use setway::paging::{PagingPolicy, Sequence, misses_by_frames};
///
/// let sequence = Sequence::parse("1 2 3 4 1 2 5 1 2 3 4 5", "")?;
/// let points = misses_by_frames(&sequence, &[PagingPolicy::Fifo], &[3, 4], 0)?;
/// assert_eq!((points[0].misses, points[1].misses, points[1].anomaly), (9, 10, true));
/// # Ok::<(), setway::paging::PagingError>(())
/// ```
pub fn misses_by_frames(
    sequence: &Sequence,
    policies: &[PagingPolicy],
    frames: &[usize],
    seed: u64,
) -> Result<Vec<Point>, PagingError> {
    let mut frames = frames.to_vec();
    frames.sort_unstable();
    frames.dedup();
    super::check_frames(frames.first().copied().unwrap_or(0), sequence.initial.len())?;
    let mut points = Vec::new();
    for &policy in policies {
        let mut before = u64::MAX;
        for (&frames, misses) in frames.iter().zip(misses(sequence, policy, &frames, seed)) {
            let anomaly = misses > std::mem::replace(&mut before, misses) && !policy.is_random();
            points.push(Point { policy, frames, misses, anomaly });
        }
    }
    Ok(points)
}

fn misses(sequence: &Sequence, policy: PagingPolicy, frames: &[usize], seed: u64) -> Vec<u64> {
    match policy {
        PagingPolicy::Opt => BeladyCounter::count(frames, &sequence.initial, &sequence.requests),
        PagingPolicy::Lru => LruCounter::count(frames, &sequence.initial, &sequence.requests),
        _ => frames.iter().map(|&frames| sequence.misses(policy, frames, seed)).collect(),
    }
}
