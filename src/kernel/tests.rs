//! Holds the replay of words in place, on each instruction set, to the plain model.

use proptest::prelude::*;

use super::*;
use crate::cache::{Cache, CacheConfig, Geometry, Index, Level};
use crate::testing::{accesses, caches, reshaped, seeded};
use crate::trace::{Block, Kind, Only, Packing, Record};

/// The word nearest to `record`: fields that are too wide lose their high bits.
fn pack(record: Record, packing: Packing) -> [u8; 8] {
    let fields = [
        (record.address(), packing.address),
        (record.size().into(), packing.size),
        (record.kind() as u64, packing.kind),
    ];
    fields
        .iter()
        .fold(0, |word, (value, field)| word | (value & field.mask) << field.shift)
        .to_le_bytes()
}

/// A kernel for each instruction set that this CPU has.
fn kernels() -> Vec<Kernel> {
    let mut kernels = vec![Kernel::Scalar, Kernel::Avx2, Kernel::Auto];
    kernels.dedup_by_key(|kernel| Cpu::for_kernel(*kernel).path());
    kernels
}

/// The tests here cover each instruction set that the CPU has. This one says if that is not all.
#[test]
#[cfg(target_arch = "x86_64")]
#[ignore = "needs AVX-512"]
fn every_instruction_set_is_tested() {
    assert_eq!(kernels().len(), 3, "this CPU lacks AVX-512, so that code is untested");
}

#[test]
#[cfg(target_arch = "aarch64")]
fn every_instruction_set_is_tested() {
    let paths = kernels().into_iter().map(|kernel| Cpu::for_kernel(kernel).path());
    assert!(paths.eq(["tuned (portable)", "tuned (NEON)"]));
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn words_in_place_give_the_plain_counts(
        config in caches(),
        line_bits in 2..=8u32,
        records in accesses(3000),
        small: bool,
        victims in prop_oneof![2 => Just(0), 1 => 1..20u32],
        as_records in prop::bool::weighted(0.3),
        packing in prop::sample::select(&[Packing::SWT, Packing::SWT, Packing::DINB, Packing::U64]),
        only in prop::option::weighted(0.2, prop::sample::select(&[Only::Data, Only::Instructions])),
    ) {
        let ways = config.geometry.ways().min(16);
        let geometry = reshaped(config.geometry, ways, 1 << line_bits);
        let config = CacheConfig { geometry, victims: victims * u32::from(config.write_allocate), ..config };
        let level = Level::new(&config)?;
        prop_assume!(line_bits >= SPARE_BIT_LINE_BITS || TunedCache::new(&level, Share::WHOLE, Kernel::Auto).is_some());
        // Records below a line's size keep the vector code going for whole tiles.
        let limit = if small { geometry.line() } else { u32::MAX };
        let sized = |record: &Record| Record::new(record.kind(), record.address(), record.size() % limit);
        let words: Vec<_> = records.iter().map(|record| pack(sized(record), packing)).collect();

        let records: Vec<_> = words.iter().map(|&word| packing.unpack(u64::from_le_bytes(word)).unwrap()).collect();
        let fetches = records.iter().filter(|record| record.kind() == Kind::Fetch).count();
        let (mut plain, mut expected) = (Cache::new(&config).unwrap(), Vec::new());
        for &record in records.iter().filter(|record| only.is_none_or(|only| only.keeps(record.kind()))) {
            // A batch of words has no PCs.
            plain.serve(record, &mut |request| expected.push(request));
        }

        for kernel in kernels() {
            let cache = TunedCache::new(&level, Share::WHOLE, kernel).unwrap();
            let (mut batch, mut block, mut requests) = (Batch::default(), Block::default(), Vec::new());
            let source = if as_records { Source::Records(&records) } else { Source::Words(&words, &packing) };
            batch.fill(source, only, cache.thinning, cache.cpu);
            prop_assert_eq!((batch.records, batch.instructions), (words.len(), fetches as u64));
            let (mut tuned, input) = (TunedLevel::stage(vec![cache]).unwrap(), Input::Accesses(&batch));
            let mut receive = |block: &mut Block| requests.append(&mut block.records);
            let mut below = Below::new(input, &mut block, Some(&mut receive));
            tuned.serve(input, &mut below)?;
            below.flush();
            prop_assert_eq!(tuned.counts(), [plain.counts()]);
            prop_assert_eq!(&requests, &expected);
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_hash_of_any_width_gives_the_plain_sets(
        set_bits in 1..=24usize,
        line_bits in 3..=12u32,
        masks in prop::option::of((any::<[u64; 24]>(), 0..64u32, 0..64u32)),
        addresses: [u64; 16],
    ) {
        let cut = |(masks, left, right): ([u64; 24], u32, u32)| masks.map(|mask| mask << left >> right);
        let index = masks.map_or(Index::Xor, |masks| Index::masks(&cut(masks)[..set_bits]));
        let geometry = Geometry::from_sets(1 << set_bits, 1, 1 << line_bits)?.with_index(index)?;
        let tuned = index::AnyIndex::new(geometry, 0);
        prop_assert_eq!(addresses.map(|it| tuned.of(Access(it))), addresses.map(|it| geometry.set_of(it)));
    }
}

#[test]
fn a_word_of_any_other_kind_is_left_to_the_decoder() {
    for cpu in kernels().into_iter().map(Cpu::for_kernel) {
        for packing in [Packing::SWT, Packing::DINB] {
            for (kind, place) in (3..=packing.kind.mask).zip((0..1030).step_by(257).cycle()) {
                let (mut words, thinning) =
                    (vec![[0; 8]; 1030], Thinning::most(Geometry::from_sets(4, 1, 64).unwrap()));
                words[place] = (kind << packing.kind.shift).to_le_bytes();
                assert_eq!(
                    Batch::default().fill(Source::Words(&words, &packing), None, thinning, cpu),
                    None
                );
            }
        }
    }
}

#[test]
fn a_loop_within_one_line_is_thinned_to_one_access() {
    let records: Vec<_> = (0..5000).map(|step| Record::read(step % 64)).collect();
    for cpu in kernels().into_iter().map(Cpu::for_kernel) {
        let mut batch = Batch::default();
        batch.fill(
            Source::Records(&records),
            None,
            Thinning::most(Geometry::from_sets(63, 1, 64).unwrap()),
            cpu,
        );
        assert_eq!((batch.len, batch.tally.reads), (1, 5000));
    }
}
