//! The result of `compare`: as a table, JSON and a page of figures.

mod cost;
mod page;

use std::fmt;

use serde_json::{Value, json};

use super::classes;
use super::features::{self, Prefetching};
use super::figure::ratio;
use super::measure::{misses_range, ratios_note, spread_json};
use super::run::{cache_line, extend, level_json, rules, trace_line, trace_notes};
use super::table::Table;
use crate::clocked::area::Area;
use crate::replacement::PolicyKind;
use crate::study::compare::{Comparison, Row, Scope};
use crate::text::{count, percent, plural};

/// A [`Comparison`] for people and programs to read.
pub(crate) struct Report<'a> {
    /// The trace's name.
    pub(crate) trace: &'a str,
    pub(crate) comparison: &'a Comparison,
    /// The circuits that were measured, if any.
    pub(crate) circuits: &'a [Area],
}

/// A heading, and a cell for each row that has one.
type Column<'a> = (&'static str, Box<dyn Fn(&Row) -> Option<String> + 'a>);

impl Report<'_> {
    pub(crate) fn json(&self) -> Value {
        let Comparison { trace, upper, level, cache, accesses, rows, path, .. } = self.comparison;
        let geometry = cache.geometry;
        json!({
            "trace": trace,
            "upper": upper.iter().map(level_json).collect::<Value>(),
            "cache": {
                "name": level,
                "size": geometry.size(),
                "ways": geometry.ways(),
                "line": geometry.line(),
                "sets": geometry.sets(),
                "accesses": accesses,
            },
            "features": features::json(cache.features(), geometry.line()),
            "rows": rows.iter().map(|row| self.row_json(row)).collect::<Value>(),
            "path": path,
            "notes": self.notes(),
        })
    }

    fn row_json(&self, row: &Row) -> Value {
        let comparison = self.comparison;
        let excess = |policy| Some(row.misses as i64 - self.yardstick(policy)?.misses as i64);
        let mut keys = json!({
            "policy": row.policy,
            "scope": row.scope,
            "accesses": comparison.accesses,
            "misses": row.misses,
            "miss_ratio": ratio(row.misses, comparison.accesses),
            "mpki": comparison.trace.mpki(row.misses),
            "excess_over_lru": excess(PolicyKind::Lru),
            "excess_over_opt": excess(PolicyKind::Opt),
            "state_bits_per_set": row.state_bits_per_set,
            "cycles": row.cycles,
        });
        extend(&mut keys, json!(row.counts));
        let first = comparison.first_level_accesses().unwrap_or(comparison.accesses);
        keys["global_miss_ratio"] = ratio(row.misses, first).into();
        extend(&mut keys, spread_json(row.spread));
        if let Some(victims) = row.victims {
            keys["true_lru_victim_share"] = victims.true_lru_share().into();
            keys["mean_victim_rank"] = victims.mean_rank().into();
        }
        if let Some(area) = self.circuit(row) {
            let Area { gates, depth, victim_depth, update_depth, shared_gates, .. } = area;
            extend(
                &mut keys,
                json!({ "gates": gates, "depth": depth, "shared_gates": shared_gates }),
            );
            extend(
                &mut keys,
                json!({ "victim_depth": victim_depth, "update_depth": update_depth }),
            );
        }
        row.counts.iter().for_each(|counts| features::end_with_counts(&mut keys, counts));
        let Comparison { accesses, trace, .. } = comparison;
        let net = row.net_misses();
        extend(&mut keys, features::net_json(net, *accesses, trace.mpki(net)));
        extend(&mut keys, Prefetching::json(self.prefetching(row)));
        keys["shared_bits"] = row.shared_bits.into();
        keys
    }

    fn prefetching(&self, row: &Row) -> Option<Prefetching> {
        Prefetching::of(&self.comparison.cache, row.counts?)
    }

    fn yardstick(&self, policy: PolicyKind) -> Option<&Row> {
        self.comparison.row(policy, Scope::Set)
    }

    fn circuit(&self, row: &Row) -> Option<&Area> {
        let circuit = self.circuits.iter().find(|circuit| circuit.policy == row.policy);
        circuit.filter(|_| row.scope == Scope::Set)
    }

    fn notes(&self) -> Vec<String> {
        let Comparison { trace, upper, cache, caveats, .. } = self.comparison;
        let caches = upper.iter().map(|level| level.config).chain([*cache]);
        let net = Vec::from_iter((cache.victims > 0).then(|| features::NET_MISSES.into()));
        [trace_notes(trace), net, features::notes(caches, trace.instructions), caveats.clone()]
            .concat()
    }

    fn columns(&self) -> Vec<Column<'_>> {
        let comparison = self.comparison;
        let against = |policy| {
            move |row: &Row| Some(change(row.net_misses(), self.yardstick(policy)?.net_misses()))
        };
        let class = |index: usize| -> Column<'_> {
            let cell = move |row: &Row| Some(count(classes::counts(row.counts?.classes?)[index]));
            (classes::NAMES[index], Box::new(cell))
        };
        let cycles =
            |row: &Row| Some(change(row.cycles?, self.yardstick(PolicyKind::Lru)?.cycles?));
        let share = |row: &Row| row.victims.map(|it| percent(it.true_lru, it.victims));
        let prefetching =
            |index: usize| move |row: &Row| Some(self.prefetching(row)?.cells()[index].clone());
        let first = comparison.first_level_accesses();
        let local = first.map_or("miss ratio", |_| "local ratio");
        vec![
            ("misses", Box::new(|row| Some(count(row.misses)))),
            (
                "net misses",
                Box::new(|row| (comparison.cache.victims > 0).then(|| count(row.net_misses()))),
            ),
            (local, Box::new(|row| Some(percent(row.net_misses(), comparison.accesses)))),
            ("global ratio", Box::new(move |row| Some(percent(row.net_misses(), first?)))),
            (
                "MPKI",
                Box::new(|row| Some(format!("{:.2}", comparison.trace.mpki(row.net_misses())?))),
            ),
            ("vs lru", Box::new(against(PolicyKind::Lru))),
            ("vs opt", Box::new(against(PolicyKind::Opt))),
            ("cycles vs lru", Box::new(cycles)),
            (Prefetching::HEADINGS[0], Box::new(prefetching(0))),
            (Prefetching::HEADINGS[1], Box::new(prefetching(1))),
            (Prefetching::HEADINGS[2], Box::new(prefetching(2))),
            ("bits/set", Box::new(|row| row.state_bits_per_set.map(count))),
            ("shared bits", Box::new(|row| row.shared_bits.filter(|&bits| bits > 0).map(count))),
            ("gates", Box::new(|row| Some(count(self.circuit(row)?.gates)))),
            (
                "shared gates",
                Box::new(|row| {
                    Some(self.circuit(row)?.shared_gates).filter(|&it| it > 0).map(count)
                }),
            ),
            ("victim depth", Box::new(|row| Some(count(self.circuit(row)?.victim_depth)))),
            ("update depth", Box::new(|row| Some(count(self.circuit(row)?.update_depth)))),
            ("LRU victims", Box::new(share)),
            ("mean rank", Box::new(|row| Some(format!("{:.2}", row.victims?.mean_rank()?)))),
            class(0),
            class(1),
            class(2),
        ]
    }

    /// The hardware policies, fewest misses first, then the yardsticks. Empty columns are left out.
    fn table(&self) -> Table {
        let rows = &self.comparison.rows;
        let mut columns = self.columns();
        columns.retain(|(_, cell)| rows.iter().any(|row| cell(row).is_some()));
        let mut table = Table::new(["policy"].into_iter().chain(columns.iter().map(|it| it.0)));

        let (mut hardware, yardsticks): (Vec<_>, Vec<_>) =
            rows.iter().partition(|row| row.state_bits_per_set.is_some());
        hardware.sort_by_key(|row| row.worst_misses());
        let cells = |row: &Row| {
            let cells = columns.iter().map(|(_, cell)| cell(row).unwrap_or_default());
            [name(row)].into_iter().chain(cells).collect::<Vec<_>>()
        };
        hardware.iter().for_each(|row| table.row(cells(row)));
        if !hardware.is_empty() {
            table.row([""; 0]);
        }
        yardsticks.iter().for_each(|row| table.row(cells(row)));
        table
    }

    /// What another seed would make of each random policy.
    fn spreads(&self) -> impl Iterator<Item = String> {
        self.comparison.rows.iter().filter_map(|row| {
            let (policy, spread) = (row.policy, row.spread?);
            let (misses, seeds) = (misses_range(spread), spread.seeds);
            Some(format!(
                "{policy} has {misses} misses over {seeds} seeds, and is ranked by the most."
            ))
        })
    }

    /// What building PLRU, or else the first policy asked for, loses and saves against true LRU.
    fn trade(&self) -> Option<String> {
        let lru = self.yardstick(PolicyKind::Lru).filter(|lru| lru.net_misses() > 0)?;
        let row = self.yardstick(PolicyKind::Plru).or(self.comparison.rows.get(1))?;
        let row = Some(row).filter(|row| row.spread.is_none())?;
        let (bits, lru_bits) = (row.state_bits_per_set?, lru.state_bits_per_set?);
        let (own, base) = (row.net_misses(), lru.net_misses());
        let difference = own.abs_diff(base);
        let misses = match own.cmp(&base) {
            std::cmp::Ordering::Equal => "as often as".into(),
            std::cmp::Ordering::Less => format!("{} less than", percent(difference, base)),
            std::cmp::Ordering::Greater => format!("{} more than", percent(difference, base)),
        };
        let gates = self.circuit(row).zip(self.circuit(lru)).map_or(String::new(), |(own, lru)| {
            format!(", and {} in place of {}", plural(own.gates, "gate"), count(lru.gates))
        });
        let (policy, bits, lru_bits) = (row.policy, plural(bits, "bit"), count(lru_bits));
        Some(format!(
            "{policy} misses {misses} lru, with {bits} a set in place of {lru_bits}{gates}."
        ))
    }
}

fn name(row: &Row) -> String {
    match row.scope {
        Scope::Set => row.policy.to_string(),
        Scope::Full => format!("{}, fully assoc.", row.policy),
    }
}

/// How far `value` is above or below `base`.
pub(super) fn change(value: u64, base: u64) -> String {
    match value.cmp(&base) {
        std::cmp::Ordering::Equal => "=".into(),
        _ if base == 0 => format!("+{}", count(value)),
        std::cmp::Ordering::Greater => format!("+{}", percent(value - base, base)),
        std::cmp::Ordering::Less => format!("-{}", percent(base - value, base)),
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Comparison { trace, upper, level, cache, accesses, path, .. } = self.comparison;
        writeln!(f, "trace  {}", trace_line(self.trace, trace))?;
        for level in upper {
            writeln!(f, "{:<5}  {}", level.name, cache_line(&level.config))?;
        }
        let accesses = plural(*accesses, "access");
        writeln!(f, "{level:<5}  {}, {}: {accesses}", cache.geometry, rules(cache))?;
        writeln!(f, "path   {path}\n\n{}", self.table().to_string().trim_end())?;
        let key = (!upper.is_empty()).then(|| ratios_note(level.name()));
        let remarks = key.into_iter().chain(self.spreads()).chain(self.trade()).chain(self.notes());
        let remarks: Vec<_> = remarks.collect();
        if remarks.is_empty() { Ok(()) } else { writeln!(f, "\n{}", remarks.join("\n")) }
    }
}
