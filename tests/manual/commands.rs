//! Runs every `sh` block of every page as it is typed, a page at a time in a fresh folder.
//!
//! After `sh`, a fence may say `exit=N` for a block whose last command fails on purpose, and
//! `needs=TOOL` for one that needs more than setway.
//!
//! A `text` block is what the last `sh` block before it prints, on both streams, with the marks of
//! [`shown`]. One that is a diagram, a formula or an input says `text not-output`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rayon::prelude::*;

use crate::shown;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

struct Block {
    script: String,
    needs: Option<String>,
    exit: i32,
    /// The outputs that the page shows for it, each after its place.
    shown: Vec<(String, String)>,
}

fn pages() -> Vec<PathBuf> {
    let manual =
        fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = manual.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    pages.chain([Path::new(ROOT).join("README.md")]).collect()
}

fn blocks(page: &Path) -> Vec<Block> {
    let (text, mut blocks) = (fs::read_to_string(page).unwrap(), Vec::<Block>::new());
    let mut lines = text.lines().zip(1..);
    while let Some((line, number)) = lines.next() {
        let Some(fence) = line.trim_start().strip_prefix("```") else { continue };
        let body = lines.by_ref().map(|(line, _)| line).take_while(|line| line.trim() != "```");
        let (body, place) =
            (Vec::from_iter(body).join("\n"), format!("{}:{number}", page.display()));
        match Vec::from_iter(fence.split_whitespace())[..] {
            ["sh", ref settings @ ..] => {
                let setting = |key| settings.iter().find_map(|word| word.strip_prefix(key));
                let exit = setting("exit=").map_or(0, |code| code.parse().unwrap());
                let needs = setting("needs=").map(String::from);
                blocks.push(Block { script: body, needs, exit, shown: Vec::new() });
            }
            ["text"] => match blocks.last_mut().filter(|it| it.needs.is_none() || needs_a_tool(it))
            {
                Some(block) => block.shown.push((place, body)),
                None => panic!("{place}: no command that is run here accounts for this output"),
            },
            ["text", "not-output"] => {}
            // The Python package's tests run its examples.
            ["c" | "pycon" | "python" | "rust" | "systemverilog" | "toml"] => {}
            _ => panic!("{place}: a block must say that it is `sh`, `text` or a known language"),
        }
    }
    blocks
}

/// Returns a complaint for each shown output that is not what `block` prints.
fn run(block: &Block, folder: &Path) -> Vec<String> {
    let binary = Path::new(env!("CARGO_BIN_EXE_setway"));
    let path = std::env::var_os("PATH").unwrap_or_default();
    let path = binary.parent().map(PathBuf::from).into_iter().chain(std::env::split_paths(&path));
    let output = Command::new("bash")
        .args(["-e", "-o", "pipefail", "-c", &format!("exec 2>&1\n{}", block.script)])
        .current_dir(folder)
        .env("PATH", std::env::join_paths(path).unwrap())
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    assert_eq!(output.status.code(), Some(block.exit), "{}\n{printed}", block.script);
    let stale = block.shown.iter().filter(|(_, text)| !shown::matches(text, &printed));
    stale.map(|(place, _)| format!("{place} is stale. The command prints:\n{printed}\n")).collect()
}

/// Runs the blocks of `page` that are `wanted`, and returns the complaints.
fn run_page(page: &Path, wanted: fn(&Block) -> bool) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let copy = Command::new("cp")
        .arg("-R")
        .args(["traces", "examples", "rtl_ref", "docs"])
        .arg(folder.path())
        .current_dir(ROOT)
        .status();
    assert!(copy.unwrap().success());
    blocks(page)
        .iter()
        .filter(|block| wanted(block))
        .flat_map(|block| run(block, folder.path()))
        .collect()
}

fn run_pages(pages: &[PathBuf], wanted: fn(&Block) -> bool) {
    let complaints: String = pages.par_iter().flat_map(|page| run_page(page, wanted)).collect();
    assert!(complaints.is_empty(), "{complaints}");
}

/// `.ci/run` runs the blocks that build the project, and `tests/sweep` those that need a cluster.
fn needs_a_tool(block: &Block) -> bool {
    block.needs.as_deref().is_some_and(|tool| !["cargo", "slurm"].contains(&tool))
}

#[test]
fn commands_run_as_typed() {
    let shown: usize = pages().iter().flat_map(|page| blocks(page)).map(|it| it.shown.len()).sum();
    assert!(shown > 20, "only {shown} outputs were found");
    run_pages(&pages(), |block| block.needs.is_none());
}

#[test]
#[ignore = "needs Verilator, Icarus, Yosys, Valgrind, QEMU and a C compiler for RISC-V"]
fn commands_that_need_tools_run_as_typed() {
    let pages: Vec<_> =
        pages().into_iter().filter(|page| blocks(page).iter().any(needs_a_tool)).collect();
    assert!(!pages.is_empty());
    run_pages(&pages, |block| block.needs.is_none() || needs_a_tool(block));
}

/// Those that GitHub gives the headings of `page`.
fn anchors(page: &Path) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        words.replace(|it: char| !it.is_alphanumeric() && !"-_".contains(it), "")
    };
    fs::read_to_string(page).unwrap().lines().filter(|it| it.starts_with('#')).map(anchor).collect()
}

#[test]
fn links_between_pages_lead_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for target in targets.filter(|target| !target.contains("://")) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let leads =
                file.exists() && (anchor.is_empty() || anchors(&file).contains(&anchor.into()));
            assert!(leads, "{page:?} links to {target}");
        }
    }
}
