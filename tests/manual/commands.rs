//! Runs every `sh` block of every page as it is typed, a page at a time in a fresh folder.
//!
//! After `sh`, a fence may say `exit=N` for a block whose last command fails on purpose, and
//! `needs=TOOL` for one that needs more than setway.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rayon::prelude::*;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

struct Block {
    script: String,
    needs: Option<String>,
    exit: i32,
}

fn pages() -> Vec<PathBuf> {
    let manual =
        fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = manual.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    pages.chain([Path::new(ROOT).join("README.md")]).collect()
}

fn blocks(page: &Path) -> Vec<Block> {
    let text = fs::read_to_string(page).unwrap();
    let fenced = text.split("\n```").skip(1).step_by(2);
    let block = |fenced: &str| {
        let (fence, script) = fenced.split_once('\n')?;
        let mut words = fence.split_whitespace();
        words.next().filter(|&language| language == "sh")?;
        let setting = |key| words.clone().find_map(|word| word.strip_prefix(key));
        let exit = setting("exit=").map_or(0, |code| code.parse().unwrap());
        Some(Block { script: script.into(), needs: setting("needs=").map(String::from), exit })
    };
    fenced.filter_map(block).collect()
}

fn run(block: &Block, folder: &Path) {
    let binary = Path::new(env!("CARGO_BIN_EXE_setway"));
    let path = std::env::var_os("PATH").unwrap_or_default();
    let path = binary.parent().map(PathBuf::from).into_iter().chain(std::env::split_paths(&path));
    let output = Command::new("bash")
        .args(["-e", "-o", "pipefail", "-c", &block.script])
        .current_dir(folder)
        .env("PATH", std::env::join_paths(path).unwrap())
        .output()
        .unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(block.exit), "{}\n{errors}", block.script);
}

/// Runs the blocks of `page` that are `wanted`, and returns their number.
fn run_page(page: &Path, wanted: impl Fn(&Block) -> bool) -> usize {
    let folder = tempfile::tempdir().unwrap();
    let copy = Command::new("cp")
        .arg("-R")
        .args(["traces", "examples", "rtl_ref", "docs"])
        .arg(folder.path())
        .current_dir(ROOT)
        .status();
    assert!(copy.unwrap().success());
    blocks(page).iter().filter(|block| wanted(block)).map(|block| run(block, folder.path())).count()
}

/// `.ci/run` runs the blocks that build the project, and `tests/sweep` those that need a cluster.
fn needs_a_tool(block: &Block) -> bool {
    block.needs.as_deref().is_some_and(|tool| !["cargo", "slurm"].contains(&tool))
}

#[test]
fn commands_run_as_typed() {
    let ran: usize =
        pages().par_iter().map(|page| run_page(page, |block| block.needs.is_none())).sum();
    assert!(ran > 20, "only {ran} blocks were found");
}

#[test]
#[ignore = "needs Verilator, Icarus, Yosys, Valgrind, QEMU and a C compiler for RISC-V"]
fn commands_that_need_tools_run_as_typed() {
    let pages: Vec<_> =
        pages().into_iter().filter(|page| blocks(page).iter().any(needs_a_tool)).collect();
    assert!(!pages.is_empty());
    pages.par_iter().for_each(|page| {
        run_page(page, |block| block.needs.is_none() || needs_a_tool(block));
    });
}

#[test]
fn links_between_pages_lead_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(
                page.with_file_name(target).exists() || target.is_empty(),
                "{page:?} links to {target}"
            );
        }
    }
}
