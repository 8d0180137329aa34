//! Holds the replay of words in place, on each instruction set, to the plain model.

use proptest::prelude::*;

use super::*;
use crate::cache::{Cache, CacheConfig, Geometry};
use crate::replacement::PolicyKind;
use crate::testing::{accesses, caches, seeded};
use crate::trace::{Kind, Packing, Record};

/// The word nearest to `record`: fields that are too wide lose their high bits.
fn pack(record: Record, packing: Packing) -> [u8; 8] {
    let address = packing.address_of(record.address() << packing.address.shift);
    let size = record.size() & packing.size.mask as u32;
    packing.pack(Record::new(record.kind(), address, size)).to_le_bytes()
}

fn cpus() -> [Cpu; 3] {
    [Kernel::Auto, Kernel::Avx2, Kernel::Scalar].map(Cpu::for_kernel)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn words_in_place_give_the_plain_counts(
        config in caches(),
        line_bits in 3..=8u32,
        records in accesses(3000),
        small in any::<bool>(),
        packing in prop::sample::select(&[Packing::SWT, Packing::SWT, Packing::DINB, Packing::U64]),
        side in prop::option::weighted(0.2, any::<bool>()),
    ) {
        let ways = config.geometry.ways().min(16);
        let geometry = Geometry::from_sets(config.geometry.sets(), ways, 1 << line_bits).unwrap();
        let config = CacheConfig { geometry, ..config };
        // Records below a line's size keep the vector code going for whole tiles.
        let limit = if small { geometry.line() } else { u32::MAX };
        let sized = |record: &Record| Record::new(record.kind(), record.address(), record.size() % limit);
        let words: Vec<_> = records.iter().map(|record| pack(sized(record), packing)).collect();

        let records: Vec<_> = words.iter().map(|&word| packing.unpack(u64::from_le_bytes(word)).unwrap()).collect();
        let is_fetch = |record: &&Record| record.kind() == Kind::Fetch;
        let (mut plain, mut expected) = (Cache::new(&config).unwrap(), Vec::new());
        for &record in records.iter().filter(|record| side.is_none_or(|fetches| is_fetch(record) == fetches)) {
            plain.apply(record, &mut |request| expected.push(request));
        }

        for cpu in cpus() {
            let mut tuned = TunedCache::new(&config, Share::WHOLE, cpu).unwrap();
            let (mut batch, mut requests) = (Batch::default(), Vec::new());
            let source = Words { words: &words, packing, side };
            let instructions = batch.fill_from_words(source, tuned.thinning(), cpu);
            prop_assert_eq!(instructions, Some(records.iter().filter(is_fetch).count() as u64));
            tuned.batch(&batch, Some(&mut requests));
            prop_assert_eq!(tuned.counts(), plain.counts());
            prop_assert_eq!(&requests, &expected);
        }
    }
}

#[test]
fn a_word_of_any_other_kind_is_left_to_the_decoder() {
    let config = CacheConfig::new(Geometry::from_sets(4, 2, 64).unwrap(), PolicyKind::Lru);
    for (cpu, packing) in
        cpus().into_iter().flat_map(|cpu| [(cpu, Packing::SWT), (cpu, Packing::DINB)])
    {
        let thinning = TunedCache::new(&config, Share::WHOLE, cpu).unwrap().thinning();
        for (kind, place) in (3..=packing.kind.mask).zip((0..1030).step_by(257).cycle()) {
            let mut words = vec![[0; 8]; 1030];
            words[place] = (kind << packing.kind.shift).to_le_bytes();
            let source = Words { words: &words, packing, side: None };
            assert_eq!(Batch::default().fill_from_words(source, thinning, cpu), None);
        }
    }
}

#[test]
fn a_loop_within_one_line_is_thinned_to_one_access() {
    let config = CacheConfig::new(Geometry::from_sets(63, 8, 64).unwrap(), PolicyKind::Plru);
    let records: Vec<_> = (0..5000).map(|step| Record::read(step % 64)).collect();
    for cpu in cpus() {
        let thinning = TunedCache::new(&config, Share::WHOLE, cpu).unwrap().thinning();
        let mut batch = Batch::default();
        batch.fill_from_records(&records, thinning, cpu);
        assert_eq!((batch.len(), batch.tally().reads), (1, 5000));
    }
}
