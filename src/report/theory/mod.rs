//! Paging, schedules, list accessing and worst cases, laid out as a textbook would.

pub(crate) mod list;
pub(crate) mod paging;
pub(crate) mod schedule;
mod strip;
pub(crate) mod worst_case;

/// A number with at most three decimals, and no zeros after the last.
fn decimal(number: f64) -> String {
    format!("{number:.3}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// A ratio, and its decimal value if that says more.
fn fraction(ratio: crate::paging::Ratio) -> String {
    match ratio.denominator() {
        0 | 1 => ratio.to_string(),
        _ => format!("{ratio} ({})", decimal(ratio.value())),
    }
}
