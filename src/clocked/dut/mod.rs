//! A designer's own replacement logic: its sources, and how the tools are to read them.

mod file_list;
mod ports;
mod staging;

use std::path::PathBuf;

pub(super) use ports::{Elaborated, Interface, Port};
pub(super) use staging::Staged;

use crate::Error;

/// Replacement logic in SystemVerilog, and how to test it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Module {
    /// Its sources. Their folders are searched for included files and for modules, and then the
    /// reference RTL is.
    pub files: Vec<PathBuf>,
    /// The module's name.
    pub top: String,
    /// The most cycles to generate, and again to spend on shrinking; if none, some seconds' worth.
    pub budget: Option<u64>,
    /// Whether generated sequences invalidate lines of a full set and fill their ways again.
    pub invalidates: bool,
    /// More folders to search for included files.
    pub include_dirs: Vec<PathBuf>,
    /// More folders to search for modules, each in a `.sv` or `.v` file of its name.
    pub library_dirs: Vec<PathBuf>,
    /// Macros, each as `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Parameters of the module, each as `NAME=VALUE`. The cache gives `WAYS` and `SETS`.
    pub parameters: Vec<String>,
    /// Arguments for the simulation, each with its `+`.
    pub plusargs: Vec<String>,
    /// The cycles by which `victim_o` lags the state, `set_i` and `valid_i`.
    pub latency: u16,
    /// The rising edges that a reset lasts for; at least 1.
    pub reset_cycles: u32,
    /// Where to write the module's signals in a sequence that fails, as a value change dump.
    pub waveform: Option<PathBuf>,
}

impl Module {
    /// The module `top` in `files`.
    pub fn new(files: impl IntoIterator<Item = impl Into<PathBuf>>, top: &str) -> Self {
        Self {
            files: files.into_iter().map(Into::into).collect(),
            top: top.to_owned(),
            budget: None,
            invalidates: true,
            include_dirs: Vec::new(),
            library_dirs: Vec::new(),
            defines: Vec::new(),
            parameters: Vec::new(),
            plusargs: Vec::new(),
            latency: 0,
            reset_cycles: 1,
            waveform: None,
        }
    }

    /// Refuses names and values that could not be handed to a tool.
    fn check_names(&self) -> Result<(), Error> {
        const FORM: &str = "letters, digits and underscores";
        let refuse = |why: String| Err(Error::Config(why));
        let is_assignment = |text: &str, needs_value: bool| match text.split_once('=') {
            Some((name, value)) => {
                is_name(name)
                    && !value.contains(char::is_control)
                    && !(needs_value && value.is_empty())
            }
            None => is_name(text) && !needs_value,
        };
        if !is_name(&self.top) {
            let top = &self.top;
            return refuse(format!(
                "{top:?} is not a module's name; expected {FORM}, as after the word `module`"
            ));
        }
        if let Some(define) = self.defines.iter().find(|it| !is_assignment(it, false)) {
            return refuse(format!("-D {define:?}: expected NAME or NAME=VALUE; a name is {FORM}"));
        }
        if let Some(parameter) = self.parameters.iter().find(|it| !is_assignment(it, true)) {
            return refuse(format!("-G {parameter:?}: expected NAME=VALUE; a name is {FORM}"));
        }
        match self.plusargs.iter().find(|it| !it.starts_with('+')) {
            Some(plusarg) => refuse(format!("{plusarg:?} is no plusarg, which starts with +")),
            None => Ok(()),
        }
    }
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '$')
}

/// A module's `name` as an escaped identifier, if it is a word of Verilog's configurations. Those
/// are reserved everywhere, which few know, and make good names.
fn escaped(name: &str) -> Option<String> {
    const RESERVED: [&str; 8] =
        ["cell", "config", "design", "incdir", "instance", "liblist", "library", "use"];
    RESERVED.contains(&name).then(|| format!("\\{name} "))
}
