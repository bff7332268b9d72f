//! Finds the columns of a timetable's tables.

use std::io::Read;

use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::quote::{listed, quoted};
use crate::io::sheet::{Sheet, is_unnamed, simplified};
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
    /// For the first so many, a header that is nearly theirs is refused.
    pub guarded: usize,
    /// Gives the usual header for each that the lists cannot tell by themselves, and an empty one for
    /// a column that is known to be of no use.
    pub respelled: fn(&[String]) -> Vec<String>,
}

/// The place of each column, and the headers that are not used.
type Columns<const N: usize> = ([Option<usize>; N], Vec<String>);

impl<const N: usize> Layout<N> {
    pub const fn new(
        name: &'static str,
        columns: [&'static [&'static str]; N],
        required: usize,
    ) -> Self {
        Self {
            name,
            columns,
            required,
            guarded: N,
            respelled: <[String]>::to_vec,
        }
    }

    fn role_of(&self, header: &str) -> Option<usize> {
        let simple = simplified(header);
        self.columns
            .iter()
            .position(|names| names.iter().any(|name| simplified(name) == simple))
    }

    fn find<'t>(&self, text: &'t str) -> Option<Sheet<'t>> {
        Sheet::find(text, |headers| {
            let roles: Vec<_> = (self.respelled)(headers)
                .iter()
                .map(|header| self.role_of(header))
                .collect();
            (0..self.required).all(|role| roles.contains(&Some(role)))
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
        let sheet = self.find(text).ok_or_else(missing)?;
        let (headers, respelled) = (&sheet.headers, (self.respelled)(&sheet.headers));
        let refuse = |cause: String| Err(Error::parse(sheet.header_line, cause));
        let (mut places, mut unused) = ([None; N], Vec::new());
        for (column, header) in respelled.iter().enumerate() {
            let Some(role) = self.role_of(header) else {
                unused.extend((!is_unnamed(&headers[column])).then_some(column));
                continue;
            };
            if let Some(other) = places[role].replace(column) {
                let [other, own] = [other, column].map(|column| quoted(&headers[column]));
                return refuse(format!(
                    "both {other} and {own} may be the column `{}`",
                    usual[role]
                ));
            }
        }
        for (names, _) in self
            .columns
            .iter()
            .zip(places)
            .take(self.guarded)
            .filter(|(_, place)| place.is_none())
        {
            if let Some(&column) = unused
                .iter()
                .find(|&&column| is_nearly(&respelled[column], names))
            {
                return refuse(format!(
                    "{} has no column {}; if it is `{}`, call it so, and otherwise remove it",
                    self.name,
                    quoted(&headers[column]),
                    names[0]
                ));
            }
        }
        let unused: Vec<String> = unused
            .into_iter()
            .map(|column| headers[column].clone())
            .collect();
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
