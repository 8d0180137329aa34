//! Counts each site's records straight from swt words, as a sink beside the one with the caches.
//!
//! Fetches and data have a loop and a table each. An entry holds its own count, so that no store
//! waits for a load, and hands that to its site when it gives way.

use std::hint::select_unpredictable;

use super::sites::Sites;
use crate::Error;
use crate::replay::{Batch, Cpu, Input, Needs, Sink};
use crate::trace::{Kind, Mapping, Packing, Record, Words};

/// The words that one mask has a bit each for.
const GROUP: usize = 64;
/// The entries of each table. Tests make them collide.
const ENTRIES: usize = if cfg!(test) { 16 } else { 1 << 17 };
const SWT: Packing = Packing::SWT;
/// The word of no record.
const NONE: u64 = u64::MAX;

#[derive(Clone, Copy)]
struct Fetches {
    word: u64,
    count: u64,
}

/// One kind of access by one instruction, to the addresses from `first` to `first + span`.
#[derive(Clone, Copy)]
struct Data {
    /// The instruction's word, with the access's kind.
    key: u64,
    first: u64,
    span: u64,
    count: u64,
}

struct Table<T> {
    entries: Box<[T; ENTRIES]>,
    sites: Vec<u32>,
    /// The entries that have a site.
    used: Vec<usize>,
}

pub(super) struct Census {
    /// Its own, which sees the same mappings as the other sink's.
    sites: Sites,
    needs: Needs,
    cpu: Cpu,
    fetches: Table<Fetches>,
    data: Table<Data>,
}

impl<T: Copy> Table<T> {
    fn new(empty: T) -> Self {
        let entries = vec![empty; ENTRIES].try_into();
        let entries = entries.unwrap_or_else(|_| unreachable!("it has that length"));
        Self { entries, sites: vec![0; ENTRIES], used: Vec::new() }
    }

    /// Returns what was in the `slot`, with its site. An empty one has site 0.
    fn replace(&mut self, slot: usize, entry: T, site: u32) -> (T, u32) {
        self.used.extend((self.sites[slot] == 0 && site != 0).then_some(slot));
        let old = std::mem::replace(&mut self.entries[slot], entry);
        (old, std::mem::replace(&mut self.sites[slot], site))
    }
}

impl Fetches {
    const EMPTY: Self = Self { word: NONE, count: 0 };

    fn hand_over((Self { word, count }, site): (Self, u32), sites: &mut Sites) {
        SWT.unpack(word).into_iter().for_each(|fetch| sites.count(site, fetch, count));
    }
}

impl Data {
    const EMPTY: Self = Self { key: NONE, first: 0, span: 0, count: 0 };

    fn hand_over((Self { count, .. }, site): (Self, u32), sites: &mut Sites) {
        sites.count(site, Record::read(0), count);
    }
}

/// The words were taken in place, so each is an access, unless their file is being overwritten.
pub(super) fn record(word: u64) -> Record {
    SWT.unpack(word).unwrap_or(Record::read(0))
}

/// The places of the bits that are set, from the lowest.
#[inline(always)]
fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = std::num::NonZero::new(bits)?.trailing_zeros();
        bits &= bits - 1;
        Some(place as usize)
    })
}

impl Census {
    /// It `needs` what the other sink does.
    pub(super) fn new(sites: Sites, needs: Needs, cpu: Cpu) -> Self {
        Self {
            sites,
            needs,
            cpu,
            fetches: Table::new(Fetches::EMPTY),
            data: Table::new(Data::EMPTY),
        }
    }

    pub(super) fn finish(mut self) -> Sites {
        self.flush();
        self.sites
    }

    /// Gives the sites all their counts, and forgets which they are.
    fn flush(&mut self) {
        while let Some(slot) = self.fetches.used.pop() {
            Fetches::hand_over(self.fetches.replace(slot, Fetches::EMPTY, 0), &mut self.sites);
        }
        while let Some(slot) = self.data.used.pop() {
            Data::hand_over(self.data.replace(slot, Data::EMPTY, 0), &mut self.sites);
        }
    }

    #[inline(always)]
    fn count(&mut self, words: &Words) {
        let [keeps_fetches, keeps_data] =
            [Kind::Fetch, Kind::Read].map(|kind| words.only.is_none_or(|it| it.keeps(kind)));
        let line = 1 << self.sites.line_bits(Kind::Read);
        let is_fetch = |word: u64| SWT.kind.of(word) == Kind::Fetch as u64;
        let first = words.all().iter().position(|&word| is_fetch(u64::from_le_bytes(word)));
        let (inheriting, rest) = words.all().split_at(first.unwrap_or(words.all().len()));
        for &word in inheriting.iter().filter(|_| keeps_data) {
            let record = record(u64::from_le_bytes(word));
            let site = self.sites.site(record, words.first_pc).site;
            self.sites.count(site, record, 1);
        }
        let ((groups, last), mut latest) = (rest.as_chunks(), NONE);
        let mut padded = [[0; 8]; GROUP];
        padded[..last.len()].copy_from_slice(last);
        let all = groups.iter().map(|group| (group, u64::MAX));
        for (group, is_real) in all.chain([(&padded, (1 << last.len()) - 1)]) {
            // The sides take turns in no order that the host can predict, so each has a loop.
            let word = |place: usize| u64::from_le_bytes(group[place % GROUP]);
            let fetches = (0..GROUP).fold(0, |all, place| all | (word(place) >> 1 & 1) << place);
            let fetch_before = |place: usize| {
                let before = fetches & u64::MAX >> (GROUP - 1 - place);
                select_unpredictable(before == 0, latest, word((before | 1).ilog2() as usize))
            };
            for place in ones(if keeps_fetches { fetches } else { 0 }) {
                self.count_fetch(word(place));
            }
            for place in ones(if keeps_data { !fetches & is_real } else { 0 }) {
                self.count_data(word(place), fetch_before(place), line);
            }
            latest = fetch_before(GROUP - 1);
        }
    }

    #[inline(always)]
    fn count_fetch(&mut self, word: u64) {
        let slot = (word >> SWT.address.shift) as usize % ENTRIES;
        match &mut self.fetches.entries[slot] {
            entry if entry.word == word => entry.count += 1,
            _ => self.count_new_fetch(word, slot),
        }
    }

    #[cold]
    #[inline(never)]
    fn count_new_fetch(&mut self, word: u64, slot: usize) {
        let site = self.sites.site(record(word), SWT.address_of(word)).site;
        Fetches::hand_over(
            self.fetches.replace(slot, Fetches { word, count: 1 }, site),
            &mut self.sites,
        );
    }

    /// The cache's lines have `line` bytes.
    #[inline(always)]
    fn count_data(&mut self, word: u64, fetch: u64, line: u64) {
        let (key, address) = (fetch & !SWT.kind.mask | SWT.kind.of(word), SWT.address_of(word));
        // An instruction that takes turns at the stack and the heap has an entry for each.
        let slot = (fetch >> SWT.address.shift).wrapping_add((address >> 22).wrapping_mul(0x9e35));
        let slot = slot.wrapping_add(SWT.kind.of(word)) as usize % ENTRIES;
        let entry = &mut self.data.entries[slot];
        let is_in_one_line = (address & (line - 1)) + SWT.size.of(word) <= line;
        if entry.key == key && address.wrapping_sub(entry.first) <= entry.span && is_in_one_line {
            entry.count += 1;
        } else {
            self.count_unusual_data(word, key, slot);
        }
    }

    #[cold]
    #[inline(never)]
    fn count_unusual_data(&mut self, word: u64, key: u64, slot: usize) {
        let record = record(word);
        let known = self.sites.site(record, SWT.address_of(key));
        self.sites.count(known.site, record, 1);
        let entry = Data { key, first: known.first, span: known.span, count: 0 };
        Data::hand_over(self.data.replace(slot, entry, known.site), &mut self.sites);
    }
}

impl Sink for Census {
    fn needs(&self) -> Needs {
        self.needs
    }

    /// Records are counted as they are tagged.
    fn take(&mut self, input: Input) -> Result<(), Error> {
        if input.has_pcs() { self.sites.space.begin(false) } else { Ok(()) }
    }

    fn take_words(&mut self, words: &Words, _: &Batch) -> Result<(), Error> {
        self.sites.space.begin(false)?;
        self.cpu.enable(
            #[inline(always)]
            || self.count(words),
        );
        self.sites.check()
    }

    fn start_counting(&mut self) {
        self.flush();
        self.sites.start_counting();
    }

    fn map(&mut self, mapping: &Mapping) {
        self.flush();
        self.sites.map(mapping);
    }
}
