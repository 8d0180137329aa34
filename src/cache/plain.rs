//! One cache, an access at a time. This is the plain model: it defines every count.

use super::classify::Classifier;
use super::level::Banks;
use super::store::{Line, Store};
use super::sub_blocks::{SubBlock, SubBlocks};
use super::victims::Victims;
use super::{CacheConfig, Counts, Event, Fill, Level, Log, Logged, MissClasses, Outcome};
use crate::Error;
use crate::prefetch::{Demand, Prefetcher};
use crate::replacement::{Bank, Context, PerSet, Policy, Register, Touch, bank};
use crate::trace::{Kind, Record};

/// One set-associative cache.
pub struct Cache {
    pub(super) config: CacheConfig,
    pub(super) store: Store,
    pub(super) bank: Box<dyn Bank>,
    pub(super) victims: Victims,
    pub(super) sub_blocks: Option<SubBlocks>,
    prefetcher: Option<Box<dyn Prefetcher>>,
    /// The access in hand.
    pub(super) context: Context,
    /// The address of the latest fetch that [`apply`](Self::apply) was given.
    pub(super) latest_fetch: u64,
    /// The first victim that was no way of its set.
    pub(super) stray_victim: Option<usize>,
    /// Whether the level below must hold all that this one does.
    pub(super) above_inclusive: bool,
    pub(super) counts: Counts,
    pub(super) classifier: Option<Box<Classifier>>,
    pub(super) log: Option<Log>,
}

/// Who asks for an access.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Demand { write_allocate: bool },
    Prefetch,
}

impl Cache {
    /// An empty cache with the policy that `config` names.
    ///
    /// [`Opt`](crate::PolicyKind::Opt) needs the whole trace, so only [`run`](crate::run) takes it.
    pub fn new(config: &CacheConfig) -> Result<Self, Error> {
        Self::with_banks(config, &|sets, ways| {
            let (policy, setting) = config.policy_in(sets, ways);
            policy.bank(setting)
        })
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
        let bare = CacheConfig { classify: false, victims: 0, prefetch: None, ..config };
        let policy = config.policy.at_ways(geometry.lines());
        let twin = config.twin().map(|geometry| CacheConfig { geometry, policy, ..bare });
        let twin = twin.map(|twin| Self::with_banks(&twin, banks)).transpose()?;
        Ok(Self {
            config,
            store: Store::new(geometry),
            bank,
            victims: Victims::new(config.victims),
            sub_blocks: config.tracks_sub_blocks().then(|| SubBlocks::new(&config)),
            prefetcher: config.prefetcher(),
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
                if let Some(prefetch) = self.access(piece, below).prefetch {
                    self.prefetch(prefetch, below);
                }
            }
        } else {
            self.maintain(record, below);
        }
    }

    /// Serves a read, write or fetch that lies within one line, but not the prefetch that it starts.
    pub(crate) fn access(&mut self, access: Record, below: &mut impl FnMut(Record)) -> Outcome {
        self.access_as(access, Origin::Demand { write_allocate: self.config.write_allocate }, below)
    }

    /// Serves the prefetch that an access has started.
    pub(crate) fn prefetch(&mut self, prefetch: Record, below: &mut impl FnMut(Record)) -> Outcome {
        self.access_as(prefetch, Origin::Prefetch, below)
    }

    /// Serves either, whatever the cache's own rule for a write miss.
    pub(super) fn access_as(
        &mut self,
        access: Record,
        origin: Origin,
        below: &mut impl FnMut(Record),
    ) -> Outcome {
        let CacheConfig { write_through, writeback_first, .. } = self.config;
        let (set, address) = self.begin(access);
        let is_write = access.kind() == Kind::Write;
        let allocates = !is_write || origin != Origin::Demand { write_allocate: false };

        let mut outcome = Outcome::lookup(set, self.store.find(set, address));
        match outcome.way {
            Some(way) => self.bank.touch(Touch::hit(way), &self.context),
            None if allocates || self.victims.find(address).is_some() => outcome = self.fill(),
            None => {}
        }
        if let Some(way) = outcome.way.filter(|_| is_write && !write_through) {
            self.make_dirty(set, way);
        }
        if self.sub_blocks.is_some() {
            self.cover(access, origin, &mut outcome);
        }
        let twin_hit =
            self.twin().is_some_and(|twin| twin.access_as(access, origin, &mut discard).hit);
        if origin == Origin::Prefetch {
            self.count_prefetch(access, outcome.hit);
        } else {
            outcome.victim_cycles += u64::from(outcome.victim_hit);
            self.count(access, &outcome, twin_hit);
        }

        let mut dirty_victim = outcome.left.filter(|line| line.dirty);
        if let Some(line) = dirty_victim.take_if(|_| writeback_first || self.above_inclusive) {
            self.write_back(line.address, below);
        }
        if !outcome.hit && !outcome.victim_hit && allocates {
            let covered = access.rounded(self.config.sub_block_bits());
            if !is_write || access != covered || self.above_inclusive {
                let kind = if is_write { Kind::Read } else { access.kind() };
                self.send(Record::new(kind, covered.address(), covered.size()), below);
            }
        }
        if let Some(line) = dirty_victim {
            self.write_back(line.address, below);
        }
        if is_write && (write_through || outcome.way.is_none()) {
            self.send(access, below);
        }
        outcome
    }

    /// Marks the sub-blocks of an access whose line has been looked up. They settle whether it
    /// hit, and what the prefetcher makes of it.
    fn cover(&mut self, access: Record, origin: Origin, outcome: &mut Outcome) {
        let (Some(sub_blocks), Some(way)) = (&mut self.sub_blocks, outcome.way) else { return };
        let (kind, slot) = (access.kind(), outcome.set * self.config.geometry.ways() + way);
        let state = match origin {
            Origin::Prefetch => SubBlock::Prefetched,
            _ if kind == Kind::Write && !self.config.write_through => SubBlock::Dirty,
            _ => SubBlock::Used,
        };
        let found = sub_blocks.cover(slot, access, state);
        outcome.hit = found.all_valid;
        if let Some(prefetcher) = self.prefetcher.as_mut().filter(|_| origin != Origin::Prefetch) {
            let (hit, is_reuse, pc) = (found.all_valid, found.any_used, self.context.pc);
            self.counts.useful_prefetches += if hit { found.prefetched } else { 0 };
            let demand = Demand { address: access.address(), kind, pc, hit, is_reuse };
            let target = if kind == Kind::Write { None } else { prefetcher.observe(demand) };
            let bits = self.config.sub_block_bits();
            outcome.prefetch = target.map(|target| Record::new(kind, target, 1).rounded(bits));
        }
    }

    /// Makes `access` the one in hand. Returns its set, and the address of its line.
    #[inline]
    pub(super) fn begin(&mut self, access: Record) -> (usize, u64) {
        self.context = self.context_of(access);
        (self.context.set, self.context.address)
    }

    /// What the policy would be told of `access`.
    #[inline]
    fn context_of(&self, access: Record) -> Context {
        let CacheConfig { geometry, fill, .. } = self.config;
        let (set, address) =
            (geometry.set_of(access.address()), geometry.line_start(access.address()));
        let has_invalid_way = fill == Fill::Invalid && !self.store.is_full(set);
        Context { set, address, kind: access.kind(), has_invalid_way, ..self.context }
    }

    #[inline]
    pub(super) fn make_dirty(&mut self, set: usize, way: usize) {
        self.counts.dirty_at_end += u64::from(!self.store.set_dirty(set, way, true));
    }

    /// The fully associative cache that runs beside this one, if misses are classified.
    #[inline]
    pub(super) fn twin(&mut self) -> Option<&mut Self> {
        let twin = &mut self.classifier.as_mut()?.twin;
        twin.announce(self.context.pc, self.context.next_use);
        Some(twin)
    }

    /// Counts `access`, which is in hand, and, if there is a twin, the class of its miss.
    #[inline]
    pub(super) fn count(&mut self, access: Record, outcome: &Outcome, twin_hit: bool) {
        let (Context { pc, address, kind, .. }, mut class) = (self.context, None);
        let Outcome { hit, line_hit, victim_hit, .. } = *outcome;
        self.counts.count_access(kind, hit);
        if !hit {
            self.counts.sub_block_misses += u64::from(line_hit);
            self.counts.victim_hits += u64::from(victim_hit);
            self.counts.victim_cycles += u64::from(victim_hit);
            if let (Some(classifier), Some(classes)) =
                (&mut self.classifier, &mut self.counts.classes)
            {
                classes.count(*class.insert(classifier.classify(access, twin_hit)));
            }
        }
        if let Some(log) = self.log.as_mut().filter(|log| log.keeps_hits || !hit) {
            let event = if hit { Event::Hit } else { Event::Miss(class) };
            log.entries.push(Logged { pc, address, event });
        }
    }

    fn count_prefetch(&mut self, prefetch: Record, hit: bool) {
        self.counts.prefetches += 1;
        self.counts.prefetch_misses += u64::from(!hit);
        self.classifier.iter_mut().for_each(|it| _ = it.see(prefetch));
    }

    /// Writes back the line at `address`. With sub-blocks, it is the one that was last released.
    pub(super) fn write_back(&mut self, address: u64, below: &mut impl FnMut(Record)) {
        self.counts.writebacks += 1;
        match self.divided() {
            Some(it) => it.write_backs(address).into_iter().for_each(|run| self.send(run, below)),
            None => {
                self.send(Record::new(Kind::Write, address, self.config.geometry.line()), below)
            }
        }
    }

    /// The sub-blocks, if a line has several.
    #[inline]
    fn divided(&self) -> Option<&SubBlocks> {
        self.sub_blocks.as_ref().filter(|_| self.config.sub_blocks() > 1)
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

    /// Whether the line of `address` is in a set or in the victim cache.
    pub(super) fn holds(&self, address: u64) -> bool {
        let line = self.config.geometry.line_start(address);
        self.find(address).is_some() || self.victims.find(line).is_some()
    }

    /// The sub-blocks of the line in a way. There are none unless the cache tracks them.
    pub(crate) fn sub_blocks(&self, set: usize, way: usize) -> &[SubBlock] {
        self.sub_blocks.as_ref().map_or(&[], |it| it.of(set * self.config.geometry.ways() + way))
    }

    /// The lines of the victim cache, the first to enter first.
    pub(crate) fn victims(&self) -> Vec<Line> {
        self.victims.lines.iter().copied().collect()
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

    /// The policy's shared registers, as they bear on `access`.
    pub(crate) fn shared_register(&self, access: Record) -> Register {
        self.bank.shared_register(&self.context_of(access))
    }

    /// What those would make of a fill by `access`, in a sentence.
    pub(crate) fn explain_fill(&self, access: Record) -> Option<String> {
        self.bank.explain_fill(&self.context_of(access))
    }

    /// What the cache was built from.
    pub fn config(&self) -> &CacheConfig {
        &self.config
    }

    /// The counts so far.
    pub fn counts(&self) -> Counts {
        let whole_lines = self.counts.dirty_at_end << self.config.geometry.line_bits();
        let dirty_bytes_at_end = self.divided().map_or(whole_lines, SubBlocks::dirty_bytes);
        Counts { dirty_bytes_at_end, ..self.counts }
    }

    /// Ends a warm-up: the counts return to zero and the contents stay.
    pub fn start_counting(&mut self) {
        self.counts.restart();
    }
}

pub(super) fn discard(_: Record) {}
