//! `opt` as a cache's policy, which needs the time of each line's next use.

use super::{Options, Run};
use crate::Error;
use crate::cache::HierarchyConfig;
use crate::trace::Trace;

pub(crate) fn run_with_oracle(_: Trace, _: &HierarchyConfig, _: &Options) -> Result<Run, Error> {
    Err(Error::NeedsFuture)
}
