//! The sites' counts, added up by name.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use foldhash::HashMap;

use super::counts::LevelCounts;
use super::{Blame, By, Grid, Label, Names};
use crate::cache::MissClasses;
use crate::trace::Kind;

pub(crate) struct Row<'a> {
    pub(crate) label: &'a Label,
    pub(crate) accesses: u64,
    pub(crate) misses: u64,
    pub(crate) classes: Option<MissClasses>,
    /// The misses under the policy that the level's own is set against.
    pub(crate) against: Option<u64>,
    sites: Vec<usize>,
}

/// The conflict misses of `victim` on lines that `evictor` had evicted.
pub(crate) struct Conflict<'a> {
    pub(crate) evictor: &'a Label,
    pub(crate) victim: &'a Label,
    pub(crate) misses: u64,
    pub(crate) sets: BTreeSet<u32>,
}

/// What one site did, at every level.
pub(crate) struct SiteCounts<'a> {
    pub(crate) function: &'a Label,
    pub(crate) line: &'a Label,
    pub(crate) kind: Kind,
    pub(crate) records: u64,
    pub(crate) misses: Vec<u64>,
}

fn at<T: Copy + Default>(by_site: &[T], site: usize) -> T {
    by_site.get(site).copied().unwrap_or_default()
}

impl Blame {
    fn counts(&self) -> &LevelCounts {
        self.levels[self.plan.level].as_ref().expect("the level is watched")
    }

    pub(crate) fn accesses(&self) -> u64 {
        self.counts().accesses.iter().sum()
    }

    pub(crate) fn misses(&self) -> u64 {
        self.counts().misses.iter().sum()
    }

    pub(crate) fn against(&self) -> Option<u64> {
        self.against.as_ref().map(|counts| counts.misses.iter().sum())
    }

    /// The misses by set and time over the whole run and close up, if the plan asked for them.
    pub(crate) fn grids(&self) -> Option<(Grid, Option<Grid>)> {
        self.counts().time_map.as_ref().map(|map| map.grids(self.sites.time))
    }
}

impl Row<'_> {
    /// The misses beyond those of the other policy.
    pub(crate) fn extra(&self) -> Option<i64> {
        self.against.map(|against| self.misses as i64 - against as i64)
    }
}

impl Names<'_> {
    /// A row for each name with an access, most misses first.
    pub(crate) fn rows(&self, by: By) -> Vec<Row<'_>> {
        let (blame, labels) = (self.blame, self.labels(by));
        let (counts, mut sites) = (blame.counts(), vec![Vec::new(); labels.all.len()]);
        labels.of_site.iter().enumerate().for_each(|(site, &label)| sites[label].push(site));
        let row = |(label, sites): (_, Vec<usize>)| {
            let sum = |by_site| sites.iter().map(|&site| at(by_site, site)).sum::<u64>();
            let classes = sites.iter().map(|&site| at(&counts.classes, site));
            let classes = classes.reduce(|one, other| one.combined(other, u64::wrapping_add));
            Row {
                label,
                accesses: sum(&counts.accesses),
                misses: sum(&counts.misses),
                classes: classes.filter(|_| blame.plan.level().1.classify),
                against: blame.against.as_ref().map(|counts| sum(&counts.misses)),
                sites,
            }
        };
        let mut rows: Vec<_> = labels.all.iter().zip(sites).map(row).collect();
        rows.retain(|row| row.accesses > 0 || row.against > Some(0));
        rows.sort_by_key(|row| (Reverse((row.misses, row.accesses)), &row.label.name));
        rows
    }

    /// The name of another sort that has the most of a `row`'s misses, with their number.
    pub(crate) fn mostly(&self, row: &Row, by: By) -> (&Label, u64) {
        let (labels, mut misses) = (self.labels(by), HashMap::<_, u64>::default());
        for &site in &row.sites {
            *misses.entry(labels.of_site[site]).or_default() +=
                at(&self.blame.counts().misses, site);
        }
        let most = misses.into_iter().max_by_key(|&(label, misses)| (misses, Reverse(label)));
        most.map(|(label, misses)| (&labels.all[label], misses)).expect("a row has a site")
    }

    /// The `most` pairs with the most conflict misses.
    pub(crate) fn conflicts(&self, by: By, most: usize) -> Vec<Conflict<'_>> {
        let (labels, mut pairs) = (self.labels(by), HashMap::<_, (u64, Vec<u32>)>::default());
        for (&[evictor, victim, set], &misses) in &self.blame.counts().conflicts {
            let pair =
                pairs.entry([evictor, victim].map(|it| labels.of_site[it as usize])).or_default();
            pair.0 += misses;
            pair.1.push(set);
        }
        let mut pairs = Vec::from_iter(pairs);
        pairs.sort_unstable_by_key(|&(names, (misses, _))| (Reverse(misses), names));
        let conflict = |(names, (misses, sets)): ([usize; 2], _)| {
            let [evictor, victim] = names.map(|label| &labels.all[label]);
            Conflict { evictor, victim, misses, sets: BTreeSet::from_iter(sets) }
        };
        pairs.into_iter().take(most).map(conflict).collect()
    }

    /// Each site's counts, if the plan counted all.
    pub(crate) fn sites(&self) -> impl Iterator<Item = SiteCounts<'_>> {
        let Blame { sites, levels, .. } = self.blame;
        sites.all().enumerate().map(move |(index, site)| {
            let [function, line] = [By::Function, By::Line]
                .map(|by| self.labels(by))
                .map(|it| &it.all[it.of_site[index]]);
            let records = sites.tallies[index].records;
            let misses = levels.iter().flatten().map(|counts| at(&counts.misses, index)).collect();
            SiteCounts { function, line, kind: site.kind, records, misses }
        })
    }
}
