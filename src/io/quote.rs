//! Points at a piece of the input in a message.

pub(super) fn line_at(text: &str, offset: usize) -> usize {
    1 + text.as_bytes()[..offset]
        .iter()
        .filter(|&&byte| byte == b'\n')
        .count()
}

/// The lines of `text` with their numbers from 1.
pub(super) fn numbered_lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines())
}

/// A piece of the input as a message shows it: quoted, and short.
pub(crate) fn quoted(piece: &str) -> String {
    let shown: String = piece.chars().take(40).collect();
    let shown: String = shown
        .chars()
        .map(|c| if c.is_control() { '\u{fffd}' } else { c })
        .collect();
    format!(
        "`{shown}{}`",
        if piece.chars().nth(40).is_some() {
            "..."
        } else {
            ""
        }
    )
}

/// Several pieces as a message shows them: "`a`, `b` and `c`".
pub(super) fn listed(pieces: impl IntoIterator<Item = impl AsRef<str>>) -> String {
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
