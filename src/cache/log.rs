//! What one cache did, access by access, for those who lay misses to their causes.

/// Its reader empties it as the replay goes on.
#[derive(Default)]
pub(crate) struct Log {
    /// Only for a plain cache behind another, since any other may be spared most of its hits.
    pub(crate) keeps_hits: bool,
    pub(crate) entries: Vec<Logged>,
}

#[derive(Clone, Copy)]
pub(crate) struct Logged {
    /// What came as the PC of the record that caused this.
    pub(crate) pc: u64,
    /// The address of the line.
    pub(crate) address: u64,
    pub(crate) event: Event,
}

#[derive(Clone, Copy)]
pub(crate) enum Event {
    Hit,
    Miss(Option<MissClass>),
    /// Only a cache that classifies its misses tells of these.
    Eviction,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MissClass {
    Compulsory,
    Capacity,
    Conflict,
}
