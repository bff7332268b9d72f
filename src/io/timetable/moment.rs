//! Reads one cell with a time.

use jiff::civil::Time;
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

use crate::io::number::hours;

/// A time this near to a whole minute is one. A workbook keeps times as fractions of a day.
const WHOLE_MINUTE: f64 = 1e-2;
pub(super) const FORMS: &str = "written as 17:32, as 5:32 PM, or with its date as 2026-01-31 17:32";

/// A time as it was written.
#[derive(Clone, Debug, Default)]
pub(super) struct Moment {
    /// It may be empty.
    pub date: String,
    /// From the midnight before, which may be over a day.
    pub minutes: i64,
    pub offset: Option<Offset>,
}

impl Moment {
    /// The error says what was expected.
    pub fn read(cell: &str) -> Result<Self, &'static str> {
        if hours(cell).is_some() {
            return Ok(Self {
                minutes: whole_minutes(cell)?,
                ..Self::default()
            });
        }
        let before_colon = cell.split_once(':').map_or("", |(before, _)| before);
        let (date, time) = cell.split_at(
            before_colon
                .trim_end_matches(|c: char| c.is_ascii_digit())
                .len(),
        );
        let date = date
            .strip_suffix('T')
            .unwrap_or(date)
            .trim_end_matches([',', ' ']);
        let (clock, suffix) =
            time.split_at(time.find(['+', '-', 'Z', 'U', 'G']).unwrap_or(time.len()));
        // Airlines write `+1` for the next day. An offset has two digits.
        let days = suffix
            .strip_prefix('+')
            .filter(|days| days.len() == 1 && date.is_empty());
        let days: Option<i64> = days.and_then(|days| days.parse().ok());
        Ok(Self {
            date: date.into(),
            minutes: on_the_clock(clock.trim())? + 24 * 60 * days.unwrap_or(0),
            offset: (!suffix.is_empty() && days.is_none())
                .then(|| offset_in(suffix).ok_or(FORMS))
                .transpose()?,
        })
    }
}

fn on_the_clock(clock: &str) -> Result<i64, &'static str> {
    if hours(clock).is_some() {
        return whole_minutes(clock);
    }
    let plain = clock.replace(|c: char| c == '.' || c.is_whitespace(), "");
    let forms = ["%I:%M%p", "%I:%M:%S%p", "%I%p"];
    let time = forms
        .iter()
        .find_map(|form| Time::strptime(form, &plain).ok())
        .ok_or(FORMS)?;
    whole_minutes(&time.to_string())
}

/// That of `Z`, `UTC`, `+01:00` or `UTC+01`.
pub(super) fn offset_in(text: &str) -> Option<Offset> {
    match ["Z", "UTC", "GMT"]
        .iter()
        .find_map(|name| text.strip_prefix(name))
        .unwrap_or(text)
    {
        "" => Some(Offset::UTC),
        signed if signed.starts_with(['+', '-']) && !signed.contains('[') => {
            Pieces::parse(&format!("2000-01-01T00:00{signed}"))
                .ok()?
                .to_numeric_offset()
        }
        _ => None,
    }
}

/// A length of time or a time of the day, as `h:mm`. The error says what was expected.
pub(super) fn whole_minutes(cell: &str) -> Result<i64, &'static str> {
    let minutes = 60.0
        * hours(cell)
            .filter(|&hours| hours >= 0.0)
            .ok_or("written as h:mm")?;
    let is_whole = (minutes - minutes.round()).abs() < WHOLE_MINUTE;
    is_whole
        .then_some(minutes.round() as i64)
        .ok_or("in whole minutes")
}
