//! The result of `blame` in Cachegrind's file format, for `cg_annotate` and KCachegrind.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::Report;
use crate::Kind;
use crate::text::printable;

/// What Cachegrind calls a file that is not known.
const UNKNOWN: &str = "???";

impl Report<'_> {
    /// For fetches, reads and writes in turn: the records, and the misses that they cause at each
    /// depth. The last depth below the first is `L`.
    pub(crate) fn cachegrind(&self) -> String {
        let levels = self.blame().plan.caches.levels();
        let depths = levels.last().map_or(1, |(name, _)| name.depth());
        let events = |[side, verb]: [char; 2]| {
            let depth = move |depth| {
                if depth > 1 && depth == depths { "L".into() } else { format!("{depth}") }
            };
            let misses = (1..=depths).map(move |it| format!("{side}{}m{verb}", depth(it)));
            [format!("{side}{verb}")].into_iter().chain(misses)
        };
        let events: Vec<_> =
            [['I', 'r'], ['D', 'r'], ['D', 'w']].into_iter().flat_map(events).collect();

        let mut lines = BTreeMap::new();
        for site in self.names.sites() {
            let place = site.line.source.as_ref().map(|it| (&it.file, it.number)).unzip();
            let key = (place.0, &site.function.name, place.1.unwrap_or(0));
            let counts: &mut Vec<u64> = lines.entry(key).or_insert_with(|| vec![0; events.len()]);
            // What a clean causes are write-backs.
            let kind =
                [Kind::Fetch, Kind::Read].iter().position(|&it| it == site.kind).unwrap_or(2);
            let counts = &mut counts[kind * (depths + 1)..];
            counts[0] += site.records * u64::from(site.kind.is_access());
            levels
                .iter()
                .zip(site.misses)
                .for_each(|((name, _), misses)| counts[name.depth()] += misses);
        }
        lines.retain(|_, counts| counts.iter().any(|&count| count > 0));

        let (mut text, mut last, mut totals) = (String::new(), None, vec![0; events.len()]);
        let words =
            |counts: &[u64]| counts.iter().map(u64::to_string).collect::<Vec<_>>().join(" ");
        // Writing to a string cannot fail.
        for (name, cache) in levels {
            let _ = writeln!(text, "desc: {name} cache: {}", crate::report::run::cache_line(cache));
        }
        let _ = writeln!(text, "cmd: {}\nevents: {}", printable(self.trace), events.join(" "));
        for ((file, function, number), counts) in lines {
            if last.replace((file, function)) != Some((file, function)) {
                let file = file.map_or(UNKNOWN.into(), |file| printable(&file.to_string_lossy()));
                let _ = writeln!(text, "fl={file}\nfn={}", printable(function));
            }
            let _ = writeln!(text, "{number} {}", words(&counts));
            totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        }
        text + &format!("summary: {}\n", words(&totals))
    }
}
