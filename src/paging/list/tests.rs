//! List accessing against known costs, exhaustive search and the theorem.

use proptest::prelude::*;

use super::ListPolicy::*;
use super::*;
use crate::testing::seeded;

fn run(policy: ListPolicy, initial: &str, requests: &str) -> ListRun {
    Problem::parse(requests, initial).unwrap().run(policy).unwrap()
}

#[test]
fn known_costs() {
    let costs = [MoveToFront, Transpose, FrequencyCount]
        .map(|policy| run(policy, "x1 x2 x3 x4 x5", "x5 x1 x2 x5").cost);
    assert_eq!(costs, [13, 12, 11]);
}

#[test]
fn insertion_costs_one_more_than_the_length() {
    let run = run(MoveToFront, "a b", "+c -b insert:d delete:a c");
    assert_eq!(run.steps.iter().map(|step| step.cost).collect::<Vec<_>>(), [3, 3, 3, 3, 2]);
    assert_eq!(run.steps[4].list, ["c", "d"]);
}

#[test]
fn the_optimum_may_need_a_paid_exchange() {
    let run = run(Opt, "a b c", "c b c b");
    assert_eq!(run.cost, 8);
    assert!(run.paid_exchanges > 0);
}

#[test]
fn impossible_requests_are_refused_with_their_step() {
    let refusal = |requests| Problem::parse(requests, "a b").unwrap_err().to_string();
    assert!(refusal("a c").starts_with("request 2: c is not in the list"));
    assert!(refusal("+a").starts_with("request 1: a is already in the list"));
    assert!(refusal("-a b -a").starts_with("request 3: a is not in the list"));
    assert!(refusal("a +").starts_with("request 2: \"+\" names no item"));
    let long = Problem::parse("a", "a b c d e f g h i").unwrap();
    assert!(matches!(long.run(Opt), Err(ListError::TooLongForOptimum)));
}

/// The least cost, by trying every run of up to `swaps` paid exchanges and every free move.
fn exhaustive(list: &[u64], requests: &[(Operation, u64)], swaps: usize) -> u64 {
    let Some((&(operation, item), rest)) = requests.split_first() else { return 0 };
    let index = list.iter().position(|&other| other == item).unwrap_or(list.len());
    let others: Vec<u64> = list.iter().copied().filter(|&other| other != item).collect();
    let served = (0..=index).map(|place| {
        let mut list = others.clone();
        if operation != Operation::Delete {
            list.insert(place, item);
        }
        index as u64 + 1 + exhaustive(&list, rest, 2)
    });
    let swapped = (1..list.len()).filter(|_| swaps > 0).map(|place| {
        let mut list = list.to_vec();
        list.swap(place - 1, place);
        1 + exhaustive(&list, requests, swaps - 1)
    });
    served.chain(swapped).min().unwrap()
}

/// Requests on up to `items` items, all but one of which are in the list at first.
fn problems(items: u8, requests: usize) -> impl Strategy<Value = Problem> {
    let request = (0..items, prop::bool::weighted(0.15));
    (prop::collection::vec(request, 0..=requests), any::<bool>()).prop_map(
        move |(requests, dynamic)| {
            let first = u8::from(dynamic);
            let mut present: Vec<bool> = (0..items).map(|item| item >= first).collect();
            let word = |(item, delete): (u8, bool)| {
                let stays = !(dynamic && delete && present[usize::from(item)]);
                let was_present = std::mem::replace(&mut present[usize::from(item)], stays);
                format!(
                    "{}x{item} ",
                    if !was_present {
                        "+"
                    } else if stays {
                        ""
                    } else {
                        "-"
                    }
                )
            };
            let requests: String = requests.into_iter().map(word).collect();
            let initial: String = (first..items).map(|item| format!("x{item} ")).collect();
            Problem::parse(&requests, &initial).unwrap()
        },
    )
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_optimum_equals_exhaustive_search(problem in problems(3, 4)) {
        prop_assert_eq!(problem.run(Opt).unwrap().cost, exhaustive(&problem.initial, &problem.requests, 2));
    }

    #[test]
    fn move_to_front_keeps_its_bound_at_every_step(problem in problems(5, 30)) {
        let best = problem.run(Opt).unwrap().cost;
        for &policy in ListPolicy::ALL {
            let other = problem.run(policy).unwrap();
            prop_assert!(best <= other.cost);
            let potential = problem.potential(&other).unwrap();
            prop_assert!(potential.steps.iter().all(|step| step.amortised_cost <= step.bound));
            let bound = 2 * other.search_cost + other.paid_exchanges - other.free_exchanges - other.steps.len() as u64;
            prop_assert_eq!(potential.bound, bound as i64);
            prop_assert!(potential.mtf_cost <= bound);
            if let Some(limit) = potential.static_ratio {
                prop_assert!(crate::paging::Ratio::new(potential.mtf_cost, other.cost) <= limit);
            }
        }
    }
}
