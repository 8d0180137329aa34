//! The function, the source line, the PC and the data of each site, in words.

use std::cell::OnceCell;
use std::hash::Hash;
use std::path::{Path, PathBuf};

use foldhash::HashMap;
use indexmap::IndexSet;

use super::Blame;
use super::sites::Site;
use super::space::{Place, Region};
use crate::program::{Lines, SourceLine};

/// What to add the counts up by.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum By {
    Function,
    Line,
    Pc,
    /// Globals by name, and the rest by mapping
    Data,
}

impl By {
    pub(crate) fn name(self) -> &'static str {
        ["function", "line", "pc", "data"][self as usize]
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Label {
    pub(crate) name: String,
    /// The program or library that it is in. A source line may be in several, and has none.
    pub(crate) binary: Option<PathBuf>,
    /// For a line that is known.
    pub(crate) source: Option<SourceLine>,
}

/// The distinct labels of one sort, and the index of each site's.
pub(super) struct Labels {
    pub(super) all: IndexSet<Label>,
    pub(super) of_site: Vec<usize>,
}

/// Works out each sort of label when it is first asked for, since lines take a while.
pub(crate) struct Names<'a> {
    pub(crate) blame: &'a Blame,
    labels: [OnceCell<Labels>; 4],
}

/// A name in brackets as it is, and a path's last part in brackets.
fn bracketed(region: &Region) -> String {
    match region.name.file_name() {
        _ if region.name.is_relative() && region.name != Path::new("") => {
            region.name.display().to_string()
        }
        Some(name) => format!("[{}]", name.display()),
        None => "[unknown]".into(),
    }
}

impl<'a> Names<'a> {
    pub(crate) fn new(blame: &'a Blame) -> Self {
        Self { blame, labels: Default::default() }
    }

    /// Whether the trace or the user has said what was mapped where.
    pub(crate) fn exist(&self) -> bool {
        self.blame.sites.space.has_names()
    }

    pub(super) fn labels(&self, by: By) -> &Labels {
        self.labels[by as usize].get_or_init(|| match by {
            By::Function => self.label(|site| site.code, |code| self.symbol(code)),
            By::Data => self.label(
                |site| site.data,
                |data| {
                    data.map_or_else(|| plain("[instructions]".into()), |data| self.symbol(data))
                },
            ),
            By::Pc => self.label(
                |site| (site.pc, site.code),
                |(pc, code)| Label { binary: self.binary(code), ..plain(format!("{pc:#x}")) },
            ),
            By::Line => {
                let lines =
                    Vec::from_iter(self.blame.sites.space.binaries.iter().map(|_| OnceCell::new()));
                let here = std::env::current_dir().unwrap_or_default();
                self.label(
                    |site| (site.pc, site.code),
                    |(pc, code)| self.line(pc, code, &lines, &here),
                )
            }
        })
    }

    /// Gives each site the `label` of its `key`.
    fn label<K: Copy + Eq + Hash>(
        &self,
        key: impl Fn(&Site) -> K,
        label: impl Fn(K) -> Label,
    ) -> Labels {
        let (mut all, mut known) = (IndexSet::new(), HashMap::default());
        let index = |key| *known.entry(key).or_insert_with(|| all.insert_full(label(key)).0);
        let of_site = self.blame.sites.all().map(key).map(index).collect();
        Labels { all, of_site }
    }

    fn region(&self, place: Place) -> &Region {
        &self.blame.sites.space.regions[place.region as usize]
    }

    fn binary(&self, place: Place) -> Option<PathBuf> {
        Some(&self.region(place).name).filter(|name| name.is_absolute()).cloned()
    }

    fn symbol(&self, place: Place) -> Label {
        let name = match (self.region(place).binary, place.symbol) {
            (Some((binary, _)), Some(symbol)) => {
                self.blame.sites.space.binaries[binary].1.name(symbol as usize)
            }
            _ => bracketed(self.region(place)),
        };
        Label { binary: self.binary(place), ..plain(name) }
    }

    /// A file under the folder `here` is named from there.
    fn line(&self, pc: u64, code: Place, lines: &[OnceCell<Option<Lines>>], here: &Path) -> Label {
        let source = self.region(code).binary.and_then(|(index, bias)| {
            let read = || Lines::read(&self.blame.sites.space.binaries[index].0);
            lines[index].get_or_init(read).as_ref()?.at(pc.wrapping_sub(bias))
        });
        let Some(SourceLine { file, number }) = &source else {
            return Label {
                binary: self.binary(code),
                ..plain(format!("{}:0", bracketed(self.region(code))))
            };
        };
        let name = format!("{}:{number}", file.strip_prefix(here).unwrap_or(file).display());
        Label { source, ..plain(name) }
    }
}

fn plain(name: String) -> Label {
    Label { name, binary: None, source: None }
}
