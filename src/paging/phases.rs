//! The partition of requests into k-phases: maximal runs with at most k distinct pages.

use foldhash::HashSet;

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
