//! Reads the `where` of a limit.

use super::terms::Condition;
use crate::base::error::{Error, Result};
use crate::io::number::hours;
use crate::io::quote::quoted;
use crate::model::Comparison;

/// A sign comes before those that it begins with.
const SIGNS: [(&str, Comparison); 11] = [
    ("!=", Comparison::Unequal),
    ("<>", Comparison::Unequal),
    ("≠", Comparison::Unequal),
    ("<=", Comparison::AtMost),
    ("≤", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("≥", Comparison::AtLeast),
    ("==", Comparison::Equal),
    ("=", Comparison::Equal),
    ("<", Comparison::Less),
    (">", Comparison::More),
];
/// What may stand between two conditions.
const JOINTS: [&str; 6] = [" and ", " AND ", " And ", "&", ";", ","];

/// The conditions in `text`. A joint that no sign follows belongs to a value, as in `base=R&D`.
pub(super) fn conditions_in(text: &str) -> Result<Vec<Condition>> {
    let refuse = || {
        Error::Invalid(format!(
            "`where` should be like base=FRA or span>9:00, with `and` between several, but is {}",
            quoted(text)
        ))
    };
    let (mut rest, mut conditions) = (text, Vec::new());
    while let Some((header, comparison, after)) = split_at_sign(rest) {
        let joint = split_at_sign(after).and_then(|(between, ..)| {
            let ends = |joint: &&str| {
                between
                    .rfind(joint)
                    .map(|start| (start, start + joint.len()))
            };
            JOINTS.iter().filter_map(ends).max()
        });
        let value = joint.map_or(after, |(start, _)| after[..start].trim_end_matches('&'));
        conditions.push(Condition::new(header.trim(), comparison, value.trim()));
        match joint {
            _ if header.trim().is_empty() => break,
            Some((_, end)) => rest = &after[end..],
            None => return Ok(conditions),
        }
    }
    Err(refuse())
}

fn split_at_sign(text: &str) -> Option<(&str, Comparison, &str)> {
    text.char_indices().find_map(|(start, _)| {
        SIGNS.iter().find_map(|&(sign, comparison)| {
            Some((
                &text[..start],
                comparison,
                text[start..].strip_prefix(sign)?,
            ))
        })
    })
}

impl Condition {
    /// Its value as a number, or as hours.
    pub(super) fn number(&self) -> Result<f64> {
        let plain = self
            .value
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite());
        plain.or_else(|| hours(&self.value)).ok_or_else(|| {
            Error::Invalid(format!(
                "{} should be compared with a number such as 9.5, or with h:mm, and not with {}",
                quoted(&self.header),
                quoted(&self.value)
            ))
        })
    }
}
