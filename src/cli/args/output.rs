//! The flags that say which records to write, and how.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};

use super::input::Formats;
use super::{Subject, check_trace, progress_bar};
use crate::cli::{Global, print};
use crate::replay::{Copier, drive};
use crate::trace::{Detail, Format, Writer};
use crate::{Only, Options, TraceRef, TraceSummary, output, text};

/// These choose the same records as a replay's flags of the same names.
#[derive(clap::Args)]
#[command(next_help_heading = "Choosing records")]
pub(in crate::cli) struct SelectArgs {
    /// Drop the first N records
    #[arg(long, value_name = "N", value_parser = text::parse_count)]
    skip: Option<u64>,

    /// Then take at most N records
    #[arg(long, value_name = "N", value_parser = text::parse_count)]
    limit: Option<u64>,

    /// Of those, keep only data accesses, or only instruction fetches
    #[arg(long, value_name = "SIDE", ignore_case = true)]
    only: Option<Only>,

    /// Leave out what only swt version 2 holds: the mappings, and PCs that no fetch implies
    #[arg(long)]
    pub(in crate::cli) bare: bool,
}

impl SelectArgs {
    /// The options of a replay of `subject` that feeds `writer`, which may use as many threads.
    pub(in crate::cli) fn options(
        &self,
        subject: &Subject,
        writer: &mut Writer,
        global: Global,
    ) -> Options {
        let Self { skip, limit, only, bare: _ } = *self;
        let (skip, threads, progress) = (skip.unwrap_or(0), global.threads, progress_bar());
        let options =
            subject.adapt(Options { skip, limit, only, threads, progress, ..Options::default() });
        writer.use_threads(options.thread_count());
        options
    }

    /// Writes the chosen records of `subject`, and says what was read.
    pub(in crate::cli) fn copy(
        &self,
        (subject, trace): (&Subject, TraceRef),
        writer: &mut Writer,
        global: Global,
    ) -> anyhow::Result<TraceSummary> {
        let options = self.options(subject, writer, global);
        let annotates = !self.bare && (trace.is_annotated || self.only == Some(Only::Data));
        let mut copier = Copier::new(writer, annotates, &options);
        Ok(drive(trace, &options, None, &mut [&mut copier])?.trace)
    }
}

/// The flags are global so that they may follow a pattern of `gen`.
#[derive(clap::Args)]
#[command(next_help_heading = "Writing the trace")]
pub(in crate::cli) struct FormatArgs {
    /// The format to write [default: the one that the output's extension names, else swt]
    #[arg(long, global = true, value_name = "NAME", value_parser = Formats(Format::writable().collect()))]
    to: Option<Format>,

    /// Allow these losses, where the format cannot hold a record
    #[arg(long, global = true, value_name = "DETAILS", value_delimiter = ',', ignore_case = true)]
    drop: Vec<Detail>,

    /// Allow every loss that the format needs
    #[arg(long, global = true)]
    lossy: bool,
}

#[derive(clap::Args)]
pub(in crate::cli) struct OutputArgs {
    #[command(flatten)]
    format: FormatArgs,

    /// Print what was written as JSON
    #[arg(long, global = true)]
    json: bool,
}

impl FormatArgs {
    fn of(&self, path: &Path) -> Format {
        self.to.or_else(|| Format::of_path(path)).unwrap_or(Format::SWT)
    }

    pub(in crate::cli) fn create(&self, path: &Path) -> anyhow::Result<Writer> {
        let format = self.of(path);
        ensure!(
            format.is_text() || !output::is_stdout(path) || !std::io::stdout().is_terminal(),
            "{format} is binary, and standard output is a terminal; add --to xdin for text"
        );
        let name = path.to_string_lossy().to_lowercase();
        let is_txt = ["", ".gz", ".xz", ".zst", ".bz2"]
            .iter()
            .any(|it| name.ends_with(&format!(".txt{it}")));
        if is_txt && self.to.is_none() {
            bail!("several formats are text; choose one for {}, as with --to xdin", path.display());
        }
        let allowed = if self.lossy { Detail::ALL } else { &self.drop };
        Ok(Writer::create(path, format)?.dropping(allowed))
    }

    /// Completes the file and says so, unless it went down a pipe.
    pub(in crate::cli) fn finish(&self, writer: Writer, path: &Path) -> anyhow::Result<()> {
        let (records, name) = (text::plural(finish(writer)?, "record"), output::name(path));
        if !output::is_stdout(path) {
            print::note(format_args!("Wrote {records} to {name} ({})", self.of(path)));
        }
        Ok(())
    }
}

impl OutputArgs {
    /// Whether the trace or the summary goes to standard output.
    pub(in crate::cli) fn uses_stdout(&self, path: &Path) -> bool {
        self.json || output::is_stdout(path)
    }

    pub(in crate::cli) fn create(&self, path: &Path, inputs: &[PathBuf]) -> anyhow::Result<Writer> {
        check_trace(path, inputs)?;
        ensure!(
            !(self.json && output::is_stdout(path)),
            "--json needs standard output, so write the trace to a file"
        );
        self.format.create(path)
    }

    /// `notes` are about what was read.
    pub(in crate::cli) fn finish(
        &self,
        writer: Writer,
        path: &Path,
        notes: &[String],
    ) -> anyhow::Result<()> {
        notes.iter().for_each(print::note);
        if !self.json {
            return self.format.finish(writer, path);
        }
        let (records, format, name) =
            (finish(writer)?, self.format.of(path).name(), output::name(path));
        let written = serde_json::json!({"path": name, "format": format, "records": records});
        print::json_with(&written, notes)
    }
}

/// Completes the file, and returns the number of records in it.
fn finish(writer: Writer) -> anyhow::Result<u64> {
    if writer.lacks_annotations {
        print::note(
            "warning: the first PC or mapping came after the file was begun as swt version 1, so it \
             has the records alone",
        );
    }
    Ok(writer.finish()?)
}
