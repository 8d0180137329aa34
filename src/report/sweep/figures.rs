//! A sweep as a page of figures.

use super::{Report, mpki, sizes, trace_line, ways_name, ways_phrase};
use crate::cache::Ways;
use crate::replacement::PolicyKind;
use crate::report::figure::{
    Axis, Cell, Figure, Listing, Look, Page, Plot, Point, Series, Unit, class_series, percent,
    ratio,
};
use crate::study::sweep::{Answers, Reference, Row, TraceRead};
use crate::text::{self, count};

/// The rows and references of one trace and line size.
struct Slice<'a> {
    report: &'a Report<'a>,
    rows: &'a [Row],
    references: Vec<&'a Reference>,
}

impl Report<'_> {
    pub(crate) fn page(&self) -> Page {
        let sweep = self.sweep;
        let (mut figures, mut findings) = (Vec::new(), Vec::new());
        for ((trace, rows), answers) in sweep.by_trace().zip(sweep.answers()) {
            for rows in rows.chunk_by(|one, next| one.line == next.line) {
                let own = |it: &&Reference| it.trace == trace.name && it.line == rows[0].line;
                let references = sweep.references.iter().filter(own).collect();
                figures.extend(Slice { report: self, rows, references }.figures());
            }
            figures.extend(self.pareto(rows, &answers));
            findings.extend(self.findings(&answers));
        }
        findings.extend(self.overall());
        let facts = sweep.caption.facts.iter().map(|(label, fact)| format!("{label}: {fact}"));
        let classified = sweep.rows.iter().any(|row| row.counts.classes.is_some());
        let mut columns = vec!["trace", "policy", "size", "ways", "line", "accesses", "misses"];
        columns.extend(["miss ratio", "MPKI", "write-backs", "storage bits", "cycles"]);
        columns.extend(["compulsory", "capacity", "conflict"].into_iter().filter(|_| classified));
        let rows =
            sweep.by_trace().flat_map(|(trace, rows)| rows.iter().map(|row| cells(trace, row)));
        Page {
            title: "Cache sweep".into(),
            facts: sweep.traces.iter().map(trace_line).chain(facts).collect(),
            findings,
            figures,
            opening: vec![("ways", "8".into()), ("line", "64".into())],
            listings: vec![Listing::new("All results", columns, rows)],
        }
    }

    fn tip(&self, row: &Row) -> String {
        let (ratio, misses) = (percent(row.counts.miss_ratio()), count(row.counts.misses()));
        format!("{}: {ratio}, {misses} misses", self.cache_name(row))
    }

    fn pareto(&self, rows: &[Row], answers: &Answers) -> Option<Figure> {
        let point = |row: &Row| {
            let bits = row.storage_bits?;
            let tip = format!("{}, {} bits", self.tip(row), count(bits));
            Some(Point { x: bits as f64 / 8.0, y: row.counts.miss_ratio(), tip })
        };
        let others = rows.iter().filter(|row| !answers.pareto.contains(row));
        // Between two caches of the front nothing is gained, so the line goes in steps.
        let mut steps: Vec<Point> = Vec::new();
        for next in answers.pareto.iter().copied().filter_map(point) {
            let corner =
                steps.last().map(|last| Point { x: next.x, y: last.y, tip: String::new() });
            steps.extend(corner.into_iter().chain([next]));
        }
        let series = vec![
            Series::new("Pareto front", Look::Marked(0), steps),
            Series::new("other caches", Look::Scattered, others.filter_map(point)),
        ];
        let x = |sizes: &[f64]| Axis::sizes("data, tags and policy state (bytes)", sizes);
        let plot = Plot::lines(series, x, Axis::miss_ratios).with_target(self.target);
        let mut figure = Figure::new("Miss ratio against total storage", answers.trace, plot);
        figure.facets.push(("trace", answers.trace.into()));
        (answers.pareto.len() > 1).then_some(figure)
    }
}

fn cells(trace: &TraceRead, row: &Row) -> Vec<Cell> {
    let counts = row.counts;
    let mut cells = vec![
        Cell::Text(row.trace.clone()),
        Cell::Text(row.policy.to_string()),
        Cell::size(row.size),
        Cell::count(row.ways as u64),
        Cell::size(row.line.into()),
        Cell::count(counts.accesses()),
        Cell::count(counts.misses()),
        Cell::ratio(counts.miss_ratio()),
        mpki(trace, counts.misses()).map(Cell::decimal).into(),
        Cell::count(counts.writebacks),
        row.storage_bits.map(Cell::count).into(),
        Cell::count(row.cycles),
    ];
    cells.extend(
        counts
            .classes
            .iter()
            .flat_map(|it| [it.compulsory, it.capacity, it.conflict])
            .map(Cell::count),
    );
    cells
}

impl Slice<'_> {
    fn figures(&self) -> Vec<Figure> {
        let (ways, policies) = (self.ways(), &self.report.sweep.axes.policies);
        let mut figures = Vec::new();
        if policies.len() > 1 {
            figures.extend(ways.iter().map(|&ways| self.by_policy(ways)));
        } else {
            figures.push(self.by_ways(policies[0]));
        }
        figures.extend(policies.iter().filter(|_| ways.len() > 1).map(|&policy| self.heat(policy)));
        figures.extend(ways.iter().filter_map(|&ways| self.excess(ways)));
        for &policy in policies {
            figures.extend(ways.iter().filter_map(|&ways| self.classes(policy, ways)));
        }
        figures
    }

    /// The way counts that have rows here.
    fn ways(&self) -> Vec<Ways> {
        let asked = self.report.sweep.axes.ways();
        asked.filter(|&ways| self.rows.iter().any(|row| row.has(ways))).collect()
    }

    fn rows(&self, policy: PolicyKind, ways: Ways) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(move |row| row.policy == policy && row.has(ways))
    }

    /// A figure for this slice, in which `ways` and `policy` are held fixed if they are given.
    fn figure(
        &self,
        title: &str,
        ways: Option<Ways>,
        policy: Option<PolicyKind>,
        plot: Plot,
    ) -> Figure {
        let Row { trace, line, .. } = &self.rows[0];
        let held = [Some(trace.clone()), Some(format!("{line}-byte lines")), ways.map(ways_phrase)];
        let held: Vec<_> =
            held.into_iter().flatten().chain(policy.map(|it| it.to_string())).collect();
        let mut facets = vec![("trace", trace.clone()), ("line", line.to_string())];
        facets.extend(ways.map(|ways| ("ways", ways_name(ways))));
        facets.extend(policy.map(|policy| ("policy", policy.to_string())));
        Figure { facets, ..Figure::new(title, held.join(" · "), plot) }
    }

    fn curve(&self, name: String, look: usize, policy: PolicyKind, ways: Ways) -> Series {
        let point = |row: &Row| Point {
            x: row.size as f64,
            y: row.counts.miss_ratio(),
            tip: self.report.tip(row),
        };
        Series::new(name, Look::Marked(look), self.rows(policy, ways).map(point))
    }

    /// `series` and the fully associative references, against size.
    fn against_size(&self, mut series: Vec<Series>) -> Plot {
        let bounds =
            [(PolicyKind::Lru, "LRU", Look::Dashed), (PolicyKind::Opt, "Belady", Look::Dotted)];
        for (policy, name, look) in bounds {
            let name = format!("{name}, fully assoc.");
            let point = |it: &&Reference| {
                let (size, y) = (text::size(it.size), ratio(it.misses, it.accesses));
                let tip = format!("{size} {name}: {}, {} misses", percent(y), count(it.misses));
                Point { x: it.size as f64, y, tip }
            };
            let own = self.references.iter().filter(|it| it.ways.is_none() && it.policy == policy);
            series.push(Series::new(&name, look, own.map(point)));
        }
        Plot::lines(series, Axis::cache_sizes, Axis::miss_ratios).with_target(self.report.target)
    }

    fn by_policy(&self, ways: Ways) -> Figure {
        let policies = self.report.sweep.axes.policies.iter().enumerate();
        let series =
            policies.map(|(look, &policy)| self.curve(policy.to_string(), look, policy, ways));
        self.figure(
            "Miss ratio against size",
            Some(ways),
            None,
            self.against_size(series.collect()),
        )
    }

    fn by_ways(&self, policy: PolicyKind) -> Figure {
        let all_ways = self.ways().into_iter().enumerate();
        let series = all_ways.map(|(look, ways)| self.curve(ways_phrase(ways), look, policy, ways));
        self.figure(
            "Miss ratio against size",
            None,
            Some(policy),
            self.against_size(series.collect()),
        )
    }

    fn heat(&self, policy: PolicyKind) -> Figure {
        let (sizes, all_ways, mut cells) = (sizes(self.rows), self.ways(), Vec::new());
        for (place, &ways) in all_ways.iter().enumerate() {
            cells.extend(self.rows(policy, ways).map(|row| {
                let x = sizes.partition_point(|&size| size < row.size) as f64;
                (Point { x, y: place as f64, tip: self.report.tip(row) }, row.counts.miss_ratio())
            }));
        }
        let y = Axis::categories("ways", all_ways.into_iter().map(ways_name));
        let plot = Plot::Heat { x: size_categories(&sizes), y, cells };
        self.figure("Miss ratio by size and ways", None, Some(policy), plot)
    }

    /// The misses of LRU in the geometry of `row`.
    fn lru_misses(&self, row: &Row) -> Option<u64> {
        let listed =
            self.rows(PolicyKind::Lru, Ways::Count(row.ways)).find(|it| it.size == row.size);
        let reference =
            self.references.iter().find(|it| (it.size, it.ways) == (row.size, Some(row.ways)));
        listed.map(|it| it.counts.misses()).or(reference.map(|it| it.misses))
    }

    fn excess(&self, ways: Ways) -> Option<Figure> {
        let point = |row: &Row| {
            let y = ratio(row.counts.misses(), self.lru_misses(row).filter(|&lru| lru > 0)?) - 1.0;
            let tip = format!("{}: {:+.2}% misses", self.report.cache_name(row), 100.0 * y);
            Some(Point { x: row.size as f64, y, tip })
        };
        let policies = self.report.sweep.axes.policies.iter().enumerate();
        let others =
            policies.filter(|&(_, &policy)| policy != PolicyKind::Lru).map(|(look, &policy)| {
                Series::new(
                    policy.name(),
                    Look::Marked(look),
                    self.rows(policy, ways).filter_map(point),
                )
            });
        let series: Vec<_> = others.filter(|series| !series.points.is_empty()).collect();
        let only = (series.len() == 1).then(|| series[0].name.clone());
        let title =
            format!("Excess misses of {} over LRU", only.as_deref().unwrap_or("each policy"));
        let y = |excess: &[f64]| Axis::linear("misses over LRU's", Unit::Ratio, excess);
        (!series.is_empty()).then(|| {
            let plot =
                Plot::lines(series, Axis::cache_sizes, y).with_goal(Some((0.0, String::new())));
            self.figure(&title, Some(ways), None, plot)
        })
    }

    fn classes(&self, policy: PolicyKind, ways: Ways) -> Option<Figure> {
        let classes = |row: &Row| Some((self.report.cache_name(row), row.counts.classes?));
        let bars: Vec<_> = self.rows(policy, ways).map(classes).collect::<Option<_>>()?;
        let x = size_categories(&sizes(self.rows(policy, ways)));
        let plot = Plot::bars(class_series(&bars), x, "misses", Unit::Count);
        Some(self.figure("Misses by cause", Some(ways), Some(policy), plot))
    }
}

fn size_categories(sizes: &[u64]) -> Axis {
    Axis::categories("cache size (bytes)", sizes.iter().copied().map(text::size)).thinned()
}
