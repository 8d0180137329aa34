//! Names beside points, such as those of a falling line, where they cover no line, point or other name.

use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::drawing::{Area, Drawn, UNIT, font, text_width};
use super::palette::INK;
use super::plots::Locate;
use super::{Axis, Look, Series};
use crate::text::printable;

const HEIGHT: i32 = 12 * UNIT;
const GAP: i32 = 5 * UNIT;

/// The left, top, right and bottom.
type Frame = [i32; 4];

fn overlap(one: Frame, other: Frame) -> bool {
    one[0] < other[2] && other[0] < one[2] && one[1] < other[3] && other[1] < one[3]
}

/// Draws each label that there is room for, the first ones first.
pub(super) fn draw(area: &Area, at: Locate, (x, y): (&Axis, &Axis), series: &[Series]) -> Drawn {
    let (corner, far) = (at(x.range.start, y.range.end), at(x.range.end, y.range.start));
    let is_inside = |it: Frame| {
        it[0] >= corner.0 && it[1] >= corner.1 - HEIGHT && it[2] <= far.0 + GAP && it[3] <= far.1
    };
    let dot = |(x, y): (i32, i32)| [x - 2 * UNIT, y - 2 * UNIT, x + 2 * UNIT, y + 2 * UNIT];
    let dots = series.iter().flat_map(|it| &it.points).map(|point| dot(at(point.x, point.y)));
    let mut taken = Vec::from_iter(dots);
    for Series { points, labels, look, .. } in series.iter().filter(|it| !it.labels.is_empty()) {
        let joined = points.iter().filter(|_| !matches!(look, Look::Unjoined(_) | Look::Scattered));
        let path: Vec<_> = joined.map(|point| at(point.x, point.y)).collect();
        let around = |ends: &[(i32, i32)]| {
            let [(x0, y0), (x1, y1)] = [ends[0], ends[1]];
            [x0.min(x1) - UNIT, y0.min(y1) - 3 * UNIT, x0.max(x1) + UNIT, y0.max(y1) + 3 * UNIT]
        };
        taken.extend(path.windows(2).map(around));
        for ((x, y), label) in labels {
            let ((x, y), width) = (at(*x, *y), text_width(label.chars().count()) * UNIT * 7 / 8);
            // Below and to the left of such a line there is nothing else.
            let (left, right, below, above) = (x - GAP - width, x + GAP, y + GAP, y - GAP - HEIGHT);
            let places = [
                (left, y - HEIGHT / 2),
                (left, below),
                (right, above),
                (x - width / 2, below),
                (left, y),
                (right, below),
                (right, y - HEIGHT / 2),
            ];
            let frames = places.map(|(left, top)| [left, top, left + width, top + HEIGHT]);
            let is_free =
                |&frame: &Frame| is_inside(frame) && !taken.iter().any(|&it| overlap(it, frame));
            if let Some(frame) = frames.into_iter().find(is_free) {
                let (side, edge) =
                    if frame[2] < x { (HPos::Right, frame[2]) } else { (HPos::Left, frame[0]) };
                let style = font(10.5, INK).pos(Pos::new(side, VPos::Center));
                area.draw_text(&printable(label), &style, (edge, frame[1] + HEIGHT / 2))?;
                taken.push(frame);
            }
        }
    }
    Ok(())
}
