//! The words by which a table names the kind of a record.

use crate::trace::error::Problem;
use crate::trace::format::lines::Line;
use crate::trace::format::number;
use crate::trace::format::quick::{self, Window};
use crate::trace::{Kind, Record};

/// What a kind column can ask for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::trace::format) enum Action {
    Plain(Kind),
    Modify,
}

/// Each action's words. The digits are Dinero's, and those with `p_` are DRAMSim2's.
const WORDS: [(Action, &[&str]); 6] = [
    (
        Action::Plain(Kind::Read),
        &[
            "r",
            "l",
            "d",
            "0",
            "3",
            "read",
            "rd",
            "load",
            "ld",
            "ldr",
            "get",
            "data",
            "p_mem_rd",
            "p_lock_rd",
        ],
    ),
    (
        Action::Plain(Kind::Write),
        &[
            "w",
            "s",
            "1",
            "write",
            "wr",
            "store",
            "st",
            "str",
            "put",
            "set",
            "p_mem_wr",
            "p_lock_wr",
        ],
    ),
    (
        Action::Plain(Kind::Fetch),
        &["i", "f", "2", "fetch", "ifetch", "if", "inst", "instr", "instruction", "p_fetch"],
    ),
    (Action::Plain(Kind::Clean), &["c", "4", "clean", "copyback"]),
    (Action::Plain(Kind::Invalidate), &["v", "5", "invalidate", "inval", "inv"]),
    (Action::Modify, &["m", "modify", "rmw"]),
];

const SLOTS: usize = 256;
type Slots = [(u64, Action); SLOTS];

/// A word of up to eight bytes as a number, without its case.
#[inline(always)]
const fn key(eight: [u8; 8], length: usize) -> u64 {
    (u64::from_le_bytes(eight) | 0x2020_2020_2020_2020) << (64 - 8 * length)
}

#[inline(always)]
const fn slot(key: u64, multiplier: u64) -> usize {
    ((key ^ key >> 32).wrapping_mul(multiplier) >> (64 - SLOTS.ilog2())) as usize
}

/// The short words by their [`slot`], unless two share one.
const fn slots(multiplier: u64) -> Option<Slots> {
    let (mut slots, mut group, mut index) = ([(0, Action::Modify); SLOTS], 0, 0);
    while group < WORDS.len() {
        let (action, words) = WORDS[group];
        let (word, mut eight) = (words[index].as_bytes(), [0; 8]);
        if word.len() <= 8 {
            eight.split_at_mut(word.len()).0.copy_from_slice(word);
            let key = key(eight, word.len());
            if slots[slot(key, multiplier)].0 != 0 {
                return None;
            }
            slots[slot(key, multiplier)] = (key, action);
        }
        (group, index) = if index + 1 < words.len() { (group, index + 1) } else { (group + 1, 0) };
    }
    Some(slots)
}

/// The first multiplier that makes a perfect hash. Kinds follow each other in no order that the host
/// can predict, so they are looked up without a branch.
const MULTIPLIER: u64 = {
    let mut multiplier: u64 = 1;
    while slots(multiplier).is_none() {
        multiplier = multiplier.wrapping_mul(crate::hash::GOLDEN);
    }
    multiplier
};
static BY_SLOT: Slots = slots(MULTIPLIER).unwrap();

impl Action {
    pub(in crate::trace::format) fn named(word: &[u8]) -> Option<Self> {
        let is_it = |name: &&str| word.eq_ignore_ascii_case(name.as_bytes());
        WORDS.iter().find(|(_, names)| names.iter().any(is_it)).map(|it| it.0)
    }

    #[inline(always)]
    fn named_quickly(window: &Window, start: usize) -> Option<(Self, usize)> {
        let length = quick::word_length(window, start).filter(|&length| length <= 8)?;
        let key = key(*window[start..].first_chunk()?, length);
        let (found, action) = BY_SLOT[slot(key, MULTIPLIER)];
        (found == key).then_some((action, start + length))
    }

    /// Reads the answer to a question such as `is_write`.
    pub(super) fn answered(word: &[u8], [no, yes]: [Kind; 2]) -> Result<Self, Problem> {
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
    pub(super) fn on(self, address: u64, size: u32) -> Line {
        match self {
            Self::Plain(kind) => Line::One(Record::new(kind, address, size)),
            Self::Modify => Line::Modify(Record::new(Kind::Read, address, size)),
        }
    }
}

/// For each first byte, the word that a file is expected to have. That needs no search for its end.
#[derive(Clone)]
pub(super) struct Spellings(Box<[Spelling; 256]>);

#[derive(Clone, Copy)]
struct Spelling {
    bytes: u64,
    mask: u64,
    length: u8,
    action: Action,
}

impl Spellings {
    /// The longest of `words` that start with each byte.
    pub(super) fn new<'a>(words: impl Iterator<Item = &'a [u8]>) -> Self {
        let none = Spelling { bytes: 1, mask: 0, length: 0, action: Action::Modify };
        let mut spellings = Box::new([none; 256]);
        for word in words.filter(|word| (1..=8).contains(&word.len())) {
            let (spelling, length) = (&mut spellings[usize::from(word[0])], word.len() as u8);
            if spelling.length < length
                && let Some(action) = Action::named(word)
            {
                let bytes = word.iter().rfold(0, |bytes, &byte| bytes << 8 | u64::from(byte));
                *spelling = Spelling { bytes, mask: u64::MAX >> (64 - 8 * length), length, action };
            }
        }
        Self(spellings)
    }

    /// The action of the word at `start`, and where that ends if it is a whole word.
    #[inline(always)]
    pub(super) fn read(&self, window: &Window, start: usize) -> Option<(Action, usize)> {
        let Spelling { bytes, mask, length, action } = self.0[usize::from(window[start])];
        if u64::from_le_bytes(*window[start..].first_chunk()?) & mask == bytes {
            return Some((action, start + usize::from(length & 15)));
        }
        Action::named_quickly(window, start)
    }
}

/// What the user should know of a column with this `word`, if it has other meanings elsewhere.
pub(super) fn doubt(word: &[u8]) -> Option<&'static str> {
    match &word.to_ascii_lowercase()[..] {
        [b'0'..=b'9'] => Some(
            "Kinds in digits are read as Dinero's: 0 is a read, 1 a write, 2 a fetch, 3 a read, 4 a \
             clean and 5 an invalidate.",
        ),
        b"d" | b"data" => {
            Some("A data access (D) that is not said to be a write is read as a read.")
        }
        b"m" => Some("M is read as a modify: a read, then a write."),
        _ => None,
    }
}

#[test]
fn every_short_word_is_found_quickly_in_either_case() {
    for (action, words) in WORDS {
        for word in words.iter().filter(|word| word.len() <= 8) {
            for word in [word.to_string(), word.to_uppercase()] {
                let window = std::array::from_fn(|at| *word.as_bytes().get(at).unwrap_or(&b' '));
                assert!(Action::named_quickly(&window, 0) == Some((action, word.len())), "{word}");
            }
        }
    }
}
