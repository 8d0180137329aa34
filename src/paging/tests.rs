//! The abstract policies and schedules against known answers, exhaustive search and the theorems.

use proptest::prelude::*;

use super::PagingPolicy::*;
use super::*;
use crate::testing::seeded;

const ANOMALY: &str = "1 2 3 4 1 2 5 1 2 3 4 5";

fn run(policy: PagingPolicy, frames: usize, initial: &str, requests: &str) -> PolicyRun {
    let sequence = Sequence::parse(requests, initial).unwrap();
    analyse(&sequence, &[policy], &Settings::new(frames)).unwrap().runs.remove(0)
}

/// Each eviction as its step and its pages, such as `4:c`.
fn evictions(run: &PolicyRun) -> String {
    let steps = (1..).zip(run.steps.as_ref().unwrap()).filter(|(_, step)| !step.evicted.is_empty());
    let words: Vec<_> =
        steps.map(|(number, step)| format!("{number}:{}", step.evicted.concat())).collect();
    words.join(" ")
}

fn numbered(requests: impl IntoIterator<Item = u64>, initial: u64) -> Sequence {
    let text = |pages: Vec<u64>| format!("{pages:?}");
    Sequence::parse(&text(requests.into_iter().collect()), &text((0..initial).collect())).unwrap()
}

#[test]
fn only_fifo_shows_beladys_anomaly() {
    let sequence = Sequence::parse(ANOMALY, "").unwrap();
    let points = misses_by_frames(&sequence, &[Fifo, Lru, Opt], &[1, 2, 3, 4, 5], 0).unwrap();
    let misses: Vec<u64> = points.iter().map(|point| point.misses).collect();
    assert_eq!(misses, [12, 12, 9, 10, 5, 12, 12, 10, 8, 5, 12, 9, 7, 6, 5]);
    let anomalies: Vec<_> = points.iter().filter(|point| point.anomaly).collect();
    assert_eq!(anomalies, [&points[3]]);
}

#[test]
fn known_answers_of_the_optima() {
    assert!(evictions(&run(Opt, 3, "a b c", "a b c d a d e a d b c")).starts_with("4:c 7:b"));
    assert_eq!(run(Opt, 2, "a b", "a b c b c a a b").evictions, 2);
    assert_eq!(run(OptBypass, 3, "1 2 3", "4 1 2 1 5 3 4 4 1 2 3").misses, 4);
    let cycle = "a b c ".repeat(10);
    assert_eq!([Lru, Opt].map(|policy| run(policy, 2, "", &cycle).misses), [30, 16]);
}

#[test]
fn each_rule_takes_its_own_victims() {
    for (policy, expected) in [
        (Lru, "4:c 5:a 6:b 7:d"),
        (Fifo, "4:a 6:b 7:c"),
        (Clock, "4:c 5:a 6:b 7:d"),
        (Lifo, "4:c 5:d 7:c"),
        (Lfu, "4:c 5:d 7:c"),
        (Fwf, "4:abc 7:dca"),
        (Mark, "4:c 5:a 6:b 7:d"),
    ] {
        let requests = if policy == Lfu { "a a b b d c a e" } else { "a b b d c a e" };
        let run = run(policy, 3, "a b c", requests);
        let expected = if policy == Lfu { "5:c 6:d 8:c" } else { expected };
        assert_eq!(evictions(&run), expected, "{policy}");
    }
}

#[test]
fn phases_count_new_pages_and_find_a_marked_eviction() {
    let sequence = Sequence::parse("a b c a d a b e", "").unwrap();
    let analysis = analyse(&sequence, &[Fifo, Lru], &Settings::new(3)).unwrap();
    let phases = analysis.phases.unwrap();
    let outline: Vec<_> =
        phases.iter().map(|phase| (phase.first_step, phase.new_pages.concat())).collect();
    assert_eq!(outline, [(1, "abc".into()), (5, "d".into()), (8, "e".into())]);
    assert_eq!(analysis.runs[0].phase_misses, Some(vec![3, 3, 1]));
    assert_eq!(analysis.runs[1].phase_misses, Some(vec![3, 2, 1]));

    let fifo = run(Fifo, 2, "", "a b c b a b");
    assert!(fifo.marking);
    let fifo = run(Fifo, 3, "", "a b c d b a");
    assert_eq!(fifo.marked_eviction, Some(MarkedEviction { step: 6, page: "b".into() }));
}

#[test]
fn sequences_read_as_people_type_them() {
    for text in [
        "a b a",
        "a,b,a",
        "a;b;a;",
        "a, b,\r\na,,\r\n",
        "['a', 'b', 'a']",
        "# pages\n\"a\"\tb\ra # end",
    ] {
        assert_eq!(Sequence::parse(text, "").unwrap().requests, [0, 1, 0], "{text:?}");
    }
    let refusal = |requests, initial| Sequence::parse(requests, initial).unwrap_err().to_string();
    assert!(refusal("a,b,,c", "").starts_with("request 3: a comma"));
    assert!(refusal("a b|c", "").starts_with("request 2: \"b|c\" has '|'"));
    assert!(refusal("a - b", "").starts_with("request 2:"));
    assert_eq!(refusal("a", "a b a"), "initial page 3: a is listed twice");
}

#[test]
fn a_faulty_schedule_is_refused_with_its_step_and_cause() {
    let sequence = Sequence::parse("a b c a", "").unwrap();
    for (load, evict, expected) in [
        ("a b c", "- - b -", "step 4: the load row has 3 steps for 4 requests"),
        ("a b c -", "- - d -", "step 3: the schedule evicts d, which is not in memory"),
        ("a a+b c -", "- - b -", "step 2: the schedule loads a, which is already in memory"),
        ("a b c -", "- - - -", "step 3: no frame is free for c"),
        ("a b c -", "- - a -", "step 4: the request is for a, which is not in memory"),
        ("a b+ c -", "- - b -", "load at step 2: found \"b+\""),
    ] {
        let refusal = schedule::review(&sequence, 2, load, evict).unwrap_err().to_string();
        assert!(refusal.starts_with(expected), "{refusal}");
    }
}

#[test]
fn each_adversary_approaches_its_bound() {
    const K: usize = 4;
    let ratio = |policy, pages: &mut dyn Iterator<Item = u64>, length| {
        let sequence = numbered(pages.take(length), 0);
        sequence.misses(policy, K, 1) as f64 / sequence.misses(Opt, K, 0) as f64
    };
    for policy in [Lru, Fifo, Clock, Fwf, Mark] {
        let reached = ratio(policy, &mut adversary::adaptive(policy, K).unwrap(), 4000);
        assert!((3.95..=4.0).contains(&reached), "{policy}: {reached}");
    }
    assert!(ratio(Lru, &mut adversary::cyclic(K), 4000) > 3.95);
    for length in [1000, 10_000] {
        assert_eq!(ratio(Lifo, &mut adversary::against_lifo(K), length), length as f64 / 5.0);
        assert_eq!(
            ratio(Lfu, &mut adversary::against_lfu(K, 3), length),
            (length - 6) as f64 / 5.0
        );
    }
    for policy in [MarkRandom, Random, Lru] {
        let reached = ratio(policy, &mut adversary::uniform(K, 1), 100_000);
        assert!((reached - 25.0 / 12.0).abs() < 0.04, "{policy}: {reached}");
    }
    assert!(adversary::adaptive(MarkRandom, K).is_err() && adversary::adaptive(Opt, K).is_err());
}

#[test]
fn randomised_marking_has_its_exact_mean() {
    // After the new page, the j-th old one is absent with chance 1/(k-j+1): H_k misses in all.
    let expectation = run(MarkRandom, 4, "", "a b c d e a b c").expectation.unwrap();
    let [low, high] = expectation.confidence_95;
    assert!((low..high).contains(&(4.0 + 25.0 / 12.0)) && high - low < 0.15, "{expectation:?}");
}

/// The fewest misses, by trying every victim.
fn exhaustive(held: &[u64], requests: &[u64], frames: usize, bypass: bool) -> u64 {
    let Some((page, rest)) = requests.split_first() else { return 0 };
    if held.contains(page) {
        return exhaustive(held, rest, frames, bypass);
    }
    let all = [held, &[*page]].concat();
    if all.len() <= frames {
        return 1 + exhaustive(&all, rest, frames, bypass);
    }
    let without = |victim| [&all[..victim], &all[victim + 1..]].concat();
    let victims = 0..frames + usize::from(bypass);
    1 + victims.map(|victim| exhaustive(&without(victim), rest, frames, bypass)).min().unwrap()
}

/// Frames, and up to `most` requests with initial contents that fit them.
fn problems(most: usize) -> impl Strategy<Value = (usize, Sequence)> {
    (1..=4usize, 1..=3u64).prop_flat_map(move |(frames, extra)| {
        let requests = prop::collection::vec(0..frames as u64 + extra, 0..=most);
        (requests, 0..=frames as u64)
            .prop_map(move |(requests, initial)| (frames, numbered(requests, initial)))
    })
}

/// A valid and wasteful schedule: at each step, the request and whatever `whims` pick are held.
fn wasteful(sequence: &Sequence, frames: usize, whims: &[u8]) -> [Vec<Vec<String>>; 2] {
    let mut held = sequence.initial.clone();
    let (mut load, mut evict) = (Vec::new(), Vec::new());
    for (&request, &whim) in sequence.requests.iter().zip(whims) {
        let mut next = vec![request];
        let turn = usize::from(whim) % held.len().max(1);
        held.rotate_left(turn);
        let stray = (whim > 200).then(|| u64::from(whim) % sequence.names.len() as u64);
        for page in stray.into_iter().chain(held.iter().copied().skip(usize::from(whim < 30))) {
            if next.len() < frames && !next.contains(&page) {
                next.push(page);
            }
        }
        let only_in = |ours: &[u64], theirs: &[u64]| {
            ours.iter()
                .filter(|page| !theirs.contains(page))
                .map(|&page| sequence.names.name(page))
                .collect()
        };
        load.push(only_in(&next, &held));
        evict.push(only_in(&held, &next));
        held = next;
    }
    [load, evict]
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn both_optima_equal_exhaustive_search((frames, sequence) in problems(11)) {
        for (policy, bypass) in [(Opt, false), (OptBypass, true)] {
            let least = exhaustive(&sequence.initial, &sequence.requests, frames, bypass);
            prop_assert_eq!(sequence.misses(policy, frames, 0), least);
        }
    }

    #[test]
    fn every_bound_holds((frames, sequence) in problems(120), fewer in 0..4usize) {
        let opt_frames = frames - fewer % frames;
        let settings = Settings { opt_frames, seeds: Some(20), ..Settings::new(frames) };
        for run in analyse(&sequence, PagingPolicy::ALL, &settings).unwrap().runs {
            let misses = run.expectation.map_or(run.misses as f64, |mean| mean.mean_misses);
            prop_assert_eq!(run.bound.is_none(), matches!(run.policy, Lifo | Lfu));
            prop_assert!(run.bound.is_none_or(|bound| misses <= bound.most_misses), "{}", run.policy);
            if matches!(run.policy, Lru | Mark | MarkRandom) {
                prop_assert!(run.marking, "{}", run.policy);
                prop_assert!(run.phase_misses.unwrap().iter().all(|&misses| misses <= frames as u64));
            }
        }
    }

    #[test]
    fn lru_and_the_optimum_never_miss_more_with_more_frames((least, sequence) in problems(120)) {
        let frames: Vec<usize> = (least..8).collect();
        for point in misses_by_frames(&sequence, &[Lru, Opt], &frames, 0).unwrap() {
            prop_assert!(!point.anomaly);
            prop_assert_eq!(point.misses, sequence.misses(point.policy, point.frames, 0));
        }
    }

    #[test]
    fn exchanges_reach_the_optimum_and_the_cost_never_rises(
        (frames, sequence) in problems(30),
        whims in prop::collection::vec(any::<u8>(), 30),
    ) {
        let review = |load: &[Vec<String>], evict: &[Vec<String>]| {
            let entry = |pages: &Vec<String>| if pages.is_empty() { "-".into() } else { pages.join("+") };
            let row = |row: &[Vec<String>]| row.iter().map(entry).collect::<Vec<_>>().join(" ");
            schedule::review(&sequence, frames, &row(load), &row(evict)).unwrap()
        };
        let [load, evict] = wasteful(&sequence, frames, &whims);
        let first = review(&load, &evict);
        let exchanged = first.exchanges.iter().flatten().map(|exchange| &exchange.schedule);
        let mut last = &first.given;
        for schedule in [&first.reduced].into_iter().chain(exchanged) {
            prop_assert!(review(&schedule.load, &schedule.evict).is_reduced);
            prop_assert!(schedule.loads <= last.loads);
            last = schedule;
        }
        let opt = analyse(&sequence, &[Opt], &Settings::new(frames)).unwrap().runs.remove(0);
        let evicted: Vec<_> = opt.steps.unwrap().into_iter().map(|step| step.evicted).collect();
        prop_assert_eq!((last.loads as u64, &last.evict), (opt.misses, &evicted));
    }
}
