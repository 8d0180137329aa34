//! Two sets that serve the same requests, up to renaming of lines.
//!
//! Which lines the sets hold does not matter, only which of the rival's positions hold the same
//! line as which of the judged policy's.

use super::MAX_WAYS;
use super::automaton::{Automaton, Shuffle};

/// A rival's position whose line the judged policy does not hold.
const OWN: u8 = MAX_WAYS as u8;
/// A rival's position that holds no line.
const EMPTY: u8 = OWN + 1;

/// The state of both sets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Joint {
    judged: u32,
    rival: u32,
    /// For each of the rival's positions, where the judged policy has that line, if it does.
    twins: [u8; MAX_WAYS],
}

impl std::hash::Hash for Joint {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        hasher.write_u128(u128::from_ne_bytes(self.twins));
        hasher.write_u64(u64::from(self.judged) << 32 | u64::from(self.rival));
    }
}

impl Joint {
    pub(super) const EMPTY: Self = Self { judged: 0, rival: 0, twins: [EMPTY; MAX_WAYS] };
}

/// A request, named by where each side has the line.
#[derive(Clone, Copy)]
pub(super) struct Move {
    /// The position that hits in the judged policy.
    pub(super) hit: Option<u8>,
    pub(super) rival_hits: bool,
    /// The rival's position that hits, or else the one that it fills.
    pub(super) rival_position: u8,
}

/// A judged policy and its rival.
pub(super) struct Pair<'a> {
    judged: &'a Automaton,
    /// The optimum has none: it may evict any line, and all its choices are explored.
    rival: Option<&'a Automaton>,
    rival_ways: usize,
}

impl<'a> Pair<'a> {
    pub(super) fn new(
        judged: &'a Automaton,
        rival: Option<&'a Automaton>,
        rival_ways: usize,
    ) -> Self {
        Self { judged, rival, rival_ways }
    }

    /// The ways of the judged policy and of its rival.
    pub(super) fn ways(&self) -> [usize; 2] {
        [self.judged.ways, self.rival_ways]
    }

    /// Replaces `moves` with every distinct thing that can happen next.
    pub(super) fn moves(&self, state: &Joint, moves: &mut Vec<Move>) {
        let twins = &state.twins[..self.rival_ways];
        // To the optimum, whose positions are sorted, the lines that it alone holds are all alike.
        let distinct = |&position: &u8| {
            let index = usize::from(position);
            self.rival.is_some() || index == 0 || twins[index] != twins[index - 1]
        };
        let positions = (0..twins.len() as u8).filter(distinct);

        moves.clear();
        let mut shared = 0u32;
        for rival_position in positions.clone() {
            let twin = twins[usize::from(rival_position)];
            shared |= 1 << twin;
            if twin != EMPTY {
                let hit = (twin != OWN).then_some(twin);
                moves.push(Move { hit, rival_hits: true, rival_position });
            }
        }
        let has_choice = self.rival.is_none() && twins[0] != EMPTY;
        let victims = positions.take(if has_choice { MAX_WAYS } else { 1 });
        let unshared =
            self.judged.valid(state.judged).filter(|&position| shared >> position & 1 == 0);
        for hit in unshared.map(Some).chain([None]) {
            let miss = |rival_position| Move { hit, rival_hits: false, rival_position };
            moves.extend(victims.clone().map(miss));
        }
    }

    /// The state after `request`, and how each side's positions were shuffled.
    pub(super) fn step(&self, state: &Joint, request: Move) -> (Joint, [Shuffle; 2]) {
        let judged = self.judged.access(state.judged, request.hit);
        let mut twins = state.twins;
        for twin in &mut twins[..self.rival_ways] {
            *twin = match *twin {
                0 if request.hit.is_none() => OWN,
                OWN | EMPTY => *twin,
                position => judged.shuffle[usize::from(position)],
            };
        }
        let requested = judged.shuffle[usize::from(request.hit.unwrap_or(0))];
        twins[usize::from(request.rival_position)] = requested;

        let (rival, shuffle) = match self.rival {
            Some(rival) => {
                let hit = request.rival_hits.then_some(request.rival_position);
                let transition = rival.access(state.rival, hit);
                (transition.next, transition.shuffle)
            }
            None => (0, descending(&twins[..self.rival_ways])),
        };
        let twins = shuffled(&twins, &shuffle[..self.rival_ways]);
        (Joint { judged: judged.next, rival, twins }, [judged.shuffle, shuffle])
    }
}

/// `items` with the first few moved as `shuffle` says.
pub(super) fn shuffled(items: &[u8; MAX_WAYS], shuffle: &[u8]) -> [u8; MAX_WAYS] {
    let mut moved = *items;
    for (&item, &to) in items.iter().zip(shuffle) {
        moved[usize::from(to)] = item;
    }
    moved
}

/// The shuffle that sorts `twins` from the greatest down, and so puts empty positions first.
fn descending(twins: &[u8]) -> Shuffle {
    let mut shuffle = [0; MAX_WAYS];
    for (index, twin) in twins.iter().enumerate() {
        let before = twins[..index].iter().filter(|&other| other >= twin).count();
        let after = twins[index..].iter().filter(|&other| other > twin).count();
        shuffle[index] = (before + after) as u8;
    }
    shuffle
}
