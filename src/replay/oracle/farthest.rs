//! Belady's rule: the victim is the way whose next use is farthest off.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::replacement::{Bank, Register, Touch};

/// The times under one node of the tree, which fill one line of the host's cache.
const FAN: usize = 8;

/// The next use of the line in each way, under a tree of maxima for each set.
pub(super) struct Farthest {
    /// The ways' own times, then the maxima of each [`FAN`] of them, until one group is left.
    layers: Vec<Layer>,
}

struct Layer {
    /// The times that each set has here.
    width: usize,
    times: Vec<u64>,
}

impl Layer {
    /// The times of `set` under the node numbered `group` in the layer above.
    #[inline]
    fn group(&self, set: usize, group: usize) -> &[u64] {
        let first = set * self.width;
        &self.times[first + group * FAN..first + self.width.min((group + 1) * FAN)]
    }
}

impl Farthest {
    pub(super) fn new(sets: usize, ways: usize) -> Self {
        let above = |&width: &usize| (width > FAN).then(|| width.div_ceil(FAN));
        let layer = |width| Layer { width, times: vec![0; sets * width] };
        Self { layers: std::iter::successors(Some(ways), above).map(layer).collect() }
    }

    /// The lowest of the ways whose time is greatest.
    #[inline]
    pub(super) fn victim(&self, set: usize) -> usize {
        self.layers.iter().rev().fold(0, |group, layer| {
            let times = layer.group(set, group).iter().enumerate();
            let later = |best: (usize, u64), (place, &time)| {
                std::hint::select_unpredictable(time > best.1, (place, time), best)
            };
            group * FAN + times.fold((0, 0), later).0
        })
    }

    /// Records a hit. The way's time was the present, so the new one can only be later.
    #[inline]
    pub(super) fn postpone(&mut self, set: usize, way: usize, time: u64) {
        let mut place = way;
        for layer in &mut self.layers {
            let node = &mut layer.times[set * layer.width + place];
            *node = time.max(*node);
            place /= FAN;
        }
    }

    /// Records a fill.
    #[inline]
    pub(super) fn replace(&mut self, set: usize, way: usize, mut time: u64) {
        let mut place = way;
        for layer in &mut self.layers {
            layer.times[set * layer.width + place] = time;
            place /= FAN;
            if layer.width > FAN {
                time = layer.group(set, place).iter().copied().fold(0, u64::max);
            }
        }
    }
}

/// The next use of the line that is being accessed, which a replay tells all its caches.
#[derive(Clone, Default)]
pub(super) struct Cue(Arc<AtomicU64>);

impl Cue {
    #[inline]
    pub(super) fn give(&self, time: u64) {
        self.0.store(time, Ordering::Relaxed);
    }
}

/// `opt` in the place of a cache's replacement registers.
pub(super) struct OptBank {
    pub(super) farthest: Farthest,
    pub(super) cue: Cue,
}

impl Bank for OptBank {
    fn victim(&self, set: usize) -> usize {
        self.farthest.victim(set)
    }

    fn touch(&mut self, set: usize, touch: Touch) {
        let time = self.cue.0.load(Ordering::Relaxed);
        if touch.fill {
            self.farthest.replace(set, touch.way, time);
        } else {
            self.farthest.postpone(set, touch.way, time);
        }
    }

    fn sweep_steps(&self, _set: usize) -> usize {
        1
    }

    fn register(&self, _set: usize) -> Register {
        Register::default()
    }
}
