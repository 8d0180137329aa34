//! From a command to the binary that would run, as a shell and the kernel find it.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use object::Architecture;

use super::Binary;
use crate::search_path::{self, may_run};

/// As many scripts as Linux lets name each other as their interpreters.
const MOST_SCRIPTS: usize = 5;
const ELF: &[u8] = b"\x7fELF";

#[derive(Debug)]
pub(super) struct Executable {
    /// It is absolute, so that no tracer takes it for an option or searches for it.
    pub(super) path: PathBuf,
    pub(super) binary: Binary,
    /// The first is the name that it is called by.
    pub(super) arguments: Vec<OsString>,
}

impl Executable {
    /// A script gives way to its interpreter. An error is in words for the user.
    pub(super) fn find(command: &[OsString]) -> Result<Self, String> {
        let mut arguments = command.to_vec();
        for depth in 0..=MOST_SCRIPTS {
            let whose = |why| match depth {
                0 => why,
                _ => format!("its interpreter is {}, and {why}", arguments[0].display()),
            };
            let path = locate(&arguments[0]).map_err(whose)?;
            let head = head(&path).map_err(|cause| whose(cause.to_string()))?;
            if head.starts_with(ELF) {
                let binary = Binary::read(&path).map_err(|cause| whose(cause.to_string()))?;
                let path = std::path::absolute(path).map_err(|cause| cause.to_string())?;
                return Ok(Self { path, binary, arguments });
            }
            let unknown = || whose("it is neither an ELF program nor a script with #!".into());
            let interpreter = interpreter(&head).ok_or_else(unknown)?;
            arguments.splice(..1, interpreter.into_iter().chain([path.into()]));
        }
        Err("its scripts name each other as interpreters without end".into())
    }

    /// Whether this machine runs it as it is.
    pub(super) fn is_native(&self) -> bool {
        use Architecture::*;
        matches!(
            (std::env::consts::ARCH, self.binary.architecture),
            ("x86_64", X86_64 | I386)
                | ("x86", I386)
                | ("aarch64", Aarch64)
                | ("arm", Arm)
                | ("riscv64", Riscv64)
                | ("powerpc64", PowerPc64)
                | ("s390x", S390x)
        )
    }
}

/// Whether the file at `path` is a binary or a script, and so no trace.
pub(crate) fn is_program(path: &Path) -> bool {
    path.is_file() && head(path).is_ok_and(|head| head.starts_with(ELF) || head.starts_with(b"#!"))
}

/// The file that a shell would run for `name`.
pub(super) fn locate(name: &OsStr) -> Result<PathBuf, String> {
    let path = Path::new(name);
    if name.as_bytes().contains(&b'/') {
        return match path.metadata() {
            Err(cause) => Err(cause.to_string()),
            Ok(_) if may_run(path) => Ok(path.into()),
            Ok(_) => Err("it is no executable file".into()),
        };
    }
    search_path::find(name).ok_or_else(|| match may_run(path) {
        true => format!("it is not on PATH; did you mean ./{}?", name.display()),
        false => "it is not on PATH".into(),
    })
}

/// As much of a file as Linux looks at.
fn head(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut head = Vec::new();
    File::open(path)?.take(256).read_to_end(&mut head).map(|_| head)
}

/// The words that a script's first line puts before its path. `env NAME` is just `NAME`, since the
/// trace would otherwise end where `env` does.
fn interpreter(head: &[u8]) -> Option<Vec<OsString>> {
    let line = head.strip_prefix(b"#!")?.split(|&byte| byte == b'\n').next()?.trim_ascii();
    let end = line.iter().position(u8::is_ascii_whitespace).unwrap_or(line.len());
    let (program, argument) = (&line[..end], line[end..].trim_ascii());
    let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"._+-/".contains(byte);
    let is_env = program.ends_with(b"/env") && argument.iter().all(is_name);
    let words = [program, argument].into_iter().skip(usize::from(is_env));
    let words: Vec<_> =
        words.filter(|it| !it.is_empty()).map(|it| OsStr::from_bytes(it).into()).collect();
    (!words.is_empty()).then_some(words)
}

#[test]
fn a_first_line_names_an_interpreter_and_one_argument() {
    let words = |head: &str| interpreter(head.as_bytes()).map(|it| it.join(OsStr::new("|")));
    assert_eq!(words("#! /bin/sh -e -x \nls").unwrap(), "/bin/sh|-e -x");
    assert_eq!(words("#!/usr/bin/env python3\r\n").unwrap(), "python3");
    assert_eq!(words("#!/usr/bin/env -S perl -w").unwrap(), "/usr/bin/env|-S perl -w");
    assert_eq!((words("#!\n"), words("ls\n")), (None, None));
}
