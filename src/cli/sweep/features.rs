//! The lists of features that `sweep` crosses.

use anyhow::ensure;

use crate::cache::{CacheConfig, Features, Index};
use crate::cli::args::{FEATURES_HEADING, IDLE_DISTANCE, Several, all, doublings};
use crate::prefetch::PrefetcherKind;

#[derive(clap::Args)]
#[command(next_help_heading = FEATURES_HEADING)]
pub(super) struct FeatureLists {
    /// The index functions: modulo, xor, or a hex mask for each bit of the set's number; repeat the flag
    /// for other masks [default: modulo]
    #[arg(long, aliases = ["indices", "indexes"], value_name = "LIST", value_parser = parse_indices)]
    index: Vec<Several<Index>>,

    /// The lines of the victim cache, such as 0,4,8 [default: 0]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = numbers(Features::parse_victims))]
    victims: Vec<Several<u32>>,

    /// The sub-block sizes in bytes [default: the line]
    #[arg(long, alias = "sub-blocks", value_name = "LIST", value_delimiter = ',', value_parser = numbers(Features::parse_sub_block))]
    sub_block: Vec<Several<u32>>,

    /// The prefetchers, such as none,tagged,stride, or "all" [default: none]
    #[arg(long, aliases = ["prefetcher", "prefetchers"], value_name = "LIST", value_delimiter = ',', value_parser = parse_prefetchers)]
    prefetch: Vec<Several<Option<PrefetcherKind>>>,

    /// How far ahead they prefetch [default: 1]
    #[arg(long, alias = "prefetch-distances", value_name = "LIST", value_delimiter = ',', value_parser = numbers(Features::parse_distance))]
    prefetch_distance: Vec<Several<u32>>,
}

/// Reads a number as `parse` does, or its doublings.
fn numbers(
    parse: fn(&str) -> Result<u32, String>,
) -> impl Fn(&str) -> Result<Several<u32>, String> + Clone {
    move |text| {
        let numbers = doublings(text, |it| parse(it).map(u64::from))?;
        Ok(Several(numbers.into_iter().map(|number| number as u32).collect()))
    }
}

/// Masks that stand together are one index.
fn parse_indices(text: &str) -> Result<Several<Index>, String> {
    let words: Vec<_> = text.trim().trim_end_matches(',').split(',').collect();
    let is_mask = |word: &str| matches!(word.parse(), Ok(Index::Masks(_)));
    let indices = words.chunk_by(|one, next| is_mask(one) && is_mask(next));
    indices.map(|words| words.join(",").parse()).collect::<Result<_, _>>().map(Several)
}

fn parse_prefetchers(text: &str) -> Result<Several<Option<PrefetcherKind>>, String> {
    if text.trim().eq_ignore_ascii_case("all") {
        let built_in = PrefetcherKind::BUILT_IN.iter().copied().map(Some);
        return Ok(Several([None].into_iter().chain(built_in).collect()));
    }
    Ok(Several(vec![PrefetcherKind::parse(text)?]))
}

impl FeatureLists {
    pub(super) fn has_index(&self) -> bool {
        !self.index.is_empty()
    }

    /// Every combination, with those of `base` for a list that is not given.
    pub(super) fn cross(&self, base: &CacheConfig) -> anyhow::Result<Vec<Features>> {
        fn vary<T: Copy>(
            so_far: &mut Vec<Features>,
            list: &[Several<T>],
            set: fn(&mut Features, T),
        ) {
            let with = |(mut features, value)| {
                set(&mut features, value);
                features
            };
            if !list.is_empty() {
                let pairs = so_far
                    .iter()
                    .flat_map(|&it| all(list).into_iter().map(move |value| (it, value)));
                *so_far = pairs.map(with).collect();
            }
        }
        let prefetches = base.prefetch.is_some() || !self.prefetch.is_empty();
        ensure!(prefetches || self.prefetch_distance.is_empty(), IDLE_DISTANCE);
        let mut features = vec![base.features()];
        vary(&mut features, &self.index, |it, index| it.index = index);
        vary(&mut features, &self.victims, |it, lines| it.victims = lines);
        vary(&mut features, &self.sub_block, |it, bytes| it.sub_block = Some(bytes));
        vary(&mut features, &self.prefetch, |it, kind| it.prefetch = kind);
        vary(&mut features, &self.prefetch_distance, |it, distance| {
            it.prefetch_distance = it.prefetch.map_or(1, |_| distance);
        });
        Ok(features)
    }
}
