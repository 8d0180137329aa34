//! The commands, called from a program: flags go in by name, and results come back as values.

mod flags;

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use serde_json::Value;

pub use self::flags::{Failure, Flags};
use super::Cli;
use super::args::{CacheArgs, FormatArgs, InputArgs, check_trace_file, kernel};
use crate::cache::LevelName;
use crate::report::figure::{Page, sheet};
use crate::report::run::level_json;
use crate::study::Source;
use crate::trace::{Arrays, Writer};
use crate::{CacheConfig, LevelRun, ReadOptions, Scoreboard, Stop, Trace};

/// A command that studies traces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Study {
    /// `setway run`
    Run,
    /// `setway compare`
    Compare,
    /// `setway sweep`, which alone takes several traces
    Sweep,
    /// `setway curve`
    Curve,
    /// `setway validate`
    Validate,
}

impl std::str::FromStr for Study {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        clap::ValueEnum::from_str(name, false)
    }
}

/// A trace for a [`Study`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// It is read and not mapped, so that nothing which is done to it can end the process.
    File(PathBuf),
    /// They are not copied.
    Arrays(Arrays),
}

/// What a [`Study`] found, in each form that its command has.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Answer {
    /// What `--json` prints.
    pub json: Value,
    /// What is printed without that.
    pub text: String,
    /// The main figures, if it has any.
    pub svg: Option<String>,
}

/// What a command is given in place of paths and a terminal.
pub(super) struct Caller {
    inputs: Vec<Input>,
    pub(super) stop: Stop,
    /// The call, in words.
    pub(super) command: String,
    answer: RefCell<Answer>,
}

impl Caller {
    /// The input whose number is `word`.
    pub(super) fn source(&self, word: &Path, input: &InputArgs) -> anyhow::Result<Source> {
        let given = word.to_str().and_then(|word| self.inputs.get(word.parse::<usize>().ok()?));
        match given.context("there is no such trace")? {
            Input::File(path) => Ok(Source::file(path, &unmapped(input))),
            Input::Arrays(arrays) => {
                let has_file = self.inputs.iter().any(|it| matches!(it, Input::File(_)));
                let why = "--format and the others for reading a file do not apply to arrays";
                ensure!(has_file || !input.are_given(), why);
                Ok(arrays.clone().into())
            }
        }
    }

    pub(super) fn take(&self, json: Value, text: &str, page: Option<Page>) {
        let figures = page.map(|page| page.main_figures()).filter(|figures| !figures.is_empty());
        let (text, svg) = (console::strip_ansi_codes(text).into(), figures.map(|it| sheet(&it)));
        self.answer.replace(Answer { json, text, svg });
    }
}

fn unmapped(input: &InputArgs) -> ReadOptions {
    ReadOptions { no_map: true, ..input.read_options() }
}

impl Study {
    /// Runs the command on `inputs`, until it ends or `stop` is requested.
    ///
    /// ```
    /// use setway::embed::{Flags, Input, Study};
    ///
    /// let trace = Input::Arrays(setway::trace::Arrays::new("mine", vec![0, 64, 0]));
    /// let flags = Flags::from_iter([("size", "64"), ("ways", "1")]);
    /// let answer = Study::Run.on(vec![trace], &flags, &Default::default())?;
    /// assert_eq!(answer.json["levels"][0]["misses"], 3);
    /// # Ok::<(), setway::embed::Failure>(())
    /// ```
    pub fn on(self, inputs: Vec<Input>, flags: &Flags, stop: &Stop) -> Result<Answer, Failure> {
        let name = format!("{self:?}").to_lowercase();
        let cli: Cli = flags.parse_command(&name, inputs.len())?;
        let command = format!("setway.{name}({})", flags.as_keywords());
        let caller = Caller { inputs, stop: stop.clone(), command, answer: RefCell::default() };
        cli.run(Some(&caller))?;
        Ok(caller.answer.take())
    }
}

/// The flags of one cache.
#[derive(clap::Args)]
struct OneCache {
    #[command(flatten)]
    cache: CacheArgs,

    #[arg(long)]
    classify: bool,
}

impl Flags {
    /// The one cache that these flags describe, as they would to `setway run`.
    pub fn cache(&self) -> Result<Scoreboard, Failure> {
        let OneCache { cache, classify } = self.parse()?;
        Ok(Scoreboard::new(&CacheConfig { classify, ..cache.cache(false)? }, kernel()?)?)
    }

    /// Opens a trace as these flags say. Like an [`Input::File`], it is not mapped.
    pub fn open(&self, path: &Path) -> Result<Trace, Failure> {
        Ok(Trace::open(path, &unmapped(&self.parse()?))?)
    }

    /// Starts a trace as `setway convert` would with these flags.
    pub fn create(&self, path: &Path) -> Result<Writer, Failure> {
        let format: FormatArgs = self.parse()?;
        check_trace_file(path, &[])?;
        Ok(format.create(path)?)
    }
}

/// The counts of `cache` so far, as a level in the JSON of `setway run`.
pub fn counts(cache: &Scoreboard) -> Value {
    level_json(&LevelRun { name: LevelName::L1, config: *cache.config(), counts: cache.counts() })
}
