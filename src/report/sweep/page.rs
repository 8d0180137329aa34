//! A sweep as a page: its findings, its figures and a table of every row.

use super::{Report, features_name, prefetching, trace_line};
use crate::report::classes;
use crate::report::features::Prefetching;
use crate::report::figure::{Cell, Finding, Listing, Page};
use crate::report::measure::{Measure, misses_range};
use crate::study::sweep::Row;
use crate::text;

/// A heading, and a cell for each row that has one.
type Column<'a> = (String, Box<dyn Fn(&Row) -> Option<Cell> + 'a>);

impl Report<'_> {
    pub(crate) fn page(&self) -> Page {
        let sweep = self.sweep;
        let (mut figures, mut findings) = (Vec::new(), Vec::new());
        for ((_, rows), answers) in sweep.by_trace().zip(self.answers()) {
            figures.extend(self.figures(rows, &answers));
            findings.extend(self.findings(rows, &answers));
        }
        findings.extend(self.overall());
        let lack = "Fully associative LRU and Belady, which take longer than a few caches do. \
                    --references adds them.";
        let lacks = sweep.references.is_empty().then(|| lack.into());
        findings.extend(Finding::new("Not drawn", lacks).map(Finding::into_detail));
        let facts = self.facts().into_iter().map(|(label, fact)| format!("{label}: {fact}"));
        Page {
            title: sweep.level().map_or("Cache sweep".into(), |_| self.prefix() + "sweep"),
            facts: sweep.traces.iter().map(trace_line).chain(facts).collect(),
            findings,
            figures,
            opening: vec![("ways", "8".into()), ("line", "64".into())],
            listings: vec![self.listing()],
        }
    }

    /// A column that no row has a cell in is left out.
    fn listing(&self) -> Listing {
        let (sweep, mut columns) = (self.sweep, Vec::<Column>::new());
        let mut add = |heading: &str, cell| columns.push((heading.into(), cell));
        let value = |measure| move |row: &Row| self.value(measure, row);
        let class = |index: usize| {
            move |row: &Row| Some(Cell::count(classes::counts(row.counts.classes?)[index]))
        };
        let [local, global, mpki, time] =
            [Measure::Misses, Measure::Global, Measure::Mpki, Measure::Cycles].map(value);
        add(
            "trace",
            Box::new(|row| (sweep.traces.len() > 1).then(|| Cell::Text(row.trace.clone()))),
        );
        add("policy", Box::new(|row| Some(Cell::Text(row.policy.to_string()))));
        add(
            "features",
            Box::new(|row| self.varies_features().then(|| Cell::Text(features_name(row.features)))),
        );
        add("size", Box::new(|row| Some(Cell::size(row.size))));
        add("ways", Box::new(|row| Some(Cell::count(row.ways as u64))));
        add(
            "line",
            Box::new(|row| (sweep.axes.lines.len() > 1).then(|| Cell::size(row.line.into()))),
        );
        add("accesses", Box::new(|row| Some(Cell::count(row.counts.accesses()))));
        add(self.misses_noun(), Box::new(|row| Some(Cell::count(row.counts.net_misses()))));
        add(
            "misses over seeds",
            Box::new(|row| {
                row.spread.map(|it| Cell::Number(misses_range(it), it.most_misses as f64))
            }),
        );
        add(&self.name(Measure::Misses), Box::new(move |row| local(row).map(Cell::ratio)));
        add(
            &self.name(Measure::Global),
            Box::new(move |row| sweep.level().and(global(row)).map(Cell::ratio)),
        );
        add("MPKI", Box::new(move |row| mpki(row).map(Cell::decimal)));
        add("write-backs", Box::new(|row| Some(Cell::count(row.counts.writebacks))));
        add("storage bits", Box::new(|row| row.storage_bits.map(Cell::count)));
        add(
            "cycles an access",
            Box::new(move |row| time(row).map(|it| Cell::Number(Measure::Cycles.show(it), it))),
        );
        for (index, name) in classes::NAMES.into_iter().enumerate() {
            add(name, Box::new(class(index)));
        }
        add("prefetch accuracy", Box::new(|row| prefetching(row)?.accuracy().map(Cell::ratio)));
        add("prefetch coverage", Box::new(|row| prefetching(row)?.coverage().map(Cell::ratio)));
        add(
            "unused traffic",
            Box::new(|row| {
                prefetching(row)
                    .map(Prefetching::unused_bytes)
                    .map(|it| Cell::Number(text::bytes(it), it as f64))
            }),
        );
        add(
            "extra traffic",
            Box::new(|row| {
                Some(Cell::Number(self.extra_traffic_cell(row)?, self.extra_traffic(row)? as f64))
            }),
        );
        columns.retain(|(_, cell)| sweep.rows.iter().any(|row| cell(row).is_some()));
        let cells = |row| columns.iter().map(|(_, cell)| cell(row).into()).collect();
        Listing::new("All results", columns.iter().map(|it| &it.0), sweep.rows.iter().map(cells))
    }
}
