//! Blanks, flags and whole numbers, as data frames and spreadsheets write them.

/// Whether `cell` is empty, or says so as pandas, R and people do.
pub(super) fn is_blank(cell: &str) -> bool {
    [
        "", "-", "–", "NaN", "nan", "NA", "N/A", "n/a", "<NA>", "None", "null", "NULL",
    ]
    .contains(&cell)
}

/// Whether `cell` says yes or no. A blank one says no.
pub(super) fn flag(cell: &str) -> Option<bool> {
    let is_any = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(cell));
    match whole(cell) {
        Some(number) => (number <= 1).then_some(number == 1),
        None if is_any(&["true", "yes", "y", "x", "wahr", "vrai"]) => Some(true),
        None => {
            (is_blank(cell) || is_any(&["false", "no", "n", "falsch", "faux"])).then_some(false)
        }
    }
}

/// `cell` without the `.0` that a whole number gets in a column of floats.
pub(super) fn without_zero_fraction(cell: &str) -> &str {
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

pub(super) fn whole(cell: &str) -> Option<usize> {
    without_zero_fraction(cell).parse().ok()
}
