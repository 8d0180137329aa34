//! Traces a program under QEMU's user mode, with the plugin from `qemu_plugin/`.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use object::Architecture;

use super::executable::locate;
use super::mappings::{self, ANONYMOUS, Mapper, Mmap};
use super::ring::{Ring, memory_file, overwritten};
use super::shared::{self, BRK, CALL, MMAP, MOST_THREADS, MREMAP, RECORDS, START};
use super::{Binary, Executable, Family, Outlet, Settings};
use crate::text::plural;

const PLUGIN: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/qemu_plugin.so"));

/// The versions of the interface to state, in turn. A QEMU refuses any above its own, and from 9.0
/// on any below its latest break.
const VERSIONS: [i32; 3] = [1, 2, 7];

const ADVICE: &str = "install QEMU's user mode, as with apt-get install qemu-user";

#[derive(Debug)]
struct Target {
    architecture: Architecture,
    emulator: &'static str,
    /// Where Debian installs its libraries on other machines.
    libraries: &'static str,
    /// As [`shared::Shared::calls`].
    calls: [u64; 6],
    is_32_bit: bool,
}

#[rustfmt::skip]
const TARGETS: [Target; 6] = {
    use Architecture::*;
    const GENERIC: [u64; 6] = [222, 216, 214, 221, 281, 93];
    const fn target(architecture: Architecture, emulator: &'static str, libraries: &'static str, calls: [u64; 6]) -> Target {
        Target { architecture, emulator, libraries, calls, is_32_bit: matches!(architecture, I386 | Arm | Riscv32) }
    }
    [
        target(X86_64, "qemu-x86_64", "/usr/x86_64-linux-gnu", [9, 25, 12, 59, 322, 60]),
        target(I386, "qemu-i386", "/usr/i686-linux-gnu", [192, 163, 45, 11, 358, 1]),
        target(Aarch64, "qemu-aarch64", "/usr/aarch64-linux-gnu", GENERIC),
        target(Arm, "qemu-arm", "/usr/arm-linux-gnueabihf", [192, 163, 45, 11, 387, 1]),
        target(Riscv64, "qemu-riscv64", "/usr/riscv64-linux-gnu", GENERIC),
        target(Riscv32, "qemu-riscv32", "/usr/riscv32-linux-gnu", GENERIC),
    ]
};

/// An emulator that has been seen to load the plugin.
#[derive(Debug)]
pub(super) struct Qemu {
    target: &'static Target,
    path: PathBuf,
    version: i32,
    plugin: File,
    /// The folder in which the program's absolute paths are looked for first.
    root: PathBuf,
}

/// The path by which another process can open `file`, so that the program inherits nothing.
fn path_to(file: &File) -> String {
    format!("/proc/{}/fd/{}", std::process::id(), file.as_raw_fd())
}

fn plugin(version: i32) -> io::Result<File> {
    let (mut bytes, mut file) = (PLUGIN.to_vec(), memory_file()?);
    let at = memchr::memmem::find(PLUGIN, &shared::VERSION_UNSET.to_ne_bytes());
    let at = at.ok_or_else(|| io::Error::other("this build of setway has no plugin"))?;
    bytes[at..][..4].copy_from_slice(&version.to_ne_bytes());
    file.write_all(&bytes).map(|()| file)
}

impl Qemu {
    /// An error says, in words for the user, why no QEMU can trace `executable`.
    pub(super) fn find(executable: &Executable) -> Result<Self, String> {
        let Binary { architecture, is_little_endian, .. } = executable.binary;
        let target = TARGETS.iter().find(|it| it.architecture == architecture && is_little_endian);
        let target = target.ok_or_else(|| {
            format!(
                "it is for {architecture:?}, and QEMU is used for little-endian x86, Arm and RISC-V"
            )
        })?;
        let name = target.emulator;
        let path = locate(name.as_ref()).map_err(|_| format!("{name} is not on PATH; {ADVICE}"))?;
        let (root, mut complaint) = (root(executable, target)?, String::new());
        let failed = |cause| format!("{name} cannot be started: {cause}");
        for version in VERSIONS {
            let (path, root) = (path.clone(), root.clone());
            let qemu =
                Self { target, path, version, plugin: plugin(version).map_err(failed)?, root };
            // QEMU loads its plugins before it finds that it has no program.
            let ring = Ring::new().map_err(failed)?;
            let output = qemu.command(&ring).arg("/dev/null").stdin(Stdio::null()).output();
            let output = output.map_err(failed)?;
            if ring.shared().is_installed.load(Relaxed) == 1 {
                return Ok(qemu);
            }
            if complaint.is_empty() {
                let words = String::from_utf8_lossy(&output.stderr);
                complaint = words.lines().next().unwrap_or_default().into();
            }
        }
        Err(format!(
            "{} does not load the plugin ({complaint}); it takes QEMU 7.2 or later, linked \
             dynamically and built with --enable-plugins",
            path.display()
        ))
    }

    fn command(&self, ring: &Ring) -> Command {
        let mut command = Command::new(&self.path);
        let plugin = format!("{},shared={}", path_to(&self.plugin), path_to(&ring.file));
        command.args(["-plugin", &plugin]);
        command
    }

    pub(super) fn start(
        &self,
        executable: &Executable,
        settings: &Settings,
    ) -> io::Result<(Family, Box<dyn Outlet>)> {
        let (ring, Self { target, root, .. }) = (Ring::new()?, self);
        ring.shared().calls.iter().zip(target.calls).for_each(|(to, call)| to.store(call, Relaxed));
        let mut command = self.command(&ring);
        // The seed fixes the random bytes that a program is given at its start.
        command.args(["-seed", "1", "-0"]).arg(&executable.arguments[0]);
        if root != Path::new("/") {
            command.arg("-L").arg(root);
        }
        // These versions hide SVE's accesses. Without SVE, the C library uses other instructions.
        let hides_sve = target.architecture == Architecture::Aarch64 && self.version == 1;
        if hides_sve && std::env::var_os("QEMU_CPU").is_none() {
            command.args(["-cpu", "max,sve=off,sme=off"]);
        }
        command.arg(&executable.path).args(&executable.arguments[1..]);
        let loader = executable.binary.interpreter.as_ref().map(|path| under(root, path));
        let first = [Some(executable.path.clone()), loader];
        let mapper = settings.with_mappings.then(Mapper::default);
        let outlet = Frames { ring, target, first, mapper };
        Ok((Family::start(command, settings)?, Box::new(outlet)))
    }
}

/// The file that QEMU opens for `path`.
fn under(root: &Path, path: &Path) -> PathBuf {
    let moved = path.strip_prefix("/").map(|path| root.join(path));
    moved.ok().filter(|it| it.exists()).unwrap_or_else(|| path.into())
}

/// The folder that has the program's dynamic loader and libraries.
fn root(executable: &Executable, target: &Target) -> Result<PathBuf, String> {
    let root = match std::env::var_os("QEMU_LD_PREFIX") {
        Some(chosen) => chosen.into(),
        None => PathBuf::from("/"),
    };
    let Some(loader) = &executable.binary.interpreter else { return Ok(root) };
    let found = [root, target.libraries.into()].into_iter().find(|it| under(it, loader).exists());
    found.ok_or_else(|| {
        format!(
            "its loader {} is missing; link it with -static, or set QEMU_LD_PREFIX to the folder \
             that has its libraries",
            loader.display()
        )
    })
}

struct Frames {
    ring: Ring,
    target: &'static Target,
    /// The program and its loader, which QEMU maps itself.
    first: [Option<PathBuf>; 2],
    mapper: Option<Mapper>,
}

impl Frames {
    /// Writes the mappings that a frame of some `kind` other than records tells of.
    fn follow(&mut self, kind: u64, bytes: &[u8], out: &mut Vec<u8>) -> io::Result<()> {
        let Some(mapper) = &mut self.mapper else { return Ok(()) };
        let (mask, offset_unit) =
            if self.target.is_32_bit { (u32::MAX.into(), 4096) } else { (u64::MAX, 1) };
        let words = bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word) & mask);
        match (kind, &words.collect::<Vec<_>>()[..]) {
            (START, &[lowest_code, first_pc]) => {
                let [program, loader] =
                    self.first.each_ref().map(|path| Binary::read(path.as_ref()?).ok());
                if let Some(program) = program {
                    let linked = program.code.iter().map(|&(address, _)| address).min();
                    mapper.binary(&program, lowest_code.wrapping_sub(linked.unwrap_or(0)), out);
                }
                if let Some(loader) = loader {
                    mapper.binary(&loader, first_pc.wrapping_sub(loader.entry & !1), out);
                }
            }
            // The last page's addresses stand for errors.
            (CALL, &[_, result, ..]) if result > mask - 4096 => {}
            (CALL, &[call, result, _, length, third, flags, _, offset, ..]) => {
                match call as usize {
                    MMAP => {
                        let path = bytes[64..].split(|&byte| byte == 0).next().unwrap_or_default();
                        let call = Mmap {
                            addresses: result..result.saturating_add(length),
                            protection: third,
                            flags,
                            path: Path::new(OsStr::from_bytes(path)),
                            offset: offset * offset_unit,
                        };
                        mapper.mmap(call, out);
                    }
                    MREMAP => mappings::named(result..result.saturating_add(third), ANONYMOUS, out),
                    BRK => mapper.brk(result, out),
                    _ => return Err(overwritten()),
                }
            }
            _ => return Err(overwritten()),
        }
        Ok(())
    }
}

impl Outlet for Frames {
    fn read(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        let start = out.len();
        match (self.ring.next_frame(out)?, &mut self.mapper) {
            (None, _) => return Ok(false),
            (Some(RECORDS), None) => {}
            (Some(RECORDS), Some(mapper)) => mapper.records(out, start),
            (Some(kind), _) => self.follow(kind, &out.split_off(start), out)?,
        }
        Ok(true)
    }

    fn drain(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        if self.ring.shared().too_many_threads.load(Relaxed) == 1 {
            let most = plural(MOST_THREADS as u64, "thread");
            return Err(io::Error::other(format!(
                "it ran more than {most} at once, which is the limit"
            )));
        }
        let start = out.len();
        self.ring.drain(out)?;
        self.mapper.iter_mut().for_each(|mapper| mapper.records(out, start));
        Ok(())
    }

    fn nap(&self) -> Duration {
        Duration::from_micros(200)
    }

    fn notes(&self, name: &str, status: Option<ExitStatus>) -> Vec<String> {
        let shared = self.ring.shared();
        let count = |of: &AtomicU32| Some(u64::from(of.load(Relaxed))).filter(|&count| count > 0);
        let is_illegal = status.is_some_and(|it| it.signal() == Some(libc::SIGILL));
        let notes = [
            is_illegal.then(|| {
                "It may use instructions that QEMU lacks, as after -march=native; QEMU_CPU chooses \
                 the processor."
                    .into()
            }),
            count(&shared.threads).filter(|&threads| threads > 1).map(|threads| {
                format!(
                    "{name} ran {threads} threads. They share the caches, in an order that differs \
                     between runs."
                )
            }),
            count(&shared.forks).map(|forks| {
                format!("{name} started {}, which the trace leaves out.", plural(forks, "process"))
            }),
            count(&shared.execs).map(|_| {
                format!("{name} became another program by exec, and the trace ends there.")
            }),
            count(&shared.hides_accesses).map(|_| {
                "The trace lacks the data accesses of some instructions that QEMU does not report: \
                 DC ZVA (as in a large memset), CPY and SET, or SVE's before QEMU 9."
                    .into()
            }),
        ];
        notes.into_iter().flatten().collect()
    }
}
