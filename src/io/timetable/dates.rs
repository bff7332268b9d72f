//! Reads the dates of one table, which all have one form.

use jiff::civil::Date;
use jiff::fmt::strtime;

use crate::io::options::DateOrder::{self, DayFirst, MonthFirst};
use crate::io::quote::quoted;

/// A space stands for any separator. Those with an order could be taken for another.
const FORMS: [(&str, Option<DateOrder>); 19] = [
    ("%Y %m %d", None),
    ("%d %m %Y", Some(DayFirst)),
    ("%m %d %Y", Some(MonthFirst)),
    ("%d %m %y", Some(DayFirst)),
    ("%m %d %y", Some(MonthFirst)),
    ("%d %m", Some(DayFirst)),
    ("%m %d", Some(MonthFirst)),
    ("%d %b %Y", None),
    ("%d %B %Y", None),
    ("%b %d %Y", None),
    ("%B %d %Y", None),
    ("%Y %b %d", None),
    ("%d %b %y", None),
    ("%d %B %y", None),
    ("%b %d %y", None),
    ("%d %b", None),
    ("%d %B", None),
    ("%b %d", None),
    ("%B %d", None),
];
const WEEKDAYS: [&str; 3] = ["", "%a ", "%A "];
/// Dates without a year are put in one of these.
const LEAP_YEAR: i16 = 2000;
const COMMON_YEAR: i16 = 2002;
const DAYS_IN_A_YEAR: i32 = 366;

pub(super) struct Dates {
    /// One for each text.
    pub days: Vec<Date>,
    pub have_years: bool,
}

/// The dates that these `texts` give, or else the place of one that is at fault, and the cause.
pub(super) fn read_dates(
    texts: &[&str],
    order: Option<DateOrder>,
) -> Result<Dates, (usize, String)> {
    let parts: Vec<String> = texts.iter().map(|text| parts_of(text)).collect();
    let read = |&(form, _): &(&'static str, _)| {
        let days: Vec<Date> = parts
            .iter()
            .map_while(|parts| date_in(parts, form))
            .collect();
        (form, days)
    };
    let is_allowed = |(_, own): &&(&str, Option<DateOrder>)| {
        own.zip(order).is_none_or(|(own, asked)| own == asked)
    };
    let mut readings: Vec<_> = FORMS.iter().filter(is_allowed).map(read).collect();
    let furthest = readings
        .iter()
        .map(|(_, days)| days.len())
        .max()
        .unwrap_or(0);
    readings.retain(|(_, days)| days.len() == furthest);
    let (form, days) = readings.swap_remove(0);
    if let Some(text) = texts.get(furthest) {
        let like = if furthest == 0 {
            "2026-01-31 or 31 Jan 2026".into()
        } else {
            quoted(texts[0])
        };
        return Err((
            furthest,
            format!("{} should be a date like {like}", quoted(text)),
        ));
    }
    if let Some(place) = readings
        .iter()
        .find_map(|(_, others)| days.iter().zip(others).position(|(a, b)| a != b))
    {
        let advice = "say which with --date-order day-first or --date-order month-first";
        return Err((
            place,
            format!(
                "{} may have the day first or the month first; {advice}",
                quoted(texts[place])
            ),
        ));
    }
    let have_years = form.contains(['Y', 'y']);
    let days = if have_years {
        days
    } else {
        within_a_year(days)?
    };
    // What looks like the year would then be the day.
    let far = days
        .iter()
        .position(|&day| (day - days[0]).get_days().abs() >= DAYS_IN_A_YEAR - 1);
    match far.filter(|_| form.contains('y')) {
        Some(place) => Err((
            place,
            format!(
                "{} is a year from {}; write each year with four digits",
                quoted(texts[place]),
                quoted(texts[0])
            ),
        )),
        None => Ok(Dates { days, have_years }),
    }
}

/// The numbers and words of `text`, with one space between each two.
fn parts_of(text: &str) -> String {
    if text.len() == 8 && text.bytes().all(|byte| byte.is_ascii_digit()) {
        return format!("{} {} {}", &text[..4], &text[4..6], &text[6..]);
    }
    let letters: Vec<char> = text.chars().collect();
    let runs = letters.chunk_by(|a, b| {
        (a.is_numeric(), a.is_alphabetic()) == (b.is_numeric(), b.is_alphabetic())
    });
    let parts = runs
        .filter(|run| run[0].is_alphanumeric())
        .map(String::from_iter);
    parts.collect::<Vec<_>>().join(" ")
}

fn date_in(parts: &str, form: &str) -> Option<Date> {
    let count = |text: &str| text.split(' ').count();
    let forms = WEEKDAYS.iter().map(|weekday| format!("{weekday}{form}"));
    let mut found = forms
        .filter(|form| count(form) == count(parts))
        .find_map(|form| strtime::parse(form, parts).ok())?;
    if found.year().is_none() {
        found.set_weekday(None);
        found.set_year(Some(LEAP_YEAR)).ok()?;
    }
    found.to_date().ok().filter(|date| date.year() >= 1000)
}

/// Puts `days` of the [`LEAP_YEAR`] into the years that make the timetable shortest, as for December and January.
fn within_a_year(days: Vec<Date>) -> Result<Vec<Date>, (usize, String)> {
    let mut sorted: Vec<i32> = days.iter().map(|day| day.day_of_year().into()).collect();
    sorted.sort_unstable();
    sorted.insert(0, sorted[sorted.len() - 1] - DAYS_IN_A_YEAR);
    let first = sorted
        .windows(2)
        .max_by_key(|pair| pair[1] - pair[0])
        .map_or(0, |pair| pair[1]);
    let leap_day = Date::constant(LEAP_YEAR, 2, 29);
    let rank = |day: &Date| (i32::from(day.day_of_year()) - first).rem_euclid(DAYS_IN_A_YEAR);
    let has_leap_day = days.contains(&leap_day);
    if let Some(place) = days
        .iter()
        .position(|day| rank(day) > rank(&leap_day) && !has_leap_day)
    {
        return Err((
            place,
            "the dates pass the end of February, so they need their year".into(),
        ));
    }
    let year = if has_leap_day {
        LEAP_YEAR - i16::from(first > leap_day.day_of_year().into())
    } else {
        COMMON_YEAR
    };
    let moved = |day: Date| {
        Date::new(
            year + i16::from(i32::from(day.day_of_year()) < first),
            day.month(),
            day.day(),
        )
        .unwrap_or(day)
    };
    Ok(days.into_iter().map(moved).collect())
}
