//! `csv`: a table with a column of addresses, and perhaps one of kinds and one of sizes.
//!
//! A row is a line, so that the file can be split at any line.

mod layout;

use layout::{Column, Layout};

use super::lines::{self, Line, Syntax};
use super::number::{self, Addresses};
use super::quick::{self, Window};
use super::{Capacity, Encoder, Preview, Shape, Spec, din};
use crate::trace::error::{Fault, Problem, checked_size};
use crate::trace::{Kind, Radix, Record};

pub(super) const SPEC: Spec = Spec {
    name: "csv",
    aliases: &["tsv"],
    about: "a table whose header names an address column",
    shape: Shape::Text { lines_read: layout::lines_read },
    decoder: |preview| Csv::new(preview)?.decoder(preview),
    encoder: Some(Encoder {
        header: b"kind,address,size\n",
        ..Encoder::plain(Capacity::FULL, encode)
    }),
};

struct Csv {
    layout: Layout,
    addresses: Addresses,
}

impl Csv {
    fn new(preview: &Preview<'_>) -> Result<Self, Fault> {
        let layout = Layout::new(preview)?;
        let place = layout.columns.iter().position(|&column| column == Column::Address);
        let rows = lines::contents(preview.text().get(layout.header_length..).unwrap_or_default());
        let words = rows.filter_map(|row| cells(row, layout.separator).nth(place?));
        Ok(Self { addresses: Addresses::judge(preview, words), layout })
    }
}

impl Syntax for Csv {
    fn header_length(&self) -> usize {
        self.layout.header_length
    }

    /// A spreadsheet writes a cell that it could not work out with a `#`.
    fn mistaken_for_comment<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        let first = cells(line, self.layout.separator).next()?;
        let errors = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];
        errors.iter().any(|error| error.as_bytes() == first).then_some(line)
    }

    fn parse(&self, line: &[u8]) -> Result<Line, Problem> {
        let mut cells = cells(line, self.layout.separator);
        if cells.clone().all(<[u8]>::is_empty) {
            return Ok(Line::Remark);
        }
        let (mut address, mut action, mut size) = (0, Action::Plain(Kind::Read), 1);
        for column in &self.layout.columns {
            let cell = cells.next().unwrap_or_default();
            match column {
                Column::Address => address = self.addresses.read(cell)?,
                Column::Kind => {
                    action = Action::named(cell).ok_or_else(|| Problem::word(cell, KINDS))?
                }
                Column::Answer(kinds) => action = Action::answered(cell, *kinds)?,
                Column::Size => size = read_size(cell)?,
                Column::Other => {}
            }
        }
        match cells.find(|cell| !cell.is_empty()) {
            Some(extra) => Err(Problem::word(extra, "no more cells than the first row has")),
            None => Ok(action.on(address, size)),
        }
    }

    #[inline(always)]
    fn parse_quickly(&self, window: &Window, length: usize) -> Option<Line> {
        let (mut address, mut action, mut size) = (0, Action::Plain(Kind::Read), 1);
        let (mut start, mut end) = (0, 0);
        for column in &self.layout.columns {
            if start >= quick::MAX_LENGTH || start > 0 && window[end] != self.layout.separator {
                return None;
            }
            match column {
                Column::Address => (address, end) = self.addresses.read_quickly(window, start)?,
                Column::Size => (size, end) = quick::small(window, start, 10)?,
                Column::Kind => (action, end) = Action::named_quickly(window, start)?,
                Column::Answer(kinds) => {
                    let kind = kinds.get(usize::from(window[start].wrapping_sub(b'0')))?;
                    (action, end) = (Action::Plain(*kind), start + 1);
                }
                Column::Other => end = start + quick::word_length(window, start)?,
            }
            start = end + 1;
        }
        quick::ends_line(window, length, end).then(|| action.on(address, size))
    }
}

fn read_size(cell: &[u8]) -> Result<u32, Problem> {
    // A data frame writes whole numbers so once a column has held a gap.
    let size = number::parse(cell.strip_suffix(b".0").unwrap_or(cell), Radix::Decimal);
    checked_size(size.ok_or_else(|| Problem::word(cell, "a size in bytes"))?)
}

/// The cells of a row, without their quotes and the space around them.
fn cells(row: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> + Clone {
    let mut is_quoted = false;
    let ends_cell = move |&byte: &u8| {
        is_quoted ^= byte == b'"';
        byte == separator && !is_quoted
    };
    row.split(ends_cell).map(|cell| match lines::trim(cell) {
        [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => lines::trim(inner),
        cell => cell,
    })
}

/// What the kind column can ask for.
#[derive(Clone, Copy)]
enum Action {
    Plain(Kind),
    Modify,
}

const KINDS: &str = "a kind such as r, read, load, w, write, store, i, fetch, modify, clean or \
                     invalidate (--kind-column none reads every row as a read)";

static LETTERS: [Option<Kind>; 256] = {
    let mut letters = quick::letters(&[
        (b'r', Kind::Read),
        (b'l', Kind::Read),
        (b'w', Kind::Write),
        (b's', Kind::Write),
        (b'i', Kind::Fetch),
        (b'f', Kind::Fetch),
        (b'c', Kind::Clean),
        (b'v', Kind::Invalidate),
    ]);
    let mut number = 0;
    while number < din::KINDS.len() {
        letters[b'0' as usize + number] = Some(din::KINDS[number]);
        number += 1;
    }
    letters
};

impl Action {
    fn named(word: &[u8]) -> Option<Self> {
        let mut buffer = [0; 16];
        let lower = buffer.get_mut(..word.len())?;
        lower.copy_from_slice(word);
        lower.make_ascii_lowercase();
        Some(Self::Plain(match &*lower {
            b"m" | b"modify" | b"rmw" => return Some(Self::Modify),
            &[letter] => LETTERS[usize::from(letter)]?,
            b"read" | b"rd" | b"load" | b"ld" | b"get" => Kind::Read,
            b"write" | b"wr" | b"store" | b"st" | b"put" | b"set" => Kind::Write,
            b"fetch" | b"ifetch" | b"if" | b"inst" | b"instr" | b"instruction" => Kind::Fetch,
            b"clean" | b"copyback" => Kind::Clean,
            b"invalidate" | b"inval" | b"inv" => Kind::Invalidate,
            _ => return None,
        }))
    }

    /// Reads a cell of [`Column::Answer`].
    fn answered(word: &[u8], [no, yes]: [Kind; 2]) -> Result<Self, Problem> {
        let is_among =
            |words: [&str; 5]| words.iter().any(|it| word.eq_ignore_ascii_case(it.as_bytes()));
        if is_among(["0", "false", "f", "no", "n"]) {
            Ok(Self::Plain(no))
        } else if is_among(["1", "true", "t", "yes", "y"]) {
            Ok(Self::Plain(yes))
        } else {
            let named = Self::named(word).filter(|_| !number::is_number(word));
            named.ok_or_else(|| Problem::word(word, "0, 1, true or false"))
        }
    }

    #[inline(always)]
    fn named_quickly(window: &Window, start: usize) -> Option<(Self, usize)> {
        let end = start + quick::word_length(window, start)?;
        match LETTERS[usize::from(window[start])].filter(|_| end == start + 1) {
            Some(kind) => Some((Self::Plain(kind), end)),
            None => Some((Self::named(&window[start..end])?, end)),
        }
    }

    #[inline(always)]
    fn on(self, address: u64, size: u32) -> Line {
        match self {
            Self::Plain(kind) => Line::One(Record::new(kind, address, size)),
            Self::Modify => Line::Modify(Record::new(Kind::Read, address, size)),
        }
    }
}

fn encode(records: &[Record], out: &mut Vec<u8>) {
    for record in records {
        out.extend([b"RWI CV"[record.kind() as usize], b',', b'0', b'x']);
        number::push_hex(out, record.address(), 1);
        out.push(b',');
        number::push_decimal(out, record.size());
        out.push(b'\n');
    }
}

#[test]
fn the_quick_path_agrees() {
    use Column::*;
    let check = |columns: &[Column], separator, radix, clean| {
        let layout = Layout { header_length: 0, separator, columns: columns.into() };
        let addresses = Addresses { radix, is_guess: false };
        lines::testing::check_quick_path(&Csv { layout, addresses }, clean);
    };
    let clean = "([RWIm0-5]|read|Store),(0x)?[0-9a-f]{1,16},[0-9]{1,2}\r?\n";
    check(&[Kind, Address, Size], b',', Radix::Hex, clean);
    let is_read = Answer([crate::Kind::Write, crate::Kind::Read]);
    check(&[Address, is_read], b';', Radix::Hex, "[0-9a-f]{1,16};[01]\r?\n");
    check(
        &[Other, Address, Other],
        b'\t',
        Radix::Decimal,
        "[a-z0-9.]{1,9}\t[0-9]{1,16}\t[a-z]{1,9}\n",
    );
}
