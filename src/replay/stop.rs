//! Ends a replay from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::Error;

/// A switch that ends each replay whose [`Options`](super::Options) have a clone of it.
///
/// ```
/// use setway::{CacheConfig, Error, Geometry, Options, PolicyKind, Record};
///
/// let cache = CacheConfig::new(Geometry::from_sets(1, 8, 64)?, PolicyKind::Lru);
/// let options = Options::default();
/// options.stop.request();
/// assert!(matches!(setway::run(&[Record::read(0)][..], cache, &options), Err(Error::Stopped)));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// Makes those replays fail with [`Error::Stopped`], once each has served the chunk in hand.
    pub fn request(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether that has been asked for.
    pub fn is_requested(&self) -> bool {
        self.0.load(Relaxed)
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.is_requested() { Err(Error::Stopped) } else { Ok(()) }
    }
}
