//! The latest requests to each set, kept so that a mismatch can say how it came about.

use std::collections::VecDeque;

use serde::Serialize;

use crate::cache::Geometry;
use crate::clocked::ports::hex;
use crate::clocked::{Request, Response};
use crate::trace::Kind;

/// A request that the model served.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Served {
    /// Its place among all requests, from 1. Those of the warm-up count.
    pub number: u64,
    /// The clock cycle at whose end it was accepted.
    pub accepted: u64,
    /// What it asked for.
    pub kind: Kind,
    /// The address that it gave.
    #[serde(serialize_with = "hex")]
    pub address: u64,
    /// What the model answered.
    #[serde(flatten)]
    pub response: Response,
}

pub(super) struct History {
    geometry: Geometry,
    requests: u64,
    /// The requests that the model has run ahead with. A mismatch may yet come before them.
    ahead: VecDeque<Served>,
    /// For each set, the latest of those that are behind us.
    sets: Vec<VecDeque<Served>>,
    /// The request that was accepted last of those.
    latest: Option<Served>,
}

impl History {
    pub(super) fn new(geometry: Geometry) -> Self {
        let sets = vec![VecDeque::new(); geometry.sets()];
        Self { geometry, requests: 0, ahead: VecDeque::new(), sets, latest: None }
    }

    pub(super) fn requests(&self) -> u64 {
        self.requests
    }

    pub(super) fn accept(&mut self, request: Request, cycle: u64) {
        self.requests += 1;
        self.ahead.push_back(Served {
            number: self.requests,
            accepted: cycle,
            kind: request.record.kind(),
            address: request.record.address(),
            response: Response::default(),
        });
    }

    pub(super) fn respond(&mut self, response: Response) {
        if let Some(in_hand) = self.ahead.back_mut() {
            in_hand.response = response;
        }
    }

    /// Files the requests that were accepted before `cycle`. They must all have been answered.
    pub(super) fn advance_to(&mut self, cycle: u64) {
        // Twice the ways is enough to see most of a set's lines come and go.
        let most = (2 * self.geometry.ways()).clamp(16, 32);
        while let Some(&served) = self.ahead.front().filter(|served| served.accepted < cycle) {
            self.ahead.pop_front();
            let set = &mut self.sets[self.geometry.set_of(served.address)];
            if set.len() == most {
                set.pop_front();
            }
            set.push_back(served);
            self.latest = Some(served);
        }
    }

    /// The latest request that has been filed, its set, and all that is kept of that set.
    pub(super) fn latest(&self) -> (Option<Served>, usize, Vec<Served>) {
        let set = self.latest.map_or(0, |served| self.geometry.set_of(served.address));
        (self.latest, set, self.sets[set].iter().copied().collect())
    }
}
