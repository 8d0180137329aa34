//! What these tests share: a directed trace, one cache of builds, and the binary.

use std::path::{Path, PathBuf};

use assert_cmd::Command;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use setway::clocked::cosim::{Settings, Simulator};
use setway::{CacheConfig, Geometry, Kind, PolicyKind, Record};
use tempfile::TempDir;

pub const SIMULATORS: [Simulator; 2] = [Simulator::Icarus, Simulator::Verilator];

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Its name has a space and a dollar, which the simulators would trip on if they saw them.
pub fn build_cache() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("rtl $builds")
}

pub fn settings(simulator: Simulator) -> Settings {
    let mut settings = Settings::default();
    settings.simulator = Some(simulator);
    settings.build_cache = Some(build_cache());
    settings.memory_cycles = 2;
    settings.stalls = Some(1);
    settings.timeout *= 10;
    settings
}

/// The policies with RTL beyond the basic ones, with some of each family that fit `ways`.
pub fn further_policies(ways: usize) -> Vec<PolicyKind> {
    let vector = |step: usize| {
        String::from_iter((0..=ways).map(|it| format!("-{}", (it * it + step) % ways)))
    };
    let qlru = [
        "h11-m1-r0-u0",
        "h00-m1-r2-u1",
        "h21-m2-r1-u2",
        "h10-m0-r1-u3",
        "h20-m3-r2-u0-umo",
        "h21-m1-r1-u3-umo",
    ];
    let members =
        qlru.map(|it| format!("qlru-{it}")).into_iter().chain([format!("lru-ipv{}", vector(1))]);
    let members = members.chain(ways.is_power_of_two().then(|| format!("plru-ipv{}", vector(3))));
    let named = PolicyKind::NAMED[PolicyKind::HARDWARE.len()..]
        .iter()
        .filter(|&&it| it != PolicyKind::Ship);
    named.copied().chain(members.map(|name| name.parse().unwrap())).collect()
}

pub fn cache(policy: PolicyKind, sets: usize, ways: usize) -> CacheConfig {
    CacheConfig::new(Geometry::from_sets(sets, ways, 16).unwrap(), policy)
}

/// A short trace that fills `geometry` and evicts from it. It has runs on one set, writes of whole
/// lines, records that cross lines, both ends of memory, and cleans and invalidates of both kinds.
pub fn directed(geometry: Geometry) -> Vec<Record> {
    let (line, lines) = (u64::from(geometry.line()), geometry.lines() as u64);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(lines);
    // The first two have lines of one set that differ only in their highest bits.
    let regions = [0, (0xff_ffff / lines * lines) << 40, !(line - 1) - lines * line];
    let length = 100 + 8 * lines;
    let record = |step| {
        // Half as many lines again as will fit.
        let number = random.random_range(0..lines * 3 / 2 + 2);
        let start = regions[number as usize % 3] + number / 3 * line;
        let address = start + random.random_range(0..line);
        match random.random_range(0..40) {
            _ if step == length / 2 => Record::new(Kind::Clean, 0, 0),
            _ if step == length - 10 => Record::new(Kind::Invalidate, 0, 0),
            0 => Record::new(Kind::Clean, address, 1),
            1 => Record::new(Kind::Invalidate, address, 1),
            2..=4 => Record::new(Kind::Write, start, geometry.line()),
            5..=14 => Record::new(Kind::Write, address, 2),
            15..=18 => Record::new(Kind::Fetch, address, 4),
            _ => Record::read(address),
        }
    };
    (0..length).map(record).collect()
}

/// The binary, in the repository's folder, with `arguments` split at spaces.
pub fn setway(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_setway"));
    command.current_dir(in_repository("")).env("SETWAY_CACHE", build_cache());
    command.args(arguments.split_whitespace());
    command
}

/// As [`setway`], reading `lines` from standard input: a letter a 64-byte line, a capital a write.
pub fn setway_on(lines: &str, arguments: &str) -> Command {
    let record = |name: u8| {
        let kind = if name.is_ascii_uppercase() { 'w' } else { 'r' };
        format!("{kind} {:x} 4\n", u32::from(name.to_ascii_lowercase() - b'a') * 64)
    };
    let mut command = setway(&format!("{arguments} - --format xdin"));
    command.write_stdin(lines.bytes().map(record).collect::<String>());
    command
}

/// Standard output, from a command that must end with `code`.
pub fn output(command: &mut Command, code: i32) -> String {
    String::from_utf8(command.assert().code(code).get_output().stdout.clone()).unwrap()
}

/// The message of a command that must refuse its input, and print no result.
pub fn refusal(command: &mut Command) -> String {
    String::from_utf8(command.assert().code(2).stdout("").get_output().stderr.clone()).unwrap()
}

/// The JSON of a command that must end with `code`.
pub fn json(command: &mut Command, code: i32) -> serde_json::Value {
    serde_json::from_str(&output(command.arg("--json"), code)).unwrap()
}

/// Fails unless `text` has each of `parts`.
#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "{part:?} is not in:\n{text}"));
}

/// A file of the repository with `right` replaced by `wrong`, in a file and folder with awkward names.
pub fn edited(path: &str, right: &str, wrong: &str) -> (TempDir, PathBuf) {
    let source = std::fs::read_to_string(in_repository(path)).unwrap();
    assert!(source.contains(right), "{right}");
    saved(&source.replace(right, wrong))
}

/// `source` in such a file.
pub fn saved(source: &str) -> (TempDir, PathBuf) {
    let folder = TempDir::with_prefix("my $HOME's ").unwrap();
    let path = folder.path().join("lru (new); \"v2\".sv");
    std::fs::write(&path, source).unwrap();
    (folder, path)
}

/// A short check of the module in `path`.
pub fn check(path: impl AsRef<Path>, simulator: Simulator, flags: &str) -> Command {
    let ways = if flags.contains("--ways") { "" } else { "--ways 4" };
    let budget = if flags.contains("--budget") { "" } else { "--budget 5k" };
    let mut command = setway(&format!("cosim {ways} {budget} --simulator {simulator} {flags}"));
    command.arg("--dut").arg(path.as_ref());
    command
}
