//! The flags that shape the results of `sweep`, `merge` and `curve`.

use super::PictureArgs;

#[derive(clap::Args)]
#[command(next_help_heading = "Results")]
pub(in crate::cli) struct ResultArgs {
    /// Name the smallest cache whose miss ratio (its own, local one) is at most this, such as 0.02 or 2%
    #[arg(long, value_name = "RATIO", value_parser = parse_ratio)]
    pub(in crate::cli) target_miss_ratio: Option<f64>,

    /// Print the results as JSON
    #[arg(long)]
    pub(in crate::cli) json: bool,

    /// Print the rows as CSV
    #[arg(long, conflicts_with = "json")]
    pub(in crate::cli) csv: bool,

    #[command(flatten)]
    pub(in crate::cli) pictures: PictureArgs,
}

/// Reads a ratio such as `0.02` or `2%`.
fn parse_ratio(text: &str) -> Result<f64, String> {
    // As an exponent, the percent sign gives the very number that the decimal does.
    let number = text.trim().strip_suffix('%').map(|percent| format!("{}e-2", percent.trim()));
    let ratio = number.as_deref().unwrap_or(text.trim()).parse().ok();
    ratio.filter(|ratio| (0.0..=1.0).contains(ratio)).ok_or_else(|| {
        "expected a ratio from 0 to 1, such as 0.02, or a percentage, such as 2%".into()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentage_is_its_decimal() {
        assert_eq!(parse_ratio("0.7 %"), Ok(0.007));
        for text in ["2", "-1%", "nan", "%", ""] {
            assert!(parse_ratio(text).is_err(), "{text}");
        }
    }
}
