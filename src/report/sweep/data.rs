//! A sweep for programs: JSON, and tidy CSV.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::{Report, mpki, prefetching};
use crate::report::csv::csv;
use crate::report::features::{self, Prefetching};
use crate::report::figure::ratio;
use crate::report::measure::{Measure, spread_json};
use crate::report::run::extend;
use crate::study::sweep::{Answers, Row};

/// What names a row's cache, and its misses.
fn brief(row: &Row) -> Value {
    let mut keys = first_keys(row);
    extend(&mut keys, features::json(row.features, row.line));
    keys["net_misses"] = row.counts.net_misses().into();
    keys["net_miss_ratio"] = ratio(row.counts.net_misses(), row.counts.accesses()).into();
    keys
}

fn first_keys(row: &Row) -> Value {
    json!({
        "trace": row.trace,
        "size": row.size,
        "ways": row.ways,
        "line": row.line,
        "policy": row.policy,
        "accesses": row.counts.accesses(),
        "misses": row.counts.misses(),
        "miss_ratio": row.counts.miss_ratio(),
        "storage_bits": row.storage_bits,
    })
}

impl Report<'_> {
    /// New keys go last, since some programs read CSV by position.
    fn whole(&self, row: &Row, rank: Option<usize>) -> Value {
        let mut keys = first_keys(row);
        let counts = (row.counts.accesses(), row.counts.misses(), Some(row.cycles));
        let value = |measure| self.of_counts(measure, self.trace_of(row), counts);
        extend(
            &mut keys,
            json!({
                "mpki": value(Measure::Mpki),
                "sets": row.sets,
                "state_bits_per_set": row.state_bits_per_set,
                "cycles": row.cycles,
                "hits": row.counts.hits(),
            }),
        );
        extend(&mut keys, json!(row.counts));
        extend(
            &mut keys,
            json!({
                "level": self.sweep.level().unwrap_or("l1"),
                "global_miss_ratio": value(Measure::Global),
                "average_access_cycles": value(Measure::Cycles),
                "rank": rank,
            }),
        );
        extend(&mut keys, spread_json(row.spread));
        extend(&mut keys, features::json(row.features, row.line));
        features::end_with_counts(&mut keys, &row.counts);
        let net = row.counts.net_misses();
        let mpki = mpki(self.trace_of(row), net);
        extend(&mut keys, features::net_json(net, row.counts.accesses(), mpki));
        extend(&mut keys, Prefetching::json(prefetching(row)));
        keys["prefetch_extra_traffic"] = self.extra_traffic(row).into();
        keys
    }

    fn rows(&self) -> impl Iterator<Item = Value> {
        self.sweep.by_trace().flat_map(move |(_, rows)| {
            let ranked = self.ranked(rows.iter().filter(|row| row.storage_bits.is_some()));
            let ranks: HashMap<_, _> =
                ranked.into_iter().map(std::ptr::from_ref).zip(1..).collect();
            rows.iter()
                .map(move |row| self.whole(row, ranks.get(&std::ptr::from_ref(row)).copied()))
        })
    }

    pub(crate) fn json(&self) -> Value {
        let answers = self.answers();
        let gather =
            |part: fn(&Answers) -> Vec<Value>| Vec::from_iter(answers.iter().flat_map(part));
        let smallest = self.target.map(|target| {
            let found = self.sweep.smallest(target).into_iter();
            Vec::from_iter(found.map(|it| json!({"trace": it.trace, "cache": it.row.map(brief)})))
        });
        json!({
            "traces": self.sweep.traces,
            "level": self.sweep.level().unwrap_or("l1"),
            "rank_by": self.measure(),
            "rows": self.rows().collect::<Value>(),
            "left_out": self.sweep.left_out,
            "references": self.sweep.references,
            "target_miss_ratio": self.target,
            "smallest": smallest,
            "pareto": gather(|it| it.pareto.iter().map(|row| brief(row)).collect()),
            "enough_ways": gather(|it| {
                let enough = it.enough_ways.iter();
                enough.map(|it| json!({"cache": brief(it.row), "is_most": it.is_most})).collect()
            }),
            "anomalies": gather(|it| {
                let pairs = it.anomalies.iter();
                pairs.map(|it| json!({"smaller": brief(it.smaller), "larger": brief(it.larger)})).collect()
            }),
            "notes": self.notes(),
        })
    }

    /// The JSON's rows, with its keys as the header.
    pub(crate) fn csv(&self) -> String {
        csv(self.rows())
    }
}
