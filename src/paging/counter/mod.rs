//! Miss counts of Belady's optimum and of LRU, in one forward pass over any number of requests.
//!
//! Neither count needs the contents of the frames. Each set numbers its requests, and one lookup
//! gives the time at which the requested page was last seen. That time alone then decides hit or
//! miss, for every frame count at once (see `tokens`). When the times run out they are renumbered
//! in order, so memory follows the distinct pages and not the length of the trace.

mod last_seen;
#[cfg(test)]
mod tests;
mod timeline;
mod tokens;

use std::marker::PhantomData;

use timeline::Timeline;
pub(crate) use tokens::{Belady, Lru, Rule};

/// Counts the misses of farthest-in-future, with no look-ahead.
pub(crate) type BeladyCounter = Counter<Belady>;

/// Counts the misses of true LRU.
pub(crate) type LruCounter = Counter<Lru>;

/// Counts one policy's misses in every set, at one or more frame counts.
pub(crate) struct Counter<R> {
    frames: Vec<usize>,
    misses: Vec<u64>,
    /// A set is built when it is first requested.
    sets: Vec<Option<Box<Set>>>,
    /// The sets whose queues are not empty.
    waiting: Vec<usize>,
    /// Room for the previous times of one batch of requests.
    previous: Vec<usize>,
    rule: PhantomData<R>,
}

struct Set {
    queue: Vec<u64>,
    timeline: Timeline,
}

/// The requests that are looked up before any is judged: few enough to stay in the host's cache.
const BATCH: usize = 512;

/// The requests that are sorted into their sets at a time.
const SORTED_BATCH: usize = 1 << 14;

/// More busy sets than this do not stay in the host's cache, and are fetched a group at a time.
const CACHED_SETS: usize = 1024;
const PREFETCHED_SETS: usize = 32;

impl<R: Rule> Counter<R> {
    /// A counter for `sets` sets of `frames` frames each, both at least 1.
    pub(crate) fn new(frames: usize, sets: usize) -> Self {
        Self::at_each(&[frames], sets)
    }

    /// As [`new`](Self::new), for several frame counts that share one lookup a request.
    pub(crate) fn at_each(frames: &[usize], sets: usize) -> Self {
        assert!(sets > 0 && !frames.contains(&0), "a cache has at least one frame");
        Self {
            frames: frames.to_vec(),
            misses: vec![0; frames.len()],
            sets: std::iter::repeat_with(|| None).take(sets).collect(),
            waiting: Vec::new(),
            previous: vec![0; BATCH],
            rule: PhantomData,
        }
    }

    /// The misses of one set on `requests` at each of `frames`, after `warmup`.
    pub(super) fn count(frames: &[usize], warmup: &[u64], requests: &[u64]) -> Vec<u64> {
        let mut counter = Self::at_each(frames, 1);
        counter.request(warmup, |_| 0);
        counter.start_counting();
        counter.request(requests, |_| 0);
        counter.misses
    }

    /// Serves the next requests, each in the set that `set_of` gives. Long slices are the quickest.
    pub(crate) fn request(&mut self, pages: &[u64], set_of: impl Fn(u64) -> usize + Copy) {
        if self.sets.len() == 1 {
            return self.judge(pages, 0, drop);
        }
        for pages in pages.chunks(SORTED_BATCH) {
            self.enqueue(pages, set_of);
            self.serve_queues();
        }
    }

    /// Serves `pages` in one `set`, and tells `missed` the index of each that misses, once for
    /// each frame count at which it does.
    pub(crate) fn judge(&mut self, pages: &[u64], set: usize, missed: impl FnMut(usize)) {
        let count = self.sets.len();
        let set = self.sets[set].get_or_insert_with(|| Set::new(&self.frames, count));
        set.timeline.serve::<R>(pages, &mut self.previous, &mut self.misses, missed);
    }

    /// Ends the warm-up: the misses so far are forgotten.
    pub(crate) fn start_counting(&mut self) {
        self.misses.fill(0);
    }

    /// The misses at the first frame count.
    pub(crate) fn misses(&self) -> u64 {
        self.misses[0]
    }

    /// The misses at each frame count, in the order given.
    pub(crate) fn misses_at_each(&self) -> &[u64] {
        &self.misses
    }

    fn enqueue(&mut self, pages: &[u64], set_of: impl Fn(u64) -> usize) {
        let sets = self.sets.len();
        for &page in pages {
            let index = set_of(page);
            let set = self.sets[index].get_or_insert_with(|| Set::new(&self.frames, sets));
            if set.queue.is_empty() {
                self.waiting.push(index);
            }
            set.queue.push(page);
        }
    }

    fn serve_queues(&mut self) {
        // One long run on each of many sets must not leave every set with a long queue.
        let longest = (64 * SORTED_BATCH / self.sets.len()).max(16);
        for group in self.waiting.chunks(PREFETCHED_SETS) {
            if self.waiting.len() > CACHED_SETS {
                let sets = group.iter().flat_map(|&index| &self.sets[index]);
                sets.for_each(|set| set.timeline.prefetch(&set.queue));
            }
            for &index in group {
                let set = self.sets[index].as_mut().expect("a waiting set has been built");
                set.timeline.serve::<R>(&set.queue, &mut self.previous, &mut self.misses, drop);
                set.queue.clear();
                set.queue.shrink_to(longest);
            }
        }
        self.waiting.clear();
    }
}

impl Set {
    #[cold]
    fn new(frames: &[usize], sets: usize) -> Box<Self> {
        // The sets share a table size at which busy pages seldom collide. Tests start small, so
        // that short sequences reach the growing and the renumbering.
        let slots = if cfg!(test) { 0 } else { 8192 / sets };
        Box::new(Self { queue: Vec::new(), timeline: Timeline::new(frames, slots) })
    }
}
