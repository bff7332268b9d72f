//! How a timetable writes its times, so that its duty sheets can do the same.

use jiff::SignedDuration;
use jiff::civil::DateTime;

/// In minutes.
pub(crate) const DAY: i64 = 24 * 60;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Clock {
    /// From the start of one day.
    #[default]
    Hours,
    /// These count from the year zero.
    Yearless,
    Dated,
    /// In UTC, and shown with an offset from that.
    Zoned,
}

pub(crate) fn minutes_at(moment: DateTime) -> i64 {
    moment.duration_since(DateTime::ZERO).as_mins()
}

pub(crate) fn datetime_at(minutes: i64) -> DateTime {
    DateTime::ZERO.saturating_add(SignedDuration::from_mins(minutes))
}

/// As `h:mm`.
pub(crate) fn show_minutes(minutes: i64) -> String {
    let sign = if minutes < 0 { "-" } else { "" };
    format!("{sign}{}:{:02}", minutes.abs() / 60, minutes.abs() % 60)
}

impl Clock {
    /// A `local` time, which has that `offset` in it.
    pub fn show(self, local: i64, offset: i32) -> String {
        let dated = |form: &str| datetime_at(local).strftime(form).to_string();
        match self {
            Self::Hours => show_minutes(local),
            Self::Yearless => dated("%d %b %H:%M"),
            Self::Dated => dated("%Y-%m-%d %H:%M"),
            Self::Zoned => format!(
                "{}{}{:02}:{:02}",
                dated("%Y-%m-%d %H:%M"),
                if offset < 0 { '-' } else { '+' },
                offset.abs() / 60,
                offset.abs() % 60
            ),
        }
    }

    /// The day of a `local` time, for a heading.
    pub fn show_day(self, local: i64) -> String {
        match self {
            Self::Hours => format!("Day {}", local.div_euclid(DAY) + 1),
            Self::Yearless => datetime_at(local).strftime("%-d %B").to_string(),
            Self::Dated | Self::Zoned => datetime_at(local).strftime("%A, %-d %B %Y").to_string(),
        }
    }
}
