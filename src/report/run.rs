//! The result of `run`, as tables and as JSON.

use std::fmt;

use serde_json::{Value, json};

use super::classes;
use super::features::{self, Prefetching};
use super::table::Table;
use crate::cache::{ADDRESS_BITS, CacheConfig, Counts, Fill, Inclusion, LevelName};
use crate::replacement::PolicyKind;
use crate::text::{bytes, count, percent, plural, printable};
use crate::{LevelRun, Run, TraceSummary};

pub(crate) fn json(run: &Run) -> Value {
    let levels: Vec<_> = run.levels.iter().map(level_json).collect();
    json!({
        "trace": run.trace,
        "levels": levels,
        "inclusion": run.inclusion,
        "memory_requests": run.memory_requests,
        "memory_cycles": run.memory_cycles,
        "cycles": run.cycles,
        "average_access_cycles": run.average_access_cycles(),
        "mpki": by_level(run, |level| json!(run.trace.mpki(level.counts.misses()))),
        "features": by_level(run, |LevelRun { config, counts, .. }| {
            let mut keys = features::json(config.features(), config.geometry.line());
            extend(&mut keys, Prefetching::json(Prefetching::of(config, *counts)));
            keys
        }),
        "path": run.path,
        "notes": notes(run),
    })
}

fn by_level(run: &Run, value: impl Fn(&LevelRun) -> Value) -> Value {
    run.levels.iter().map(|level| (level.name.name(), value(level))).collect()
}

/// A level's keys. All but its name and policy are integers.
pub(crate) fn level_json(level: &LevelRun) -> Value {
    let LevelRun { name, config, counts } = level;
    let geometry = config.geometry;
    let mut keys = json!({
        "name": name,
        "size": geometry.size(),
        "ways": geometry.ways(),
        "line": geometry.line(),
        "sets": geometry.sets(),
        "policy": config.policy,
        "state_bits_per_set": config.policy.state_bits(geometry.ways()),
        "hit_cycles": config.hit_cycles,
    });
    extend(&mut keys, counts_json(counts));
    keys["shared_bits"] = config.shared_bits(ADDRESS_BITS).into();
    keys
}

pub(super) fn counts_json(counts: &Counts) -> Value {
    let mut keys =
        json!({"accesses": counts.accesses(), "hits": counts.hits(), "misses": counts.misses()});
    extend(&mut keys, json!(counts));
    keys["back_invalidations"] = counts.back_invalidations.into();
    keys["back_writebacks"] = counts.back_writebacks.into();
    keys["clean_victims"] = counts.clean_victims.into();
    features::end_with_counts(&mut keys, counts);
    keys
}

/// Adds the keys of the object `more` to the object `keys`.
pub(super) fn extend(keys: &mut Value, more: Value) {
    if let (Value::Object(keys), Value::Object(more)) = (keys, more) {
        keys.extend(more);
    }
}

/// What was read, in one line.
pub(super) fn trace_line(name: &str, trace: &TraceSummary) -> String {
    trace_line_as(name, trace.format, trace)
}

/// The same for a `format` that a shard names, which may be any text.
pub(super) fn trace_line_as(name: &str, format: &str, trace: &TraceSummary) -> String {
    let mut line = printable(&format!("{name}: {} ({format})", plural(trace.records, "record")));
    if trace.left_out > 0 {
        line += &format!(", {} of them left out", count(trace.left_out));
    }
    if trace.skipped_lines > 0 {
        line += &format!(", {} skipped", plural(trace.skipped_lines, "unreadable line"));
    }
    line
}

/// How the trace was read, and that there was nothing to count, if so.
pub(super) fn trace_notes(trace: &TraceSummary) -> Vec<String> {
    let why = match trace.records {
        0 => Some("The trace is empty, or --skip, --warmup and --limit leave none of it"),
        records if records == trace.left_out => Some("Every record was left out"),
        _ => None,
    };
    trace
        .notes
        .iter()
        .cloned()
        .chain(why.map(|why| format!("{why}: all counts are zero.")))
        .collect()
}

/// A cache's write rules, any other that is not the default, and its features.
pub(super) fn rules(cache: &CacheConfig) -> String {
    let rules = [
        Some(if cache.write_through { "write-through" } else { "write-back" }),
        (!cache.write_allocate).then_some("no write-allocate"),
        (cache.fill == Fill::Policy).then_some("fills by policy"),
        cache.writeback_first.then_some("write-back first"),
        cache.serial_sweep.then_some("serial sweep"),
    ];
    let rules = rules.into_iter().flatten().map(String::from);
    Vec::from_iter(rules.chain(cache.features().phrases())).join(", ")
}

/// A cache and its policy, in one line.
pub(super) fn cache_line(cache: &CacheConfig) -> String {
    let policy = match cache.policy {
        PolicyKind::Opt => "opt".into(),
        policy => {
            let bits = policy.state_bits(cache.geometry.ways());
            let shared = Some(cache.shared_bits(ADDRESS_BITS)).filter(|&bits| bits > 0);
            let shared = shared.map_or(String::new(), |bits| format!(", {} shared", count(bits)));
            format!("{policy} ({} a set{shared})", plural(bits, "bit"))
        }
    };
    format!("{}, {policy}, {}", cache.geometry, rules(cache))
}

/// What the user should know to read the counts rightly.
pub(super) fn notes(run: &Run) -> Vec<String> {
    let mut notes = trace_notes(&run.trace);
    let has = |name| run.levels.iter().any(|level| level.name == name);
    let left_out = count(run.trace.left_out);
    match (has(LevelName::L1i), has(LevelName::L1d)) {
        _ if run.trace.left_out == 0 => {}
        (false, true) => {
            notes.push(format!("There is no l1i, so {left_out} fetches are left out."))
        }
        (true, false) => {
            notes.push(format!("There is no l1d, so {left_out} reads and writes are left out."));
        }
        _ => {}
    }
    notes.extend(features::notes(run.levels.iter().map(|it| it.config), run.trace.instructions));
    notes.extend(run.caveats.iter().cloned());
    notes
}

/// A [`Run`] for people to read.
#[derive(Clone, Copy)]
pub(crate) struct Summary<'a> {
    /// The trace's name.
    pub(crate) trace: &'a str,
    pub(crate) run: &'a Run,
}

impl fmt::Display for Summary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let run = self.run;
        writeln!(f, "trace  {}", trace_line(self.trace, &run.trace))?;
        for level in &run.levels {
            writeln!(f, "{:<5}  {}", level.name, cache_line(&level.config))?;
        }
        if run.levels.iter().any(|level| level.name.depth() > 1) {
            writeln!(f, "levels {}", run.inclusion)?;
        }
        writeln!(f, "path   {}", run.path)?;

        write!(f, "\n{}", misses(run))?;
        if run.levels.iter().any(|level| level.counts.classes.is_some()) {
            write!(f, "\n{}", classes(run))?;
        }
        features::tables(run).iter().try_for_each(|table| write!(f, "\n{table}"))?;
        write!(f, "\n{}", traffic(run))?;
        writeln!(
            f,
            "\n{}, {:.2} an access; {} to memory at {} each",
            plural(run.cycles, "cycle"),
            run.average_access_cycles(),
            plural(run.memory_requests, "request"),
            plural(run.memory_cycles.into(), "cycle"),
        )?;
        notes(run).iter().try_for_each(|note| writeln!(f, "\n{note}"))
    }
}

/// A row for each level and, where it sees more than one kind of access, for each kind.
fn misses(run: &Run) -> Table {
    let mpki = (run.trace.instructions > 0).then_some("MPKI");
    let mut table =
        Table::new(["level", "accesses", "hits", "misses", "miss ratio"].into_iter().chain(mpki));
    let mut row = |label: String, accesses: u64, misses: u64| {
        let counts = [accesses, accesses - misses, misses].map(count);
        let mpki = run.trace.mpki(misses).map(|mpki| format!("{mpki:.2}"));
        table.row([label].into_iter().chain(counts).chain([percent(misses, accesses)]).chain(mpki));
    };
    for LevelRun { name, counts, .. } in &run.levels {
        row(name.to_string(), counts.accesses(), counts.misses());
        let kinds = [
            ("reads", counts.reads, counts.read_misses),
            ("writes", counts.writes, counts.write_misses),
            ("fetches", counts.ifetches, counts.ifetch_misses),
        ];
        for (kind, accesses, misses) in kinds {
            if 0 < accesses && accesses < counts.accesses() {
                row(format!("  {kind}"), accesses, misses);
            }
        }
    }
    table
}

fn classes(run: &Run) -> Table {
    let mut table = Table::new(["level"].into_iter().chain(classes::NAMES));
    for LevelRun { name, counts, .. } in &run.levels {
        let Some(classes) = counts.classes else { continue };
        let cell = |misses| format!("{} ({})", count(misses), percent(misses, counts.misses()));
        let cells = classes::counts(classes).map(cell);
        table.row([name.to_string()].into_iter().chain(cells));
    }
    table
}

fn traffic(run: &Run) -> Table {
    type Column = (&'static str, fn(&Counts) -> String);
    let mut columns: Vec<Column> = vec![
        ("evictions", |counts| count(counts.evictions)),
        ("write-backs", |counts| count(counts.writebacks)),
        ("dirty at end", |counts| count(counts.dirty_at_end)),
        ("from below", |counts| bytes(counts.bytes_in)),
        ("to below", |counts| bytes(counts.bytes_out)),
    ];
    match run.inclusion {
        Inclusion::NonInclusive => {}
        Inclusion::Inclusive => columns.push(("back-invalidated (dirty)", |counts| {
            format!("{} ({})", count(counts.back_invalidations), count(counts.back_writebacks))
        })),
        Inclusion::Exclusive => {
            columns.push(("clean victims", |counts| count(counts.clean_victims)))
        }
    }
    let mut table = Table::new(["level"].into_iter().chain(columns.iter().map(|column| column.0)));
    for level in &run.levels {
        let cells = columns.iter().map(|(_, cell)| cell(&level.counts));
        table.row([level.name.to_string()].into_iter().chain(cells));
    }
    table
}
