//! The registers of a blocking cache controller, and what one clock cycle does to them.
//!
//! ```text
//!         accept          a valid line must go           memory is needed
//! Idle ──────────> Lookup ────────────────────> Victim ───────────────────> Memory
//! ```
//!
//! A request skips the phases that it does not need. The arrays change once, at the end of
//! `Lookup` or `Victim`. The next request is accepted in the last cycle of the one before.

use std::collections::VecDeque;

use super::{Inputs, Outputs, Request, Response};
use crate::cache::{CacheConfig, Fill, Line};
use crate::replacement::{Bank, Register, Touch};
use crate::trace::{Kind, Record};
use crate::{Error, limits};

/// What the controller is doing in a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Waiting for a request.
    Idle,
    /// Comparing tags, for the cache's hit cycles.
    Lookup,
    /// Choosing a valid line to replace: one cycle, or one for each step of a serial sweep.
    Victim,
    /// Offering memory a fill, a write-back or a passed-on write.
    Memory,
}

/// A blocking cache controller, cycle by cycle: the model that `rtl_ref/setway_cache.sv` matches.
///
/// ```
/// use setway::clocked::{Controller, Inputs, Request};
/// use setway::{CacheConfig, Geometry, PolicyKind, Record};
///
/// let geometry = Geometry::from_sets(4, 2, 64)?;
/// let mut controller = Controller::new(&CacheConfig::new(geometry, PolicyKind::Lru))?;
/// let mut inputs = Inputs::default();
///
/// inputs.request = Request::split(Record::read(0x1004), geometry).next();
/// assert!(controller.tick(inputs).ready); // The read is accepted,
/// inputs.request = None;
/// assert_eq!(controller.tick(inputs).response, None); // is looked up,
/// inputs.memory_ready = true;
/// let outputs = controller.tick(inputs); // and is filled from memory.
/// assert_eq!(outputs.memory.map(Record::address), Some(0x1000));
/// assert_eq!(outputs.response.map(|response| response.hit), Some(false));
/// # Ok::<(), setway::Error>(())
/// ```
pub struct Controller {
    config: CacheConfig,
    /// The tag, valid and dirty arrays, set after set.
    lines: Vec<Option<Line>>,
    bank: Box<dyn Bank>,
    phase: Phase,
    /// The cycles that `Lookup` or `Victim` has left after this one.
    wait: usize,
    request: Request,
    set: usize,
    /// The response, held while memory works.
    response: Response,
    /// The requests that memory has yet to finish, in order.
    owed: VecDeque<Record>,
}

impl Controller {
    /// A controller just after reset.
    pub fn new(config: &CacheConfig) -> Result<Self, Error> {
        Self::check(config)?;
        let geometry = config.geometry;
        let bank = config.policy.bank(geometry.sets(), geometry.ways(), config.seed);
        Ok(Self {
            config: *config,
            bank: bank.ok_or(Error::NeedsFuture)?,
            lines: vec![None; geometry.lines()],
            phase: Phase::Idle,
            wait: 0,
            request: Request { record: Record::read(0), way: None },
            set: 0,
            response: Response::default(),
            owed: VecDeque::new(),
        })
    }

    /// Refuses a cache that cannot be clocked, or cannot be held.
    pub(super) fn check(config: &CacheConfig) -> Result<(), Error> {
        if config.hit_cycles == 0 {
            return Err(Error::Config("a clocked cache needs --hit-cycles of at least 1".into()));
        }
        let arrays = (config.geometry.lines() * size_of::<Option<Line>>()) as u64;
        limits::check_memory("the clocked cache", config.memory() + arrays)
    }

    /// Runs one cycle: returns the outputs that these inputs give, and then takes the clock edge.
    #[inline]
    pub fn tick(&mut self, inputs: Inputs) -> Outputs {
        let memory = self.owed.front().copied();
        let busy = self.phase != Phase::Idle;
        match self.phase {
            Phase::Idle => {}
            Phase::Lookup | Phase::Victim if self.wait > 0 => self.wait -= 1,
            Phase::Lookup => self.look_up(),
            Phase::Victim => self.fill(Touch::evict(self.bank.victim(self.set))),
            Phase::Memory if inputs.memory_ready => drop(self.owed.pop_front()),
            Phase::Memory => {}
        }
        if self.phase == Phase::Memory && self.owed.is_empty() {
            self.phase = Phase::Idle;
        }
        let ready = self.phase == Phase::Idle;
        let outputs = Outputs { ready, response: (busy && ready).then_some(self.response), memory };
        if let Some(request) = inputs.request.filter(|_| ready) {
            self.request = request;
            self.set = self.config.geometry.set_of(request.record.address());
            (self.phase, self.wait) = (Phase::Lookup, self.config.hit_cycles as usize - 1);
        }
        outputs
    }

    /// The last cycle of `Lookup`.
    fn look_up(&mut self) {
        let (kind, address) = (self.request.record.kind(), self.line_address());
        let lines = self.lines(self.set);
        let way = match self.request.way {
            Some(way) => lines.get(way).copied().flatten().map(|_| way),
            None => lines.iter().position(|line| line.is_some_and(|line| line.address == address)),
        };
        match way {
            Some(way) => self.hit(way),
            None if kind.is_access() && (self.config.write_allocate || kind != Kind::Write) => {
                self.miss();
            }
            None => self.commit(Response::default(), None),
        }
    }

    fn hit(&mut self, way: usize) {
        let (kind, dirties) = (self.request.record.kind(), self.dirties());
        if kind.is_access() {
            self.bank.touch(self.set, Touch::hit(way));
        }
        let slot = self.slot(way);
        let cleaned = slot.filter(|_| kind == Kind::Clean);
        *slot = slot
            .filter(|_| kind != Kind::Invalidate)
            .map(|line| Line { dirty: (line.dirty || dirties) && kind != Kind::Clean, ..line });
        self.commit(Response { hit: true, way: Some(way), ..Response::default() }, cleaned);
    }

    fn miss(&mut self) {
        let lines = self.lines(self.set);
        let touch = match lines.iter().position(Option::is_none) {
            Some(way) if self.config.fill == Fill::Invalid => Touch::fill(way),
            _ => Touch::evict(self.bank.victim(self.set)),
        };
        if lines[touch.way].is_none() {
            return self.fill(touch);
        }
        let steps = if self.config.serial_sweep { self.bank.sweep_steps(self.set) } else { 1 };
        (self.phase, self.wait) = (Phase::Victim, steps - 1);
    }

    fn fill(&mut self, touch: Touch) {
        let line = Line { address: self.line_address(), dirty: self.dirties() };
        let former = self.slot(touch.way).replace(line);
        self.bank.touch(self.set, touch);
        let evicted = former.map(|line| line.address);
        self.commit(Response { way: Some(touch.way), evicted, ..Response::default() }, former);
    }

    /// Settles what the request owes memory, once the arrays have changed. `leaving` is the line
    /// that was evicted or cleaned.
    fn commit(&mut self, response: Response, leaving: Option<Line>) {
        let (record, line) = (self.request.record, self.config.geometry.line());
        let is_write = record.kind() == Kind::Write;
        let filled = !response.hit && response.way.is_some();
        if filled && !(is_write && record.size() == line) {
            let kind = if is_write { Kind::Read } else { record.kind() };
            self.owed.push_back(Record::new(kind, self.line_address(), line));
        }
        let dirty = leaving.filter(|line| line.dirty);
        if let Some(Line { address, .. }) = dirty {
            let place = if self.config.writeback_first { 0 } else { self.owed.len() };
            self.owed.insert(place, Record::new(Kind::Write, address, line));
        }
        if is_write && (self.config.write_through || response.way.is_none()) {
            self.owed.push_back(record);
        }
        self.response = Response { writeback: dirty.is_some(), ..response };
        self.phase = Phase::Memory;
    }

    fn dirties(&self) -> bool {
        self.request.record.kind() == Kind::Write && !self.config.write_through
    }

    fn line_address(&self) -> u64 {
        self.config.geometry.line_start(self.request.record.address())
    }

    fn slot(&mut self, way: usize) -> &mut Option<Line> {
        &mut self.lines[self.set * self.config.geometry.ways() + way]
    }

    /// What the controller does in the next cycle.
    pub fn phase(&self) -> Phase {
        self.phase
    }

    /// The request in hand, if there is one.
    pub fn request(&self) -> Option<Request> {
        (self.phase != Phase::Idle).then_some(self.request)
    }

    /// The set of the latest request, or 0 before the first.
    pub fn set(&self) -> usize {
        self.set
    }

    /// The line in each way of `set`.
    pub fn lines(&self, set: usize) -> &[Option<Line>] {
        let ways = self.config.geometry.ways();
        &self.lines[set * ways..][..ways]
    }

    /// The replacement register of `set`.
    pub fn register(&self, set: usize) -> Register {
        self.bank.register(set)
    }

    /// What the controller was built from.
    pub fn config(&self) -> &CacheConfig {
        &self.config
    }
}
