//! gzip, xz and zstd, which may wrap any format.

use std::ffi::OsStr;
use std::io::{self, BufRead, Read, Write};
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Compression {
    Gzip,
    Xz,
    Zstd,
}

impl Compression {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }

    /// The compression whose magic number `head` starts with.
    pub(in crate::trace) fn of_bytes(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // The second is a skippable frame, which pzstd starts with.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    /// The compression that the last extension of `path` names.
    pub(in crate::trace) fn of_path(path: &Path) -> Option<Self> {
        match path.extension().and_then(OsStr::to_str)?.to_lowercase().as_str() {
            "gz" | "gzip" => Some(Self::Gzip),
            "xz" => Some(Self::Xz),
            "zst" | "zstd" => Some(Self::Zstd),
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
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(compressed)?;
                // Long traces are often packed with `zstd --long=31`.
                decoder.window_log_max(31)?;
                Box::new(decoder)
            }
        };
        Ok(Box::new(Decompressor { reader, compression: self, produced: 0 }))
    }
}

/// Whether the last extension of `path` names an archive that is neither read nor written.
pub(in crate::trace) fn names_unsupported_archive(path: &Path) -> bool {
    let names = ["bz2", "zip", "lz4", "z", "tar", "tgz", "7z", "lzma"];
    path.extension().is_some_and(|it| names.iter().any(|name| it.eq_ignore_ascii_case(name)))
}

/// The kind of archive that `head` starts, and the command that unpacks it to a pipe.
pub(in crate::trace) fn unsupported_archive(head: &[u8]) -> Option<(&'static str, &'static str)> {
    match head {
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(("bzip2", "bzcat")),
        [b'P', b'K', 3, 4, ..] => Some(("zip", "unzip -p")),
        [0x04, 0x22, 0x4d, 0x18, ..] => Some(("lz4", "lz4cat")),
        [b'7', b'z', 0xbc, 0xaf, 0x27, 0x1c, ..] => Some(("7z", "7z x -so")),
        [0x1f, 0x9d, 0x90, ..] => Some(("compress (.Z)", "zcat")),
        _ => (head.get(257..262) == Some(b"ustar")).then_some(("tar", "tar -xOf")),
    }
}

/// Says in its errors what went wrong, and how far in.
struct Decompressor<R> {
    reader: R,
    compression: Compression,
    produced: u64,
}

impl<R: Read> Read for Decompressor<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.reader.read(buffer).map_err(|cause| {
            let (name, produced) = (self.compression.name(), self.produced);
            let state = match cause.kind() {
                io::ErrorKind::UnexpectedEof => "truncated".into(),
                _ => format!("damaged ({cause})"),
            };
            let text = format!("the {name} data is {state}, after byte {produced} of its contents");
            io::Error::new(cause.kind(), text)
        })?;
        self.produced += read as u64;
        Ok(read)
    }
}

/// Writes to `W`, compressed or not.
pub(in crate::trace) enum Compressor<W: Write> {
    Plain(W),
    Gzip(flate2::write::GzEncoder<W>),
    Xz(liblzma::write::XzEncoder<W>),
    Zstd(zstd::Encoder<'static, W>),
}

impl<W: Write> Compressor<W> {
    pub(in crate::trace) fn new(out: W, compression: Option<Compression>) -> io::Result<Self> {
        Ok(match compression {
            None => Self::Plain(out),
            Some(Compression::Gzip) => {
                Self::Gzip(flate2::write::GzEncoder::new(out, flate2::Compression::default()))
            }
            // Higher presets take many times as long over a trace, and gain little.
            Some(Compression::Xz) => Self::Xz(liblzma::write::XzEncoder::new(out, 2)),
            Some(Compression::Zstd) => {
                let mut encoder = zstd::Encoder::new(out, zstd::DEFAULT_COMPRESSION_LEVEL)?;
                encoder.include_checksum(true)?;
                Self::Zstd(encoder)
            }
        })
    }

    pub(in crate::trace) fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Plain(out) => out.write_all(bytes),
            Self::Gzip(encoder) => encoder.write_all(bytes),
            Self::Xz(encoder) => encoder.write_all(bytes),
            Self::Zstd(encoder) => encoder.write_all(bytes),
        }
    }

    pub(in crate::trace) fn finish(self) -> io::Result<W> {
        match self {
            Self::Plain(out) => Ok(out),
            Self::Gzip(encoder) => encoder.finish(),
            Self::Xz(encoder) => encoder.finish(),
            Self::Zstd(encoder) => encoder.finish(),
        }
    }
}
