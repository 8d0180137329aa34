//! How long the exact worst cases take.

use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use setway::PolicyKind;
use setway::study::worst_case::{Contender, DEFAULT_MAX_STATES, table, worst_case};

fn worst_cases(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("worst-case");
    group.sample_size(10).sampling_mode(SamplingMode::Flat).warm_up_time(Duration::from_millis(1));
    group.bench_function("every pair at 4 ways", |bencher| {
        bencher.iter(|| table(4, 4, DEFAULT_MAX_STATES).unwrap());
    });
    let [lru, plru] =
        [PolicyKind::Lru, PolicyKind::Plru].map(|kind| Contender::built_in(kind, 8).unwrap());
    group.bench_function("lru against plru at 8 ways", |bencher| {
        bencher.iter(|| worst_case(&lru, &plru, DEFAULT_MAX_STATES).unwrap());
    });
    group.finish();
}

criterion_group!(benches, worst_cases);
criterion_main!(benches);
