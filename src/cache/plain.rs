//! One cache, an access at a time. This is the plain model: it defines every count.

use super::classify::Classifier;
use super::level::Banks;
use super::store::{Line, Store};
use super::{CacheConfig, Counts, Event, Fill, Level, Log, Logged, MissClasses};
use crate::Error;
use crate::replacement::{Bank, Context, PerSet, Policy, Register, Touch, bank};
use crate::trace::{Kind, Record};

/// One set-associative cache.
pub struct Cache {
    config: CacheConfig,
    store: Store,
    bank: Box<dyn Bank>,
    /// The access in hand.
    pub(super) context: Context,
    /// The address of the latest fetch that [`apply`](Self::apply) was given.
    latest_fetch: u64,
    /// The first victim that was no way of its set.
    stray_victim: Option<usize>,
    /// Whether the level below must hold all that this one does.
    pub(super) above_inclusive: bool,
    pub(super) counts: Counts,
    pub(super) classifier: Option<Box<Classifier>>,
    pub(super) log: Option<Log>,
}

/// What one access did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The set that was accessed.
    pub set: usize,
    /// The way that hit or was filled; none for a write miss that does not allocate.
    pub way: Option<usize>,
    /// Whether the line was present.
    pub hit: bool,
    /// The line that the fill replaced.
    pub evicted: Option<Line>,
    /// The cycles spent on choosing that line.
    pub victim_cycles: u64,
}

impl Cache {
    /// An empty cache with the policy that `config` names.
    ///
    /// [`Opt`](crate::PolicyKind::Opt) needs the whole trace, so only [`run`](crate::run) takes it.
    pub fn new(config: &CacheConfig) -> Result<Self, Error> {
        Self::with_banks(config, &|sets, ways| config.policy.bank(sets, ways))
    }

    /// An empty cache with a policy of your own, which `build` makes for a number of ways.
    pub fn with_policy<P: Policy>(
        config: &CacheConfig,
        build: impl Fn(usize) -> P,
    ) -> Result<Self, Error> {
        Self::with_banks(config, &|_, ways| Ok(bank(PerSet(build(ways)))))
    }

    /// An empty cache whose replacement logic `banks` makes.
    pub(crate) fn with_banks(config: &CacheConfig, banks: Banks) -> Result<Self, Error> {
        let Level { config, .. } = Level::with_banks(config, banks)?;
        let geometry = config.geometry;
        let mut bank = banks(geometry.sets(), geometry.ways())?;
        bank.reset(geometry.sets(), config.seed);
        let twin =
            config.twin().map(|geometry| CacheConfig { geometry, classify: false, ..config });
        let twin = twin.map(|twin| Self::with_banks(&twin, banks)).transpose()?;
        Ok(Self {
            config,
            store: Store::new(geometry),
            bank,
            context: Context::BLANK,
            latest_fetch: 0,
            stray_victim: None,
            above_inclusive: false,
            counts: Counts {
                classes: config.classify.then(MissClasses::default),
                ..Counts::default()
            },
            classifier: twin.map(|twin| Box::new(Classifier::new(twin))),
            log: None,
        })
    }

    /// Serves one record, and hands `below` each read, fetch and write that this causes.
    ///
    /// # Panics
    /// If a policy of your own evicts a way that its set does not have. From
    /// [`try_apply`](Self::try_apply), that is an error.
    pub fn apply(&mut self, record: Record, below: &mut impl FnMut(Record)) {
        if let Err(error @ Error::NoSuchWay { .. }) = self.try_apply(record, below) {
            panic!("{error}");
        }
    }

    /// As [`apply`](Self::apply). After an error the cache is of no further use.
    pub fn try_apply(
        &mut self,
        record: Record,
        below: &mut impl FnMut(Record),
    ) -> Result<(), Error> {
        self.context.pc = record.pc_after(&mut self.latest_fetch);
        self.serve(record, below);
        self.check()
    }

    /// Fails if the policy has named no real way, or an attachment has outgrown the memory.
    /// Whatever steps a cache that may do either must ask this before it trusts the counts.
    #[inline]
    pub(crate) fn check(&self) -> Result<(), Error> {
        if let Some(way) = self.stray_victim {
            return Err(Error::NoSuchWay { way, ways: self.config.geometry.ways() });
        }
        self.classifier.as_deref().map_or(Ok(()), Classifier::check)
    }

    /// Says what the policy is to know of the accesses that follow: their PC, and their next use.
    #[inline]
    pub(crate) fn announce(&mut self, pc: u64, next_use: u64) {
        (self.context.pc, self.context.next_use) = (pc, next_use);
    }

    /// Serves one record, with the PC last [announced](Self::announce).
    #[inline]
    pub(crate) fn serve(&mut self, record: Record, below: &mut impl FnMut(Record)) {
        if record.kind().is_access() {
            for piece in record.pieces(self.config.geometry.line_bits()) {
                self.access(piece, below);
            }
        } else {
            self.maintain(record, below);
        }
    }

    /// Serves a read, write or fetch that lies within one line.
    pub(crate) fn access(&mut self, access: Record, below: &mut impl FnMut(Record)) -> Outcome {
        self.access_as(access, self.config.write_allocate, below)
    }

    /// As [`access`](Self::access), whatever the cache's own rule for a write miss.
    pub(super) fn access_as(
        &mut self,
        access: Record,
        write_allocate: bool,
        below: &mut impl FnMut(Record),
    ) -> Outcome {
        let CacheConfig { geometry, write_through, writeback_first, .. } = self.config;
        let (set, address) = self.begin(access);
        let is_write = access.kind() == Kind::Write;

        let way = self.store.find(set, address);
        let mut outcome = Outcome { set, way, hit: way.is_some(), evicted: None, victim_cycles: 0 };
        let fills = !outcome.hit && (write_allocate || !is_write);
        match way {
            Some(way) => self.bank.touch(Touch::hit(way), &self.context),
            None if fills => outcome = self.fill(),
            None => {}
        }
        if let Some(way) = outcome.way.filter(|_| is_write && !write_through) {
            self.make_dirty(set, way);
        }
        let twin_hit = self
            .twin()
            .is_some_and(|twin| twin.access_as(access, write_allocate, &mut discard).hit);
        self.count(outcome.hit, twin_hit);

        let mut dirty_victim = outcome.evicted.filter(|line| line.dirty);
        if let Some(line) = dirty_victim.take_if(|_| writeback_first || self.above_inclusive) {
            self.write_back(line.address, below);
        }
        let overwrites = is_write && access.size() == geometry.line();
        if fills && (!overwrites || self.above_inclusive) {
            let kind = if is_write { Kind::Read } else { access.kind() };
            self.send(Record::new(kind, address, geometry.line()), below);
        }
        if let Some(line) = dirty_victim {
            self.write_back(line.address, below);
        }
        if is_write && (write_through || outcome.way.is_none()) {
            self.send(access, below);
        }
        outcome
    }

    /// Makes `access` the one in hand. Returns its set, and the address of its line.
    #[inline]
    pub(super) fn begin(&mut self, access: Record) -> (usize, u64) {
        let (geometry, context) = (self.config.geometry, &mut self.context);
        (context.address, context.kind) = (geometry.line_start(access.address()), access.kind());
        context.set = geometry.set_of(access.address());
        (context.set, context.address)
    }

    /// The way that the absent line in hand would fill, and the cycles spent on choosing it.
    #[inline]
    fn choose(&mut self) -> (Touch, u64) {
        let set = self.context.set;
        let touch = match self.config.fill {
            Fill::Invalid => self.store.lowest_invalid(set).map(Touch::fill),
            Fill::Policy => None,
        };
        let mut touch = touch.unwrap_or_else(|| Touch::evict(self.bank.victim(&self.context)));
        if touch.way >= self.config.geometry.ways() {
            self.stray_victim.get_or_insert(std::mem::take(&mut touch.way));
        }
        match self.store.get(set, touch.way) {
            None => (touch, 0),
            Some(_) if self.config.serial_sweep => {
                (touch, self.bank.sweep_steps(set).max(1) as u64)
            }
            Some(_) => (touch, 1),
        }
    }

    /// The cycles that `record`, which lies within one line, would spend on choosing a victim.
    pub(crate) fn victim_cycles(&mut self, record: Record) -> u64 {
        let ((set, address), kind) = (self.begin(record), record.kind());
        let may_fill = kind.is_access() && (self.config.write_allocate || kind != Kind::Write);
        if may_fill && self.store.find(set, address).is_none() { self.choose().1 } else { 0 }
    }

    /// Brings in the absent line in hand, clean. A dirty victim is the caller's to write back.
    pub(super) fn fill(&mut self) -> Outcome {
        let (Context { set, address, .. }, (touch, victim_cycles)) = (self.context, self.choose());
        let evicted = self.store.replace(set, touch.way, Some(address));
        self.bank.touch(touch, &self.context);
        if let Some(line) = evicted {
            self.counts.evictions += 1;
            self.counts.victim_cycles += victim_cycles;
            self.counts.dirty_at_end -= u64::from(line.dirty);
            if let (Some(log), Some(_)) = (&mut self.log, &self.classifier) {
                let (pc, address) = (self.context.pc, line.address);
                log.entries.push(Logged { pc, address, event: Event::Eviction });
            }
        }
        Outcome { set, way: Some(touch.way), hit: false, evicted, victim_cycles }
    }

    #[inline]
    pub(super) fn make_dirty(&mut self, set: usize, way: usize) {
        self.counts.dirty_at_end += u64::from(!self.store.set_dirty(set, way, true));
    }

    /// Empties a way without writing it back. Returns what was there.
    pub(super) fn invalidate(&mut self, set: usize, way: usize) -> Option<Line> {
        let line = self.store.replace(set, way, None)?;
        self.counts.dirty_at_end -= u64::from(line.dirty);
        Some(line)
    }

    /// The fully associative cache that runs beside this one, if misses are classified.
    #[inline]
    pub(super) fn twin(&mut self) -> Option<&mut Self> {
        let twin = &mut self.classifier.as_mut()?.twin;
        twin.announce(self.context.pc, self.context.next_use);
        Some(twin)
    }

    /// Counts the access in hand and, if there is a twin, the class of its miss.
    #[inline]
    pub(super) fn count(&mut self, hit: bool, twin_hit: bool) {
        let (Context { pc, address, kind, .. }, mut class) = (self.context, None);
        self.counts.count_access(kind, hit);
        if let (false, Some(classifier), Some(classes)) =
            (hit, &mut self.classifier, &mut self.counts.classes)
        {
            classes.count(*class.insert(classifier.classify(address, twin_hit)));
        }
        if let Some(log) = self.log.as_mut().filter(|log| log.keeps_hits || !hit) {
            let event = if hit { Event::Hit } else { Event::Miss(class) };
            log.entries.push(Logged { pc, address, event });
        }
    }

    /// Serves a clean or an invalidate.
    #[cold]
    fn maintain(&mut self, record: Record, below: &mut impl FnMut(Record)) {
        let geometry = self.config.geometry;
        if record.size() == 0 {
            let mut from = 0;
            while let Some(slot) = self.store.next_slot(from, record.kind() == Kind::Clean) {
                let (set, way) = (slot / geometry.ways(), slot % geometry.ways());
                self.maintain_way(record.kind(), set, way, below);
                from = slot + 1;
            }
        } else {
            for piece in record.pieces(geometry.line_bits()) {
                if let Some((set, way)) = self.find(piece.address()) {
                    self.maintain_way(record.kind(), set, way, below);
                }
            }
        }
        if let Some(twin) = self.twin() {
            twin.maintain(record, &mut discard);
        }
    }

    /// Cleans or invalidates whichever line is in a way.
    pub(crate) fn maintain_way(
        &mut self,
        kind: Kind,
        set: usize,
        way: usize,
        below: &mut impl FnMut(Record),
    ) {
        let Some(line) = self.store.get(set, way) else { return };
        if kind == Kind::Invalidate {
            self.invalidate(set, way);
        } else if self.store.set_dirty(set, way, false) {
            self.counts.dirty_at_end -= 1;
            self.write_back(line.address, below);
        }
    }

    pub(super) fn write_back(&mut self, address: u64, below: &mut impl FnMut(Record)) {
        self.counts.writebacks += 1;
        self.send(Record::new(Kind::Write, address, self.config.geometry.line()), below);
    }

    pub(super) fn send(&mut self, request: Record, below: &mut impl FnMut(Record)) {
        let counts = &mut self.counts;
        let bytes = if request.kind() == Kind::Write {
            &mut counts.bytes_out
        } else {
            &mut counts.bytes_in
        };
        *bytes += u64::from(request.size());
        counts.requests_below += 1;
        below(request);
    }

    /// The set and way that hold `address`, if it is present.
    pub fn find(&self, address: u64) -> Option<(usize, usize)> {
        let set = self.config.geometry.set_of(address);
        Some((set, self.store.find(set, self.config.geometry.line_start(address))?))
    }

    #[inline]
    pub(crate) fn line(&self, set: usize, way: usize) -> Option<Line> {
        self.store.get(set, way)
    }

    /// The line in each way of `set`.
    pub fn lines(&self, set: usize) -> impl Iterator<Item = Option<Line>> {
        (0..self.config.geometry.ways()).map(move |way| self.store.get(set, way))
    }

    /// The replacement register of `set`.
    pub fn register(&self, set: usize) -> Register {
        self.bank.register(set)
    }

    /// What the cache was built from.
    pub fn config(&self) -> &CacheConfig {
        &self.config
    }

    /// The counts so far.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// Ends a warm-up: the counts return to zero and the contents stay.
    pub fn start_counting(&mut self) {
        self.counts.restart();
    }
}

pub(super) fn discard(_: Record) {}
