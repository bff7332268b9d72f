//! Reads a timetable's places, and the times to travel between them.

use std::io::Read;

use rustc_hash::{FxHashMap, FxHashSet};

use super::headers::Layout;
use super::legs::whole_minutes;
use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::pairings::{flag, is_blank, without_zero_fraction};
use crate::io::quote::{listed, nearest, quoted};
use crate::timetable::Timetable;

const PLACES: Layout<4> = Layout {
    name: "a table of places",
    columns: [
        &["place"],
        &["base", "depot", "home"],
        &["sign_on"],
        &["sign_off"],
    ],
    required: 1,
};
const TRAVEL: Layout<3> = Layout {
    name: "a table of travel times",
    columns: [&["from"], &["to"], &["time"]],
    required: 3,
};

impl Timetable {
    /// Reads a table with the column `place`, and any of `base`, `sign_on` and `sign_off`. It may have
    /// places that no leg has only if it has all that the legs do, since otherwise one is likely misspelt.
    pub fn read_places(
        &mut self,
        source: impl Read,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let text = PLACES.text(source, options, notes)?;
        let (sheet, (columns, _)) = PLACES.sheet(&text, notes)?;
        let header_line = sheet.header_line;
        let (of_legs, mut seen, mut others) = (self.clone(), FxHashSet::default(), Vec::new());
        sheet.for_each_row(|line, row| {
            let [name, base, sign_on, sign_off] = columns
                .map(|column| column.map_or("", |column| without_zero_fraction(row.cell(column))));
            if name.is_empty() || !seen.insert(name.to_string()) {
                return Err(Error::parse(
                    line,
                    format!("the place {} is listed twice, or has no name", quoted(name)),
                ));
            }
            let is_base = flag(base).ok_or_else(|| {
                Error::parse(
                    line,
                    format!("`base` should be yes or no, but is {}", quoted(base)),
                )
            })?;
            if is_base {
                self.set_base(name);
            }
            self.set_signing(
                name,
                duration(sign_on, "sign-on", line)?,
                duration(sign_off, "sign-off", line)?,
            );
            others.extend(
                of_legs
                    .place(name)
                    .is_none()
                    .then(|| (line, name.to_string(), is_base)),
            );
            Ok(())
        })?;
        if seen.is_empty() || columns[1..].iter().all(Option::is_none) {
            return Err(Error::parse(
                header_line,
                "the table says nothing of any place: it needs lines with `base`, `sign_on` or `sign_off`",
            ));
        }
        if let Some((line, name, _)) = others.first().filter(|_| {
            of_legs
                .places
                .iter()
                .any(|place| !seen.contains(&place.name))
        }) {
            return Err(of_legs.unknown(name, *line));
        }
        let idle: Vec<&String> = others
            .iter()
            .filter(|(.., is_base)| *is_base)
            .map(|(_, name, _)| name)
            .collect();
        notes.extend((!idle.is_empty()).then(|| format!("no leg is at the base {}", listed(idle))));
        Ok(())
    }

    /// Reads a table with the columns `from`, `to` and `time`. Each place must be one of a leg, or of
    /// [`read_places`](Self::read_places).
    pub fn read_travel(
        &mut self,
        source: impl Read,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let text = TRAVEL.text(source, options, notes)?;
        let ((sheet, (columns, _)), mut seen) = (TRAVEL.sheet(&text, notes)?, FxHashMap::default());
        sheet.for_each_row(|line, row| {
            row.require(columns.into_iter().flatten().max(), line)?;
            let [from, to, time] = columns
                .map(|column| column.map_or("", |column| without_zero_fraction(row.cell(column))));
            let place = |name: &str| self.place(name).ok_or_else(|| self.unknown(name, line));
            let (places, time) = ((place(from)?, place(to)?), duration(time, "time", line)?);
            if seen
                .insert(places, time)
                .is_some_and(|earlier| earlier != time)
            {
                return Err(Error::parse(
                    line,
                    format!(
                        "there are two times from {} to {}",
                        quoted(from),
                        quoted(to)
                    ),
                ));
            }
            time.into_iter()
                .for_each(|minutes| self.set_travel(from, to, minutes));
            Ok(())
        })
    }

    fn unknown(&self, name: &str, line: usize) -> Error {
        let hint = nearest(name, self.places.iter().map(|place| &place.name));
        Error::parse(
            line,
            format!(
                "the place {} is unknown, since no leg has it{hint}",
                quoted(name)
            ),
        )
    }
}

/// `None` for a blank cell.
fn duration(cell: &str, what: &str, line: usize) -> Result<Option<u16>> {
    let minutes = || {
        whole_minutes(cell)?
            .try_into()
            .map_err(|_| "under 1000 hours")
    };
    let refuse = |form| {
        Error::parse(
            line,
            format!("the {what} should be {form}, but is {}", quoted(cell)),
        )
    };
    (!is_blank(cell))
        .then(|| minutes().map_err(refuse))
        .transpose()
}
