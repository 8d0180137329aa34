//! A trace's bytes, from a mapped file or from a stream, which can be looked at before they are taken.

mod compression;
mod encoding;
mod file;
pub(super) mod seekable;
mod zip;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, IsTerminal, Read, Seek};
use std::ops::{Deref, Range};
use std::os::fd::AsFd;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, mpsc};

pub(crate) use compression::Compression;
pub(super) use compression::{Compressor, names_unwritable_archive};
pub(super) use encoding::TextEncoding;
pub(crate) use encoding::decode_text;
pub(super) use file::RegularFile;

use super::map::{Map, map};

pub(super) type Reader = Box<dyn Read + Send>;

pub(super) struct Input {
    source: Source,
    /// The bytes taken so far.
    offset: u64,
    file: Option<RegularFile>,
    /// How much of the file a decompressor or transcoder has read, if there is one.
    file_position: Option<Arc<AtomicU64>>,
}

enum Source {
    Mapped(Arc<Map>),
    Stream(Stream),
}

impl Input {
    /// The file at `path`, or standard input for `-`. A regular one is mapped if it `may_map`.
    pub(super) fn open(path: &Path, may_map: bool) -> io::Result<Self> {
        let mut file = if path == Path::new("-") {
            File::from(io::stdin().as_fd().try_clone_to_owned()?)
        } else {
            File::open(path)?
        };
        let metadata = file.metadata()?;
        if file.is_terminal() {
            return Err(io::Error::other("this is a terminal; pipe a trace in, or name a file"));
        }
        if !metadata.is_file() || metadata.len() == 0 || file.stream_position()? != 0 {
            crate::output::widen_pipe(&file);
            return Ok(Self::from_reader(file));
        }
        let map = may_map.then(|| map(&file, path).ok()).flatten().map(Arc::new);
        Ok(Self::of_file(RegularFile::new(file, metadata.len()), map))
    }

    fn of_file(file: RegularFile, map: Option<Arc<Map>>) -> Self {
        let read = || Source::Stream(Stream::new(Box::new(file.clone())));
        let source = map.map_or_else(read, Source::Mapped);
        Self { source, offset: 0, file: Some(file), file_position: None }
    }

    /// Makes inputs of the same bytes from their start, if they are a regular file's.
    pub(super) fn copies(&self) -> Option<impl Fn() -> Self + use<>> {
        let map = if let Source::Mapped(map) = &self.source { Some(map.clone()) } else { None };
        self.regular_file().map(|file| move || Self::of_file(file.clone(), map.clone()))
    }

    pub(super) fn from_reader(reader: impl Read + Send + 'static) -> Self {
        let source = Source::Stream(Stream::new(Box::new(reader)));
        Self { source, offset: 0, file: None, file_position: None }
    }

    /// What `filter` makes of these bytes, of which none may have been taken.
    pub(super) fn through(
        self,
        filter: impl FnOnce(Box<dyn BufRead + Send>) -> io::Result<Reader>,
    ) -> io::Result<Self> {
        let (file, mut file_position) = (self.file.clone(), self.file_position.clone());
        let mut reader = self.into_reader();
        if file_position.is_none() {
            let count = file_position.insert(Arc::default()).clone();
            reader = Box::new(Counted { reader, count });
        }
        let filtered = filter(Box::new(BufReader::with_capacity(64 << 10, reader)))?;
        Ok(Self { file, file_position, ..Self::from_reader(filtered) })
    }

    /// These bytes decompressed, and the name that they have inside an archive.
    pub(super) fn unpack(self, compression: Compression) -> io::Result<(Self, Option<String>)> {
        if compression != Compression::Zip {
            return Ok((self.through(|packed| compression.decompress(packed))?, None));
        }
        let (file, position) = (self.file.clone(), Arc::<AtomicU64>::default());
        let whole = file.clone().map_or_else(|| self.spool(), Ok)?;
        let (reader, name) = zip::open(whole, position.clone())?;
        Ok((Self { file, file_position: Some(position), ..Self::from_reader(reader) }, Some(name)))
    }

    /// A stream's bytes in a temporary file.
    fn spool(self) -> io::Result<RegularFile> {
        let mut file = tempfile::tempfile()?;
        let length = io::copy(&mut self.into_reader(), &mut file)?;
        Ok(RegularFile::new(file, length))
    }

    /// All the bytes, of which none may have been taken.
    pub(super) fn into_reader(self) -> Reader {
        match self.source {
            Source::Mapped(map) => Box::new(Cursor::new(Bytes::Mapped(map.clone(), 0..map.len()))),
            Source::Stream(Stream { mut buffer, filled, reader, .. }) => {
                buffer.truncate(filled);
                Box::new(Cursor::new(buffer).chain(reader.unwrap_or_else(|| Box::new(io::empty()))))
            }
        }
    }

    /// The next `length` bytes, or all that are left.
    pub(super) fn peek(&mut self, length: usize) -> io::Result<&[u8]> {
        let rest = match &mut self.source {
            Source::Mapped(map) => &map[self.offset as usize..],
            Source::Stream(stream) => stream.fill(length)?,
        };
        Ok(&rest[..length.min(rest.len())])
    }

    /// Takes the next `length` bytes, which must have been peeked at.
    pub(super) fn take(&mut self, length: usize) -> Bytes {
        let start = self.offset as usize;
        self.offset += length as u64;
        match &mut self.source {
            Source::Mapped(map) => Bytes::Mapped(map.clone(), start..start + length),
            Source::Stream(stream) => stream.take(length),
        }
    }

    /// All the bytes that are left, if they are mapped.
    pub(super) fn mapped(&self) -> Option<&[u8]> {
        let Source::Mapped(map) = &self.source else { return None };
        Some(&map[self.offset as usize..])
    }

    /// Whether this is a stream with nothing left but what has been peeked at.
    pub(super) fn has_ended(&self) -> bool {
        matches!(self.source, Source::Stream(Stream { reader: None, .. }))
    }

    pub(super) fn offset(&self) -> u64 {
        self.offset
    }

    /// How far into the file the bytes taken reach; only roughly, if it is compressed.
    pub(super) fn position(&self) -> u64 {
        self.file_position.as_ref().map_or(self.offset, |position| position.load(Relaxed))
    }

    pub(super) fn regular_file(&self) -> Option<RegularFile> {
        self.file.clone()
    }
}

struct Stream {
    /// None once it has ended.
    reader: Option<Reader>,
    buffer: Vec<u8>,
    filled: usize,
    spare: mpsc::Receiver<Vec<u8>>,
    home: mpsc::Sender<Vec<u8>>,
}

impl Stream {
    fn new(reader: Reader) -> Self {
        let (home, spare) = mpsc::channel();
        Self { reader: Some(reader), buffer: Vec::new(), filled: 0, spare, home }
    }

    fn fill(&mut self, length: usize) -> io::Result<&[u8]> {
        self.buffer.resize(self.buffer.len().max(length), 0);
        while let Some(reader) = self.reader.as_mut().filter(|_| self.filled < length) {
            match reader.read(&mut self.buffer[self.filled..length]) {
                Ok(0) => self.reader = None,
                Ok(read) => self.filled += read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(&self.buffer[..self.filled])
    }

    /// Gives the buffer away, and carries the bytes after `length` over to another.
    fn take(&mut self, length: usize) -> Bytes {
        let mut next = self.spare.try_recv().unwrap_or_default();
        next.resize(self.buffer.len(), 0);
        next[..self.filled - length].copy_from_slice(&self.buffer[length..self.filled]);
        self.filled -= length;
        let buffer = std::mem::replace(&mut self.buffer, next);
        Bytes::Lent { buffer, length, home: self.home.clone() }
    }
}

/// Bytes that were taken from an [`Input`].
pub(super) enum Bytes {
    Mapped(Arc<Map>, Range<usize>),
    Owned(Vec<u8>),
    /// Some words of an array.
    Shared(super::arrays::Array<u64>, Range<usize>),
    /// The start of a buffer, which goes home to its stream afterwards.
    Lent {
        buffer: Vec<u8>,
        length: usize,
        home: mpsc::Sender<Vec<u8>>,
    },
}

impl Bytes {
    /// Becomes all that `fill` leaves in the buffer, which must be a lent one.
    pub(super) fn refill<T>(&mut self, fill: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        let Self::Lent { buffer, length, .. } = self else { unreachable!("it has a buffer") };
        let outcome = fill(buffer);
        *length = buffer.len();
        outcome
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Mapped(map, range) => &map[range.clone()],
            Self::Owned(bytes) => bytes,
            Self::Shared(words, range) => bytemuck::cast_slice(&(**words).as_ref()[range.clone()]),
            Self::Lent { buffer, length, .. } => &buffer[..*length],
        }
    }
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl Drop for Bytes {
    fn drop(&mut self) {
        if let Self::Lent { buffer, home, .. } = self {
            // A stream that has ended needs no buffers.
            let _ = home.send(std::mem::take(buffer));
        }
    }
}

struct Counted {
    reader: Reader,
    count: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer).inspect(|&read| _ = self.count.fetch_add(read as u64, Relaxed))
    }
}
