//! The result of `curve`: as text, JSON, CSV and a page of figures.

mod figures;

use std::fmt;
use std::ops::RangeInclusive;

use serde_json::{Value, json};

use super::figure::terminal::bar;
use super::figure::{Finding, exact_percent, percent, ratio};
use super::measure::{Measure, ratios_note};
use super::run::{trace_line, trace_notes};
use super::table::Table;
use crate::cache::LevelName;
use crate::replacement::PolicyKind;
use crate::study::curve::{Curve, Knee};
use crate::text::{self, count, plural};

/// A curve, and what the user wants to see of it.
pub(crate) struct Report<'a> {
    /// The trace's name.
    pub(crate) trace: &'a str,
    pub(crate) curve: &'a Curve,
    /// What there is to say of a traced program, and of the fixed levels.
    pub(crate) further_notes: Vec<String>,
    /// A label and a line for each fixed level.
    pub(crate) upper: Vec<(String, String)>,
    /// The cache's level, if there are any.
    pub(crate) level: Option<LevelName>,
    /// `lru`, `opt` or both.
    pub(crate) policies: &'a [PolicyKind],
    /// Give LRU a row at each size where its misses fall.
    pub(crate) every_size: bool,
    pub(crate) target: Option<f64>,
}

fn range_name(distances: &RangeInclusive<u64>) -> String {
    match (*distances.start(), *distances.end()) {
        (only, end) if only == end => count(only),
        (start, end) => format!("{} to {}", count(start), count(end)),
    }
}

impl Report<'_> {
    fn ratio(&self, misses: u64) -> f64 {
        ratio(misses, self.curve.lru.accesses())
    }

    /// Each row's policy, size and misses.
    fn points(&self) -> Vec<(PolicyKind, u64, u64)> {
        let Curve { lru, sizes, opt, .. } = self.curve;
        let mut sizes = sizes.clone();
        sizes.extend(lru.steps().filter(|_| self.every_size).map(|(size, _)| size));
        sizes.sort_unstable();
        sizes.dedup();
        let of = |&policy: &PolicyKind| -> Vec<_> {
            match policy {
                PolicyKind::Opt => {
                    opt.iter().map(|&(size, misses)| (policy, size, misses)).collect()
                }
                _ => sizes.iter().map(|&size| (policy, size, lru.misses(size))).collect(),
            }
        };
        self.policies.iter().flat_map(of).collect()
    }

    fn level(&self) -> Option<&str> {
        self.level.map(|level| level.name())
    }

    fn global_ratio(&self, misses: u64) -> Option<f64> {
        Some(super::figure::ratio(misses, self.curve.first_level_accesses?))
    }

    fn rows(&self) -> impl Iterator<Item = Value> {
        self.points().into_iter().map(|(policy, size, misses)| {
            json!({
                "policy": policy,
                "size": size,
                "accesses": self.curve.lru.accesses(),
                "misses": misses,
                "miss_ratio": self.ratio(misses),
                "mpki": self.curve.trace.mpki(misses),
                "level": self.level.unwrap_or(LevelName::L1),
                "global_miss_ratio": self.global_ratio(misses).unwrap_or(self.ratio(misses)),
            })
        })
    }

    pub(crate) fn csv(&self) -> String {
        super::csv::csv(self.rows())
    }

    pub(crate) fn json(&self) -> Value {
        let lru = &self.curve.lru;
        let distances = lru.reuse_distances().map(|(range, accesses)| {
            json!({"from": range.start(), "to": range.end(), "accesses": accesses})
        });
        json!({
            "trace": self.curve.trace,
            "line": lru.line(),
            "accesses": lru.accesses(),
            "cold_misses": lru.cold_misses(),
            "footprint": lru.footprint(),
            "rows": self.rows().collect::<Value>(),
            "reuse_distances": distances.collect::<Value>(),
            "knees": lru.knees(),
            "target_miss_ratio": self.target,
            "smallest": self.target.and_then(|target| lru.size_for(target)),
            "notes": self.notes(),
        })
    }

    pub(crate) fn notes(&self) -> Vec<String> {
        let caveat = self.curve.caveat.iter().map(|caveat| format!("Here {caveat}"));
        trace_notes(&self.curve.trace)
            .into_iter()
            .chain(caveat)
            .chain(self.further_notes.clone())
            .collect()
    }

    /// A label and a line each.
    fn facts(&self) -> Vec<(String, String)> {
        let lru = &self.curve.lru;
        let cache = format!(
            "fully associative, {}-byte lines; {} to {}",
            lru.line(),
            plural(lru.accesses(), "access"),
            self.in_lines(lru.footprint())
        );
        let trace = ("trace".into(), trace_line(self.trace, &self.curve.trace));
        [vec![trace], self.upper.clone(), vec![(self.level().unwrap_or("cache").into(), cache)]]
            .concat()
    }

    fn in_lines(&self, size: u64) -> String {
        format!("{} ({})", text::bytes(size), plural(size / self.curve.lru.line(), "line"))
    }

    fn findings(&self) -> Vec<Finding> {
        let lru = &self.curve.lru;
        let knee = |Knee { size, misses, misses_at_half }| {
            let [before, after] =
                [misses_at_half, misses].map(|misses| percent(self.ratio(misses)));
            format!("{}: {after}, down from {before} at half that size", self.in_lines(size))
        };
        let mut knees: Vec<_> = lru.knees().into_iter().map(knee).collect();
        knees.extend(knees.is_empty().then(|| "none: the curve has no sharp bend".into()));
        let smallest = self.target.and_then(|target| {
            let why_none = match lru.accesses() {
                0 => "none: no access was counted".into(),
                _ => format!(
                    "none: cold misses alone are {}",
                    percent(self.ratio(lru.cold_misses()))
                ),
            };
            let found = lru.size_for(target).map(|size| self.in_lines(size));
            let target = exact_percent(target);
            Finding::new(
                format!(
                    "Smallest LRU cache with a {}miss ratio of at most {target}",
                    self.level.map_or("", |_| "local ")
                ),
                [found.unwrap_or(why_none)],
            )
        });
        let knees = Finding::new("Working-set knees of LRU", knees);
        let key = Finding::new("How to read this", self.level().map(ratios_note));
        [knees, smallest, key.map(Finding::into_detail), Finding::new("Notes", self.notes())]
            .into_iter()
            .flatten()
            .collect()
    }

    /// A line for each size, with a bar for the first policy.
    fn table(&self) -> Table {
        let mut by_size = std::collections::BTreeMap::<_, Vec<_>>::new();
        for (policy, size, misses) in self.points() {
            by_size.entry(size).or_insert_with(|| vec![None; self.policies.len()])
                [usize::from(policy != self.policies[0])] = Some(misses);
        }
        let ratios = self.level.map_or(&["ratio"][..], |_| &["local", "global"]);
        let others = ratios.iter().chain((self.curve.trace.instructions > 0).then_some(&"MPKI"));
        let width = 1 + others.clone().count();
        let columns = |policy| {
            [format!("{policy} misses")].into_iter().chain(others.clone().map(|&it| it.into()))
        };
        let header = self.policies.iter().flat_map(columns);
        let chart = format!(
            "{:32}",
            format!("{} {}", self.policies[0], Measure::Misses.name(self.level()))
        );
        let mut table =
            Table::new(["size".into()].into_iter().chain(header).chain([chart])).labels(0);
        let longest = by_size.values().filter_map(|misses| misses[0]).max().unwrap_or(0) as f64;
        for (size, misses) in by_size {
            let mut cells = vec![text::size(size)];
            for misses in &misses {
                let shown = misses.map(|misses| {
                    let ratios = [self.ratio(misses)].into_iter().chain(self.global_ratio(misses));
                    let mpki = self.curve.trace.mpki(misses).map(|mpki| format!("{mpki:.2}"));
                    [count(misses)].into_iter().chain(ratios.map(percent)).chain(mpki).collect()
                });
                cells.extend(shown.unwrap_or(vec![String::new(); width]));
            }
            cells.extend(misses[0].map(|misses| bar(misses as f64, 0.0, longest)));
            table.row(cells);
        }
        table
    }

    /// The accesses at each range of distances, then the cold ones.
    fn histogram(&self) -> Vec<(String, u64)> {
        let lru = &self.curve.lru;
        let ranges = lru.reuse_distances().map(|(range, accesses)| (range_name(&range), accesses));
        ranges.chain([("cold".into(), lru.cold_misses())]).collect()
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.facts().iter().try_for_each(|(label, fact)| writeln!(f, "{label:<5}  {fact}"))?;
        write!(f, "\n{}", self.table())?;

        let histogram = self.histogram();
        let longest = histogram.iter().map(|&(_, accesses)| accesses).max().unwrap_or(0) as f64;
        let mut table = Table::new(["reuse distance in lines", "accesses", "share", ""]).labels(0);
        for (name, accesses) in histogram {
            let bar = bar(accesses as f64, 0.0, longest);
            table.row([name, count(accesses), percent(self.ratio(accesses)), bar]);
        }
        write!(f, "\n{table}")?;
        self.findings().iter().try_for_each(|finding| writeln!(f, "\n{finding}"))
    }
}
