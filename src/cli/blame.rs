//! `setway blame`.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};

use super::args::{
    HierarchyArgs, InputArgs, PictureArgs, ReplayArgs, SubjectArgs, Tracing, check_result,
    command_line,
};
use super::{Global, Verdict, print};
use crate::cache::LevelName;
use crate::output::write_file;
use crate::program::Binary;
use crate::report::blame::Report;
use crate::study::blame::{By, Given, Names, Plan, blame};
use crate::{HierarchyConfig, Only, PolicyKind};

/// Show which functions, source lines, instructions and data miss
///
/// Names come from the program's symbols, and lines from its debug information, so compile it with -g.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  setway blame -- ./matmul
  setway blame --l1d 32K,8,64 --classify --html blame.html -- ./matmul
  setway blame trace.swt --by line --policy plru --against lru
  setway blame trace.swt --l1d 32K,8,64 --l2 1M,16,64 --level l2 --by data
  setway blame lackey.out --program ./matmul")]
pub(super) struct Args {
    #[command(flatten)]
    subject: SubjectArgs,

    /// What to add the counts up by [default: function, line and data; pc if there are no names]
    #[arg(long, value_name = "WHAT", ignore_case = true)]
    by: Option<By>,

    /// The level to blame, such as l2 [default: the first that takes data]
    #[arg(long, value_name = "NAME")]
    level: Option<String>,

    /// Also run that level under this policy, such as lru or opt, and sort by the extra misses
    #[arg(long, value_name = "POLICY")]
    against: Option<PolicyKind>,

    /// The most rows in a table [default: 5 or 10; in JSON, all]
    #[arg(long, value_name = "N")]
    top: Option<usize>,

    /// Take names from this program or library, which starts at the hex ADDRESS; may be repeated
    #[arg(long, value_name = "FILE[@ADDRESS]")]
    program: Vec<OsString>,

    /// Also write every level's counts in Cachegrind's format, for cg_annotate and KCachegrind
    #[arg(long, value_name = "FILE", alias = "cachegrind-out-file")]
    cachegrind_out: Option<PathBuf>,

    /// Print the results as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    caches: HierarchyArgs,

    #[command(flatten)]
    pictures: PictureArgs,

    #[command(flatten)]
    replay: ReplayArgs,

    #[command(flatten)]
    input: InputArgs,
}

/// Reads `FILE` or `FILE@ADDRESS`.
fn given(word: &OsStr) -> anyhow::Result<Given> {
    let at = word
        .as_bytes()
        .iter()
        .rposition(|&byte| byte == b'@')
        .filter(|_| !Path::new(word).exists());
    let (path, address) = word.as_bytes().split_at(at.unwrap_or(word.len()));
    let (path, address) = (Path::new(OsStr::from_bytes(path)), String::from_utf8_lossy(address));
    let binary = Binary::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let address = address.strip_prefix('@').map(|text| {
        u64::from_str_radix(text.to_lowercase().trim_start_matches("0x"), 16)
            .map_err(|_| anyhow!("{text:?} is no hex address, such as 0x555555554000"))
    });
    Ok(Given { binary, address: address.transpose()? })
}

impl Args {
    /// The index of the level to blame.
    fn level(&self, caches: &HierarchyConfig, only: Option<Only>) -> anyhow::Result<usize> {
        let names: Vec<_> = caches.levels().iter().map(|&(name, _)| name).collect();
        let Some(typed) = &self.level else {
            let prefers_data = only != Some(Only::Instructions);
            return Ok(names
                .iter()
                .position(|&it| it == LevelName::L1d && prefers_data)
                .unwrap_or(0));
        };
        names.iter().position(|it| it.name().eq_ignore_ascii_case(typed)).with_context(|| {
            let names: Vec<_> = names.iter().map(|it| it.name()).collect();
            format!("there is no level {typed:?}; these caches have {}", names.join(", "))
        })
    }
}

pub(super) fn run(args: Args, global: Global) -> anyhow::Result<Verdict> {
    let how = Tracing { with_mappings: true, needs_stdout: args.json };
    let subject = args.subject.subject(&args.input, how, global)?;
    let (caches, options) = (args.caches.hierarchy(&subject)?, args.replay.options(global)?);
    let out = args.cachegrind_out.as_deref();
    let plan = Plan {
        level: args.level(&caches, options.only)?,
        caches,
        against: args.against,
        counts_all: out.is_some(),
        maps_time: args.pictures.wanted(),
        needs_names: args.by.is_some_and(|by| by != By::Pc) || out.is_some(),
        binaries: args.program.iter().map(|word| given(word)).collect::<Result<_, _>>()?,
    };
    let mut inputs = args.caches.files(&subject);
    inputs.extend(plan.binaries.iter().map(|given| given.binary.path.clone()));
    out.map(|path| check_result(path, &inputs)).transpose()?;
    args.pictures.check_with(out.map(|path| ("--cachegrind-out", path)), &inputs)?;

    let mut blame = blame(subject.open()?, plan, &subject.adapt(options))?;
    blame.notes.extend(subject.notes());
    let report =
        Report { trace: subject.name(), names: Names::new(&blame), by: args.by, top: args.top };
    args.pictures.write(|| report.page(), &command_line())?;
    out.map(|path| write_file(path, report.cachegrind().as_bytes())).transpose()?;
    if args.json {
        print::json(&report.json())?;
    } else {
        print::text(report)?;
    }
    Ok(Verdict::Done)
}
