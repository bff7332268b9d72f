//! How a report prints its numbers.

use crate::cli::record::Record;
use crate::io::digits::show;

/// Results have ten digits, but at least three decimals. A difference of two that is below this share
/// of them and that size, or else below the third figure, is their rounding.
const LAST_DIGIT: f64 = 2e-9;
const LAST_DECIMAL: f64 = 2e-3;
const NO_GAIN: f64 = 2e-5;

/// `to - from`, or zero if they differ only by their rounding.
pub(super) fn distance(from: f64, to: f64) -> f64 {
    let noise = (LAST_DIGIT * from.abs()).clamp(NO_GAIN, LAST_DECIMAL);
    if (to - from).abs() < noise {
        0.0
    } else {
        to - from
    }
}

pub(super) fn decimals(value: f64) -> usize {
    if value.abs() >= 100.0 {
        2
    } else if value.abs() >= 0.01 {
        4
    } else {
        8
    }
}

/// A value for a table, with separators between the thousands.
pub(super) fn number(value: Option<f64>) -> String {
    let short = |value: f64| {
        format!("{value:.*}", decimals(value))
            .parse()
            .map_or(String::new(), |rounded| grouped(&show(rounded, 15)))
    };
    value.map_or(String::new(), short)
}

/// What an argument adds to a bound, with its sign.
pub(super) fn gain_text(gain: Option<f64>) -> String {
    match gain {
        None => "not recorded".into(),
        Some(gain) => format!(
            "{}{}",
            if gain > 0.0 { "+" } else { "" },
            number(Some(gain))
        ),
    }
}

pub(super) fn grouped(number: &str) -> String {
    let (start, mut text) = (usize::from(number.starts_with('-')), number.to_string());
    let end = number.find('.').unwrap_or(number.len());
    (start + 1..end)
        .rev()
        .filter(|position| (end - position).is_multiple_of(3))
        .for_each(|position| text.insert(position, ','));
    text
}

/// A share that is closed, which must not read as 100% before it is.
pub(super) fn percent_down(share: f64) -> String {
    format!("{}%", (100.0 * share + 1e-4).floor())
}

/// A share that is open, which must not read as 0%.
pub(super) fn percent_up(share: f64) -> String {
    format!("{:.2}%", (1e4 * share).ceil() / 100.0)
}

pub(super) fn seconds_text(seconds: f64) -> String {
    format!(
        "{:.*} s",
        if seconds < 10.0 { 2 } else { 0 },
        seconds.max(0.01)
    )
}

/// A run's time, with why it ended if that was not by choice.
pub(super) fn time_text(run: &Record) -> String {
    let seconds = run.seconds.map_or(String::new(), seconds_text);
    match run.status.as_str() {
        "time_limit" => format!("{seconds} (limit)"),
        "stalled" | "interrupted" => format!("{seconds} ({})", run.status),
        _ => seconds,
    }
}

/// So many of a `thing`.
pub(super) fn counted(count: usize, thing: &str) -> String {
    let things = match thing.strip_suffix('y') {
        _ if count == 1 => thing.into(),
        Some(stem) => format!("{stem}ies"),
        None => format!("{thing}s"),
    };
    format!("{} {things}", number(Some(count as f64)))
}
