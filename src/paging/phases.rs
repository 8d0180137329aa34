//! The partition of requests into k-phases: maximal runs with at most k distinct pages.

use foldhash::HashSet;

use super::Sequence;

/// Finds where phases start, as the requests go by.
pub(crate) struct PhaseCounter {
    frames: usize,
    /// The pages of the present phase: those that a marking policy has marked.
    marked: HashSet<u64>,
    phases: u64,
}

impl PhaseCounter {
    pub(crate) fn new(frames: usize) -> Self {
        Self { frames, marked: HashSet::default(), phases: 0 }
    }

    /// Takes the next request, and says whether it opens a phase. The very first does.
    pub(crate) fn request(&mut self, page: u64) -> bool {
        let full = self.marked.len() == self.frames;
        let opens = self.phases == 0 || (full && !self.is_marked(page));
        if opens {
            self.phases += 1;
            self.marked.clear();
        }
        self.marked.insert(page);
        opens
    }

    /// Whether the present phase has requested `page`.
    pub(crate) fn is_marked(&self, page: u64) -> bool {
        self.marked.contains(&page)
    }

    /// The phases opened so far.
    pub(crate) fn phases(&self) -> u64 {
        self.phases
    }
}

/// One k-phase.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Phase {
    /// Its first step, counted from 1.
    pub first_step: usize,
    /// Its last step.
    pub last_step: usize,
    /// Its distinct pages, in the order of their first requests.
    pub pages: Vec<String>,
    /// Those that the phase before did not request or, in the first, that were not there at first.
    pub new_pages: Vec<String>,
}

/// The k-phases of `sequence`, for k = `frames`.
pub(super) fn partition(sequence: &Sequence, frames: usize) -> Vec<Phase> {
    let mut counter = PhaseCounter::new(frames);
    let mut phases: Vec<Phase> = Vec::new();
    // For each page, the latest phase that had it, from 1; the initial contents are phase 0.
    let mut latest = vec![None; sequence.names.len()];
    sequence.initial.iter().for_each(|&page| latest[page as usize] = Some(0));
    for (step, &page) in (1..).zip(&sequence.requests) {
        if counter.request(page) {
            phases.push(Phase {
                first_step: step,
                last_step: step,
                pages: vec![],
                new_pages: vec![],
            });
        }
        let number = phases.len();
        let (phase, before) = (&mut phases[number - 1], latest[page as usize].replace(number));
        phase.last_step = step;
        if before != Some(number) {
            phase.pages.push(sequence.names.name(page));
        }
        if before < Some(number - 1) {
            phase.new_pages.push(sequence.names.name(page));
        }
    }
    phases
}
