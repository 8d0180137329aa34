//! The result of `blame` as a page: misses by set and time, the annotated source and the tables.

use std::collections::BTreeMap;
use std::path::Path;

use indexmap::IndexMap;

use super::Report;
use crate::report::figure::{Axis, Cell, Figure, Finding, Listing, Page, Plot};
use crate::study::blame::{By, Grid, Row};
use crate::text::count;
use crate::trace::{Only, decode_text};

/// The rows of a table, unless the user says.
const TOP: usize = 200;
const MOST_FILES: usize = 8;
/// The lines of a file that have the most misses are shown, with so many around each.
const HOT_LINES: usize = 60;
const CONTEXT: u32 = 5;
/// The misses and their share stand to the left of the source, and the other numbers to its right.
const BEFORE_SOURCE: usize = 2;
const LONGEST_SOURCE: u64 = 16 << 20;

impl Report<'_> {
    pub(crate) fn page(&self) -> Page {
        let mut views =
            if self.names.exist() { vec![By::Function, By::Line, By::Data] } else { Vec::new() };
        views.extend((views.is_empty() || self.by == Some(By::Pc)).then_some(By::Pc));
        let (most, mut notes) = (self.top.unwrap_or(TOP), self.notes(true));
        let mut listings = self.sources(&mut notes);
        listings.extend(views.iter().map(|&by| self.listing(by, most).0));
        listings.extend(views.iter().filter_map(|&by| self.conflicts(by, most)));
        let fact = |(label, fact): (String, _)| match &*label {
            "trace" | "blame" => fact,
            _ => format!("{label}: {fact}"),
        };
        let findings = [Finding::new("Where", self.verdict()), Finding::new("Notes", notes)];
        Page {
            title: "Where the misses are".into(),
            facts: self.facts().into_iter().map(fact).collect(),
            findings: findings.into_iter().flatten().collect(),
            figures: self.figures(),
            opening: Vec::new(),
            listings,
        }
    }

    fn figures(&self) -> Vec<Figure> {
        let (level, cache) = self.blame().plan.level();
        let unit = match self.blame().only {
            None => "records",
            Some(Only::Data) => "reads and writes",
            Some(Only::Instructions) => "fetches",
        };
        let figure = |title, Grid { time, time_bits, sets_a_row, mut rows }| {
            let (length, width) = (time.end - time.start, 1 << time_bits);
            rows.iter_mut().for_each(|row| row.truncate(length.div_ceil(width) as usize));
            let (sets, columns) = (cache.geometry.sets(), rows[0].len().max(1));
            let records = match time.start {
                0 => unit.into(),
                start => format!("{unit} after the first {}", count(start)),
            };
            let step = (
                length as f64 / columns as f64,
                (sets_a_row as f64).min(sets as f64 / rows.len() as f64),
            );
            let (x, y) = (Axis::up_to(&records, length), Axis::sets(sets));
            let subtitle = format!("{} · {level} · {}", self.trace, cache.geometry);
            Figure::new(title, subtitle, Plot::Raster { x, y, origin: (0.0, -0.5), step, rows })
        };
        let Some((whole, close_up)) = self.blame().grids() else { return Vec::new() };
        let close_up = close_up.map(|grid| figure("Misses by set and time, close up", grid));
        close_up.into_iter().chain([figure("Misses by set and time, whole run", whole)]).collect()
    }

    /// The files with the most misses, annotated. What keeps one from being shown goes in `notes`.
    fn sources(&self, notes: &mut Vec<String>) -> Vec<Listing> {
        let (rows, mut files) =
            (self.names.rows(By::Line), IndexMap::<&Path, Vec<(u32, &Row)>>::new());
        for (source, row) in rows.iter().filter_map(|row| Some((row.label.source.as_ref()?, row))) {
            files.entry(&source.file).or_default().push((source.number, row));
        }
        let misses = |rows: &[(u32, &Row)]| rows.iter().map(|(_, row)| row.misses).sum::<u64>();
        files.sort_by_cached_key(|_, rows| std::cmp::Reverse(misses(rows)));
        let listing = |(&path, rows): (&&Path, &Vec<(u32, &Row)>)| {
            let modified = |path: &Path| path.metadata().and_then(|it| it.modified()).ok();
            let built =
                self.names.mostly(rows[0].1, By::Function).0.binary.as_deref().and_then(modified);
            let text = source(path).filter(|_| misses(rows) > 0);
            let trouble = match text {
                None if misses(rows) * 10 > self.blame().misses() => {
                    Some("cannot be read, so it is not shown")
                }
                Some(_) if built.is_some() && modified(path) > built => {
                    Some("is newer than its binary, so its lines may have moved")
                }
                _ => None,
            };
            notes.extend(trouble.map(|trouble| format!("{} {trouble}.", path.display())));
            Some(self.annotated(path, &text?, rows))
        };
        files.iter().filter_map(listing).take(MOST_FILES).collect()
    }

    /// `rows` has the most misses first.
    fn annotated(&self, path: &Path, text: &str, rows: &[(u32, &Row)]) -> Listing {
        let hot = rows.iter().take(HOT_LINES).filter(|(_, row)| row.misses > 0);
        let is_shown = |number: u32| hot.clone().any(|(hot, _)| hot.abs_diff(number) <= CONTEXT);
        let (by_number, numbers) = (BTreeMap::from_iter(rows.iter().copied()), self.columns());
        let cells = |(number, line): (u32, &str)| {
            let row = by_number.get(&number).filter(|_| is_shown(number));
            let source = match (is_shown(number), is_shown(number + 1) && number > 1) {
                (true, _) => [
                    Cell::Number(number.to_string(), number.into()),
                    Cell::Code(line.replace('\t', "    ")),
                ],
                (false, true) => [Cell::Blank, Cell::Code("⋮".into())],
                (false, false) => return None,
            };
            let mostly = Cell::Text(row.map(|row| self.mostly(row, By::Line)).unwrap_or_default());
            let blanks = || numbers.iter().map(|_| Cell::Blank).collect();
            let mut cells = row.map_or_else(blanks, |row| self.cells(row));
            cells.splice(BEFORE_SOURCE..BEFORE_SOURCE, source.into_iter().chain([mostly]));
            Some(cells)
        };
        let mut columns = numbers.clone();
        columns.splice(
            BEFORE_SOURCE..BEFORE_SOURCE,
            ["line", "source", "mostly on"].map(String::from),
        );
        Listing::new(path.display().to_string(), columns, (1..).zip(text.lines()).filter_map(cells))
    }
}

fn source(path: &Path) -> Option<String> {
    path.metadata().ok().filter(|it| it.is_file() && it.len() <= LONGEST_SOURCE)?;
    let bytes = std::fs::read(path).ok()?;
    Some(decode_text(&bytes).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into()))
}
