//! `setway rtl`.

use std::path::PathBuf;

use super::{Global, Verdict, print};
use crate::clocked::rtl;
use crate::text;

/// Write the reference RTL, its proofs and its lint script into a folder
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway rtl my_rtl
  my_rtl/formal/prove plru 6                # prove its properties at 6 ways
  setway cosim trace.swt --rtl my_rtl       # check it again after an edit")]
pub(super) struct Args {
    /// The folder, which is created if need be
    #[arg(value_name = "DIR")]
    folder: PathBuf,

    /// Overwrite files that have been changed
    #[arg(long)]
    force: bool,

    /// List the files as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: Args, _: Global) -> anyhow::Result<Verdict> {
    let files = rtl::write(&args.folder, args.force)?;
    if args.json {
        let files: Vec<_> = files.iter().map(|path| path.to_string_lossy()).collect();
        print::json(&serde_json::json!({ "files": files }))?;
    } else {
        print::text(format_args!(
            "Wrote {} to {}. The cache is setway_cache.sv, and the policies are in policy/.\n",
            text::plural(files.len() as u64, "file"),
            args.folder.display()
        ))?;
    }
    Ok(Verdict::Done)
}
