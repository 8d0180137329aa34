//! gzip, xz, zstd and bzip2, which may wrap any format.

use std::ffi::OsStr;
use std::io::{self, BufRead, Read, Write};
use std::path::Path;

use super::seekable::{self, FrameWriter, Holds};
use crate::trace::Format;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Compression {
    Gzip,
    Xz,
    Zstd,
    Bzip2,
    /// Read only, and not as a stream: see [`super::zip`].
    Zip,
}

impl Compression {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
            Self::Bzip2 => "bzip2",
            Self::Zip => "zip",
        }
    }

    /// The compression whose magic number `head` starts with.
    pub(in crate::trace) fn of_bytes(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // The second is a skippable frame, which pzstd starts with.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            // A block follows, or the end.
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => Some(Self::Bzip2),
            [b'P', b'K', 3, 4, ..] => Some(Self::Zip),
            _ => None,
        }
    }

    /// The compression that the last extension of `path` names.
    pub(crate) fn of_path(path: &Path) -> Option<Self> {
        match path.extension().and_then(OsStr::to_str)?.to_lowercase().as_str() {
            "gz" | "gzip" => Some(Self::Gzip),
            "xz" => Some(Self::Xz),
            "zst" | "zstd" => Some(Self::Zstd),
            "bz2" | "bzip2" => Some(Self::Bzip2),
            "zip" => Some(Self::Zip),
            _ => None,
        }
    }

    /// Reads every member of `compressed`.
    pub(in crate::trace) fn decompress<'a>(
        self,
        compressed: impl BufRead + Send + 'a,
    ) -> io::Result<Box<dyn Read + Send + 'a>> {
        let reader: Box<dyn Read + Send> = match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(compressed)),
            Self::Xz => Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(compressed)),
            Self::Zstd => Box::new(seekable::decompress(compressed)?),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(compressed)),
            Self::Zip => return Err(io::Error::other("a zip file is read from its end")),
        };
        Ok(self.with_places(reader))
    }

    /// Words the errors of a `reader` that decompresses.
    pub(super) fn with_places<'a>(
        self,
        reader: impl Read + Send + 'a,
    ) -> Box<dyn Read + Send + 'a> {
        Box::new(Decompressor { reader, compression: self, produced: 0 })
    }

    /// Words what went wrong once so many bytes had been `produced`.
    pub(in crate::trace) fn fault(self, cause: &io::Error, produced: u64) -> io::Error {
        let state = match cause.kind() {
            io::ErrorKind::UnexpectedEof => "truncated".into(),
            _ => format!("damaged ({cause})"),
        };
        let name = self.name();
        let text = format!("the {name} data is {state}, after byte {produced} of its contents");
        io::Error::new(cause.kind(), text)
    }
}

/// Whether the last extension of `path` names an archive that is not written.
pub(in crate::trace) fn names_unwritable_archive(path: &Path) -> bool {
    let names = ["zip", "lz4", "z", "tar", "tgz", "7z", "lzma", "sz"];
    path.extension().is_some_and(|it| names.iter().any(|name| it.eq_ignore_ascii_case(name)))
}

/// Says in its errors what went wrong, and how far in.
struct Decompressor<R> {
    reader: R,
    compression: Compression,
    produced: u64,
}

impl<R: Read> Read for Decompressor<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let fault = |cause| self.compression.fault(&cause, self.produced);
        let read = self.reader.read(buffer).map_err(fault)?;
        self.produced += read as u64;
        Ok(read)
    }
}

/// Writes to `W`, compressed or not.
pub(in crate::trace) enum Compressor<W: Write> {
    Plain(W),
    Gzip(flate2::write::GzEncoder<W>),
    Xz(liblzma::write::XzEncoder<W>),
    Zstd(FrameWriter<W>),
    Bzip2(bzip2::write::BzEncoder<W>),
}

impl<W: Write> Compressor<W> {
    pub(in crate::trace) fn new(
        out: W,
        compression: Option<Compression>,
        format: Format,
    ) -> io::Result<Self> {
        Ok(match compression {
            None => Self::Plain(out),
            Some(Compression::Gzip) => {
                Self::Gzip(flate2::write::GzEncoder::new(out, flate2::Compression::default()))
            }
            // Higher presets take many times as long over a trace, and gain little.
            Some(Compression::Xz) => Self::Xz(liblzma::write::XzEncoder::new(out, 2)),
            Some(Compression::Zstd) => Self::Zstd(FrameWriter::new(out, format)),
            Some(Compression::Bzip2) => {
                Self::Bzip2(bzip2::write::BzEncoder::new(out, bzip2::Compression::best()))
            }
            Some(Compression::Zip) => return Err(io::ErrorKind::Unsupported.into()),
        })
    }

    /// With zstd, the `bytes` become a frame, and must be the whole records that it `holds`.
    pub(in crate::trace) fn write_all(&mut self, bytes: &[u8], holds: Holds) -> io::Result<()> {
        match self {
            Self::Plain(out) => out.write_all(bytes),
            Self::Gzip(encoder) => encoder.write_all(bytes),
            Self::Xz(encoder) => encoder.write_all(bytes),
            Self::Zstd(frames) => frames.write(bytes, holds),
            Self::Bzip2(encoder) => encoder.write_all(bytes),
        }
    }

    pub(in crate::trace) fn finish(self) -> io::Result<W> {
        match self {
            Self::Plain(out) => Ok(out),
            Self::Gzip(encoder) => encoder.finish(),
            Self::Xz(encoder) => encoder.finish(),
            Self::Zstd(frames) => frames.finish(),
            Self::Bzip2(encoder) => encoder.finish(),
        }
    }
}
