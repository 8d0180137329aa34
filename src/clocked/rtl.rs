//! The reference RTL, which is embedded in the library.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use super::RtlError;
use crate::replacement::{PolicyKind, QlruRule};
use crate::{Error, output, text};

static FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/rtl_files.rs"));

/// The folders that hold the synthesisable modules, each in a file of its own name.
pub(super) const LIBRARIES: [&str; 3] = [".", "policy", "common"];

/// The most ways that the tools are asked to build. Their time grows faster than the ways do.
const MAX_WAYS: usize = 1024;

/// Every file's path within the RTL's folder, and its text.
pub fn files() -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.iter().copied()
}

/// Writes the RTL, its proofs and its scripts into `folder`, and returns the files' paths.
///
/// If a file is already there with other contents, nothing is written unless `overwrite` is set.
///
/// ```
/// let folder = tempfile::tempdir()?;
/// setway::clocked::rtl::write(folder.path(), false)?;
/// assert!(folder.path().join("setway_cache.sv").exists());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write(folder: &Path, overwrite: bool) -> Result<Vec<PathBuf>, RtlError> {
    if !overwrite {
        check_unchanged(folder)?;
    }
    let write_one = |(name, text): (&str, &str)| {
        let path = folder.join(name);
        create_parent(&path)?;
        output::write_file(&path, text.as_bytes())?;
        if text.starts_with("#!") {
            make_executable(&path).map_err(Error::io(format!("write {}", path.display())))?;
        }
        Ok(path)
    };
    files().map(write_one).collect()
}

/// Fails if `folder` has one of the RTL's files with other contents.
pub(super) fn check_unchanged(folder: &Path) -> Result<(), RtlError> {
    let differs = |(name, text): &(&str, &str)| {
        fs::read(folder.join(name)).is_ok_and(|it| it != text.as_bytes())
    };
    files()
        .find(differs)
        .map_or(Ok(()), |(name, _)| Err(RtlError::WouldOverwrite(folder.join(name))))
}

/// Lets whoever may read the file run it.
fn make_executable(path: &Path) -> std::io::Result<()> {
    let mode = fs::metadata(path)?.permissions().mode();
    fs::set_permissions(path, fs::Permissions::from_mode(mode | (mode & 0o444) >> 2))
}

fn create_parent(path: &Path) -> Result<(), Error> {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder).map_err(Error::io(format!("create the folder {}", folder.display())))
}

/// Whether a built-in hardware policy has a module.
pub(crate) fn has(policy: PolicyKind) -> bool {
    policy != PolicyKind::Ship
}

pub(super) fn check_has(policy: PolicyKind) -> Result<(), Error> {
    let why =
        || format!("{policy} has no RTL or clocked model: it needs PCs, which no port carries");
    has(policy).then_some(()).ok_or_else(|| Error::Config(why()))
}

/// Refuses a policy or a number of ways that cannot be built.
pub(super) fn check(policy: PolicyKind, ways: usize) -> Result<(), Error> {
    policy.check_built_in("the RTL")?;
    if policy == PolicyKind::Opt {
        return Err(Error::NeedsFuture);
    }
    check_has(policy)?;
    check_ways(ways)?;
    policy.check_ways(ways).map_err(Error::Config)
}

pub(super) fn check_ways(ways: usize) -> Result<(), Error> {
    let [given, most] = [ways, MAX_WAYS].map(|ways| text::count(ways as u64));
    let why = || Error::Config(format!("the RTL is built for 1 to {most} ways, not {given}"));
    (1..=MAX_WAYS).contains(&ways).then_some(()).ok_or_else(why)
}

/// The parameters that choose `policy` in `setway_cache` or `setway_policy`, each with its value.
pub(super) fn parameters(policy: PolicyKind) -> Vec<(&'static str, String)> {
    let of_family = match policy {
        PolicyKind::Qlru(member) => {
            let QlruRule { hit: [three, two], miss, replace, update, on_miss_only } = member.rule();
            let ending = u8::from(on_miss_only);
            Some(("QLRU", format!("24'h{three}{two}_{miss}_{replace}_{update}_{ending}")))
        }
        PolicyKind::LruIpv(member) | PolicyKind::PlruIpv(member) => {
            let bytes = Vec::from_iter(member.vector().iter().map(|entry| format!("{entry:02x}")));
            Some(("IPV", format!("{}'h{}", 8 * bytes.len(), bytes.join("_"))))
        }
        _ => None,
    };
    [("POLICY", format!("\"{}\"", policy.family()))].into_iter().chain(of_family).collect()
}

/// The text of `setway_config.svh`, which defines each of `macros` with the prefix `SETWAY_`.
pub(super) fn configuration<'a>(macros: impl Iterator<Item = &'a (&'a str, String)>) -> String {
    macros.map(|(name, value)| format!("`define SETWAY_{name} {value}\n")).collect()
}

/// The files that a tool is given, by their paths within the folder that it runs in.
pub(super) struct Sources(std::collections::BTreeMap<String, Vec<u8>>);

impl Sources {
    pub(super) fn embedded() -> Self {
        Self(files().map(|(name, text)| (name.to_owned(), text.into())).collect())
    }

    /// The test benches that are embedded, around the modules of a copy that [`write`] made.
    pub(super) fn edited(folder: &Path) -> Result<Self, Error> {
        let mut sources = Self::embedded();
        sources.0.retain(|name, _| name.starts_with("cosim/"));
        for library in LIBRARIES {
            let path = if library == "." { folder.to_owned() } else { folder.join(library) };
            let action = format!("read {} as a folder that `setway rtl` wrote", path.display());
            sources.add_library(library, &path).map_err(Error::io(action))?;
        }
        Ok(sources)
    }

    fn add_library(&mut self, library: &str, folder: &Path) -> std::io::Result<()> {
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let name = entry.file_name().to_string_lossy().into_owned();
            if name.ends_with(".sv") && !name.starts_with('.') {
                self.add(format!("{library}/{name}"), fs::read(entry.path())?);
            }
        }
        Ok(())
    }

    fn add(&mut self, name: impl Into<String>, contents: impl Into<Vec<u8>>) {
        self.0.insert(name.into(), contents.into());
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.0.iter().map(|(name, contents)| (name.as_str(), contents.as_slice()))
    }

    /// Writes the files into a scratch folder.
    pub(super) fn unpack(&self, folder: &Path) -> Result<(), Error> {
        self.iter().try_for_each(|(name, contents)| {
            let path = folder.join(name);
            create_parent(&path)?;
            fs::write(&path, contents).map_err(Error::io(format!("write {}", path.display())))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rtl_lists_exactly_the_hardware_policies() {
        let (_, list) = files().find(|&(name, _)| name == "setway_policy.sv").unwrap();
        let name = |line: &'static str| line.trim().strip_prefix('"')?.split('"').next();
        let listed: Vec<_> = list.lines().filter_map(name).collect();
        let named = PolicyKind::NAMED.iter().filter(|&&kind| has(kind)).map(|kind| kind.name());
        assert_eq!(listed, Vec::from_iter(named.chain(["qlru", "lru-ipv", "plru-ipv"])));
    }
}
