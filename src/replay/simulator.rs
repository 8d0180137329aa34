//! One cache on the fastest path that suits it.

use super::{Consumer, Options};
use crate::Error;
use crate::cache::{Cache, CacheConfig, Counts};
use crate::trace::Record;

/// One cache with a hardware policy, on the fastest path that suits it.
pub(crate) struct Simulator {
    cache: Cache,
}

impl Simulator {
    pub(crate) fn new(config: &CacheConfig, _options: &Options) -> Result<Self, Error> {
        Ok(Self { cache: Cache::new(config)? })
    }

    pub(crate) fn consumer(&mut self) -> Consumer<'_> {
        Consumer::Cache(self)
    }

    /// Serves records directly, for a caller that looks at the counts as it goes.
    pub(crate) fn apply(&mut self, records: &[Record]) {
        records.iter().for_each(|&record| self.cache.apply(record, &mut |_| {}));
    }

    pub(crate) fn start_counting(&mut self) {
        self.cache.start_counting();
    }

    pub(crate) fn counts(&self) -> Counts {
        self.cache.counts()
    }

    /// The path that it runs on, in words for the user.
    pub(crate) fn path(&self) -> &'static str {
        "plain model"
    }
}
