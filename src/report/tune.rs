//! What a search for a policy found: as a table, as JSON and as figures.

use std::fmt;
use std::path::Path;

use serde_json::{Value, json};

use super::compare::change;
use super::figure::{Axis, Cell, Figure, Finding, Listing, Look, Page, Plot, Point, Series, Unit};
use super::run::{cache_line, rules, trace_line};
use super::table::Table;
use crate::cache::{Fill, HierarchyConfig, LevelName};
use crate::clocked::wrapper::TOP;
use crate::replacement::PolicyKind;
use crate::study::tune::{Plan, REFERENCES, Row, Tuning, Use};
use crate::text::{count, listed, percent, plural};

pub(crate) struct Report<'a> {
    /// The name of each trace.
    pub(crate) names: &'a [String],
    pub(crate) plan: &'a Plan,
    pub(crate) tuning: &'a Tuning,
    /// The file of the winner's module, if one was written.
    pub(crate) module: Option<&'a Path>,
}

impl Report<'_> {
    fn row(&self, policy: PolicyKind) -> Row {
        *self.tuning.rows.iter().find(|row| row.policy == policy).unwrap_or(&self.tuning.winner)
    }

    fn is_beaten(&self, reference: PolicyKind) -> bool {
        self.tuning.winner.test_misses < self.row(reference).test_misses
    }

    /// A label and a line each, for the traces, the caches and the search.
    fn facts(&self) -> Vec<(String, String)> {
        let Plan { cache, upper, bits, .. } = self.plan;
        let mut facts = Vec::new();
        for (name, (trace, purpose)) in self.names.iter().zip(&self.tuning.traces) {
            let (label, part) = match purpose {
                Use::Training => ("train", String::new()),
                Use::Testing => ("test", String::new()),
                Use::Divided(records) => {
                    ("trace", format!("; all after {} are held out", count(*records)))
                }
            };
            facts.push((label.into(), trace_line(name, trace) + &part));
        }
        let levels = upper.iter().flat_map(HierarchyConfig::levels);
        facts.extend(levels.map(|(name, level)| (name.to_string(), cache_line(level))));
        let level = upper.as_ref().and_then(HierarchyConfig::next_level).unwrap_or(LevelName::L1);
        let [train, test] = self.tuning.accesses;
        let accesses = format!("{} in training, {} held out", plural(train, "access"), count(test));
        facts
            .push((level.to_string(), format!("{}, {}: {accesses}", cache.geometry, rules(cache))));
        let budget =
            bits.map_or(String::new(), |bits| format!(" of at most {} a set", plural(bits, "bit")));
        let tried = plural(self.tuning.tried as u64, "candidate");
        facts.push((
            "tried".into(),
            format!("{tried}{budget}, none random or adaptive, from seed {}", cache.seed),
        ));
        facts
    }

    /// Who won, and whether that held on the records that the search never saw.
    fn verdict(&self) -> Vec<String> {
        let Row { policy, bits, train_misses, test_misses: own } = self.tuning.winner;
        let bits = plural(bits.unwrap_or(0), "bit");
        let others = REFERENCES.into_iter().filter(|&it| it != policy);
        let tied = others.clone().filter(|&it| self.row(it).train_misses == train_misses);
        let tied = listed(&Vec::from_iter(tied.map(|it| it.to_string())), "and");
        let tie = if tied.is_empty() { tied } else { format!("; it only ties with {tied}") };
        let mut sentences = vec![match REFERENCES.contains(&policy) {
            true => format!(
                "The search found nothing that beats {policy} in training, with {bits} a set."
            ),
            false => format!("The winner in training is {policy}, with {bits} a set{tie}."),
        }];
        let (beaten, unbeaten): (Vec<_>, Vec<_>) = others.partition(|&it| self.is_beaten(it));
        let gain = |&other: &PolicyKind| {
            let base = self.row(other).test_misses;
            format!("{} less than {other}", percent(base - own, base))
        };
        if !beaten.is_empty() {
            let gains = listed(&Vec::from_iter(beaten.iter().map(gain)), "and");
            sentences.push(format!("On the held-out records it misses {gains}."));
        }
        let name = |&it: &PolicyKind| match self.plan.affords(it) {
            true => it.to_string(),
            false => format!("{it} (which is over the budget)"),
        };
        let rivals = listed(&Vec::from_iter(unbeaten.iter().map(name)), "or");
        if !unbeaten.is_empty() {
            sentences.push(format!("It does not beat {rivals} on the held-out records."));
        }
        sentences
    }

    fn notes(&self) -> Vec<String> {
        let traces = self.names.iter().zip(&self.tuning.traces);
        let of_traces = traces.flat_map(|(name, (trace, _))| {
            trace.notes.iter().map(move |it| format!("{name}: {it}"))
        });
        let fixed = self.plan.upper.iter().flat_map(HierarchyConfig::caveats);
        of_traces.chain(fixed).chain(self.tuning.caveats.clone()).collect()
    }

    /// The commands that check the winner's module, and give its cost.
    fn next_steps(&self, module: &Path) -> String {
        let (policy, ways) = (self.tuning.winner.policy, self.plan.cache.geometry.ways());
        let path = module.to_string_lossy();
        let file = shlex::try_quote(&path).unwrap_or_default();
        let fill = if self.plan.cache.fill == Fill::Policy { " --fill policy" } else { "" };
        format!(
            "Wrote its module to {path}. To check it, and to count its gates:\n  \
             setway cosim --dut {file} --top {TOP} --ways {ways} --policy {policy}{fill}\n  \
             setway area --ways {ways} --policies {policy},plru"
        )
    }

    pub(crate) fn json(&self) -> Value {
        let Tuning { traces, accesses, tried, winner, rows, .. } = self.tuning;
        let row = |row: &Row| {
            json!({
                "policy": row.policy,
                "state_bits_per_set": row.bits,
                "train_misses": row.train_misses,
                "test_misses": row.test_misses,
                "within_budget": row.bits.is_some() && self.plan.affords(row.policy),
            })
        };
        let trace = |(name, (trace, purpose)): (&String, &(crate::TraceSummary, Use))| {
            let train = match *purpose {
                Use::Training => trace.records,
                Use::Testing => 0,
                Use::Divided(records) => records,
            };
            json!({"name": name, "format": trace.format, "train_records": train, "test_records": trace.records - train})
        };
        json!({
            "rows": rows.iter().map(row).collect::<Value>(),
            "winner": winner.policy,
            "beats": REFERENCES.into_iter().filter(|&it| self.is_beaten(it)).collect::<Vec<_>>(),
            "verdict": self.verdict().join(" "),
            "tried": tried,
            "train_accesses": accesses[0],
            "test_accesses": accesses[1],
            "traces": self.names.iter().zip(traces).map(trace).collect::<Value>(),
            "rtl": self.module.map(|it| json!({"file": it.to_string_lossy(), "top": TOP})),
            "notes": self.notes(),
        })
    }

    fn figure(&self, part: &str, misses: fn(&Row) -> u64) -> Figure {
        let series = |name: &str, look, has: &dyn Fn(&Row) -> bool| {
            let rows = || self.tuning.rows.iter().filter(|row| row.bits.is_some() && has(row));
            let place = |row: &Row| (row.bits.unwrap_or(0) as f64, misses(row) as f64);
            let point = |row: &Row| {
                let tip = format!("{}: {} misses", row.policy, count(misses(row)));
                Point { x: place(row).0, y: place(row).1, tip }
            };
            let labels = rows().map(|row| (place(row), row.policy.family().into())).collect();
            Series { labels, ..Series::new(name, look, rows().map(point)) }
        };
        let has_won = |row: &Row| *row == self.tuning.winner;
        let is_reference = |row: &Row| REFERENCES.contains(&row.policy);
        let series = vec![
            series("winner in training", Look::Unjoined(4), &has_won),
            series("references", Look::Unjoined(0), &|row| !has_won(row) && is_reference(row)),
            series("others found", Look::Unjoined(2), &|row| !has_won(row) && !is_reference(row)),
        ];
        let x = |bits: &[f64]| {
            Axis::linear(
                "state bits a set",
                Unit::Count,
                &Vec::from_iter(bits.iter().map(|it| it + 1.0)),
            )
        };
        let plot = Plot::lines(series, x, |misses| {
            Axis::close(&format!("{} misses", part.to_lowercase()), misses)
        });
        let budget = self.plan.bits.map(|bits| (bits as f64, "budget".into()));
        let opt = count(misses(&self.row(PolicyKind::Opt)));
        let subtitle = format!("{} · opt has {opt}", self.plan.cache.geometry);
        Figure::new(
            &format!("{part} misses against state bits"),
            subtitle,
            plot.with_landmarks(budget.into_iter().collect()),
        )
    }

    pub(crate) fn page(&self) -> Page {
        let cells = |row: &Row| {
            let misses = [row.train_misses, row.test_misses].map(Cell::count);
            [Cell::Text(row.policy.to_string()), row.bits.map(Cell::count).into()]
                .into_iter()
                .chain(misses)
                .collect()
        };
        let columns = ["policy", "state bits a set", "training misses", "held-out misses"];
        let findings =
            [Finding::new("The winner", self.verdict()), Finding::new("Notes", self.notes())];
        Page {
            title: "A search for a replacement policy".into(),
            facts: self
                .facts()
                .into_iter()
                .map(|(label, line)| format!("{label}: {line}"))
                .collect(),
            findings: findings.into_iter().flatten().collect(),
            figures: vec![
                self.figure("Held-out", |row| row.test_misses),
                self.figure("Training", |row| row.train_misses),
            ],
            opening: Vec::new(),
            listings: vec![Listing::new(
                "All results",
                columns.map(String::from).to_vec(),
                self.tuning.rows.iter().map(cells),
            )],
        }
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.facts().iter().try_for_each(|(label, line)| writeln!(f, "{label:<5}  {line}"))?;
        let mut table =
            Table::new(["policy", "bits/set", "training", "vs lru", "held out", "vs lru"]);
        let lru = self.row(PolicyKind::Lru);
        let cells = |row: &Row| {
            let over = if self.plan.affords(row.policy) { "" } else { " (over)" };
            [
                row.policy.to_string(),
                row.bits.map_or(String::new(), |bits| count(bits) + over),
                count(row.train_misses),
                change(row.train_misses, lru.train_misses),
                count(row.test_misses),
                change(row.test_misses, lru.test_misses),
            ]
        };
        self.tuning
            .rows
            .iter()
            .filter(|row| row.bits.is_some())
            .for_each(|row| table.row(cells(row)));
        table.row([""; 0]);
        table.row(cells(&self.row(PolicyKind::Opt)));
        writeln!(f, "\n{table}\n{}", self.verdict().join("\n"))?;
        let remarks = self.notes().into_iter().chain(self.module.map(|it| self.next_steps(it)));
        remarks.into_iter().try_for_each(|remark| writeln!(f, "\n{remark}"))
    }
}
