//! The flags that name a designer's own module and its sources.

use std::path::PathBuf;

use anyhow::Context;

use crate::clocked::cosim::Module;

pub(in crate::cli) const MODULE_HEADING: &str = "Your own module";

#[derive(clap::Args)]
#[command(next_help_heading = MODULE_HEADING)]
#[command(group(clap::ArgGroup::new("own").args(["dut", "file_list"]).multiple(true)))]
pub(in crate::cli) struct SourceArgs {
    /// A file of your replacement logic; repeat it for more files, packages first
    #[arg(long, value_name = "FILE")]
    dut: Vec<PathBuf>,

    /// The module's name [default: that of the last file]
    #[arg(long, value_name = "NAME", requires = "own", alias = "top-module")]
    top: Option<String>,

    /// A list of further files and of these flags, which is read before any --dut
    #[arg(short = 'f', long, value_name = "FILE")]
    file_list: Vec<PathBuf>,

    /// A folder to search for included files
    #[arg(short = 'I', long, value_name = "DIR", requires = "own")]
    include_dir: Vec<PathBuf>,

    /// A folder to search for modules, by their files' names
    #[arg(short = 'y', long, value_name = "DIR", requires = "own")]
    library_dir: Vec<PathBuf>,

    /// A macro
    #[arg(short = 'D', long, value_name = "NAME[=VALUE]", requires = "own")]
    define: Vec<String>,

    /// A parameter of the module
    #[arg(short = 'G', long, value_name = "NAME=VALUE", requires = "own")]
    parameter: Vec<String>,
}

impl SourceArgs {
    pub(in crate::cli) fn names_a_module(&self) -> bool {
        !self.dut.is_empty() || !self.file_list.is_empty()
    }

    /// The module that the flags and some words with a `+` name, and a note for each guess.
    pub(in crate::cli) fn module(
        &self,
        plus_words: &[&str],
    ) -> anyhow::Result<(Option<Module>, Vec<String>)> {
        let (mut module, mut notes) = (Module::new([""; 0], ""), Vec::new());
        if !self.names_a_module() {
            return Ok((None, notes));
        }
        for list in &self.file_list {
            notes.extend(module.read_file_list(list)?);
        }
        plus_words.iter().for_each(|word| module.take_plus(word, |folder| folder.into()));
        module.files.extend_from_slice(&self.dut);
        module.include_dirs.extend_from_slice(&self.include_dir);
        module.library_dirs.extend_from_slice(&self.library_dir);
        module.defines.extend_from_slice(&self.define);
        module.parameters.extend_from_slice(&self.parameter);
        let last =
            module.files.last().context("the list names no source file; add one, or --dut")?;
        let named_for = last.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let listed = Some(module.top).filter(|top| !top.is_empty());
        module.top = self.top.clone().or(listed).unwrap_or(named_for);
        Ok((Some(module), notes))
    }

    /// The lists, which are inputs too.
    pub(in crate::cli) fn lists(&self) -> &[PathBuf] {
        &self.file_list
    }
}
