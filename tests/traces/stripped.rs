//! `convert --strip`, and what each command makes of its output.

use serde_json::Value;

use super::Folder;

/// The start of a real trace as `whole.swt`, and as `s.swt` once it is stripped with `flags`.
fn stripped(flags: &str) -> Folder {
    let (folder, root) = (Folder::new(), env!("CARGO_MANIFEST_DIR"));
    folder.ok(&format!("convert '{root}/traces/sqlite.swt.xz' whole.swt --limit 5000"));
    folder.ok(&format!("convert whole.swt s.swt {flags}"));
    folder
}

fn assert_serves(folder: &Folder, commands: &[&str]) {
    for command in commands {
        let json = |name| {
            let text = folder.ok(&format!("{command} {name} --json"));
            serde_json::from_str::<Value>(&text.replace(name, "t")).unwrap()
        };
        assert_eq!(json("s.swt"), json("whole.swt"), "{command}");
    }
}

#[test]
fn it_gives_the_results_of_the_whole_trace() {
    let commands = [
        "run --size 4K --ways 2",
        "run --l1i 2K,2,64 --l1d 3K,3,64,plru --l2 8K,4,128,srrip",
        "run --l1d 1K,1,64 --l2 4K,4,64 --inclusion exclusive",
        "sweep --sizes 4K..16K --ways 1,2,4 --policies lru,fifo,opt",
    ];
    assert_serves(&stripped("--strip 64,16"), &commands);
    let commands = [
        "run --size 2K --index xor --classify --policy srrip --only instructions",
        "compare --size 2K",
        "curve --policies lru,opt",
    ];
    assert_serves(&stripped("--strip 64,1 --keep-first-repeat"), &commands);
}

#[test]
fn what_it_cannot_serve_is_refused_with_the_reason() {
    let folder = stripped("--strip 64,64");
    for (command, words) in [
        ("run --line 32", "lines of 32 bytes; convert the whole trace with --strip 32,128"),
        ("run --size 48K", "96 sets are no multiple of 64"),
        ("run --index xor", "a hashed index; convert the whole trace with --strip 64,1"),
        ("run --policy srrip", "with --strip 64,64 --keep-first-repeat"),
        ("run --policy ship", "has no PCs"),
        ("run --write-through", "need every write"),
        ("run --sub-block 16", "sub-blocks need"),
        ("run --prefetch miss", "a prefetcher sees"),
        ("run --l1 32K,8,64 --l2 1M,8,64 --inclusion inclusive", "an inclusive level"),
        ("run --skip 1", "--skip counts"),
        ("run --warmup 1", "--warmup counts"),
        ("run --limit 1", "--limit counts"),
        ("run --interval 100", "--interval counts"),
        ("run --ignore-size", "--ignore-size comes"),
        ("compare", "with --strip 64,1 --keep-first-repeat"),
        ("curve", "fully associative"),
        ("validate", "every record is needed"),
        ("explain", "every record is needed"),
        ("blame", "has no PCs"),
    ] {
        folder.refuses(&format!("{command} s.swt"), words);
    }
    folder.refuses("convert s.swt copy.swt", "s.swt: this trace was stripped with --strip 64,64");
    folder.refuses("convert whole.swt copy.din --strip 64,64", "din cannot hold a stripped trace");
    folder.refuses("convert whole.swt copy.swt --strip 4,64", "a power of two from 8");
    assert!(!folder.path("copy.swt").exists() && !folder.path("copy.din").exists());
}

/// The fixture has repeats of each kind, a write of a whole line, a long record and a clean.
#[test]
fn swt_version_3_is_fixed() {
    let (folder, bytes) = (Folder::new(), include_bytes!("data/version-3.swt"));
    let records = "r 0 8\nr 8 8\nw 10 8\nw 18 8\ni 7e 4\ni 82 2\nw c0 40\nr 8000000000000000 1\n\
                   c 0 0\nw c0 1\n";
    folder.write("s.swt", bytes);
    folder.write("t.xdin", records);
    folder.ok("convert t.xdin whole.swt");
    assert_serves(&folder, &["run --size 256 --ways 2"]);
    folder.ok("convert whole.swt again.swt --strip 64,2");
    assert_eq!(folder.read("again.swt"), bytes);
    let info = folder.json("info s.swt");
    assert_eq!([&info["records"], &info["stripped"]["records"]], [10, 8]);
    assert!(folder.ok("info s.swt").contains("64-byte lines and any multiple of 2 sets"));
}
