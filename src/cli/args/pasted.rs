//! Requests as they are pasted from an exercise: with its words before them, and a full stop after.

use anyhow::{bail, ensure};

/// What exercises put between requests, besides spaces and commas.
const SEPARATORS: [&str; 7] = ["->", "→", "⇒", "，", "、", "\\,", "\\ "];
const BRACKETS: [(char, char); 5] = [('<', '>'), ('⟨', '⟩'), ('〈', '〉'), ('$', '$'), ('“', '”')];

/// The names alone, and a note for each guess that took.
pub(super) fn tidy(text: &str) -> anyhow::Result<(String, Vec<String>)> {
    let lines: Vec<_> =
        text.split(['\n', '\r']).map(|it| it.split('#').next().unwrap_or(it)).collect();
    let (text, mut notes) = (lines.join("\n"), Vec::new());
    let mut names = text.trim();
    if let Some((label, rest)) = split_label(names) {
        notes.push(format!("Passed over {:?}, as words before the requests.", start_of(label)));
        names = rest.trim();
    }
    if let Some((before, prose)) = split_sentence(names) {
        notes.push(format!("Passed over {:?}, as words after the requests.", start_of(prose)));
        names = before;
    }
    ensure!(
        !names.contains('…') && !names.contains("..."),
        "the requests have dots that stand for more of them; write those out"
    );
    names = names.strip_suffix(['.', '。', '?']).unwrap_or(names).trim_end();
    let inside = |&(open, close)| names.strip_prefix::<char>(open)?.strip_suffix::<char>(close);
    names = BRACKETS.iter().find_map(inside).unwrap_or(names);
    let mut names = SEPARATORS.iter().fold(names.to_owned(), |names, it| names.replace(it, ", "));
    if let Some((most, last)) = names.rsplit_once(" and ")
        && most.contains(',')
        && words(last).count() == 1
    {
        names = format!("{}, {last}", most.trim_end_matches(','));
    }
    if let Some(word) = words(&names).find(|word| word.ends_with(['.', ':'])) {
        bail!("{:?} ends like a sentence or a label; leave only the requests", start_of(word));
    }
    let numbers = words(&names).filter(|word| is_number(word)).count();
    let is_prose = |word: &&str| word.len() > 2 && word.chars().all(char::is_alphabetic);
    let odd = words(&names).find(is_prose).filter(|_| 2 * numbers > words(&names).count());
    notes.extend(odd.map(|word| {
        format!("Warning: among the numbers, the word {:?} is taken as a request.", start_of(word))
    }));
    let is_marked = |word: &&str| {
        let inner = word
            .trim_start_matches(['+', '-'])
            .trim_matches(['[', ']', '(', ')', '{', '}', '"', '\'']);
        let is_punctuation = !inner.is_empty() && !inner.contains(char::is_alphanumeric);
        let marks = ['-', '–', '—', '/', '?', '!'];
        is_punctuation
            || inner.contains(marks) && inner.split(marks).all(|it| it.is_empty() || is_number(it))
    };
    let marked = words(&names).find(is_marked).filter(|_| words(&names).count() > 1);
    notes.extend(
        marked.map(|word| format!("Warning: {:?} is taken as one request.", start_of(word))),
    );
    Ok((names, notes))
}

/// Refuses one request that is more likely many run together, or a file's name. It may be `known`.
pub(super) fn question_lone_name(names: &str, known: &str) -> anyhow::Result<()> {
    let name = names.trim();
    let is_alone = words(name).eq([name]);
    if !is_alone || words(known).any(|it| it == name.trim_start_matches(['+', '-'])) {
        return Ok(());
    }
    let characters: Vec<_> = name.chars().map(String::from).collect();
    let parts: Vec<_> = name.split(['-', '–', '/', '.', '>', '_']).collect();
    let is_file = parts.len() > 1
        && (name.contains('/') || name.contains('.'))
        && parts.iter().any(|part| part.len() > 1 && !is_number(part));
    let has_repeats = characters.iter().any(|it| name.matches(it.as_str()).count() > 1);
    let is_one_case = name.chars().all(|it| it.is_ascii_lowercase())
        || name.chars().all(|it| it.is_ascii_uppercase());
    let apart = match () {
        () if is_file => {
            bail!("there is no file {name:?}; if that is the one request, write a comma after it")
        }
        () if parts.len() > 2 && !parts.contains(&"") => parts.join(" "),
        () if name.len() > 2 && (is_number(name) || is_one_case && has_repeats) => {
            characters.join(" ")
        }
        () => return Ok(()),
    };
    bail!(
        "{:?} would be one request; separate the requests, as in {:?}, or write a comma after it",
        start_of(name),
        start_of(&apart)
    )
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || c == ',' || c == ';').filter(|word| !word.is_empty())
}

fn is_number(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

fn start_of(text: &str) -> String {
    crate::text::shortened(&text.trim().replace('\n', " "), 60)
}

/// What stands before and after the text's one `:` or `=`, if several requests follow that.
fn split_label(text: &str) -> Option<(&str, &str)> {
    let (label, rest) = text.split_once([':', '='])?;
    let is_label = label.contains(char::is_alphabetic) && !rest.contains([':', '=']);
    let is_apart = rest.starts_with([' ', '\t', '\n', '[', '(', '{']) || words(rest).all(is_number);
    (is_label && is_apart && words(rest).count() > 1).then_some((label, rest))
}

/// The requests, and the sentence that follows their full stop.
fn split_sentence(text: &str) -> Option<(&str, &str)> {
    let stop = text.find(". ").into_iter().chain(text.find(".\n")).min()?;
    let (names, prose) = (&text[..stop], text[stop + 1..].trim_start());
    let are_short = words(names).all(|word| is_number(word) || word.len() <= 3);
    let is_prose = prose.starts_with(char::is_uppercase)
        && words(prose).take(3).any(|word| word.len() > 2 && word.chars().all(char::is_alphabetic));
    (are_short && is_prose && words(names).count() > 1).then_some((names, prose))
}
