//! What a command studies: a trace, or a program that is traced as it runs.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::ensure;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::{InputArgs, from_environment};
use crate::cli::{Global, print};
use crate::program::{Program, Settings, is_program};
use crate::study::Source;
use crate::{Options, TraceRef};

#[derive(clap::Args)]
pub(in crate::cli) struct SubjectArgs {
    /// The trace, or - for standard input
    #[arg(required_unless_present = "command", conflicts_with = "command")]
    trace: Option<PathBuf>,

    /// In place of a trace, a program and its arguments, to be traced as it runs
    #[arg(last = true, value_name = "PROGRAM")]
    command: Vec<OsString>,
}

/// What a command asks of a program's tracing.
#[derive(Clone, Copy)]
pub(in crate::cli) struct Tracing {
    pub(in crate::cli) with_mappings: bool,
    /// Whether standard output is for other programs to read, so that this one must keep off it.
    pub(in crate::cli) needs_stdout: bool,
}

impl Tracing {
    /// For a command that needs no names, and that may print results for other programs.
    pub(in crate::cli) fn printing(needs_stdout: bool) -> Self {
        Self { needs_stdout, with_mappings: false }
    }
}

pub(in crate::cli) struct Subject {
    pub(in crate::cli) source: Source,
    program: Option<Arc<Program>>,
    /// The program's arguments.
    arguments: Vec<OsString>,
}

impl SubjectArgs {
    pub(in crate::cli) fn subject(
        &self,
        input: &InputArgs,
        how: Tracing,
        global: Global,
    ) -> anyhow::Result<Subject> {
        // `--` also guards a trace whose name starts with a dash.
        let is_trace = |path: &Path| {
            path == Path::new("-") || path.exists() && !path.is_dir() && !is_program(path)
        };
        match (&self.trace, &self.command[..]) {
            (Some(path), _) => Subject::named(path, input, global),
            (None, [word]) if is_trace(word.as_ref()) => Ok(Subject::file(word.as_ref(), input)),
            (None, command) => {
                input.refuse_for_program().and_then(|()| Subject::program(command, how))
            }
        }
    }
}

impl From<Source> for Subject {
    fn from(source: Source) -> Self {
        Self { source, program: None, arguments: Vec::new() }
    }
}

impl Subject {
    pub(in crate::cli) fn file(path: &Path, input: &InputArgs) -> Self {
        Source::file(path, &input.read_options()).into()
    }

    /// The trace that `word` stands for: a file, or else one that the caller has given.
    pub(in crate::cli) fn named(
        word: &Path,
        input: &InputArgs,
        global: Global,
    ) -> anyhow::Result<Self> {
        match global.caller {
            Some(caller) => Ok(caller.source(word, input)?.into()),
            None => Ok(Self::file(word, input)),
        }
    }

    /// From now on, Ctrl-C ends the program and leaves its trace whole. A second one ends us.
    pub(in crate::cli) fn program(command: &[OsString], how: Tracing) -> anyhow::Result<Self> {
        ensure!(!command.is_empty(), "give a trace, or a program after --");
        let interrupted = Arc::new(AtomicBool::new(false));
        let settings = Settings {
            tracer: from_environment("SETWAY_TRACER", "qemu or valgrind")?,
            with_mappings: how.with_mappings,
            diverts_output: how.needs_stdout,
            interrupted: interrupted.clone(),
        };
        let program = Arc::new(Program::find(command, settings)?);
        if let Some(why) = program.why_slow() {
            print::note(format_args!(
                "Tracing with Valgrind, which is over 100 times slower than QEMU: {why}"
            ));
        }
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            signal_hook::flag::register_conditional_default(signal, interrupted.clone())?;
            signal_hook::flag::register(signal, interrupted.clone())?;
        }
        let source = Source::live(program.name(), program.clone());
        Ok(Self { source, program: Some(program), arguments: command[1..].into() })
    }

    pub(in crate::cli) fn name(&self) -> &str {
        if self.path() == Path::new("-") { "standard input" } else { self.source.name() }
    }

    /// The trace's file, or the program's.
    fn path(&self) -> &Path {
        let file = || self.source.stored().map_or(Path::new(""), |(path, _)| path);
        self.program.as_ref().map_or_else(file, |program| program.path())
    }

    /// That file, and any that the program may read: its arguments, and its standard input.
    pub(in crate::cli) fn files(&self) -> Vec<PathBuf> {
        let reads_stdin = self.program.is_some() || self.path() == Path::new("-");
        let arguments = self.arguments.iter().map(PathBuf::from);
        arguments
            .chain([self.path().into()])
            .chain(reads_stdin.then(|| "/dev/stdin".into()))
            .collect()
    }

    pub(in crate::cli) fn holds_ids(&self) -> bool {
        self.source.holds_ids(true)
    }

    pub(in crate::cli) fn open(&self) -> anyhow::Result<TraceRef<'static>> {
        Ok(self.source.open()?)
    }

    /// A program has the terminal to itself, and a core unless the user has chosen the threads.
    pub(in crate::cli) fn adapt(&self, options: Options) -> Options {
        match (&self.program, options.threads) {
            (None, _) => options,
            (Some(_), 0) => {
                Options { threads: options.thread_count().max(2) - 1, progress: None, ..options }
            }
            (Some(_), _) => Options { progress: None, ..options },
        }
    }

    /// How a program ended and what its trace lacks, once that has been replayed.
    pub(in crate::cli) fn notes(&self) -> Vec<String> {
        self.program.as_ref().map_or(Vec::new(), |program| program.notes().into())
    }
}
