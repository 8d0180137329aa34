//! One set as a picture: a column for each way, and a row for each field of the register.
//!
//! Fields are drawn by their names, so a new policy needs nothing here: `tree` as a tree, `trees`
//! as one over each four ways, `hand` on a dial, a pointer under its way, and any other as a row of
//! numbers.

use console::{Alignment, measure_text_width, pad_str, style};

use super::{dial, tree};
use crate::replacement::{Field, Register};

/// A set wider than this is folded into several rows, with no tree or dial.
const DRAWN_WAYS: usize = 16;

/// The width of the column of labels.
const MARGIN: usize = 12;

/// What a picture shows of a set.
pub(super) struct View {
    pub(super) title: &'static str,
    /// Rows to show above the register's: a label, and a cell for each way.
    pub(super) rows: Vec<(&'static str, Vec<String>)>,
    pub(super) register: Register,
    /// What to call each way on a dial.
    pub(super) names: Vec<String>,
}

/// A labelled line of a picture.
type Row = (&'static str, String);

/// Two views of one set: side by side if they fit in `width` columns, and else one above the
/// other. The cells that differ stand out in the second, where there is colour.
pub(super) fn pair(views: [View; 2], width: usize) -> String {
    let tables = views.each_ref().map(table);
    let cells = tables.iter().flatten().flat_map(|(_, cells)| cells);
    let pitch = cells.map(|cell| measure_text_width(cell) + 1).max().unwrap_or(0).max(4);
    let [left, right] = [0, 1].map(|side| rows(&views[side], &tables[side], &tables[0], pitch));

    let span =
        |rows: &[Row]| rows.iter().map(|(_, row)| measure_text_width(row)).max().unwrap_or(0);
    let gap = span(&left) + 6;
    let lines: Vec<Row> = if 2 + MARGIN + gap + span(&right) <= width {
        let join = |((label, left), (_, right)): (Row, Row)| {
            (label, pad_str(&left, gap, Alignment::Left, None).into_owned() + &right)
        };
        left.into_iter().zip(right).map(join).collect()
    } else {
        left.into_iter().chain([("", String::new())]).chain(right).collect()
    };
    let line = |(label, row): Row| format!("  {label:<MARGIN$}{row}").trim_end().to_owned() + "\n";
    lines.into_iter().map(line).collect()
}

type Table = Vec<(&'static str, Vec<String>)>;

/// The rows that have a cell for each way.
fn table(view: &View) -> Table {
    let ways = view.names.len();
    let mut table = vec![("way", (0..ways).map(|way| way.to_string()).collect())];
    table.extend(view.rows.iter().cloned());
    for Field { name, values, .. } in view.register.fields() {
        let cell = |way: usize| match values[..] {
            [pointer] if matches!(*name, "hand" | "pointer") => {
                if pointer as usize == way { "▲" } else { "" }.to_owned()
            }
            _ if *name == "group age" && !way.is_multiple_of(4) => String::new(),
            _ if *name == "group age" => values[way / 4].to_string(),
            _ => values.get(way).map_or(String::new(), u32::to_string),
        };
        if !matches!(*name, "tree" | "trees") || ways > DRAWN_WAYS {
            table.push((name, (0..ways).map(cell).collect()));
        }
    }
    table
}

fn rows(view: &View, table: &Table, former: &Table, pitch: usize) -> Vec<Row> {
    let mut rows = vec![("", style(view.title).dim().to_string())];
    let ways = view.names.len();
    if (2..=DRAWN_WAYS).contains(&ways) {
        rows.extend(drawing(view, pitch));
    }
    for first in (0..ways).step_by(DRAWN_WAYS) {
        for ((label, cells), (_, former)) in table.iter().zip(former) {
            let cell = |way: usize| {
                let text = format!("{:<pitch$}", cells[way]);
                if cells[way] == former[way] {
                    text
                } else {
                    style(text).yellow().bold().to_string()
                }
            };
            rows.push((label, (first..ways.min(first + DRAWN_WAYS)).map(cell).collect()));
        }
    }
    rows
}

/// The tree or the dial, for a register that has one.
fn drawing(view: &View, pitch: usize) -> Vec<Row> {
    let field = |name| values(&view.register, name);
    let (label, lines) = match (field("tree"), field("referenced"), field("hand")) {
        (Some(nodes), ..) => ("tree", tree::draw(nodes, pitch)),
        _ if field("trees").is_some() => {
            let [nodes, ages] = ["trees", "group age"].map(|name| field(name).unwrap_or_default());
            ("trees", tree::draw_groups(nodes, ages, pitch))
        }
        (_, Some(bits), Some(&[hand])) if (hand as usize) < bits.len() => {
            let label = |(name, &bit): (&String, &u32)| {
                format!("{}{name}", if bit == 1 { '●' } else { '○' })
            };
            let labels: Vec<_> = view.names.iter().zip(bits).map(label).collect();
            ("", dial::draw(&labels, hand as usize))
        }
        _ => return Vec::new(),
    };
    std::iter::once(label).chain(std::iter::repeat("")).zip(lines).collect()
}

/// The values of the field called `name`.
pub(super) fn values<'a>(register: &'a Register, name: &str) -> Option<&'a [u32]> {
    register.fields().iter().find(|field| field.name == name).map(|field| &field.values[..])
}
