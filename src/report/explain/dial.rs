//! CLOCK's ways around a dial, clockwise from the top, with the hand pointing at one of them.
//!
//! ```text
//!         ●A
//!
//! ●D       +───→  ○B
//!
//!         ●C
//! ```

use std::f64::consts::TAU;

use super::canvas::Canvas;

/// A character is about twice as tall as it is wide, and a label is wider still.
const ASPECT: f64 = 2.5;

/// Draws `labels` around a dial whose hand points at label number `hand`.
pub(super) fn draw(labels: &[String], hand: usize) -> Vec<String> {
    let radius = (labels.len() as f64 / 3.0).ceil().max(3.0);
    let widest = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0);
    let turn = |way: usize| way as f64 / labels.len() as f64;
    let place = |way: usize, distance: f64| {
        let (across, up) = (TAU * turn(way)).sin_cos();
        // Rounding from the centre keeps the two halves of the dial alike.
        let row = radius - (up * distance + 1e-9 * up).round();
        let column =
            (ASPECT * radius).ceil() + (across * ASPECT * distance + 1e-9 * across).round();
        (row as usize, column as usize + widest / 2)
    };

    let mut canvas = Canvas::default();
    let eighth = (turn(hand) * 8.0).round() as usize % 8;
    let (length, centre) = (radius - 1.4, place(hand, 0.0));
    let tip = place(hand, length);
    let (rows, columns) = (tip.0.abs_diff(centre.0), tip.1.abs_diff(centre.1));
    let shaft = match (rows, columns) {
        (_, 0) => '│',
        (0, _) => '─',
        _ => '·',
    };
    let steps = rows.max(columns);
    for step in 1..steps {
        let (row, column) = place(hand, length * step as f64 / steps as f64);
        canvas.put(row, column, shaft);
    }
    canvas.put(tip.0, tip.1, ['↑', '↗', '→', '↘', '↓', '↙', '←', '↖'][eighth]);
    canvas.put(centre.0, centre.1, '+');
    for (way, label) in labels.iter().enumerate() {
        let (row, column) = place(way, radius);
        canvas.write(row, column - label.chars().count() / 2, label);
    }
    canvas.into_lines()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_on_a_dial_hides_anything_else() {
        for ways in 2..=16 {
            let labels: Vec<_> =
                (b'A'..).take(ways).map(|name| format!("●{0}{0}", name as char)).collect();
            for hand in 0..ways {
                let dial = draw(&labels, hand).join("\n");
                assert!(labels.iter().all(|label| dial.contains(label)), "{dial}");
                assert_eq!(dial.matches(|glyph| ('←'..='↙').contains(&glyph)).count(), 1, "{dial}");
            }
        }
    }
}
