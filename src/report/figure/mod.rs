//! Pictures. A [`Figure`] says what to show; it is drawn as SVG, alone or on an HTML [`Page`].

mod axis;
mod canvas;
mod drawing;
mod finding;
mod labels;
mod listing;
mod page;
mod palette;
mod plots;
pub(crate) mod terminal;

pub(crate) use axis::{Axis, Unit};
pub(crate) use canvas::sheet;
pub(crate) use finding::Finding;
pub(crate) use listing::{Cell, Listing};
pub(crate) use page::Page;
pub(crate) use palette::Look;

use crate::text::printable;

/// One chart.
#[derive(Clone)]
pub(crate) struct Figure {
    pub(crate) title: String,
    /// What is held fixed.
    pub(crate) subtitle: String,
    /// The choices under which a page shows it, such as `("trace", "gcc")`.
    pub(crate) facets: Vec<(&'static str, String)>,
    pub(crate) plot: Plot,
}

#[derive(Clone)]
pub(crate) enum Plot {
    Lines {
        x: Axis,
        y: Axis,
        series: Vec<Series>,
        /// Places on the x axis to point out.
        landmarks: Vec<(f64, String)>,
        /// A level on the y axis to point out.
        goal: Option<(f64, String)>,
    },
    /// A bar for each category. A point's `x` is its category's index, and the series are stacked.
    Bars { x: Axis, y: Axis, series: Vec<Series> },
    /// A cell's `x` and `y` are the indices of its column and row.
    Heat { x: Axis, y: Axis, cells: Vec<(Point, f64)> },
    /// Counts on a fine grid, in rows from the bottom. Each cell is `step` wide and high, and the
    /// first has its corner at `origin`.
    Raster { x: Axis, y: Axis, origin: (f64, f64), step: (f64, f64), rows: Vec<Vec<u64>> },
}

#[derive(Clone)]
pub(crate) struct Series {
    pub(crate) name: String,
    pub(crate) look: Look,
    pub(crate) points: Vec<Point>,
    /// For some `x`, the least and the most that `y` may be.
    pub(crate) ranges: Vec<(f64, [f64; 2])>,
    /// Names to write beside some of the points.
    pub(crate) labels: Vec<((f64, f64), String)>,
}

#[derive(Clone)]
pub(crate) struct Point {
    pub(crate) x: f64,
    pub(crate) y: f64,
    /// What hovering over it shows. With none, the point only shapes its line.
    pub(crate) tip: String,
}

impl Figure {
    pub(crate) fn new(title: &str, subtitle: impl Into<String>, plot: Plot) -> Self {
        Self { title: title.into(), subtitle: subtitle.into(), facets: Vec::new(), plot }
    }

    /// Its title and facets, fit for a file's name.
    pub(crate) fn slug(&self) -> String {
        let facet = |(name, value): &(&str, String)| match *name {
            "trace" => value.rsplit('/').next().unwrap_or_default().chars().take(60).collect(),
            name => format!("{name} {value}"),
        };
        let words =
            [vec![self.title.to_lowercase()], self.facets.iter().map(facet).collect()].concat();
        words.join(" ").replace(|c: char| !c.is_ascii_alphanumeric(), "-")
    }
}

impl Plot {
    /// Lines over the axes that `x` and `y` make for their values.
    pub(crate) fn lines(
        mut series: Vec<Series>,
        x: impl FnOnce(&[f64]) -> Axis,
        y: impl FnOnce(&[f64]) -> Axis,
    ) -> Self {
        series.retain(|series| !series.points.is_empty());
        let points = series.iter().flat_map(|series| &series.points);
        let (xs, mut ys): (Vec<f64>, Vec<f64>) = points.map(|point| (point.x, point.y)).unzip();
        ys.extend(series.iter().flat_map(|series| &series.ranges).flat_map(|range| range.1));
        Self::Lines { x: x(&xs), y: y(&ys), series, landmarks: Vec::new(), goal: None }
    }

    /// The same lines, with the miss ratio that the user aims for pointed out.
    pub(crate) fn with_target(self, target: Option<f64>) -> Self {
        self.with_goal(target.map(|target| (target, format!("target {}", exact_percent(target)))))
    }

    /// The same lines, with a `level` pointed out.
    pub(crate) fn with_goal(mut self, level: Option<(f64, String)>) -> Self {
        if let Self::Lines { goal, .. } = &mut self {
            *goal = level;
        }
        self
    }

    /// The same lines, with some `places` pointed out.
    pub(crate) fn with_landmarks(mut self, places: Vec<(f64, String)>) -> Self {
        if let Self::Lines { landmarks, .. } = &mut self {
            *landmarks = places;
        }
        self
    }

    /// Stacked bars over the categories of `x`.
    pub(crate) fn bars(series: Vec<Series>, x: Axis, y_title: &str, unit: Unit) -> Self {
        let mut totals = std::collections::BTreeMap::new();
        for point in series.iter().flat_map(|series| &series.points) {
            *totals.entry(point.x as usize).or_insert(0.0) += point.y;
        }
        let mut totals: Vec<f64> = totals.into_values().collect();
        totals.extend(series.iter().flat_map(|series| &series.ranges).flat_map(|range| range.1));
        Self::Bars { x, y: Axis::linear(y_title, unit, &totals), series }
    }
}

impl Series {
    pub(crate) fn new(
        name: impl Into<String>,
        look: Look,
        points: impl IntoIterator<Item = Point>,
    ) -> Self {
        let points = points.into_iter().collect();
        Self { name: name.into(), look, points, ranges: Vec::new(), labels: Vec::new() }
    }
}

/// `text` as it is written in an element or an attribute of HTML or SVG.
fn escape(text: &str) -> String {
    let lines: Vec<String> = text.split('\n').map(printable).collect();
    [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&#39;")]
        .into_iter()
        .fold(lines.join("\n"), |text, (raw, entity)| text.replace(raw, entity))
}

/// A ratio as a percentage of three significant digits, so that small ones can be told apart.
pub(crate) fn percent(ratio: f64) -> String {
    let percent = 100.0 * ratio;
    if percent == 0.0 {
        return "0%".into();
    }
    let decimals = (2.0 - percent.abs().log10().floor()).clamp(0.0, 8.0) as usize;
    format!("{percent:.decimals$}%")
}

/// A ratio that the user chose, as a percentage with no digit lost or added.
pub(crate) fn exact_percent(ratio: f64) -> String {
    Unit::Ratio.label(ratio)
}

/// `part / whole`, or 0 with no whole.
pub(crate) fn ratio(part: u64, whole: u64) -> f64 {
    part as f64 / whole.max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentages_keep_three_digits() {
        let shown = [0.0, 1.0, 0.1234, 0.000_012_34, -0.05].map(percent);
        assert_eq!(shown, ["0%", "100%", "12.3%", "0.00123%", "-5.00%"]);
    }

    #[test]
    fn markup_and_control_characters_become_text() {
        assert_eq!(escape("<a b='\"'>&\u{1b}"), "&lt;a b=&#39;&quot;&#39;&gt;&amp;\u{fffd}");
    }
}
