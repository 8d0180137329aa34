//! The flags that describe several levels of cache.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, ensure};

use super::{FeatureArgs, GeometryArgs, RuleArgs, Subject};
use crate::cache::{CacheConfig, Geometry, HierarchyConfig, Inclusion, Index, LevelName};
use crate::replacement::PolicyKind;
use crate::text::parse_size;
use crate::trace::decode_text;

const SHAPE: &str = "SIZE,WAYS,LINE[,POLICY]";

/// Far more than any hierarchy needs, so that a trace given by mistake is refused at once.
const LONGEST_FILE: u64 = 1 << 20;

/// One level as a flag gives it.
#[derive(Clone, Copy)]
struct Shape {
    geometry: Geometry,
    policy: Option<PolicyKind>,
}

impl FromStr for Shape {
    type Err = Box<dyn std::error::Error + Send + Sync>;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (size, ways, line, policy) = match text.split(',').collect::<Vec<_>>()[..] {
            [size, ways, line] => (size, ways, line, None),
            [size, ways, line, policy] => (size, ways, line, Some(policy.parse()?)),
            _ => return Err(format!("expected {SHAPE}, such as 32K,8,64 or 1M,16,64,plru").into()),
        };
        let geometry = Geometry::new(parse_size(size)?, ways.parse()?, parse_size(line)?)?;
        Ok(Self { geometry, policy })
    }
}

/// The levels above the one that a command studies.
#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Fixed levels above the cache")]
pub(in crate::cli) struct UpperArgs {
    /// A first level for instructions and data
    #[arg(long, value_name = SHAPE)]
    l1: Option<Shape>,

    /// A first level for instruction fetches
    #[arg(long, value_name = SHAPE)]
    l1i: Option<Shape>,

    /// A first level for data; without --l1i, fetches are left out
    #[arg(long, value_name = SHAPE)]
    l1d: Option<Shape>,

    /// A second level
    #[arg(long, value_name = SHAPE)]
    l2: Option<Shape>,

    /// Take the levels from a TOML file; the cache under study takes the place of its l3
    #[arg(long, value_name = "FILE", conflicts_with_all = ["l1", "l1i", "l1d", "l2", "host"])]
    config: Option<PathBuf>,

    /// Take this machine's caches; the cache under study takes the place of its l3
    #[arg(long, conflicts_with_all = ["l1", "l1i", "l1d", "l2"])]
    host: bool,

    /// Take a real CPU's caches, which `setway cpu` lists; the cache under study takes the place of its l3
    #[arg(long, value_name = "NAME", conflicts_with_all = ["l1", "l1i", "l1d", "l2", "host", "config"])]
    cpu: Option<String>,
}

impl UpperArgs {
    /// The fixed levels, if there are any: non-inclusive, with hardware policies and no `l3`.
    pub(in crate::cli) fn upper(
        &self,
        rules: &RuleArgs,
    ) -> anyhow::Result<Option<HierarchyConfig>> {
        Ok(self.split(rules)?.map(|(upper, _)| upper))
    }

    /// The fixed levels, and the cache to study behind them. Its flags override an `l3` that the
    /// file or the machine has.
    pub(in crate::cli) fn upper_and_cache(
        &self,
        (geometry, index): (&GeometryArgs, Option<Index>),
        rules: &RuleArgs,
    ) -> anyhow::Result<(Option<HierarchyConfig>, CacheConfig)> {
        let (mut upper, l3) = self.split(rules)?.unzip();
        let name = upper.as_ref().and_then(HierarchyConfig::next_level).unwrap_or(LevelName::L1);
        let mut cache = match l3.flatten() {
            Some(l3) => {
                let shape = geometry.geometry_over(l3.geometry)?;
                let geometry = match (index, l3.geometry.index()) {
                    (None, Index::Masks(_)) if shape.sets() != l3.geometry.sets() => {
                        note_unmasked(&mut upper);
                        shape
                    }
                    (given, own) => shape.with_index(given.unwrap_or(own))?,
                };
                CacheConfig { geometry, ..l3 }
            }
            None => level(name, geometry.geometry()?, PolicyKind::Lru),
        };
        rules.impose(name, &mut cache);
        Ok((upper, cache))
    }

    /// The files that a command on `subject` reads.
    pub(in crate::cli) fn files(&self, subject: &Subject) -> Vec<PathBuf> {
        [subject.files(), self.config_file()].concat()
    }

    /// The file that describes the levels, if one does.
    pub(in crate::cli) fn config_file(&self) -> Vec<PathBuf> {
        Vec::from_iter(self.config.clone())
    }

    /// The levels above `l3`, and that level.
    fn split(
        &self,
        rules: &RuleArgs,
    ) -> anyhow::Result<Option<(HierarchyConfig, Option<CacheConfig>)>> {
        let whole = match self.described()? {
            Some(whole) => whole,
            None if self.shapes().next().is_none() => return Ok(None),
            None => HierarchyConfig::new(
                from_shapes(self.shapes(), PolicyKind::Lru),
                Inclusion::NonInclusive,
            )?,
        };
        let whole = with_rules(&whole, rules)?;
        let above = whole.levels().iter().take_while(|(name, _)| *name != LevelName::L3).count();
        let mut upper = whole.part(0..above);
        if above < whole.levels().len() && !upper.notes.is_empty() {
            upper
                .notes
                .push("The cache under study replaces the described l3 and its policy.".into());
        }
        upper.check_fixed()?;
        Ok(Some((upper, whole.levels().get(above).map(|&(_, l3)| l3))))
    }

    fn shapes(&self) -> impl Iterator<Item = (LevelName, Shape)> {
        let names = [LevelName::L1, LevelName::L1i, LevelName::L1d, LevelName::L2];
        let shapes = [self.l1, self.l1i, self.l1d, self.l2];
        names.into_iter().zip(shapes).filter_map(|(name, shape)| Some((name, shape?)))
    }

    /// The hierarchy of the file, the CPU or the machine, if any was asked for.
    fn described(&self) -> anyhow::Result<Option<HierarchyConfig>> {
        match (&self.config, &self.cpu) {
            (Some(path), _) => {
                read_config(path).with_context(|| path.display().to_string()).map(Some)
            }
            (_, Some(name)) => Ok(Some(HierarchyConfig::cpu(name)?)),
            _ => Ok(self.host.then(HierarchyConfig::host).transpose()?),
        }
    }
}

/// One cache or a whole hierarchy.
#[derive(clap::Args, Clone)]
#[command(
    mut_args(|arg| match arg.get_id().as_str() {
        "l1" | "l1i" | "l1d" | "l2" | "l3" | "config" | "host" | "cpu" => {
            arg.help_heading(HEADING).conflicts_with_all(["size", "ways", "line"])
        }
        _ => arg,
    }),
    mut_arg("config", |arg| arg.help("Take the levels from a TOML file; a flag overrides it at every level").display_order(LAST)),
    mut_arg("host", |arg| arg.help("Take the geometry of this machine's caches").display_order(LAST)),
    mut_arg("cpu", |arg| arg.help("Take a real CPU's caches, which `setway cpu` lists").display_order(LAST)),
)]
pub(in crate::cli) struct HierarchyArgs {
    #[command(flatten)]
    geometry: GeometryArgs,

    /// The replacement policy; in a hierarchy, of each level whose flag names none [default: lru]
    #[arg(long, help_heading = "The cache")]
    policy: Option<PolicyKind>,

    /// Sort the misses into compulsory, capacity and conflict
    #[arg(long, help_heading = "The cache")]
    classify: bool,

    #[command(flatten)]
    rules: RuleArgs,

    #[command(flatten)]
    features: FeatureArgs,

    #[command(flatten)]
    upper: UpperArgs,

    /// A third level
    #[arg(long, value_name = SHAPE, conflicts_with_all = ["config", "host", "cpu"])]
    l3: Option<Shape>,

    /// What the levels promise about each other's contents [default: non-inclusive]
    #[arg(long, ignore_case = true, help_heading = HEADING)]
    inclusion: Option<Inclusion>,
}

const HEADING: &str = "A hierarchy, in place of one cache";
/// Puts a flag after `--l3` in the help, so that the levels stand together.
const LAST: usize = 900;

impl HierarchyArgs {
    pub(in crate::cli) fn hierarchy(&self, subject: &Subject) -> anyhow::Result<HierarchyConfig> {
        let described = self.upper.described()?;
        let whole = match &described {
            Some(described) => self.overridden(described)?,
            None => self.flagged(subject)?,
        };
        let mut whole = with_rules(&whole, &self.rules)?;
        if described.is_some_and(|described| described != whole) && !whole.notes.is_empty() {
            whole
                .notes
                .push("Flags have changed the caches, so some of that may no longer hold.".into());
        }
        Ok(whole.changed(|_, cache| cache.classify |= self.classify)?)
    }

    /// As [`UpperArgs::files`].
    pub(in crate::cli) fn files(&self, subject: &Subject) -> Vec<PathBuf> {
        self.upper.files(subject)
    }

    fn overridden(&self, described: &HierarchyConfig) -> anyhow::Result<HierarchyConfig> {
        let mut levels = described.levels().to_vec();
        levels.iter_mut().for_each(|(_, cache)| cache.policy = self.policy.unwrap_or(cache.policy));
        self.features.impose(&mut levels)?;
        Ok(described.with_levels(levels, self.inclusion.unwrap_or(described.inclusion()))?)
    }

    fn flagged(&self, subject: &Subject) -> anyhow::Result<HierarchyConfig> {
        let mut shapes: Vec<_> = self.upper.shapes().collect();
        shapes.extend(self.l3.map(|shape| (LevelName::L3, shape)));
        if shapes.is_empty() {
            let geometry = self.geometry.for_ids(|| subject.holds_ids()).geometry()?;
            shapes.push((LevelName::L1, Shape { geometry, policy: None }));
        }
        ensure!(
            self.policy.is_none() || shapes.iter().any(|(_, shape)| shape.policy.is_none()),
            "--policy would change nothing, since every level names its own policy"
        );
        let policy = self.policy.unwrap_or(PolicyKind::Lru);
        let mut levels = from_shapes(shapes.into_iter(), policy);
        self.features.impose(&mut levels)?;
        Ok(HierarchyConfig::new(levels, self.inclusion.unwrap_or_default())?)
    }
}

/// Says that the cache below `upper` does without the masks of the `l3` whose place it takes.
pub(in crate::cli) fn note_unmasked(upper: &mut Option<HierarchyConfig>) {
    let note = "The masks of the described l3 are for its own number of sets, so the index here is modulo.";
    upper.iter_mut().for_each(|upper| upper.notes.push(note.into()));
}

fn level(name: LevelName, geometry: Geometry, policy: PolicyKind) -> CacheConfig {
    CacheConfig { hit_cycles: name.default_hit_cycles(), ..CacheConfig::new(geometry, policy) }
}

/// `policy` is for the levels that name none.
fn from_shapes(
    shapes: impl Iterator<Item = (LevelName, Shape)>,
    policy: PolicyKind,
) -> Vec<(LevelName, CacheConfig)> {
    let level =
        |(name, it): (_, Shape)| (name, level(name, it.geometry, it.policy.unwrap_or(policy)));
    shapes.map(level).collect()
}

fn with_rules(whole: &HierarchyConfig, rules: &RuleArgs) -> anyhow::Result<HierarchyConfig> {
    let mut whole = whole.changed(|name, cache| rules.impose(name, cache))?;
    whole.memory_cycles = rules.memory_cycles_behind(Some(&whole));
    Ok(whole)
}

fn read_config(path: &Path) -> anyhow::Result<HierarchyConfig> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(LONGEST_FILE + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= LONGEST_FILE, "this is over 1 MiB, so it is no config file");
    Ok(HierarchyConfig::from_toml(&decode_text(&bytes)?)?)
}
