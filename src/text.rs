//! Numbers and names as people type and read them.

/// Reads a size such as `32768`, `32K`, `32KiB` or `1.5M`. The units are powers of 1024.
pub(crate) fn parse_size(text: &str) -> Result<u64, String> {
    let lower = text.trim().to_lowercase();
    let unit = lower.strip_suffix("ib").or(lower.strip_suffix('b')).unwrap_or(&lower);
    parse_scaled(unit, 1024).ok_or_else(|| {
        format!("{text:?} is not a whole number of bytes, such as 32768, 32K or 1.5M")
    })
}

/// Reads a count such as `20000000`, `20_000_000` or `20M`. The units are powers of 1000.
pub(crate) fn parse_count(text: &str) -> Result<u64, String> {
    parse_scaled(&text.trim().to_lowercase(), 1000)
        .ok_or_else(|| format!("{text:?} is not a whole number, such as 5000 or 20M"))
}

fn parse_scaled(text: &str, base: u128) -> Option<u64> {
    let split = text.find(char::is_alphabetic).unwrap_or(text.len());
    let power = ["", "k", "m", "g", "t"].iter().position(|&unit| unit == &text[split..])?;
    let number = text[..split].trim_end().replace('_', "");
    let (whole, fraction) = number.split_once('.').unwrap_or((&number, ""));
    let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
    let scaled = digits.checked_mul(base.pow(power as u32))?;
    let divisor = 10u128.checked_pow(fraction.len() as u32)?;
    (scaled % divisor == 0).then(|| u64::try_from(scaled / divisor).ok())?
}

/// Writes a size in the largest unit that holds it exactly, so that it reads back the same.
pub(crate) fn size(bytes: u64) -> String {
    [("T", 40), ("G", 30), ("M", 20), ("K", 10)]
        .into_iter()
        .find(|&(_, shift)| bytes > 0 && bytes.trailing_zeros() >= shift)
        .map_or(bytes.to_string(), |(unit, shift)| format!("{}{unit}", bytes >> shift))
}

/// Writes an amount of bytes rounded for reading, such as `1.2 MiB`.
pub(crate) fn bytes(amount: u64) -> String {
    let power = (amount.max(1).ilog2() / 10) as usize;
    let unit = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"][power];
    let decimals = usize::from(power > 0);
    format!("{:.decimals$} {unit}", amount as f64 / (1u64 << (10 * power)) as f64)
}

/// Writes a count with a comma between thousands.
pub(crate) fn count(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", count(number / 1000), number % 1000),
    }
}

/// Writes a count and its noun, such as `1 way` or `8 ways`.
pub(crate) fn plural(number: u64, noun: &str) -> String {
    let ending = match (number, noun.ends_with('s')) {
        (1, _) => "",
        (_, true) => "es",
        (_, false) => "s",
    };
    format!("{} {noun}{ending}", count(number))
}

/// Such as `a, b and c`, where `last` is `and`.
pub(crate) fn listed(words: &[String], last: &str) -> String {
    match words {
        [rest @ .., final_word] if !rest.is_empty() => {
            format!("{} {last} {final_word}", rest.join(", "))
        }
        _ => words.concat(),
    }
}

/// The name of the thing at `index`: A to Z, then AA and on.
pub(crate) fn letters(index: usize) -> String {
    let last = char::from(b'A' + (index % 26) as u8);
    (index / 26).checked_sub(1).map_or(last.into(), |rest| format!("{}{last}", letters(rest)))
}

/// Writes `part` as a percentage of `whole`, or `-` if there is no whole.
pub(crate) fn percent(part: u64, whole: u64) -> String {
    if whole == 0 { "-".into() } else { format!("{:.2}%", 100.0 * part as f64 / whole as f64) }
}

/// `text` without the characters that a terminal would obey or that XML forbids.
pub(crate) fn printable(text: &str) -> String {
    let hidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(hidden, "\u{fffd}")
}

/// `text`, [`printable`] and cut in the middle to `most` characters.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    let characters: Vec<char> = printable(text).chars().collect();
    if characters.len() <= most {
        return characters.into_iter().collect();
    }
    let (start, end) = (&characters[..most / 4], &characters[characters.len() - most * 3 / 4..]);
    start.iter().chain(&['…']).chain(end).collect()
}

/// The choice that `typed` is most likely a slip for, if any is close.
pub(crate) fn nearest<'a>(
    typed: &str,
    choices: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let scored = choices.into_iter().map(|choice| (strsim::osa_distance(&typed, choice), choice));
    let (distance, choice) = scored.min_by_key(|&(distance, _)| distance)?;
    (distance <= typed.len().div_ceil(3)).then_some(choice)
}

/// The one of `all` that has `typed` among its `names`, in any letter case and with `-` or `_`.
/// Failing that, a suggestion if a name is close, and the list of each one's first name.
pub(crate) fn choose<T: Copy>(
    typed: &str,
    all: &[T],
    names: impl Fn(&T) -> &[&'static str],
) -> Result<T, (String, String)> {
    let name = typed.trim().to_lowercase().replace('_', "-");
    all.iter().copied().find(|it| names(it).contains(&name.as_str())).ok_or_else(|| {
        let nearest = nearest(&name, all.iter().flat_map(&names).copied());
        let choices: Vec<_> = all.iter().map(|it| names(it)[0]).collect();
        (
            nearest.map_or(String::new(), |it| format!("did you mean {it}? If not, ")),
            choices.join(", "),
        )
    })
}

/// Displays and serialises a type as its `name()`.
macro_rules! shown_by_name {
    ($type:ty) => {
        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.name())
            }
        }
    };
}
pub(crate) use shown_by_name;

/// Deserialises a type as it is parsed.
macro_rules! read_by_name {
    ($type:ty) => {
        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                String::deserialize(from)?.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use read_by_name;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_read_as_people_type_them() {
        for text in ["32768", "32K", "32k", "32KiB", "32KB", "32 kb", "32768B", "32_768"] {
            assert_eq!(parse_size(text), Ok(32768), "{text}");
        }
        assert_eq!(parse_size("1.5M"), Ok(1_572_864));
        for text in ["", "K", "1.5", "-1", "32Q", "0.1K", "99999999999T", "1.2.3K"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn names_run_on_past_the_alphabet() {
        assert_eq!([0, 25, 26, 701, 702].map(letters), ["A", "Z", "AA", "ZZ", "AAA"]);
    }

    #[test]
    fn counts_are_decimal() {
        assert_eq!(parse_count("20M"), Ok(20_000_000));
        assert_eq!(parse_count("1.5k"), Ok(1500));
    }

    #[test]
    fn sizes_are_written_exactly() {
        assert_eq!([0, 384, 32768, 1_572_864].map(size), ["0", "384", "32K", "1536K"]);
        assert_eq!([0, 1023, 1_572_864].map(bytes), ["0 B", "1023 B", "1.5 MiB"]);
    }
}
