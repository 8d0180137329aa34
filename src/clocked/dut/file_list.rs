//! The simulators' file lists (`-f`): sources and flags, with comments and environment variables.

use std::path::{Path, PathBuf};

use super::Module;
use crate::Error;
use crate::trace::decode_text;

/// Lists that name each other any deeper than this go round in a circle.
const MOST_DEPTH: usize = 32;

/// The starts of flags that change nothing here: the language, file endings, lint and time units.
const NEEDLESS: [&str; 7] = ["-sv", "--sv", "-W", "-g20", "+libext+", "+v2k", "-timescale="];

impl Module {
    /// Adds the sources and flags of the file list at `path`. Returns a note for each guess.
    pub(crate) fn read_file_list(&mut self, path: &Path) -> Result<Vec<String>, Error> {
        let mut notes = Vec::new();
        let list = List { path, is_own_base: false, depth: 0 };
        list.read(self, &mut notes).map_err(Error::Config)?;
        notes.dedup();
        Ok(notes)
    }

    /// Takes `+incdir+A+B`, `+define+A=1+B` or a plusarg. `place` says where a folder's name leads.
    pub(crate) fn take_plus(&mut self, word: &str, place: impl FnMut(&str) -> PathBuf) {
        let parts = |start| Some(word.strip_prefix(start)?.split('+').filter(|it| !it.is_empty()));
        match (parts("+incdir+"), parts("+define+")) {
            (Some(folders), _) => self.include_dirs.extend(folders.map(place)),
            (_, Some(defines)) => self.defines.extend(defines.map(String::from)),
            _ => self.plusargs.push(word.into()),
        }
    }
}

struct List<'a> {
    path: &'a Path,
    /// Whether its paths start from its own folder, as with `-F`, and not from the working one.
    is_own_base: bool,
    depth: usize,
}

impl List<'_> {
    fn read(&self, module: &mut Module, notes: &mut Vec<String>) -> Result<(), String> {
        let name = self.path.display();
        let text = std::fs::read(self.path).map_err(|why| format!("cannot read {name}: {why}"))?;
        let text = decode_text(&text).map_err(|why| format!("{name}: {why}"))?;
        let words = words(&text, |name| std::env::var(name).ok());
        let mut words = words.map_err(|why| format!("{name}: {why}"))?.into_iter();
        while let Some((line, word)) = words.next() {
            let taken = self.take(&word, || words.next().map(|it| it.1), module, notes);
            // A fault in a list that is deep in a circle would else be told once for each turn.
            taken.map_err(|why| match why.contains(": line ") {
                true => why,
                false => format!("{name}: line {line}: {why}"),
            })?;
        }
        Ok(())
    }

    fn take(
        &self,
        word: &str,
        next: impl FnOnce() -> Option<String>,
        module: &mut Module,
        notes: &mut Vec<String>,
    ) -> Result<(), String> {
        if NEEDLESS.iter().any(|start| word.starts_with(start)) || word.ends_with(".vlt") {
            return Ok(());
        }
        if word.starts_with('+') {
            module.take_plus(word, |folder| self.place(folder, notes));
            return Ok(());
        }
        if !word.starts_with('-') {
            let file = self.place(word, notes);
            file.metadata().map_err(|why| format!("cannot read {}: {why}", file.display()))?;
            module.files.push(file);
            return Ok(());
        }
        // Only these three may have their value in the same word.
        let joined = ["-I", "-D", "-G"].into_iter().find(|&it| word != it && word.starts_with(it));
        let flag = joined.unwrap_or(word);
        let value = || match joined {
            Some(flag) => Ok(word[flag.len()..].to_owned()),
            None => next().ok_or_else(|| format!("{word} has nothing after it")),
        };
        match flag {
            "-I" => module.include_dirs.push(self.place(&value()?, notes)),
            "-y" => module.library_dirs.push(self.place(&value()?, notes)),
            "-v" => module.files.push(self.place(&value()?, notes)),
            "-D" => module.defines.push(value()?),
            "-G" => module.parameters.push(value()?),
            "--top" | "--top-module" | "-top" | "-s" => module.top = value()?,
            "-f" | "-F" if self.depth == MOST_DEPTH => return Err("the list names itself".into()),
            "-f" | "-F" => {
                let path = &self.place(&value()?, notes);
                List { path, is_own_base: flag == "-F", depth: self.depth + 1 }
                    .read(module, notes)?;
            }
            _ => {
                let known = "a file, -I, -y, -v, -D, -G, -f, -F, --top or a word with a +";
                return Err(format!("found {word}, and expected {known}"));
            }
        }
        Ok(())
    }

    /// Where `name` leads. Lists that are written for `-F` are often given with `-f`.
    fn place(&self, name: &str, notes: &mut Vec<String>) -> PathBuf {
        let beside = self.path.with_file_name("").join(name);
        if self.is_own_base {
            return beside;
        }
        if Path::new(name).exists() || !beside.exists() {
            return name.into();
        }
        let list = self.path.display();
        notes.push(format!("Paths in {list} that lead nowhere from here start from its folder."));
        beside
    }
}

/// Each word of `text` with the number of its line. `variable` gives the value of a `$NAME`.
fn words(
    text: &str,
    variable: impl Fn(&str) -> Option<String>,
) -> Result<Vec<(usize, String)>, String> {
    let (mut words, mut rest, mut line) = (Vec::new(), text, 1);
    while let Some(first) = rest.chars().next() {
        let fault = |why: &str| format!("line {line}: {why}");
        let length = if first.is_whitespace() {
            first.len_utf8()
        } else if first == '#' || rest.starts_with("//") {
            rest.find('\n').unwrap_or(rest.len())
        } else if rest.starts_with("/*") {
            rest.find("*/").ok_or_else(|| fault("this comment has no end"))? + 2
        } else {
            let (word, length) = word(rest, &variable).map_err(|why| fault(&why))?;
            words.push((line, word));
            length
        };
        line += rest[..length].matches('\n').count();
        rest = &rest[length..];
    }
    Ok(words)
}

/// The word that `text` starts with, and the bytes that it takes there. Double quotes keep spaces
/// in it. After an `=` they stay, since there they are a string's.
fn word(text: &str, variable: impl Fn(&str) -> Option<String>) -> Result<(String, usize), String> {
    let (mut word, mut rest, mut is_quoted) = (String::new(), text, false);
    while let Some(next) = rest.chars().next() {
        if next == '\n' || next.is_whitespace() && !is_quoted {
            break;
        }
        rest = &rest[next.len_utf8()..];
        match next {
            '"' => {
                is_quoted = !is_quoted;
                word.extend(word.contains('=').then_some(next));
            }
            '\\' if rest.starts_with('"') => {}
            '$' => {
                let inner = rest.trim_start_matches(['{', '(']);
                let after = inner.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
                let name = &inner[..inner.len() - after.len()];
                word += &variable(name).ok_or_else(|| format!("${name} is not set"))?;
                let closed = after.strip_prefix(['}', ')']).filter(|_| inner != rest);
                rest = closed.unwrap_or(after);
            }
            _ => word.push(next),
        }
    }
    if is_quoted {
        Err("this quote has no end".into())
    } else {
        Ok((word, text.len() - rest.len()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_have_no_comments_and_their_variables_values() {
        let text =
            "a.sv // one\n/* two\n */ $R/b ${R}c $(R)d # three\n\"e f\" -GS=\"g h\" -GT=\\\"i\\\"";
        let found = words(text, |name| (name == "R").then(|| "r".into())).unwrap();
        let found = Vec::from_iter(found.iter().map(|(line, word)| format!("{line}:{word}")));
        let expected = ["1:a.sv", "3:r/b", "3:rc", "3:rd", "4:e f", "4:-GS=\"g h\"", "4:-GT=\"i\""];
        assert_eq!(found, expected);
        for (text, why) in
            [("\n$X", "2: $X is not set"), ("\"a\n\"", "1: this quote"), ("/*", "end")]
        {
            assert!(words(text, |_| None).unwrap_err().contains(why), "{text}");
        }
    }

    #[test]
    fn a_list_gives_sources_and_flags_and_names_the_line_of_a_fault() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        let read = |text: &str| {
            std::fs::write(path("top.f"), text).unwrap();
            let mut module = Module::new([""; 0], "");
            module.read_file_list(&path("top.f")).map(|notes| (module, notes))
        };
        std::fs::create_dir(path("sub")).unwrap();
        std::fs::write(path("sub/a.sv"), "").unwrap();
        std::fs::write(path("sub/more.f"), "a.sv +incdir+i+j -y lib").unwrap();

        let text = "\u{feff}-sv +define+A=1+B -DC\r\n-G N=2 +quiet -F sub/more.f --top t\r\n";
        let (module, notes) = read(text).unwrap();
        assert_eq!(
            (module.files, module.library_dirs),
            (vec![path("sub/a.sv")], vec![path("sub/lib")])
        );
        assert_eq!(module.include_dirs, [path("sub/i"), path("sub/j")]);
        let words = [module.defines, module.parameters, module.plusargs, vec![module.top]];
        assert_eq!(words.concat(), ["A=1", "B", "C", "N=2", "+quiet", "t"]);
        assert!(matches!(&notes[..], [note] if note.contains("start from its folder")));

        for (text, why) in [
            ("\n-full64", "top.f: line 2: found -full64"),
            ("\n\nb.sv", "top.f: line 3: cannot read b.sv"),
            ("-y", "line 1: -y has nothing after it"),
            ("-F top.f", "the list names itself"),
        ] {
            assert!(read(text).unwrap_err().to_string().contains(why), "{text}");
        }
    }
}
