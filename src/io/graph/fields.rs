//! Splits a line of a graph into its fields.

use crate::io::sheet::NUMBER_MARK;

fn separates(c: char) -> bool {
    c.is_whitespace() || c == ',' || c == ';'
}

/// Quotes and brackets hold a field together, as in NetworkX's `(0, 1) (0, 2) {'weight': 3}`.
pub(super) fn fields(line: &str) -> Vec<&str> {
    let (mut fields, mut rest) = (Vec::new(), line.trim_start_matches(separates));
    while !rest.is_empty() {
        let enclosed = match rest.as_bytes()[0] {
            b'"' => Some(rest[1..].find('"').map_or(rest.len(), |end| end + 2)),
            b'(' => Some(rest.find(')').map_or(rest.len(), |end| end + 1)),
            b'{' => Some(rest.trim_end().len()),
            _ => None,
        };
        let start = enclosed.unwrap_or(0);
        let (field, after) = rest.split_at(
            rest[start..]
                .find(separates)
                .map_or(rest.len(), |end| start + end),
        );
        fields
            .extend(Some(field.trim_matches(['"', NUMBER_MARK])).filter(|field| !field.is_empty()));
        rest = after.trim_start_matches(separates);
    }
    fields
}

/// The weight in a field, which may be NetworkX's dictionary of attributes.
pub(super) fn weight_in(field: &str) -> &str {
    let Some(attributes) = field
        .strip_prefix('{')
        .and_then(|rest| rest.strip_suffix('}'))
    else {
        return field;
    };
    let mut keys = ["'weight':", "\"weight\":"].into_iter();
    let value = keys
        .find_map(|key| attributes.split_once(key))
        .map_or("1", |(_, rest)| rest);
    let value = value.split(',').next().unwrap_or(value).trim();
    // NumPy 2 writes np.float64(3.0).
    value
        .split_once('(')
        .map_or(value, |(_, number)| number.trim_end_matches(')'))
}
