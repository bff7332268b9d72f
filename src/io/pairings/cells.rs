//! Blanks, flags, whole numbers and dates, as data frames and spreadsheets write them.

use std::borrow::Cow;

use crate::base::error::{Error, Result};
use crate::io::failed_cells::has_failed;
use crate::io::number::hours;
use crate::io::quote::quoted;

/// What data frames show where a value is missing.
const MISSING: [&str; 3] = ["nan", "NaN", "<NA>"];
const MONTHS: &str = "jan feb mar apr may jun jul aug sep oct nov dec";

/// Whether `cell` is empty, or says so as pandas, R and people do.
pub(crate) fn is_blank(cell: &str) -> bool {
    [
        "", "-", "--", "–", "—", "NaN", "nan", "NA", "N/A", "n/a", "<NA>", "None", "null", "NULL",
    ]
    .contains(&cell)
}

/// Whether `name` is what a spreadsheet calls a line of totals, such as `Sum` or `FRA Total`.
pub(crate) fn is_total(name: &str) -> bool {
    const WORDS: &str = "total totals subtotal grandtotal sum summe gesamt ergebnis totaal totale";
    let last = name
        .trim_end_matches(':')
        .rsplit(' ')
        .next()
        .unwrap_or(name);
    WORDS.split(' ').any(|word| word.eq_ignore_ascii_case(last))
}

/// `name` with each ISO date in one spelling: without a time at midnight, and else with `T` before it.
pub(crate) fn date_spelled(name: &str) -> Cow<'_, str> {
    if !name.contains(':') {
        return name.into();
    }
    let spelled = |part: &str| match part.split_once([' ', 'T']) {
        Some((date, "00:00:00" | "00:00")) if is_date(date) => date.into(),
        Some((date, time)) if is_date(date) && hours(time).is_some() => {
            format!("{date}T{time}{}", if time.len() == 5 { ":00" } else { "" })
        }
        _ => part.to_string(),
    };
    name.split('+')
        .map(spelled)
        .collect::<Vec<_>>()
        .join("+")
        .into()
}

/// Refuses what stands in a list in place of a task.
pub(super) fn check_name(name: &str, line: usize) -> Result<()> {
    if MISSING.contains(&name) || has_failed(name) {
        return Err(Error::parse(
            line,
            format!("a task should have a name, but is {}", quoted(name)),
        ));
    }
    if name == "..." {
        return Err(Error::parse(
            line,
            "the list was shortened with `...` when it was printed, so tasks are missing",
        ));
    }
    Ok(())
}

/// Whether `cell` says yes or no. A blank one says no.
pub(crate) fn flag(cell: &str) -> Option<bool> {
    let is_any = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(cell));
    match whole(cell) {
        Some(number) => (number <= 1).then_some(number == 1),
        None if is_any(&["true", "yes", "y", "x", "wahr", "vrai", "✓", "✔", "√"]) => {
            Some(true)
        }
        None => {
            (is_blank(cell) || is_any(&["false", "no", "n", "falsch", "faux"])).then_some(false)
        }
    }
}

/// `cell` without the `.0` that a whole number gets in a column of floats.
pub(crate) fn without_zero_fraction(cell: &str) -> &str {
    let is_whole = |(digits, zeros): &(&str, &str)| {
        !digits.is_empty()
            && digits.bytes().all(|byte| byte.is_ascii_digit())
            && zeros.len() < 3
            && zeros.bytes().all(|byte| byte == b'0')
    };
    cell.split_once(['.', ','])
        .filter(is_whole)
        .map_or(cell, |(digits, _)| digits)
}

/// The positions of the `cells` that are not 0 or blank, in the order that they give as 1, 2 and so on.
pub(super) fn places_in_order<'c>(cells: impl Iterator<Item = &'c str>) -> Option<Vec<usize>> {
    let marked = cells
        .enumerate()
        .filter(|(_, cell)| flag(cell) != Some(false));
    let mut places: Vec<_> = marked.map(|(place, cell)| (whole(cell), place)).collect();
    places.sort_unstable();
    let placed = |(rank, (number, place))| (number == Some(rank)).then_some(place);
    (1..).zip(places).map(placed).collect()
}

pub(super) fn whole(cell: &str) -> Option<usize> {
    without_zero_fraction(cell).parse().ok()
}

/// Whether `cell` begins like `2025-06-02`, `2.6.2025`, `6/2/25` or `02JUN25`.
pub(super) fn is_date(cell: &str) -> bool {
    if !cell.starts_with(|c: char| c.is_ascii_digit()) {
        return false;
    }
    let digits = |part: &str| part.bytes().take_while(u8::is_ascii_digit).count();
    let is_parted_by = |sign: char| {
        let mut parts = cell.splitn(3, sign);
        let lengths = [(); 3].map(|()| parts.next().map_or(0, digits));
        matches!(lengths, [4, 1 | 2, 1 | 2] | [1 | 2, 1 | 2, 4])
            || (sign != '-' && matches!(lengths, [1 | 2, 1 | 2, 2]))
    };
    let month = cell[digits(cell)..].trim_start_matches(['-', ' ']).get(..3);
    let is_month = |word: &str| {
        MONTHS
            .split(' ')
            .any(|month| month.eq_ignore_ascii_case(word))
    };
    ['-', '.', '/'].into_iter().any(is_parted_by)
        || (digits(cell) <= 2 && month.is_some_and(is_month))
}
