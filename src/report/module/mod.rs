//! What `cosim --dut` found of a designer's own module.

mod check;
mod survey;

use std::fmt::{self, Display, Formatter};

pub(crate) use check::Checked;
pub(crate) use survey::Surveyed;

use super::explain::mismatch::build_line;
use super::table::Table;
use crate::cache::CacheConfig;
use crate::clocked::cosim::{Action, Module, ModuleReport, Origin, Step};
use crate::text::{count, letters, plural};

/// The most steps that are shown, which are the last.
const MOST_ROWS: usize = 64;

/// What was run.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub(crate) module: &'a Module,
    /// The trace's name, if there was one.
    pub(crate) trace: Option<&'a str>,
    pub(crate) cache: &'a CacheConfig,
}

impl Subject<'_> {
    fn head(
        &self,
        f: &mut Formatter<'_>,
        (purpose, generates): (impl Display, bool),
        report: &ModuleReport,
    ) -> fmt::Result {
        let (top, geometry) = (&self.module.top, self.cache.geometry);
        writeln!(f, "module  {top} with WAYS = {}, {purpose}", geometry.ways())?;
        let trace = self.trace.map(|trace| format!("{trace}, in a cache of {geometry}"));
        let inputs = trace.into_iter().chain(generates.then(|| "generated sequences".into()));
        writeln!(f, "input   {}", Vec::from_iter(inputs).join("; then "))?;
        writeln!(f, "rtl     {}\n", build_line(report.simulator, report.cached))?;
        report.notes.iter().try_for_each(|note| writeln!(f, "{note}\n"))
    }

    /// Says what is in a waveform that was asked for.
    fn waveform(&self, f: &mut Formatter<'_>, has_sequence: bool) -> fmt::Result {
        match &self.module.waveform {
            Some(path) if has_sequence => {
                writeln!(f, "\nWrote its waveform to {}.", path.display())
            }
            Some(path) => {
                writeln!(f, "\nNo sequence failed, so {} is not written.", path.display())
            }
            None => Ok(()),
        }
    }
}

/// A sequence that fails.
struct Sequence<'a> {
    steps: &'a [Step],
    omitted: usize,
    shrunk_from: usize,
    origin: Option<Origin>,
    /// The policy that the module is held to.
    policy: Option<&'a str>,
}

/// A heading, and a cell for each step that has one.
type Column = (String, fn(&Step) -> Option<String>);

impl Display for Sequence<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Some(Origin { access, set }) = self.origin {
            writeln!(f, "The fault first shows at access {}, in set {set}.", count(access))?;
        }
        let length = self.omitted + self.steps.len();
        let shown = &self.steps[self.steps.len().saturating_sub(MOST_ROWS)..];
        write!(f, "It takes {} from reset", plural(length as u64, "step"))?;
        if self.shrunk_from > length {
            write!(f, ", shrunk from {}", count(self.shrunk_from as u64))?;
        }
        if shown.len() < length {
            write!(f, ". These are the last {MOST_ROWS}")?;
        }
        let policy = self.policy.unwrap_or_default();
        let mut columns: Vec<Column> = vec![
            ("set".into(), |step| Some(step.set?.to_string())),
            ("line".into(), |step| step.line.map(letters)),
            ("action".into(), |step| Some(name(step.action).into())),
            ("way".into(), |step| Some(step.way.to_string())),
            ("inputs high".into(), |step| Some(step.inputs.join(" "))),
            (format!("{policy} before"), |step| {
                Some(step.register.one_line()).filter(|it| !it.is_empty())
            }),
            ("its victim".into(), |step| Some(step.expected_victim?.to_string())),
            ("victim_o".into(), |step| {
                let differs = step.expected_victim.is_some_and(|way| Some(way) != step.victim);
                Some(format!("{}{}", step.victim?, if differs { " *" } else { "" }))
            }),
        ];
        columns.retain(|(_, cell)| shown.iter().any(|step| cell(step).is_some()));
        let headings = ["step"].into_iter().chain(columns.iter().map(|it| it.0.as_str()));
        let mut table = Table::new(headings).labels(usize::MAX);
        for (number, step) in (length + 1 - shown.len()..).zip(shown) {
            let cells = columns.iter().map(|(_, cell)| cell(step).unwrap_or_default());
            table.row([count(number as u64)].into_iter().chain(cells));
        }
        write!(f, ":\n\n{table}")
    }
}

fn name(action: Action) -> &'static str {
    match action {
        Action::Hit => "hit",
        Action::Fill => "fill",
        Action::Evict => "evict",
        Action::Invalidate => "invalidate",
        Action::Idle => "idle",
    }
}
