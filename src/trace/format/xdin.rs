//! `xdin`, Dinero IV's extended format: `LETTER HEXADDRESS HEXSIZE`, and anything after that. The
//! traces of many courses are the same without the size.

use super::lines::{Line, Syntax, Words};
use super::quick::{self, Window};
use super::{Capacity, Encoder, Shape, Spec, number};
use crate::trace::error::{Problem, checked_size};
use crate::trace::{Kind, Radix, Record};

pub(super) const SPEC: Spec = Spec {
    name: "xdin",
    aliases: &[],
    about: "Dinero IV and course traces: \"r 1f40 4\", \"w 1f40\"",
    shape: Shape::Text { lines_read: |preview| Xdin.lines_read(preview) },
    decoder: |preview| Xdin.decoder(preview),
    encoder: Some(Encoder::plain(Capacity::FULL, encode)),
};

/// Each kind's letter, at the kind's number.
const LETTERS: [u8; 6] = *b"rwimcv";

static KINDS: [Option<Kind>; 256] = quick::letters(&[
    (b'r', Kind::Read),
    (b'w', Kind::Write),
    (b'i', Kind::Fetch),
    (b'm', Kind::Read),
    (b'c', Kind::Clean),
    (b'v', Kind::Invalidate),
]);

struct Xdin;

impl Syntax for Xdin {
    fn parse(&self, line: &[u8]) -> Result<Line, Problem> {
        let mut words = Words(line);
        let kind = match words.next() {
            &[letter] => KINDS[usize::from(letter)].ok_or(&line[..1]),
            word => Err(word),
        };
        let kind = kind.map_err(|word| Problem::word(word, "an xdin kind: r, w, i, m, c or v"))?;
        let address = number::hex_address(words.next())?;
        let size = match words.next() {
            [] => 1,
            word => number::parse(word, Radix::Hex)
                .ok_or_else(|| Problem::word(word, "a hex size, or # before a comment"))?,
        };
        Ok(Line::One(Record::new(kind, address, checked_size(size)?)))
    }

    #[inline(always)]
    fn parse_quickly(&self, window: &Window, length: usize) -> Option<Line> {
        let kind = KINDS[usize::from(window[0])].filter(|_| quick::is_blank(window[1]))?;
        let (address, end) = quick::prefixed_hex(window, 2)?;
        if let Some(size) = quick::last_digit(window, length, b' ', end) {
            return Some(Line::One(Record::new(kind, address, size)));
        }
        let size = if quick::is_blank(window[end]) {
            quick::small(window, end + 1, 16).filter(|it| quick::ends_word(window, length, it.1))?.0
        } else {
            quick::ends_line(window, length, end).then_some(1)?
        };
        Some(Line::One(Record::new(kind, address, size)))
    }
}

fn encode(records: &[Record], out: &mut Vec<u8>) {
    for record in records {
        out.extend([LETTERS[record.kind() as usize], b' ']);
        number::push_hex(out, record.address(), 1);
        out.push(b' ');
        number::push_hex(out, record.size().into(), 1);
        out.push(b'\n');
    }
}

#[test]
fn the_quick_path_agrees() {
    let clean = "[rwimcvRW][ \t](0x)?[0-9a-fA-F]{1,16}( [0-9a-f]{1,2}(\t[ -~]{0,30})?)?\r?\n";
    super::lines::testing::check_quick_path(&Xdin, clean);
}
