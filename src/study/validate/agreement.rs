//! Claims that compare hits and misses access by access.

use super::watch::{Claim, Hardware, Request};
use crate::paging::{Pager, PagingPolicy, Served};

/// An abstract memory for each set, made when the set is first used.
struct Pagers {
    policy: PagingPolicy,
    frames: usize,
    sets: Vec<Option<Box<Pager>>>,
    misses: u64,
}

impl Pagers {
    fn new(policy: PagingPolicy, frames: usize, sets: usize) -> Self {
        let sets = std::iter::repeat_with(|| None).take(sets).collect();
        Self { policy, frames, sets, misses: 0 }
    }

    fn serve(&mut self, request: Request) -> Served<'_> {
        let set = if self.sets.len() == 1 { 0 } else { request.set };
        let new = || Box::new(Pager::new(self.policy, self.frames, 0));
        let served = self.sets[set].get_or_insert_with(new).request(request.page);
        self.misses += u64::from(!served.hit);
        served
    }
}

/// The hardware hits, misses and evicts just as the abstract policy does in each set.
pub(super) struct SameAsAbstract {
    hardware: Hardware,
    pagers: Pagers,
}

impl SameAsAbstract {
    pub(super) fn new(hardware: Hardware, policy: PagingPolicy) -> Self {
        let geometry = hardware.geometry();
        Self { hardware, pagers: Pagers::new(policy, geometry.ways(), geometry.sets()) }
    }
}

impl Claim for SameAsAbstract {
    fn request(&mut self, request: Request) -> Result<(), String> {
        let outcome = self.hardware.serve(request);
        let served = self.pagers.serve(request);
        let line_bits = self.hardware.geometry().line_bits();
        let built = (outcome.hit, outcome.evicted.map(|line| line.address));
        let stated = (served.hit, served.evicted.first().map(|page| page << line_bits));
        if built == stated {
            return Ok(());
        }
        let deed = |deed| match deed {
            (true, _) => "hits".into(),
            (false, None) => "misses and evicts nothing".into(),
            (false, Some(address)) => format!("misses and evicts {address:#x}"),
        };
        Err(format!("the hardware {}; the abstract policy {}", deed(built), deed(stated)))
    }

    fn numbers(&self) -> Vec<(String, u64)> {
        let misses = [("hardware", self.hardware.misses()), ("abstract", self.pagers.misses)];
        misses.map(|(side, misses)| (format!("{side}_misses"), misses)).into()
    }
}

/// A tree over W ways holds the 1 + log2 W most recently used lines of its set.
pub(super) struct TreeKeepsRecent {
    tree: Hardware,
    recent: Pagers,
}

impl TreeKeepsRecent {
    pub(super) fn new(tree: Hardware) -> Self {
        let geometry = tree.geometry();
        let frames = 1 + geometry.ways().ilog2() as usize;
        Self { tree, recent: Pagers::new(PagingPolicy::Lru, frames, geometry.sets()) }
    }
}

impl Claim for TreeKeepsRecent {
    fn request(&mut self, request: Request) -> Result<(), String> {
        match (self.tree.serve(request).hit, self.recent.serve(request).hit) {
            (false, true) => Err(format!("plru misses; lru over {} ways hits", self.recent.frames)),
            _ => Ok(()),
        }
    }

    fn numbers(&self) -> Vec<(String, u64)> {
        vec![
            ("plru_misses".into(), self.tree.misses()),
            ("lru_ways".into(), self.recent.frames as u64),
            ("lru_misses".into(), self.recent.misses),
        ]
    }
}

/// Of these LRU caches with the same sets and ever more ways, each hits if the one before does.
pub(super) struct MoreWaysNeverHurt(pub(super) Vec<Hardware>);

impl Claim for MoreWaysNeverHurt {
    fn request(&mut self, request: Request) -> Result<(), String> {
        let mut hit_with = None;
        for cache in &mut self.0 {
            let ways = cache.geometry().ways();
            match (cache.serve(request).hit, hit_with) {
                (true, _) => hit_with = Some(ways),
                (false, None) => {}
                (false, Some(fewer)) => {
                    return Err(format!("lru misses with {ways} ways, and hits with {fewer}"));
                }
            }
        }
        Ok(())
    }

    fn numbers(&self) -> Vec<(String, u64)> {
        let name = |cache: &Hardware| format!("misses_with_{}_ways", cache.geometry().ways());
        self.0.iter().map(|cache| (name(cache), cache.misses())).collect()
    }
}
