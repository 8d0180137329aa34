//! The flags that say how to read a trace, and how to write one.

use std::ffi::OsStr;
use std::io::IsTerminal;
use std::path::Path;

use anyhow::{bail, ensure};
use clap::builder::{PossibleValue, TypedValueParser};

use super::{Subject, progress_bar};
use crate::cli::{Global, print};
use crate::replay::{Copier, drive};
use crate::trace::{Detail, Format, Radix, ReadOptions, Trace, TraceError, Writer};
use crate::{Only, Options, TraceRef, TraceSummary, output, text};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Reading the trace")]
pub(in crate::cli) struct InputArgs {
    /// The trace's format [default: detected from its content and name]
    #[arg(long, value_name = "NAME", value_parser = Formats(Format::all().collect()))]
    format: Option<Format>,

    /// Read addresses without 0x as 10 (decimal) or 16 (hex), in the formats addresses and csv
    #[arg(long, value_name = "10|16", ignore_case = true, hide_possible_values = true)]
    radix: Option<Radix>,

    /// Skip and count the lines of text that cannot be read
    #[arg(long)]
    skip_bad_lines: bool,

    /// The CSV column of addresses, by name or by number from 1
    #[arg(long, value_name = "COLUMN")]
    address_column: Option<String>,

    /// The CSV column of kinds, or none
    #[arg(long, value_name = "COLUMN")]
    kind_column: Option<String>,

    /// The CSV column of sizes, or none
    #[arg(long, value_name = "COLUMN")]
    size_column: Option<String>,
}

impl InputArgs {
    pub(in crate::cli) fn read_options(&self) -> ReadOptions {
        let Self { format, radix, skip_bad_lines, address_column, kind_column, size_column } =
            self.clone();
        let no_map = false;
        ReadOptions {
            format,
            radix,
            skip_bad_lines,
            address_column,
            kind_column,
            size_column,
            no_map,
        }
    }

    pub(in crate::cli) fn refuse_for_program(&self) -> anyhow::Result<()> {
        let Self { format, radix, skip_bad_lines, address_column, kind_column, size_column } = self;
        let names_columns =
            [address_column, kind_column, size_column].iter().any(|it| it.is_some());
        ensure!(
            !(format.is_some() || radix.is_some() || *skip_bad_lines || names_columns),
            "--format and the other flags for reading a trace do not apply to a program"
        );
        Ok(())
    }

    pub(in crate::cli) fn open(&self, path: &Path) -> Result<Trace, TraceError> {
        Trace::open(path, &self.read_options())
    }
}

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
    /// Writes the chosen records of `subject`, and says what was read.
    pub(in crate::cli) fn copy(
        &self,
        (subject, trace): (&Subject, TraceRef),
        writer: &mut Writer,
        global: Global,
    ) -> anyhow::Result<TraceSummary> {
        let Self { skip, limit, only, bare } = *self;
        let (skip, threads, progress) = (skip.unwrap_or(0), global.threads, progress_bar());
        let options =
            subject.adapt(Options { skip, limit, only, threads, progress, ..Options::default() });
        let annotates = !bare && (trace.is_annotated || only == Some(Only::Data));
        let mut copier = Copier::new(writer, annotates, &options);
        Ok(drive(trace, &options, None, &mut [&mut copier])?.trace)
    }
}

/// The flags are global so that they may follow a pattern of `gen`.
#[derive(clap::Args)]
#[command(next_help_heading = "Writing the trace")]
pub(in crate::cli) struct OutputArgs {
    /// The format to write [default: the one that the output's extension names, else swt]
    #[arg(long, global = true, value_name = "NAME", value_parser = Formats(Format::writable().collect()))]
    to: Option<Format>,

    /// Allow these losses, where the format cannot hold a record
    #[arg(long, global = true, value_name = "DETAILS", value_delimiter = ',', ignore_case = true)]
    drop: Vec<Detail>,

    /// Allow every loss that the format needs
    #[arg(long, global = true)]
    lossy: bool,

    /// Print what was written as JSON
    #[arg(long, global = true)]
    json: bool,
}

impl OutputArgs {
    fn format(&self, path: &Path) -> Format {
        self.to.or_else(|| Format::of_path(path)).unwrap_or(Format::SWT)
    }

    /// Whether the trace or the summary goes to standard output.
    pub(in crate::cli) fn uses_stdout(&self, path: &Path) -> bool {
        self.json || output::is_stdout(path)
    }

    pub(in crate::cli) fn create(&self, path: &Path) -> anyhow::Result<Writer> {
        let format = self.format(path);
        if output::is_stdout(path) {
            ensure!(!self.json, "--json needs standard output, so write the trace to a file");
            ensure!(
                format.is_text() || !std::io::stdout().is_terminal(),
                "{format} is binary, and standard output is a terminal; add --to xdin for text"
            );
        }
        let name = path.to_string_lossy().to_lowercase();
        let is_txt = [".txt", ".txt.gz", ".txt.xz", ".txt.zst"].iter().any(|it| name.ends_with(it));
        if is_txt && self.to.is_none() {
            bail!("several formats are text; choose one for {}, as with --to xdin", path.display());
        }
        let allowed = if self.lossy { Detail::ALL } else { &self.drop };
        Ok(Writer::create(path, format)?.dropping(allowed))
    }

    /// Completes the file and says so, unless it went down a pipe.
    pub(in crate::cli) fn finish(&self, writer: Writer, path: &Path) -> anyhow::Result<()> {
        warn_of_lost_pcs(&writer);
        let (records, format, name) = (writer.finish()?, self.format(path), output::name(path));
        if self.json {
            let format = format.name();
            print::json(&serde_json::json!({"path": name, "format": format, "records": records}))?;
        } else if !output::is_stdout(path) {
            print::note(format_args!(
                "Wrote {} to {name} ({format})",
                text::plural(records, "record")
            ));
        }
        Ok(())
    }
}

pub(in crate::cli) fn warn_of_lost_pcs(writer: &Writer) {
    if writer.lacks_annotations {
        print::note(
            "warning: the first PC or mapping came after the file was begun as swt version 1, so it \
             has the records alone",
        );
    }
}

/// Reads any name of a format, and offers these in help and completions.
#[derive(Clone)]
struct Formats(Vec<Format>);

impl TypedValueParser for Formats {
    type Value = Format;

    fn parse_ref(
        &self,
        command: &clap::Command,
        flag: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<Format, clap::Error> {
        (|name: &str| name.parse::<Format>()).parse_ref(command, flag, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(self.0.iter().map(|it| PossibleValue::new(it.name()).help(it.about()))))
    }
}
