//! Finds the columns of a timetable's tables.

use std::io::Read;

use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::quote::{listed, quoted};
use crate::io::sheet::{Sheet, has_any, is_unnamed, simplified};
use crate::io::text;

/// A name may have one wrong letter in so many, and still be recognised.
const LETTERS_FOR_A_SLIP: usize = 3;

/// What a table is called in messages, and the headers that each of its columns may have. The first
/// of those is the usual one.
pub(super) struct Layout<const N: usize> {
    pub name: &'static str,
    pub columns: [&'static [&'static str]; N],
    /// The first so many must be there.
    pub required: usize,
}

/// The place of each column, and the headers that are not used.
type Columns<const N: usize> = ([Option<usize>; N], Vec<String>);

impl<const N: usize> Layout<N> {
    fn find<'t>(&self, text: &'t str) -> Option<Sheet<'t>> {
        Sheet::find(text, |headers| {
            self.columns[..self.required]
                .iter()
                .all(|names| has_any(headers, names))
        })
    }

    pub fn text(
        &self,
        source: impl Read,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<String> {
        text::read_preferring(source, options, &|text| self.find(text).is_some(), notes)
    }

    /// Refuses a header that is nearly one of its own, since passing over that would change the answer.
    pub fn sheet<'t>(
        &self,
        text: &'t str,
        notes: &mut Vec<String>,
    ) -> Result<(Sheet<'t>, Columns<N>)> {
        let usual = self.columns.map(|names| names[0]);
        let missing = || {
            Error::parse(
                1,
                format!(
                    "{} should have a header with {}",
                    self.name,
                    listed(&usual[..self.required])
                ),
            )
        };
        let (sheet, mut places, mut unused) =
            (self.find(text).ok_or_else(missing)?, [None; N], Vec::new());
        for (column, header) in sheet.headers.iter().enumerate() {
            let simple = simplified(header);
            let cause = match self
                .columns
                .iter()
                .position(|names| names.iter().any(|name| simplified(name) == simple))
            {
                Some(role) => match places[role].replace(column) {
                    Some(other) => format!(
                        "both {} and {} may be the column `{}`",
                        quoted(&sheet.headers[other]),
                        quoted(header),
                        usual[role]
                    ),
                    None => continue,
                },
                None if is_unnamed(header) => continue,
                None => match self
                    .columns
                    .iter()
                    .find(|names| !has_any(&sheet.headers, names) && is_nearly(header, names))
                {
                    Some(names) => format!(
                        "{} has no column {}; if it is `{}`, call it so, and otherwise remove it",
                        self.name,
                        quoted(header),
                        names[0]
                    ),
                    None => {
                        unused.push(header.clone());
                        continue;
                    }
                },
            };
            return Err(Error::parse(sheet.header_line, cause));
        }
        notes.extend((!unused.is_empty()).then(|| format!("not used: {}", listed(&unused))));
        Ok((sheet, (places, unused)))
    }
}

/// Whether `header` has one of the `names` in it, or is one with a slip of the finger.
pub(super) fn is_nearly(header: &str, names: &[&str]) -> bool {
    let header = simplified(header);
    let is_near = |name: String| {
        header.contains(&name)
            || strsim::osa_distance(&header, &name) <= name.len() / LETTERS_FOR_A_SLIP
    };
    names
        .iter()
        .map(|name| simplified(name))
        .filter(|name| name.len() >= LETTERS_FOR_A_SLIP)
        .any(is_near)
}
