//! Shares the work of a replay between threads.
//!
//! ```text
//! read a chunk ──▶ prepare it ──▶ sequence it ──▶ feed it to each consumer
//!  one at a time    any number     in order        each in order, side by side
//! ```
//!
//! No thread has a role: each takes whatever job is due, so the threads stay busy whether the
//! decoding or the caches take longer. A consumer keeps to one thread while it can, since that
//! core's caches hold its state.

use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::TraceSummary;
use super::feeder::Feeder;
use super::part::{Part, Plan};
use super::sequencer::{Flow, Prepared, Sequencer};
use crate::Error;
use crate::trace::Trace;

/// The chunks that each thread may have between reading and the slowest consumer.
const CHUNKS_A_THREAD: usize = 4;

/// How long a thread with no job stays awake.
const PATIENCE: Duration = Duration::from_micros(100);

struct Shared<'a> {
    state: Mutex<State<'a>>,
    changed: Condvar,
    /// Counts the changes of `state`, under its lock, for threads that watch without sleeping.
    changes: AtomicUsize,
    plan: &'a Plan,
    most_chunks: usize,
}

/// What a job needs to itself is in an `Option`, and is taken out while the job runs.
struct State<'a> {
    /// Gone for good at the end of the trace.
    trace: Option<Trace>,
    chunks_read: usize,
    prepared: BTreeMap<usize, Prepared>,
    /// Gone for good once no more parts will come.
    sequencer: Option<Sequencer<'a>>,
    chunks_sequenced: usize,
    /// The parts that some consumer has yet to see, from number `first_part` on.
    parts: VecDeque<Arc<Part>>,
    first_part: usize,
    spare: Vec<Part>,
    seats: Vec<Seat<'a>>,
    /// The consumers that have not seen their last part.
    unfinished: usize,
    /// The number of parts in all, and the fault that ended them, once that is known.
    end: Option<(usize, Option<Error>)>,
    /// The trace as far as any consumer has seen it, with that part's number.
    summary: Option<(usize, TraceSummary)>,
    /// Some consumer wanted all of the trace.
    drained: bool,
    failure: Option<Error>,
    aborted: bool,
    sleepers: usize,
}

struct Seat<'a> {
    /// Gone for good once the consumer has finished.
    feeder: Option<Feeder<'a>>,
    /// `usize::MAX` once the consumer has finished.
    next_part: usize,
    thread: usize,
}

type Guard<'g, 'a> = MutexGuard<'g, State<'a>>;

/// Feeds all of the trace that `sequencer` lets through to `feeders`, of which there is at least one.
pub(super) fn run<'a>(
    trace: Trace,
    plan: &'a Plan,
    sequencer: Sequencer<'a>,
    feeders: Vec<Feeder<'a>>,
    threads: usize,
) -> Result<TraceSummary, Error> {
    let seat =
        |(index, feeder)| Seat { feeder: Some(feeder), next_part: 0, thread: index % threads };
    let state = State {
        trace: Some(trace),
        chunks_read: 0,
        prepared: BTreeMap::new(),
        sequencer: Some(sequencer),
        chunks_sequenced: 0,
        parts: VecDeque::new(),
        first_part: 0,
        spare: Vec::new(),
        unfinished: feeders.len(),
        seats: feeders.into_iter().enumerate().map(seat).collect(),
        end: None,
        summary: None,
        drained: false,
        failure: None,
        aborted: false,
        sleepers: 0,
    };
    let shared = Shared {
        state: Mutex::new(state),
        changed: Condvar::new(),
        changes: AtomicUsize::new(0),
        plan,
        most_chunks: CHUNKS_A_THREAD * threads,
    };
    std::thread::scope(|scope| {
        for thread in 1..threads {
            let shared = &shared;
            // If the system refuses a thread, the others do its share.
            let _ = std::thread::Builder::new().spawn_scoped(scope, move || shared.work(thread));
        }
        shared.work(0);
    });

    // A fault beyond the point where every consumer was done is one that nobody reached.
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
        while state.unfinished > 0 && !state.aborted {
            let next_chunk = state.chunks_sequenced;
            let in_hand = state.chunks_read - next_chunk + state.parts.len();
            state = if state.sequencer.is_some() && state.prepared.contains_key(&next_chunk) {
                self.sequence(state)
            } else if let Some(seat) = state.due_seat(&mut cursor, |seat| seat.thread == thread) {
                self.feed(state, seat, thread)
            } else if state.trace.is_some() && state.end.is_none() && in_hand < self.most_chunks {
                self.prepare(state)
            } else if let Some(seat) = state.due_seat(&mut cursor, |_| true) {
                self.feed(state, seat, thread)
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
        if state.sleepers > 0 {
            self.changed.notify_one();
        }
    }

    fn prepare<'g>(&'g self, mut state: Guard<'g, 'a>) -> Guard<'g, 'a> {
        let mut trace = state.trace.take().expect("the job is due");
        let (number, mut part) = (state.chunks_read, state.spare.pop().unwrap_or_default());
        state.chunks_read += 1;
        drop(state);
        let prepared = match trace.next_chunk() {
            Ok(Some(chunk)) => {
                let mut state = self.lock();
                state.trace = Some(trace);
                self.wake(&state);
                drop(state);
                let decoded = self.plan.prepare(&chunk, &mut part);
                Prepared::Chunk(chunk, decoded, Box::new(part))
            }
            Ok(None) => Prepared::End,
            Err(fault) => Prepared::Fault(fault),
        };
        let mut state = self.lock();
        state.prepared.insert(number, prepared);
        state
    }

    fn sequence<'g>(&'g self, mut state: Guard<'g, 'a>) -> Guard<'g, 'a> {
        let number = state.chunks_sequenced;
        let (mut sequencer, prepared) =
            state.sequencer.take().zip(state.prepared.remove(&number)).expect("the job is due");
        drop(state);
        let mut parts = Vec::new();
        let flow = sequencer.step(prepared, &mut parts);

        let mut state = self.lock();
        state.chunks_sequenced += 1;
        state.parts.extend(parts.into_iter().map(Arc::new));
        match flow {
            Flow::Open => state.sequencer = Some(sequencer),
            Flow::Closed(fault) => state.end = Some((state.first_part + state.parts.len(), fault)),
        }
        state
    }

    /// Feeds a consumer every part that it has yet to see.
    fn feed<'g>(&'g self, mut state: Guard<'g, 'a>, index: usize, thread: usize) -> Guard<'g, 'a> {
        let seat = &mut state.seats[index];
        let (mut feeder, mut next) = (seat.feeder.take().expect("the job is due"), seat.next_part);
        seat.thread = thread;
        let parts: Vec<_> = state.parts.range(next - state.first_part..).cloned().collect();
        self.wake(&state);
        drop(state);

        let (mut outcome, mut summary) = (Ok(()), None);
        for part in parts {
            outcome = feeder.feed(&part, None);
            summary = part.summary.clone().map(|summary| (next, summary));
            next += 1;
            if outcome.is_err() || feeder.is_done() {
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
        } else if feeder.is_done() || state.end.as_ref().is_some_and(|&(parts, _)| next == parts) {
            state.drained |= !feeder.is_done();
            state.unfinished -= 1;
            next = usize::MAX;
        } else {
            state.seats[index].feeder = Some(feeder);
        }
        if std::mem::replace(&mut state.seats[index].next_part, next) == state.first_part {
            state.retire_parts();
        }
        state
    }
}

impl State<'_> {
    /// A free consumer that `suits` and that has parts, or the end, to see. The search goes on
    /// from `cursor`, so that all get their turn.
    fn due_seat(&self, cursor: &mut usize, suits: impl Fn(&Seat<'_>) -> bool) -> Option<usize> {
        let available = self.first_part + self.parts.len();
        let is_due = |seat: &Seat<'_>| {
            seat.feeder.is_some() && (seat.next_part < available || self.end.is_some())
        };
        let mut order = (*cursor..self.seats.len()).chain(0..*cursor);
        let found = order.find(|&index| is_due(&self.seats[index]) && suits(&self.seats[index]))?;
        *cursor = found + 1;
        Some(found)
    }

    /// Keeps the buffers of the parts that every consumer has seen, for use again.
    fn retire_parts(&mut self) {
        while self.seats.iter().rev().all(|seat| seat.next_part > self.first_part) {
            let Some(part) = self.parts.pop_front() else { return };
            self.spare.extend(Arc::into_inner(part));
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
