//! Refuses work that cannot fit in this machine's memory, before any of it is allocated.

use std::fs::read_to_string;
use std::sync::OnceLock;

use crate::Error;

/// Needs below this are not worth asking the system about.
const SMALL: u64 = 64 << 20;

/// Fails if `what` needs more bytes than this process can have.
pub(crate) fn check_memory(what: &'static str, needed: u64) -> Result<(), Error> {
    if needed < SMALL || needed <= memory() {
        return Ok(());
    }
    Err(Error::Memory { what, needed, available: memory() })
}

/// The least of the machine's memory and any limit on this process, in bytes. Where the system
/// tells none of them, this assumes 64 GiB.
pub(crate) fn memory() -> u64 {
    static MEMORY: OnceLock<u64> = OnceLock::new();
    *MEMORY.get_or_init(|| {
        let limits = [installed(), control_group(), address_space()];
        limits.into_iter().flatten().min().unwrap_or(64 << 30)
    })
}

/// The number that follows `label` at the start of a line of `file`.
fn number_after(label: &str, file: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

fn installed() -> Option<u64> {
    number_after("MemTotal:", "/proc/meminfo").map(|kibibytes| kibibytes << 10)
}

fn address_space() -> Option<u64> {
    number_after("Max address space", "/proc/self/limits")
}

fn control_group() -> Option<u64> {
    let groups = read_to_string("/proc/self/cgroup").ok()?;
    let group = std::path::Path::new(groups.lines().find_map(|line| line.strip_prefix("0::"))?);
    let limit = |group: &std::path::Path| {
        number_after("", &format!("/sys/fs/cgroup{}/memory.max", group.display()))
    };
    group.ancestors().filter_map(limit).min()
}
