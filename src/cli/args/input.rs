//! The flags that say how to read a trace.

use std::ffi::OsStr;
use std::path::Path;

use anyhow::ensure;
use clap::builder::{PossibleValue, TypedValueParser};

use crate::trace::{Format, Radix, ReadOptions, Trace, TraceError};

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

/// Reads any name of a format, and offers these in help and completions.
#[derive(Clone)]
pub(super) struct Formats(pub(super) Vec<Format>);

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
