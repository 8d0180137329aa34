//! The patterns of `gen` that make a policy miss as often as it can.

use anyhow::bail;

use crate::cache::{CacheConfig, Geometry};
use crate::cli::args::GeometryArgs;
use crate::paging::{PagingPolicy, adversary};
use crate::replacement::PolicyKind;
use crate::study::worst_case::{adaptive_adversary, in_one_set};
use crate::trace::Record;

type Lines = Box<dyn Iterator<Item = u64>>;

/// Each reads `ways + 1` lines of set 0 of the cache that its flags describe.
#[derive(clap::Subcommand)]
pub(super) enum Adversary {
    /// Adversary: always the one of ways + 1 lines that a deterministic policy does not hold
    #[command(after_help = "Examples:\n  setway gen adaptive --policy plru --ways 8 -o bad.swt")]
    Adaptive {
        /// A deterministic hardware policy, or lifo, lfu or fwf
        #[arg(long, default_value = "lru")]
        policy: String,
        #[command(flatten)]
        cache: GeometryArgs,
    },
    /// Adversary for LRU and FIFO: ways + 1 lines of one set in turn
    #[command(
        alias = "anti-lru",
        after_help = "Examples:\n  setway gen cyclic --ways 8 -o bad.swt"
    )]
    Cyclic(GeometryArgs),
    /// Adversary for LIFO: fills a set, then two lines in turn
    #[command(after_help = "Examples:\n  setway gen anti-lifo --ways 4 -o bad.swt")]
    AntiLifo(GeometryArgs),
    /// Adversary for LFU: ways - 1 lines M times each, then two others in turn
    #[command(after_help = "Examples:\n  setway gen anti-lfu --ways 4 --repeats 10 -o bad.swt")]
    AntiLfu {
        /// How often each of the first lines is read
        #[arg(long, value_name = "M", default_value_t = 10, value_parser = clap::value_parser!(u32).range(2..))]
        repeats: u32,
        #[command(flatten)]
        cache: GeometryArgs,
    },
    /// Adversary for randomised policies: uniform over ways + 1 lines of one set
    #[command(after_help = "Examples:\n  setway gen anti-random --ways 8 -o bad.swt")]
    AntiRandom(GeometryArgs),
}

impl Adversary {
    /// The pattern's records: `count` of them if given, else the pattern's own number.
    pub(super) fn records(
        self,
        count: Option<u64>,
        seed: u64,
    ) -> anyhow::Result<Box<dyn Iterator<Item = Record>>> {
        let (Self::Adaptive { cache, .. }
        | Self::Cyclic(cache)
        | Self::AntiLifo(cache)
        | Self::AntiLfu { cache, .. }
        | Self::AntiRandom(cache)) = &self;
        let geometry = cache.geometry()?;
        let ways = geometry.ways();
        // Enough for the cold misses to hardly show in a ratio.
        let mut own_count = 1000 * (ways + 1);
        let lines: Lines = match self {
            Self::Adaptive { policy, .. } => adaptive(&policy, geometry)?,
            Self::Cyclic(_) => Box::new(adversary::cyclic(ways)),
            Self::AntiLifo(_) => Box::new(adversary::against_lifo(ways)),
            Self::AntiLfu { repeats, .. } => {
                own_count += (ways - 1) * repeats as usize;
                Box::new(adversary::against_lfu(ways, repeats as usize))
            }
            Self::AntiRandom(_) => Box::new(adversary::uniform(ways, seed)),
        };
        Ok(Box::new(in_one_set(
            lines.take(count.map_or(own_count, |count| count as usize)),
            geometry,
        )))
    }
}

/// The adaptive adversary of the hardware policy called `name`, or else of the abstract one.
fn adaptive(name: &str, geometry: Geometry) -> anyhow::Result<Lines> {
    Ok(match (name.parse::<PolicyKind>(), name.parse::<PagingPolicy>()) {
        (_, Ok(policy)) if policy.is_random() => {
            bail!(
                "{policy} chooses at random, so no trace can follow it; use the pattern anti-random"
            )
        }
        (Ok(kind), _) if kind != PolicyKind::Opt => {
            Box::new(adaptive_adversary(&CacheConfig::new(geometry, kind))?)
        }
        (Err(unknown), Err(_)) => bail!("{unknown}, and the abstract lifo, lfu and fwf"),
        (_, policy) => Box::new(adversary::adaptive(policy?, geometry.ways())?),
    })
}
