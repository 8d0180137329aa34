use serde_json::json;

use super::Folder;

const ANOMALY: &str = "--requests '1 2 3 4 1 2 5 1 2 3 4 5'";

#[test]
fn one_policy_has_its_keys_at_the_top() {
    let run = Folder::new()
        .json("paging --frames 2 --policy belady --initial a,b --requests 'a b c b c a a b'");
    assert_eq!((&run["misses"], &run["evictions"]), (&json!(2), &json!(2)));
    let third = json!({"request": "c", "hit": false, "evicted": ["a"], "contents": ["c", "b"]});
    assert_eq!(run["steps"][2], third);
}

#[test]
fn several_policies_stand_side_by_side() {
    let all = Folder::new().json(&format!("paging --frames 3 --policy fifo,lifo {ANOMALY}"));
    assert_eq!((&all["runs"][0]["misses"], &all["opt_misses"]), (&json!(9), &json!(7)));
    assert_eq!(
        (&all["runs"][0]["bound"]["ratio"], &all["runs"][1]["bound"]),
        (&json!(3.0), &json!(null))
    );
}

#[test]
fn a_range_of_frames_flags_the_anomaly() {
    let range = Folder::new().json(&format!("paging --frames 3..4 --policy fifo {ANOMALY}"));
    assert_eq!(
        range["rows"][1],
        json!({"policy": "fifo", "frames": 4, "misses": 10, "anomaly": true})
    );
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let folder = Folder::new();
    let expected = folder.json("paging -k 2 --requests 'a é c a'");
    let wide: Vec<u8> =
        "\u{feff}a é\r\nc a\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for contents in ["a\né\nc\na".into(), "\u{feff}a,é\r\nc,a\r\n".into(), wide] {
        folder.write("pages.txt", contents);
        assert_eq!(folder.json("paging -k 2 pages.txt"), expected);
        assert_eq!(folder.json("paging -k 2 --requests pages.txt"), expected);
    }
}

#[test]
fn a_trace_is_paged_by_address() {
    let folder = Folder::new();
    for name in ["small.xdin", "small.txt"] {
        folder.write(name, "r 1000\nw 1fff 2\nc 5000\nr 1040\n");
    }
    let run = folder.json("paging -k 1 --trace small.txt --line 4K --initial 0x1000");
    let requests: Vec<_> =
        run["steps"].as_array().unwrap().iter().map(|step| &step["request"]).collect();
    assert_eq!(requests, ["0x1000", "0x1000", "0x2000", "0x1000"]);
    assert_eq!(run["misses"], 2);
    assert_eq!(folder.json("paging -k 1 small.xdin")["misses"], 4);
    folder.refuses("paging -k 1 small.txt", "--trace small.txt");
    folder.refuses("paging -k 1 small.xdin --initial 0x1001", "such as 0x1000");
}

#[test]
fn any_flag_for_reading_a_trace_says_that_the_file_is_one() {
    let folder = Folder::new();
    folder.write("two.csv", "time,place\n1,4096\n2,8192\n3,4100\n");
    assert_eq!(folder.json("paging -k 2 two.csv --address-column place --radix 10")["misses"], 2);
    folder.refuses("paging -k 2 --requests '10 20' --radix 16", "describe a trace");
}

#[test]
fn bad_problems_are_refused() {
    let folder = Folder::new();
    folder.write("bad.txt", "a b\nc|d\n");
    folder.refuses("paging -k 2 bad.txt", "bad.txt: request 3");
    folder.refuses("paging -k 2 absent.txt", "absent.txt");
    folder.refuses("paging -k 2", "--requests");
    folder.refuses("paging -k 0 --requests a", "at least 1 frame");
    folder.refuses("paging -k 4..2 --requests a", "write 2..4");
    folder.refuses("paging -k 2 --policy fifi --requests a", "did you mean fifo");
    folder.refuses("paging -k 1 --initial 'a b' --requests a", "2 initial pages do not fit");
    folder.refuses("paging -k 2 --opt-frames 3 --requests a", "1 to 2 frames");
}

#[test]
fn a_schedule_is_reduced_and_improved() {
    let folder = Folder::new();
    let problem = "schedule --frames 3 --requests 'a b c d b c a d b'";
    let review =
        folder.json(&format!("{problem} --load 'a b c d c d b - -' --evict '- - - c d b c - -'"));
    assert_eq!((&review["given"]["loads"], &review["is_reduced"]), (&json!(7), &json!(false)));
    assert_eq!((&review["reduced"]["loads"], &review["opt_loads"]), (&json!(6), &json!(5)));

    folder.write(
        "plan.txt",
        "# mine\r\nLoad: a b c d c\r\nevict: - - - c d\r\n\r\nload,d,b,-,-\r\nevict b c - -",
    );
    assert_eq!(folder.json(&format!("{problem} --schedule plan.txt")), review);
    folder.write("plan.txt", "load a b c d - - - - -\nevict - - - c - - - - -\n");
    folder.refuses(
        &format!("{problem} --schedule plan.txt"),
        "plan.txt: step 6: the request is for c",
    );
    folder.write("plan.txt", "load a\nevcit -\n");
    folder.refuses(&format!("{problem} --schedule plan.txt"), "line 2: found \"evcit\"");
}

#[test]
fn move_to_front_is_measured_against_the_optimum_where_there_is_one() {
    let folder = Folder::new();
    let run = folder.json("list --policy mtf --initial 'x1 x2 x3 x4 x5' --requests 'x5 x1 x2 x5'");
    assert_eq!((&run["cost"], &run["against"]["cost"]), (&json!(13), &json!(11)));
    assert_eq!(run["potential"]["static_ratio"], "9/5");

    let long = "list --initial 'a b c d e f g h i' --requests '-i h'";
    let run = folder.json(long);
    assert_eq!((&run["cost"], &run["against"]), (&json!(17), &json!(null)));
    folder.refuses(&format!("{long} --against opt"), "8 items at most");
}

#[test]
fn an_exercise_is_taken_as_it_is_pasted() {
    let folder = Folder::new();
    for (text, notes) in [
        ("7, 0, 1, 7.", 0),
        ("7 0 1 7?", 0),
        ("7, 0, 1, and 7", 0),
        ("7 -> 0 → 1 -> 7", 0),
        ("⟨7, 0, 1, 7⟩", 0),
        ("σ = (7, 0, 1, 7).", 1),
        ("Reference string:7,0,1,7", 1),
        ("Consider this reference\nstring: 7, 0,\n1, 7. How many faults occur with 3 frames?", 2),
    ] {
        folder.write("t", text);
        for command in ["paging -k 3", "list --initial '0, 1, 7.'"] {
            let result = folder.json(&format!("{command} t"));
            let requests = result["steps"].as_array().unwrap().iter().map(|it| &it["request"]);
            assert_eq!(Vec::from_iter(requests), ["7", "0", "1", "7"], "{text}");
            assert_eq!(result["notes"].as_array().unwrap().len(), notes, "{text}");
        }
    }
    assert!(folder.text("paging -k 3 --requests 'pages 7 0 1'").contains("the word \"pages\""));
    for typed in ["1 – 2 – 1", "1-2-3, 4-1-2", "1 2? 1"] {
        let text = folder.text(&format!("paging -k 3 --requests '{typed}'"));
        assert!(text.contains("is taken as one request"), "{typed}");
    }
    folder.refuses("paging -k 3 --requests '1, 2. 3, 4'", "\"2.\" ends like a sentence");
    folder.refuses("paging -k 3 --requests '1, 2, ..., 9'", "write those out");
}

#[test]
fn one_request_that_looks_like_many_is_questioned() {
    let folder = Folder::new();
    for command in ["paging -k 3", "list"] {
        for (typed, words) in [
            ("70120304", "as in \"7 0 1 2 0 3 0 4\""),
            ("1-2-3-1", "as in \"1 2 3 1\""),
            ("ABCAB", "as in \"A B C A B\""),
            ("requets.txt", "there is no file \"requets.txt\""),
        ] {
            folder.refuses(&format!("{command} --requests {typed}"), words);
        }
    }
    assert_eq!(folder.json("paging -k 3 --requests 70120304,")["misses"], 1);
    assert_eq!(folder.json("list --initial '100 200' --requests 200")["cost"], 2);
}

#[test]
fn clock_shows_its_bits_and_its_hand() {
    let (folder, command) = (Folder::new(), "paging -k 3 --policy clock --requests '2 3 2 1 5 2'");
    let steps = folder.json(command)["steps"].as_array().unwrap().clone();
    assert_eq!(Vec::from_iter(steps.iter().map(|it| &it["hand"])), [1, 2, 2, 0, 1, 2]);
    assert_eq!(steps[5]["referenced"], serde_json::json!([true, true, false]));
    let text = folder.text(command);
    assert!(
        text.lines().any(|line| line.starts_with("frame 3") && line.ends_with(">1:0")),
        "{text}"
    );
}
