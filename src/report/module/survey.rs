//! A module on its own: whether it is sound, what it equals, and its misses.

use std::fmt::{self, Display, Formatter};

use serde_json::{Value, json};

use super::{Sequence, Subject};
use crate::PolicyKind;
use crate::clocked::cosim::{Flaw, Habits, Survey, Unsound};
use crate::report::compare::change;
use crate::report::figure::ratio;
use crate::report::table::Table;
use crate::study::compare::{Comparison, Scope};
use crate::text::{count, listed, percent, plural};

/// The most matches that are named. The JSON has them all.
const MOST_NAMES: usize = 8;

/// A [`Survey`], and what it is of.
pub(crate) struct Surveyed<'a> {
    pub(crate) subject: Subject<'a>,
    pub(crate) survey: &'a Survey,
    /// Whether generated sequences were to follow any trace.
    pub(crate) generates: bool,
    /// The policies' misses on the trace, if the module's are to be shown.
    pub(crate) comparison: Option<&'a Comparison>,
}

impl Surveyed<'_> {
    pub(crate) fn json(&self) -> Value {
        let Survey { report, unsound, habits, .. } = self.survey;
        let mut json = json!(report);
        if let Some(flaw) = self.flaw() {
            let sequence = unsound.as_ref().map_or(&[][..], |it| &it.sequence);
            json["mismatch"] = json!({ "flaw": flaw, "sequence": sequence });
            if let Some(origin) = unsound.as_ref().and_then(|it| it.origin) {
                json["mismatch"]["access"] = origin.access.into();
                json["mismatch"]["set"] = origin.set.into();
            }
        }
        if self.generates {
            let habits = habits.as_ref();
            json["matches"] = json!(habits.map_or(&[][..], |it| &it.matches));
            json["evictions"] = json!(habits.map(|it| &it.evictions));
            json["evictions_of_last_touched"] = json!(habits.map(|it| it.of_last_touched));
        }
        if let Some((accesses, rows)) = self.misses() {
            let row = |(name, misses): &(&str, u64)| json!({ "policy": name, "misses": misses, "miss_ratio": ratio(*misses, accesses) });
            json["accesses"] = accesses.into();
            json["misses"] = rows[0].1.into();
            json["rows"] = rows.iter().map(row).collect();
        }
        json
    }

    /// Why the module is not sound.
    fn flaw(&self) -> Option<String> {
        let top = &self.subject.module.top;
        let Some(Unsound { flaw, .. }) = &self.survey.unsound else {
            let habits = self.survey.habits.as_ref()?;
            let (ways, all) = (habits.never_evicted.as_ref()?, habits.evictions.iter().sum());
            let evictions = plural(all, "eviction");
            return Some(format!("{top} never took way {ways}, in {evictions} from full sets."));
        };
        let what = match flaw {
            Flaw::Unknown => "X or Z".into(),
            Flaw::NoWay(way) => {
                format!("{way}, which is no way of {}", self.subject.cache.geometry.ways())
            }
            Flaw::Unsteady([way, again]) => {
                format!("way {way} with its inputs at rest, and way {again} once that is filled")
            }
            Flaw::Valid(way) => format!("the valid way {way}, while another is invalid"),
        };
        Some(format!("victim_o of {top} is {what}."))
    }

    /// The accesses, and the misses of the module and then of each policy.
    fn misses(&self) -> Option<(u64, Vec<(&str, u64)>)> {
        let (comparison, misses) = self.comparison.zip(self.survey.misses)?;
        let rows = comparison.rows.iter().filter(|row| row.scope == Scope::Set);
        let own = (self.subject.module.top.as_str(), misses);
        let rows = [own].into_iter().chain(rows.map(|row| (row.policy.name(), row.misses)));
        Some((comparison.accesses, rows.collect()))
    }

    fn habits(&self, f: &mut Formatter<'_>, habits: &Habits) -> fmt::Result {
        let (top, all) = (&self.subject.module.top, habits.evictions.iter().sum());
        let victims = plural(self.survey.report.victims, "victim");
        if self.survey.report.ok {
            writeln!(f, "{top} is sound: all {victims} were real ways, and it evicts every way.")?;
        }
        match habits.of_last_touched {
            0 => writeln!(f, "It never evicted the way just touched.")?,
            some => writeln!(
                f,
                "It took the way just touched in {} of its evictions.",
                percent(some, all)
            )?,
        }
        let mut names = Vec::from_iter(habits.matches.iter().map(PolicyKind::to_string));
        if names.len() > MOST_NAMES {
            let others = names.split_off(MOST_NAMES - 1).len();
            names.push(format!("{others} others"));
        }
        match names[..] {
            [] => writeln!(f, "It equals no named policy."),
            _ => writeln!(f, "On those victims it equals {}.", listed(&names, "and")),
        }
    }
}

impl Display for Surveyed<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Survey { report, unsound, habits, .. } = self.survey;
        self.subject.head(f, ("choosing its own victims", self.generates), report)?;
        self.flaw().iter().try_for_each(|flaw| writeln!(f, "NOT SOUND: {flaw}"))?;
        if let Some(Unsound { sequence: steps, omitted, origin, .. }) = unsound {
            let (omitted, origin) = (*omitted, *origin);
            write!(f, "{}", Sequence { steps, omitted, shrunk_from: 0, origin, policy: None })?;
        }
        habits.iter().try_for_each(|habits| self.habits(f, habits))?;
        if let Some((accesses, rows)) = self.misses() {
            let mut table = Table::new(["policy", "misses", "miss ratio", "vs lru", "vs opt"]);
            let of =
                |policy: &str| rows[1..].iter().find(|row| row.0 == policy).map_or(0, |row| row.1);
            for &(name, misses) in &rows {
                let [lru, opt] = ["lru", "opt"].map(|policy| change(misses, of(policy)));
                table.row([name.into(), count(misses), percent(misses, accesses), lru, opt]);
            }
            write!(f, "{}{table}", if habits.is_some() { "\n" } else { "" })?;
        }
        self.subject.waveform(f, unsound.is_some())
    }
}
