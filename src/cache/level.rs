//! One cache, an access at a time. This is the plain model: it defines every count.

use foldhash::HashSet;

use super::store::{Line, Store};
use super::{CacheConfig, Counts, Fill, MissClasses};
use crate::Error;
use crate::limits;
use crate::replacement::{Bank, Policy, Register, Registers, Touch};
use crate::trace::{Kind, Record};

/// One set-associative cache.
pub struct Cache {
    config: CacheConfig,
    store: Store,
    bank: Box<dyn Bank>,
    pub(super) counts: Counts,
    classifier: Option<Box<Classifier>>,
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

/// What tells the three classes of miss apart.
struct Classifier {
    fully_associative: Cache,
    seen: HashSet<u64>,
}

impl Cache {
    /// An empty cache with the policy that `config` names.
    ///
    /// [`Opt`](crate::PolicyKind::Opt) needs the whole trace, so only [`run`](crate::run) takes it.
    pub fn new(config: &CacheConfig) -> Result<Self, Error> {
        Self::with_banks(config, &mut |sets, ways| {
            config.policy.bank(sets, ways, config.seed).ok_or(Error::NeedsFuture)
        })
    }

    /// An empty cache with a policy of your own, which `build` makes for a number of ways.
    pub fn with_policy<P: Policy>(
        config: &CacheConfig,
        build: impl Fn(usize) -> P,
    ) -> Result<Self, Error> {
        Self::with_banks(config, &mut |sets, ways| {
            Ok(Box::new(Registers::new(build(ways), sets, config.seed)))
        })
    }

    /// An empty cache whose replacement logic `bank` makes for a number of sets and ways.
    pub(crate) fn with_banks(
        config: &CacheConfig,
        bank: &mut dyn FnMut(usize, usize) -> Result<Box<dyn Bank>, Error>,
    ) -> Result<Self, Error> {
        limits::check_memory("the cache", config.memory())?;
        let geometry = config.geometry;
        let mut cache = Self {
            config: *config,
            store: Store::new(geometry),
            bank: bank(geometry.sets(), geometry.ways())?,
            counts: Counts::default(),
            classifier: None,
        };
        if config.classify {
            let twin =
                CacheConfig { geometry: geometry.fully_associative(), classify: false, ..*config };
            let fully_associative = Self::with_banks(&twin, bank)?;
            cache.classifier =
                Some(Box::new(Classifier { fully_associative, seen: HashSet::default() }));
            cache.counts.classes = Some(MissClasses::default());
        }
        Ok(cache)
    }

    /// Serves one record, and hands `below` each read, fetch and write that this causes.
    pub fn apply(&mut self, record: Record, below: &mut impl FnMut(Record)) {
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
        self.serve(access, self.config.write_allocate, below)
    }

    pub(super) fn serve(
        &mut self,
        access: Record,
        write_allocate: bool,
        below: &mut impl FnMut(Record),
    ) -> Outcome {
        let CacheConfig { geometry, write_through, writeback_first, .. } = self.config;
        let address = geometry.line_start(access.address());
        let set = geometry.set_of(address);
        let is_write = access.kind() == Kind::Write;

        let way = self.store.find(set, address);
        let mut outcome = Outcome { set, way, hit: way.is_some(), evicted: None, victim_cycles: 0 };
        let fills = !outcome.hit && (write_allocate || !is_write);
        match way {
            Some(way) => self.bank.touch(set, Touch::hit(way)),
            None if fills => outcome = self.fill(address),
            None => {}
        }
        if let Some(way) = outcome.way.filter(|_| is_write && !write_through) {
            self.make_dirty(set, way);
        }
        let twin_hit =
            self.twin().is_some_and(|twin| twin.serve(access, write_allocate, &mut discard).hit);
        self.count(access, outcome.hit, twin_hit);

        let mut dirty_victim = outcome.evicted.filter(|line| line.dirty);
        if let Some(line) = dirty_victim.take_if(|_| writeback_first) {
            self.write_back(line.address, below);
        }
        if fills && !(is_write && access.size() == geometry.line()) {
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

    /// Brings in the absent line at `address`, clean. A dirty victim is the caller's to write back.
    pub(super) fn fill(&mut self, address: u64) -> Outcome {
        let set = self.config.geometry.set_of(address);
        let touch = match self.config.fill {
            Fill::Invalid => self.store.lowest_invalid(set).map(Touch::fill),
            Fill::Policy => None,
        };
        let touch = touch.unwrap_or_else(|| Touch::evict(self.bank.victim(set)));
        let evicted = self.store.replace(set, touch.way, Some(address));
        let victim_cycles = match evicted {
            None => 0,
            Some(_) if self.config.serial_sweep => self.bank.sweep_steps(set) as u64,
            Some(_) => 1,
        };
        self.bank.touch(set, touch);
        if let Some(line) = evicted {
            self.counts.evictions += 1;
            self.counts.victim_cycles += victim_cycles;
            self.counts.dirty_at_end -= u64::from(line.dirty);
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
        self.classifier.as_mut().map(|classifier| &mut classifier.fully_associative)
    }

    /// Counts an access and, if there is a twin, the class of its miss.
    #[inline]
    pub(super) fn count(&mut self, access: Record, hit: bool, twin_hit: bool) {
        self.counts.count_access(access.kind(), hit);
        if let (false, Some(classifier), Some(classes)) =
            (hit, &mut self.classifier, &mut self.counts.classes)
        {
            let first = classifier.seen.insert(self.config.geometry.line_start(access.address()));
            *match (twin_hit, first) {
                (true, _) => &mut classes.conflict,
                (false, true) => &mut classes.compulsory,
                (false, false) => &mut classes.capacity,
            } += 1;
        }
    }

    /// Serves a clean or an invalidate.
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

    fn maintain_way(&mut self, kind: Kind, set: usize, way: usize, below: &mut impl FnMut(Record)) {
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
