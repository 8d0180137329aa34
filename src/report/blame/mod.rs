//! The result of `blame`, as tables and as JSON.

mod cachegrind;
mod page;

use std::collections::BTreeSet;
use std::fmt;

use serde_json::{Value, json};

use super::classes;
use super::figure::{Cell, Listing, ratio};
use super::run::{cache_line, extend, trace_line, trace_notes};
use crate::cache::Inclusion;
use crate::study::blame::{Blame, By, Conflict, Label, Names, Row};
use crate::text::{count, percent, plural, printable, shortened};

/// The rows of a table in the terminal, unless the user says.
const TOP: usize = 10;
/// The same when there are three tables, and the conflicts in JSON.
const TOP_OF_SEVERAL: usize = 5;
const TOP_CONFLICTS: usize = 100;

pub(crate) struct Report<'a> {
    /// The trace's name.
    pub(crate) trace: &'a str,
    pub(crate) names: Names<'a>,
    pub(crate) by: Option<By>,
    pub(crate) top: Option<usize>,
}

impl Report<'_> {
    fn blame(&self) -> &Blame {
        self.names.blame
    }

    /// What the tables add up by. JSON has the first.
    fn views(&self) -> Vec<By> {
        match self.by {
            Some(by) => vec![by],
            None if self.names.exist() => vec![By::Function, By::Line, By::Data],
            None => vec![By::Pc],
        }
    }

    pub(crate) fn json(&self) -> Value {
        let (blame, by) = (self.blame(), self.views()[0]);
        let row = |row: &Row| {
            let Row { label, accesses, misses, classes, against, .. } = row;
            let mut keys = json!({"name": label.name, "accesses": accesses, "misses": misses});
            extend(&mut keys, json!(classes));
            if against.is_some() {
                extend(&mut keys, json!({"against_misses": against, "extra_misses": row.extra()}));
            }
            if let Some(binary) = &label.binary {
                keys["binary"] = binary.to_string_lossy().into();
            }
            for other in
                [By::Function, By::Line].into_iter().filter(|_| by == By::Pc && self.names.exist())
            {
                keys[other.name()] = self.names.mostly(row, other).0.name.clone().into();
            }
            keys
        };
        let (level, cache) = blame.plan.level();
        let mut keys = json!({
            "trace": blame.trace,
            "level": level,
            "policy": cache.policy,
            "by": by.name(),
            "accesses": blame.accesses(),
            "misses": blame.misses(),
            "rows": self.names.rows(by).iter().take(self.top.unwrap_or(usize::MAX)).map(row).collect::<Value>(),
        });
        if let Some(policy) = blame.plan.against {
            extend(&mut keys, json!({"against": policy, "against_misses": blame.against()}));
        }
        if cache.classify {
            let conflict = |Conflict { evictor, victim, misses, sets }| json!({"evictor": evictor.name, "victim": victim.name, "misses": misses, "sets": sets});
            let conflicts = self.names.conflicts(by, self.top.unwrap_or(TOP_CONFLICTS));
            keys["conflicts"] = conflicts.into_iter().map(conflict).collect();
        }
        keys["notes"] = self.notes(by == By::Line).into();
        keys
    }

    /// A label and a line each.
    fn facts(&self) -> Vec<(String, String)> {
        let (Blame { trace, plan, .. }, blame) = (self.blame(), self.blame());
        let mut facts = vec![("trace".into(), trace_line(self.trace, trace))];
        facts.extend(
            plan.caches.levels().iter().map(|(name, it)| (name.to_string(), cache_line(it))),
        );
        if plan.caches.inclusion() != Inclusion::NonInclusive {
            facts.push(("levels".into(), plan.caches.inclusion().to_string()));
        }
        let (accesses, misses) = (blame.accesses(), blame.misses());
        let mut totals = format!(
            "{}: {}, {} ({})",
            plan.level().0,
            plural(accesses, "access"),
            plural(misses, "miss"),
            percent(misses, accesses)
        );
        if let Some((policy, misses)) = plan.against.zip(blame.against()) {
            totals += &format!("; {} under {policy}", count(misses));
        }
        facts.push(("blame".into(), totals));
        facts
    }

    fn notes(&self, has_lines: bool) -> Vec<String> {
        let blame = self.blame();
        let mut notes =
            Vec::from_iter(trace_notes(&blame.trace).into_iter().chain(blame.notes.clone()));
        if blame.plan.level().1.victims > 0 {
            notes.push("The misses include those that the victim cache served.".into());
        }
        if self.by.is_none() && !self.names.exist() && blame.accesses() > 0 {
            notes.push(
                "The trace does not say what was mapped where; --program FILE adds names.".into(),
            );
        }
        let lines = if has_lines { self.names.rows(By::Line) } else { Vec::new() };
        let unknown = lines
            .iter()
            .filter(|row| row.label.source.is_none() && row.misses * 10 > blame.misses());
        notes.extend(unknown.filter_map(|row| row.label.binary.as_ref()).map(|binary| {
            format!("{} has code with no line numbers; they come from -g, or from a package of debug symbols.", binary.display())
        }));
        notes
    }

    /// Where most misses are, in a sentence.
    fn verdict(&self) -> Option<String> {
        let rows = self.names.rows(By::Line);
        let row = rows.first().filter(|row| row.misses > 0 && row.label.source.is_some())?;
        let [function, data] = [By::Function, By::Data].map(|by| self.names.mostly(row, by));
        Some(printable(&format!(
            "{} of the misses are at {}, in {}, and {} of those are on {}.",
            share(row.misses, self.blame().misses()),
            row.label.name,
            shortened(&function.0.name, 60),
            share(data.1, row.misses),
            shortened(&data.0.name, 60),
        )))
    }

    /// The name of another sort that has most of a row's misses: data for code, and code for data.
    fn mostly(&self, row: &Row, by: By) -> String {
        let (label, misses) =
            match self.names.mostly(row, if by == By::Data { By::Line } else { By::Data }) {
                (Label { source: None, .. }, _) if by == By::Data => {
                    self.names.mostly(row, By::Function)
                }
                most => most,
            };
        match misses {
            0 => String::new(),
            _ => format!("{} ({})", label.name, share(misses, row.misses)),
        }
    }

    /// The headings of [`cells`](Self::cells).
    fn columns(&self) -> Vec<String> {
        let plan = &self.blame().plan;
        let classes = classes::NAMES.into_iter().filter(|_| plan.level().1.classify);
        let own = ["misses", "share", "accesses", "miss ratio"]
            .into_iter()
            .chain(classes)
            .map(String::from);
        own.chain(plan.against.into_iter().flat_map(|it| [format!("under {it}"), "extra".into()]))
            .collect()
    }

    fn cells(&self, row: &Row) -> Vec<Cell> {
        let mut cells = vec![
            Cell::count(row.misses),
            Cell::Share(ratio(row.misses, self.blame().misses())),
            Cell::count(row.accesses),
            Cell::Number(percent(row.misses, row.accesses), ratio(row.misses, row.accesses)),
        ];
        let classes = row.classes.into_iter().flat_map(classes::counts);
        cells.extend(classes.chain(row.against).map(Cell::count));
        cells.extend(row.extra().map(|extra| {
            let sign = ["-", "", "+"][(extra.signum() + 1) as usize];
            Cell::Number(format!("{sign}{}", count(extra.unsigned_abs())), extra as f64)
        }));
        cells
    }

    /// The `most` rows with the most misses, or the most extra ones, and how many others there are.
    fn listing(&self, by: By, most: usize) -> (Listing, usize) {
        let (mut rows, has_names) = (self.names.rows(by), self.names.exist());
        rows.sort_by_key(|row| std::cmp::Reverse(row.extra()));
        let others = [By::Function, By::Line].into_iter().filter(|_| by == By::Pc && has_names);
        let cells = |row: &Row| {
            let others = others.clone().map(|by| self.names.mostly(row, by).0.name.clone());
            let names = [row.label.name.clone()].into_iter().chain(others);
            names
                .chain(has_names.then(|| self.mostly(row, by)))
                .map(Cell::Text)
                .chain(self.cells(row))
                .collect()
        };
        let mostly = has_names.then_some(if by == By::Data { "mostly at" } else { "mostly on" });
        let names = [by].into_iter().chain(others.clone()).map(By::name).chain(mostly);
        let columns = names.map(String::from).chain(self.columns());
        let listing =
            Listing::new(format!("By {}", by.name()), columns, rows.iter().take(most).map(cells));
        (listing, rows.len().saturating_sub(most))
    }

    /// Who evicts whom, if there are conflict misses.
    fn conflicts(&self, by: By, most: usize) -> Option<Listing> {
        let (conflicts, sets) =
            (self.names.conflicts(by, most), self.blame().plan.level().1.geometry.sets());
        let cells = |it: &Conflict| {
            let names = [it.evictor.name.clone(), it.victim.name.clone(), set_list(&it.sets, sets)];
            names.map(Cell::Text).into_iter().chain([Cell::count(it.misses)]).collect()
        };
        let columns = [
            format!("this {}", by.name()),
            "evicts the lines of".into(),
            "in sets".into(),
            "conflict misses".into(),
        ];
        (!conflicts.is_empty()).then(|| {
            Listing::new(
                format!("Conflicts by {}", by.name()),
                columns,
                conflicts.iter().map(cells),
            )
        })
    }
}

/// A whole percentage, which is 100 only if the `part` is all.
fn share(part: u64, whole: u64) -> String {
    format!("{}%", u128::from(part) * 100 / u128::from(whole.max(1)))
}

/// Some `sets` out of `all`, in a few words.
fn set_list(sets: &BTreeSet<u32>, all: usize) -> String {
    const SHOWN: usize = 4;
    let first = sets.iter().take(SHOWN).map(u32::to_string).collect::<Vec<_>>().join(", ");
    match sets.len() {
        ..=SHOWN => first,
        some if some == all => format!("all {}", count(all as u64)),
        some => format!("{first} and {} more", count((some - SHOWN) as u64)),
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.facts().iter().try_for_each(|(label, fact)| writeln!(f, "{label:<6} {fact}"))?;
        let views = self.views();
        let most = self.top.unwrap_or(if views.len() > 1 { TOP_OF_SEVERAL } else { TOP });
        for &by in &views {
            let (listing, others) = self.listing(by, most);
            write!(f, "\n{}", listing.table())?;
            if others > 0 {
                writeln!(f, "and {} more", count(others as u64))?;
            }
        }
        if let Some(conflicts) = self.conflicts(views[views.len() - 1], most) {
            write!(f, "\n{}", conflicts.table())?;
        }
        let has_lines = views.contains(&By::Line);
        let closing =
            has_lines.then(|| self.verdict()).flatten().into_iter().chain(self.notes(has_lines));
        closing.into_iter().try_for_each(|line| writeln!(f, "\n{}", printable(&line)))
    }
}
