//! Holds claims from the theory of paging to every access of a trace.
//!
//! Each such claim is true of every prefix of the requests, from the first of the warm-up on. It can
//! become false only where one of its sides misses, so it is judged after each such access.

use super::sides::{Build, Outcome, Running, Side};
use super::tile::{TILE, Tile};
use super::{Check, Place, Verdict};
use crate::Error;
use crate::cache::{CacheConfig, Counts, Geometry};
use crate::replacement::PolicyKind;
use crate::replay::{Input, Sink};
use crate::text::plural;
use crate::trace::{Kind, Pieces, Record};

/// The user's cache, from which each claim takes the hardware that it needs.
#[derive(Clone, Copy)]
pub(super) struct Bench<'a> {
    pub(super) cache: CacheConfig,
    /// For the claims that hold of any policy.
    pub(super) policies: &'a [PolicyKind],
    pub(super) build: Build<'a>,
}

impl Bench<'_> {
    pub(super) fn hardware(&self, policy: PolicyKind, geometry: Geometry) -> Side {
        Side::Hardware(CacheConfig { policy, geometry, ..self.cache.sets_alone() })
    }
}

/// One access, as a claim sees it. The lists have an entry for each of its sides.
pub(super) struct Step<'a> {
    pub(super) set: usize,
    pub(super) outcomes: &'a [Outcome],
    /// Up to and including this access.
    pub(super) misses: &'a [u64],
}

pub(super) trait Claim: Send {
    fn sides(&self, bench: Bench<'_>) -> Vec<Side>;

    /// Says what is wrong if the claim is now false.
    fn judge(&mut self, step: Step<'_>) -> Result<(), String>;

    /// What has been counted, given each side's misses.
    fn numbers(&self, misses: &[u64]) -> Vec<(String, u64)>;
}

/// A claim and how it has fared so far.
struct Watched {
    check: Check,
    claim: Box<dyn Claim>,
    /// The place of each of its sides in the watch, and each one's misses.
    sides: Vec<usize>,
    misses: Vec<u64>,
}

/// Claims that share their sides.
pub(super) struct Watch {
    cache: CacheConfig,
    claims: Vec<Watched>,
    sides: Vec<Running>,
    tile: Tile,
    /// Those before the tile.
    accesses: u64,
    /// Its hardware goes on when the claims have ended.
    is_lent: bool,
}

impl Watch {
    pub(super) fn new(cache: CacheConfig) -> Self {
        let tile = Tile::new(cache.geometry);
        Self { cache, claims: Vec::new(), sides: Vec::new(), tile, accesses: 0, is_lent: false }
    }

    /// Takes on a `claim`, which is to settle `check`.
    pub(super) fn add(
        &mut self,
        check: Check,
        claim: Box<dyn Claim>,
        bench: Bench<'_>,
    ) -> Result<(), Error> {
        let mut sides = Vec::new();
        for side in claim.sides(bench) {
            let known = self.sides.iter().position(|running| running.side == side);
            sides.push(known.unwrap_or(self.sides.len()));
            if known.is_none() {
                self.sides.push(Running::new(side, bench.build)?);
            }
        }
        self.claims.push(Watched { check, claim, misses: vec![0; sides.len()], sides });
        Ok(())
    }

    /// Whether it has this very cache, whose [`counts`](Self::counts) it then keeps for all the trace.
    pub(super) fn lend(&mut self, cache: &CacheConfig) -> bool {
        let has = self.counts(cache).is_some() && !cache.assumptions().needs_pcs;
        self.is_lent |= has;
        has
    }

    pub(super) fn counts(&mut self, cache: &CacheConfig) -> Option<Counts> {
        let running = self.sides.iter_mut().find(|it| it.side == Side::Hardware(*cache));
        Some(running?.cache()?.counts())
    }

    pub(super) fn checks(&self) -> impl Iterator<Item = Check> {
        let counted =
            |it: &Watched| Check { numbers: it.claim.numbers(&it.misses), ..it.check.clone() };
        self.claims.iter().map(counted)
    }

    fn goes_on(&self) -> bool {
        self.claims.iter().any(|it| it.check.verdict == Verdict::Holds)
    }

    /// Takes cleans, invalidates and accesses to one line.
    fn pieces(&mut self, mut pieces: &[Record]) {
        while !pieces.is_empty() {
            let ends_claims =
                if self.cache.write_allocate || !self.goes_on() { None } else { Some(Kind::Write) };
            let usual = pieces.iter().take(TILE - self.tile.accesses.len());
            let usual = usual
                .take_while(|it| it.kind().is_access() & (Some(it.kind()) != ends_claims))
                .count();
            self.tile.accesses.extend_from_slice(&pieces[..usual]);
            pieces = &pieces[usual..];
            match pieces.first() {
                _ if self.tile.accesses.len() == TILE => self.flush(),
                Some(write) if write.kind().is_access() => self.end("writes that do not allocate"),
                _ => pieces.split_off_first().into_iter().for_each(|&it| self.maintain(it)),
            }
        }
    }

    /// Serves and judges the tile, and empties it.
    fn flush(&mut self) {
        let goes_on = self.goes_on();
        self.tile.prepare(self.sides.iter().any(|it| it.side.is_in_sets()));
        for side in &mut self.sides {
            if goes_on || self.is_lent && side.cache().is_some() {
                side.serve(&self.tile);
            }
        }
        for watched in self.claims.iter_mut().filter(|it| it.check.verdict == Verdict::Holds) {
            let set_of = |at: usize| self.cache.geometry.set_of(self.tile.accesses[at].address());
            if let Err((at, why)) = watched.judge(&self.sides, set_of) {
                let (index, access) = (self.accesses + at as u64, self.tile.accesses[at]);
                let at = Some(Place { index, access, set: set_of(at) });
                watched.check.verdict = Verdict::Fails { why, at };
            }
        }
        self.accesses += self.tile.accesses.len() as u64;
        self.tile.accesses.clear();
    }

    /// Ends the claims that still hold, since the trace has come to `what`.
    #[cold]
    fn end(&mut self, what: &str) {
        if self.goes_on() {
            self.flush();
            let held = plural(self.accesses, "access");
            let why = format!("paging has no {what}; it held for the {held} before the first");
            for it in self.claims.iter_mut().filter(|it| it.check.verdict == Verdict::Holds) {
                it.check.verdict = Verdict::DoesNotApply(why.clone());
            }
        }
    }

    #[cold]
    fn maintain(&mut self, record: Record) {
        if record.kind() == Kind::Invalidate {
            self.end("invalidates");
        }
        // A clean changes no hit or miss.
        if self.is_lent {
            self.flush();
            let caches = self.sides.iter_mut().filter_map(Running::cache);
            caches.for_each(|cache| cache.serve(record, &mut |_| {}));
        }
    }
}

impl Watched {
    /// Judges the tile that `all` the sides have served, up to the place of the first fault.
    fn judge(
        &mut self,
        all: &[Running],
        set_of: impl Fn(usize) -> usize,
    ) -> Result<(), (usize, String)> {
        let mut outcomes = Vec::new();
        for word in 0..TILE / 64 {
            let mut places = self.sides.iter().fold(0, |any, &side| any | all[side].missed[word]);
            while places != 0 {
                let at = 64 * word + places.trailing_zeros() as usize;
                places &= places - 1;
                outcomes.clear();
                outcomes.extend(self.sides.iter().map(|&side| all[side].outcome(at)));
                for (misses, &outcome) in self.misses.iter_mut().zip(&outcomes) {
                    *misses += u64::from(outcome != Outcome::Hit);
                }
                let step = Step { set: set_of(at), outcomes: &outcomes, misses: &self.misses };
                self.claim.judge(step).map_err(|why| (at, why))?;
            }
        }
        Ok(())
    }
}

impl Sink for Watch {
    fn take(&mut self, input: Input) -> Result<(), Error> {
        if !self.is_lent && !self.goes_on() {
            return Ok(());
        }
        let mut pieces = Pieces::new(self.cache.geometry.line_bits());
        input.for_each_block(|records, _| pieces.cut(records, |it| self.pieces(it)));
        self.flush();
        self.sides.iter_mut().filter_map(Running::cache).try_for_each(|cache| cache.check())
    }

    fn start_counting(&mut self) {
        self.sides.iter_mut().filter_map(Running::cache).for_each(|cache| cache.start_counting());
    }
}
