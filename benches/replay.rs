//! The replay's own speed, in records a second on one thread, without process start-up.
//!
//!     cargo bench --bench replay [-- FILTER]

use std::path::{Path, PathBuf};
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use setway::trace::{Format, Writer};
use setway::{CacheConfig, Geometry, Kernel, Options, PolicyKind, ReadOptions, Record, Trace};

const RECORDS: usize = 4_000_000;

fn plain_file(path: PathBuf, records: &[Record]) -> PathBuf {
    let format: Format = "swt".parse().unwrap();
    let mut writer = Writer::create(&path, format).unwrap();
    writer.write(records).unwrap();
    writer.finish().unwrap();
    path
}

fn open(path: &Path) -> Trace {
    Trace::open(path, &ReadOptions::default()).unwrap()
}

fn replay(criterion: &mut Criterion) {
    let real = open(&Path::new(env!("CARGO_MANIFEST_DIR")).join("traces/xz.swt.xz"));
    let real: Vec<_> = real.records().map(Result::unwrap).collect();
    let real: Vec<_> = real.into_iter().cycle().take(RECORDS).collect();
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let uniform: Vec<_> =
        (0..RECORDS).map(|_| Record::read(random.random_range(0..64 << 10))).collect();

    let policies = PolicyKind::HARDWARE.iter().map(|&policy| (policy, 8, Kernel::Auto));
    let widths = [1, 4, 16, 512].map(|ways| (PolicyKind::Lru, ways, Kernel::Auto));
    let kernels =
        [Kernel::Avx2, Kernel::Scalar, Kernel::Plain].map(|kernel| (PolicyKind::Lru, 8, kernel));
    let cases: Vec<_> = policies.chain(widths).chain(kernels).collect();

    let folder = tempfile::tempdir().unwrap();
    for (name, records) in [("xz", real), ("uniform", uniform)] {
        let path = plain_file(folder.path().join(format!("{name}.swt")), &records);
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Elements(RECORDS as u64)).sample_size(10);
        group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
        for &(policy, ways, kernel) in &cases {
            let cache =
                CacheConfig::new(Geometry::from_sets(512 / ways, ways, 64).unwrap(), policy);
            let mut options = Options::default();
            (options.threads, options.kernel) = (1, kernel);
            group.bench_function(format!("{policy}/{ways}/{kernel:?}"), |bencher| {
                bencher.iter(|| setway::run(open(&path), cache, &options).unwrap());
            });
        }
        // Beside `lru/8/Auto`, which has the same records in a file.
        let cache = CacheConfig::new(Geometry::from_sets(64, 8, 64).unwrap(), PolicyKind::Lru);
        let mut options = Options::default();
        options.threads = 1;
        group.bench_function("lru/8/slice", |bencher| {
            bencher.iter(|| setway::run(&records[..], cache, &options).unwrap());
        });
        group.finish();
    }
}

criterion_group!(benches, replay);
criterion_main!(benches);
