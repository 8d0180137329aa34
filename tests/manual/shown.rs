//! Whether the output that a page shows is what a command printed.
//!
//! | Mark | Stands for |
//! |---|---|
//! | `…` alone on a line | any lines, which the page leaves out |
//! | `…` within a line | what varies there, such as the instruction set, a time or a tool's version |
//! | `≈` before a number | any number within 1% of it, such as a count that varies with the C library |
//!
//! A line with no mark must be the same, space for space.

pub fn matches(shown: &str, printed: &str) -> bool {
    let [shown, printed] = [shown, printed].map(|text| Vec::from_iter(text.trim_end().lines()));
    lines_match(&shown, &printed)
}

fn lines_match(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        (["…", rest @ ..], _) => (0..=printed.len()).any(|at| lines_match(rest, &printed[at..])),
        ([one, shown @ ..], [other, printed @ ..]) => {
            line_matches(one, other) && lines_match(shown, printed)
        }
        _ => shown == printed,
    }
}

fn line_matches(shown: &str, printed: &str) -> bool {
    // A mark moves the columns after it.
    let squeeze = |line: &str| Vec::from_iter(line.split_whitespace()).join(" ");
    shown == printed
        || shown.contains(['…', '≈']) && marks_match(&squeeze(shown), &squeeze(printed))
}

fn marks_match(shown: &str, printed: &str) -> bool {
    let Some(mark) = shown.find(['…', '≈']) else { return shown == printed };
    let Some(printed) = printed.strip_prefix(&shown[..mark]) else { return false };
    if let Some(shown) = shown[mark..].strip_prefix('…') {
        return (0..=printed.len())
            .filter_map(|at| printed.get(at..))
            .any(|it| marks_match(shown, it));
    }
    let ((about, shown), (exact, printed)) =
        (number(&shown[mark + '≈'.len_utf8()..]), number(printed));
    (exact - about).abs() <= about / 100.0 && marks_match(shown, printed)
}

/// The number that starts `text`, or NaN, and the rest.
fn number(text: &str) -> (f64, &str) {
    let rest = text.trim_start_matches(|it: char| it.is_ascii_digit() || ",.".contains(it));
    (text[..text.len() - rest.len()].replace(',', "").parse().unwrap_or(f64::NAN), rest)
}

#[test]
fn only_what_is_marked_may_differ() {
    let printed = "path  tuned (AVX2)\n\nlru   27,024  4.41%\nplru  27,478  4.48%\n";
    for (shown, expected) in [
        (printed, true),
        ("path  tuned (…)\n…", true),
        ("path  plain (…)\n…", false),
        ("path  tuned (…)", false),
        ("path  …%", false),
        ("…\nplru  27,478  4.48%", true),
        ("…\nplru  27,479  4.48%", false),
        ("…\nplru 27,478  4.48%", false),
        ("…\nlru   27,024  4.41%", false),
        ("…\nplru  27,478  4.48%\n…\nlru   27,024  4.41%\n…", false),
        ("…\nplru ≈27,400 ≈4.5%", true),
        ("…\nplru ≈27,000  4.48%", false),
        ("…\nplru ≈27,400  4.49%", false),
    ] {
        assert_eq!(matches(shown, printed), expected, "{shown}");
    }
}
