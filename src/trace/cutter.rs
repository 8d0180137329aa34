//! Cuts a trace's bytes into chunks of whole records, at places that depend on the bytes alone.

use std::sync::{Arc, mpsc};

use super::error::{Fault, Problem};
use super::format::Decoder;
use super::input::Input;
use super::{Chunk, Chunks, TraceError};

/// The bytes of a full chunk: few enough to stay in a core's own cache with their records.
const CHUNK: usize = 256 << 10;
/// The bytes that are kept back for the last chunk, so that it holds any trailer whole.
const TAIL: usize = 1 << 10;
/// How much of a trace is looked at in one go, to cut it or to tell its format.
pub(super) const WINDOW: usize = CHUNK + TAIL;
/// The chunks that a stream's thread may have ready.
const READ_AHEAD: usize = 8;

pub(super) struct Cutter {
    name: String,
    input: Input,
    decoder: Arc<dyn Decoder>,
    header_lines: u64,
    /// How the trace ends, once that has been seen.
    ending: Option<Ending>,
}

enum Ending {
    Whole,
    Faulty(Fault),
}

impl Cutter {
    /// Passes over the header. A mapped file that is cut short is refused at once.
    pub(super) fn new(
        name: &str,
        mut input: Input,
        decoder: Arc<dyn Decoder>,
    ) -> Result<Self, TraceError> {
        let header = input.take(decoder.header_length());
        let header_lines = memchr::memchr_iter(b'\n', &header).count() as u64;
        if let Some(body) = input.mapped() {
            decoder.trailer(body, input.offset()).map_err(|fault| TraceError::new(name, fault))?;
        }
        Ok(Self { name: name.into(), input, decoder, header_lines, ending: None })
    }

    pub(super) fn header_lines(&self) -> u64 {
        self.header_lines
    }

    /// The chunks. A stream is read, and decompressed, on a thread of its own, which ends when
    /// they are no longer wanted.
    pub(super) fn into_chunks(mut self) -> Result<Chunks<'static>, TraceError> {
        if self.input.mapped().is_some() || self.input.has_ended() {
            return Ok(Box::new(self));
        }
        let (name, (sender, receiver)) = (self.name.clone(), mpsc::sync_channel(READ_AHEAD));
        let reader = std::thread::Builder::new()
            .name("trace reader".into())
            .spawn(move || self.try_for_each(|chunk| sender.send(chunk).map_err(drop)))
            .map_err(|cause| TraceError::new(&name, Problem::Io(cause)))?;
        // A reader that died must not pass for the end of the trace.
        let check = std::iter::once_with(move || match reader.join() {
            Ok(_) => None,
            Err(panic) => std::panic::resume_unwind(panic),
        });
        Ok(Box::new(receiver.into_iter().chain(check.flatten())))
    }

    /// The same, but nothing is read until the first is asked for.
    pub(super) fn into_idle_chunks(self) -> Chunks<'static> {
        let start = || self.into_chunks().unwrap_or_else(|it| Box::new(std::iter::once(Err(it))));
        Box::new(std::iter::once_with(start).flatten())
    }

    fn cut(&mut self) -> Result<Option<Chunk<'static>>, Fault> {
        if let Some(ending) = &mut self.ending {
            return match std::mem::replace(ending, Ending::Whole) {
                Ending::Whole => Ok(None),
                Ending::Faulty(fault) => Err(fault),
            };
        }
        let offset = self.input.offset();
        let window = self.input.peek(WINDOW).inspect_err(|_| self.ending = Some(Ending::Whole))?;
        let length = if window.len() == WINDOW {
            self.decoder.boundary(&window[..CHUNK])
        } else {
            let (length, ending) = match self.decoder.trailer(window, offset) {
                Ok(trailer) => (window.len() - trailer, Ending::Whole),
                Err(fault) => (self.decoder.boundary(window), Ending::Faulty(fault)),
            };
            self.ending = Some(ending);
            length
        };
        if length == 0 {
            return self.cut();
        }
        let bytes = self.input.take(length);
        Ok(Some(Chunk::new(bytes, offset, self.decoder.clone(), self.input.position())))
    }
}

impl Iterator for Cutter {
    type Item = Result<Chunk<'static>, TraceError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.cut().map_err(|fault| TraceError::new(&self.name, fault)).transpose()
    }
}
