//! One cache on the fastest path that suits it.

use super::{Consumer, Options, Stage};
use crate::cache::{Cache, CacheConfig, Counts};
use crate::kernel::{Access, Batch, Cpu, Kernel, Share, Tally, Thinning, TunedCache};
use crate::replacement::{Policy, Settles};
use crate::trace::Record;
use crate::{Error, limits};

/// The plain model on its own, in words for the user.
pub(crate) const PLAIN_PATH: &str = "plain model";

/// One cache with a hardware policy, on the fastest path that suits it.
pub(crate) struct Simulator {
    path: Path,
    cpu: Cpu,
    /// For records that come without a batch.
    scratch: Batch,
}

enum Path {
    Tuned(Box<TunedCache>),
    /// The plain model, spared the repeats. The tally counts them too.
    Thinned(Box<Cache>, Thinning, Tally),
    Plain(Box<Cache>),
}

/// The tuned cache for `config`, if `options` allow one and the tuned path suits it.
pub(super) fn tuned(
    config: &CacheConfig,
    share: Share,
    options: &Options,
) -> Result<Option<TunedCache>, Error> {
    limits::check_memory("the cache", config.memory())?;
    let suits = options.kernel != Kernel::Plain && TunedCache::suits(config);
    Ok(suits.then(|| TunedCache::new(config, share, Cpu::for_kernel(options.kernel))).flatten())
}

impl Simulator {
    pub(crate) fn new(config: &CacheConfig, options: &Options) -> Result<Self, Error> {
        Ok(match tuned(config, Share::WHOLE, options)? {
            Some(cache) => Self::on(Path::Tuned(Box::new(cache)), options),
            None => Self::plain(Cache::new(config)?, config.policy.settles(), options),
        })
    }

    /// With a policy that `build` makes for a number of ways, in place of the one in `config`.
    pub(crate) fn with_policy<P: Policy>(
        config: &CacheConfig,
        build: impl Fn(usize) -> P,
        options: &Options,
    ) -> Result<Self, Error> {
        limits::check_memory("the cache", config.memory())?;
        let policy = build(config.geometry.ways());
        if options.kernel == Kernel::Plain || !TunedCache::suits(config) {
            return Ok(Self::plain(Cache::with_policy(config, build)?, policy.settles(), options));
        }
        let cache =
            TunedCache::with_policy(config, policy, Share::WHOLE, Cpu::for_kernel(options.kernel));
        Ok(Self::on(Path::Tuned(Box::new(cache)), options))
    }

    fn plain(cache: Cache, settles: Settles, options: &Options) -> Self {
        // The twin that classifies misses has one set.
        let config = cache.config();
        let sets = if config.classify { 1 } else { config.geometry.sets() };
        let path = match Thinning::for_cache(config, sets, settles) {
            Some(thinning) if options.kernel != Kernel::Plain => {
                Path::Thinned(Box::new(cache), thinning, Tally::default())
            }
            _ => Path::Plain(Box::new(cache)),
        };
        Self::on(path, options)
    }

    fn on(path: Path, options: &Options) -> Self {
        Self { path, cpu: Cpu::for_kernel(options.kernel), scratch: Batch::default() }
    }

    pub(crate) fn consumer(&mut self) -> Consumer<'_> {
        Consumer::Caches(self)
    }

    /// Serves records, and adds what leaves the cache to `below`.
    pub(super) fn pass(&mut self, records: &[Record], mut below: Option<&mut Vec<Record>>) {
        let Some(thinning) = self.thinning() else { return self.records(records, below) };
        let mut scratch = std::mem::take(&mut self.scratch);
        scratch.for_each_of(records, thinning, self.cpu, |batch| {
            self.batch(batch, below.as_deref_mut())
        });
        self.scratch = scratch;
    }

    pub(crate) fn start_counting(&mut self) {
        Stage::start_counting(self);
    }

    pub(crate) fn counts(&self) -> Counts {
        match &self.path {
            Path::Tuned(cache) => cache.counts(),
            Path::Thinned(cache, _, tally) => tally.over(cache.counts()),
            Path::Plain(cache) => cache.counts(),
        }
    }

    /// The path that it runs on, in words for the user.
    pub(crate) fn path(&self) -> &'static str {
        match self.path {
            Path::Tuned(_) => self.cpu.path(),
            Path::Thinned(..) => "plain model, repeats dropped",
            Path::Plain(_) => PLAIN_PATH,
        }
    }
}

/// Serves one record on the plain model, and hands a clean or invalidate on after its effects.
fn serve(cache: &mut Cache, record: Record, below: &mut Option<&mut Vec<Record>>) {
    let mut send = |request| below.iter_mut().for_each(|below| below.push(request));
    cache.apply(record, &mut send);
    if !record.kind().is_access() {
        send(record);
    }
}

impl Stage for Simulator {
    fn thinning(&self) -> Option<Thinning> {
        match &self.path {
            Path::Tuned(cache) => Some(cache.thinning()),
            Path::Thinned(_, thinning, _) => Some(*thinning),
            Path::Plain(_) => None,
        }
    }

    fn batch(&mut self, batch: &Batch, mut below: Option<&mut Vec<Record>>) {
        match &mut self.path {
            Path::Tuned(cache) => cache.batch(batch, below),
            Path::Thinned(cache, _, tally) => {
                tally.add(batch.tally());
                let (line, mut writes) = (cache.config().geometry.line(), batch.writes());
                let mut record = |access: &Access| {
                    let exact = if access.is_write() { writes.next() } else { None };
                    exact.unwrap_or(access.record(line))
                };
                for (accesses, maintenance) in batch.segments() {
                    let records = accesses.iter().map(&mut record).chain(maintenance);
                    records.for_each(|record| serve(cache, record, &mut below));
                }
            }
            Path::Plain(_) => unreachable!("it has no thinning"),
        }
    }

    fn records(&mut self, records: &[Record], mut below: Option<&mut Vec<Record>>) {
        match &mut self.path {
            Path::Tuned(_) | Path::Thinned(..) => unreachable!("it has a thinning"),
            Path::Plain(cache) => {
                records.iter().for_each(|&record| serve(cache, record, &mut below))
            }
        }
    }

    fn start_counting(&mut self) {
        match &mut self.path {
            Path::Tuned(cache) => cache.start_counting(),
            Path::Thinned(cache, _, tally) => {
                cache.start_counting();
                *tally = Tally::default();
            }
            Path::Plain(cache) => cache.start_counting(),
        }
    }
}

impl Stage for TunedCache {
    fn thinning(&self) -> Option<Thinning> {
        Some(self.thinning())
    }

    fn batch(&mut self, batch: &Batch, below: Option<&mut Vec<Record>>) {
        self.batch(batch, below);
    }

    fn records(&mut self, _: &[Record], _: Option<&mut Vec<Record>>) {
        unreachable!("it has a thinning")
    }

    fn start_counting(&mut self) {
        self.start_counting();
    }
}
