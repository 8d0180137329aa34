//! A user's files and folders under aliases, in the scratch folder that a tool runs in.
//!
//! The tools see only relative names of our own making, since they expand variables in paths and
//! split them at spaces.

use std::fs;
use std::path::{Path, PathBuf};

use indexmap::IndexSet;

use super::{Module, escaped};
use crate::Error;
use crate::clocked::RtlError;
use crate::clocked::rtl::LIBRARIES;

/// What a tool is to be told of a module. The default is for a design that is all ours.
#[derive(Clone, Default)]
pub(in crate::clocked) struct Staged {
    pub(in crate::clocked) files: Vec<String>,
    pub(in crate::clocked) include_dirs: Vec<String>,
    /// These are searched for included files too, after those.
    pub(in crate::clocked) library_dirs: Vec<String>,
    pub(in crate::clocked) defines: Vec<String>,
    /// Each alias, and what the user calls it.
    names: Vec<(String, String)>,
}

impl Staged {
    /// Copies the module's files into `scratch`, and links its folders there.
    pub(in crate::clocked) fn new(module: &Module, scratch: &Path) -> Result<Self, Error> {
        module.check_names()?;
        let mut staged = Self { defines: module.defines.clone(), ..Self::default() };
        for file in IndexSet::<_>::from_iter(&module.files) {
            staged
                .copy(file, module, scratch)
                .map_err(Error::io(format!("read {}", file.display())))?;
        }
        let beside = module.files.iter().flat_map(|file| folders_of(file));
        let libraries = IndexSet::<_>::from_iter(module.library_dirs.iter().cloned().chain(beside));
        let mut link = |folder: &PathBuf| {
            let action = format!("search the folder {}", folder.display());
            staged.link(folder, scratch).map_err(Error::io(action))
        };
        let include_dirs = module.include_dirs.iter().map(&mut link).collect::<Result<_, _>>()?;
        let library_dirs = libraries.iter().map(link).collect::<Result<_, _>>()?;
        Ok(Self { include_dirs, library_dirs, ..staged })
    }

    fn next_alias(&self) -> String {
        format!("setway_own_{:03}", self.names.len())
    }

    fn copy(&mut self, file: &Path, module: &Module, scratch: &Path) -> std::io::Result<()> {
        let (alias, bytes) = (self.next_alias() + ".sv", fs::read(file)?);
        // No tool reads past a byte-order mark.
        let marked = encoding_rs::Encoding::for_bom(&bytes);
        let decoded = marked.map(|(encoding, _)| encoding.decode(&bytes).0.into_owned());
        let mut bytes = decoded.map_or(bytes, String::into_bytes);
        if let Some(escaped) = escaped(&module.top) {
            let [plain, escaped] = [&module.top, &escaped].map(|name| format!("module {name} "));
            bytes = String::from_utf8_lossy(&bytes).replace(&plain, &escaped).into();
        }
        fs::write(scratch.join(&alias), bytes)?;
        self.names.push((alias.clone(), file.to_string_lossy().into_owned()));
        self.files.push(alias);
        Ok(())
    }

    fn link(&mut self, folder: &Path, scratch: &Path) -> std::io::Result<String> {
        let (alias, place) = (self.next_alias(), std::path::absolute(Path::new(".").join(folder))?);
        fs::read_dir(&place)?;
        std::os::unix::fs::symlink(place, scratch.join(&alias))?;
        self.names.push((format!("{alias}/"), folder.join("").to_string_lossy().into_owned()));
        Ok(alias)
    }

    /// Gives the files their own names again, in what a tool said of them.
    pub(in crate::clocked) fn rename(&self, said: &str) -> String {
        self.names.iter().fold(said.into(), |said, (alias, name)| said.replace(alias, name))
    }

    /// The same, in an error.
    pub(in crate::clocked) fn rename_in(&self, mut error: RtlError) -> RtlError {
        if let RtlError::Failed { log, .. } | RtlError::Assertion { log } = &mut error {
            *log = self.rename(log);
        }
        error
    }
}

/// The folder of `file`. If that is a copy of the reference RTL, which may have been edited, then
/// all of the copy's.
fn folders_of(file: &Path) -> Vec<PathBuf> {
    let folder = file.with_file_name("");
    let is_copy = folder.join("setway_policy.sv").is_file();
    let parts = LIBRARIES[1..].iter().map(|it| folder.join(it)).filter(|it| is_copy && it.is_dir());
    [folder.clone()].into_iter().chain(parts).collect()
}
