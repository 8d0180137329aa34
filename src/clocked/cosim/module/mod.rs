//! A designer's own replacement logic, judged by its victims alone.

mod bench;
mod hints;
mod judge;
mod replay;
mod session;
mod shrink;
mod spool;
mod story;
mod subject;
mod survey;
mod tour;
mod walk;

use serde::Serialize;

pub(crate) use self::judge::Flaw;
pub(crate) use self::replay::Feed;
use self::session::{Failure, Session};
pub use self::story::{Action, ModuleMismatch, Origin, Step};
use self::subject::Subject;
pub(crate) use self::survey::{Habits, Survey, Unsound, survey};
pub use self::tour::Coverage;
use super::{Settings, Simulator};
use crate::clocked::RtlError;
pub use crate::clocked::dut::Module;
use crate::replay::drive;
use crate::{CacheConfig, Error, Options, Trace};

/// The result of [`check_module`] or [`explore_module`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ModuleReport {
    /// Whether every victim was the policy's.
    pub ok: bool,
    /// The module's clock cycles that agreed, a touch each at most.
    pub cycles: u64,
    /// The first wrong victim.
    pub mismatch: Option<ModuleMismatch>,
    /// The victims that were compared; after a mismatch, at least this many were right.
    pub victims: u64,
    /// What the sequences covered, if they were generated and none failed.
    pub coverage: Option<Coverage>,
    /// The simulator that ran the module.
    pub simulator: Simulator,
    /// Whether its build was there already.
    pub cached: bool,
    /// What was assumed of the module or left unchecked, and how the trace was read.
    pub notes: Vec<String>,
}

/// Compares `module` with the policy of `config`, on the accesses that `trace` makes to each set.
/// A trace that asks for no victim checks nothing, and is an error.
///
/// ```no_run
/// use setway::clocked::cosim::{Module, Settings, check_module};
/// use setway::{CacheConfig, Geometry, Options, PolicyKind, Record, Trace};
///
/// let trace = Trace::from_records((0..1000).map(|line| Record::read(line % 7 * 64)));
/// let cache = CacheConfig::new(Geometry::from_sets(1, 4, 64)?, PolicyKind::Lru);
/// let module = Module::new(["examples/matrix_lru.sv"], "matrix_lru");
/// assert!(check_module(&module, trace, &cache, &Options::default(), &Settings::default())?.ok);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn check_module(
    module: &Module,
    trace: Trace,
    config: &CacheConfig,
    options: &Options,
    settings: &Settings,
) -> Result<ModuleReport, RtlError> {
    check(module, Some(feed(trace, options)), config, settings)
}

/// Feeds the records of `trace` that `options` selects, and does nothing else.
pub(crate) fn feed(trace: Trace, options: &Options) -> Feed<'_> {
    Box::new(|sink| Ok(drive(trace.into(), options, None, &mut [sink])?.trace))
}

/// Compares `module` with the policy of `config`, on sequences that aim at each of the policy's
/// reachable states and transitions, and then on random ones.
///
/// ```no_run
/// use setway::clocked::cosim::{Module, Settings, explore_module};
/// use setway::{CacheConfig, Geometry, PolicyKind};
///
/// let cache = CacheConfig::new(Geometry::from_sets(1, 4, 64)?, PolicyKind::Lru);
/// let module = Module::new(["examples/matrix_lru.sv"], "matrix_lru");
/// let coverage = explore_module(&module, &cache, &Settings::default())?.coverage.unwrap();
/// assert_eq!(coverage.transitions, coverage.reachable_transitions);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn explore_module(
    module: &Module,
    config: &CacheConfig,
    settings: &Settings,
) -> Result<ModuleReport, RtlError> {
    check(module, None, config, settings)
}

fn check(
    module: &Module,
    feed: Option<Feed<'_>>,
    config: &CacheConfig,
    settings: &Settings,
) -> Result<ModuleReport, RtlError> {
    let mut subject = Subject::build(module, config, settings)?;
    let (mut report, failure) = subject.run(|session| {
        let model = &mut session.subject.model(config.policy)?;
        let (report, origin, failure) = match feed {
            Some(feed) => {
                let replayed = session.replay(feed, model, true)?;
                let (origin, failure) = replayed.failure.unzip();
                (session.report(replayed.trace.notes), origin, failure)
            }
            None => {
                let explored = session.explore(model, config.policy, session.subject.budget)?;
                let (coverage, failure) = match explored {
                    Ok(tour) => (Some(session.coverage(tour)), None),
                    Err(failure) => (None, Some(failure)),
                };
                (ModuleReport { coverage, ..session.report(Vec::new()) }, None, failure)
            }
        };
        let Some(failure) = failure else { return Ok((report, None)) };
        let (mismatch, failure) = session.mismatch(failure, origin)?;
        Ok((ModuleReport { ok: false, mismatch: Some(mismatch), ..report }, Some(failure)))
    })?;
    if let Some((mismatch, failure)) = report.mismatch.as_mut().zip(failure) {
        mismatch.hint = hints::hint(&subject, &failure);
        let expected = mismatch.sequence.iter().map(|step| step.way as u16);
        let expected = std::iter::repeat_n(0, 1 + mismatch.omitted).chain(expected);
        subject.write_waveform(&failure.cycles, &Vec::from_iter(expected))?;
    } else if report.victims == 0 {
        let advice = "try a smaller cache, or no trace";
        Err(Error::Config(format!("nothing was evicted, so no victim was checked; {advice}")))?;
    }
    Ok(report)
}

impl Session<'_> {
    /// The report of a run in which all was right so far.
    fn report(&self, trace_notes: Vec<String>) -> ModuleReport {
        ModuleReport {
            ok: true,
            cycles: self.cycles,
            mismatch: None,
            victims: self.victims,
            coverage: None,
            simulator: self.subject.program.simulator,
            cached: self.subject.program.cached,
            notes: [self.subject.notes.clone(), Vec::from_iter(self.bench.warning()), trace_notes]
                .concat(),
        }
    }

    /// Shrinks `failure`, and tells it.
    fn mismatch(
        &mut self,
        failure: Failure,
        origin: Option<Origin>,
    ) -> Result<(ModuleMismatch, Failure), RtlError> {
        let model = &mut self.subject.model(self.subject.config.policy)?;
        let shrunk_from = failure.cycles.len() - 1;
        let failure = self.shrink(failure, model)?;
        let (sequence, omitted) = self.tell(&failure, Some(model))?;
        let [expected_victims, victims] = self.victims_from(&failure, model)?;
        let mismatch = ModuleMismatch {
            expected_victim: sequence.last().map_or(0, |step| step.way),
            victim: sequence.last().and_then(|step| step.victim),
            sequence,
            shrunk_from,
            origin,
            omitted,
            expected_victims,
            victims,
            hint: None,
        };
        Ok((mismatch, failure))
    }
}
