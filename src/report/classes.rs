//! The classes of miss, in the order that every table and figure has them.

use super::figure::{Look, Point, Series};
use crate::cache::MissClasses;
use crate::text::count;

pub(super) const NAMES: [&str; 3] = ["compulsory", "capacity", "conflict"];

/// The misses of each of the [`NAMES`].
pub(super) fn counts(classes: MissClasses) -> [u64; 3] {
    [classes.compulsory, classes.capacity, classes.conflict]
}

/// A series for each class, with a bar for each of the named caches.
pub(super) fn series(bars: &[(String, MissClasses)]) -> Vec<Series> {
    let series = |(index, class): (usize, &str)| {
        let point = |(place, (name, classes)): (usize, &(String, MissClasses))| {
            let misses = counts(*classes)[index];
            let tip = format!("{name}: {} {class} misses", count(misses));
            Point { x: place as f64, y: misses as f64, tip }
        };
        Series::new(class, Look::Plain(index), bars.iter().enumerate().map(point))
    };
    NAMES.into_iter().enumerate().map(series).collect()
}
