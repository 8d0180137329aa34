//! A replay an access at a time, with the set as it was before each and as it was after.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use super::Controller;
use super::machine::Machine;
use super::waveform::Waveform;
use crate::cache::{Cache, CacheConfig, Line, Outcome, SubBlock};
use crate::replacement::{PolicyKind, Register};
use crate::replay::{Input, Lookahead, Needs, Oracle, Sink, Step, drive};
use crate::trace::{Record, Trace};
use crate::{Error, Options, text};

/// What to explain.
pub(crate) struct Question {
    pub(crate) cache: CacheConfig,
    pub(crate) memory_cycles: u32,
    /// The numbers of the accesses to show. The first after the warm-up is 1.
    pub(crate) range: RangeInclusive<u64>,
    /// The sets to show; all of them if this is empty.
    pub(crate) sets: Vec<usize>,
    pub(crate) misses_only: bool,
}

/// One set at one moment.
pub(crate) struct Snapshot {
    pub(crate) lines: Vec<Option<Line>>,
    pub(crate) register: Register,
    /// The policy's shared registers, as they bear on the access.
    pub(crate) shared: Register,
    /// For each way, if a line has several.
    pub(crate) sub_blocks: Vec<Vec<SubBlock>>,
    /// The victim cache, the first line to enter first.
    pub(crate) victims: Vec<Line>,
}

/// One access, and all that it did.
pub(crate) struct Explained {
    pub(crate) number: u64,
    pub(crate) access: Record,
    pub(crate) outcome: Outcome,
    /// What came of the prefetch that it started. All that follows includes that.
    pub(crate) prefetched: Option<Outcome>,
    /// What the shared registers made of its fill, in a sentence.
    pub(crate) insertion: Option<String>,
    pub(crate) before: Snapshot,
    pub(crate) after: Snapshot,
    /// What it asked of memory, in order.
    pub(crate) memory: Vec<Record>,
    /// The cycles that it took.
    pub(crate) cost: u64,
    /// The cycle in which it ended, counted from the end of the warm-up.
    pub(crate) cycle: u64,
}

/// Hears what a replay does. Each call returns whether it wants to hear more.
pub(crate) trait Listener: Send {
    fn access(&mut self, explained: &Explained) -> Result<bool, Error>;

    /// A clean or an invalidate, the write-backs that it caused, and the cycles that they took.
    fn maintenance(&mut self, record: Record, writebacks: u64, cost: u64) -> Result<bool, Error>;
}

/// Replays `trace` for `listener`, and writes the clocked model's waveform to `waveform`.
/// Returns the trace's notes.
pub(crate) fn explain(
    trace: Trace,
    question: &Question,
    options: &Options,
    listener: &mut dyn Listener,
    waveform: Option<&mut (dyn Write + Send)>,
) -> Result<Vec<String>, Error> {
    let config = &question.cache;
    question.check_sets()?;
    let machine = waveform.map(|out| question.machine(out)).transpose()?;
    let narrator = |cache| {
        let (listener, failure) = (Some(listener as &mut dyn Listener), None);
        let mut narrator = Narrator { question, cache, listener, machine, failure, counted: None };
        if options.warmup == 0 {
            narrator.start_counting();
        }
        narrator
    };
    if config.policy != PolicyKind::Opt {
        let mut narrator = narrator(Cache::new(config)?);
        let notes = drive(trace.into(), options, None, &mut [&mut narrator])?.trace.notes;
        return narrator.finish().map(|()| notes);
    }
    let mut lookahead = Lookahead::exact(config);
    let notes = drive(trace.into(), options, None, &mut [&mut lookahead])?.trace.notes;
    let mut narrator = narrator(Oracle::cache(config)?);
    lookahead.finish(&options.stop)?.replay(|step| {
        match step {
            Step::Record { record, pc, next_use } => narrator.serve(record, pc, next_use)?,
            Step::StartCounting => narrator.start_counting(),
            Step::EndInterval => {}
        }
        Ok(!narrator.is_done())
    })?;
    narrator.finish().map(|()| notes)
}

type Clocked<'a> = Machine<Waveform<&'a mut (dyn Write + Send)>>;

impl Question {
    fn check_sets(&self) -> Result<(), Error> {
        let sets = self.cache.geometry.sets();
        let Some(set) = self.sets.iter().find(|&&set| set >= sets) else { return Ok(()) };
        let (count, last) = (text::plural(sets as u64, "set"), sets - 1);
        Err(Error::Config(format!(
            "there is no set {set}; the cache has {count}, from 0 to {last}"
        )))
    }

    fn machine<'a>(&self, out: &'a mut (dyn Write + Send)) -> Result<Clocked<'a>, Error> {
        let controller = Controller::new(&self.cache)?;
        let waveform = Waveform::new(out, &controller, self.range.clone()).map_err(unwritten)?;
        Machine::new(controller, self.memory_cycles, waveform)
    }

    fn shows(&self, set: usize) -> bool {
        self.sets.is_empty() || self.sets.contains(&set)
    }
}

fn unwritten(cause: io::Error) -> Error {
    Error::io("write the waveform")(cause)
}

/// How far a replay is past its warm-up.
#[derive(Clone, Copy, Default)]
struct Counted {
    accesses: u64,
    cycles: u64,
}

struct Narrator<'a, 'w> {
    question: &'a Question,
    cache: Cache,
    /// None once it has heard enough.
    listener: Option<&'a mut dyn Listener>,
    machine: Option<Clocked<'w>>,
    failure: Option<Error>,
    counted: Option<Counted>,
}

impl Narrator<'_, '_> {
    fn serve(&mut self, record: Record, pc: u64, next_use: u64) -> Result<(), Error> {
        if self.is_done() {
            return Ok(());
        }
        self.cache.announce(pc, next_use);
        if let Some(machine) = &mut self.machine {
            machine.submit(record).map_err(unwritten)?;
        }
        match self.counted {
            None => self.cache.serve(record, &mut |_| {}),
            Some(counted) if record.kind().is_access() => self.access(record, counted)?,
            Some(counted) => self.maintain(record, counted)?,
        }
        self.cache.check()
    }

    fn access(&mut self, access: Record, counted: Counted) -> Result<(), Error> {
        let Question { cache: config, memory_cycles, range, misses_only, .. } = self.question;
        let (number, set) = (counted.accesses + 1, config.geometry.set_of(access.address()));
        let is_sure_hit =
            || config.sub_blocks() == 1 && self.cache.find(access.address()).is_some();
        let shown = self.listener.is_some()
            && range.contains(&number)
            && self.question.shows(set)
            && !(*misses_only && is_sure_hit());
        let before = shown.then(|| self.snapshot(set, access));
        let insertion = shown.then(|| self.cache.explain_fill(access)).flatten();

        let mut memory = Vec::new();
        let below = &mut |request| memory.push(request);
        let outcome = self.cache.access(access, below);
        let prefetched = outcome.prefetch.map(|prefetch| self.cache.prefetch(prefetch, below));
        self.cache.check()?;
        let cost = u64::from(config.hit_cycles)
            + outcome.victim_cycles
            + prefetched.map_or(0, |it| it.victim_cycles)
            + memory.len() as u64 * u64::from(*memory_cycles);
        let cycle = counted.cycles.saturating_add(cost);
        self.counted = Some(Counted { accesses: number, cycles: cycle });

        let Some(before) = before.filter(|_| !(*misses_only && outcome.hit)) else { return Ok(()) };
        let after = self.snapshot(set, access);
        let insertion = insertion.filter(|_| !outcome.line_hit && outcome.way.is_some());
        let explained = Explained {
            number,
            access,
            outcome,
            prefetched,
            insertion,
            before,
            after,
            memory,
            cost,
            cycle,
        };
        self.tell(|listener| listener.access(&explained))
    }

    fn maintain(&mut self, record: Record, counted: Counted) -> Result<(), Error> {
        let (before, mut requests) = (self.cache.counts().writebacks, 0);
        self.cache.serve(record, &mut |_| requests += 1);
        let writebacks = self.cache.counts().writebacks - before;
        let cost = requests * u64::from(self.question.memory_cycles);
        self.counted = Some(Counted { cycles: counted.cycles.saturating_add(cost), ..counted });

        let geometry = self.question.cache.geometry;
        let mut sets = record.pieces(geometry.line_bits()).map(|it| geometry.set_of(it.address()));
        if !self.question.range.contains(&(counted.accesses + 1))
            || !(record.size() == 0 || sets.any(|set| self.question.shows(set)))
        {
            return Ok(());
        }
        self.tell(|listener| listener.maintenance(record, writebacks, cost))
    }

    fn tell(
        &mut self,
        news: impl FnOnce(&mut dyn Listener) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        if let Some(listener) = self.listener.take() {
            self.listener = news(listener)?.then_some(listener);
        }
        Ok(())
    }

    fn snapshot(&self, set: usize, access: Record) -> Snapshot {
        let (cache, config) = (&self.cache, self.cache.config());
        let divided = 0..if config.sub_blocks() > 1 { config.geometry.ways() } else { 0 };
        Snapshot {
            lines: cache.lines(set).collect(),
            register: cache.register(set),
            shared: cache.shared_register(access),
            sub_blocks: divided.map(|way| cache.sub_blocks(set, way).to_vec()).collect(),
            victims: cache.victims(),
        }
    }

    fn finish(self) -> Result<(), Error> {
        if let Some(mut machine) = self.machine {
            // One cycle more shows what the last access left in its set.
            machine.drain().and_then(|()| machine.tick(None)).map_err(unwritten)?;
        }
        self.failure.map_or(Ok(()), Err)
    }
}

impl Sink for Narrator<'_, '_> {
    fn needs(&self) -> Needs {
        Needs::stepping(&self.question.cache)
    }

    fn take(&mut self, input: Input) -> Result<(), Error> {
        let line_bits = self.question.cache.geometry.line_bits();
        input.try_for_each(line_bits, |record, pc| self.serve(record, pc, 0))
    }

    fn start_counting(&mut self) {
        self.counted = Some(Counted::default());
        if let Some(machine) = &mut self.machine {
            self.failure = machine.start_counting().map_err(unwritten).err();
            machine.observer.start();
        }
    }

    fn is_done(&self) -> bool {
        let past_range = self.counted.is_some_and(|it| it.accesses >= *self.question.range.end());
        past_range || self.failure.is_some() || (self.listener.is_none() && self.machine.is_none())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use vcd::{Command, Value};

    use super::*;
    use crate::testing::{clocked_caches, records, seeded};

    impl Listener for Vec<u64> {
        fn access(&mut self, explained: &Explained) -> Result<bool, Error> {
            self.push(explained.cycle);
            Ok(true)
        }

        fn maintenance(&mut self, _: Record, _: u64, _: u64) -> Result<bool, Error> {
            Ok(true)
        }
    }

    /// The `cycle` of each access's response, as a waveform has it.
    fn responses(waveform: &[u8]) -> Vec<u64> {
        let mut parser = vcd::Parser::new(waveform);
        let header = parser.parse_header().unwrap();
        let [clock, cycle, access, valid] = ["clk_i", "cycle", "access", "resp_valid_o"]
            .map(|name| header.find_var(&["setway_cache", name]).unwrap().code);
        let (mut values, mut cycles) = (std::collections::HashMap::new(), Vec::new());
        for command in parser {
            let (id, value) = match command.unwrap() {
                Command::ChangeScalar(id, bit) => (id, u64::from(bit == Value::V1)),
                Command::ChangeVector(id, bits) => {
                    (id, bits.iter().fold(0, |all, bit| all << 1 | u64::from(bit == Value::V1)))
                }
                _ => continue,
            };
            values.insert(id, value);
            if (id, value) == (clock, 0)
                && values[&valid] == 1
                && values[&access] > cycles.len() as u64
            {
                cycles.push(values[&cycle]);
            }
        }
        cycles
    }

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn each_access_ends_in_the_cycle_that_the_clocked_model_ends_it(
            cache in clocked_caches(),
            records in records(100),
            warmup in prop_oneof![Just(0), 0..20u64],
        ) {
            let question = Question { cache, memory_cycles: 3, range: 1..=u64::MAX, sets: vec![], misses_only: false };
            let options = Options { warmup, ..Options::default() };
            let (mut cycles, mut waveform) = (Vec::new(), Vec::new());
            explain(Trace::from_records(records), &question, &options, &mut cycles, Some(&mut waveform))?;
            prop_assert_eq!(cycles, responses(&waveform));
        }
    }
}
