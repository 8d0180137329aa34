//! The rows of any report's JSON as CSV.

use serde_json::Value;

/// Objects with the same keys as CSV, with the keys as its header.
pub(super) fn csv(rows: impl Iterator<Item = Value>) -> String {
    let field = |value: &Value| match value {
        Value::Null => String::new(),
        // A spreadsheet would run this as a formula. With `./` it names the same file as text.
        Value::String(text)
            if text != "-" && text.trim_start().starts_with(['=', '+', '-', '@']) =>
        {
            format!("./{text}")
        }
        Value::String(text) => text.clone(),
        number => number.to_string(),
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    let write = || {
        for (place, row) in rows.enumerate() {
            let Value::Object(row) = row else { continue };
            if place == 0 {
                writer.write_record(row.keys())?;
            }
            writer.write_record(row.values().map(field))?;
        }
        csv::Result::Ok(writer.flush()?)
    };
    write().expect("the rows have the same keys, and memory takes any write");
    String::from_utf8_lossy(writer.get_ref()).into()
}
