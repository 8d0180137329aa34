//! What a replay can feed. Each consumer sees its input in trace order, one call at a time, but
//! on any thread and beside other consumers.

use crate::Error;
use crate::kernel::{Batch, Thinning};
use crate::trace::Record;

/// Something that a replay feeds, by the form that it takes its input in.
pub(crate) enum Consumer<'a> {
    Records(&'a mut dyn RecordSink),
    Accesses(&'a mut dyn AccessSink),
    Lines(&'a mut dyn LineSink),
    Caches(&'a mut dyn Stage),
}

/// One or more caches, which can hand on what they ask of the level below them.
pub(crate) trait Stage: Send {
    /// The batches that the stage takes, or none if it takes records.
    fn thinning(&self) -> Option<Thinning>;

    /// Serves a batch, and adds the requests, cleans and invalidates that leave to `below`.
    fn batch(&mut self, batch: &Batch, below: Option<&mut Vec<Record>>);

    /// As [`batch`](Self::batch), for a stage with no thinning.
    fn records(&mut self, records: &[Record], below: Option<&mut Vec<Record>>);

    /// As [`RecordSink::start_counting`].
    fn start_counting(&mut self);
}

/// Takes every record as it is.
pub(crate) trait RecordSink: Send {
    /// An error ends the replay.
    fn records(&mut self, records: &[Record]) -> Result<(), Error>;

    /// The warm-up is over. This is called once if there is a warm-up, even if nothing follows it.
    fn start_counting(&mut self);

    /// Whether more records are of no use. The replay ends early once all its consumers are done.
    fn is_done(&self) -> bool {
        false
    }
}

/// Takes accesses in the tuned path's form, without most repeats.
pub(crate) trait AccessSink: Send {
    fn thinning(&self) -> Thinning;
    fn batch(&mut self, batch: &Batch);
    /// As [`RecordSink::start_counting`].
    fn start_counting(&mut self);
}

/// Takes only the numbers of the lines that are accessed, for any line size.
pub(crate) trait LineSink: Send {
    fn line_bits(&self) -> u32;

    /// An access to the line that its set (line mod sets) saw last may be left out.
    fn sets(&self) -> usize;

    /// `repeats` says how many accesses were left out in about this stretch. Their sum is exact,
    /// over the warm-up and over what follows it.
    fn lines(&mut self, lines: &[u64], repeats: u64);

    /// A clean or invalidate. The access after it is never left out.
    fn maintain(&mut self, record: Record);

    /// As [`RecordSink::start_counting`].
    fn start_counting(&mut self);
}
