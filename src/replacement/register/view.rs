//! A register as a person or a waveform sees it: named fields of stated widths.

use serde::Serialize;

/// One set's replacement state, field by field.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub struct Register {
    fields: Vec<Field>,
}

/// An array of equally wide values: one a way, one a tree node, or a single pointer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Field {
    /// What the values are, such as `age` or `hand`.
    pub name: &'static str,
    /// The bits in each value.
    pub width: u32,
    /// The values, lowest index first.
    pub values: Vec<u32>,
}

impl Register {
    /// Adds a field above the present ones.
    pub fn field(
        mut self,
        name: &'static str,
        width: u32,
        values: impl IntoIterator<Item = u32>,
    ) -> Self {
        self.fields.push(Field { name, width, values: values.into_iter().collect() });
        self
    }

    /// Adds the fields of another above the present ones.
    pub(crate) fn joined(mut self, above: Self) -> Self {
        self.fields.extend(above.fields);
        self
    }

    /// The fields, least significant first.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// Such as `referenced 0110, hand 2`.
    pub(crate) fn one_line(&self) -> String {
        let field = |field: &Field| {
            let values: Vec<_> = field.values.iter().map(u32::to_string).collect();
            // Flags run together as a word of bits, but two ages of 1 and 0 are not a ten.
            let are_flags = field.width == 1 && field.name != "age";
            format!("{} {}", field.name, values.join(if are_flags { "" } else { " " }))
        };
        let fields = self.fields.iter().filter(|field| !field.values.is_empty());
        fields.map(field).collect::<Vec<_>>().join(", ")
    }

    /// The number of bits in all.
    pub fn width(&self) -> u64 {
        self.fields.iter().map(|field| u64::from(field.width) * field.values.len() as u64).sum()
    }
}
