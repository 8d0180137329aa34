//! What theory proves of each policy, and what a random one does on average.

use serde::Serialize;

use super::{PagingPolicy, Ratio};

/// A theorem: on any requests, `misses <= ratio * the optimum's misses + additive`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bound {
    /// The ratio as the textbooks write it, such as `k/(k-h+1)`.
    pub formula: &'static str,
    /// Its value for these frames.
    pub ratio: f64,
    /// What the start and the last, unfinished phase may add.
    pub additive: u64,
    /// The most misses that this allows on these requests.
    pub most_misses: f64,
    /// The bound is on the mean over all seeds, not on each run.
    pub in_expectation: bool,
}

impl Bound {
    /// The bound for `policy` with `k` frames against an optimum with `h <= k`, if it has one.
    pub(super) fn of(policy: PagingPolicy, k: usize, h: usize, opt_misses: u64) -> Option<Self> {
        use PagingPolicy::*;
        let (formula, ratio) = match policy {
            Lru | Fifo | Clock | Fwf | Mark | Random => {
                let formula = if h == k { "k" } else { "k/(k-h+1)" };
                (formula, Ratio::new(k as u64, (k - h + 1) as u64).value())
            }
            MarkRandom => ("2H_k", 2.0 * harmonic(k)),
            Opt | OptBypass => ("1", 1.0),
            Lifo | Lfu => return None,
        };
        let additive = if policy.is_online() { k as u64 } else { 0 };
        let most_misses = ratio * opt_misses as f64 + additive as f64;
        Some(Self { formula, ratio, additive, most_misses, in_expectation: policy.is_random() })
    }
}

/// `H_k = 1 + 1/2 + ... + 1/k`.
pub(super) fn harmonic(k: usize) -> f64 {
    const SUMMED: usize = 1 << 20;
    let sum: f64 = (1..=k.min(SUMMED)).rev().map(|term| 1.0 / term as f64).sum();
    // This far out, the remaining terms add up to their integral.
    sum + ((k.max(SUMMED) as f64 + 0.5) / (SUMMED as f64 + 0.5)).ln()
}

/// The mean misses of a random policy over several seeds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Expectation {
    /// The number of seeds.
    pub seeds: usize,
    /// The mean of their misses.
    pub mean_misses: f64,
    /// The ends of a 95% confidence interval for the true mean.
    pub confidence_95: [f64; 2],
}

impl Expectation {
    /// From the misses of at least two runs.
    pub(super) fn of(misses: &[u64]) -> Self {
        let count = misses.len() as f64;
        let mean = misses.iter().sum::<u64>() as f64 / count;
        let squares: f64 = misses.iter().map(|&misses| (misses as f64 - mean).powi(2)).sum();
        let margin = student_t(misses.len() - 1) * (squares / (count - 1.0) / count).sqrt();
        Self {
            seeds: misses.len(),
            mean_misses: mean,
            confidence_95: [mean - margin, mean + margin],
        }
    }
}

/// The 97.5% point of Student's t: from a table, and then from its series in `1 / freedom`.
fn student_t(freedom: usize) -> f64 {
    let x = 1.0 / freedom as f64;
    let series = 1.959_96 + x * (2.372_3 + x * (2.822_5 + x * 2.555_8));
    [12.706, 4.303, 3.182, 2.776, 2.571].get(freedom - 1).copied().unwrap_or(series)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_is_students() {
        // Mean 5.5 and standard error 0.957; t is 2.262 at 9 degrees of freedom.
        let [low, high] = Expectation::of(&[1, 2, 3, 4, 5, 6, 7, 8, 9, 10]).confidence_95;
        assert!((low - 3.334).abs() < 0.001 && (high - 7.666).abs() < 0.001, "{low} {high}");
    }

    #[test]
    fn harmonic_numbers() {
        assert!((harmonic(4) - 25.0 / 12.0).abs() < 1e-12);
        assert!((harmonic(1_000_000_000) - 21.300_481_502).abs() < 1e-8);
    }
}
