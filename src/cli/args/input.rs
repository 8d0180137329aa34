//! The flags that say how to read a trace.

use std::path::Path;

use crate::trace::{ReadOptions, Trace, TraceError};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Reading the trace")]
pub(in crate::cli) struct InputArgs {}

impl InputArgs {
    pub(in crate::cli) fn read_options(&self) -> ReadOptions {
        ReadOptions::default()
    }

    pub(in crate::cli) fn open(&self, path: &Path) -> Result<Trace, TraceError> {
        Trace::open(path, &self.read_options())
    }
}
