//! `setway man`.

use std::path::{Path, PathBuf};

use clap::CommandFactory;
use clap_mangen::Man;

use super::{Cli, Global, Verdict, print};
use crate::{Error, output};

/// Print the man page, or write one for every command
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway man | man -l -
  setway man ~/.local/share/man/man1")]
pub(super) struct Args {
    /// Write setway.1, setway-run.1 and the rest into this folder
    folder: Option<PathBuf>,
}

pub(super) fn run(args: Args, _: Global) -> anyhow::Result<Verdict> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    match args.folder {
        None => print::text(page(&command)?)?,
        Some(folder) => {
            std::fs::create_dir_all(&folder)
                .map_err(Error::io(format!("create {}", folder.display())))?;
            write_pages(&command, &folder)?;
        }
    }
    Ok(Verdict::Done)
}

fn page(command: &clap::Command) -> anyhow::Result<String> {
    let mut page = Vec::new();
    Man::new(command.clone()).render(&mut page)?;
    Ok(String::from_utf8(page)?)
}

fn write_pages(command: &clap::Command, folder: &Path) -> anyhow::Result<()> {
    let path = folder.join(Man::new(command.clone()).get_filename());
    output::write_file(&path, page(command)?.as_bytes())?;
    command.get_subcommands().try_for_each(|command| write_pages(command, folder))
}
