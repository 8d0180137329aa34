//! Traces as a user meets them: reading, converting, generating, recording and blaming.

mod bad_input;
mod blame;
mod cases;
mod columns;
mod commands;
mod formats;
mod outputs;
mod programs;
mod stripped;
mod tracers;

use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;

/// A folder to run `setway` in, and the one tracer that it may use there.
struct Folder(tempfile::TempDir, Option<&'static str>);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap(), None)
    }

    fn tracing_with(tracer: &'static str) -> Self {
        Self(tempfile::tempdir().unwrap(), Some(tracer))
    }

    /// Runs a shell command that must succeed.
    fn tool(&self, command: &str) {
        let output =
            Command::new("sh").args(["-c", command]).current_dir(&self.0).output().unwrap();
        assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn is_empty(&self) -> bool {
        self.0.path().read_dir().unwrap().next().is_none()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_setway"));
        command.current_dir(&self.0).args(shlex::split(arguments).unwrap());
        command.envs(self.1.map(|tracer| ("SETWAY_TRACER", tracer)));
        command
    }

    fn run(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    /// The standard output of a command that must succeed.
    fn ok(&self, arguments: &str) -> String {
        let output = self.run(arguments);
        assert!(
            output.status.success(),
            "{arguments}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap()
    }

    fn json(&self, arguments: &str) -> Value {
        let (ours, program) = arguments.split_at(arguments.find(" -- ").unwrap_or(arguments.len()));
        serde_json::from_str(&self.ok(&format!("{ours} --json{program}"))).unwrap()
    }

    /// The `notes` of a command, a line each.
    fn notes(&self, arguments: &str) -> String {
        let notes = self.json(arguments)["notes"].as_array().unwrap().clone();
        notes.iter().map(|note| format!("{}\n", note.as_str().unwrap())).collect()
    }

    /// A trace's records, as xdin with a comma after each.
    fn records(&self, arguments: &str) -> String {
        self.ok(&format!("convert {arguments} - --to xdin")).trim_end().replace('\n', ", ")
    }

    /// Checks that a command is refused with these words, and prints no result.
    fn refuses(&self, arguments: &str, words: &str) {
        let output = self.run(arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(message.contains(words), "{arguments}: {message:?} lacks {words:?}");
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{arguments}");
    }
}

fn signal(child: &std::process::Child, signal: rustix::process::Signal) {
    rustix::process::kill_process(rustix::process::Pid::from_child(child), signal).unwrap();
}
