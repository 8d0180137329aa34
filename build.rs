//! Lists the files under `rtl_ref/`, so that the library can embed them all.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

const FOLDER: &str = "rtl_ref";

fn main() -> io::Result<()> {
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
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    fs::write(out.join("rtl_files.rs"), list)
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
        } else if name.ends_with(".sv")
            || name.ends_with(".cpp")
            || name.bytes().all(|byte| byte.is_ascii_lowercase())
        {
            files.push(path);
        }
    }
    Ok(())
}
