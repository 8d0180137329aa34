//! What `info` shows.

use std::cmp::Reverse;
use std::fmt;

use super::table::Table;
use crate::text::{bytes, count, percent, plural};
use crate::trace::{Compression, StrippedSurvey, Survey};

pub(crate) struct Summary<'a> {
    pub(crate) trace: &'a str,
    pub(crate) survey: &'a Survey,
}

impl fmt::Display for Summary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { trace, survey } = self;
        let facts = facts(survey.format, survey.compression, survey.file_bytes);
        write!(f, "{trace}: {} ({facts})", plural(survey.records, "record"))?;
        if survey.skipped_lines > 0 {
            write!(f, ", {} skipped", plural(survey.skipped_lines, "unreadable line"))?;
        }
        if survey.records == 0 {
            return writeln!(f, "\nThe trace is empty.");
        }
        write!(f, "\n\n{}", mix(survey))?;
        if !survey.sizes.is_empty() {
            write!(f, "\n{}\nSizes: {}\n", footprints(survey), sizes(survey))?;
        }
        Ok(())
    }
}

pub(crate) struct StrippedSummary<'a> {
    pub(crate) trace: &'a str,
    pub(crate) survey: &'a StrippedSurvey,
}

impl fmt::Display for StrippedSummary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (trace, survey, left) = (self.trace, self.survey, &self.survey.stripped);
        let facts = facts(survey.format, survey.compression, survey.file_bytes);
        let (whole, share) =
            (plural(survey.records, "record"), percent(left.records, survey.records));
        writeln!(f, "{trace}: {whole}, stripped to {} or {share} ({facts})", count(left.records))?;
        let sets = match left.sets {
            1 => "any sets and index".into(),
            sets => format!("any multiple of {} sets", count(sets as u64)),
        };
        let policies = if left.keeps_first_repeat { "lru, plru or srrip" } else { "lru or plru" };
        writeln!(f, "\nIt serves write-back caches with {}-byte lines and {sets},", left.line)?;
        writeln!(f, "under policies such as {policies}.")
    }
}

fn facts(format: &str, compression: Option<Compression>, file_bytes: Option<u64>) -> String {
    let facts =
        [Some(format.into()), compression.map(|it| it.name().into()), file_bytes.map(bytes)];
    Vec::from_iter(facts.into_iter().flatten()).join(", ")
}

fn mix(survey: &Survey) -> Table {
    let mut table = Table::new(["kind", "records", "share"]);
    let Survey { ifetches, reads, writes, cleans, invalidates, .. } = *survey;
    let names = ["fetch", "read", "write", "clean", "invalidate"];
    for (name, records) in names.into_iter().zip([ifetches, reads, writes, cleans, invalidates]) {
        if records > 0 {
            table.row([name.into(), count(records), percent(records, survey.records)]);
        }
    }
    table
}

fn footprints(survey: &Survey) -> Table {
    let lines = format!("{}-byte lines", survey.line);
    let mut table = Table::new(["", "footprint", &lines, "lowest address", "highest address"]);
    let has_both = survey.instruction_footprint.lines > 0 && survey.data_footprint.lines > 0;
    let sides = [("instructions", &survey.instruction_footprint), ("data", &survey.data_footprint)];
    for (name, footprint) in sides.into_iter().chain(has_both.then_some(("all", &survey.footprint)))
    {
        if let Some((lowest, highest)) = footprint.lowest.zip(footprint.highest) {
            let (lowest, highest) = (format!("{lowest:#x}"), format!("{highest:#x}"));
            table.row([
                name.into(),
                bytes(footprint.bytes),
                count(footprint.lines),
                lowest,
                highest,
            ]);
        }
    }
    table
}

/// The commonest sizes, with their shares.
fn sizes(survey: &Survey) -> String {
    const SHOWN: usize = 4;
    let accesses = survey.sizes.values().sum();
    let mut sizes: Vec<_> = survey.sizes.iter().collect();
    sizes.sort_by_key(|&(_, records)| Reverse(records));
    let describe = |&(&size, &records): &(&u32, &u64)| {
        format!("{} ({})", plural(size.into(), "byte"), percent(records, accesses))
    };
    let mut parts: Vec<_> = sizes.iter().take(SHOWN).map(describe).collect();
    if sizes.len() > SHOWN {
        parts.push(format!("and {}", plural((sizes.len() - SHOWN) as u64, "other")));
    }
    parts.join(", ")
}
