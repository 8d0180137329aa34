//! A module against a policy, and how any mismatch came about.

use std::fmt::{self, Display, Formatter};

use super::{Sequence, Subject};
use crate::clocked::cosim::{Action, Coverage, ModuleMismatch, ModuleReport};
use crate::report::table::Table;
use crate::text::{count, percent, plural};

/// A [`ModuleReport`], and what it is of.
pub(crate) struct Checked<'a> {
    pub(crate) subject: Subject<'a>,
    pub(crate) report: &'a ModuleReport,
}

impl Display for Checked<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { subject, report } = *self;
        let (top, policy) = (&subject.module.top, subject.cache.policy);
        subject.head(f, (format_args!("against {policy}"), subject.trace.is_none()), report)?;
        if let Some(mismatch) = &report.mismatch {
            self.mismatch(f, mismatch)?;
        } else {
            let victims = plural(report.victims, "victim");
            let cycles = plural(report.cycles, "cycle");
            writeln!(f, "{top} agrees with {policy} on all {victims}, in {cycles}.")?;
            report.coverage.iter().try_for_each(|covered| coverage(f, covered))?;
        }
        subject.waveform(f, report.mismatch.is_some())
    }
}

impl Checked<'_> {
    fn mismatch(&self, f: &mut Formatter<'_>, mismatch: &ModuleMismatch) -> fmt::Result {
        let (top, policy) = (&self.subject.module.top, self.subject.cache.policy.name());
        let &ModuleMismatch { expected_victim, omitted, shrunk_from, origin, .. } = mismatch;
        let steps = &mismatch.sequence[..];
        let victim = mismatch.victim.map_or("X or Z".into(), |way| format!("way {way}"));
        let is_fill = steps.last().is_some_and(|step| step.action == Action::Fill);
        let takes = if is_fill { "fills" } else { "evicts" };
        writeln!(
            f,
            "MISMATCH: victim_o of {top} is {victim}, where {policy} {takes} way {expected_victim}."
        )?;
        write!(f, "{}", Sequence { steps, omitted, shrunk_from, origin, policy: Some(policy) })?;
        if mismatch.victims.len() > 1 {
            let [expected, own] = [&mismatch.expected_victims, &mismatch.victims]
                .map(|ways| Vec::from_iter(ways.iter().map(usize::to_string)).join(" "));
            writeln!(
                f,
                "\nMisses from that step on take ways {expected} under {policy}, and {own} in {top}."
            )?;
        }
        mismatch.hint.iter().try_for_each(|hint| writeln!(f, "\nHint: {hint}"))?;
        let has_invalidate = steps.iter().any(|step| step.action == Action::Invalidate);
        if self.subject.trace.is_none() && has_invalidate {
            writeln!(f, "\nIf your cache never invalidates a line, add --no-invalidates.")?;
        }
        Ok(())
    }
}

fn coverage(f: &mut Formatter<'_>, coverage: &Coverage) -> fmt::Result {
    let mut table = Table::new(["", "tested", "reachable", "coverage"]);
    for (name, tested, reachable) in [
        ("states", coverage.states, coverage.reachable_states),
        ("transitions", coverage.transitions, coverage.reachable_transitions),
    ] {
        let [least, most] =
            if coverage.search_complete { ["", ""] } else { ["at least ", "at most "] };
        let share = format!("{most}{}", percent(tested, reachable));
        table.row([name.into(), count(tested), format!("{least}{}", count(reachable)), share]);
    }
    write!(f, "\n{table}")?;
    if coverage.states < coverage.reachable_states {
        writeln!(f, "\nA larger --budget tests more.")?;
    }
    Ok(())
}
