//! The exact offline optimum, by dynamic programming over every order of the list.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::{ListError, Operation, Problem, Service};

pub(super) const MOST_ITEMS: usize = 8;

/// The most orders to try, over all the steps.
const MOST_ORDERS: usize = 5_100_000;

/// An order of the list. Items are known by the slot that they hold while they are in it.
type Order = [u8; MOST_ITEMS];

/// What fills an [`Order`] past the end of the list.
const UNUSED: u8 = u8::MAX;

/// The cheapest way found to leave the list in some order. Ties go to fewer paid exchanges.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Route {
    cost: u32,
    paid: u32,
    order: Order,
    /// The route, among those of the step before, that this one goes on from.
    from: u32,
    /// Where this step found its item, and how far it moved it.
    index: u8,
    free: u8,
}

pub(super) fn serve(problem: &Problem) -> Result<Vec<Service>, ListError> {
    let lengths = || [problem.initial.len()].into_iter().chain(problem.lengths.iter().copied());
    let orders = |length: usize| (1..=length).product::<usize>();
    if lengths().any(|length| length > MOST_ITEMS)
        || lengths().map(orders).sum::<usize>() > MOST_ORDERS
    {
        return Err(ListError::TooLongForOptimum);
    }
    let mut slots: [Option<u64>; MOST_ITEMS] =
        std::array::from_fn(|slot| problem.initial.get(slot).copied());
    let order = std::array::from_fn(|slot| slots[slot].map_or(UNUSED, |_| slot as u8));
    let mut layers =
        vec![(vec![Route { cost: 0, paid: 0, order, from: 0, index: 0, free: 0 }], slots)];
    for (&(operation, item), length) in problem.requests.iter().zip(lengths()) {
        let wanted = (operation != Operation::Insert).then_some(item);
        let slot = slots.iter().position(|&held| held == wanted).expect("requests were checked");
        slots[slot] = (operation != Operation::Delete).then_some(item);
        let rearranged = with_paid_exchanges(&layers[layers.len() - 1].0, length);
        layers.push((after_request(rearranged, operation, slot as u8, length), slots));
    }

    let mut services = Vec::new();
    let mut chosen = 0;
    for step in (1..layers.len()).rev() {
        let (route, slots) = (layers[step].0[chosen], layers[step].1);
        chosen = route.from as usize;
        let list = route.order.iter().filter_map(|&slot| *slots.get(usize::from(slot))?).collect();
        let paid = route.paid - layers[step - 1].0[chosen].paid;
        services.push(Service {
            paid: paid.into(),
            index: route.index.into(),
            free: route.free.into(),
            list,
        });
    }
    services.reverse();
    Ok(services)
}

/// The cheapest route to every order, from any of `routes`, by Dijkstra's algorithm.
fn with_paid_exchanges(routes: &[Route], length: usize) -> impl Iterator<Item = Route> + use<> {
    let starts = (0..).zip(routes).map(|(from, &route)| Route { from, ..route });
    let mut best: HashMap<Order, Route> =
        starts.clone().map(|route| (route.order, route)).collect();
    let mut queue: BinaryHeap<_> = starts.map(Reverse).collect();
    while let Some(Reverse(route)) = queue.pop() {
        for index in 1..length {
            let mut swapped = Route { cost: route.cost + 1, paid: route.paid + 1, ..route };
            swapped.order.swap(index - 1, index);
            if improve(&mut best, swapped) {
                queue.push(Reverse(swapped));
            }
        }
    }
    best.into_values()
}

/// The cheapest route to each order once the item in `slot` has been served, cheapest first.
fn after_request(
    routes: impl Iterator<Item = Route>,
    operation: Operation,
    slot: u8,
    length: usize,
) -> Vec<Route> {
    let mut best = HashMap::default();
    for mut route in routes {
        let index = route.order.iter().position(|&held| held == slot).unwrap_or(length);
        route = Route { cost: route.cost + index as u32 + 1, index: index as u8, free: 0, ..route };
        if operation == Operation::Delete {
            route.order[index] = UNUSED;
            route.order[index..].rotate_left(1);
            improve(&mut best, route);
            continue;
        }
        route.order[index] = slot;
        improve(&mut best, route);
        for place in (0..index).rev() {
            route.order.swap(place, place + 1);
            route.free += 1;
            improve(&mut best, route);
        }
    }
    let mut routes: Vec<Route> = best.into_values().collect();
    routes.sort_unstable();
    routes
}

/// Keeps `route` if it is the best so far to its order, and says whether it was.
fn improve(best: &mut HashMap<Order, Route>, route: Route) -> bool {
    let better = best.get(&route.order).is_none_or(|known| route < *known);
    if better {
        best.insert(route.order, route);
    }
    better
}
