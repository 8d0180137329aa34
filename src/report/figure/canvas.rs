//! A figure as SVG: its heading, its legend and the places that answer to hovering.

use std::fmt::Write;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::drawing::{Area, Drawn, Spot, UNIT, font, text_width};
use super::palette::{self, INK, MUTED, PAPER};
use super::plots::Scale;
use super::{Figure, Plot, Series, escape, percent, plots};
use crate::text::{count, printable, shortened};

const WIDTH: i32 = 560;
const HEIGHT: i32 = 400;
const MARGIN: i32 = 14;
/// The height of a legend's row.
const ROW: i32 = 17;
/// The characters of a subtitle that fit, even in DejaVu Sans, the widest usual fallback.
const SUBTITLE: usize = 76;

/// Draws the legend below `top`, and returns where it ends.
fn legend(area: &Area, series: &[Series], bars: bool, top: i32) -> Drawn<i32> {
    // Long enough to show a gap of a broken line on each side of the marker.
    const SAMPLE: i32 = 36;
    let (mut x, mut y) = (MARGIN, top + ROW / 2);
    for series in series {
        let width = SAMPLE + 8 + text_width(series.name.chars().count()) * 11 / 10 + 6;
        if x + width > WIDTH {
            (x, y) = (MARGIN, y + ROW);
        }
        let at = |right: i32, down: i32| ((x + right) * UNIT, (y + down) * UNIT);
        if bars {
            area.draw(&Rectangle::new(
                [at(SAMPLE / 2, -5), at(SAMPLE, 5)],
                series.look.colour().filled(),
            ))?;
        } else {
            plots::stroke(area, series.look, vec![at(0, 0), at(SAMPLE, 0)])?;
            plots::marker(area, series.look, at(SAMPLE / 2, 0))?;
        }
        let style = font(12.0, INK).pos(Pos::new(HPos::Left, VPos::Center));
        area.draw_text(&printable(&series.name), &style, at(SAMPLE + 5, 0))?;
        x += width;
    }
    Ok(y + ROW / 2)
}

/// Draws below `top` the colours of a heat map from its least value to its greatest, and returns
/// where that ends.
fn heat_key(area: &Area, scale: Option<Scale>, label: fn(f64) -> String, top: i32) -> Drawn<i32> {
    const STEPS: i32 = 24;
    const STEP: i32 = 5;
    let Some(Scale { least, most }) = scale else { return Ok(top) };
    let at = |x: i32, down: i32| (x * UNIT, (top + ROW / 2 + down) * UNIT);
    let style = font(12.0, INK).pos(Pos::new(HPos::Left, VPos::Center));
    let start = MARGIN + text_width(label(least).len()) + 10;
    area.draw_text(&label(least), &style, at(MARGIN, 0))?;
    for step in 0..STEPS {
        let (fill, _) = palette::heat(f64::from(step) / f64::from(STEPS - 1));
        let corners = [at(start + step * STEP, -5), at(start + STEPS * STEP, 5)];
        area.draw(&Rectangle::new(corners, fill.filled()))?;
    }
    let end = format!("{} (log scale)", label(most));
    area.draw_text(&end, &style, at(start + STEPS * STEP + 6, 0))?;
    Ok(top + ROW - 1)
}

fn draw<'a>(figure: &'a Figure, area: &Area, spots: &mut Vec<Spot<'a>>) -> Drawn {
    area.fill(&PAPER.colour())?;
    let mut bold = font(15.0, INK);
    bold.font = bold.font.style(FontStyle::Bold);
    area.draw_text(&figure.title, &bold, (MARGIN * UNIT, MARGIN * UNIT))?;
    area.draw_text(
        &shortened(&figure.subtitle, SUBTITLE),
        &font(12.0, MUTED),
        (MARGIN * UNIT, 34 * UNIT),
    )?;
    let top = match &figure.plot {
        Plot::Lines { series, .. } if series.len() > 1 => legend(area, series, false, 52)?,
        Plot::Bars { series, .. } if series.len() > 1 => legend(area, series, true, 52)?,
        Plot::Heat { cells, .. } => heat_key(area, Scale::of_cells(cells), percent, 52)?,
        Plot::Raster { rows, .. } => {
            heat_key(area, Scale::of_rows(rows), |it| count(it.ceil() as u64), 52)?
        }
        _ => 48,
    };
    let frame = area.margin((top + 12) * UNIT, 8 * UNIT, 8 * UNIT, (MARGIN + 6) * UNIT);
    plots::draw(&figure.plot, area, &frame, spots)
}

/// One figure as an `svg` element with `attributes`.
pub(super) fn element(figure: &Figure, attributes: &str) -> String {
    let (mut drawing, mut spots) = (String::new(), Vec::new());
    let (width, height) = (WIDTH * UNIT, HEIGHT * UNIT);
    let backend = SVGBackend::with_string(&mut drawing, (width as u32, height as u32));
    draw(figure, &backend.into_drawing_area(), &mut spots).expect("a string takes any drawing");

    // Plotters' own `svg` element gives way to one that scales, and that the spots can go in.
    let shapes = drawing.split_once('\n').map_or("", |(_, rest)| rest.trim_end());
    let label = escape(&format!("{}: {}", figure.title, figure.subtitle));
    let mut svg = format!(
        "<svg {attributes} viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{label}\" \
         stroke-linejoin=\"round\">\n{}",
        shapes.trim_end_matches("</svg>")
    );
    for Spot { corners: [(x0, y0), (x1, y1)], tip } in spots {
        let (x, y, width, height) = (x0.min(x1), y0.min(y1), x0.abs_diff(x1), y0.abs_diff(y1));
        let _ = writeln!(
            svg,
            "<rect class=\"spot\" x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" \
             fill=\"none\" pointer-events=\"all\"><title>{}</title></rect>",
            escape(tip)
        );
    }
    svg + "</svg>\n"
}

/// An SVG file of `figures`, two to a row.
pub(crate) fn sheet(figures: &[Figure]) -> String {
    let (columns, rows) = (figures.len().clamp(1, 2), figures.len().div_ceil(2).max(1));
    let (width, height) = (WIDTH * columns as i32, HEIGHT * rows as i32);
    let panel = |(place, figure): (i32, &Figure)| {
        let (x, y) = (place % 2 * WIDTH, place / 2 * HEIGHT);
        element(figure, &format!("x=\"{x}\" y=\"{y}\" width=\"{WIDTH}\" height=\"{HEIGHT}\""))
    };
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\">\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n\
         {}</svg>\n",
        (0..).zip(figures).map(panel).collect::<String>()
    )
}
