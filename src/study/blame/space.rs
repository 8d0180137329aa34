//! The program's address space as the trace goes on: which binary or mapping is where.

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use super::sites::Site;
use crate::program::{ANONYMOUS, Binary, Symbols};
use crate::trace::Mapping;
use crate::{Error, text};

/// Where Valgrind puts a position-independent program, and Linux on x86-64 with ASLR off.
const VALGRIND_BASE: u64 = 0x10_8000;
const LINUX_BASE: u64 = 0x5555_5555_4000;

/// A binary that the user has named, and the address of its start if they have said that too.
#[derive(Clone)]
pub(crate) struct Given {
    pub(crate) binary: Binary,
    pub(crate) address: Option<u64>,
}

/// A mapping, and a symbol of it. The default lies in no mapping.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub(super) region: u32,
    pub(super) symbol: Option<u32>,
}

#[derive(Default, PartialEq, Eq, Hash)]
pub(super) struct Region {
    /// A file's path, or words in brackets. It is empty for what lies in no mapping.
    pub(super) name: PathBuf,
    /// The index of its binary, and what loading added to that one's addresses.
    pub(super) binary: Option<(usize, u64)>,
    /// Why a binary has no names.
    trouble: Option<String>,
}

pub(super) struct Space {
    /// The end and the region of each stretch of addresses, by its start.
    stretches: BTreeMap<u64, (u64, u32)>,
    pub(super) regions: IndexSet<Region>,
    pub(super) binaries: Vec<(Binary, Symbols)>,
    /// What has come of reading each file that had some fingerprint.
    files: HashMap<(PathBuf, u64), Result<usize, String>>,
    /// Those that no mapping has yet used, each with its fingerprint.
    given: Vec<(Given, Option<u64>)>,
    /// The regions of those that were placed by the user's word, or by a guess if so marked.
    placed: Vec<(u32, u64, bool)>,
    usual_base: u64,
    has_begun: bool,
}

impl Space {
    pub(super) fn new(given: Vec<Given>, format: &str) -> Self {
        let with_fingerprint = |it: Given| (it.binary.fingerprint().ok(), it);
        Self {
            stretches: BTreeMap::new(),
            regions: IndexSet::from([Region::default()]),
            binaries: Vec::new(),
            files: HashMap::new(),
            given: given.into_iter().map(with_fingerprint).map(|(hash, it)| (it, hash)).collect(),
            placed: Vec::new(),
            usual_base: if format == "lackey" { VALGRIND_BASE } else { LINUX_BASE },
            has_begun: false,
        }
    }

    pub(super) fn has_names(&self) -> bool {
        !self.stretches.is_empty()
    }

    /// The first records have come. The given binaries take their places, but wait for a mapping
    /// that fits them if the trace has mappings and the user has given no address.
    pub(super) fn begin(&mut self, needs_names: bool) -> Result<(), Error> {
        if std::mem::replace(&mut self.has_begun, true) {
            return Ok(());
        }
        let has_mappings = self.has_names();
        let due = self.given.extract_if(.., |(it, _)| it.address.is_some() || !has_mappings);
        for (Given { binary, address }, _) in due.collect::<Vec<_>>() {
            let (linked, name) = (binary.addresses.clone(), binary.path.clone());
            let is_guess = address.is_none() && binary.is_relocatable;
            let start = address.unwrap_or(if is_guess { self.usual_base } else { linked.start });
            let index = self
                .load(binary)
                .map_err(|why| Error::Config(format!("{} {why}", name.display())))?;
            let region = Region {
                name,
                binary: Some((index, start.wrapping_sub(linked.start))),
                trouble: None,
            };
            let region = self.cover(start, start.saturating_add(linked.end - linked.start), region);
            self.placed.push((region, start, is_guess));
        }
        if needs_names && !self.has_names() {
            return Err(Error::Config(
                "the trace does not say what was mapped where, so it has no names; add --program \
                 FILE, or use --by pc"
                    .into(),
            ));
        }
        Ok(())
    }

    pub(super) fn map(&mut self, Mapping { addresses, name, fingerprint }: &Mapping) {
        let mut region = Region { name: name.clone(), ..Region::default() };
        if *fingerprint != 0 {
            match self.binary(name, *fingerprint) {
                Ok(index) => {
                    let linked = self.binaries[index].0.addresses.start;
                    region.binary = Some((index, addresses.start.wrapping_sub(linked)));
                }
                Err(why) => region.trouble = Some(why),
            }
        } else if name == Path::new(ANONYMOUS) {
            let size = text::bytes(addresses.end - addresses.start);
            region.name = format!("[{size} at {:#x}]", addresses.start).into();
        }
        self.cover(addresses.start, addresses.end, region);
    }

    /// The index of the binary with this `fingerprint`: a given one, or else the one at `path`.
    fn binary(&mut self, path: &Path, fingerprint: u64) -> Result<usize, String> {
        let key = (path.to_owned(), fingerprint);
        if let Some(known) = self.files.get(&key) {
            return known.clone();
        }
        let binary = match self.given.iter().position(|(_, hash)| *hash == Some(fingerprint)) {
            Some(given) => Ok(self.given.remove(given).0.binary),
            None => match Binary::read(path).and_then(|it| Ok((it.fingerprint()?, it))) {
                Ok((hash, binary)) if hash == fingerprint => Ok(binary),
                Ok(_) => Err("has changed since the recording".into()),
                Err(cause) => Err(format!("cannot be read ({cause})")),
            },
        };
        let index = binary.and_then(|binary| self.load(binary));
        self.files.entry(key).or_insert(index).clone()
    }

    fn load(&mut self, binary: Binary) -> Result<usize, String> {
        let symbols = binary.symbols().map_err(|cause| format!("cannot be read ({cause})"))?;
        self.binaries.push((binary, symbols));
        Ok(self.binaries.len() - 1)
    }

    /// Gives `region` the addresses from `start` to `end`, and returns its number.
    fn cover(&mut self, start: u64, end: u64, region: Region) -> u32 {
        for edge in [start, end] {
            if let Some((_, stretch)) =
                self.stretches.range_mut(..edge).next_back().filter(|it| it.1.0 > edge)
            {
                let rest = (std::mem::replace(&mut stretch.0, edge), stretch.1);
                self.stretches.insert(edge, rest);
            }
        }
        while let Some((&covered, _)) = self.stretches.range(start..end).next() {
            self.stretches.remove(&covered);
        }
        let number = self.regions.insert_full(region).0 as u32;
        self.stretches.insert(start, (end, number));
        number
    }

    /// What is at `address`, and the addresses around it that have the same.
    pub(super) fn at(&self, address: u64) -> (Place, RangeInclusive<u64>) {
        let before = self.stretches.range(..=address).next_back();
        let Some((&start, &(end, region))) = before.filter(|(_, (end, _))| address < *end) else {
            let last = self
                .stretches
                .range(address..)
                .next()
                .map_or(u64::MAX, |(next, _)| next.saturating_sub(1));
            return (Place::default(), before.map_or(0, |(_, &(end, _))| end)..=last.max(address));
        };
        let Some((binary, bias)) = self.regions[region as usize].binary else {
            return (Place { region, symbol: None }, start..=end - 1);
        };
        let linked = address.wrapping_sub(bias);
        let (symbol, extent) = self.binaries[binary].1.at(linked);
        let below = (linked - extent.start).min(address - start);
        let above = (extent.end - linked).clamp(1, end - address) - 1;
        (Place { region, symbol: symbol.map(|it| it as u32) }, address - below..=address + above)
    }

    /// What the user should know of the names that the `sites` have. A given binary that names none
    /// of them is an error.
    pub(super) fn notes<'a>(
        &self,
        sites: impl Iterator<Item = &'a Site>,
    ) -> Result<Vec<String>, Error> {
        let mut is_used = vec![false; self.regions.len()];
        for site in sites {
            [Some(site.code), site.data]
                .into_iter()
                .flatten()
                .for_each(|it| is_used[it.region as usize] = true);
        }
        if let Some((Given { binary, .. }, _)) = self.given.first().filter(|_| self.has_begun) {
            return Err(Error::Config(format!(
                "{} is not the build of any binary that the trace had mapped; to use its names all \
                 the same, give its address, as in --program FILE@0x400000",
                binary.path.display()
            )));
        }
        let mut notes = IndexSet::new();
        for &(region, start, is_guess) in &self.placed {
            let name = self.regions[region as usize].name.display();
            let advice = "give its address, as in --program FILE@0x555555554000";
            if !is_used[region as usize] {
                return Err(Error::Config(format!(
                    "nothing in the trace lies in {name} at {start:#x}; {advice}"
                )));
            }
            notes.extend(
                is_guess.then(|| {
                    format!("{name} is guessed to start at {start:#x}; if not, {advice}.")
                }),
            );
        }
        for (Region { name, trouble, .. }, _) in self.regions.iter().zip(is_used).filter(|it| it.1)
        {
            notes.extend(trouble.iter().map(|why| {
                format!(
                    "{} {why}, so it has no names here; give the recorded build with --program.",
                    name.display()
                )
            }));
        }
        Ok(Vec::from_iter(notes))
    }
}
