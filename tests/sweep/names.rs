//! A trace's name stays plain text wherever it is written.

use crate::{AWKWARD, Folder, quoted, rows};

#[test]
fn an_awkward_name_is_text_in_every_output() {
    let folder = Folder::new();
    folder.write_trace(AWKWARD, 1);
    let name = quoted(AWKWARD);
    for command in ["sweep", "curve", "compare"] {
        folder.text(&format!("{command} {name} --html page.html --svg figure.svg"));
        for (file, scripts) in [("page.html", 1), ("figure.svg", 0)] {
            let markup = folder.read(file);
            assert!(markup.contains("&lt;script&gt;document.title=1&lt;x&gt;"), "{command} {file}");
            assert_eq!(markup.matches("<script").count(), scripts, "{command} {file}");
            assert!(!markup.contains("<x>") && !markup.contains("\"it's\""), "{command} {file}");
        }
    }
    assert_eq!(rows(&folder.json(&format!("sweep {name}")))[0]["trace"], AWKWARD);

    let csv = folder.text(&format!("sweep {name} --csv"));
    let record = csv::Reader::from_reader(csv.as_bytes()).into_records().next().unwrap().unwrap();
    assert_eq!(record[0], format!("./{AWKWARD}"));
}

#[test]
fn control_characters_reach_neither_the_terminal_nor_xml() {
    let folder = Folder::new();
    folder.write_trace("a\u{1b}[2J.xdin", 1);
    for command in ["sweep", "curve"] {
        let text = folder.text(&format!("{command} a\u{1b}[2J.xdin --warmup 1 --svg figure.svg"));
        assert!(!text.contains('\u{1b}') && !folder.read("figure.svg").contains('\u{1b}'));
    }
}
