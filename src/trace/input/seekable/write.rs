//! Compresses frames, several at a time, and ends them with their tables.

use std::io::{self, Write};
use std::thread;

use super::{Frame, Holds, START, tables};
use crate::trace::Format;

pub(in crate::trace) struct FrameWriter<W> {
    out: W,
    format: Format,
    written: Vec<Frame>,
    /// These wait until there is one for each thread.
    waiting: Vec<(Vec<u8>, Holds)>,
    /// It never changes the file.
    pub(in crate::trace) threads: usize,
}

impl<W: Write> FrameWriter<W> {
    pub(in crate::trace) fn new(out: W, format: Format) -> Self {
        Self { out, format, written: Vec::new(), waiting: Vec::new(), threads: 1 }
    }

    /// Adds a frame, whose `contents` are whole records.
    pub(in crate::trace) fn write(&mut self, contents: &[u8], holds: Holds) -> io::Result<()> {
        self.waiting.push((contents.into(), holds));
        if self.waiting.len() < self.threads { Ok(()) } else { self.flush() }
    }

    pub(in crate::trace) fn finish(mut self) -> io::Result<W> {
        self.flush()?;
        self.out.write_all(&tables(&self.written, self.format))?;
        Ok(self.out)
    }

    fn flush(&mut self) -> io::Result<()> {
        let Some((own, others)) = self.waiting.split_first() else { return Ok(()) };
        let all: io::Result<Vec<_>> = thread::scope(|scope| {
            let start = |it| (it, thread::Builder::new().spawn_scoped(scope, move || pack(it)));
            let started = Vec::from_iter(others.iter().map(start));
            let others = started.into_iter().map(|(frame, thread)| match thread {
                Ok(thread) => thread.join().unwrap_or_else(|it| std::panic::resume_unwind(it)),
                // If the system refuses a thread, this one does its share.
                Err(_) => pack(frame),
            });
            std::iter::once(pack(own)).chain(others).collect()
        });
        self.waiting.clear();
        if self.written.is_empty() {
            self.out.write_all(START)?;
        }
        for (frame, bytes) in all? {
            self.out.write_all(&bytes)?;
            self.written.push(frame);
        }
        Ok(())
    }
}

fn pack((contents, holds): &(Vec<u8>, Holds)) -> io::Result<(Frame, Vec<u8>)> {
    let mut compressor = zstd::bulk::Compressor::new(zstd::DEFAULT_COMPRESSION_LEVEL)?;
    compressor.include_checksum(true)?;
    let bytes = compressor.compress(contents)?;
    let checksum = u32::from_le_bytes(*bytes.last_chunk().expect("a frame ends in its checksum"));
    let (packed, length) = (bytes.len() as u32, contents.len() as u32);
    Ok((Frame { packed, length, checksum, holds: *holds }, bytes))
}
