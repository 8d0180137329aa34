//! The result of the cache's co-simulation for people to read, with how any mismatch came about.

use std::fmt::{self, Display, Formatter};

use super::hex;
use super::picture::{self, View};
use crate::cache::CacheConfig;
use crate::clocked::cosim::{CacheMismatch, CacheReport, Served, SetState, Simulator};
use crate::report::run::{cache_line, trace_line, trace_notes};
use crate::report::table::Table;
use crate::text::{count, plural};

/// A [`CacheReport`], and what it is of.
pub(crate) struct CacheSummary<'a> {
    /// The trace's name, if there was one.
    pub(crate) trace: Option<&'a str>,
    pub(crate) cache: &'a CacheConfig,
    pub(crate) report: &'a CacheReport,
    /// The columns that pictures may take.
    pub(crate) width: usize,
}

pub(in crate::report) fn build_line(simulator: Simulator, cached: bool) -> String {
    format!("{simulator}, {}", if cached { "from the cache of builds" } else { "newly built" })
}

impl Display for CacheSummary<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let report = self.report;
        match self.trace {
            Some(name) => writeln!(f, "trace  {}", trace_line(name, &report.trace))?,
            None => writeln!(f, "input  generated from seed {}, with resets", self.cache.seed)?,
        }
        writeln!(f, "cache  {}", cache_line(self.cache))?;
        writeln!(f, "rtl    {}\n", build_line(report.simulator, report.cached))?;
        let notes = self.trace.map_or(Vec::new(), |_| trace_notes(&report.trace));
        notes.iter().try_for_each(|note| writeln!(f, "{note}\n"))?;
        if let Some(mismatch) = &report.mismatch {
            if self.trace.is_none() {
                writeln!(f, "Cycles and requests count from the latest reset.")?;
            }
            return cache_mismatch(f, mismatch, self.width);
        }
        let (clocks, requests) =
            (plural(report.clock_cycles, "clock cycle"), plural(report.requests, "request"));
        writeln!(f, "The RTL agrees with the model on all {clocks} ({requests}).")?;
        writeln!(f, "The timing rule charges {} of them.", count(report.cycles))
    }
}

fn cache_mismatch(f: &mut Formatter<'_>, mismatch: &CacheMismatch, width: usize) -> fmt::Result {
    let CacheMismatch { cycle, access, set, signals, model, rtl, history, .. } = mismatch;
    let place =
        access.map_or("before any request".into(), |Served { number, kind, address, .. }| {
            format!("at request {}: {} {address:#x}, in set {set}", count(number), kind.name())
        });
    writeln!(f, "MISMATCH in clock cycle {}, {place}.", count(*cycle))?;
    if mismatch.unknown {
        writeln!(f, "The RTL gave X or Z, which reads as 0 below.")?;
    }
    if !signals.is_empty() {
        let mut table = Table::new(["port", "model", "RTL"]);
        let value = |value: u64| if value < 10 { value.to_string() } else { hex(value) };
        signals.iter().for_each(|it| table.row([it.name.into(), value(it.model), value(it.rtl)]));
        write!(f, "\n{table}")?;
    }
    let parts = [
        (model.valid != rtl.valid, "the valid bits"),
        (model.dirty != rtl.dirty, "the dirty bits"),
        (model.register != rtl.register, "the policy's state"),
    ];
    let differing: Vec<_> = parts.iter().filter(|part| part.0).map(|part| part.1).collect();
    match differing[..] {
        [] => writeln!(f, "\nSet {set} is the same in both:")?,
        _ => writeln!(f, "\nSet {set} differs in {}:", differing.join(" and "))?,
    }
    write!(f, "{}", picture::pair([view("model", model), view("RTL", rtl)], width))?;
    if history.is_empty() {
        return Ok(());
    }
    write!(
        f,
        "\nThe latest requests to set {set}, as the model served them:\n{}",
        requests(history)
    )
}

fn view(title: &'static str, state: &SetState) -> View {
    let bits = |flags: &[bool]| flags.iter().map(|&flag| u8::from(flag).to_string()).collect();
    View {
        title,
        rows: vec![("valid", bits(&state.valid)), ("dirty", bits(&state.dirty))],
        register: state.register.clone(),
        names: (0..state.valid.len()).map(|way| way.to_string()).collect(),
    }
}

fn requests(history: &[Served]) -> Table {
    let header = ["request", "kind", "result", "address", "way", "evicted", "accepted in cycle"];
    let mut table = Table::new(header).labels(3);
    for Served { number, accepted, kind, address, response } in history {
        let result = if response.hit { "hit" } else { "miss" };
        table.row([
            count(*number),
            kind.name().into(),
            format!("{result}{}", if response.writeback { ", write-back" } else { "" }),
            hex(*address),
            response.way.map_or("-".into(), |way| way.to_string()),
            response.evicted.map_or(String::new(), hex),
            count(*accepted),
        ]);
    }
    table
}
