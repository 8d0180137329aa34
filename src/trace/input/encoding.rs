//! Text as editors and shells save it: UTF-16, byte-order marks, and lines that end in CR alone.

use std::io::{self, BufRead, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// A text file that is neither UTF-8 nor UTF-16.
#[derive(Debug, thiserror::Error)]
#[error("line {line} is not valid {encoding}; save the file as UTF-8")]
pub(crate) struct EncodingError {
    line: usize,
    encoding: &'static str,
}

/// The text of a small file, with no byte-order mark and with every line ending in LF.
///
/// Bytes that are invalid in the file's encoding are an error, unless they follow a `#`.
pub(crate) fn decode_text(bytes: &[u8]) -> Result<String, EncodingError> {
    let encoding = utf16(bytes).unwrap_or(UTF_8);
    let (text, has_faults) = encoding.decode_with_bom_removal(bytes);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let is_faulty = |line: &str| {
        let code = line.split('#').next().unwrap_or(line);
        code.contains('\0') || has_faults && code.contains(char::REPLACEMENT_CHARACTER)
    };
    match text.lines().position(is_faulty) {
        Some(index) => Err(EncodingError { line: index + 1, encoding: encoding.name() }),
        None => Ok(text),
    }
}

/// The kind of UTF-16 that `head` is in, by its mark or else by the zero bytes of plain letters.
fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return (encoding != UTF_8).then_some(encoding);
    }
    let units = head[..head.len().min(1024)].as_chunks::<2>().0;
    let is_text = |letter: usize| {
        let is_plain = |unit: &&[u8; 2]| {
            unit[1 - letter] == 0 && matches!(unit[letter], b' '..=b'~' | b'\t' | b'\n' | b'\r')
        };
        units.len() >= 3 && units.iter().filter(is_plain).count() * 10 >= units.len() * 9
    };
    [(0, UTF_16LE), (1, UTF_16BE)].into_iter().find(|it| is_text(it.0)).map(|it| it.1)
}

/// A way of saving text that the parsers cannot read as it is.
#[derive(Clone, Copy)]
pub(in crate::trace) enum TextEncoding {
    Utf16(&'static Encoding),
    CarriageReturns,
}

impl TextEncoding {
    /// The encoding of the text that starts with `head`, unless it is plain.
    pub(in crate::trace) fn of(head: &[u8]) -> Option<Self> {
        let has = |byte| memchr::memchr(byte, head).is_some();
        let has_old_endings = has(b'\r') && !has(b'\n') && !has(0);
        utf16(head).map(Self::Utf16).or(has_old_endings.then_some(Self::CarriageReturns))
    }

    /// Reads `text` as UTF-8 with lines that end in LF.
    pub(in crate::trace) fn normalise(self, text: Box<dyn BufRead + Send>) -> super::Reader {
        match self {
            Self::Utf16(encoding) => Box::new(FromUtf16 {
                text,
                decoder: Some(encoding.new_decoder_with_bom_removal()),
                ready: io::Cursor::default(),
            }),
            Self::CarriageReturns => Box::new(FromCarriageReturns(text)),
        }
    }
}

/// What is invalid becomes U+FFFD, which makes its line unreadable.
struct FromUtf16 {
    text: Box<dyn BufRead + Send>,
    /// None once the text has ended.
    decoder: Option<encoding_rs::Decoder>,
    ready: io::Cursor<Vec<u8>>,
}

impl Read for FromUtf16 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.fill_buf()?.is_empty() {
            let Some(decoder) = &mut self.decoder else { break };
            let units = self.text.fill_buf()?;
            let (is_last, ready) = (units.is_empty(), self.ready.get_mut());
            // Two bytes make at most three, and the decoder may hold a few from before.
            ready.resize(units.len() * 3 / 2 + 16, 0);
            let (_, read, written, _) = decoder.decode_to_utf8(units, ready, is_last);
            ready.truncate(written);
            self.ready.set_position(0);
            self.text.consume(read);
            self.decoder.take_if(|_| is_last);
        }
        self.ready.read(buffer)
    }
}

struct FromCarriageReturns(Box<dyn BufRead + Send>);

impl Read for FromCarriageReturns {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.0.read(buffer)?;
        buffer[..read].iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        Ok(read)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_one_text() {
        let units = |text: &str, bytes: fn(u16) -> [u8; 2]| {
            text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
        };
        for bytes in [
            b"\xef\xbb\xbfa = 1\r\nb = 2\r\n".to_vec(),
            b"a = 1\rb = 2\r".to_vec(),
            units("\u{feff}a = 1\r\nb = 2\r\n", u16::to_le_bytes),
            units("\u{feff}a = 1\nb = 2\n", u16::to_be_bytes),
            units("a = 1\nb = 2\n", u16::to_le_bytes),
        ] {
            assert_eq!(decode_text(&bytes).unwrap(), "a = 1\nb = 2\n");
        }
    }

    #[test]
    fn a_code_page_is_refused_outside_comments() {
        assert_eq!(decode_text(b"a # caf\xe9").unwrap(), "a # caf\u{fffd}");
        assert_eq!(decode_text(b"a\ncaf\xe9").unwrap_err().line, 2);
    }
}
