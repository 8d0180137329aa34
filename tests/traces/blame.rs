//! `blame`: the names that it gives, and the files that it writes.

use serde_json::{Value, json};

use super::Folder;

const CACHE: &str = "--l1d 8K,4,64";

/// A folder with `./matmul`, small enough to be quick, as `compiler` builds it.
fn matmul(tracer: &'static str, compiler: &str) -> Folder {
    let folder = Folder::tracing_with(tracer);
    folder.write("matmul.c", include_str!("../../examples/matmul.c").replace("N 256", "N 64"));
    folder.tool(&format!("{compiler} -O1 -g matmul.c -o matmul"));
    folder
}

fn names(result: &Value) -> Vec<&str> {
    result["rows"].as_array().unwrap().iter().map(|row| row["name"].as_str().unwrap()).collect()
}

/// The names that have the most misses.
fn worst(folder: &Folder, subject: &str) -> [String; 3] {
    ["function", "line", "data"]
        .map(|by| names(&folder.json(&format!("blame {CACHE} --by {by} {subject}")))[0].into())
}

const WORST: [&str; 3] = ["multiply", "matmul.c:16", "B"];

#[test]
#[ignore = "needs QEMU, and C compilers for this machine, AArch64 and RISC-V"]
fn the_inner_loop_and_its_array_are_named_on_each_architecture() {
    for compiler in ["cc", "aarch64-linux-gnu-gcc", "riscv64-linux-gnu-gcc"] {
        for linking in ["-pie", "-no-pie", "-static"] {
            let folder = matmul("qemu", &format!("{compiler} {linking}"));
            let output = folder.ok(&format!("blame {CACHE} -- ./matmul"));
            let verdict =
                output.lines().find(|line| line.contains("of the misses are at")).unwrap();
            assert!(
                verdict.contains("matmul.c:16, in multiply") && verdict.ends_with("on B."),
                "{output}"
            );
        }
    }
}

#[test]
#[ignore = "needs QEMU, Valgrind and a C compiler"]
fn a_recording_keeps_its_names_until_the_binary_changes() {
    for tracer in ["qemu", "valgrind"] {
        let folder = matmul(tracer, "cc");
        folder.ok("record -o t.swt --only data -- ./matmul");
        folder.ok("convert t.swt part.swt.zst --skip 100K");
        assert_eq!([worst(&folder, "t.swt"), worst(&folder, "part.swt.zst")], [WORST, WORST]);

        folder.tool("mv matmul old && cc -O2 -g matmul.c -o matmul");
        let result = folder.json(&format!("blame {CACHE} t.swt"));
        assert!(result["notes"].to_string().contains("matmul has changed since the recording"));
        assert_eq!(names(&result)[0], "[matmul]");
        assert_eq!(worst(&folder, "t.swt --program old"), WORST);
        folder.refuses("blame t.swt --program matmul", "is not the build of any binary");
    }
}

#[test]
#[ignore = "needs Valgrind and a C compiler"]
fn another_tools_trace_takes_names_from_the_program() {
    let folder = matmul("valgrind", "cc");
    folder.tool("valgrind --tool=lackey --trace-mem=yes --log-file=lackey.out ./matmul");
    assert_eq!(worst(&folder, "lackey.out --program matmul"), WORST);
    assert!(
        folder.ok("blame lackey.out --program matmul").contains("guessed to start at 0x108000")
    );
    assert!(!folder.ok("blame lackey.out --program matmul@0x108000").contains("guessed"));
    folder
        .refuses("blame lackey.out --program matmul@0x7000000000", "nothing in the trace lies in");
}

#[test]
#[ignore = "needs QEMU and a C++ compiler"]
fn libraries_the_stack_and_the_heap_have_names() {
    let folder = Folder::tracing_with("qemu");
    folder.write(
        "lib.cpp",
        "namespace ns { char table[1 << 20];
         void walk(volatile char *it, int lines) { while (lines--) it[64 * lines] = 1; } }",
    );
    folder.write(
        "main.cpp",
        "namespace ns { extern char table[1 << 20]; void walk(volatile char *, int); }
         int main() { char local[1 << 20]; ns::walk(ns::table, 16000); ns::walk(local, 12000);
         ns::walk(new char[3 << 20], 8000); for (int i = 0; i < 6; i++) ns::walk(new char[64000], 1000); }",
    );
    folder.tool("c++ -O1 -g -shared -fPIC lib.cpp -o libwalk.so && c++ -O1 -g main.cpp -L. -lwalk -Wl,-rpath,. -o main");
    let [function, line, data] = ["function", "line", "data"]
        .map(|by| folder.json(&format!("blame {CACHE} --by {by} -- ./main")));
    assert_eq!(
        (names(&function)[0], names(&line)[0]),
        ("ns::walk(char volatile*, int)", "lib.cpp:2")
    );
    assert!(function["rows"][0]["binary"].as_str().unwrap().ends_with("/libwalk.so"));
    let data = &names(&data)[..7];
    assert!(["ns::table", "[stack]", "[heap]"].iter().all(|name| data.contains(name)), "{data:?}");
    assert!(data.iter().any(|name| name.starts_with("[3.0 MiB at 0x")), "{data:?}");
}

#[test]
#[ignore = "needs QEMU, Valgrind and a C compiler"]
fn cg_annotate_reads_the_counts() {
    let (folder, caches) = (matmul("qemu", "cc"), "--l1i 8K,4,64 --l1d 8K,4,64 --l2 64K,8,64");
    let result = folder.json(&format!("blame {caches} --by line --cachegrind-out out -- ./matmul"));
    folder.tool("cg_annotate --show=Dr,D1mr,D1mw --show-percs=no --auto=yes out > annotated");
    let annotated = String::from_utf8(folder.read("annotated")).unwrap();
    let numbers = |ending: &str| {
        let words =
            annotated.lines().find(|line| line.contains(ending)).unwrap().split_whitespace();
        Vec::from_iter(words.take(3).map(|word| word.replace(',', "").parse::<u64>().unwrap()))
    };
    let (totals, inner) = (numbers("PROGRAM TOTALS"), numbers("C[i][j] += "));
    assert_eq!(result["misses"], totals[1] + totals[2]);
    assert_eq!(result["rows"][0]["misses"], inner[1] + inner[2]);
    assert!(inner[0] >= 2 * 64 * 64 * 64);
}

#[test]
fn any_trace_can_be_blamed_by_pc() {
    let folder = Folder::new();
    folder.write("t.xdin", "i 10 1\nr 0 1\ni 11 1\nr 80 1\nw 80 1\n".repeat(3));
    folder.write("t.pin", "0x10: R 0x0\n0x11: R 0x80\n0x11: W 0x80\n".repeat(3) + "#eof\n");
    folder.ok("convert t.xdin t.swt --only data");
    for name in ["t.xdin", "t.pin", "t.swt"] {
        let result = folder.json(&format!("blame {name} --l1d 128,1,64 --classify --against opt"));
        let row = |row: &Value| {
            json!([
                row["name"],
                row["accesses"],
                row["misses"],
                row["conflict"],
                row["extra_misses"]
            ])
        };
        let rows = Value::from_iter(result["rows"].as_array().unwrap().iter().map(row));
        assert_eq!(rows, json!([["0x11", 6, 3, 2, 0], ["0x10", 3, 3, 2, 0]]), "{name}");
        assert_eq!(
            result["conflicts"][0],
            json!({"evictor": "0x10", "victim": "0x11", "misses": 2, "sets": [0]})
        );
    }
    folder.refuses("blame t.xdin --by line", "add --program");
    folder.refuses("blame t.xdin --level l2", "there is no level \"l2\"");
    folder.refuses("blame t.xdin --program t.pin", "no whole ELF file");
    folder.refuses("blame t.xdin --html t.xdin", "t.xdin");
}

/// The fixture has a mapping, a PC of each length, a PC that holds over, and a fetch.
#[test]
fn swt_version_2_is_fixed() {
    let (folder, bytes) = (Folder::new(), include_bytes!("data/version-2.swt"));
    folder.write("t", bytes);
    assert_eq!(folder.records("t"), "r 7000 8, w 7040 4, r 9000 1, i 401000 3, r 7080 8");
    let blame = |by| folder.json(&format!("blame t {CACHE} --by {by}"));
    assert_eq!(names(&blame("pc")), ["0x400500", "0x401000", "0x8000000000000000"]);
    assert_eq!(names(&blame("data")), ["[stack]", "[unknown]"]);
    folder.ok("convert t again.swt");
    assert_eq!(folder.read("again.swt"), bytes);
    folder.ok("convert t bare.swt --bare");
    assert_eq!((folder.read("bare.swt")[7], folder.records("bare.swt")), (1, folder.records("t")));
}
