//! Levels on the plain model, as a stage of a replay.

use super::{Input, Needs};
use crate::Error;
use crate::cache::{Assumptions, Counts, Geometry, Hierarchy, Log, Tally};
use crate::kernel::{Below, Kernel, Stage};
use crate::trace::{Pieces, Record};

/// The plain model on its own, in words for the user.
pub(crate) const PLAIN_PATH: &str = "plain model";

/// With lines no longer than this, many records run into a second one, which would end a run of hits.
const CUT_LINE_BITS: u32 = 4;

/// Caches that are stepped together, a record at a time, and the repeats that they were spared.
pub(super) struct Plain {
    caches: Hierarchy,
    needs: Needs,
    repeats: Tally,
    /// Whether hits may be served in runs.
    in_runs: bool,
    /// The size to cut records to first.
    cut_bits: Option<u32>,
}

impl Plain {
    pub(super) fn stage(
        caches: Hierarchy,
        top: Vec<(Geometry, Assumptions)>,
        kernel: Kernel,
    ) -> Box<dyn Stage> {
        let in_runs = kernel != Kernel::Plain;
        let needs = match Needs::of(&top) {
            needs if !in_runs => Needs::Records.above(needs),
            Needs::Records => Needs::InPlace { pcs: false },
            needs => needs,
        };
        let cut_bits =
            top.iter().map(|it| it.0.line_bits()).max().filter(|&bits| bits <= CUT_LINE_BITS);
        Box::new(Self { caches, needs, repeats: Tally::default(), in_runs, cut_bits })
    }

    fn serve_in_runs(&mut self, input: Input, below: &mut impl FnMut(Record)) {
        let Some(bits) = self.cut_bits.filter(|_| !matches!(input, Input::Accesses(_))) else {
            return input.for_each_block(|records, _| self.caches.apply_each(records, below));
        };
        let mut pieces = Pieces::new(bits);
        input.for_each_block(|records, _| {
            pieces.cut(records, |pieces| self.caches.apply_each(pieces, below));
        });
    }
}

impl Stage for Plain {
    fn path(&self) -> &'static str {
        if matches!(self.needs, Needs::Accesses(_)) {
            "plain model, repeats dropped"
        } else {
            PLAIN_PATH
        }
    }

    fn needs(&self) -> Needs {
        self.needs
    }

    fn serve(&mut self, input: Input, below: &mut Below) -> Result<(), Error> {
        let has_pcs = input.has_pcs();
        input.thinned(self.needs, |input| {
            self.repeats.add(input.repeats());
            if self.in_runs && !has_pcs {
                self.serve_in_runs(input, &mut |request| below.push(request, 0));
            } else {
                input.for_each(|record, pc| {
                    self.caches.announce(pc, 0);
                    self.caches.apply(record, &mut |request| below.push(request, pc));
                });
            }
            self.caches.check()
        })
    }

    fn start_counting(&mut self) {
        self.caches.start_counting();
        self.repeats = Tally::default();
    }

    fn counts(&self) -> Vec<Counts> {
        self.caches.counts(self.repeats)
    }

    fn log(&mut self, index: usize) -> Option<&mut Option<Log>> {
        self.caches.log(index)
    }
}
