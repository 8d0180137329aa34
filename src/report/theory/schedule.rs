//! A schedule, its reduction, and the exchanges that make it farthest-in-future.

use std::fmt;

use super::strip::Strip;
use crate::paging::schedule::{MOST_EXCHANGED_REQUESTS, Review, Schedule};
use crate::text::{count, plural};

/// A review for people.
pub(crate) struct Text<'a>(pub(crate) &'a Review);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let review = self.0;
        let strip = |schedule| strip(&review.requests, schedule);
        writeln!(f, "The schedule serves every request, with {}.", cost(&review.given))?;
        writeln!(f, "{}", strip(&review.given))?;
        match review.first_unreduced_step {
            Some(step) => writeln!(
                f,
                "It is not reduced: step {step} loads a page that is not a miss there."
            )?,
            None => {
                writeln!(f, "It is reduced: a page comes in only when it is requested and absent.")?
            }
        }
        if review.reduced != review.given {
            writeln!(
                f,
                "With each change put off until it is needed, it has {}.",
                cost(&review.reduced)
            )?;
            write!(f, "{}", strip(&review.reduced))?;
        }
        writeln!(f)?;

        let optimum = plural(review.opt_loads as u64, "load");
        let Some(exchanges) = &review.exchanges else {
            let most = count(MOST_EXCHANGED_REQUESTS as u64);
            return writeln!(
                f,
                "Farthest-in-future has {optimum}. The exchanges are shown for up to {most} requests."
            );
        };
        let mut before = review.reduced.loads;
        for (number, exchange) in (1..).zip(exchanges) {
            let (step, after) = (exchange.step, exchange.schedule.loads);
            let (evicted, kept) = (&exchange.evicted, &exchange.kept);
            writeln!(
                f,
                "Exchange {number}: at step {step}, evict {evicted} and keep {kept}, since {evicted} is needed no sooner. Loads: {before} -> {after}.",
            )?;
            writeln!(f, "{}", strip(&exchange.schedule))?;
            before = after;
        }
        writeln!(
            f,
            "That is the farthest-in-future schedule. No schedule has fewer than its {optimum}."
        )
    }
}

fn cost(schedule: &Schedule) -> String {
    format!(
        "{} and {}",
        plural(schedule.loads as u64, "load"),
        plural(schedule.evictions as u64, "eviction")
    )
}

fn strip(requests: &[String], schedule: &Schedule) -> Strip {
    let entry = |pages: &[String]| if pages.is_empty() { "-".into() } else { pages.join("+") };
    let mut strip = Strip::new(["step", "request", "load", "evict"]);
    for (index, request) in requests.iter().enumerate() {
        let (load, evict) = (entry(&schedule.load[index]), entry(&schedule.evict[index]));
        strip.column([(index + 1).to_string(), request.clone(), load, evict]);
    }
    strip
}
