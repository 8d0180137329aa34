//! A trace that cannot be read is refused with its place and cause, and gives no counts.

use super::Folder;

#[test]
fn faults_are_named_and_placed() {
    let folder = Folder::new();
    let cases: &[(&str, &[u8], &str)] = &[
        ("t", b"r 10\n\nr 1g\nr 20", "t, line 3: found \"1g\", expected a hex address"),
        ("t", b"r 10\nr 10000000000000000", "line 2: found \"10000000000000000\""),
        ("t", b"r 10\nr 20 r 30", "line 2: found \"r\", expected a hex size"),
        ("t", b"r 10\nw", "line 2: found nothing"),
        ("t", b"r 10 100000\nr 10 100001", "line 2: found a record of 1048577 bytes"),
        ("t", b"r 10 100001", "line 1: found a record of 1048577 bytes"),
        ("t", b"# title\rr 10\rr 20\n", "line 1: found a CR inside the line"),
        ("t", b"R,0x10\nkind,address\nR,0x30", "line 1: found a record above the header of line 2"),
        ("t", b"address,is_write\n1,2", "line 2: found \"2\", expected 0, 1, true or false"),
        ("t.u32.gz", b"<h1>404 Not Found</h1>\r\n", "found the text \"<h1>404"),
        ("t", b"0 10\n6 10", "line 2: found \"6\", expected a din kind"),
        ("t", b" L 10,4\n L 20", "line 2: found \"20\", expected ADDRESS,SIZE"),
        ("t", b"0x1: R 0x10\n", "expected the line \"#eof\""),
        ("t", b"1\n2\n-3", "line 3: found \"-3\""),
        ("t", b"\n\x1b[31mhello", "line 2: found \"\\u{1b}[31mhello\", expected a record such as"),
        ("t", b"title\naddr,op\n1,r\n2,x", "line 4: found \"x\", expected a kind"),
        ("t", b"op,addr\nr,1\nr,1,024", "line 3: found \"024\", expected no more cells"),
        ("t", b"addr,op\n1,r\n#N/A,w", "line 3: found \"#N/A\""),
        ("t", b"vaddr,paddr\n1,2", "say --address-column 1 or --address-column 2"),
        ("t", b"where,what\n1,r", "--address-column"),
        ("t", b"r 10\n0 10", "say --format din or --format xdin"),
        ("t", b"BZh91AY&SY", "the bzip2 data is truncated"),
        ("t.u64", &[0; 19], "t.u64, byte 16: found only 3 bytes"),
        ("t.dinb", &[0, 0, 0, 0, 4, 0, 9, 0], "byte 0: found the kind 9"),
        ("t.champsim", &[7; 64], "byte 0: found the branch flags 7 and 7"),
        ("t", b"\x87SWT\r\n\x1a\x04", "found swt version 4"),
        ("t", b"\x7fELF\x02\x01\x01\0\0", "this is a program"),
        ("t", b"\x87SWT\r\n\x1a\x01\0\0\0\0\0\0\0\0", "byte 16: found the end of the file"),
        ("t", b"\x87SWT\r\n\x1a\x01\xff\x05\0\0\0\0\0\0", "found an end mark for 5 words"),
        ("t", b"\x1f\x8b\x08\0\0\0", "the gzip data is truncated"),
    ];
    for (name, bytes, words) in cases {
        folder.write(name, bytes);
        folder.refuses(&format!("run {name}"), words);
    }
}

#[test]
fn slips_in_flags_are_answered() {
    let folder = Folder::new();
    folder.write("t", "r 10\n");
    folder.write("t.csv", "offset,op\n1,r\n");
    folder.refuses("run t --format lacky", "did you mean lackey?");
    folder.refuses("run t --radix 10 --format lackey", "this is lackey");
    folder.refuses("run t.csv --address-column ofset", "did you mean \"offset\"?");
    folder.write("t.lz4", b"\x04\x22\x4d\x18abcd");
    folder.refuses("run t.lz4 --format u64", "this is an lz4 file");
    folder.refuses("run missing", "missing: No such file");
    folder.refuses("run .", "this is a folder");
}

#[test]
fn no_record_is_lost_in_what_a_format_ignores() {
    let folder = Folder::new();
    folder.write("t", ["0 10\n".repeat(50), "0 20 \r1 30\n".into(), "0 10\n".repeat(50)].concat());
    folder.refuses("run t --skip-bad-lines", "line 51: found a CR inside the line");
}

#[test]
fn a_first_row_is_not_guessed_to_be_a_header_or_a_record() {
    let folder = Folder::new();
    for (text, words) in [
        ("R,0x1g\nW,0x20", "line 1: found \"0x1g\""),
        ("R,\nW,0x20", "line 1: found nothing"),
        ("a,b\n1,16", "line 1: \"b\" may be a heading or a hex address"),
    ] {
        folder.write("t", text);
        folder.refuses("run t --address-column 2", words);
    }
}

#[test]
fn an_output_is_what_its_name_says() {
    let folder = Folder::new();
    folder.refuses("gen loop -o t.swt.zip", "only .gz, .xz, .zst and .bz2");
    folder.refuses("gen loop -o t.u32 --to u64", "it would be read back as u32");
    assert!(folder.is_empty());
}

#[test]
fn a_line_may_be_64_kib_and_no_more() {
    let folder = Folder::new();
    let with_line = |length: usize| format!("r 0\n#{}\r\nr 40\n", "x".repeat(length - 1));
    folder.write("t", with_line(65536));
    assert_eq!(folder.records("t"), "r 0 1, r 40 1");
    for length in [65537, 1 << 20] {
        folder.write("t", with_line(length));
        folder.refuses("run t --skip-bad-lines", "line 2: found a line of more than 64 KiB");
    }
}

#[test]
fn bad_lines_are_skipped_and_counted_on_request() {
    let folder = Folder::new();
    folder.write("t", "hello\n L 10,4\n S 20,8\n".repeat(20_000));
    folder.refuses("run t", "line 1: found \"hello\"");
    folder.refuses("run t --skip-bad-lines --format din", "most lines are bad");
    let trace = &folder.json("run t --skip-bad-lines")["trace"];
    assert_eq!([&trace["records"], &trace["skipped_lines"]], [40_000, 20_000]);
}
