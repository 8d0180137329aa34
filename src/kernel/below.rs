//! The requests that a level makes, on their way to the next.

use super::Input;
use crate::trace::{Block, Record};

/// The requests that wait at a level, at most. One record can cause millions.
const MOST_REQUESTS: usize = if cfg!(test) { 100 } else { 1 << 15 };

/// Takes a block of requests, and may keep it in exchange for another.
pub(crate) type Receiver<'a> = &'a mut dyn FnMut(&mut Block);

/// Gathers requests, cleans and invalidates, and sends them on a block at a time.
pub(crate) struct Below<'a> {
    block: &'a mut Block,
    /// None if nothing wants them.
    pub(super) receiver: Option<Receiver<'a>>,
    keeps_pcs: bool,
}

impl<'a> Below<'a> {
    /// For the requests that `input` causes, which have PCs if it has. `block` is empty.
    pub(crate) fn new(input: Input, block: &'a mut Block, receiver: Option<Receiver<'a>>) -> Self {
        Self { block, receiver, keeps_pcs: input.has_pcs() }
    }

    /// For requests that nothing wants.
    pub(super) fn nowhere(block: &'a mut Block) -> Self {
        Self { block, receiver: None, keeps_pcs: false }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, request: Record, pc: u64) {
        if self.receiver.is_some() {
            self.block.records.push(request);
            if self.keeps_pcs {
                self.block.pcs.push(pc);
            }
            if self.block.records.len() == MOST_REQUESTS {
                self.flush();
            }
        }
    }

    #[cold]
    pub(crate) fn flush(&mut self) {
        self.receiver.iter_mut().for_each(|receiver| receiver(self.block));
        self.block.clear();
    }
}
