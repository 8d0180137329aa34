//! `setway explain`.

use std::io::Read;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::{in_repository, output, refusal, setway, setway_on};

/// The values of `key`, for each access that is shown.
fn column(lines: &str, flags: &str, key: &str) -> Value {
    let text = output(&mut setway_on(lines, &format!("explain --json {flags}")), 0);
    text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()[key].clone()).collect()
}

#[test]
fn each_access_has_its_way_victim_and_cycle() {
    let column = |key| column("Abacb", "--size 128 --ways 2", key);
    assert_eq!(column("hit"), json!([false, false, true, false, false]));
    assert_eq!(column("way"), json!([0, 1, 0, 1, 0]));
    assert_eq!(column("evicted"), json!([null, null, null, "0x40", "0x0"]));
    assert_eq!(column("cycle"), json!([67, 134, 135, 203, 337]));
}

#[test]
fn opt_evicts_the_line_that_is_needed_last() {
    let evicted = column("abcab", "--size 128 --ways 2 --policy opt", "evicted");
    assert_eq!(evicted, json!([null, null, "0x40", null, "0x0"]));
}

#[test]
fn filters_keep_the_numbers_of_the_whole_trace() {
    let shown = |flags: &str| column("abcdab", &format!("--size 256 --ways 2 {flags}"), "access");
    assert_eq!(shown("--set 1"), json!([2, 4, 6]));
    assert_eq!(shown("--range 2..5 --set 0"), json!([3, 5]));
    assert_eq!(shown("--range 3.. --misses"), json!([3, 4]));
    assert_eq!(shown("--warmup 4"), json!([1, 2]));
    assert!(refusal(&mut setway_on("a", "explain --set 64")).contains("from 0 to 63"));
}

#[test]
fn the_tree_is_drawn_as_a_tree() {
    let text =
        output(&mut setway_on("aBcde", "explain --size 256 --ways 4 --policy plru --range 5"), 0);
    let expected = "\
5. read E (0x100) in set 0: miss, which evicts A (0x0) from way 0
  The tree led to it.
  68 cycles (1 lookup + 1 victim + 66 read E), ending in cycle 336.
              before                after
  tree          ┏━━━0───┐             ┌───1━━━┓
              ┏━0─┐   ┌─0─┐         ┌─1─┐   ┏━0─┐
  way         0   1   2   3         0   1   2   3
  line        A   B*  C   D         E   B*  C   D
";
    assert!(text.contains(expected), "{text}");
}

#[test]
fn the_hand_is_drawn_on_a_clock() {
    let text =
        output(&mut setway_on("abcde", "explain --size 256 --ways 4 --policy clock --range 5"), 0);
    for part in
        ["all the way round", "↑", "+───→", "○B", "  hand        ▲                           ▲\n"]
    {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

#[test]
fn a_waveform_covers_the_range_and_a_failure_leaves_none() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("waves.vcd");
    let explain = |flags: &str| {
        let mut command = setway_on("abcd", &format!("explain --memory-cycles 2 {flags}"));
        command.arg("--vcd").arg(&path);
        command
    };
    assert!(refusal(&mut explain("--policy opt")).contains("has no circuit"));
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);

    output(&mut explain("--range 2..3"), 0);
    let waveform = std::fs::read_to_string(&path).unwrap();
    let times: Vec<_> = waveform.lines().filter(|line| line.starts_with('#')).collect();
    // Access 2 is accepted in cycle 3, access 3 ends in cycle 9, and one more shows what it left.
    assert_eq!((times[0], times[times.len() - 1]), ("#30", "#105"));
}

#[test]
fn a_reader_that_leaves_ends_the_replay_quietly() {
    let mut child = Command::new(env!("CARGO_BIN_EXE_setway"))
        .arg("explain")
        .arg(in_repository("traces/sqlite.swt.xz"))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), &ended.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn a_waveform_never_replaces_its_trace() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("t.xdin"), "r 0\n").unwrap();
    for (file, why) in [("./t.xdin", "would be overwritten"), ("-", "name a file")] {
        let mut explain = setway(&format!("explain t.xdin --vcd {file}"));
        assert!(refusal(explain.current_dir(&folder)).contains(why), "{file}");
    }
    assert_eq!(std::fs::read(folder.path().join("t.xdin")).unwrap(), b"r 0\n");
}

#[test]
fn a_clean_accounts_for_its_cycles() {
    let mut explain = setway("explain - --format xdin --size 128 --ways 2 --brief");
    let text = output(explain.write_stdin("w 0 4\nc 0 4\nr 0 4\n"), 0);
    assert!(
        text.contains("67  age 0 1\n(clean 4 bytes at 0x0: 1 write-back, 66 cycles)"),
        "{text}"
    );
    assert!(text.ends_with("134  age 0 1\n"), "{text}");
}
