//! The text for a cell's value.

use calamine::{Data, ExcelDateTime};

use crate::base::decimal::DISTINCT_INTEGERS;
use crate::io::failed_cells::{OTHER_ERROR, TOO_MANY_DIGITS, has_failed};
use crate::io::pairings::date_spelled;
use crate::io::sheet::NUMBER_MARK;

/// Spreadsheets keep 15 digits. What a formula leaves beyond them is rounding.
const DECIMALS: usize = 14;
const SECONDS_PER_DAY: f64 = 86_400.0;
/// Excel stores a duration as a date, counted from 1900. No one plans for these first days.
const LONGEST_DURATION: f64 = 1000.0;

pub(super) fn text_of(value: &Data) -> String {
    match value {
        Data::Float(number) => number_text(*number),
        Data::DateTime(time) => time_text(time),
        Data::DateTimeIso(time) => date_spelled(time).into_owned(),
        Data::DurationIso(time) => iso_seconds(time).map_or_else(|| time.clone(), clock_text),
        Data::Error(error) => Some(error.to_string())
            .filter(|text| has_failed(text))
            .unwrap_or(OTHER_ERROR.into()),
        other => other.to_string(),
    }
}

fn number_text(number: f64) -> String {
    if number.abs() >= 2.0 * DISTINCT_INTEGERS {
        return TOO_MANY_DIGITS.into();
    }
    // A whole number may be an id, of which every digit counts.
    let rounded = match number.fract() {
        0.0 => number,
        _ => format!("{number:.DECIMALS$e}").parse().unwrap_or(number),
    };
    if rounded.fract() == 0.0 && rounded.abs() < 1000.0 {
        rounded.to_string()
    } else {
        format!("{NUMBER_MARK}{rounded}")
    }
}

fn time_text(time: &ExcelDateTime) -> String {
    if time.is_duration() || time.as_f64() < LONGEST_DURATION {
        return clock_text(time.as_f64() * SECONDS_PER_DAY);
    }
    let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
    let text = format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}");
    date_spelled(&text).into_owned()
}

/// `h:mm:ss`, with milliseconds if there are any.
fn clock_text(seconds: f64) -> String {
    let (sign, milliseconds) = (
        if seconds < 0.0 { "-" } else { "" },
        (seconds.abs() * 1e3).round() as u64,
    );
    let seconds = milliseconds / 1000;
    let clock = format!(
        "{sign}{}:{:02}:{:02}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60
    );
    match milliseconds % 1000 {
        0 => clock,
        rest => format!("{clock}.{rest:03}"),
    }
}

/// OpenDocument writes a day and five and a half hours as `P1DT5H30M`, or as `PT29H30M00S`.
fn iso_seconds(duration: &str) -> Option<f64> {
    let (sign, duration) = duration
        .strip_prefix('-')
        .map_or((1.0, duration), |rest| (-1.0, rest));
    let duration = duration.strip_prefix('P')?;
    let (days, mut rest) = duration.split_once('T').unwrap_or((duration, ""));
    let days = days.strip_prefix("0Y0M").unwrap_or(days);
    let mut seconds = match days {
        "" => 0.0,
        days => SECONDS_PER_DAY * days.strip_suffix('D')?.parse::<f64>().ok()?,
    };
    for (unit, length) in [('H', 3600.0), ('M', 60.0), ('S', 1.0)] {
        if let Some((count, after)) = rest.split_once(unit) {
            (seconds, rest) = (seconds + length * count.parse::<f64>().ok()?, after);
        }
    }
    (rest.is_empty() && seconds.is_finite()).then_some(sign * seconds)
}
