//! Each abstract policy's rule. None takes time in proportion to the frames (amortised).

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};

use foldhash::HashMap;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Generator;

use super::PagingPolicy;

/// How a full memory deals with a miss.
pub(super) enum Eviction {
    Frame(usize),
    All,
    /// The page is served and not kept.
    Bypass,
}

/// What a policy remembers about the frames, which are first filled in order from 0.
pub(super) trait Rule: Send {
    /// The page in `frame` is requested.
    fn hit(&mut self, _frame: usize) {}

    /// The pages in `frames` are requested in turn.
    fn hit_each(&mut self, frames: &[usize]) {
        frames.iter().for_each(|&frame| self.hit(frame));
    }

    /// The requested page comes into `frame`.
    fn fill(&mut self, frame: usize);

    /// `page` is in `frame` from the start, without a request.
    fn preload(&mut self, frame: usize, _page: u64) {
        self.fill(frame);
    }

    /// Chooses what leaves a full memory.
    fn evict(&mut self) -> Eviction;

    /// CLOCK's reference bits, and the frame under its hand once the memory is full.
    fn clock(&self) -> Option<(&[bool], usize)> {
        None
    }
}

/// The rule of `policy`. Only the optima read `requests`.
pub(super) fn build(policy: PagingPolicy, seed: u64, requests: &[u64]) -> Box<dyn Rule> {
    let generator = || Generator::seed_from_u64(seed);
    match policy {
        PagingPolicy::Lru => Box::new(Lru { links: vec![Link::default()] }),
        PagingPolicy::Fifo => Box::new(Fifo::default()),
        PagingPolicy::Clock => Box::new(Clock::default()),
        PagingPolicy::Lifo => Box::new(Lifo::default()),
        PagingPolicy::Lfu => Box::new(Lfu::default()),
        PagingPolicy::Fwf => Box::new(FlushWhenFull),
        PagingPolicy::Mark => Box::new(Mark::default()),
        PagingPolicy::MarkRandom => Box::new(Mark { chance: Some(generator()), ..Mark::default() }),
        PagingPolicy::Random => Box::new(Random { frames: 0, chance: generator() }),
        PagingPolicy::Opt => Box::new(Farthest::new(requests, false)),
        PagingPolicy::OptBypass => Box::new(Farthest::new(requests, true)),
    }
}

/// Sets the entry of `frame`, which is either known or the next new one.
fn put<T>(entries: &mut Vec<T>, frame: usize, value: T) {
    match entries.get_mut(frame) {
        Some(entry) => *entry = value,
        None => entries.push(value),
    }
}

/// The recency stack, as a ring: entry 0 joins its top to its bottom, and frame `f` is `f + 1`.
struct Lru {
    links: Vec<Link>,
}

#[derive(Clone, Copy, Default)]
struct Link {
    above: usize,
    below: usize,
}

impl Lru {
    fn pull_out(&mut self, frame: usize) {
        let Link { above, below } = self.links[frame + 1];
        self.links[above].below = below;
        self.links[below].above = above;
    }
}

impl Rule for Lru {
    #[inline]
    fn hit(&mut self, frame: usize) {
        self.pull_out(frame);
        self.fill(frame);
    }

    fn fill(&mut self, frame: usize) {
        let top = std::mem::replace(&mut self.links[0].below, frame + 1);
        self.links[top].above = frame + 1;
        put(&mut self.links, frame + 1, Link { above: 0, below: top });
    }

    fn evict(&mut self) -> Eviction {
        let bottom = self.links[0].above - 1;
        self.pull_out(bottom);
        Eviction::Frame(bottom)
    }
}

#[derive(Default)]
struct Fifo {
    queue: VecDeque<usize>,
}

impl Rule for Fifo {
    fn fill(&mut self, frame: usize) {
        self.queue.push_back(frame);
    }

    fn evict(&mut self) -> Eviction {
        Eviction::Frame(self.queue.pop_front().expect("the memory is full"))
    }
}

/// Second chance: a queue whose referenced pages go to the back instead of leaving.
#[derive(Default)]
struct Clock {
    queue: VecDeque<usize>,
    referenced: Vec<bool>,
}

impl Rule for Clock {
    fn hit(&mut self, frame: usize) {
        self.referenced[frame] = true;
    }

    fn fill(&mut self, frame: usize) {
        self.queue.push_back(frame);
        put(&mut self.referenced, frame, true);
    }

    fn preload(&mut self, frame: usize, _: u64) {
        self.queue.push_back(frame);
        self.referenced.push(false);
    }

    fn evict(&mut self) -> Eviction {
        loop {
            let frame = self.queue.pop_front().expect("the memory is full");
            if !std::mem::take(&mut self.referenced[frame]) {
                return Eviction::Frame(frame);
            }
            self.queue.push_back(frame);
        }
    }

    fn clock(&self) -> Option<(&[bool], usize)> {
        Some((&self.referenced, self.queue.front().copied().unwrap_or(0)))
    }
}

#[derive(Default)]
struct Lifo {
    newest: usize,
}

impl Rule for Lifo {
    fn fill(&mut self, frame: usize) {
        self.newest = frame;
    }

    fn evict(&mut self) -> Eviction {
        Eviction::Frame(self.newest)
    }
}

/// Frames in order of a key each, the lowest frame first among equal keys.
#[derive(Default)]
struct Ranking<K> {
    keys: Vec<K>,
    order: BTreeSet<(K, usize)>,
}

impl<K: Copy + Ord> Ranking<K> {
    fn set(&mut self, frame: usize, key: K) {
        if let Some(&old) = self.keys.get(frame) {
            self.order.remove(&(old, frame));
        }
        put(&mut self.keys, frame, key);
        self.order.insert((key, frame));
    }

    fn first(&self) -> (K, usize) {
        *self.order.first().expect("the memory is full")
    }
}

#[derive(Default)]
struct Lfu {
    /// By requests since the page came in, then by the time of the latest.
    ranking: Ranking<(u64, u64)>,
    time: u64,
}

impl Lfu {
    fn count(&mut self, frame: usize, requests: u64) {
        self.time += 1;
        self.ranking.set(frame, (requests, self.time));
    }
}

impl Rule for Lfu {
    fn hit(&mut self, frame: usize) {
        self.count(frame, self.ranking.keys[frame].0 + 1);
    }

    fn fill(&mut self, frame: usize) {
        self.count(frame, 1);
    }

    fn preload(&mut self, frame: usize, _: u64) {
        self.count(frame, 0);
    }

    fn evict(&mut self) -> Eviction {
        Eviction::Frame(self.ranking.first().1)
    }
}

struct FlushWhenFull;

impl Rule for FlushWhenFull {
    fn fill(&mut self, _: usize) {}

    fn evict(&mut self) -> Eviction {
        Eviction::All
    }
}

#[derive(Default)]
struct Mark {
    marked: Vec<bool>,
    /// Every unmarked frame, lowest first, among some that have since been marked.
    candidates: VecDeque<usize>,
    /// Draws the victim, if the lowest is not to be taken.
    chance: Option<Generator>,
}

impl Rule for Mark {
    fn hit(&mut self, frame: usize) {
        self.marked[frame] = true;
    }

    fn fill(&mut self, frame: usize) {
        put(&mut self.marked, frame, true);
    }

    fn preload(&mut self, frame: usize, _: u64) {
        self.marked.push(false);
        self.candidates.push_back(frame);
    }

    fn evict(&mut self) -> Eviction {
        loop {
            if self.candidates.is_empty() {
                self.marked.fill(false);
                self.candidates.extend(0..self.marked.len());
            }
            let count = self.candidates.len();
            let place = self.chance.as_mut().map_or(0, |chance| chance.random_range(0..count));
            let frame = self.candidates.swap_remove_front(place).expect("it is a candidate");
            if !self.marked[frame] {
                return Eviction::Frame(frame);
            }
        }
    }
}

struct Random {
    frames: usize,
    chance: Generator,
}

impl Rule for Random {
    fn fill(&mut self, frame: usize) {
        self.frames = self.frames.max(frame + 1);
    }

    fn evict(&mut self) -> Eviction {
        Eviction::Frame(self.chance.random_range(0..self.frames))
    }
}

/// Farthest in the future.
struct Farthest {
    /// By the step of the page's next request, the latest first.
    ranking: Ranking<Reverse<usize>>,
    /// For each request still to come, last first, the step of the next for the same page.
    next_requests: Vec<usize>,
    first_requests: HashMap<u64, usize>,
    may_bypass: bool,
}

const NEVER: usize = usize::MAX;

impl Farthest {
    fn new(requests: &[u64], may_bypass: bool) -> Self {
        let mut first_requests = HashMap::default();
        let backwards = requests.iter().enumerate().rev();
        let next_requests = backwards
            .map(|(step, &page)| first_requests.insert(page, step).unwrap_or(NEVER))
            .collect();
        Self { ranking: Ranking::default(), next_requests, first_requests, may_bypass }
    }
}

impl Rule for Farthest {
    fn hit(&mut self, frame: usize) {
        self.fill(frame);
    }

    fn fill(&mut self, frame: usize) {
        let next = self.next_requests.pop().expect("the request was foreseen");
        self.ranking.set(frame, Reverse(next));
    }

    fn preload(&mut self, frame: usize, page: u64) {
        self.ranking.set(frame, Reverse(self.first_requests.get(&page).copied().unwrap_or(NEVER)));
    }

    fn evict(&mut self) -> Eviction {
        let (Reverse(farthest), frame) = self.ranking.first();
        if self.may_bypass && self.next_requests.last() >= Some(&farthest) {
            self.next_requests.pop();
            return Eviction::Bypass;
        }
        Eviction::Frame(frame)
    }
}
