//! What every part of a figure is drawn with.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::palette::Tone;

/// Plotters works in whole units, so figures are drawn at this many to a pixel.
pub(super) const UNIT: i32 = 4;

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// A box, by two opposite corners, and what hovering over it shows.
pub(super) struct Spot<'a> {
    pub(super) corners: [(i32, i32); 2],
    pub(super) tip: &'a str,
}

/// Text that is `pixels` high.
pub(super) fn font(pixels: f64, tone: Tone) -> TextStyle<'static> {
    // The SVG backend divides each size by 1.24.
    let size = pixels * 1.24 * f64::from(UNIT);
    ("Helvetica, Arial, sans-serif", size).into_font().color(&tone.colour())
}

/// About how many pixels `characters` of 12-pixel text take.
pub(super) fn text_width(characters: usize) -> i32 {
    characters as i32 * 13 / 2
}
