//! Which records of a trace count, and how they are replayed.

use std::fmt;
use std::sync::{Arc, LazyLock};

use rayon::prelude::*;

use super::Stop;
use crate::Error;
use crate::cache::HierarchyConfig;
use crate::kernel::Kernel;
use crate::trace::Only;

/// Hears how far into the trace's file a replay is, and the file's length if that is known.
pub type Progress = Arc<dyn Fn(u64, Option<u64>) + Send + Sync>;

/// How to replay a trace. The default counts every record, on all cores.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The records to drop first.
    pub skip: u64,
    /// The records to replay next, without counting.
    pub warmup: u64,
    /// The most records to count after those.
    pub limit: Option<u64>,
    /// The side to keep. The records left out still count towards the three numbers above.
    pub only: Option<Only>,
    /// Treat every size as 1. A clean or invalidate of the whole cache stays one.
    pub ignore_size: bool,
    /// The most threads to use; 0 is one a core. It never changes a result.
    pub threads: usize,
    /// Which code replays the caches. It never changes a result.
    pub kernel: Kernel,
    /// Called now and then, from any thread.
    pub progress: Option<Progress>,
    /// Ends the replay early, if another thread asks.
    pub stop: Stop,
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("skip", &self.skip)
            .field("warmup", &self.warmup)
            .field("limit", &self.limit)
            .field("only", &self.only)
            .field("ignore_size", &self.ignore_size)
            .field("threads", &self.threads)
            .field("kernel", &self.kernel)
            .finish_non_exhaustive()
    }
}

/// Asking the system takes a dozen calls, so it is asked once.
static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

impl Options {
    pub(crate) fn thread_count(&self) -> usize {
        match self.threads {
            0 => *CORES,
            // Far more threads than cores would only take memory.
            threads => threads.min(4 * *CORES),
        }
    }

    /// What `work` makes of each of `jobs`, in their order, with the threads sharing them out.
    pub(crate) fn map_in_parallel<T: Send, R: Send>(
        &self,
        jobs: Vec<T>,
        work: impl Fn(T) -> R + Send + Sync,
    ) -> Vec<R> {
        let threads = self.thread_count().min(jobs.len());
        let pool = || rayon::ThreadPoolBuilder::new().num_threads(threads).build().ok();
        match (threads > 1).then(pool).flatten() {
            Some(pool) => pool.install(|| jobs.into_par_iter().with_max_len(1).map(work).collect()),
            None => jobs.into_iter().map(work).collect(),
        }
    }

    /// These options, leaving out the side that no first level of `caches` takes, so that the
    /// trace's summary counts those records.
    pub(crate) fn for_levels(&self, caches: Option<&HierarchyConfig>) -> Result<Self, Error> {
        let side = caches.filter(|it| it.top() == 1).and_then(|it| it.levels()[0].0.side());
        let refusal = match (side, self.only) {
            (Some(Only::Data), Some(Only::Instructions)) => "--only instructions needs an l1i",
            (Some(Only::Instructions), Some(Only::Data)) => "--only data needs an l1d",
            _ => return Ok(Self { only: side.or(self.only), ..self.clone() }),
        };
        Err(Error::Config(format!("{refusal}, and there is none")))
    }
}
