//! The flags that ask for figures.

use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail, ensure};

use super::overwrite::{check_result, is_folder};
use crate::output::{self, write_file};
use crate::report::figure::{self, Figure, Page};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Pictures")]
pub(in crate::cli) struct PictureArgs {
    /// Write a page with every figure and a sortable table; it needs no other file or network
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Write the main figures for a paper; a folder gets every figure, a file each
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
}

impl PictureArgs {
    /// Whether any picture was asked for.
    pub(in crate::cli) fn wanted(&self) -> bool {
        self.html.is_some() || self.svg.is_some()
    }

    /// Refuses, before the work, a picture that could not be written or would replace an input.
    pub(in crate::cli) fn check(&self, inputs: &[PathBuf]) -> anyhow::Result<()> {
        let [html, svg] = [&self.html, &self.svg].map(|path| path.as_deref().and_then(place_of));
        ensure!(html.is_none() || html != svg, "--html and --svg name the same file");
        self.html.iter().try_for_each(|path| check_result(path, inputs))?;
        match &self.svg {
            Some(folder) if is_folder(folder) => check_folder(folder),
            Some(path) => check_result(path, inputs),
            None => Ok(()),
        }
    }

    /// As [`check`](Self::check), and refuses a picture in the place of a `further` output.
    pub(in crate::cli) fn check_with(
        &self,
        further: Option<(&str, &Path)>,
        inputs: &[PathBuf],
    ) -> anyhow::Result<()> {
        if let Some((flag, path)) = further {
            let mut pictures = self.html.iter().chain(&self.svg);
            let is_taken = pictures.any(|picture| place_of(picture) == place_of(path));
            ensure!(!is_taken, "{flag} and a picture name the same file");
        }
        self.check(inputs)
    }

    /// Writes the pictures of `page`, which `command` made.
    pub(in crate::cli) fn write(
        &self,
        page: impl FnOnce() -> Page,
        command: &str,
    ) -> anyhow::Result<()> {
        let Some(page) = self.wanted().then(page) else { return Ok(()) };
        if let Some(path) = &self.html {
            write_file(path, page.html(command).as_bytes())?;
        }
        match &self.svg {
            Some(folder) if is_folder(folder) => write_each(folder, &page.figures),
            Some(path) => Ok(write_file(path, figure::sheet(&page.main_figures()).as_bytes())?),
            None => Ok(()),
        }
    }
}

/// One name for all the ways to spell `path`, if its folder exists.
fn place_of(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
}

/// Refuses a folder that could not be made or written in.
pub(in crate::cli) fn check_folder(folder: &Path) -> anyhow::Result<()> {
    // Without its last slash, so that a file of that name is found.
    if let Some(file) = folder.components().as_path().ancestors().find(|it| it.is_file()) {
        bail!("cannot write in {}: {} is a file", folder.display(), file.display());
    }
    let existing = folder.ancestors().find(|it| it.is_dir()).unwrap_or(Path::new("."));
    let probed = output::check(&existing.join(".setway"));
    probed.map_err(|_| anyhow!("cannot write in {}", existing.display()))
}

fn write_each(folder: &Path, figures: &[Figure]) -> anyhow::Result<()> {
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot create {}", folder.display()))?;
    for (number, figure) in (1..).zip(figures) {
        let path = folder.join(format!("{number:02}-{}.svg", figure.slug()));
        check_result(&path, &[])?;
        write_file(&path, figure::sheet(std::slice::from_ref(figure)).as_bytes())?;
    }
    Ok(())
}

/// This process's command, as it would be typed to a shell.
pub(in crate::cli) fn command_line() -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-+=.,:/%@".contains(c);
    let quote = |word: &std::ffi::OsString| match word.to_string_lossy() {
        word if !word.is_empty() && word.chars().all(is_plain) => word.into_owned(),
        word => format!("'{}'", word.replace('\'', r"'\''")),
    };
    let words = crate::cli::invocation().1.iter().map(quote);
    ["setway".into()].into_iter().chain(words).collect::<Vec<_>>().join(" ")
}
