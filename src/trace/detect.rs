//! Tells a trace's compression, encoding and format from its first bytes and its name.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::cutter::WINDOW;
use super::error::{Fault, Place, Problem, quoted};
use super::format::{Decoder, Format, Preview, Shape, lines};
use super::input::{
    Compression, Input, TextEncoding, names_unsupported_archive, unsupported_archive,
};
use super::options::ReadOptions;

/// What a trace turned out to be.
pub(super) struct Found {
    /// Its bytes, decompressed and in UTF-8.
    pub(super) input: Input,
    pub(super) compression: Option<Compression>,
    /// None for a trace with nothing in it to show a format.
    pub(super) format: Option<Format>,
    pub(super) decoder: Arc<dyn Decoder>,
}

pub(super) fn examine(
    mut input: Input,
    path: &Path,
    options: &ReadOptions,
) -> Result<Found, Fault> {
    let named = Format::of_path(path);
    let expects_binary = options.format.or(named).is_some_and(|format| !format.is_text());
    let may_be_bare = expects_binary && Compression::of_path(path).is_none();

    let compression = compression_of(input.peek(WINDOW)?, may_be_bare);
    if let Some(compression) = compression {
        input = input.through(|compressed| compression.decompress(compressed))?;
    }
    // UTF-16 may turn out to have the old line ends too.
    for _ in 0..2 {
        if let Some(encoding) = TextEncoding::of(input.peek(WINDOW)?).filter(|_| !expects_binary) {
            input = input.through(|text| Ok(encoding.normalise(text)))?;
        }
    }

    let head = input.peek(WINDOW)?.to_vec();
    let is_whole = head.len() < WINDOW;
    let whole = if is_whole { Some(&head[..]) } else { input.mapped() };
    let preview = Preview { head: &head, whole, options };
    refuse_wrappers(&head, path, options)?;
    let format = match options.format {
        None if options.names_columns() => Some(Format::CSV),
        None => choose(&preview, named)?,
        format => format,
    };
    refuse_idle_flags(format, options)?;
    let reading = format.filter(|_| !head.is_empty()).unwrap_or(Format::XDIN);
    let decoder = reading.decoder(&preview)?;
    Ok(Found { input, compression, format, decoder })
}

/// A bare address can look like a magic number, so then the data must also start to decompress.
fn compression_of(head: &[u8], may_be_bare: bool) -> Option<Compression> {
    let is_damaged = |compression: Compression| {
        let first = compression.decompress(head).and_then(|mut reader| reader.read(&mut [0]));
        first.is_err_and(|error| error.kind() != std::io::ErrorKind::UnexpectedEof)
    };
    Compression::of_bytes(head).filter(|&compression| !(may_be_bare && is_damaged(compression)))
}

/// Refuses what a format with no header of its own would read as records.
fn refuse_wrappers(head: &[u8], path: &Path, options: &ReadOptions) -> Result<(), Problem> {
    let is_named = names_unsupported_archive(path);
    let text = match (options.format, unsupported_archive(head)) {
        (format, Some((archive, command))) if format.is_none() || is_named => format!(
            "this is a {archive} file, and only gzip, xz and zstd are unpacked; \
             pipe it in: {command} FILE | setway COMMAND -"
        ),
        (Some(format), _) if format != Format::SWT && Format::SWT.fits(head) => {
            format!("this is an swt file, not {format}; leave --format out")
        }
        (None, _)
            if head.starts_with(b"\x7fELF\x02\x01\x01")
                || head.starts_with(b"\x7fELF\x01\x01\x01") =>
        {
            format!(
                "this is a program; to trace it, use a command such as: setway run -- {}",
                path.display()
            )
        }
        (None, _) if compression_of(head, true).is_some() => {
            "this is compressed twice; unpack the outer layer first".into()
        }
        _ => return Ok(()),
    };
    Err(Problem::Undecided(text))
}

/// Refuses a flag that the format would ignore, since the user expects it to change the counts.
fn refuse_idle_flags(format: Option<Format>, options: &ReadOptions) -> Result<(), Problem> {
    let Some(format) = format.filter(|&format| format != Format::CSV) else { return Ok(()) };
    let flag = if options.names_columns() {
        "columns can be chosen only in csv"
    } else if options.radix == Some(super::Radix::Decimal) && format != Format::ADDRESSES {
        "--radix 10 is for the formats addresses and csv"
    } else {
        return Ok(());
    };
    Err(Problem::Undecided(format!("{flag}, and this is {format}")))
}

/// Sure signs in the content come first, then the name, then the likeliest content.
fn choose(preview: &Preview<'_>, named: Option<Format>) -> Result<Option<Format>, Fault> {
    let head = preview.head;
    if head.is_empty() {
        return Ok(named);
    }
    if Format::SWT.fits(head) {
        return Ok(Some(Format::SWT));
    }
    let is_text = is_text(head);
    // Trying every text format on binary data takes as long as replaying millions of records.
    let is_binary = !is_text && named.is_some_and(|named| !named.is_text());
    let (read, best) = if is_binary { (0, Vec::new()) } else { best_text_formats(preview) };
    let reads_most = 2 * read > preview.lines().count();
    match (named, &best[..]) {
        (Some(named), _) if best.contains(&named) => Ok(Some(named)),
        (_, &[only]) if reads_most && (is_text || named.is_none()) => Ok(Some(only)),
        (Some(named), _) if !named.is_text() && is_printable(head) => {
            let expected =
                format!("binary data; if this is {named} after all, say --format {named}");
            Err(Problem::unexpected(format!("the text {}", quoted(head)), expected).into())
        }
        (Some(named), _) => Ok(Some(named)),
        (None, _) if !is_text => choose_binary(head).map(Some),
        (None, &[only]) => Ok(Some(only)),
        (None, []) => unknown_text(preview),
        (None, several) => Err(ambiguous(several).into()),
    }
}

/// Whether control characters are rare, as they are even in damaged text.
fn is_text(head: &[u8]) -> bool {
    let sample = &head[..head.len().min(4096)];
    let is_control = |byte: &&u8| **byte < b' ' && !b"\t\n\r\x0c\x1a\x1b".contains(byte);
    sample.iter().filter(is_control).count() * 32 <= sample.len()
}

/// Whether these are too many printable bytes to be binary by chance, as a failed download's are.
fn is_printable(head: &[u8]) -> bool {
    let sample = &head[..head.len().min(256)];
    sample.len() >= 16 && sample.iter().all(|it| it.is_ascii_graphic() || it.is_ascii_whitespace())
}

/// The most lines of the preview that any format reads, and the formats that read so many.
fn best_text_formats(preview: &Preview<'_>) -> (usize, Vec<Format>) {
    let score = |format: Format| match format.shape() {
        Shape::Text { lines_read } => Some((format, lines_read(preview))),
        Shape::Binary { .. } => None,
    };
    let scores: Vec<_> = Format::all().filter_map(score).filter(|it| it.1 > 0).collect();
    let most = scores.iter().map(|it| it.1).max().unwrap_or(0);
    (most, scores.iter().filter(|it| it.1 == most).map(|it| it.0).collect())
}

fn choose_binary(head: &[u8]) -> Result<Format, Fault> {
    match Format::all().filter(|format| format.fits(head)).collect::<Vec<_>>()[..] {
        [only] => Ok(only),
        [] => {
            let binary = Format::all().filter(|&format| !format.is_text() && format != Format::SWT);
            let names = binary.map(Format::name).collect::<Vec<_>>().join(", ");
            Err(Problem::Undecided(format!(
                "this is binary data with no sure sign of its format; say which it is with \
                 --format: {names}"
            ))
            .into())
        }
        ref several => Err(ambiguous(several).into()),
    }
}

fn ambiguous(formats: &[Format]) -> Problem {
    let flags: Vec<_> = formats.iter().map(|format| format!("--format {format}")).collect();
    Problem::Undecided(format!("this can be read in several ways; say {}", flags.join(" or ")))
}

/// Text that no format reads is an empty trace if it is all comments.
fn unknown_text(preview: &Preview<'_>) -> Result<Option<Format>, Fault> {
    let mut numbered = (1..).zip(preview.head.split(|&byte| byte == b'\n'));
    let Some((number, line)) = numbered.find_map(|(n, line)| Some((n, lines::content(line)?)))
    else {
        let text = "the first 256 KiB are all comments; say what follows with --format";
        let is_whole = preview.head.len() < WINDOW;
        return if is_whole { Ok(None) } else { Err(Problem::Undecided(text.into()).into()) };
    };
    let problem = if line.len() > lines::MAX_LENGTH {
        Problem::LineTooLong
    } else if line.contains(&b',') || line.contains(&b';') {
        let expected = "a record, or a CSV header with a column such as \"address\"; \
                        choose the column with --address-column NAME or NUMBER";
        Problem::unexpected(quoted(line), expected)
    } else {
        let expected = "a record such as \"r 1f40 4\" (xdin), \"0 1f40\" (din), \" L 1f40,4\" \
                        (lackey) or \"0x1f40\" (addresses); --help lists every --format";
        Problem::unexpected(quoted(line), expected)
    };
    Err(problem.at(Place::Line(number)))
}
