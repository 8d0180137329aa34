//! `paging`, `schedule`, `list`, `worst-case` and the adversaries of `gen`, as a user runs them.

mod adversaries;
mod paging;
mod worst_case;

use std::path::PathBuf;

use serde_json::Value;

/// An empty folder in which to run commands.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    fn run(&self, line: &str) -> assert_cmd::assert::Assert {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_setway"));
        command.current_dir(self.0.path()).args(shlex::split(line).unwrap()).assert()
    }

    fn text(&self, line: &str) -> String {
        String::from_utf8(self.run(line).success().get_output().stdout.clone()).unwrap()
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --json"))).unwrap()
    }

    /// The misses of `run` with these arguments.
    fn misses(&self, arguments: &str) -> u64 {
        self.json(&format!("run {arguments}"))["levels"][0]["misses"].as_u64().unwrap()
    }

    /// Checks that a command exits with 2, prints no result, and says `reason`.
    fn refuses(&self, line: &str, reason: &str) {
        self.run(line).code(2).stdout("").stderr(predicates::str::contains(reason));
    }
}
