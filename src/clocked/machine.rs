//! The controller between a requester and a memory, and the count of their cycles.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Controller, Inputs, Outputs, Phase, Request};
use crate::Error;
use crate::cache::CacheConfig;
use crate::trace::Record;

/// What happened in one cycle.
pub(super) struct Cycle {
    pub(super) phase: Phase,
    /// The set of the latest request.
    pub(super) set: usize,
    pub(super) inputs: Inputs,
    pub(super) outputs: Outputs,
    /// The cycles that the timing rule charges, up to and with this one.
    pub(super) charged: u64,
}

impl Cycle {
    /// The request that is accepted at the end of this cycle.
    pub(super) fn accepted(&self) -> Option<Request> {
        self.inputs.request.filter(|_| self.outputs.ready)
    }

    /// Whether the arrays may change at the end of this cycle, in the row of [`set`](Self::set).
    pub(super) fn may_write(&self) -> bool {
        matches!(self.phase, Phase::Lookup | Phase::Victim)
    }
}

/// Sees each cycle, and the controller as the edge at its end left it.
pub(super) trait Observer {
    type Error;
    fn cycle(&mut self, cycle: &Cycle, after: &Controller) -> Result<(), Self::Error>;
}

/// A requester that offers its requests back to back, a controller, and a memory that takes a
/// fixed number of cycles.
pub(super) struct Machine<O> {
    controller: Controller,
    pub(super) observer: O,
    memory_cycles: u32,
    /// The cycles that memory has spent on its present request, stalls aside.
    memory_spent: u32,
    stalls: Option<Xoshiro256PlusPlus>,
    charged: u64,
}

/// Refuses a memory that no handshake could have.
pub(super) fn check_memory_cycles(cycles: u32) -> Result<(), Error> {
    if cycles == 0 {
        return Err(Error::Config("a clocked cache needs --memory-cycles of at least 1".into()));
    }
    Ok(())
}

impl<O: Observer> Machine<O> {
    pub(super) fn new(
        controller: Controller,
        memory_cycles: u32,
        observer: O,
    ) -> Result<Self, Error> {
        check_memory_cycles(memory_cycles)?;
        Ok(Self { controller, observer, memory_cycles, memory_spent: 0, stalls: None, charged: 0 })
    }

    /// Makes the requester and the memory hold back at random. The rule charges none of that.
    pub(super) fn stall(&mut self, seed: u64) {
        self.stalls = Some(Xoshiro256PlusPlus::seed_from_u64(seed));
    }

    /// The cycles so far by the timing rule: all but stalls, the idle cycle that accepts the first
    /// request, and the lookups of cleans and invalidates, which are no accesses.
    pub(super) fn charged(&self) -> u64 {
        self.charged
    }

    pub(super) fn controller(&self) -> &Controller {
        &self.controller
    }

    pub(super) fn config(&self) -> &CacheConfig {
        self.controller.config()
    }

    /// Runs until each request of `record` has been accepted. The last is then still in hand.
    pub(super) fn submit(&mut self, record: Record) -> Result<(), O::Error> {
        Request::split(record, self.config().geometry).try_for_each(|request| {
            if self.stalls_now() {
                self.drain_some()?;
            }
            while !self.tick(Some(request))? {}
            Ok(())
        })
    }

    /// Offers nothing for a while: a cycle or a few, or until the controller has been idle.
    fn drain_some(&mut self) -> Result<(), O::Error> {
        if self.stalls_now() {
            self.drain()?;
        }
        self.tick(None)?;
        while self.stalls_now() {
            self.tick(None)?;
        }
        Ok(())
    }

    /// Runs until the request in hand is done.
    pub(super) fn drain(&mut self) -> Result<(), O::Error> {
        while self.controller.phase() != Phase::Idle {
            self.tick(None)?;
        }
        Ok(())
    }

    /// Ends a warm-up.
    pub(super) fn start_counting(&mut self) -> Result<(), O::Error> {
        self.drain()?;
        self.charged = 0;
        Ok(())
    }

    /// Draws whether the requester or the memory holds back.
    #[inline]
    pub(super) fn stalls_now(&mut self) -> bool {
        self.stalls.as_mut().is_some_and(|random| random.random_ratio(1, 3))
    }

    /// Runs one cycle, and returns whether the controller was ready.
    #[inline]
    pub(super) fn tick(&mut self, request: Option<Request>) -> Result<bool, O::Error> {
        let (phase, set) = (self.controller.phase(), self.controller.set());
        let (charge, memory_ready) = match phase {
            Phase::Memory => self.memory(),
            // A memory may be ready before it is asked.
            _ => {
                let in_hand = self.controller.request();
                (in_hand.is_some_and(|held| held.record.kind().is_access()), self.stalls_now())
            }
        };
        self.charged += u64::from(charge);
        let inputs = Inputs { request, memory_ready };
        let outputs = self.controller.tick(inputs);
        let cycle = Cycle { phase, set, inputs, outputs, charged: self.charged };
        self.observer.cycle(&cycle, &self.controller)?;
        Ok(outputs.ready)
    }

    /// Returns whether memory works in this cycle, and whether it finishes.
    #[inline]
    fn memory(&mut self) -> (bool, bool) {
        if self.stalls_now() {
            return (false, false);
        }
        self.memory_spent += 1;
        let finishes = self.memory_spent == self.memory_cycles;
        if finishes {
            self.memory_spent = 0;
        }
        (true, finishes)
    }
}

#[cfg(test)]
mod tests {
    use std::convert::Infallible;

    use proptest::prelude::*;

    use super::*;
    use crate::testing::{clocked_caches, records, seeded};
    use crate::{Cache, Geometry, PolicyKind};

    /// The requests that memory finished, and the number of cycles.
    #[derive(Default)]
    struct Log {
        finished: Vec<Record>,
        cycles: u64,
    }

    impl Observer for Log {
        type Error = Infallible;

        fn cycle(&mut self, cycle: &Cycle, _: &Controller) -> Result<(), Infallible> {
            self.finished.extend(cycle.outputs.memory.filter(|_| cycle.inputs.memory_ready));
            self.cycles += 1;
            Ok(())
        }
    }

    proptest! {
        #![proptest_config(seeded(400))]

        #[test]
        fn the_clocked_model_equals_the_plain_one_and_the_timing_rule(
            config in clocked_caches(),
            records in records(300),
            hit_cycles in 1..4u32,
            memory_cycles in 1..5u32,
            stalls: Option<u64>,
        ) {
            let config = CacheConfig { hit_cycles, ..config };
            let (mut plain, mut below) = (Cache::new(&config)?, Vec::new());
            let mut machine = Machine::new(Controller::new(&config)?, memory_cycles, Log::default())?;
            stalls.into_iter().for_each(|seed| machine.stall(seed));
            for &record in &records {
                plain.apply(record, &mut |request| below.push(request));
                machine.submit(record)?;
            }
            machine.drain()?;

            let counts = plain.counts();
            let rule = counts.accesses() * u64::from(hit_cycles)
                + counts.victim_cycles
                + counts.requests_below * u64::from(memory_cycles);
            prop_assert_eq!(machine.charged(), rule);
            prop_assert_eq!(&machine.observer.finished, &below);
            for set in 0..config.geometry.sets() {
                prop_assert_eq!(machine.controller.lines(set), plain.lines(set).collect::<Vec<_>>());
                prop_assert_eq!(machine.controller.register(set), plain.register(set));
            }
            if stalls.is_none() && records.iter().all(|record| record.kind().is_access()) {
                prop_assert_eq!(machine.observer.cycles, rule + u64::from(!records.is_empty()));
            }
        }
    }

    #[test]
    fn nothing_takes_no_cycles() {
        let config = CacheConfig::new(Geometry::from_sets(1, 1, 64).unwrap(), PolicyKind::Lru);
        assert!(Controller::new(&CacheConfig { hit_cycles: 0, ..config }).is_err());
        assert!(Machine::new(Controller::new(&config).unwrap(), 0, Log::default()).is_err());
    }
}
