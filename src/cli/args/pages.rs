//! The flags that give named requests: typed, in a file, or as the pages of a trace.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, bail, ensure};

use super::{InputArgs, default_line, pasted};
use crate::paging::{PagingError, Sequence};
use crate::text::{count, parse_count, parse_size, size};
use crate::trace::{Format, decode_text};

/// The most bytes in a file of names.
const LONGEST_TEXT: u64 = 256 << 20;

/// The most frame counts that one command may ask for.
const MOST_FRAME_COUNTS: u64 = 10_000;

/// Frame counts as typed: `3`, `3,4` or `1..8`.
#[derive(Clone)]
pub(in crate::cli) struct Frames(pub(in crate::cli) Vec<usize>);

impl FromStr for Frames {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut frames = Vec::new();
        for part in text.split(',') {
            let ends = ["..=", "..", "-"].iter().find_map(|dots| part.split_once(dots));
            let (first, last) = ends.filter(|(first, _)| !first.is_empty()).unwrap_or((part, part));
            let (first, last) = (parse_count(first)?, parse_count(last)?);
            if first > last {
                return Err(format!("{part} runs backwards; write {last}..{first}"));
            }
            if (last - first).saturating_add(frames.len() as u64) >= MOST_FRAME_COUNTS {
                return Err(format!("that is more than {} frame counts", count(MOST_FRAME_COUNTS)));
            }
            frames.extend((first..=last).map(|frames| frames as usize));
        }
        Ok(Self(frames))
    }
}

#[derive(clap::Args)]
pub(in crate::cli) struct RequestArgs {
    /// The requests: names between spaces or commas, or the path of a file of them
    #[arg(long, value_name = "NAMES", allow_hyphen_values = true, conflicts_with = "file")]
    requests: Option<String>,

    /// A file of requests, or - for standard input
    file: Option<PathBuf>,
}

impl RequestArgs {
    /// Hands `parse` the requests and the `initial` names, and names the file in any error. Returns
    /// the notes on how they were read too.
    pub(in crate::cli) fn parse<T>(
        &self,
        initial: &str,
        parse: impl FnOnce(&str, &str) -> Result<T, PagingError>,
    ) -> anyhow::Result<(T, Vec<String>)> {
        let parse = |text: &str| {
            let ((names, notes), (initial, more)) = (pasted::tidy(text)?, pasted::tidy(initial)?);
            pasted::question_lone_name(&names, &initial)?;
            Ok((parse(&names, &initial)?, [notes, more].concat()))
        };
        let path = match (&self.requests, &self.file) {
            // Nobody calls a page requests.txt.
            (Some(text), _) if text.contains(['.', '/']) && Path::new(text).is_file() => {
                Path::new(text)
            }
            (Some(text), _) => return parse(text),
            (None, Some(path)) => path,
            (None, None) => bail!("there are no requests; give --requests \"a b c\", or a file"),
        };
        let text = read_text(path)?;
        if self.file.is_some() && looks_like_a_trace(&text) {
            let path = path.display();
            bail!(
                "{path} looks like a trace; give --trace {path} to page its addresses, or --requests {path} to take each word as a name"
            );
        }
        parse(&text).with_context(|| path.display().to_string())
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "The pages")]
pub(in crate::cli) struct PageArgs {
    #[command(flatten)]
    requests: RequestArgs,

    /// The pages in memory at the start, oldest first [default: none]
    #[arg(long, value_name = "NAMES", default_value = "", hide_default_value = true)]
    initial: String,

    /// Take the requests from a trace; a page is named by its first address
    #[arg(long, conflicts_with_all = ["requests", "file"])]
    trace: Option<PathBuf>,

    /// The size of a trace's pages in bytes [default: 64; 1 for a trace of ids]
    #[arg(long, visible_alias = "page-size", value_name = "SIZE", value_parser = parse_size)]
    line: Option<u64>,

    #[command(flatten)]
    input: InputArgs,
}

impl PageArgs {
    /// The requests, and the notes on how they were read.
    pub(in crate::cli) fn sequence(&self) -> anyhow::Result<(Sequence, Vec<String>)> {
        // These flags mean nothing for names, so they say that the file is a trace.
        let described = self.line.is_some() || self.input.are_given();
        let is_trace = |path: &&PathBuf| described || has_trace_name(path);
        let Some(path) = self.trace.as_ref().or(self.requests.file.as_ref().filter(is_trace))
        else {
            ensure!(
                !described,
                "--line, --format and the like describe a trace, and these requests are names"
            );
            return self.requests.parse(&self.initial, Sequence::parse);
        };
        let trace = self.input.open(path)?;
        let line = self.line.unwrap_or(default_line(trace.holds_ids()));
        let nearest = line.checked_next_power_of_two().unwrap_or(1 << 63);
        ensure!(line == nearest, "a page of {line} bytes is no power of two; try --line {nearest}");
        Ok(Sequence::with_notes(trace, line.ilog2(), &self.initial)?)
    }
}

/// A CSV file may as well hold names.
fn has_trace_name(path: &Path) -> bool {
    Format::of_path(path).is_some_and(|format| format.name() != "csv")
}

/// Whether the first lines are each a kind and an address.
fn looks_like_a_trace(text: &str) -> bool {
    let is_record = |line: &str| {
        let mut words =
            line.split([' ', '\t', ',']).filter(|word| !word.is_empty() && !word.ends_with(':'));
        let (kind, address) = (words.next().unwrap_or(""), words.next().unwrap_or(""));
        let is_address = |word: &str| {
            let digits = word.trim_start_matches("0x");
            word.len() >= 4 && digits.chars().all(|digit| digit.is_ascii_hexdigit())
        };
        let is_kind = |word: &str| !is_address(word) && word.chars().all(char::is_alphabetic);
        kind.len() == 1 && is_address(address)
            || kind.starts_with("0x") && !address.is_empty() && is_kind(address)
            || address.starts_with("0x") && is_kind(kind)
    };
    let lines: Vec<&str> = text.lines().filter(|line| !line.starts_with("==")).take(20).collect();
    2 * lines.iter().filter(|line| is_record(line)).count() > lines.len()
}

/// The text of the file at `path`, or of standard input for `-`.
pub(in crate::cli) fn read_text(path: &Path) -> anyhow::Result<String> {
    let cannot_read = || format!("cannot read {}", path.display());
    let input: Box<dyn Read> = match path.to_str() {
        Some("-") => Box::new(std::io::stdin()),
        _ => Box::new(File::open(path).with_context(cannot_read)?),
    };
    let mut bytes = Vec::new();
    input.take(LONGEST_TEXT + 1).read_to_end(&mut bytes).with_context(cannot_read)?;
    let most = size(LONGEST_TEXT);
    ensure!(
        bytes.len() as u64 <= LONGEST_TEXT,
        "{} is over {most}, too long to be typed names",
        path.display()
    );
    decode_text(&bytes).with_context(cannot_read)
}
