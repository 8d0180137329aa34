//! A trace whose addresses, kinds and sizes are arrays in memory, as NumPy's are.

use std::fmt;
use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::sync::{Arc, mpsc};

use super::error::{Fault, Place, Problem, checked_size};
use super::format::{bare, swt};
use super::input::Bytes;
use super::{Chunk, Kind, Locator, MAX_RECORD_SIZE, Record, TraceError, TraceRef};

/// The records that are checked and then used at a time. They stay in the first cache meanwhile.
const STRETCH: usize = 1 << 10;

/// An array that something else owns.
pub(super) type Array<T> = Arc<dyn AsRef<[T]> + Send + Sync + RefUnwindSafe>;

/// Records as an array for each field. The arrays are shared, and never copied whole.
///
/// ```
/// use setway::trace::Arrays;
/// use setway::{CacheConfig, Geometry, Options, PolicyKind};
///
/// let trace = Arrays::new("mine", vec![0, 64, 0]).with_kinds(vec![0, 1, 0])?;
/// let cache = CacheConfig::new(Geometry::from_sets(1, 8, 64)?, PolicyKind::Lru);
/// assert_eq!(setway::run(trace, cache, &Options::default())?.levels[0].counts.write_misses, 1);
/// # Ok::<(), setway::Error>(())
/// ```
#[derive(Clone)]
pub struct Arrays {
    name: String,
    addresses: Array<u64>,
    kinds: Option<Array<u8>>,
    sizes: Option<Array<u32>>,
}

impl fmt::Debug for Arrays {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Arrays({:?})", self.name)
    }
}

impl Arrays {
    /// Reads of one byte, which messages call `name`.
    pub fn new(
        name: &str,
        addresses: impl AsRef<[u64]> + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self { name: name.into(), addresses: Arc::new(addresses), kinds: None, sizes: None }
    }

    /// Gives each record its kind, by the numbers of [`Kind`]. Any other is an error once it is read.
    pub fn with_kinds(
        self,
        kinds: impl AsRef<[u8]> + Send + Sync + RefUnwindSafe + 'static,
    ) -> Result<Self, TraceError> {
        self.check_length("kinds", kinds.as_ref().len())?;
        Ok(Self { kinds: Some(Arc::new(kinds)), ..self })
    }

    /// Gives each record its size in bytes. One of over 1 MiB is an error once it is read.
    pub fn with_sizes(
        self,
        sizes: impl AsRef<[u32]> + Send + Sync + RefUnwindSafe + 'static,
    ) -> Result<Self, TraceError> {
        self.check_length("sizes", sizes.as_ref().len())?;
        Ok(Self { sizes: Some(Arc::new(sizes)), ..self })
    }

    fn check_length(&self, field: &str, length: usize) -> Result<(), TraceError> {
        let expected = format!("one for each of {} addresses", self.len());
        let problem = || Problem::unexpected(format!("{length} {field}"), expected);
        (length == self.len()).then_some(()).ok_or_else(|| TraceError::new(&self.name, problem()))
    }

    /// What messages call the trace.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of records.
    pub fn len(&self) -> usize {
        (*self.addresses).as_ref().len()
    }

    /// Whether there are no records.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Fails at the first kind or size that no record can have.
    pub fn check(&self) -> Result<(), TraceError> {
        let checked = self.stretches(0..self.len()).try_for_each(|(start, it)| check(start, it));
        checked.map_err(|fault| TraceError::new(&self.name, fault))
    }

    /// Replaces `records` with those at the indices of `range`.
    ///
    /// # Panics
    /// If `range` goes past the end.
    pub fn read(&self, range: Range<usize>, records: &mut Vec<Record>) -> Result<(), TraceError> {
        records.clear();
        self.decode(range, records).map_err(|fault| TraceError::new(&self.name, fault))
    }

    pub(super) fn decode(
        &self,
        range: Range<usize>,
        records: &mut Vec<Record>,
    ) -> Result<(), Fault> {
        self.stretches(range).try_for_each(|(start, fields @ (addresses, kinds, sizes))| {
            check(start, fields)?;
            records.extend(addresses.iter().zip(kinds).zip(sizes).map(
                |((&address, &kind), &size)| {
                    Record::new(KINDS[usize::from(kind & 7)].unwrap_or(Kind::Read), address, size)
                },
            ));
            Ok(())
        })
    }

    /// Makes `words` the records of `range` as swt, if each is a real one and fits one word.
    #[inline(always)]
    pub(super) fn pack(&self, range: Range<usize>, words: &mut [[u8; 8]]) -> bool {
        for ((_, fields), words) in self.stretches(range).zip(words.chunks_mut(STRETCH)) {
            if !(swt::pack_fields(fields, words) && are_kinds(fields.1)) {
                return false;
            }
        }
        true
    }

    /// The fields of `range` a stretch at a time, each with its first index.
    fn stretches(&self, range: Range<usize>) -> impl Iterator<Item = (usize, Fields<'_>)> {
        range.clone().step_by(STRETCH).map(move |start| {
            let stretch = start..range.end.min(start + STRETCH);
            let addresses = &(*self.addresses).as_ref()[stretch.clone()];
            let kinds = self.kinds.as_deref().map(|all| &all.as_ref()[stretch.clone()]);
            let sizes = self.sizes.as_deref().map(|all| &all.as_ref()[stretch]);
            (start, (addresses, kinds.unwrap_or(&[0; STRETCH]), sizes.unwrap_or(&[1; STRETCH])))
        })
    }

    /// Addresses alone are replayed where they lie. Any other chunk has a buffer to be packed in.
    fn chunks(self) -> impl Iterator<Item = Chunk<'static>> + Send {
        let is_bare =
            self.kinds.is_none() && self.sizes.is_none() && cfg!(target_endian = "little");
        let (arrays, (home, spare)) = (Arc::new(self), mpsc::channel());
        Chunk::ranges(arrays.len()).map(move |range| {
            if is_bare {
                let end = range.end as u64;
                return Chunk::new(
                    Bytes::Shared(arrays.addresses.clone(), range),
                    0,
                    bare::words(),
                    end,
                );
            }
            let (mut buffer, length): (Vec<u8>, _) =
                (spare.try_recv().unwrap_or_default(), 8 * range.len());
            buffer.resize(length, 0);
            Chunk::of_arrays(
                arrays.clone(),
                range,
                Bytes::Lent { buffer, length, home: home.clone() },
            )
        })
    }
}

/// Some addresses, and at least as many kinds and sizes.
type Fields<'a> = (&'a [u64], &'a [u8], &'a [u32]);

/// This has no branch, and so is vectorised.
#[inline(always)]
fn are_kinds(kinds: &[u8]) -> bool {
    kinds.iter().fold(true, |all, &kind| all & (kind <= 5) & (kind != 3))
}

fn check(start: usize, (_, kinds, sizes): Fields<'_>) -> Result<(), Fault> {
    if are_kinds(kinds) && sizes.iter().fold(0, |all, &size| all | size) <= MAX_RECORD_SIZE {
        return Ok(());
    }
    let expected = "0 (read), 1 (write), 2 (fetch), 4 (clean) or 5 (invalidate)";
    (start..).zip(kinds).zip(sizes).try_for_each(|((index, &kind), &size)| {
        let checked = match are_kinds(&[kind]) {
            true => checked_size(size.into()).map(drop),
            false => Err(Problem::unexpected(format!("the kind {kind}"), expected)),
        };
        checked.map_err(|problem| problem.at(Place::Index(index)))
    })
}

const KINDS: [Option<Kind>; 8] = {
    use Kind::{Clean, Fetch, Invalidate, Read, Write};
    [Some(Read), Some(Write), Some(Fetch), None, Some(Clean), Some(Invalidate), None, None]
};

impl From<Arrays> for TraceRef<'static> {
    fn from(arrays: Arrays) -> Self {
        let again = arrays.clone();
        Self {
            format_name: "memory",
            length: Some(arrays.len() as u64),
            is_annotated: false,
            locator: Locator::new(&arrays.name, None, 0),
            chunks: Box::new(arrays.chunks().map(Ok)),
            frames: None,
            stripped: None,
            reopen: Some(Arc::new(move || Ok(again.clone().into()))),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{caches, options, records, seeded};

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn arrays_replay_as_their_records_do(
            config in caches(), records in records(1500), options in options(), has: [bool; 2],
        ) {
            let kind = |record: &Record| if has[0] { record.kind() } else { Kind::Read };
            let size = |record: &Record| if has[1] { record.size() } else { 1 };
            let mut arrays = Arrays::new("", Vec::from_iter(records.iter().map(|it| it.address())));
            if has[0] {
                arrays = arrays.with_kinds(Vec::from_iter(records.iter().map(|it| kind(it) as u8)))?;
            }
            if has[1] {
                arrays = arrays.with_sizes(Vec::from_iter(records.iter().map(size)))?;
            }
            let same = records.iter().map(|it| Record::new(kind(it), it.address(), size(it)));
            let expected = crate::run(&Vec::from_iter(same)[..], config, &options)?;
            prop_assert_eq!(crate::run(arrays, config, &options)?, expected);
        }
    }

    #[test]
    fn a_fault_has_its_index() {
        let three = || Arrays::new("mine", [0; 3]);
        let fault = |arrays: Arrays| arrays.read(1..3, &mut Vec::new()).unwrap_err().to_string();
        assert!(
            fault(three().with_kinds([9, 0, 3]).unwrap())
                .starts_with("mine, index 2: found the kind 3")
        );
        assert!(
            fault(three().with_sizes([0, 1 << 21, 0]).unwrap())
                .contains("index 1: found a record of")
        );
        assert!(three().with_sizes([1; 2]).unwrap_err().to_string().contains("found 2 sizes"));
    }
}
