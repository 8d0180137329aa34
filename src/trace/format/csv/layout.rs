//! Finds a table's header, its separator, and what each of its columns holds.

use super::{Action, cells};
use crate::text;
use crate::trace::error::{Fault, Place, Problem, quoted};
use crate::trace::format::{Preview, lines, number};
use crate::trace::{Kind, ReadOptions};

/// How far down a header may be, under titles and comments.
const MAX_TITLE_LINES: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Column {
    Address,
    Kind,
    /// The kind as the answer to a question such as `is_write`: these for no, and for yes.
    Answer([Kind; 2]),
    Size,
    Other,
}

/// A column that is looked for.
struct Role {
    column: Column,
    flag: &'static str,
    /// Its usual headings, as [`simplify`] gives them.
    names: &'static str,
}

const ADDRESS: Role = Role {
    column: Column::Address,
    flag: "--address-column",
    names: "address addr addresses adr memoryaddress memaddress memaddr dataaddress dataaddr \
            virtualaddress vaddr va physicaladdress paddr pa effectiveaddress hexaddress \
            addresshex addrhex",
};
const KIND: Role = Role {
    column: Column::Kind,
    flag: "--kind-column",
    names: "kind type op operation access accesstype accesskind optype rw readwrite mode cmd \
            command iswrite isstore write isread isload",
};
const SIZE: Role = Role {
    column: Column::Size,
    flag: "--size-column",
    names: "size bytes length len sz nbytes numbytes accesssize sizebytes sizeinbytes",
};

pub(super) struct Layout {
    /// The bytes before the first row of records.
    pub(super) header_length: usize,
    pub(super) separator: u8,
    pub(super) columns: Vec<Column>,
}

/// A line that may be the header.
#[derive(Clone, Copy)]
struct Row<'a> {
    text: &'a [u8],
    separator: u8,
    number: u64,
    /// Where the line starts in the file, and where the next does.
    span: (usize, usize),
    is_comment: bool,
}

impl<'a> Row<'a> {
    fn cells(self) -> impl Iterator<Item = &'a [u8]> {
        cells(self.text, self.separator)
    }

    fn listing(self) -> String {
        self.cells().take(20).map(quoted).collect::<Vec<_>>().join(", ")
    }

    /// Whether this has the look of a record in `columns`, and not that of a title.
    fn is_like_a_record(self, separator: u8, columns: &[Column]) -> bool {
        let fits = |(cell, column): (&[u8], &Column)| {
            number::is_number(cell) || *column != Column::Address && Action::named(cell).is_some()
        };
        let cells = cells(self.text, separator);
        !self.is_comment && cells.clone().count() == columns.len() && cells.zip(columns).all(fits)
    }

    /// The columns whose heading is `chosen`, or else is usual for `role`.
    fn headed(self, role: &Role, chosen: Option<&str>) -> Vec<usize> {
        let chosen = chosen.map(|name| simplify(name.as_bytes()));
        let is_wanted = |heading: String| match &chosen {
            Some(name) => heading == *name,
            None => role.names.split(' ').any(|name| name == heading),
        };
        self.cells().enumerate().filter(|it| is_wanted(simplify(it.1))).map(|it| it.0).collect()
    }

    /// What each column holds, if this is the top row.
    fn columns(self, options: &ReadOptions) -> Result<Vec<Column>, Problem> {
        let mut columns = vec![Column::Other; self.cells().count()];
        for (role, chosen) in [
            (ADDRESS, &options.address_column),
            (KIND, &options.kind_column),
            (SIZE, &options.size_column),
        ] {
            match self.find(&role, chosen.as_deref())? {
                Some(index) if columns[index] == Column::Other => columns[index] = role.column,
                Some(index) if chosen.is_some() => {
                    let text = format!("{} names column {}, which is taken", role.flag, index + 1);
                    return Err(Problem::Undecided(text));
                }
                _ => {}
            }
        }
        Ok(columns)
    }

    /// The column for `role`, if there is one.
    fn find(self, role: &Role, chosen: Option<&str>) -> Result<Option<usize>, Problem> {
        let (flag, count) = (role.flag, self.cells().count());
        let text = match (&self.headed(role, chosen)[..], chosen) {
            (_, Some("none")) if role.column != Column::Address => return Ok(None),
            (_, Some(number)) if column_number(number).is_some_and(|index| index < count) => {
                return Ok(column_number(number));
            }
            (&[only], _) => return Ok(Some(only)),
            ([], None) => return Ok(None),
            ([], Some(name)) => {
                let headings: Vec<_> = self.cells().map(String::from_utf8_lossy).collect();
                let advice = text::nearest(name, headings.iter().map(AsRef::as_ref)).map_or_else(
                    || format!("the columns, from 1, are {}", self.listing()),
                    |nearest| format!("did you mean {nearest:?}?"),
                );
                format!("there is no column {name:?} for {flag}; {advice}")
            }
            (several, _) => {
                let numbers: Vec<_> =
                    several.iter().map(|it| format!("{flag} {}", it + 1)).collect();
                format!("several of {} fit; say {}", self.listing(), numbers.join(" or "))
            }
        };
        Err(Problem::Undecided(text))
    }
}

/// The index of the column that a user gave by number.
fn column_number(chosen: &str) -> Option<usize> {
    chosen.parse::<usize>().ok()?.checked_sub(1)
}

/// Whether the top cell of a column that was chosen by number is an address, sound or not, rather
/// than a heading.
fn is_address(cell: &[u8]) -> Result<bool, Problem> {
    let starts_with_digit = cell.first().is_some_and(u8::is_ascii_digit);
    if !starts_with_digit && cell.len() <= 2 && number::is_number(cell) {
        return Err(Problem::Undecided(format!(
            "{} may be a heading or a hex address; give --address-column the heading, or write \
             the address with 0x",
            quoted(cell)
        )));
    }
    Ok(starts_with_digit || cell.is_empty() || number::is_number(cell))
}

/// The kinds that no and yes stand for, if `heading` asks a question.
fn answers(heading: &[u8]) -> Option<[Kind; 2]> {
    match simplify(heading).as_str() {
        "iswrite" | "isstore" | "write" | "store" => Some([Kind::Read, Kind::Write]),
        "isread" | "isload" | "read" | "load" => Some([Kind::Write, Kind::Read]),
        _ => None,
    }
}

/// A heading's letters and digits in lower case, without a unit in brackets.
fn simplify(heading: &[u8]) -> String {
    let heading = String::from_utf8_lossy(heading).to_lowercase();
    heading.chars().take_while(|it| !"([".contains(*it)).filter(|it| it.is_alphanumeric()).collect()
}

/// The first lines that are not blank, each split at the separator that it has most of.
fn first_rows<'a>(preview: &Preview<'a>) -> impl Iterator<Item = Row<'a>> {
    let mut end = 0;
    let row = move |(line, number): (&'a [u8], u64)| {
        end += line.len();
        let is_comment = lines::content(line).is_none();
        let text = lines::trim(line);
        let text = text.strip_prefix(b"#").unwrap_or(text);
        let separator = *b"|\t;,".iter().max_by_key(|&&it| cells(text, it).count())?;
        let row = Row { text, separator, number, span: (end - line.len(), end), is_comment };
        (!text.is_empty() && text.len() <= lines::MAX_LENGTH).then_some(row)
    };
    preview.head.split_inclusive(|&it| it == b'\n').zip(1..).filter_map(row).take(MAX_TITLE_LINES)
}

/// The row that names the address column. NumPy writes it as a comment, which serves if the row
/// under it has as many cells, and more than one.
fn find_header<'a>(preview: &Preview<'a>) -> Option<Row<'a>> {
    // A column's number is no heading, and any row of records may hold it.
    let chosen = preview.options.address_column.as_deref().filter(|it| column_number(it).is_none());
    let first = first_rows(preview).find(|row| !row.is_comment);
    let headers = || first_rows(preview).filter(|row| !row.headed(&ADDRESS, chosen).is_empty());
    let is_over_table = |row: &Row<'_>| {
        let width = row.cells().count();
        first.is_some_and(|first| {
            row.number < first.number
                && width > 1
                && cells(first.text, row.separator).count() == width
        })
    };
    headers().find(|row| !row.is_comment).or_else(|| headers().filter(is_over_table).last())
}

/// A header counts, and so does each line with a number in the address column.
pub(super) fn lines_read(preview: &Preview<'_>) -> usize {
    let Some(header) = find_header(preview) else { return 0 };
    let column = header.headed(&ADDRESS, None).first().copied().unwrap_or(0);
    let addresses = preview.lines().filter_map(|line| cells(line, header.separator).nth(column));
    usize::from(!header.is_comment) + addresses.filter(|cell| number::is_number(cell)).count()
}

impl Layout {
    pub(super) fn new(preview: &Preview<'_>) -> Result<Self, Fault> {
        let options = preview.options;
        let header = find_header(preview);
        let Some(top) = header.or_else(|| first_rows(preview).find(|it| !it.is_comment)) else {
            return Ok(Self { header_length: 0, separator: b',', columns: vec![Column::Address] });
        };
        let at_top = |problem: Problem| problem.at(Place::Line(top.number));
        let mut columns = top.columns(options).map_err(at_top)?;
        let Some((address, _)) = top.cells().zip(&columns).find(|it| *it.1 == Column::Address)
        else {
            let expected = "a header with a column such as \"address\"; choose the column with \
                            --address-column NAME or NUMBER";
            return Err(at_top(Problem::unexpected(top.listing(), expected)));
        };
        let mut titles = first_rows(preview).take_while(|row| row.number < top.number);
        if let Some(row) = titles.find(|row| row.is_like_a_record(top.separator, &columns)) {
            let found = format!("a record above the header of line {}", top.number);
            let expected = "a title or a # comment; move the header up";
            return Err(Problem::unexpected(found, expected).at(Place::Line(row.number)));
        }
        let is_record = header.is_none() && is_address(address).map_err(at_top)?;
        for (column, heading) in columns.iter_mut().zip(top.cells()) {
            if *column == Column::Kind && !is_record {
                *column = answers(heading).map_or(Column::Kind, Column::Answer);
            }
        }
        let header_length = if is_record { top.span.0 } else { top.span.1 };
        let mut layout = Self { header_length, separator: top.separator, columns };
        let tells_kind = |column: &Column| matches!(column, Column::Kind | Column::Answer(_));
        if options.kind_column.is_none() && !layout.columns.iter().any(tells_kind) {
            layout.find_kinds(&preview.head[header_length..]);
        }
        Ok(layout)
    }

    /// Takes a column of words such as `R` and `W` for the kinds, whatever its heading.
    fn find_kinds(&mut self, body: &[u8]) {
        let rows: Vec<_> = lines::contents(body).take(100).collect();
        let holds_kinds = |index: usize| {
            let is_kind = |cell: &[u8]| !number::is_number(cell) && Action::named(cell).is_some();
            let has_kind =
                |row: &&&[u8]| cells(row, self.separator).nth(index).is_some_and(is_kind);
            2 * rows.iter().filter(has_kind).count() > rows.len()
        };
        let unused = |&index: &usize| self.columns[index] == Column::Other;
        if let Some(index) = (0..self.columns.len()).filter(unused).find(|&it| holds_kinds(it)) {
            self.columns[index] = Column::Kind;
        }
    }
}
