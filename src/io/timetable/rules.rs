//! Reads a rules file.

use std::io::Read;

use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::quote::{line_at, quoted};
use crate::io::text;
use crate::timetable::Rules;

impl Rules {
    /// Reads the work rules and the pay from TOML. An unknown key is an error.
    pub fn read(source: impl Read) -> Result<Self> {
        let text = text::read(source, &ReadOptions::default(), &mut Vec::new())?;
        toml::from_str(&text).map_err(|error: toml::de::Error| {
            let line = line_at(&text, error.span().map_or(0, |span| span.start));
            let own = text.lines().nth(line - 1).unwrap_or_default().trim();
            Error::parse(
                line,
                format!(
                    "in {}: {}",
                    quoted(own),
                    error.message().replace("field", "key")
                ),
            )
        })
    }
}
