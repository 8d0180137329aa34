//! Shares the work of a replay between threads.
//!
//! ```text
//! read a chunk ──▶ prepare it ──▶ sequence it ──▶ feed it to each sink
//!  one at a time    any number     in order        each in order, side by side
//! ```
//!
//! No thread has a role: each takes whatever job is due, so the threads stay busy whether the
//! decoding or the caches take longer. A sink keeps to one thread while it can, since that
//! core's caches hold its state.

use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::part::{Part, Preparation};
use super::sequencer::{Next, Sequencer};
use super::{Options, Sink, Stop, TraceSummary, cores};
use crate::Error;
use crate::trace::{Chunk, Chunks, TraceRef};

/// The chunks that each thread may have between reading and the slowest sink.
const CHUNKS_A_THREAD: usize = 4;

/// How long a thread with no job stays awake.
const PATIENCE: Duration = Duration::from_micros(100);

struct Shared<'a> {
    state: Mutex<State<'a>>,
    changed: Condvar,
    /// Counts the changes of `state`, under its lock, for threads that watch without sleeping.
    changes: AtomicUsize,
    preparation: &'a Preparation,
    stop: &'a Stop,
    most_chunks: usize,
}

/// What a job needs to itself is in an `Option`, and is taken out while the job runs.
#[derive(Default)]
struct State<'a> {
    /// Gone for good at the end of the trace.
    chunks: Option<Chunks<'a>>,
    chunks_read: usize,
    prepared: BTreeMap<usize, (Next<'a>, Part)>,
    /// Gone for good once no more parts will come.
    sequencer: Option<Sequencer<'a>>,
    chunks_sequenced: usize,
    /// The parts that some sink has yet to see, from number `first_part` on.
    parts: VecDeque<Arc<Part>>,
    first_part: usize,
    spare: Vec<Part>,
    consumers: Vec<Consumer<'a>>,
    /// The sinks that have not seen their last part.
    unfinished: usize,
    /// The number of parts in all, and the fault that ended them, once that is known.
    end: Option<(usize, Option<Error>)>,
    /// The trace as far as any sink has seen it, with that part's number.
    summary: Option<(usize, TraceSummary)>,
    /// Some sink wanted all of the trace.
    drained: bool,
    failure: Option<Error>,
    aborted: bool,
    sleepers: usize,
    /// The sequencer is waiting for room for more parts.
    held_up: bool,
}

/// A sink, and how far it has come.
struct Consumer<'a> {
    /// Gone for good once the sink has finished.
    sink: Option<&'a mut dyn Sink>,
    /// The step of the preparation that makes its batches.
    step: Option<usize>,
    /// `usize::MAX` once the sink has finished.
    next_part: usize,
    thread: usize,
}

type Guard<'g, 'a> = MutexGuard<'g, State<'a>>;

/// Feeds all of the trace that `sequencer` lets through to `sinks`, of which there is at least one.
pub(super) fn run<'a, 't: 'a>(
    mut trace: TraceRef<'t>,
    preparation: &'a Preparation,
    sequencer: Sequencer<'a>,
    sinks: &'a mut [&mut dyn Sink],
    options: &'a Options,
) -> Result<TraceSummary, Error> {
    let threads = options.thread_count();
    let consumer = |(index, sink): (usize, &'a mut &mut dyn Sink)| {
        let step = preparation.step_for(sink.needs());
        Consumer { sink: Some(&mut **sink), step, next_part: 0, thread: index % threads }
    };
    let next_chunk = move || -> Option<Result<Chunk<'a>, _>> { trace.chunks.next() };
    let state = State {
        chunks: Some(Box::new(std::iter::from_fn(next_chunk))),
        sequencer: Some(sequencer),
        unfinished: sinks.len(),
        consumers: sinks.iter_mut().enumerate().map(consumer).collect(),
        ..State::default()
    };
    let shared = Shared {
        state: Mutex::new(state),
        changed: Condvar::new(),
        changes: AtomicUsize::new(0),
        preparation,
        stop: &options.stop,
        most_chunks: CHUNKS_A_THREAD * threads,
    };
    std::thread::scope(|scope| {
        for thread in 1..threads {
            let shared = &shared;
            // If the system refuses a thread, the others do its share.
            cores::spawn(scope, move || shared.work(thread));
        }
        shared.work(0);
    });

    // A fault beyond the point where every sink was done is one that nobody reached.
    let state = shared.state.into_inner().unwrap_or_else(PoisonError::into_inner);
    let fault = state.end.and_then(|(_, fault)| fault).filter(|_| state.drained);
    match (state.failure.or(fault), state.summary) {
        (None, Some((_, summary))) => Ok(summary),
        (error, _) => Err(error.expect("a replay with no fault has a last part")),
    }
}

impl<'a> Shared<'a> {
    fn lock(&self) -> Guard<'_, 'a> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self, thread: usize) {
        let _leaving = Leaving(self);
        let mut cursor = 0;
        let mut state = self.lock();
        while state.is_running() {
            let next_chunk = state.chunks_sequenced;
            let in_hand = state.chunks_read - next_chunk + state.parts.len();
            state = if state.sequencer.is_some() && state.prepared.contains_key(&next_chunk) {
                self.sequence(state, thread)
            } else if let Some(consumer) = state.due(&mut cursor, |it| it.thread == thread) {
                self.feed(state, consumer, thread)
            } else if state.chunks.is_some() && state.end.is_none() && in_hand < self.most_chunks {
                self.prepare(state)
            } else if let Some(consumer) = state.due(&mut cursor, |_| true) {
                self.feed(state, consumer, thread)
            } else {
                state = self.wait(state);
                continue;
            };
            self.wake(&state);
        }
    }

    /// Waits for a job to start or end. Most waits are shorter than it takes to wake a core that
    /// has gone idle, so this does not sleep at first.
    fn wait<'g>(&'g self, state: Guard<'g, 'a>) -> Guard<'g, 'a> {
        let (seen, start) = (self.changes.load(Relaxed), Instant::now());
        drop(state);
        while self.changes.load(Relaxed) == seen && start.elapsed() < PATIENCE {
            std::thread::yield_now();
        }
        let mut state = self.lock();
        if self.changes.load(Relaxed) == seen && !state.aborted {
            state.sleepers += 1;
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.sleepers -= 1;
        }
        state
    }

    fn wake(&self, state: &State<'_>) {
        self.changes.fetch_add(1, Relaxed);
        match state.sleepers {
            0 => {}
            // Only the sequencer's own thread can go on with its job.
            _ if state.held_up => self.changed.notify_all(),
            _ => self.changed.notify_one(),
        }
    }

    fn prepare<'g>(&'g self, mut state: Guard<'g, 'a>) -> Guard<'g, 'a> {
        let mut chunks = state.chunks.take().expect("the job is due");
        let (number, mut part) = (state.chunks_read, state.spare.pop().unwrap_or_default());
        state.chunks_read += 1;
        drop(state);
        let chunk = chunks.next();
        let prepare = |mut chunk| {
            let mut state = self.lock();
            state.chunks = Some(chunks);
            self.wake(&state);
            drop(state);
            let decoded = self.preparation.prepare(&mut chunk, &mut part);
            (chunk, decoded)
        };
        let next = chunk.transpose().map(|chunk| chunk.map(prepare));
        let mut state = self.lock();
        state.prepared.insert(number, (next, part));
        state
    }

    fn sequence<'g>(&'g self, mut state: Guard<'g, 'a>, thread: usize) -> Guard<'g, 'a> {
        let number = state.chunks_sequenced;
        let (mut sequencer, (next, mut part)) =
            state.sequencer.take().zip(state.prepared.remove(&number)).expect("the job is due");
        drop(state);
        // While records are skipped, no sink is fed.
        let goes_on = (self.stop.check())
            .and_then(|()| sequencer.step(next, &mut part, &mut |part| self.publish(part, thread)));

        let mut state = self.lock();
        state.chunks_sequenced += 1;
        state.keep_spare(part);
        match goes_on {
            Ok(true) => state.sequencer = Some(sequencer),
            ended => state.end = Some((state.first_part + state.parts.len(), ended.err())),
        }
        state
    }

    /// Adds a part. Upper levels can make any number from one chunk, so while there are too many
    /// this feeds them to the sinks.
    fn publish(&self, part: &mut Part, thread: usize) {
        let mut state = self.lock();
        let spare = state.spare.pop().unwrap_or_default();
        if state.is_running() {
            state.parts.push_back(Arc::new(std::mem::replace(part, spare)));
        }
        self.wake(&state);
        while state.parts.len() > self.most_chunks && state.is_running() {
            state.held_up = true;
            let Some(consumer) = state.due(&mut 0, |_| true) else {
                state = self.wait(state);
                continue;
            };
            state = self.feed(state, consumer, thread);
            self.wake(&state);
        }
        state.held_up = false;
    }

    /// Feeds a sink every part that it has yet to see.
    fn feed<'g>(&'g self, mut state: Guard<'g, 'a>, index: usize, thread: usize) -> Guard<'g, 'a> {
        let consumer = &mut state.consumers[index];
        let sink = consumer.sink.take().expect("the job is due");
        let (step, mut next) = (consumer.step, consumer.next_part);
        consumer.thread = thread;
        let parts: Vec<_> = state.parts.range(next - state.first_part..).cloned().collect();
        self.wake(&state);
        drop(state);

        let (mut outcome, mut summary) = (Ok(()), None);
        for part in parts {
            outcome = self.stop.check().and_then(|()| part.feed(sink, step));
            summary = part.summary.clone().map(|summary| (next, summary));
            next += 1;
            if outcome.is_err() || sink.is_done() {
                break;
            }
        }

        let mut state = self.lock();
        if summary.as_ref().map(|(part, _)| part) > state.summary.as_ref().map(|(part, _)| part) {
            state.summary = summary;
        }
        if let Err(error) = outcome {
            state.failure.get_or_insert(error);
            state.aborted = true;
        } else if sink.is_done() || state.end.as_ref().is_some_and(|&(parts, _)| next == parts) {
            state.drained |= !sink.is_done();
            state.unfinished -= 1;
            next = usize::MAX;
        } else {
            state.consumers[index].sink = Some(sink);
        }
        if std::mem::replace(&mut state.consumers[index].next_part, next) == state.first_part {
            state.retire_parts();
        }
        state
    }
}

impl State<'_> {
    fn is_running(&self) -> bool {
        self.unfinished > 0 && !self.aborted
    }

    /// A free sink that `suits` and that has parts, or the end, to see. The search goes on
    /// from `cursor`, so that all get their turn.
    fn due(&self, cursor: &mut usize, suits: impl Fn(&Consumer<'_>) -> bool) -> Option<usize> {
        let available = self.first_part + self.parts.len();
        let is_due = |consumer: &Consumer<'_>| {
            consumer.sink.is_some() && (consumer.next_part < available || self.end.is_some())
        };
        let mut order = (*cursor..self.consumers.len()).chain(0..*cursor);
        let found =
            order.find(|&index| is_due(&self.consumers[index]) && suits(&self.consumers[index]))?;
        *cursor = found + 1;
        Some(found)
    }

    /// Keeps a part's buffers for use again. Its words go, or a sink would take them for its next records.
    fn keep_spare(&mut self, part: Part) {
        self.spare.push(Part { words: None, ..part });
    }

    /// Does so with the parts that every sink has seen.
    fn retire_parts(&mut self) {
        while self.consumers.iter().rev().all(|consumer| consumer.next_part > self.first_part) {
            let Some(part) = self.parts.pop_front() else { return };
            Arc::into_inner(part).into_iter().for_each(|part| self.keep_spare(part));
            self.first_part += 1;
        }
    }
}

/// Ends the replay when a thread leaves, whether it is finished or in a panic, so that no other
/// thread waits for it for ever.
struct Leaving<'s, 'a>(&'s Shared<'a>);

impl Drop for Leaving<'_, '_> {
    fn drop(&mut self) {
        self.0.lock().aborted = true;
        self.0.changed.notify_all();
    }
}
