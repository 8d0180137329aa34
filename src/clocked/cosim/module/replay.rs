//! Plays a trace to a module.

use super::Origin;
use super::bench::{Answer, Cycle, Op};
use super::judge::Judge;
use super::session::{BATCH, Failure, Session};
use super::spool::{Event, Spool, Turn};
use crate::cache::Move;
use crate::clocked::RtlError;
use crate::hash::GOLDEN;
use crate::replay::Sink;
use crate::{Error, TraceSummary};

/// Hands a trace's records to a sink.
pub(crate) type Feed<'a> = Box<dyn FnOnce(&mut dyn Sink) -> Result<TraceSummary, Error> + 'a>;

/// What came of a trace.
pub(super) struct Replayed {
    pub(super) trace: TraceSummary,
    /// The misses after the warm-up, unless there is a failure.
    pub(super) misses: u64,
    /// The first in the trace's order.
    pub(super) failure: Option<(Origin, Failure)>,
}

impl Session<'_> {
    /// Plays the trace that `feed` gives; if it `has_noise`, with idle cycles between some accesses.
    pub(super) fn replay(
        &mut self,
        feed: Feed<'_>,
        judge: &mut dyn Judge,
        has_noise: bool,
    ) -> Result<Replayed, RtlError> {
        let mut spool = Spool::new(&self.subject.config, !self.subject.interface.has_set_input())?;
        let trace = feed(&mut spool)?;
        spool.end_run()?;

        let mut misses = 0;
        let mut first: Option<(Event, Turn, Answer)> = None;
        while let Some(turn) = spool.next_turn()? {
            let before = first.as_ref().map_or(u64::MAX, |(event, ..)| event.access);
            let mut found = None;
            self.judge(&[Cycle::RESET], judge)?;
            for events in spool.events(&turn, BATCH) {
                let events = events?.into_iter().take_while(|event| event.access < before);
                let (events, cycles) = self.cycles_of(events, has_noise);
                let (answers, fault) = self.judge(&cycles, judge)?;
                let is_miss = |((event, cycle), answer): &((&Event, &Cycle), &Answer)| {
                    let is_access = matches!(cycle.op, Op::Access { .. });
                    let is_hit = matches!(answer.step(**cycle), Some(Move::Hit(_)));
                    is_access && !is_hit && event.access > spool.uncounted
                };
                misses += events.iter().zip(&cycles).zip(&answers).filter(is_miss).count() as u64;
                found = fault.map(|place| (events[place], answers[place]));
                if found.is_some() {
                    break;
                }
            }
            first = found.map(|(event, answer)| (event, turn, answer)).or(first);
        }
        let Some((last, turn, answer)) = first else {
            return Ok(Replayed { trace, misses, failure: None });
        };
        let cycles = self.moves_up_to(last, spool.events(&turn, BATCH), has_noise)?;
        let origin = Origin { access: last.access, set: last.set as usize };
        Ok(Replayed { trace, misses, failure: Some((origin, Failure { cycles, answer })) })
    }

    /// The cycles for `events`, and the event of each.
    fn cycles_of(
        &self,
        events: impl Iterator<Item = Event>,
        has_noise: bool,
    ) -> (Vec<Event>, Vec<Cycle>) {
        let (sets, ways) = (self.subject.interface.sets as u64, self.subject.interface.ways);
        let cycles = |event: Event| {
            let set = (u64::from(event.set) % sets) as u16;
            // It follows from the access's number alone, so it is the same when played again.
            let noise = event.access.wrapping_mul(GOLDEN) >> 32;
            let idle = Cycle::idle(((noise >> 12) % sets) as u16, noise as u32, ways);
            let idle = (has_noise && noise >> 29 == 0).then_some(idle);
            idle.into_iter().chain([Cycle { set, op: event.op }]).map(move |cycle| (event, cycle))
        };
        events.flat_map(cycles).unzip()
    }

    /// Plays a turn again up to the access `last`, and returns it as hits and misses by way. Those
    /// keep their meaning when others are left out.
    fn moves_up_to(
        &mut self,
        last: Event,
        batches: impl Iterator<Item = Result<Vec<Event>, Error>>,
        has_noise: bool,
    ) -> Result<Vec<Cycle>, RtlError> {
        let mut moves = vec![Cycle::RESET];
        self.bench.play(&moves)?;
        for events in batches {
            let events = events?;
            let end = events.iter().position(|&event| event == last);
            let events = events.into_iter().take(end.map_or(usize::MAX, |place| place + 1));
            let (_, cycles) = self.cycles_of(events, has_noise);
            for (&cycle, answer) in cycles.iter().zip(self.bench.play(&cycles)?) {
                let step = answer.step(cycle).map(|step| Cycle::of(cycle.set, step));
                moves.extend(step.or(Some(cycle).filter(|it| matches!(it.op, Op::Idle { .. }))));
            }
            if end.is_some() {
                break;
            }
        }
        Ok(moves)
    }
}
