//! A hierarchy on the fastest path that suits it: each level feeds the next a block at a time.

use super::simulator::{PLAIN_PATH, tuned};
use super::{Options, Simulator, Stage};
use crate::Error;
use crate::cache::{Counts, Hierarchy, HierarchyConfig, Inclusion};
use crate::kernel::{Batch, Cpu, Kernel, Share, SplitCaches, Thinning};
use crate::trace::Record;

pub(super) struct Levels {
    top: Top,
    lower: Vec<Simulator>,
    /// The requests on their way to a lower level, and those that it makes in turn.
    requests: [Vec<Record>; 2],
    path: &'static str,
}

enum Top {
    /// A unified first level, or the one side of a split one that the replay keeps.
    Single(Simulator),
    Split(SplitCaches),
    /// Caches that must be stepped together, a record at a time.
    Together(Hierarchy),
}

impl Levels {
    pub(super) fn new(config: &HierarchyConfig, options: &Options) -> Result<Self, Error> {
        let levels = config.levels();
        let independent =
            config.inclusion() == Inclusion::NonInclusive && options.kernel != Kernel::Plain;
        let in_top = levels.iter().filter(|(name, _)| !independent || name.depth() == 1).count();
        let top = match &levels[..in_top] {
            [(_, only)] if independent => Some(Top::Single(Simulator::new(only, options)?)),
            [(_, fetches), (_, data)] if independent => {
                let sides =
                    tuned(fetches, Share::WHOLE, options)?.zip(tuned(data, Share::WHOLE, options)?);
                sides.and_then(|(fetches, data)| SplitCaches::new(fetches, data)).map(Top::Split)
            }
            _ => None,
        };
        let top = match top {
            Some(top) => top,
            None => Top::Together(Hierarchy::new(&config.part(0..in_top))?),
        };
        let path = match &top {
            Top::Single(cache) => cache.path(),
            Top::Split(_) => Cpu::for_kernel(options.kernel).path(),
            Top::Together(_) => PLAIN_PATH,
        };
        let lower = levels[in_top..].iter().map(|(_, cache)| Simulator::new(cache, options));
        Ok(Self {
            top,
            lower: lower.collect::<Result<_, _>>()?,
            requests: Default::default(),
            path,
        })
    }

    /// The path that the first level runs on, in words for the user.
    pub(super) fn path(&self) -> &'static str {
        self.path
    }

    /// Each level's counts, from the top.
    pub(super) fn counts(&self) -> Vec<Counts> {
        let mut counts = match &self.top {
            Top::Single(cache) => vec![cache.counts()],
            Top::Split(caches) => caches.counts().into(),
            Top::Together(caches) => caches.counts(),
        };
        counts.extend(self.lower.iter().map(Simulator::counts));
        counts
    }

    /// Lets `serve` step the top, with somewhere to send its requests if anyone wants them, and
    /// takes those down through the lower levels.
    fn descend(
        &mut self,
        below: Option<&mut Vec<Record>>,
        serve: impl FnOnce(&mut Top, Option<&mut Vec<Record>>),
    ) {
        let Some((last, middle)) = self.lower.split_last_mut() else {
            return serve(&mut self.top, below);
        };
        let [requests, next] = &mut self.requests;
        requests.clear();
        serve(&mut self.top, Some(requests));
        for level in middle {
            next.clear();
            level.pass(requests, Some(next));
            std::mem::swap(requests, next);
        }
        last.pass(requests, below);
    }
}

impl Stage for Levels {
    fn thinning(&self) -> Option<Thinning> {
        match &self.top {
            Top::Single(cache) => cache.thinning(),
            Top::Split(caches) => Some(caches.thinning()),
            Top::Together(_) => None,
        }
    }

    fn batch(&mut self, batch: &Batch, below: Option<&mut Vec<Record>>) {
        self.descend(below, |top, requests| match top {
            Top::Single(cache) => cache.batch(batch, requests),
            Top::Split(caches) => caches.batch(batch, requests.unwrap_or(&mut Vec::new())),
            Top::Together(_) => unreachable!("it has no thinning"),
        });
    }

    fn records(&mut self, records: &[Record], below: Option<&mut Vec<Record>>) {
        self.descend(below, |top, mut requests| match top {
            Top::Single(cache) => cache.records(records, requests),
            Top::Split(_) => unreachable!("it has a thinning"),
            Top::Together(caches) => {
                let mut send =
                    |request| requests.iter_mut().for_each(|requests| requests.push(request));
                records.iter().for_each(|&record| caches.apply(record, &mut send));
            }
        });
    }

    fn start_counting(&mut self) {
        match &mut self.top {
            Top::Single(cache) => cache.start_counting(),
            Top::Split(caches) => caches.start_counting(),
            Top::Together(caches) => caches.start_counting(),
        }
        self.lower.iter_mut().for_each(Simulator::start_counting);
    }
}
