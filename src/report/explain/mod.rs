//! Accesses one by one: drawn, in a line each, or as JSON. Also how a mismatch came about.

mod canvas;
mod dial;
mod features;
pub(crate) mod mismatch;
mod picture;
mod reason;
mod tree;

use std::io::{self, Write};

use console::style;
use foldhash::HashMap;
use serde_json::{Value, json};

use self::picture::View;
use super::run::cache_line;
use crate::Error;
use crate::cache::{CacheConfig, Line, Outcome};
use crate::clocked::explain::{Explained, Listener, Snapshot};
use crate::text::{count, letters, plural};
use crate::trace::{Kind, Record};

/// How to show an access.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// With the set before and after it, in at most this many columns where that can be done.
    Drawn(usize),
    Brief,
    Json,
}

/// Writes each access as it comes. It has heard enough once its reader has gone.
pub(crate) struct Printer<W> {
    out: W,
    form: Form,
    cache: CacheConfig,
    /// Each line that has been drawn has a name of its own within its set.
    names: HashMap<u64, String>,
    named_in_set: HashMap<usize, usize>,
    shown: u64,
}

impl<W: Write> Printer<W> {
    pub(crate) fn new(out: W, form: Form, cache: CacheConfig) -> Self {
        let (names, named_in_set) = Default::default();
        Self { out, form, cache, names, named_in_set, shown: 0 }
    }

    /// Ends the output, and returns the number of accesses and other records that it showed.
    pub(crate) fn finish(mut self) -> Result<u64, Error> {
        still_read(self.out.flush())?;
        Ok(self.shown)
    }

    fn write(&mut self, text: &str) -> Result<bool, Error> {
        let heading = if self.shown == 0 { self.heading() } else { String::new() };
        self.shown += 1;
        still_read(writeln!(self.out, "{heading}{text}"))
    }

    fn heading(&self) -> String {
        let cache = cache_line(&self.cache);
        match self.form {
            Form::Drawn(_) => format!(
                "{cache}\nEach line has a letter within its set; * is dirty, and - is an empty way.\n{}\n",
                features::key(&self.cache)
            ),
            Form::Brief => {
                let columns =
                    ["access", "kind", "address", "set", "way", "result", "evicted", "cycle"];
                format!("{cache}\n\n{}\n", brief_row(columns.map(String::from), "register after"))
            }
            Form::Json => String::new(),
        }
    }

    fn name(&mut self, address: u64) -> String {
        let geometry = self.cache.geometry;
        let name = self.names.entry(geometry.line_start(address)).or_insert_with(|| {
            let named = self.named_in_set.entry(geometry.set_of(address)).or_insert(0);
            *named += 1;
            letters(*named - 1)
        });
        name.clone()
    }

    fn view(&mut self, title: &'static str, set: &Snapshot) -> View {
        let mut name =
            |line: &Option<Line>| line.map_or("-".into(), |line| self.name(line.address));
        let names: Vec<String> = set.lines.iter().map(&mut name).collect();
        let cell = |(name, line): (&String, &Option<Line>)| {
            format!("{name}{}", if line.is_some_and(|line| line.dirty) { "*" } else { "" })
        };
        let mut rows = vec![("line", names.iter().zip(&set.lines).map(cell).collect())];
        rows.extend(features::sub_block_cells(set).map(|cells| ("sub-blocks", cells)));
        View { title, rows, register: set.register.clone().joined(set.shared.clone()), names }
    }

    fn drawn(&mut self, explained: &Explained, width: usize) -> String {
        let Explained { number, access, outcome, .. } = explained;
        let views = [self.view("before", &explained.before), self.view("after", &explained.after)];
        let (kind, name) = (access.kind().name(), self.name(access.address()));
        let title = format!("{}. {kind} {name}", count(*number));
        let result = if outcome.hit { style("hit").green() } else { style("miss").red() };
        let mut text = format!(
            "{} ({:#x}) in set {}: {}{}\n",
            style(title).bold(),
            access.address(),
            outcome.set,
            result.bold(),
            self.placement(explained),
        );
        let asked = outcome.evicted.and(outcome.way);
        if let Some(reason) =
            asked.and_then(|way| reason::why(self.cache.policy, &explained.before, way))
        {
            text += &format!("  {reason}\n");
        }
        text.extend(explained.insertion.iter().map(|it| format!("  {it}\n")));
        text.extend(features::sentences(explained).iter().map(|it| format!("  {it}\n")));
        text += &format!("  {}\n", self.timing(explained));
        text + &picture::pair(views, width)
    }

    fn placement(&mut self, Explained { outcome, .. }: &Explained) -> String {
        let source = if outcome.victim_hit { " that the victim cache serves" } else { "" };
        let place = match (outcome.way, outcome.evicted) {
            (None, _) => ", and a write miss fills nothing".into(),
            (Some(way), _) if outcome.hit => format!(" in way {way}"),
            (Some(way), _) if outcome.line_hit => format!(" on a sub-block of way {way}"),
            (Some(way), None) => format!(", which fills the empty way {way}"),
            (Some(way), Some(Line { address, .. })) => {
                format!(", which evicts {} ({address:#x}) from way {way}", self.name(address))
            }
        };
        format!("{source}{place}")
    }

    /// Such as `68 cycles (1 lookup + 1 victim + 66 read E), ending in cycle 336`.
    fn timing(&mut self, explained: &Explained) -> String {
        let Explained { access, outcome, prefetched, memory, cost, cycle, .. } = explained;
        let lookup = u64::from(self.cache.hit_cycles);
        let victim = outcome.victim_cycles + prefetched.map_or(0, |it| it.victim_cycles);
        let mut parts = vec![format!("{lookup} lookup")];
        parts.extend((victim > 0).then(|| format!("{victim} victim")));
        for request in memory {
            let verb = match request.kind() {
                Kind::Write if request == access => "write through",
                Kind::Write => "write back",
                _ => "read",
            };
            let each = (cost - lookup - victim) / memory.len() as u64;
            let (address, geometry) = (request.address(), self.cache.geometry);
            // A letter names a line only within its set.
            let line = if geometry.set_of(address) == outcome.set {
                self.name(address)
            } else {
                hex(address)
            };
            parts.push(format!("{each} {verb} {line}"));
        }
        let sum = if parts.len() > 1 { format!(" ({})", parts.join(" + ")) } else { String::new() };
        format!("{}{sum}, ending in cycle {}.", plural(*cost, "cycle"), count(*cycle))
    }
}

impl<W: Write + Send> Listener for Printer<W> {
    fn access(&mut self, explained: &Explained) -> Result<bool, Error> {
        let text = match self.form {
            Form::Drawn(width) => self.drawn(explained, width),
            Form::Brief => brief(explained),
            Form::Json => json(explained).to_string(),
        };
        self.write(&text)
    }

    fn maintenance(&mut self, record: Record, writebacks: u64, cost: u64) -> Result<bool, Error> {
        let target = match record.size() {
            0 => "the whole cache".into(),
            size => format!("{} at {:#x}", plural(size.into(), "byte"), record.address()),
        };
        let (writebacks, cost) = (plural(writebacks, "write-back"), plural(cost, "cycle"));
        let text = format!("({} {target}: {writebacks}, {cost})", record.kind().name());
        match self.form {
            Form::Drawn(_) => self.write(&(text + "\n")),
            Form::Brief => self.write(&text),
            Form::Json => Ok(true),
        }
    }
}

/// Whether a write found its reader still there.
fn still_read(written: io::Result<()>) -> Result<bool, Error> {
    match written {
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        other => other.map(|()| true).map_err(Error::io("write to standard output")),
    }
}

fn hex(address: u64) -> String {
    format!("{address:#x}")
}

/// The rows are written as they come, so their columns cannot be fitted to them.
fn brief_row(cells: [String; 8], register: &str) -> String {
    let [number, kind, address, set, way, result, evicted, cycle] = cells;
    let row = format!(
        "{number:>7}  {kind:<5}  {address:>14}  {set:>4}  {way:>3}  {result:<6}  {evicted:>14}  {cycle:>9}  {register}"
    );
    row.trim_end().to_owned()
}

fn brief(
    Explained { number, access, outcome, prefetched, after, cycle, .. }: &Explained,
) -> String {
    let result = |outcome: &Outcome| match outcome {
        Outcome { hit: true, .. } => "hit",
        Outcome { victim_hit: true, .. } => "victim",
        _ => "miss",
    };
    let cells = [
        number.to_string(),
        access.kind().name().into(),
        hex(access.address()),
        outcome.set.to_string(),
        outcome.way.map_or("-".into(), |way| way.to_string()),
        result(outcome).into(),
        outcome.evicted.map_or(String::new(), features::starred),
        cycle.to_string(),
    ];
    let prefetch = outcome.prefetch.zip(*prefetched).map_or(String::new(), |(prefetch, it)| {
        format!("  (prefetch {}: {})", hex(prefetch.address()), result(&it))
    });
    brief_row(cells, &after.register.clone().joined(after.shared.clone()).one_line()) + &prefetch
}

fn json(explained: &Explained) -> Value {
    let Explained { number, access, outcome, memory, cost, cycle, .. } = explained;
    let record =
        |it: &Record| json!({"kind": it.kind(), "address": hex(it.address()), "size": it.size()});
    let line = |line: Line| json!({"address": hex(line.address), "dirty": line.dirty});
    let set = |set: &Snapshot| {
        let lines: Vec<_> = set.lines.iter().map(|held| held.map(line)).collect();
        let victims: Vec<_> = set.victims.iter().copied().map(line).collect();
        json!({"lines": lines, "register": set.register, "sub_blocks": set.sub_blocks, "victims": victims, "shared": set.shared})
    };
    json!({
        "access": number,
        "kind": access.kind(),
        "address": hex(access.address()),
        "size": access.size(),
        "set": outcome.set,
        "way": outcome.way,
        "hit": outcome.hit,
        "evicted": outcome.evicted.map(|line| hex(line.address)),
        "writeback": outcome.left.is_some_and(|line| line.dirty),
        "cycle": cycle,
        "cost": cost,
        "memory": memory.iter().map(record).collect::<Vec<_>>(),
        "before": set(&explained.before),
        "after": set(&explained.after),
        "line_hit": outcome.line_hit,
        "victim_hit": outcome.victim_hit,
        "prefetch": features::prefetch_json(explained),
    })
}
