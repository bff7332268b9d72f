//! Points at a piece of the input in a message.

/// The letters of a piece that a message shows.
const LONGEST_SHOWN: usize = 40;

pub(super) fn line_at(text: &str, offset: usize) -> usize {
    1 + text.as_bytes()[..offset]
        .iter()
        .filter(|&&byte| byte == b'\n')
        .count()
}

/// The lines of `text` with their numbers from 1.
pub(crate) fn numbered_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines())
}

/// A piece of the input as a message shows it: quoted, and short.
pub(crate) fn quoted(piece: &str) -> String {
    let shown: String = piece.chars().take(LONGEST_SHOWN).collect();
    let shown: String = shown
        .chars()
        .map(|c| if c.is_control() { '\u{fffd}' } else { c })
        .collect();
    format!(
        "`{shown}{}`",
        if piece.chars().nth(LONGEST_SHOWN).is_some() {
            "..."
        } else {
            ""
        }
    )
}

/// Several pieces as a message shows them: "`a`, `b` and `c`".
pub(crate) fn listed(pieces: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    /// More would bury the message.
    const MOST_SHOWN: usize = 6;
    let mut pieces = pieces.into_iter();
    let shown = pieces.by_ref().take(MOST_SHOWN);
    let mut shown: Vec<String> = shown.map(|piece| quoted(piece.as_ref())).collect();
    let last = match pieces.count() {
        0 => shown.pop().unwrap_or_default(),
        more => format!("{more} more"),
    };
    if shown.is_empty() {
        last
    } else {
        format!("{} and {last}", shown.join(", "))
    }
}

/// Ends a message on an unknown `name` with the one of the `known` names that is most like it.
pub(crate) fn nearest(name: &str, known: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let name: String = name
        .chars()
        .take(LONGEST_SHOWN)
        .flat_map(char::to_lowercase)
        .collect();
    let distance = |own: &str| strsim::osa_distance(&name, &own.to_lowercase());
    let found = known.into_iter().min_by_key(|own| distance(own.as_ref()));
    found.map_or(String::new(), |own| {
        format!("; the nearest is {}", quoted(own.as_ref()))
    })
}
