//! A table as JSON: an array with an object for each line. It becomes CSV, which the usual readers
//! then take.

use std::fmt;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::sheet::{guarded, write_row};

/// An object, with its keys in their order.
struct Line<'t>(Vec<(String, &'t RawValue)>);

impl<'t> Deserialize<'t> for Line<'t> {
    fn deserialize<D: Deserializer<'t>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Line(Vec::new()))
    }
}

impl<'t> Visitor<'t> for Line<'t> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'t>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}

/// `None` unless `text` is such a table, whose objects all have the same keys in the same order.
pub(super) fn as_csv(text: &str) -> Option<String> {
    let lines: Vec<Line> = serde_json::from_str(text).ok()?;
    let (headers, mut csv) = (lines.first()?.0.iter().map(|(key, _)| key), Vec::new());
    write_row(&mut csv, headers.clone()).ok()?;
    let cell = |(_, value): &(String, &RawValue)| match serde_json::from_str::<Option<String>>(
        value.get(),
    ) {
        Ok(text) => guarded(&text.unwrap_or_default()).into_owned(),
        Err(_) => value.get().to_owned(),
    };
    for Line(entries) in &lines {
        entries
            .iter()
            .map(|(key, _)| key)
            .eq(headers.clone())
            .then_some(())?;
        write_row(&mut csv, entries.iter().map(cell)).ok()?;
    }
    String::from_utf8(csv).ok()
}
