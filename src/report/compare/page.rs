//! The result of `compare` as a page of figures.

use super::{Report, cost, name};
use crate::replacement::PolicyKind;
use crate::report::classes;
use crate::report::figure::{
    Axis, Cell, Figure, Finding, Listing, Look, Page, Plot, Point, Series, Unit, percent, ratio,
};
use crate::report::measure::{Measure, misses_range};
use crate::report::run::{cache_line, rules, trace_line};
use crate::study::compare::{Comparison, Profile, Row, Scope};
use crate::text::count;

/// More sets than this share bars.
const MOST_BARS: usize = 128;

impl Report<'_> {
    pub(crate) fn page(&self) -> Page {
        let &Self { trace, comparison, circuits } = self;
        let Comparison { cache, level, upper, rows, .. } = comparison;
        let below = (!upper.is_empty()).then(|| level.name());
        let place = below.map_or(String::new(), |level| level.to_uppercase() + ": ");
        let view =
            View { comparison, below, subtitle: format!("{trace} · {place}{}", cache.geometry) };
        let mut facts = vec![trace_line(trace, &comparison.trace)];
        facts.extend(
            upper.iter().map(|level| format!("{}: {}", level.name, cache_line(&level.config))),
        );
        facts.push(format!("{level}: {}, {}", cache.geometry, rules(cache)));

        let mut figures = Vec::from_iter(cost::figures(&view, circuits));
        figures.push(view.miss_ratios());
        figures.extend([view.excess(), view.classes()].into_iter().flatten());
        for (row, profile) in rows.iter().filter_map(|row| Some((row, row.profile.as_ref()?))) {
            for mut figure in [view.by_set(row, profile), view.over_time(row, profile)] {
                figure.facets.push(("policy", row.policy.to_string()));
                figures.push(figure);
            }
        }
        let notes = Finding::new("Notes", self.notes());
        let misses = if cache.victims > 0 { "net misses" } else { "misses" };
        let mut columns = vec!["policy".into(), misses.into(), Measure::Misses.name(below)];
        columns.extend(below.map(|_| Measure::Global.name(below)));
        columns.extend(
            ["over LRU", "MPKI", "state bits a set", "shared bits", "cycles"].map(String::from),
        );
        Page {
            title: "Replacement policies compared".into(),
            facts,
            findings: view.findings().into_iter().chain(notes).collect(),
            figures,
            opening: Vec::new(),
            listings: vec![Listing::new(
                "All results",
                columns,
                rows.iter().map(|row| view.cells(row)),
            )],
        }
    }
}

/// What the figures are drawn from.
pub(super) struct View<'a> {
    pub(super) comparison: &'a Comparison,
    /// The cache's level, if it is below fixed ones.
    below: Option<&'static str>,
    pub(super) subtitle: String,
}

impl View<'_> {
    fn miss_ratio(&self, row: &Row) -> f64 {
        ratio(row.net_misses(), self.comparison.accesses)
    }

    fn over_lru(&self, row: &Row) -> Option<f64> {
        let lru =
            self.comparison.row(PolicyKind::Lru, Scope::Set).filter(|lru| lru.net_misses() > 0)?;
        Some(ratio(row.net_misses(), lru.net_misses()) - 1.0)
    }

    fn findings(&self) -> Vec<Finding> {
        let hardware = self.comparison.rows.iter().filter(|row| row.state_bits_per_set.is_some());
        let rows = [
            (
                "Fewest misses in hardware",
                hardware.min_by_key(|row| {
                    (row.worst_misses(), row.state_bits_per_set, row.shared_bits)
                }),
            ),
            ("True LRU", self.comparison.row(PolicyKind::Lru, Scope::Set)),
            ("Belady's optimum", self.comparison.row(PolicyKind::Opt, Scope::Set)),
        ];
        rows.into_iter()
            .filter_map(|(heading, row)| Finding::new(heading, [self.tip(row?)]))
            .collect()
    }

    fn global_ratio(&self, row: &Row) -> Option<f64> {
        Some(ratio(row.net_misses(), self.comparison.first_level_accesses()?))
    }

    pub(super) fn tip(&self, row: &Row) -> String {
        let global = self.global_ratio(row).map(|it| format!(" local, {} global", percent(it)));
        let seeds = row.spread.map(|it| format!(" ({} over {} seeds)", misses_range(it), it.seeds));
        let [global, seeds] = [global, seeds].map(Option::unwrap_or_default);
        let (local, misses) = (percent(self.miss_ratio(row)), count(row.net_misses()));
        format!("{}: {local}{global}, {misses} misses{seeds}", name(row))
    }

    fn cells(&self, row: &Row) -> Vec<Cell> {
        let mut cells = vec![
            Cell::Text(name(row)),
            Cell::count(row.net_misses()),
            Cell::ratio(self.miss_ratio(row)),
        ];
        cells.extend(self.global_ratio(row).map(Cell::ratio));
        cells.extend([
            self.over_lru(row).map(|it| Cell::Number(format!("{:+.2}%", 100.0 * it), it)).into(),
            self.comparison.trace.mpki(row.net_misses()).map(Cell::decimal).into(),
            row.state_bits_per_set.map(Cell::count).into(),
            row.shared_bits.map(Cell::count).into(),
            row.cycles.map(Cell::count).into(),
        ]);
        cells
    }

    /// A bar for each row, of the `length` of its misses, the best first.
    fn ranking(
        &self,
        (title, unit): (&str, &str),
        length: impl Fn(u64) -> f64,
        tip: impl Fn(&Row) -> String,
    ) -> Figure {
        let mut rows: Vec<_> = self.comparison.rows.iter().collect();
        rows.sort_by_key(|row| row.worst_misses());
        let series = |(label, look, is_hardware): (&str, Look, bool)| {
            let mut series = Series::new(label, look, []);
            let places = (0u32..).map(f64::from).zip(&rows);
            for (x, row) in places.filter(|it| it.1.state_bits_per_set.is_some() == is_hardware) {
                series.points.push(Point { x, y: length(row.net_misses()), tip: tip(row) });
                let range = row.spread.map(|it| [it.least_misses, it.most_misses].map(&length));
                series.ranges.extend(range.map(|range| (x, range)));
            }
            series
        };
        let kinds = [("hardware policy", Look::Plain(0), true), ("reference", Look::Dashed, false)];
        let names = Axis::categories("", rows.iter().map(|row| name(row)));
        let plot = Plot::bars(kinds.map(series).into(), names, unit, Unit::Ratio);
        Figure::new(title, &self.subtitle, plot)
    }

    fn miss_ratios(&self) -> Figure {
        let title = format!("{} by policy", Measure::Misses.title(self.below));
        let length = |misses| ratio(misses, self.comparison.accesses);
        self.ranking((&title, &Measure::Misses.name(self.below)), length, |row| self.tip(row))
    }

    fn excess(&self) -> Option<Figure> {
        let lru =
            self.comparison.row(PolicyKind::Lru, Scope::Set).filter(|lru| lru.net_misses() > 0)?;
        let excess = |misses| ratio(misses, lru.net_misses()) - 1.0;
        let tip =
            |row: &Row| format!("{}: {:+.2}% misses", name(row), 100.0 * excess(row.net_misses()));
        Some(self.ranking(
            ("Excess misses of each policy over LRU", "misses over LRU's"),
            excess,
            tip,
        ))
    }

    fn classes(&self) -> Option<Figure> {
        let rows = self.comparison.rows.iter();
        let bars: Vec<_> = rows.filter_map(|row| Some((name(row), row.counts?.classes?))).collect();
        let names = Axis::categories("", bars.iter().map(|(name, _)| name.clone()));
        let plot = Plot::bars(classes::series(&bars), names, "misses", Unit::Count);
        (!bars.is_empty()).then(|| Figure::new("Misses by cause", &self.subtitle, plot))
    }

    fn by_set(&self, row: &Row, profile: &Profile) -> Figure {
        let width = profile.misses_per_set.len().div_ceil(MOST_BARS).max(1);
        let point = |(place, sets): (usize, &[u64])| {
            let (first, most) = (place * width, sets.iter().copied().max().unwrap_or(0));
            let tip = match sets.len() {
                1 => format!("set {first}: {} misses", count(most)),
                many => {
                    format!("sets {first} to {}: at most {} misses", first + many - 1, count(most))
                }
            };
            Point { x: place as f64, y: most as f64, tip }
        };
        let series = Series::new(
            "",
            Look::Plain(0),
            profile.misses_per_set.chunks(width).enumerate().map(point),
        );
        let sets = (0..series.points.len()).map(|place| (place * width).to_string());
        let unit =
            if width == 1 { "misses".into() } else { format!("most misses of {width} sets") };
        let plot =
            Plot::bars(vec![series], Axis::categories("set", sets).thinned(), &unit, Unit::Count);
        Figure::new(&format!("Misses per set under {}", row.policy), &self.subtitle, plot)
    }

    fn over_time(&self, row: &Row, profile: &Profile) -> Figure {
        let series = |policy: PolicyKind, look, profile: &Profile| {
            let point = |(place, &misses): (u64, &u64)| {
                let start = place * profile.stretch;
                let end = profile.accesses.min(start + profile.stretch);
                let y = ratio(misses, end.saturating_sub(start));
                let tip = format!(
                    "{policy}, accesses {} to {}: {}",
                    count(start),
                    count(end),
                    percent(y)
                );
                Point { x: (start + end) as f64 / 2.0, y, tip }
            };
            Series::new(policy.name(), look, (0..).zip(&profile.misses_over_time).map(point))
        };
        let lru =
            self.comparison.row(PolicyKind::Lru, Scope::Set).filter(|lru| lru.policy != row.policy);
        let mut both = vec![series(row.policy, Look::Plain(0), profile)];
        both.extend(
            lru.and_then(|lru| Some(series(lru.policy, Look::Plain(1), lru.profile.as_ref()?))),
        );
        let plot = Plot::lines(
            both,
            |accesses| Axis::linear("accesses", Unit::Count, accesses),
            |ratios| Axis::linear(&Measure::Misses.name(self.below), Unit::Ratio, ratios),
        );
        Figure::new(&format!("Misses over time under {}", row.policy), &self.subtitle, plot)
    }
}
