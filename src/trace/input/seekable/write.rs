//! Compresses frames, several at a time, and ends them with their tables.

use std::io::{self, Write};
use std::thread;

use super::{Frame, Holds, START, tables};
use crate::trace::Format;

pub(in crate::trace) struct FrameWriter<W> {
    out: W,
    format: Format,
    written: Vec<Frame>,
    /// The first are `waiting` until there is one for each thread. All are kept for their memory.
    jobs: Vec<Job>,
    waiting: usize,
    /// It never changes the file.
    pub(in crate::trace) threads: usize,
}

/// The making of one frame.
struct Job {
    compressor: zstd::bulk::Compressor<'static>,
    contents: Vec<u8>,
    holds: Holds,
    packed: Vec<u8>,
}

impl<W: Write> FrameWriter<W> {
    pub(in crate::trace) fn new(out: W, format: Format) -> Self {
        Self { out, format, written: Vec::new(), jobs: Vec::new(), waiting: 0, threads: 1 }
    }

    /// Adds a frame, whose `contents` are whole records.
    pub(in crate::trace) fn write(&mut self, contents: &[u8], holds: Holds) -> io::Result<()> {
        if self.jobs.len() == self.waiting {
            let mut compressor = zstd::bulk::Compressor::new(zstd::DEFAULT_COMPRESSION_LEVEL)?;
            compressor.include_checksum(true)?;
            self.jobs.push(Job { compressor, contents: Vec::new(), holds, packed: Vec::new() });
        }
        let job = &mut self.jobs[self.waiting];
        contents.clone_into(&mut job.contents);
        job.holds = holds;
        job.packed.clear();
        self.waiting += 1;
        if self.waiting < self.threads { Ok(()) } else { self.flush() }
    }

    pub(in crate::trace) fn finish(mut self) -> io::Result<W> {
        self.flush()?;
        self.out.write_all(&tables(&self.written, self.format))?;
        Ok(self.out)
    }

    fn flush(&mut self) -> io::Result<()> {
        let jobs = &mut self.jobs[..std::mem::take(&mut self.waiting)];
        let Some((own, others)) = jobs.split_first_mut() else { return Ok(()) };
        thread::scope(|scope| {
            // A job that fails, or is refused a thread, is done below.
            for job in others {
                let _ = thread::Builder::new().spawn_scoped(scope, || job.pack());
            }
            own.pack()
        })?;
        if self.written.is_empty() {
            self.out.write_all(START)?;
        }
        for job in jobs {
            self.written.push(job.pack()?);
            self.out.write_all(&job.packed)?;
        }
        Ok(())
    }
}

impl Job {
    /// Compresses the contents, unless that has been done.
    fn pack(&mut self) -> io::Result<Frame> {
        let Self { compressor, contents, holds, packed } = self;
        if packed.is_empty() {
            packed.reserve(zstd::compress_bound(contents.len()));
            compressor.compress_to_buffer(contents, packed)?;
        }
        let checksum = u32::from_le_bytes(*packed.last_chunk().expect("it ends in its checksum"));
        let (packed, length) = (packed.len() as u32, contents.len() as u32);
        Ok(Frame { packed, length, checksum, holds: *holds })
    }
}
