//! Makes what the crate embeds: a hash of its source, the files under `rtl_ref/` and QEMU's plugin.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

const FOLDER: &str = "rtl_ref";

fn main() -> io::Result<()> {
    hash_source()?;
    list_rtl()?;
    build_plugin()
}

fn out_path(name: &str) -> PathBuf {
    PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR")).join(name)
}

/// Cargo cannot make a binary depend on a shared library, so this calls the compiler itself. Where
/// QEMU has no user mode, the plugin is an empty file.
fn build_plugin() -> io::Result<()> {
    println!("cargo::rerun-if-changed=qemu_plugin");
    let (plugin, setting) = (out_path("qemu_plugin.so"), |name| env::var(name).unwrap_or_default());
    if setting("CARGO_CFG_TARGET_OS") != "linux" || setting("CARGO_FEATURE_CLI").is_empty() {
        return fs::write(plugin, "");
    }
    let status = Command::new(setting("RUSTC"))
        .args(["qemu_plugin/lib.rs", "--edition=2024", "--crate-type=cdylib", "--cap-lints=allow"])
        .args(["-Copt-level=3", "-Cpanic=abort", "-Clto", "-Cstrip=symbols"])
        .args(["-Ctarget-feature=-crt-static", "--target", &setting("TARGET")])
        .args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")))
        .arg("-o")
        .arg(&plugin)
        .status()?;
    if status.success() {
        return Ok(());
    }
    println!("cargo::warning=QEMU's plugin did not build, so only Valgrind will trace programs");
    fs::write(plugin, "")
}

/// Shards of a sweep go together only if the same code counted them.
fn hash_source() -> io::Result<()> {
    println!("cargo::rerun-if-changed=src");
    let (mut files, mut hasher) = (Vec::new(), xxhash_rust::xxh3::Xxh3::new());
    collect(Path::new("src"), &mut files)?;
    files.retain(|path| !path.starts_with("src/cli") && !path.starts_with("src/report"));
    files.sort();
    for path in files {
        hasher.update(&fs::read(path)?);
    }
    println!("cargo::rustc-env=SETWAY_SOURCE_HASH={:012x}", hasher.digest() >> 16);
    Ok(())
}

fn list_rtl() -> io::Result<()> {
    println!("cargo::rerun-if-changed={FOLDER}");
    let mut files = Vec::new();
    collect(Path::new(FOLDER), &mut files)?;
    files.sort();
    let entry = |path: &PathBuf| {
        let name = path.strip_prefix(FOLDER).expect("it was found there");
        let path = format!("/{}", path.display());
        format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))),\n")
    };
    let list = format!("&[\n{}]\n", files.iter().map(entry).collect::<String>());
    fs::write(out_path("rtl_files.rs"), list)
}

/// Adds the sources and scripts under `folder`, and none of what editors and tools leave there.
fn collect(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if name.starts_with('.') || name == "obj_dir" {
            continue;
        }
        if path.is_dir() {
            collect(&path, files)?;
        } else if [".rs", ".sv", ".cpp"].iter().any(|ending| name.ends_with(ending))
            || name.bytes().all(|byte| byte.is_ascii_lowercase())
        {
            files.push(path);
        }
    }
    Ok(())
}
