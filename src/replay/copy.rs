//! Writes what a replay feeds it as a trace.

use super::{Input, Needs, Options, Sink};
use crate::Error;
use crate::trace::{Mapping, Writer};

/// Copies the records or requests that count, and not those of the warm-up.
pub(crate) struct Copier<'a> {
    writer: &'a mut Writer,
    annotates: bool,
    is_counting: bool,
}

impl<'a> Copier<'a> {
    /// If it `annotates`, it copies PCs and mappings too, where the format holds them.
    pub(crate) fn new(writer: &'a mut Writer, annotates: bool, options: &Options) -> Self {
        let annotates = annotates && writer.holds_annotations();
        Self { writer, annotates, is_counting: options.warmup == 0 }
    }
}

impl Sink for Copier<'_> {
    fn needs(&self) -> Needs {
        if self.annotates { Needs::Pcs } else { Needs::Records }
    }

    fn take(&mut self, input: Input) -> Result<(), Error> {
        let Input::Records(block) = input else { unreachable!("it needs every record") };
        let pcs = if self.annotates { &block.pcs[..] } else { &[] };
        if self.is_counting { self.writer.write_with_pcs(&block.records, pcs) } else { Ok(()) }
    }

    fn start_counting(&mut self) {
        self.is_counting = true;
    }

    fn map(&mut self, mapping: &Mapping) {
        if self.annotates {
            self.writer.map(mapping);
        }
    }
}
