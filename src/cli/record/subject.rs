//! What a row of results or a point of a trace is about.

use crate::io::table::Fields;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Subject {
    /// The file's name, which two models may share.
    pub instance: String,
    /// The user's name for the scenario.
    pub label: String,
    /// Empty if the file could not be read, and in what older releases wrote.
    pub fingerprint: String,
}

impl Subject {
    pub(super) fn read(fields: &Fields) -> Self {
        Self {
            instance: fields.text(&["instance"]).into(),
            label: fields.text(&["label"]).into(),
            fingerprint: fields.text(&["fingerprint"]).into(),
        }
    }

    /// Whether both have one name and label, whatever their models.
    pub fn is_namesake(&self, other: &Self) -> bool {
        self.instance == other.instance && self.label == other.label
    }
}
