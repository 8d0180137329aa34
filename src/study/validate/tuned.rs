//! The claim that the tuned path counts what the plain model counts.
//!
//! The tuned path is tested as `run` uses it, in batches and without repeats, so it can be seen
//! only at the end of a replay. A fault is traced to its record by replaying prefixes.

use super::watch::{Bench, Watch};
use super::{Check, Place, Verdict};
use crate::Error;
use crate::cache::{Cache, CacheConfig, Counts};
use crate::replacement::PolicyKind;
use crate::replay::{Input, Needs, Options, PLAIN_PATH, Simulator, Sink, drive};
use crate::trace::Reopen;

/// One policy on both paths.
pub(super) struct Pair {
    config: CacheConfig,
    tuned: Simulator,
    /// None if a watch runs that cache anyway.
    plain: Option<Plain>,
}

/// What a pair counted.
pub(super) struct Counted {
    policy: PolicyKind,
    tuned: Counts,
    plain: Counts,
}

struct Plain {
    cache: Cache,
    /// The accesses so far, those of the warm-up too.
    accesses: u64,
    latest: Option<Place>,
}

impl Pair {
    /// There is none if the policy would run on the plain model anyway.
    pub(super) fn new(
        bench: Bench<'_>,
        policy: PolicyKind,
        options: &Options,
        watch: Option<&mut Watch>,
    ) -> Result<Option<Self>, Error> {
        let config = CacheConfig { policy, ..bench.cache };
        let tuned = Simulator::last(&config.into(), options)?;
        if tuned.paths[0].1 == PLAIN_PATH {
            return Ok(None);
        }
        let is_lent = watch.is_some_and(|watch| watch.lend(&config));
        let cache = (!is_lent).then(|| (bench.build)(&config)).transpose()?;
        let plain = cache.map(|cache| Plain { cache, accesses: 0, latest: None });
        Ok(Some(Self { config, tuned, plain }))
    }

    pub(super) fn sinks(&mut self) -> impl Iterator<Item = &mut dyn Sink> {
        [&mut self.tuned as &mut dyn Sink].into_iter().chain(self.plain.as_mut().map(|it| it as _))
    }

    /// `watch` is the one that it was made with.
    pub(super) fn counts(&self, watch: Option<&mut Watch>) -> Counted {
        let own = self.plain.as_ref().map(|plain| plain.cache.counts());
        let plain = own.or_else(|| watch?.counts(&self.config)).expect("the watch has lent it");
        Counted { policy: self.config.policy, tuned: self.tuned.counts()[0], plain }
    }
}

impl Counted {
    /// The first count that differs, in words.
    fn difference(&self) -> Option<String> {
        let [tuned, plain] = [self.tuned, self.plain].map(|counts| serde_json::json!(counts));
        let mut names = [&tuned, &plain].into_iter().filter_map(|it| it.as_object()).flatten();
        let (key, _) = names.find(|(key, _)| tuned[key] != plain[key])?;
        let (policy, tuned, plain) = (self.policy, &tuned[key], &plain[key]);
        Some(format!(
            "{policy} has {tuned} {key} on the tuned path, and {plain} on the plain model"
        ))
    }
}

impl Sink for Plain {
    fn needs(&self) -> Needs {
        Needs::stepping(self.cache.config())
    }

    fn take(&mut self, input: Input) -> Result<(), Error> {
        let (before, mut last) = (self.cache.counts().accesses(), None);
        input.for_each(|record, pc| {
            last = Some(record);
            self.cache.announce(pc, 0);
            self.cache.serve(record, &mut |_| {});
        });
        self.accesses += self.cache.counts().accesses() - before;
        if let Some(access) = last {
            let geometry = self.cache.config().geometry;
            let own = access.lines(geometry.line_bits()).filter(|_| access.kind().is_access());
            let (index, set) =
                (self.accesses - own.count() as u64, geometry.set_of(access.address()));
            self.latest = Some(Place { index, access, set });
        }
        self.cache.check()
    }

    fn start_counting(&mut self) {
        self.cache.start_counting();
    }
}

/// Judges `pairs` after a replay that counted `records` records.
pub(super) fn check(
    pairs: &[Counted],
    (bench, options): (Bench<'_>, &Options),
    records: u64,
    reopen: Option<Reopen<'_>>,
) -> Result<Check, Error> {
    let faulty = pairs.iter().find_map(|pair| Some((pair, pair.difference()?)));
    let verdict = match (faulty, reopen) {
        (None, _) if pairs.is_empty() => {
            Verdict::DoesNotApply("this cache runs on the plain model only".into())
        }
        (None, _) => Verdict::Holds,
        (Some((_, why)), None) => Verdict::Fails {
            why: format!("{why}; give the trace as a file to learn where"),
            at: None,
        },
        (Some((pair, why)), Some(reopen)) => {
            let (why, at) = bisect(records + 1, (why, None), |limit| {
                let options = Options { limit: Some(limit), ..options.clone() };
                let Some(mut pair) = Pair::new(bench, pair.policy, &options, None)? else {
                    return Ok(None);
                };
                drive(reopen()?, &options, None, &mut Vec::from_iter(pair.sinks()))?;
                let at = pair.plain.as_ref().and_then(|plain| plain.latest);
                Ok(pair.counts(None).difference().map(|why| (why, at)))
            })?;
            Verdict::Fails { why, at }
        }
    };
    let numbers = [
        ("policies", pairs.len() as u64),
        ("tuned_misses", pairs.iter().map(|pair| pair.tuned.misses()).sum()),
        ("plain_misses", pairs.iter().map(|pair| pair.plain.misses()).sum()),
    ];
    Ok(Check {
        name: "tuned-path".into(),
        claim: "every count of each policy is the same on the tuned path and the plain model"
            .into(),
        numbers: numbers.map(|(name, number)| (name.into(), number)).into(),
        verdict,
    })
}

/// The fault of a prefix that has one while the prefix a record shorter has none. A prefix of
/// `records` records has `fault`.
fn bisect<T>(
    records: u64,
    mut fault: T,
    fault_within: impl Fn(u64) -> Result<Option<T>, Error>,
) -> Result<T, Error> {
    let (mut sound, mut faulty) = (0, records);
    while faulty - sound > 1 {
        let middle = sound.midpoint(faulty);
        match fault_within(middle)? {
            Some(earlier) => (faulty, fault) = (middle, earlier),
            None => sound = middle,
        }
    }
    Ok(fault)
}
