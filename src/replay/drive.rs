//! Reads a trace once and feeds every consumer.

use super::{Consumer, Only, Options, TraceSummary};
use crate::Error;
use crate::cache::{Counts, Hierarchy, HierarchyConfig};
use crate::kernel::{Access, Batch};
use crate::trace::{Kind, Record, Trace};

/// What a replay found, besides what its consumers hold.
pub(crate) struct Driven {
    pub(crate) trace: TraceSummary,
    /// The counts of the upper levels, from the top.
    pub(crate) upper: Vec<Counts>,
    /// The path that the upper levels ran on, in words for the user.
    pub(crate) path: &'static str,
}

/// Feeds `consumers` the records that `options` selects or, behind `upper` levels with hardware
/// policies, the requests, cleans and invalidates that leave the last of those.
pub(crate) fn drive(
    mut trace: Trace,
    options: &Options,
    upper: Option<&HierarchyConfig>,
    consumers: &mut [Consumer<'_>],
) -> Result<Driven, Error> {
    let mut upper = upper.map(Hierarchy::new).transpose()?;
    let mut ledger = trace.ledger();
    let (mut all, mut records) = (Vec::new(), Vec::new());
    while let Some(chunk) = trace.next_chunk()? {
        ledger.enter(chunk.decode(&mut records))?;
        all.extend_from_slice(&records);
    }
    ledger.close()?;
    let all = &all[all.len().min(options.skip as usize)..];
    let (warm, counted) = all.split_at(all.len().min(options.warmup as usize));
    let counted = &counted[..counted.len().min(options.limit.unwrap_or(u64::MAX) as usize)];
    let dropped = |record: &&Record| match options.only {
        Some(Only::Data) => record.kind() == Kind::Fetch,
        Some(Only::Instructions) => matches!(record.kind(), Kind::Read | Kind::Write),
        None => false,
    };
    for (part, is_warm) in [(warm, true), (counted, false)] {
        let mut fed = Vec::new();
        for &record in part.iter().filter(|record| !dropped(record)) {
            let record = if options.ignore_size {
                Record::new(record.kind(), record.address(), 1)
            } else {
                record
            };
            match &mut upper {
                Some(upper) => upper.apply(record, &mut |request| fed.push(request)),
                None => fed.push(record),
            }
        }
        let restart = is_warm && options.warmup > 0;
        upper.iter_mut().filter(|_| restart).for_each(Hierarchy::start_counting);
        for consumer in consumers.iter_mut() {
            match consumer {
                Consumer::Records(sink) => {
                    fed.chunks(4096).try_for_each(|part| sink.records(part))?
                }
                Consumer::Cache(cache) => cache.apply(&fed),
                Consumer::Lines(sink) => {
                    fed.iter().for_each(|record| match record.kind().is_access() {
                        true => {
                            record.lines(sink.line_bits()).for_each(|line| sink.lines(&[line], 0))
                        }
                        false => sink.maintain(*record),
                    })
                }
                Consumer::Accesses(sink) => {
                    let (mut batch, bits) = (Batch::default(), sink.thinning().line_bits);
                    for record in &fed {
                        let count = match record.kind() {
                            Kind::Read => &mut batch.tally.reads,
                            Kind::Write => &mut batch.tally.writes,
                            Kind::Fetch => &mut batch.tally.ifetches,
                            _ => {
                                batch.maintenance.push((batch.accesses.len(), *record));
                                continue;
                            }
                        };
                        *count += record.lines(bits).count() as u64;
                        batch
                            .accesses
                            .extend(record.pieces(bits).map(|piece| Access::new(piece, bits)));
                    }
                    sink.batch(&batch);
                }
            }
            match consumer {
                _ if !restart => {}
                Consumer::Records(sink) => sink.start_counting(),
                Consumer::Cache(sink) => sink.start_counting(),
                Consumer::Lines(sink) => sink.start_counting(),
                Consumer::Accesses(sink) => sink.start_counting(),
            }
        }
    }
    let summary = TraceSummary {
        format: trace.format_name(),
        records: counted.len() as u64,
        left_out: counted.iter().filter(dropped).count() as u64,
        instructions: counted.iter().filter(|record| record.kind() == Kind::Fetch).count() as u64,
        skipped_lines: ledger.skipped_lines(),
    };
    Ok(Driven {
        trace: summary,
        upper: upper.map_or(vec![], |upper| upper.counts()),
        path: "plain model",
    })
}
