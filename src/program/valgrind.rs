//! Traces a program under Valgrind's lackey, which writes a line of text for each record.

use std::ffi::OsStr;
use std::io::{self, PipeReader, Read};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::process::Command;
use std::time::Duration;

use rustix::io::{FdFlags, fcntl_setfd, ioctl_fionbio};

use super::executable::locate;
use super::mappings::Mapper;
use super::{Binary, CHUNK, Executable, Family, Outlet, Settings};
use crate::trace::{Record, lackey, swt};

pub(super) const ADVICE: &str = "Valgrind would do too, far more slowly: apt-get install valgrind";

pub(super) fn is_installed() -> bool {
    locate("valgrind".as_ref()).is_ok()
}

pub(super) fn start(
    executable: &Executable,
    settings: &Settings,
) -> io::Result<(Family, Box<dyn Outlet>)> {
    let (pipe, inherited) = io::pipe()?;
    crate::output::widen_pipe(&pipe);
    ioctl_fionbio(&pipe, true)?;
    fcntl_setfd(&inherited, FdFlags::empty())?;
    let mut command = Command::new("valgrind");
    command
        .args(["--tool=lackey", "--trace-mem=yes", "--basic-counts=no"])
        // A fork's records would mix with the program's, and a killed debug server leaves files.
        .args(["--child-silent-after-fork=yes", "--vgdb=no"])
        .args(if settings.with_mappings { &["-v", "-v"][..] } else { &["--quiet"] })
        .arg(format!("--log-fd={}", inherited.as_raw_fd()))
        .arg("--")
        .args(&executable.arguments);
    let mapper = settings.with_mappings.then(Mapper::default);
    let log = Log { pipe, text: Vec::new(), records: Vec::new(), mapper, binary: None };
    Ok((Family::start(command, settings)?, Box::new(log)))
}

struct Log {
    /// It is apart from the program's own output, and never blocks.
    pipe: PipeReader,
    /// What has been read and not yet decoded.
    text: Vec<u8>,
    records: Vec<Record>,
    mapper: Option<Mapper>,
    /// The one that the log has named last.
    binary: Option<Binary>,
}

impl Log {
    fn write_records(&mut self, out: &mut Vec<u8>) {
        let start = out.len();
        swt::encode(&self.records, out);
        self.mapper
            .iter_mut()
            .filter(|_| !self.records.is_empty())
            .for_each(|it| it.records(out, start));
        self.records.clear();
    }

    /// Valgrind names each binary that it loads, and then the address of its `.text`.
    fn message(&mut self, line: &[u8], out: &mut Vec<u8>) -> Option<()> {
        let after = |label: &str| {
            Some(&line[memchr::memmem::find(line, label.as_bytes())? + label.len()..])
        };
        if let Some(path) = after("-- Reading syms from ") {
            self.binary = Binary::read(OsStr::from_bytes(path).as_ref()).ok();
        }
        let text = u64::from_str_radix(str::from_utf8(after(", avma 0x")?).ok()?, 16).ok()?;
        let binary = self.binary.take()?;
        self.write_records(out);
        self.mapper.as_mut()?.binary(&binary, text.wrapping_sub(binary.text), out);
        Some(())
    }
}

impl Outlet for Log {
    fn read(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        let mut text = std::mem::take(&mut self.text);
        match self.pipe.by_ref().take(CHUNK as u64).read_to_end(&mut text) {
            Err(cause) if cause.kind() != io::ErrorKind::WouldBlock => return Err(cause),
            _ => {}
        }
        let length = memchr::memrchr(b'\n', &text).map_or(0, |last| last + 1);
        for line in text[..length].split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii) {
            if !line.is_empty() && !lackey::decode_line(line, &mut self.records) {
                self.message(line, out);
            }
        }
        self.write_records(out);
        text.drain(..length);
        self.text = text;
        Ok(length > 0)
    }

    /// Valgrind writes a line at a time. Waking for each would cost more than the tracing does.
    fn nap(&self) -> Duration {
        Duration::from_millis(2)
    }
}
