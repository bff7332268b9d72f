//! The constant of an objective, which the forms for QUBOs and graphs can only give in a comment.

use super::quote::quoted;
use crate::base::error::{Error, Result};

const NAMES: [&str; 5] = [
    "offset",
    "objectiveoffset",
    "constant",
    "constantterm",
    "energyoffset",
];

/// The words of a comment without its mark, and the last one as a number.
fn parts(comment: &str) -> (String, Option<f64>) {
    let text = comment
        .trim_start_matches([' ', '\t', '#', '%'])
        .to_lowercase();
    let text = text.strip_prefix("c ").unwrap_or(&text).trim_end();
    let (words, last) = text
        .rsplit_once([' ', '\t', '=', ':'])
        .unwrap_or((text, ""));
    (
        words.chars().filter(|c| c.is_alphanumeric()).collect(),
        last.parse().ok(),
    )
}

/// Whether `comment` has that word, and a number other than zero.
pub(super) fn speaks_of_offset(comment: &str) -> bool {
    let names_it =
        comment.to_lowercase().contains("offset") || NAMES.contains(&parts(comment).0.as_str());
    names_it && comment.contains(|c: char| ('1'..='9').contains(&c))
}

/// The offset that `comments` give as `ObjectiveOffset 10` or `offset = 10`. Any other mention of one
/// is an error.
pub(super) fn offset_in<'a>(comments: impl Iterator<Item = (usize, &'a str)>) -> Result<f64> {
    let mut offset = None;
    for (line, comment) in comments.filter(|(_, comment)| speaks_of_offset(comment)) {
        match parts(comment) {
            (name, Some(value)) if NAMES.contains(&name.as_str()) && offset.is_none() => {
                offset = Some(value)
            }
            _ => {
                return Err(Error::parse(
                    line,
                    format!(
                        "{} may give an offset; state it once, as `# ObjectiveOffset NUMBER`, or remove the comment",
                        quoted(comment.trim())
                    ),
                ));
            }
        }
    }
    Ok(offset.unwrap_or(0.0))
}
