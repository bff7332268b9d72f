//! Cells that stand for no value: a spreadsheet's errors, and what a workbook leaves open.

use super::quote::quoted;

pub(super) const UNCOMPUTED: &str = "#UNCOMPUTED!";
pub(super) const TOO_MANY_DIGITS: &str = "#DIGITS!";
pub(super) const MERGED: &str = "#MERGED!";
/// For an error whose own text is not known as one.
pub(super) const OTHER_ERROR: &str = "#ERROR!";

/// Whether `cell` is one of those, or an error in any language, such as `#REF!`, `#NV` or `Err:502`.
#[inline]
pub(super) fn has_failed(cell: &str) -> bool {
    match cell.as_bytes().first() {
        Some(b'#') => {
            let is_word = |word: &str| {
                word.chars().filter(|c| c.is_uppercase()).count() > 2
                    && word
                        .chars()
                        .all(|c| c.is_uppercase() || "/0_¡¿".contains(c))
            };
            cell[1..].strip_suffix(['!', '?']).is_some_and(is_word)
                || ["#N/A", "#NV", "#N/D", "#N/B", "#GETTING_DATA"].contains(&cell)
        }
        Some(b'E') => cell
            .strip_prefix("Err:")
            .is_some_and(|code| code.len() == 3 && code.bytes().all(|byte| byte.is_ascii_digit())),
        _ => false,
    }
}

/// What a message calls a cell that has failed.
pub(super) fn described(cell: &str) -> String {
    match cell {
        UNCOMPUTED => "a formula without a stored value; recalculate the workbook in a spreadsheet and save it".into(),
        TOO_MANY_DIGITS => "a number with more digits than a spreadsheet keeps; store it as text".into(),
        MERGED => "part of a number or a mark that is merged across columns; unmerge the cells".into(),
        error => format!("the spreadsheet's error {}", quoted(error)),
    }
}
