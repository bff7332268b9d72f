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
