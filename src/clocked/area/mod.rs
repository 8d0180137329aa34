//! What replacement logic costs in hardware, as Yosys synthesises it.

mod fpga;
mod gates;
mod yosys;

use serde::Serialize;

pub(crate) use self::fpga::{Family, Fpga};
use self::yosys::Yosys;
use super::dut::Module;
use super::{RtlError, rtl};
use crate::Options;
use crate::replacement::{PolicyKind, Setting};

/// The sets whose leaders a duel's gates are counted with. In one set there would be no duel.
const DUEL_SETS: usize = 64;

/// The cost of one policy at one number of ways.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Area<P = PolicyKind> {
    /// The policy that was measured.
    pub policy: P,
    /// The ways that it was built for.
    pub ways: usize,
    /// The flip-flops that each set has. The random policies' one LFSR is not among them.
    pub state_bits_per_set: u64,
    /// The flip-flops that all sets share, again without the LFSR.
    pub shared_bits: u64,
    /// The inverters, two-input gates and multiplexers that choose a victim and update a set. A
    /// cache needs them once.
    pub gates: u64,
    /// The greater of the next two.
    pub depth: u64,
    /// The gates on the longest path to the victim.
    pub victim_depth: u64,
    /// The gates on the longest path to a set's flip-flops.
    pub update_depth: u64,
    /// The flip-flops that all sets share, with the LFSR.
    pub shared_flip_flops: u64,
    /// The gates that update those, or that hang on nothing else.
    pub shared_gates: u64,
    /// The longest path through those gates.
    pub shared_depth: u64,
}

/// Synthesises `policy` for `ways` ways. This needs Yosys.
///
/// ```no_run
/// let area = setway::clocked::area::measure(setway::PolicyKind::Plru, 8)?;
/// assert_eq!(area.state_bits_per_set, 7);
/// # Ok::<(), setway::clocked::RtlError>(())
/// ```
pub fn measure(policy: PolicyKind, ways: usize) -> Result<Area, RtlError> {
    measure_as(policy, policy, ways)
}

fn measure_as<P>(name: P, policy: PolicyKind, ways: usize) -> Result<Area<P>, RtlError> {
    let sets = if policy.shares_state() { DUEL_SETS } else { 1 };
    let design = Yosys::of_policy(policy, sets, ways)?;
    let shared_bits = policy.wide_bank(Setting::new(DUEL_SETS, ways))?.shared_bits(0);
    Ok(gates::count(name, &design, shared_bits)?.0)
}

/// Measures each policy at each number of ways, on up to `threads` threads; 0 is one a core.
pub fn measure_all(
    policies: &[PolicyKind],
    ways: &[usize],
    threads: usize,
) -> Result<Vec<Area>, RtlError> {
    let logic = Vec::from_iter(policies.iter().copied().map(Logic::Policy));
    for_each(&logic, ways, threads, |place, ways| measure(policies[place], ways))
}

/// Replacement logic to measure.
#[derive(Clone, Copy)]
pub(crate) enum Logic<'a> {
    Policy(PolicyKind),
    Module(&'a Module),
}

/// The cost of some [`Logic`], under its name.
#[derive(Serialize)]
pub(crate) struct Cost {
    #[serde(flatten)]
    pub(crate) area: Area<String>,
    #[serde(flatten)]
    pub(crate) fpga: Option<Fpga>,
    #[serde(skip)]
    pub(crate) notes: Vec<String>,
}

/// As [`measure_all`], and with any `family` for an FPGA too, as the logic and state of `sets` sets.
pub(crate) fn costs(
    logic: &[Logic<'_>],
    (sets, ways): (usize, &[usize]),
    family: Option<Family>,
    threads: usize,
) -> Result<Vec<Cost>, RtlError> {
    family.map(Family::check_tools).transpose()?;
    for_each(logic, ways, threads, |place, ways| {
        let ((area, warning), whole) = match logic[place] {
            Logic::Policy(policy) => {
                let area = measure_as(policy.to_string(), policy, ways)?;
                ((area, None), Yosys::of_policy(policy, sets, ways)?)
            }
            Logic::Module(module) => {
                let whole = Yosys::of_module(module, sets, ways)?;
                (gates::count(module.top.clone(), &whole, 0)?, whole)
            }
        };
        let fpga = family.map(|family| family.place(&whole)).transpose()?;
        Ok(Cost { area, fpga, notes: whole.interface.notes.into_iter().chain(warning).collect() })
    })
}

/// Does `work` for each place in `logic` at each number of ways, once all of them can be built.
fn for_each<T: Send>(
    logic: &[Logic<'_>],
    ways: &[usize],
    threads: usize,
    work: impl Fn(usize, usize) -> Result<T, RtlError> + Sync + Send,
) -> Result<Vec<T>, RtlError> {
    let jobs = || (0..logic.len()).flat_map(|place| ways.iter().map(move |&ways| (place, ways)));
    jobs().try_for_each(|(place, ways)| match logic[place] {
        Logic::Policy(policy) => rtl::check(policy, ways),
        Logic::Module(_) => rtl::check_ways(ways),
    })?;
    let options = Options { threads, ..Options::default() };
    options
        .map_in_parallel(jobs().collect(), |(place, ways)| work(place, ways))
        .into_iter()
        .collect()
}
