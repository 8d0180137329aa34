//! Bars of block characters, for the terminal.

/// The columns that the longest bar takes.
const WIDTH: usize = 32;

/// A bar that is solid up to `solid` and shaded from there to `shaded`, where `longest` fills the
/// width. All bars are padded to that width.
pub(crate) fn bar(solid: f64, shaded: f64, longest: f64) -> String {
    const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
    let eighths = |value: f64| (value / longest * (8 * WIDTH) as f64).ceil() as usize;
    let (solid, shaded) = (eighths(solid), eighths(shaded));
    let shade = shaded.div_ceil(8).saturating_sub(solid.div_ceil(8));
    // Part of a block would leave a gap before the shading.
    let bar = match shade {
        0 => "█".repeat(solid / 8) + EIGHTHS[solid % 8],
        _ => "█".repeat(solid.div_ceil(8)) + &"░".repeat(shade),
    };
    format!("{bar:WIDTH$}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bars_are_in_proportion() {
        assert_eq!(bar(2.5, 2.5, 32.0).trim_end(), "██▌");
        assert_eq!(bar(2.0, 5.0, 32.0).trim_end(), "██░░░");
        assert_eq!(bar(0.0, 0.0, 0.0), " ".repeat(WIDTH));
    }
}
