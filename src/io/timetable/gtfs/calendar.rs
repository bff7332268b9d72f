//! The days on which each service of a feed runs.

use std::collections::BTreeMap;

use jiff::civil::Date;

use super::feed::Feed;
use crate::base::error::{Error, Result};
use crate::io::quote::quoted;
use crate::io::timetable::dates::read_dates;
use crate::io::timetable::headers::Layout;
use crate::timetable::{DAY, datetime_at, minutes_at};

const WEEKS: Layout<10> = Layout::new(
    "calendar.txt",
    [
        &["service_id"],
        &["start_date"],
        &["end_date"],
        &["monday"],
        &["tuesday"],
        &["wednesday"],
        &["thursday"],
        &["friday"],
        &["saturday"],
        &["sunday"],
    ],
    10,
);
const EXCEPTIONS: Layout<3> = Layout::new(
    "calendar_dates.txt",
    [&["service_id"], &["date"], &["exception_type"]],
    3,
);

/// Counted from a Monday.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Day(i64);

const MONDAY: Date = Date::constant(2001, 1, 1);

impl Day {
    fn of(date: Date) -> Self {
        Self((date - MONDAY).get_days().into())
    }

    pub fn date(self) -> Date {
        datetime_at(minutes_at(MONDAY.at(0, 0, 0, 0)) + self.0 * DAY).date()
    }

    fn read(cell: &str) -> Result<Self> {
        let refuse = |_| Error::Invalid(format!("{} should be a date like 20260131", quoted(cell)));
        cell.parse().map(Self::of).map_err(refuse)
    }
}

#[derive(Default)]
struct Service {
    /// The first day, the last one, and the days of the week.
    weeks: Option<([Day; 2], [bool; 7])>,
    exceptions: BTreeMap<Day, bool>,
}

impl Service {
    fn runs_on(&self, day: Day) -> bool {
        let is_usual = |([first, last], weekdays): ([Day; 2], [bool; 7])| {
            (first..=last).contains(&day) && weekdays[day.0.rem_euclid(7) as usize]
        };
        self.exceptions
            .get(&day)
            .copied()
            .unwrap_or_else(|| self.weeks.is_some_and(is_usual))
    }

    /// Those of its weeks in order, and then its exceptions.
    fn days(&self) -> impl DoubleEndedIterator<Item = Day> {
        let of_weeks = self
            .weeks
            .into_iter()
            .flat_map(|([first, last], _)| (first.0..=last.0).map(Day));
        of_weeks
            .chain(self.exceptions.keys().copied())
            .filter(|&day| self.runs_on(day))
    }
}

pub(super) struct Calendar(BTreeMap<String, Service>);

impl Calendar {
    pub fn read(feed: &mut Feed) -> Result<Self> {
        let mut services = BTreeMap::<String, Service>::new();
        let choice = |cell: &str, [yes, no]: [&str; 2]| match cell {
            _ if cell == yes || cell == no => Ok(cell == yes),
            _ => Err(Error::Invalid(format!(
                "{} should be {yes} or {no}",
                quoted(cell)
            ))),
        };
        let twice = |id: &str| {
            Err(Error::Invalid(format!(
                "the service {} has another line that says otherwise",
                quoted(id)
            )))
        };
        feed.for_each_line(&WEEKS, |[id, first, last, weekdays @ ..]| {
            let mut weeks = ([Day::read(first)?, Day::read(last)?], [false; 7]);
            for (runs, cell) in weeks.1.iter_mut().zip(weekdays) {
                *runs = choice(cell, ["1", "0"])?;
            }
            match services.entry(id.into()).or_default().weeks.replace(weeks) {
                Some(other) if other != weeks => twice(id),
                _ => Ok(()),
            }
        })?;
        feed.for_each_line(&EXCEPTIONS, |[id, date, kind]| {
            let runs = choice(kind, ["1", "2"])?;
            match services
                .entry(id.into())
                .or_default()
                .exceptions
                .insert(Day::read(date)?, runs)
            {
                Some(other) if other != runs => twice(id),
                _ => Ok(()),
            }
        })?;
        if services.is_empty() {
            return Err(Error::Invalid(
                "a GTFS feed should have services in calendar.txt or calendar_dates.txt".into(),
            ));
        }
        Ok(Self(services))
    }

    /// The day that the options of the `feed` ask for.
    pub fn asked_day(&self, feed: &Feed) -> Result<Day> {
        let text = feed
            .options
            .date
            .as_deref()
            .ok_or_else(|| self.refusal("a GTFS feed needs the service day as --date"))?;
        match read_dates(&[text], feed.options.date_order) {
            Ok(dates) if dates.have_years => Ok(Day::of(dates.days[0])),
            Ok(_) => Err(self.refusal("--date needs its year")),
            Err((_, cause)) => Err(Error::Invalid(format!("--date: {cause}"))),
        }
    }

    /// That `cause`, and the range of the feed.
    pub fn refusal(&self, cause: &str) -> Error {
        let ends = self.0.values().flat_map(|own| {
            let exceptions = own
                .exceptions
                .keys()
                .copied()
                .filter(|&day| own.runs_on(day));
            own.days()
                .next()
                .into_iter()
                .chain(own.days().rev().take(own.exceptions.len() + 1))
                .chain(exceptions)
        });
        let ends: Vec<Day> = ends.collect();
        Error::Invalid(match ends.iter().min().zip(ends.iter().max()) {
            Some((first, last)) => format!(
                "{cause}; its service runs from {} to {}",
                first.date(),
                last.date()
            ),
            None => format!("{cause}; it has service on no day"),
        })
    }

    /// `None` if it does not know that `service`.
    pub fn runs(&self, service: &str, day: Day) -> Option<bool> {
        Some(self.0.get(service)?.runs_on(day))
    }

    /// One of the `services` that runs only on days on which they all do.
    pub fn common_to<'s>(&self, services: &[&'s str]) -> Option<&'s str> {
        let is_within_all = |own: &&str| {
            self.0[*own]
                .days()
                .all(|day| services.iter().all(|other| self.0[*other].runs_on(day)))
        };
        services.iter().copied().find(is_within_all)
    }
}
