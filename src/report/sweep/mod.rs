//! The result of `sweep` or `merge`: as text, JSON, CSV and a page of figures.

mod data;
mod figures;
mod findings;
mod page;
mod pareto;
mod ranking;
mod summary;

use super::features::Prefetching;
use super::measure::Measure;
use super::run;
use crate::TraceSummary;
use crate::cache::{CacheConfig, Features, HierarchyConfig, Ways};
use crate::study::sweep::{Row, Sweep, TraceRead};
use crate::text;

/// A sweep, the miss ratio that the user wants to meet, and what they want it ranked by.
pub(crate) struct Report<'a> {
    pub(crate) sweep: &'a Sweep,
    pub(crate) target: Option<f64>,
    pub(crate) rank_by: Option<Measure>,
}

/// A label and a line for each fixed level.
pub(crate) fn upper_facts(upper: Option<&HierarchyConfig>) -> Vec<(String, String)> {
    let levels = upper.into_iter().flat_map(HierarchyConfig::levels);
    levels.map(|(name, cache)| (name.to_string(), run::cache_line(cache))).collect()
}

/// A label and a line for each fixed level, and for the `rules` and the `hit_cycles` by size of the
/// caches below them.
pub(crate) fn facts(
    upper: Option<&HierarchyConfig>,
    rules: &CacheConfig,
    hit_cycles: &[(u64, u32)],
) -> Vec<(String, String)> {
    let step = |&(size, cycles): &(u64, u32)| match size {
        u64::MAX if hit_cycles.len() == 1 => cycles.to_string(),
        u64::MAX => format!("{cycles} otherwise"),
        size => format!("{cycles} up to {}", text::size(size)),
    };
    let steps: Vec<_> = hit_cycles.iter().map(step).collect();
    let mut line = run::rules(rules);
    line.extend((!steps.is_empty()).then(|| format!("; hit cycles: {}", steps.join(", "))));
    let own = match upper.and_then(HierarchyConfig::next_level) {
        Some(level) => (level.to_string(), format!("the caches swept: {line}")),
        None => ("rules".into(), line),
    };
    [upper_facts(upper), vec![own]].concat()
}

fn trace_line(trace: &TraceRead) -> String {
    let &TraceRead { records, left_out, skipped_lines, .. } = trace;
    let counts = TraceSummary { records, left_out, skipped_lines, ..TraceSummary::default() };
    run::trace_line_as(&trace.name, &trace.format, &counts)
}

/// Misses for each thousand instructions, if the trace has any.
fn mpki(trace: &TraceRead, misses: u64) -> Option<f64> {
    (trace.instructions > 0).then(|| 1000.0 * misses as f64 / trace.instructions as f64)
}

fn features_name(features: Features) -> String {
    if features == Features::NONE { "none".into() } else { features.to_string() }
}

fn prefetching(row: &Row) -> Option<Prefetching> {
    let sub_block = row.features.sub_block.unwrap_or(row.line);
    row.features.prefetch.map(|_| Prefetching::new(row.counts, sub_block))
}

fn ways_name(ways: Ways) -> String {
    match ways {
        Ways::Count(count) => count.to_string(),
        Ways::Full => "full".into(),
    }
}

fn ways_phrase(ways: Ways) -> String {
    match ways {
        Ways::Count(count) => text::plural(count as u64, "way"),
        Ways::Full => "fully associative".into(),
    }
}

/// The distinct sizes of `rows`, smallest first.
fn sizes<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Vec<u64> {
    Vec::from_iter(rows.into_iter().map(|row| row.size).collect::<std::collections::BTreeSet<_>>())
}

impl Report<'_> {
    /// A row's way count, or `full` if that is what it was asked for as.
    fn ways_of(&self, row: &Row) -> String {
        let asked = self.sweep.axes.ways().find(|&ways| row.has(ways));
        ways_name(asked.unwrap_or(Ways::Count(row.ways)))
    }

    /// A row's cache in a few words, such as `32K 8-way plru`.
    fn cache_name(&self, row: &Row) -> String {
        let shape = match self.ways_of(row).as_str() {
            "full" => "fully associative".into(),
            count => format!("{count}-way"),
        };
        let notes = self.line_note(row.line) + &self.features_note(row.features);
        format!("{} {shape} {}{notes}", text::size(row.size), row.policy)
    }

    /// A label and a line for each fixed level, the rules, and the features if all caches share them.
    fn facts(&self) -> Vec<(String, String)> {
        let shared = match self.sweep.axes.features[..] {
            [only] if only != Features::NONE => Some(("with".into(), only.to_string())),
            _ => None,
        };
        self.sweep.caption.facts.iter().cloned().chain(shared).collect()
    }

    /// Whether the caches differ in their features.
    fn varies_features(&self) -> bool {
        self.sweep.axes.features.len() > 1
    }

    /// The `features`, if there are any and the sweep has others.
    fn features_note(&self, features: Features) -> String {
        let is_told = self.varies_features() && features != Features::NONE;
        if is_told { format!(", {features}") } else { String::new() }
    }

    /// The bytes that a row's prefetcher adds to those from and to below, if the sweep has the same
    /// cache without it.
    fn extra_traffic(&self, row: &Row) -> Option<i64> {
        let features = row.features.prefetch.map(|_| Features {
            prefetch: None,
            prefetch_distance: 1,
            ..row.features
        })?;
        let is_twin = |it: &&Row| {
            (it.size, it.ways, it.line, it.policy, it.features, &it.trace)
                == (row.size, row.ways, row.line, row.policy, features, &row.trace)
        };
        let traffic = |row: &Row| row.counts.bytes_in.wrapping_add(row.counts.bytes_out);
        Some(traffic(row).wrapping_sub(traffic(self.sweep.rows.iter().find(is_twin)?)) as i64)
    }

    /// The same in words, with its sign.
    fn extra_traffic_cell(&self, row: &Row) -> Option<String> {
        let bytes = self.extra_traffic(row)?;
        Some(format!("{}{}", if bytes < 0 { "-" } else { "+" }, text::bytes(bytes.unsigned_abs())))
    }

    fn has_victims(&self) -> bool {
        self.sweep.axes.features.iter().any(|features| features.victims > 0)
    }

    /// What the misses are called, which with a victim cache are those that it did not serve.
    fn misses_noun(&self) -> &'static str {
        if self.has_victims() { "net misses" } else { "misses" }
    }

    /// What the swept caches are called in a heading: `cache`, or their level below fixed ones.
    fn noun(&self) -> String {
        self.sweep.level().map_or("cache".into(), str::to_uppercase)
    }

    /// That level and a space, to stand before a word such as `misses`.
    fn prefix(&self) -> String {
        self.sweep.level().map_or(String::new(), |_| self.noun() + " ")
    }

    fn misses_title(&self) -> String {
        self.sweep.level().map_or("Misses".into(), |_| self.prefix() + "misses")
    }

    /// The line size, if the sweep has several.
    fn line_note(&self, line: u32) -> String {
        if self.sweep.axes.lines.len() > 1 { format!(", {line}-byte lines") } else { String::new() }
    }
}
