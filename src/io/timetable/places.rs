//! Reads what a planner says of the places of a timetable.

use std::io::Read;

use jiff::tz::TimeZone;
use rustc_hash::{FxHashMap, FxHashSet};

use super::headers::Layout;
use super::moment::{offset_in, whole_minutes};
use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::pairings::{flag, is_blank, without_zero_fraction};
use crate::io::quote::{listed, nearest, quoted};
use crate::io::sheet::{has_any, simplified};
use crate::timetable::Timetable;

const PLACES: Layout<5> = Layout {
    name: "a table of places",
    columns: [
        &["place"],
        &["base", "depot", "home", "is_base", "crew_base"],
        &["sign_on"],
        &["sign_off"],
        &["zone", "time_zone", "tz"],
    ],
    required: 1,
    guarded: 5,
    respelled,
};
/// The first of these that a table has names its places.
const PLACE_WORDS: [&str; 7] = [
    "place", "airport", "iata", "stopid", "stop", "station", "location",
];

fn respelled(headers: &[String]) -> Vec<String> {
    let word = PLACE_WORDS
        .into_iter()
        .find(|word| has_any(headers, &[word]));
    let own = |header: &String| {
        if Some(&*simplified(header)) == word {
            PLACE_WORDS[0].into()
        } else {
            header.clone()
        }
    };
    headers.iter().map(own).collect()
}

#[derive(Clone, Debug)]
struct Listed {
    line: usize,
    name: String,
    is_base: bool,
    signing: [Option<u16>; 2],
    zone: Option<TimeZone>,
}

/// The bases of a timetable, and the times to sign on and off and the time zone at each place. The
/// default says nothing of any place.
#[derive(Clone, Debug, Default)]
pub struct Places(Vec<Listed>);

impl Places {
    /// Reads a table with the column `place`, and any of `base`, `sign_on`, `sign_off` and `zone`.
    pub fn read(source: impl Read, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Self> {
        let text = PLACES.text(source, options, notes)?;
        let (sheet, (columns, _)) = PLACES.sheet(&text, notes)?;
        let (mut all, mut seen) = (Vec::new(), FxHashSet::default());
        sheet.for_each_row(|line, row| {
            let [name, base, sign_on, sign_off, zone] = columns
                .map(|column| column.map_or("", |column| without_zero_fraction(row.cell(column))));
            if name.is_empty() || !seen.insert(name.to_string()) {
                return Err(Error::parse(
                    line,
                    format!("the place {} is listed twice, or has no name", quoted(name)),
                ));
            }
            let refuse = |header: &str, form: &str, cell: &str| {
                Error::parse(
                    line,
                    format!("`{header}` should be {form}, but is {}", quoted(cell)),
                )
            };
            let read_zone = || {
                let found = offset_in(zone)
                    .map(TimeZone::fixed)
                    .or_else(|| TimeZone::get(zone).ok());
                found.ok_or_else(|| refuse("zone", "like Europe/Oslo or +01:00", zone))
            };
            all.push(Listed {
                line,
                name: name.into(),
                is_base: flag(base).ok_or_else(|| refuse("base", "yes or no", base))?,
                signing: [
                    duration(sign_on, "sign-on", line)?,
                    duration(sign_off, "sign-off", line)?,
                ],
                zone: (!is_blank(zone)).then(read_zone).transpose()?,
            });
            Ok(())
        })?;
        if all.is_empty() || columns[1..].iter().all(Option::is_none) {
            return Err(Error::parse(
                sheet.header_line,
                "the table says nothing of any place: it needs lines with `base`, `sign_on`, `sign_off` or `zone`",
            ));
        }
        Ok(Self(all))
    }

    pub(super) fn zones(&self) -> FxHashMap<&str, &TimeZone> {
        self.0
            .iter()
            .filter_map(|own| Some((&*own.name, own.zone.as_ref()?)))
            .collect()
    }

    /// It may have places that no leg has only if it has all that the legs do, since otherwise one is
    /// likely misspelt.
    pub(super) fn applied_to(
        &self,
        mut timetable: Timetable,
        notes: &mut Vec<String>,
    ) -> Result<Timetable> {
        let refuse = |own: &Listed, cause: String| {
            Err(Error::Invalid(format!(
                "on line {} of the places, {cause}",
                own.line
            )))
        };
        let (mut known, mut others) = (FxHashMap::<u32, &Listed>::default(), Vec::new());
        for own in &self.0 {
            match timetable
                .place(&own.name)
                .map(|place| *known.entry(place).or_insert(own))
            {
                Some(first) if (first.is_base, first.signing) != (own.is_base, own.signing) => {
                    return refuse(
                        own,
                        format!(
                            "{} is the same place as {}, but the lines differ",
                            quoted(&own.name),
                            quoted(&first.name)
                        ),
                    );
                }
                Some(_) => {}
                None => others.push(own),
            }
        }
        if let Some(own) = others
            .first()
            .filter(|_| known.len() < timetable.places.len())
        {
            return refuse(own, timetable.unknown(&own.name));
        }
        for own in &self.0 {
            if own.is_base {
                timetable.set_base(&own.name);
            }
            timetable.set_signing(&own.name, own.signing[0], own.signing[1]);
        }
        let idle: Vec<&String> = others
            .iter()
            .filter(|own| own.is_base)
            .map(|own| &own.name)
            .collect();
        notes.extend((!idle.is_empty()).then(|| format!("no leg is at the base {}", listed(idle))));
        Ok(timetable)
    }
}

impl Timetable {
    /// A complaint about a place that it does not have.
    pub(super) fn unknown(&self, name: &str) -> String {
        let hint = nearest(name, self.places.iter().map(|place| &place.name));
        format!(
            "the place {} is unknown, since no leg has it{hint}",
            quoted(name)
        )
    }
}

/// `None` for a blank cell.
pub(super) fn duration(cell: &str, what: &str, line: usize) -> Result<Option<u16>> {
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
