//! Each policy's misses against what its circuit costs.

use super::page::View;
use crate::clocked::area::Area;
use crate::replacement::PolicyKind;
use crate::report::figure::{Axis, Figure, Look, Plot, Point, Series, Unit};
use crate::study::compare::{Row, Scope};
use crate::text::{count, plural};

/// A kind of cost, by name.
type Cost = (&'static str, fn(&Area) -> u64);

/// A figure for each kind of cost, if there are any `circuits`.
pub(super) fn figures(view: &View<'_>, circuits: &[Area]) -> impl Iterator<Item = Figure> {
    let costs: [Cost; 3] = [
        ("gates", |area| area.gates),
        ("state bits a set", |area| area.state_bits_per_set),
        ("depth of the victim path", |area| area.victim_depth),
    ];
    costs.into_iter().filter(|_| !circuits.is_empty()).map(|cost| figure(view, circuits, cost))
}

fn figure(view: &View<'_>, circuits: &[Area], (name, cost): Cost) -> Figure {
    let row = |policy| view.comparison.row(policy, Scope::Set);
    let rows = Vec::from_iter(circuits.iter().filter_map(|area| Some((area, row(area.policy)?))));
    // A random policy stands where it is ranked.
    let place = |&(area, row): &(&Area, &Row)| (cost(area), row.worst_misses());
    let is_beaten = |own: (u64, u64)| {
        rows.iter().map(place).any(|other| other != own && other.0 <= own.0 && other.1 <= own.1)
    };
    let series = |(label, look, beaten): (&str, Look, bool)| {
        let mut series = Series::new(label, look, []);
        let mut own = Vec::from_iter(rows.iter().filter(|it| is_beaten(place(it)) == beaten));
        own.sort_by_key(|it| place(it));
        for alike in own.chunk_by(|one, next| place(one) == place(next)) {
            let (x, y) = place(alike[0]);
            let (x, y) = (x as f64, y as f64);
            let tips = alike.iter().map(|(area, row)| format!("{}; {}", view.tip(row), tip(area)));
            series.points.push(Point { x, y, tip: Vec::from_iter(tips).join("\n") });
            let names = alike.iter().map(|(_, row)| row.policy.name());
            series.labels.push(((x, y), Vec::from_iter(names).join(", ")));
        }
        series
    };
    let kinds = [("Pareto front", Look::Unjoined(0), false), ("others", Look::Scattered, true)];
    let has_shared = circuits.iter().any(|area| area.shared_flip_flops > 0);
    let axis = format!("{name}{}", if has_shared { ", without the shared logic" } else { "" });
    let x = |costs: &[f64]| {
        Axis::linear(&axis, Unit::Count, &Vec::from_iter(costs.iter().map(|it| it * 1.05)))
    };
    let plot = Plot::lines(kinds.map(series).into(), x, |misses| Axis::close("misses", misses));
    let opt = row(PolicyKind::Opt).map(|opt| format!(" · opt has {}", count(opt.net_misses())));
    let subtitle = format!("{}{}", view.subtitle, opt.unwrap_or_default());
    Figure::new(&format!("Misses against {name}"), subtitle, plot)
}

fn tip(area: &Area) -> String {
    let (gates, bits) = (plural(area.gates, "gate"), plural(area.state_bits_per_set, "bit"));
    let shared = match area.shared_gates {
        0 => String::new(),
        shared => format!(" and {} shared", count(shared)),
    };
    format!("{gates}{shared}, {bits} a set, victim at depth {}", area.victim_depth)
}
