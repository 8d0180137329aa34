//! A memory of k frames that serves requests one by one under an abstract policy.

use foldhash::HashMap;

use super::PagingPolicy;
use super::rules::{self, Eviction, Rule};
use crate::hash;

/// What one request did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Served<'a> {
    pub(crate) hit: bool,
    /// One page at most, except when `fwf` flushes.
    pub(crate) evicted: &'a [u64],
}

/// Frames and the policy that manages them. It takes memory only as its frames fill.
pub(crate) struct Pager {
    frames: usize,
    /// The page in each frame. Frames fill in order, and the empty ones are left off.
    pages: Vec<u64>,
    frame_of: HashMap<u64, usize>,
    /// For each hash of a page, the frame to try before that map.
    guesses: Vec<u16>,
    evicted: Vec<u64>,
    rule: Box<dyn Rule>,
}

impl Pager {
    /// An empty memory of at least one frame, under an online policy.
    pub(crate) fn new(policy: PagingPolicy, frames: usize, seed: u64) -> Self {
        assert!(policy.is_online(), "{policy} must be told the requests");
        Self::foreseeing(policy, frames, seed, &[])
    }

    /// As [`new`](Self::new), under any policy, for exactly these `requests`.
    pub(crate) fn foreseeing(
        policy: PagingPolicy,
        frames: usize,
        seed: u64,
        requests: &[u64],
    ) -> Self {
        assert!(frames > 0, "a memory has at least one frame");
        let rule = rules::build(policy, seed, requests);
        let guesses = vec![0; 8 * frames.min(512)];
        Self {
            frames,
            pages: Vec::new(),
            frame_of: HashMap::default(),
            guesses,
            evicted: Vec::new(),
            rule,
        }
    }

    /// Gives an empty memory its initial contents: distinct pages that fit, oldest first.
    pub(crate) fn holding(mut self, initial: &[u64]) -> Self {
        for &page in initial {
            let frame = self.take_empty_frame(page);
            self.rule.preload(frame, page);
        }
        self
    }

    /// Serves one request.
    #[inline]
    pub(crate) fn request(&mut self, page: u64) -> Served<'_> {
        self.evicted.clear();
        let resident = self.find(page);
        match resident {
            Some(frame) => self.rule.hit(frame),
            None => self.bring_in(page),
        }
        Served { hit: resident.is_some(), evicted: &self.evicted }
    }

    /// Serves each of `pages`. Tells `missed` the index of each that misses, and the first page that
    /// it evicts.
    pub(crate) fn request_each(
        &mut self,
        pages: &[u64],
        mut missed: impl FnMut(usize, Option<u64>),
    ) {
        let (mut frames, mut next) = ([0; 64], 0);
        while next < pages.len() {
            let mut hits = 0;
            for (frame, &page) in frames.iter_mut().zip(&pages[next..]) {
                let Some(found) = self.find(page) else { break };
                (*frame, hits) = (found, hits + 1);
            }
            self.rule.hit_each(&frames[..hits]);
            next += hits;
            if let Some(&page) = pages.get(next).filter(|_| hits < frames.len()) {
                self.evicted.clear();
                self.bring_in(page);
                missed(next, self.evicted.first().copied());
                next += 1;
            }
        }
    }

    #[inline]
    fn find(&mut self, page: u64) -> Option<usize> {
        let place = hash::place(page, self.guesses.len());
        let guess = &mut self.guesses[place];
        if self.pages.get(usize::from(*guess)) == Some(&page) {
            return Some(usize::from(*guess));
        }
        self.frame_of.get(&page).copied().inspect(|&frame| *guess = frame as u16)
    }

    pub(super) fn holds(&self, page: u64) -> bool {
        self.frame_of.contains_key(&page)
    }

    /// The page in each frame that has one.
    pub(crate) fn pages(&self) -> &[u64] {
        &self.pages
    }

    /// CLOCK's reference bits and hand. While there is an empty frame, the hand is at the first.
    pub(super) fn clock(&self) -> Option<(Vec<bool>, usize)> {
        let (bits, hand) = self.rule.clock()?;
        Some((bits.into(), if bits.len() < self.frames { bits.len() } else { hand }))
    }

    fn bring_in(&mut self, page: u64) {
        let eviction = (self.pages.len() == self.frames).then(|| self.rule.evict());
        let frame = match eviction {
            None => self.take_empty_frame(page),
            Some(Eviction::Frame(frame)) => {
                let victim = std::mem::replace(&mut self.pages[frame], page);
                self.frame_of.remove(&victim);
                self.frame_of.insert(page, frame);
                self.evicted.push(victim);
                frame
            }
            Some(Eviction::All) => {
                self.evicted.append(&mut self.pages);
                self.frame_of.clear();
                self.take_empty_frame(page)
            }
            Some(Eviction::Bypass) => return,
        };
        self.rule.fill(frame);
    }

    fn take_empty_frame(&mut self, page: u64) -> usize {
        self.frame_of.insert(page, self.pages.len());
        self.pages.push(page);
        self.pages.len() - 1
    }
}
