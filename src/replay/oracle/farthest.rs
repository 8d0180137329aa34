//! Belady's rule: the victim is the way whose next use is farthest off.

use std::hint::select_unpredictable;

use crate::replacement::{CachePolicy, Context, OPT_PROMISES, Promises, Register, Touch};

/// The times under one node of the tree, which fill one line of the host's cache.
const FAN: usize = 8;

/// The next use of the line in each way, under a tree of maxima for each set.
#[derive(Clone)]
pub(super) struct Farthest {
    /// The ways' own times, then the maxima of each [`FAN`] of them, until one group is left.
    layers: Vec<Layer>,
}

#[derive(Clone)]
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

/// The greatest of a group's `times`, after the first place that has it.
#[inline(always)]
fn latest(times: &[u64]) -> (usize, u64) {
    let later =
        |one: (usize, u64), other: (usize, u64)| select_unpredictable(other.1 > one.1, other, one);
    let Ok(full) = <&[u64; FAN]>::try_from(times) else {
        return times.iter().copied().enumerate().fold((0, 0), later);
    };
    // A tournament has three steps in a row, where a scan has seven.
    let pair = |first: usize| later((first, full[first]), (first + 1, full[first + 1]));
    later(later(pair(0), pair(2)), later(pair(4), pair(6)))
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
        let descend = |group, layer: &Layer| group * FAN + latest(layer.group(set, group)).0;
        self.layers.iter().rev().fold(0, descend)
    }

    /// Records a hit. The way's time was the present, so the new one can only be later.
    #[inline]
    pub(super) fn postpone(&mut self, set: usize, way: usize, time: u64) {
        let mut place = way;
        for layer in &mut self.layers {
            let node = &mut layer.times[set * layer.width + place];
            *node = select_unpredictable(time > *node, time, *node);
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
                time = latest(layer.group(set, place)).1;
            }
        }
    }
}

/// `opt` as the policy of a cache that is told each access's next use.
#[derive(Clone)]
pub(super) struct Opt {
    pub(super) sets: usize,
    pub(super) ways: usize,
}

impl CachePolicy for Opt {
    type State = ();
    type Shared = Farthest;

    fn ways(&self) -> usize {
        self.ways
    }

    fn reset(&self) {}

    fn reset_shared(&self, _seed: u64) -> Farthest {
        Farthest::new(self.sets, self.ways)
    }

    fn victim(&self, (): &(), farthest: &Farthest, access: &Context) -> usize {
        farthest.victim(access.set)
    }

    fn touch(&self, (): &mut (), farthest: &mut Farthest, touch: Touch, access: &Context) {
        if touch.fill {
            farthest.replace(access.set, touch.way, access.next_use);
        } else {
            farthest.postpone(access.set, touch.way, access.next_use);
        }
    }

    fn register(&self, (): &()) -> Register {
        Register::default()
    }

    fn promises(&self) -> Promises {
        OPT_PROMISES
    }
}
