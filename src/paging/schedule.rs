//! Eviction schedules, and the proof by exchange that farthest-in-future is optimal.
//!
//! A schedule says, for each request, which pages leave and which then come in. Its cost is the
//! pages that it loads.
//!
//! ```
//! use setway::paging::{Sequence, schedule};
//!
//! let sequence = Sequence::parse("a b c d b c a d b", "")?;
//! let review = schedule::review(&sequence, 3, "a b c d c d b - -", "- - - c d b c - -")?;
//! assert_eq!((review.given.loads, review.is_reduced, review.opt_loads), (7, false, 5));
//! # Ok::<(), setway::paging::PagingError>(())
//! ```

use foldhash::HashSet;
use serde::Serialize;

use super::names::{COMMAS, NONE, Names, words};
use super::{PagingError, PagingPolicy, Sequence};
use crate::text::plural;

/// The longest sequence for which the exchanges are worked, since each is a whole schedule.
pub const MOST_EXCHANGED_REQUESTS: usize = 1000;

/// A valid schedule, and the better ones that follow from it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Review {
    /// The frames.
    pub frames: usize,
    /// The requests.
    pub requests: Vec<String>,
    /// The schedule as it was given.
    pub given: Schedule,
    /// Whether it loads a page only when that page is requested and absent.
    pub is_reduced: bool,
    /// The first step, from 1, at which it loads any other.
    pub first_unreduced_step: Option<usize>,
    /// The schedule with each load put off until it is needed. It loads no more.
    pub reduced: Schedule,
    /// The changes that turn that into farthest-in-future; none is worked for more than
    /// [`MOST_EXCHANGED_REQUESTS`] requests.
    pub exchanges: Option<Vec<Exchange>>,
    /// The loads of farthest-in-future.
    pub opt_loads: usize,
}

/// What leaves and what comes in, for each request.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Schedule {
    /// The pages loaded in all: the cost.
    pub loads: usize,
    /// The pages evicted in all.
    pub evictions: usize,
    /// For each step, the pages that come in.
    pub load: Vec<Vec<String>>,
    /// For each step, the pages that leave before those.
    pub evict: Vec<Vec<String>>,
}

/// One change that makes a schedule agree with farthest-in-future for longer, at no more cost.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Exchange {
    /// The first step, from 1, at which the two differed.
    pub step: usize,
    /// The page that the schedule evicted there.
    pub kept: String,
    /// The page that it now evicts, whose next request is no sooner.
    pub evicted: String,
    /// The schedule after the change.
    pub schedule: Schedule,
}

/// What one step does, evictions first.
#[derive(Clone, Default)]
struct Change {
    evict: Vec<u64>,
    load: Vec<u64>,
}

/// Checks that a schedule serves `sequence` with `frames` frames, reduces it, and improves it.
///
/// `load` and `evict` have an entry for each request: a page, several joined by `+`, or `-`.
pub fn review(
    sequence: &Sequence,
    frames: usize,
    load: &str,
    evict: &str,
) -> Result<Review, PagingError> {
    super::check_frames(frames, sequence.initial.len())?;
    // A schedule may load pages that are never requested.
    let mut sequence = sequence.clone();
    let load = read_row(load, "load", "load at step", &mut sequence)?;
    let evict = read_row(evict, "evict", "eviction at step", &mut sequence)?;
    let given: Vec<_> =
        evict.into_iter().zip(load).map(|(evict, load)| Change { evict, load }).collect();
    let problem = Problem { sequence: &sequence, frames };
    problem.check(&given)?;

    let on_demand = |(change, page): (&Change, &u64)| {
        change.load.is_empty() || (change.load == [*page] && !change.evict.contains(page))
    };
    let unreduced = given.iter().zip(&sequence.requests).position(|step| !on_demand(step));
    let reduced = problem.follow(&given, None);
    let farthest = problem.farthest_in_future();
    Ok(Review {
        frames,
        requests: sequence.names.names(&sequence.requests),
        given: problem.named(&given),
        is_reduced: unreduced.is_none(),
        first_unreduced_step: unreduced.map(|index| index + 1),
        reduced: problem.named(&reduced),
        exchanges: (sequence.len() <= MOST_EXCHANGED_REQUESTS)
            .then(|| problem.exchanges(reduced, &farthest)),
        opt_loads: farthest.iter().map(|change| change.load.len()).sum(),
    })
}

/// Splits a schedule's text into its `load` and `evict` rows. Each line starts with one of those
/// words, and a row may go on over several lines.
pub fn rows(text: &str) -> Result<[String; 2], PagingError> {
    let mut rows = [String::new(), String::new()];
    for (index, line) in text.replace("\r\n", "\n").split(['\n', '\r']).enumerate() {
        let line = line.split('#').next().unwrap_or(line).trim();
        let is_gap = |c: char| c == ':' || COMMAS.contains(&c) || c.is_whitespace();
        let (label, entries) = line.split_once(is_gap).unwrap_or((line, ""));
        let row = match label.trim_matches('"').to_lowercase().as_str() {
            "" if entries.chars().all(is_gap) => continue,
            "load" => &mut rows[0],
            "evict" => &mut rows[1],
            _ => {
                let label: String = label.chars().take(24).collect();
                let cause = format!("found {label:?}, expected \"load\" or \"evict\"");
                return Err(PagingError::entry("line", index, cause));
            }
        };
        row.extend([entries, "\n"]);
    }
    Ok(rows)
}

fn read_row(
    text: &str,
    row: &str,
    place: &'static str,
    sequence: &mut Sequence,
) -> Result<Vec<Vec<u64>>, PagingError> {
    let (entries, requests) = (words(text, place)?, sequence.len());
    if entries.len() != requests {
        let cause = format!(
            "the {row} row has {} for {}; write - where nothing happens",
            plural(entries.len() as u64, "step"),
            plural(requests as u64, "request"),
        );
        return Err(PagingError::entry("step", entries.len().min(requests), cause));
    }
    let read = |(index, entry)| {
        read_entry(entry, &mut sequence.names).ok_or_else(|| {
            PagingError::entry(place, index, format!("found {entry:?}, expected a page, a+b or -"))
        })
    };
    entries.into_iter().enumerate().map(read).collect()
}

fn read_entry(entry: &str, names: &mut Names) -> Option<Vec<u64>> {
    if entry == NONE {
        return Some(Vec::new());
    }
    let whole = names.find(entry).map(|page| vec![page]);
    let page = |name: &str| (!name.is_empty() && name != NONE).then(|| names.number(name));
    whole.or_else(|| entry.split('+').map(page).collect())
}

struct Problem<'a> {
    sequence: &'a Sequence,
    frames: usize,
}

impl Problem<'_> {
    fn initial(&self) -> HashSet<u64> {
        self.sequence.initial.iter().copied().collect()
    }

    fn check(&self, schedule: &[Change]) -> Result<(), PagingError> {
        let mut held = self.initial();
        for (index, (change, request)) in schedule.iter().zip(&self.sequence.requests).enumerate() {
            let refuse = |before: &str, page: &u64, after: &str| {
                let cause = format!("{before} {}{after}", self.sequence.names.name(*page));
                Err(PagingError::entry("step", index, cause))
            };
            if let Some(page) = change.evict.iter().find(|&page| !held.remove(page)) {
                return refuse("the schedule evicts", page, ", which is not in memory");
            }
            for page in &change.load {
                if !held.insert(*page) {
                    return refuse("the schedule loads", page, ", which is already in memory");
                }
                if held.len() > self.frames {
                    return refuse("no frame is free for", page, "; evict a page in this step");
                }
            }
            if !held.contains(request) {
                return refuse("the request is for", request, ", which is not in memory");
            }
        }
        Ok(())
    }

    /// The demand schedule that follows `leader` as lazily as it can: when it must evict, it takes
    /// a page that the leader has let go, the latest first. So each of its loads matches an earlier
    /// one of the leader's. `departure` is a step and the page to evict there regardless.
    fn follow(&self, leader: &[Change], departure: Option<(usize, u64)>) -> Vec<Change> {
        let (mut held, mut leader_holds) = (self.initial(), self.initial());
        let mut let_go = Vec::new();
        let step = |(index, (change, &request)): (usize, (&Change, &u64))| {
            change.evict.iter().for_each(|page| _ = leader_holds.remove(page));
            leader_holds.extend(&change.load);
            let_go.extend(&change.evict);
            if !held.insert(request) {
                return Change::default();
            }
            let mut evict = Vec::new();
            while held.len() > self.frames {
                let page = match departure {
                    Some((at, page)) if at == index => page,
                    _ => std::iter::from_fn(|| let_go.pop())
                        .find(|page| !leader_holds.contains(page))
                        .expect("the leader holds fewer pages"),
                };
                evict.extend(held.take(&page));
            }
            Change { evict, load: vec![request] }
        };
        leader.iter().zip(&self.sequence.requests).enumerate().map(step).collect()
    }

    fn farthest_in_future(&self) -> Vec<Change> {
        let mut pager = self.sequence.pager(PagingPolicy::Opt, self.frames, 0);
        let step = |&page: &u64| {
            let served = pager.request(page);
            Change {
                evict: served.evicted.to_vec(),
                load: Vec::from_iter((!served.hit).then_some(page)),
            }
        };
        self.sequence.requests.iter().map(step).collect()
    }

    /// Two demand schedules first differ in a victim. Taking farthest-in-future's, and following
    /// the old schedule from there, saves a load on the page kept before it costs one.
    fn exchanges(&self, mut schedule: Vec<Change>, farthest: &[Change]) -> Vec<Exchange> {
        let mut exchanges = Vec::new();
        for (index, better) in farthest.iter().enumerate() {
            if schedule[index].evict != better.evict {
                let kept = self.sequence.names.name(schedule[index].evict[0]);
                let evicted = self.sequence.names.name(better.evict[0]);
                schedule = self.follow(&schedule, Some((index, better.evict[0])));
                exchanges.push(Exchange {
                    step: index + 1,
                    kept,
                    evicted,
                    schedule: self.named(&schedule),
                });
            }
        }
        exchanges
    }

    fn named(&self, schedule: &[Change]) -> Schedule {
        let names = &self.sequence.names;
        let load: Vec<_> = schedule.iter().map(|change| names.names(&change.load)).collect();
        let evict: Vec<_> = schedule.iter().map(|change| names.names(&change.evict)).collect();
        let total = |row: &[Vec<String>]| row.iter().map(Vec::len).sum();
        Schedule { loads: total(&load), evictions: total(&evict), load, evict }
    }
}
