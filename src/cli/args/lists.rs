//! The lists that flags take: items between commas, ranges that double, and groups of policies.

use std::str::FromStr;

use crate::cache::Ways;
use crate::replacement::{Group, PolicyKind};
use crate::text::parse_size;

/// One item of a comma-separated list, which may stand for several values.
#[derive(Clone)]
pub(in crate::cli) struct Several<T>(pub(in crate::cli) Vec<T>);

/// All the values of a list.
pub(in crate::cli) fn all<T: Copy>(list: &[Several<T>]) -> Vec<T> {
    list.iter().flat_map(|item| item.0.iter().copied()).collect()
}

/// A number that `parse` reads, or `A..B` for A and its doublings up to B.
pub(in crate::cli) fn doublings(
    text: &str,
    parse: impl Fn(&str) -> Result<u64, String>,
) -> Result<Vec<u64>, String> {
    let Some((first, last)) = text.split_once("..") else {
        let hint = if text.contains(['-', ':']) { "; a range is written A..B" } else { "" };
        return parse(text).map(|number| vec![number]).map_err(|why| why + hint);
    };
    let (first, last) = (parse(first)?, parse(last)?);
    if first == 0 || first > last {
        return Err("A..B doubles from A up to B, so A must be above 0 and at most B".into());
    }
    let doublings = std::iter::successors(Some(first), |number| number.checked_mul(2));
    Ok(doublings.take_while(|&number| number <= last).collect())
}

/// Sizes in bytes.
impl FromStr for Several<u64> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        doublings(text, parse_size).map(Self)
    }
}

/// Numbers of ways.
impl FromStr for Several<usize> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = |text: &str| {
            text.trim().parse().map_err(|_| format!("{text:?} is not a number of ways, such as 8"))
        };
        Ok(Self(doublings(text, parse)?.into_iter().map(|count| count as usize).collect()))
    }
}

impl FromStr for Several<Ways> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if !text.contains("..") {
            return Ok(Self(vec![text.parse()?]));
        }
        Ok(Self(text.parse::<Several<usize>>()?.0.into_iter().map(Ways::Count).collect()))
    }
}

impl FromStr for Several<PolicyKind> {
    type Err = <PolicyKind as FromStr>::Err;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Group::named(text).map_or_else(|| Ok(vec![text.parse()?]), |it| Ok(it.policies())).map(Self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_doubles() {
        let sizes = |text: &str| text.parse::<Several<u64>>().map(|sizes| sizes.0);
        assert_eq!(sizes("3K..20K"), Ok(vec![3072, 6144, 12288]));
        assert_eq!(sizes("1..18446744073709551615").unwrap().len(), 64);
        for text in ["0..4", "8..4", "4..", "..4", "1..2..4"] {
            assert!(sizes(text).is_err(), "{text}");
        }
    }
}
