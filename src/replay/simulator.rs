//! A cache or a hierarchy, with each level on the fastest path that claims it.

use super::plain::{PLAIN_PATH, Plain};
use super::{Input, Needs, Options, Sink};
use crate::cache::{
    Cache, CacheConfig, Counts, Hierarchy, HierarchyConfig, Inclusion, Level, LevelName, Log,
};
use crate::kernel::{Below, Kernel, Receiver, Share, Stage, SubBlockLevel, TunedCache, TunedLevel};
use crate::replacement::{PerSet, Policy, bank};
use crate::trace::Block;
use crate::{Error, registry};

/// A level, and the path that it runs on in words for the user.
pub(crate) type Path = (LevelName, &'static str);

/// Levels with hardware policies, each of which feeds the next a block at a time.
#[derive(Default)]
pub(crate) struct Simulator {
    /// Each with the requests that it has yet to send.
    stages: Vec<(Box<dyn Stage>, Block)>,
    pub(crate) paths: Vec<Path>,
}

impl Simulator {
    pub(crate) fn new(config: &HierarchyConfig, options: &Options) -> Result<Self, Error> {
        let (kernel, count) = (options.kernel, config.levels().len());
        let apart = config.inclusion() == Inclusion::NonInclusive && kernel != Kernel::Plain;
        let top = if apart { config.top() } else { count };
        let mut simulator = Self::default();
        for part in parts(config, top) {
            let stage = match apart.then(|| tuned(&part, Share::WHOLE, kernel)).transpose()? {
                Some(Some(tuned)) => tuned,
                _ => Plain::stage(Hierarchy::new(&part, Cache::new)?, part.top_levels(), kernel),
            };
            simulator = simulator.above(&part, stage);
        }
        Ok(simulator)
    }

    /// As [`new`](Self::new), for a [`Sink`], whose requests go nowhere.
    pub(crate) fn last(config: &HierarchyConfig, options: &Options) -> Result<Self, Error> {
        let mut simulator = Self::new(config, options)?;
        simulator.stages.last_mut().into_iter().for_each(|(stage, _)| stage.become_last());
        Ok(simulator)
    }

    /// As [`last`](Self::last), but divided by set between the threads if it can be.
    pub(super) fn shares(config: &HierarchyConfig, options: &Options) -> Result<Vec<Self>, Error> {
        /// Each share reads every batch, which limits how many are of use.
        const MOST_BITS: u32 = 3;
        // With one line size, a line's share is the same at every level.
        let line = config.levels()[0].1.geometry.line();
        let divides = config.inclusion() == Inclusion::NonInclusive
            && config.levels().iter().all(|(_, cache)| cache.geometry.line() == line);
        let most_bits = if divides { options.thread_count().ilog2() } else { 0 };
        for bits in (1..=most_bits.min(MOST_BITS)).rev() {
            let share =
                |index| Self::share(config, Share { index, bits, picks: true }, options.kernel);
            if let Some(all) = (0..1 << bits).map(share).collect::<Result<_, _>>()? {
                return Ok(all);
            }
        }
        Ok(vec![Self::last(config, options)?])
    }

    /// One share of every level, if the tuned path claims them all.
    fn share(
        config: &HierarchyConfig,
        mut share: Share,
        kernel: Kernel,
    ) -> Result<Option<Self>, Error> {
        let mut simulator = Self::default();
        for part in parts(config, config.top()) {
            let Some(stage) = tuned(&part, share, kernel)? else { return Ok(None) };
            (simulator, share.picks) = (simulator.above(&part, stage), false);
        }
        Ok(Some(simulator))
    }

    /// One cache, with a policy that `build` makes for a number of ways in place of its own.
    pub(super) fn with_policy<P: Policy>(
        cache: &CacheConfig,
        build: impl Fn(usize) -> P,
        kernel: Kernel,
    ) -> Result<Self, Error> {
        let (policy, config) = (PerSet(build(cache.geometry.ways())), (*cache).into());
        let level = Level::with_banks(cache, &|_, ways| Ok(bank(PerSet(build(ways)))))?;
        let stage = match TunedCache::with(&level, policy, kernel)
            .and_then(|it| TunedLevel::stage(vec![it]))
        {
            Some(tuned) => tuned,
            None => {
                let caches = Hierarchy::new(&config, |cache| Cache::with_policy(cache, &build))?;
                Plain::stage(caches, vec![(cache.geometry, level.assumptions)], kernel)
            }
        };
        Ok(Self::default().above(&config, stage))
    }

    /// These levels, above further `levels` that are run by `stage`.
    fn above(mut self, levels: &HierarchyConfig, stage: Box<dyn Stage>) -> Self {
        self.paths.extend(levels.levels().iter().map(|&(name, _)| (name, stage.path())));
        self.stages.push((stage, Block::default()));
        self
    }

    /// Serves `input`, and gives `receiver` what leaves the last level.
    pub(crate) fn serve(&mut self, input: Input, receiver: Receiver) -> Result<(), Error> {
        descend(&mut self.stages, input, &mut Some(receiver))
    }

    /// Each level's counts, from the top.
    pub(crate) fn counts(&self) -> Vec<Counts> {
        self.stages.iter().flat_map(|(stage, _)| stage.counts()).collect()
    }

    /// As [`Stage::events`].
    pub(super) fn events(&self) -> Vec<Counts> {
        self.stages.iter().flat_map(|(stage, _)| stage.events()).collect()
    }

    /// The place for the log of the level at `index`, from the top.
    pub(crate) fn log(&mut self, mut index: usize) -> Option<&mut Option<Log>> {
        self.stages.iter_mut().find_map(|(stage, _)| {
            let caches = (0..).take_while(|&index| stage.log(index).is_some()).count();
            let within = index;
            index = index.saturating_sub(caches);
            stage.log(within)
        })
    }
}

impl Sink for Simulator {
    fn needs(&self) -> Needs {
        let needs = self.stages.iter().map(|(stage, _)| stage.needs());
        needs.reduce(Needs::above).unwrap_or(Needs::Records)
    }

    fn take(&mut self, input: Input) -> Result<(), Error> {
        descend(&mut self.stages, input, &mut None)
    }

    fn start_counting(&mut self) {
        self.stages.iter_mut().for_each(|(stage, _)| stage.start_counting());
    }
}

/// The `top` levels of `config` together, and then each of the rest.
fn parts(config: &HierarchyConfig, top: usize) -> impl Iterator<Item = HierarchyConfig> {
    let lower = (top..config.levels().len()).map(|level| level..level + 1);
    std::iter::once(0..top).chain(lower).map(|levels| config.part(levels))
}

/// One share of a level, if the tuned path claims it.
fn tuned(
    level: &HierarchyConfig,
    share: Share,
    kernel: Kernel,
) -> Result<Option<Box<dyn Stage>>, Error> {
    let caches = level.placed().map(|cache| Level::new(&cache));
    let caches = caches.collect::<Result<Vec<_>, _>>()?;
    let tuned: Option<_> = caches.iter().map(|it| TunedCache::new(it, share, kernel)).collect();
    let in_order = || (share.bits == 0).then(|| SubBlockLevel::stage(&caches, kernel))?;
    Ok(tuned.and_then(TunedLevel::stage).or_else(in_order))
}

/// Serves `input` in the first of `stages`, and each block of its requests in the rest.
fn descend(
    stages: &mut [(Box<dyn Stage>, Block)],
    input: Input,
    last: &mut Option<Receiver>,
) -> Result<(), Error> {
    let Some(((stage, requests), lower)) = stages.split_first_mut() else { return Ok(()) };
    let (is_wanted, mut outcome) = (!lower.is_empty() || last.is_some(), Ok(()));
    let mut receive = |requests: &mut Block| match last {
        Some(receive) if lower.is_empty() => receive(requests),
        _ if outcome.is_ok() => outcome = descend(lower, Input::Records(requests), last),
        _ => {}
    };
    let mut below = Below::new(input, requests, is_wanted.then_some(&mut receive));
    stage.serve(input, &mut below)?;
    below.flush();
    outcome
}

/// One path for all the levels. It is the tuned one only if each runs on that.
pub(crate) fn describe_paths(paths: &[Path]) -> &'static str {
    let plain = paths.iter().filter(|(_, path)| path.starts_with(PLAIN_PATH));
    let plain: Vec<_> = plain.map(|(name, _)| name.name()).collect();
    match paths {
        [(_, first), ..] if paths.iter().all(|(_, path)| path == first) => first,
        _ if plain.len() == paths.len() => PLAIN_PATH,
        _ => registry::intern(&format!("{PLAIN_PATH} at {}", plain.join(" and "))),
    }
}
