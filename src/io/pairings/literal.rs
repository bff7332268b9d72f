//! Lists as Python, NumPy, JSON and R write them: `[1, 2]`, `['A' 'B']`, `("A",)` or `c(1, 2)`.

use std::borrow::Cow;

use super::cells::without_zero_fraction;

const CALLS: [&str; 7] = [
    "array",
    "np.array",
    "list",
    "tuple",
    "set",
    "frozenset",
    "c",
];

/// Each character of `text` with its offset, and whether it stands outside all brackets and quotes.
/// A bracket or quote itself is inside.
fn levels(text: &str) -> impl Iterator<Item = (usize, char, bool)> {
    let (mut depth, mut quote, mut before) = (0usize, None, ' ');
    text.char_indices().map(move |(offset, c)| {
        let was_outside = depth == 0 && quote.is_none();
        match (quote, c) {
            (Some(open), _) if c == open && before != '\\' => quote = None,
            (Some(_), _) => {}
            // After a letter, it is an apostrophe.
            (None, '\'' | '"') if !before.is_alphanumeric() => quote = Some(c),
            (None, '[' | '(' | '{') => depth += 1,
            (None, ']' | ')' | '}') => depth = depth.saturating_sub(1),
            _ => {}
        }
        before = c;
        (offset, c, was_outside && depth == 0 && quote.is_none())
    })
}

/// What stands between the brackets, if `cell` is one list.
pub(super) fn inside(cell: &str) -> Option<&str> {
    if !cell.ends_with([']', ')', '}']) {
        return None;
    }
    let call = cell
        .split_once('(')
        .filter(|(name, _)| CALLS.contains(name));
    let list = call.map_or(cell, |(name, _)| &cell[name.len()..]);
    let inner = [('[', ']'), ('(', ')'), ('{', '}')]
        .into_iter()
        .find_map(|(open, close)| list.strip_prefix(open)?.strip_suffix(close))
        .filter(|_| !levels(list).any(|(.., is_outside)| is_outside))?;
    // The first argument of a call may be the list, and a later one its type.
    let argument = call
        .filter(|_| inner.starts_with(['[', '{']))
        .and_then(|_| pieces(inner, true).next());
    Some(
        argument
            .and_then(|list| list.get(1..list.len() - 1))
            .unwrap_or(inner),
    )
}

pub(super) fn has_commas(inner: &str) -> bool {
    levels(inner).any(|(_, c, is_outside)| is_outside && ",;".contains(c))
}

/// The items of a list, split at its commas or else its spaces.
pub(super) fn pieces(inner: &str, at_commas: bool) -> impl Iterator<Item = &str> {
    let separates = move |c: char| {
        if at_commas {
            ",;".contains(c)
        } else {
            c.is_whitespace()
        }
    };
    let ends = levels(inner).filter(move |&(_, c, is_outside)| is_outside && separates(c));
    let mut start = 0;
    let pieces = ends
        .map(|(end, c, _)| (end, c.len_utf8()))
        .chain([(inner.len(), 0)])
        .map(move |(end, width)| {
            let piece = &inner[start..end];
            start = end + width;
            piece.trim()
        });
    pieces.filter(|piece| !piece.is_empty())
}

/// Adds the names in the list `inner`, through so many levels of `nesting`.
pub(super) fn flatten<'a>(
    inner: &'a str,
    at_commas: bool,
    nesting: usize,
    names: &mut Vec<Cow<'a, str>>,
) {
    for item in pieces(inner, at_commas) {
        match (nesting > 0).then(|| inside(item)).flatten() {
            Some(group) => flatten(group, at_commas, nesting - 1, names),
            None => names.push(name_of(item)),
        }
    }
}

/// Whether `item` is a key with its value.
pub(super) fn is_keyed(item: &str) -> bool {
    let is_key_before = |(offset, c, is_outside): (usize, char, bool)| {
        is_outside
            && c == ':'
            && (item[..offset].ends_with(['\'', '"']) || item[offset + 1..].starts_with(' '))
    };
    levels(item).any(is_key_before)
}

/// The name that an item stands for. A tuple, such as `('AMS', 'OSL')`, is one task.
pub(super) fn name_of(item: &str) -> Cow<'_, str> {
    // NumPy 2 writes np.int64(1).
    let typed = item
        .strip_prefix("np.")
        .and_then(|call| call.split_once('(')?.1.strip_suffix(')'));
    let item = typed.unwrap_or(item);
    let quoted = ['\'', '"']
        .into_iter()
        .find_map(|quote| item.strip_prefix(quote)?.strip_suffix(quote));
    match quoted {
        Some(name) if name.contains('\\') => {
            serde_json::from_str(item).map_or(name.into(), Cow::Owned)
        }
        Some(name) => name.trim().into(),
        None if item.starts_with(['(', '[']) => {
            item.replace(['\'', '"'], "").replace(", ", ",").into()
        }
        None => without_zero_fraction(item).into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(cell: &str) -> Option<Vec<Cow<'_, str>>> {
        inside(cell).map(|inner| pieces(inner, has_commas(inner)).map(name_of).collect())
    }

    #[test]
    fn quotes_and_inner_brackets_hold_an_item_together() {
        assert_eq!(
            names(r#"['a, b', "O'Hare", "\u00fc"]"#).unwrap(),
            ["a, b", "O'Hare", "ü"]
        );
        assert_eq!(names("['LH 1' 'LH 2']").unwrap(), ["LH 1", "LH 2"]);
        assert_eq!(
            names("[('A', 'B'), ('B', 'C')]").unwrap(),
            ["(A,B)", "(B,C)"]
        );
        assert_eq!(names("array([1., 2.], dtype=float32)").unwrap(), ["1", "2"]);
        assert_eq!(names("(A) (B)"), None);
    }
}
