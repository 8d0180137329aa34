//! The figures of a sweep.

use super::{Report, features_name, sizes, ways_name, ways_phrase};
use crate::cache::{Features, Ways};
use crate::replacement::PolicyKind;
use crate::report::classes;
use crate::report::figure::{Axis, Figure, Look, Plot, Point, Series, Unit, ratio};
use crate::report::measure::{Measure, misses_range};
use crate::study::sweep::{Answers, Reference, Row};
use crate::text::{self, count};

/// With more pairs of a way count and features, each way count has a figure of its own.
const MOST_CURVES: usize = 9;

/// The rows and references of one trace and line size.
struct Slice<'a> {
    report: &'a Report<'a>,
    rows: Vec<&'a Row>,
    /// Those of all its rows, if it is one of several slices that differ in them.
    features: Option<Features>,
    references: Vec<&'a Reference>,
}

impl Report<'_> {
    /// Those of one trace's `rows`.
    pub(super) fn figures(&self, rows: &[Row], answers: &Answers) -> Vec<Figure> {
        let of_line = |rows: &[Row]| {
            let own = |it: &&Reference| it.trace == answers.trace && it.line == rows[0].line;
            let slice = |features: Option<Features>| Slice {
                report: self,
                rows: rows
                    .iter()
                    .filter(|row| features.is_none_or(|it| it == row.features))
                    .collect(),
                features,
                references: self.sweep.references.iter().filter(own).collect(),
            };
            if !self.varies_features() {
                return slice(None).figures();
            }
            let each = self.sweep.axes.features.iter().map(|&features| slice(Some(features)));
            let each = each.filter(|slice| !slice.rows.is_empty()).flat_map(|it| it.figures());
            slice(None).by_features().into_iter().chain(each).collect()
        };
        let by_line = rows.chunk_by(|one, next| one.line == next.line);
        by_line.flat_map(of_line).chain(self.pareto(rows, answers)).collect()
    }

    pub(super) fn tip(&self, measure: Measure, row: &Row) -> String {
        let misses = row.spread.map_or(count(row.counts.net_misses()), misses_range);
        let (name, noun) = (self.cache_name(row), self.misses_noun());
        format!("{name}: {}, {misses} {noun}", self.show(measure, row))
    }

    /// A figure's own words, so that it can stand alone: the level, if it is below fixed ones.
    pub(super) fn subject(&self, trace: &str) -> String {
        let file = |path: &str| path.rsplit('/').find(|it| !it.is_empty()).map(String::from);
        let namesakes = self.sweep.traces.iter().filter(|it| file(&it.name) == file(trace));
        // A long path would crowd out the rest.
        let trace = file(trace)
            .filter(|_| trace.len() > 24 && namesakes.count() == 1)
            .unwrap_or(trace.into());
        let is_fixed = |label: &&str| label.starts_with('l') && Some(*label) != self.sweep.level();
        let fixed = self.sweep.caption.facts.iter().filter(|(label, _)| is_fixed(&label.as_str()));
        let size = |(label, fact): &(String, String)| {
            format!("{} {}", fact.split(',').next().unwrap_or_default(), label.to_uppercase())
        };
        let trace = match self.sweep.axes.features[..] {
            [only] if only != Features::NONE => format!("{trace} · {only}"),
            _ => trace,
        };
        let trace = if self.has_victims() { trace + " · net misses" } else { trace };
        match fixed.map(size).collect::<Vec<_>>().join(" + ") {
            fixed if fixed.is_empty() => trace,
            fixed => format!("{trace} · behind {fixed}"),
        }
    }

    fn size_axis(&self, sizes: &[f64]) -> Axis {
        Axis::cache_sizes(&self.size_title(), sizes)
    }

    fn size_title(&self) -> String {
        format!("{} size (bytes)", self.noun())
    }

    /// Lines of `measure`, with the target if that is what it is for.
    pub(super) fn plot(
        &self,
        measure: Measure,
        series: Vec<Series>,
        x: impl FnOnce(&[f64]) -> Axis,
    ) -> Plot {
        Plot::lines(series, x, |values| measure.axis(self.sweep.level(), values))
            .with_target(self.target.filter(|_| measure == Measure::Misses))
    }
}

impl Slice<'_> {
    fn figures(&self) -> Vec<Figure> {
        let (ways, policies) = (self.ways(), &self.report.sweep.axes.policies);
        let mut figures = Vec::new();
        for measure in self.report.measures() {
            if policies.len() > 1 {
                figures.extend(ways.iter().map(|&ways| self.by_policy(measure, ways)));
            } else {
                figures.push(self.by_ways(measure, policies[0]));
            }
        }
        let policies = policies.iter().filter(|&&it| self.rows.iter().any(|row| row.policy == it));
        figures
            .extend(policies.clone().filter(|_| ways.len() > 1).map(|&policy| self.heat(policy)));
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
        self.rows.iter().copied().filter(move |row| row.policy == policy && row.has(ways))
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
        let held = [
            Some(self.report.subject(trace)),
            Some(format!("{line}-byte lines")),
            ways.map(ways_phrase),
        ];
        let features = self.features.filter(|&it| it != Features::NONE).map(|it| it.to_string());
        let held = held.into_iter().flatten().chain(policy.map(|it| it.to_string()));
        let held: Vec<_> = held.chain(features).collect();
        let mut facets = vec![("trace", trace.clone()), ("line", line.to_string())];
        facets.extend(ways.map(|ways| ("ways", ways_name(ways))));
        facets.extend(policy.map(|policy| ("policy", policy.to_string())));
        facets.extend(self.features.map(|features| ("features", features_name(features))));
        Figure { facets, ..Figure::new(title, held.join(" · "), plot) }
    }

    /// A line through the `rows`, whose least, own and greatest `y` and whose tip `point` gives.
    fn series<'r>(
        name: String,
        look: Look,
        rows: impl Iterator<Item = &'r Row>,
        point: impl Fn(&Row) -> Option<([f64; 2], f64, String)>,
    ) -> Series {
        let mut series = Series::new(name, look, []);
        for (row, (range, y, tip)) in rows.filter_map(|row| Some((row, point(row)?))) {
            series.points.push(Point { x: row.size as f64, y, tip });
            series.ranges.extend(row.spread.map(|_| (row.size as f64, range)));
        }
        series
    }

    fn curve<'r>(
        &self,
        measure: Measure,
        name: String,
        look: Look,
        rows: impl Iterator<Item = &'r Row>,
    ) -> Series {
        let report = self.report;
        Self::series(name, look, rows, |row| {
            Some((
                report.range(measure, row)?,
                report.value(measure, row)?,
                report.tip(measure, row),
            ))
        })
    }

    /// `series` and the fully associative references, against size.
    fn against_size(&self, measure: Measure, mut series: Vec<Series>) -> Plot {
        let (report, trace) = (self.report, self.report.trace_of(self.rows[0]));
        let bounds =
            [(PolicyKind::Lru, "LRU", Look::Dashed), (PolicyKind::Opt, "Belady", Look::Dotted)];
        for (policy, name, look) in bounds {
            let name = format!("{name}, fully assoc.");
            let point = |it: &&Reference| {
                let y = report.of_counts(measure, trace, (it.accesses, it.misses, None))?;
                let (size, misses) = (text::size(it.size), count(it.misses));
                let tip = format!("{size} {name}: {}, {misses} misses", measure.show(y));
                Some(Point { x: it.size as f64, y, tip })
            };
            let own = self.references.iter().filter(|it| it.ways.is_none() && it.policy == policy);
            series.push(Series::new(&name, look, own.filter_map(point)));
        }
        report.plot(measure, series, |sizes| report.size_axis(sizes))
    }

    /// Each policy, and how it is drawn in every figure.
    fn policies(&self) -> impl Iterator<Item = (PolicyKind, Look)> {
        let mut looks = (0..).map(Look::Marked);
        self.report.sweep.axes.policies.iter().map(move |&policy| {
            let is_built = policy != PolicyKind::Opt;
            (policy, is_built.then(|| looks.next()).flatten().unwrap_or(Look::Oracle))
        })
    }

    fn by_policy(&self, measure: Measure, ways: Ways) -> Figure {
        let curve = |(policy, look): (PolicyKind, _)| {
            self.curve(measure, policy.to_string(), look, self.rows(policy, ways))
        };
        let plot = self.against_size(measure, self.policies().map(curve).collect());
        self.figure(&format!("{} against size", self.report.title(measure)), Some(ways), None, plot)
    }

    fn by_ways(&self, measure: Measure, policy: PolicyKind) -> Figure {
        let curve = |(look, ways)| {
            self.curve(measure, ways_phrase(ways), Look::Marked(look), self.rows(policy, ways))
        };
        let plot =
            self.against_size(measure, self.ways().into_iter().enumerate().map(curve).collect());
        self.figure(
            &format!("{} against size", self.report.title(measure)),
            None,
            Some(policy),
            plot,
        )
    }

    /// For each policy, a curve for each of the features: with each way count, if there is room.
    fn by_features(&self) -> Vec<Figure> {
        let (report, ways) = (self.report, self.ways());
        let (measure, all) = (report.measure(), &report.sweep.axes.features);
        let figure = |policy: PolicyKind, ways: &[Ways]| {
            let pairs =
                ways.iter().flat_map(|&ways| all.iter().map(move |&features| (ways, features)));
            let curve = |(look, (own, features)): (usize, (Ways, Features))| {
                let name = match ways {
                    [_] if features == Features::NONE => "no features".into(),
                    [_] => features.to_string(),
                    _ => ways_phrase(own) + &report.features_note(features),
                };
                let rows = self.rows(policy, own).filter(|row| row.features == features);
                self.curve(measure, name, Look::Marked(look), rows)
            };
            let plot = self.against_size(measure, pairs.enumerate().map(curve).collect());
            let title = format!("{} against size, by features", report.title(measure));
            self.figure(&title, (ways.len() == 1).then(|| ways[0]), Some(policy), plot)
        };
        let together = if ways.len() * all.len() <= MOST_CURVES { ways.len() } else { 1 };
        let policies = report.sweep.axes.policies.iter();
        let policies = policies.filter(|&&it| self.rows.iter().any(|row| row.policy == it));
        policies.flat_map(|&it| ways.chunks(together).map(move |ways| figure(it, ways))).collect()
    }

    fn heat(&self, policy: PolicyKind) -> Figure {
        let (sizes, all_ways, mut cells) =
            (sizes(self.rows.iter().copied()), self.ways(), Vec::new());
        for (place, &ways) in all_ways.iter().enumerate() {
            cells.extend(self.rows(policy, ways).map(|row| {
                let x = sizes.partition_point(|&size| size < row.size) as f64;
                (
                    Point { x, y: place as f64, tip: self.report.tip(Measure::Misses, row) },
                    ratio(row.counts.net_misses(), row.counts.accesses()),
                )
            }));
        }
        let y = Axis::categories("ways", all_ways.into_iter().map(ways_name));
        let plot = Plot::Heat { x: self.size_categories(&sizes), y, cells };
        self.figure(
            &format!("{} by size and ways", self.report.title(Measure::Misses)),
            None,
            Some(policy),
            plot,
        )
    }

    /// The misses of LRU in the geometry of `row`.
    fn lru_misses(&self, row: &Row) -> Option<u64> {
        let listed =
            self.rows(PolicyKind::Lru, Ways::Count(row.ways)).find(|it| it.size == row.size);
        let cache = (row.size, Some(row.ways), row.features);
        let reference = self.references.iter().find(|it| (it.size, it.ways, it.features) == cache);
        listed.map(|it| it.counts.net_misses()).or(reference.map(|it| it.misses))
    }

    fn excess(&self, ways: Ways) -> Option<Figure> {
        let point = |row: &Row| {
            let (lru, own) =
                (self.lru_misses(row).filter(|&lru| lru > 0)?, row.counts.net_misses());
            let range = row.spread.map_or([own; 2], |it| [it.least_misses, it.most_misses]);
            let excess = |misses| ratio(misses, lru) - 1.0;
            let tip =
                format!("{}: {:+.2}% misses", self.report.cache_name(row), 100.0 * excess(own));
            Some((range.map(excess), excess(own), tip))
        };
        let others = self.policies().filter(|&(policy, _)| policy != PolicyKind::Lru);
        let others = others.map(|(policy, look)| {
            Self::series(policy.to_string(), look, self.rows(policy, ways), point)
        });
        let series: Vec<_> = others.filter(|series| !series.points.is_empty()).collect();
        let only = (series.len() == 1).then(|| series[0].name.clone());
        let title = format!(
            "Excess {}misses of {} over LRU",
            self.report.prefix(),
            only.as_deref().unwrap_or("each policy")
        );
        let y = |excess: &[f64]| Axis::linear("misses over LRU's", Unit::Ratio, excess);
        (!series.is_empty()).then(|| {
            let plot = Plot::lines(series, |sizes| self.report.size_axis(sizes), y)
                .with_goal(Some((0.0, String::new())));
            self.figure(&title, Some(ways), None, plot)
        })
    }

    fn classes(&self, policy: PolicyKind, ways: Ways) -> Option<Figure> {
        let classes = |row: &Row| Some((self.report.cache_name(row), row.counts.classes?));
        let bars: Vec<_> = self.rows(policy, ways).map(classes).collect::<Option<_>>()?;
        bars.first()?;
        let x = self.size_categories(&sizes(self.rows(policy, ways)));
        let plot = Plot::bars(classes::series(&bars), x, "misses", Unit::Count);
        let title = format!("{} by cause", self.report.misses_title());
        Some(self.figure(&title, Some(ways), Some(policy), plot))
    }

    fn size_categories(&self, sizes: &[u64]) -> Axis {
        Axis::categories(&self.report.size_title(), sizes.iter().copied().map(text::size)).thinned()
    }
}
