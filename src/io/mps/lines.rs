//! Splits the lines of MPS into fields, and knows the words that open its sections.

use crate::base::error::{Error, Result};

/// Where the six fields of a fixed-form line begin and end.
const FIXED_FIELDS: [(usize, usize); 6] = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)];
const UNSUPPORTED: [(&[&str], &str); 5] = [
    (&["SOS", "SETS"], "special ordered sets"),
    (
        &["QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION"],
        "quadratic terms or cones",
    ),
    (&["INDICATORS"], "indicator rows"),
    (&["GENCONS", "PWLOBJ"], "nonlinear functions"),
    (&["SCENARIOS"], "scenarios"),
];

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Section {
    /// Whatever stands above the first section.
    Title,
    Name,
    Sense,
    ObjectiveName,
    Rows,
    /// Rows that the others imply for whole values.
    UserCuts,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    End,
}

impl Section {
    pub fn named(word: &str) -> Option<Self> {
        Some(match word.to_ascii_uppercase().as_str() {
            "NAME" => Self::Name,
            "OBJSENSE" | "OBJSENS" => Self::Sense,
            "OBJNAME" => Self::ObjectiveName,
            "ROWS" | "LAZYCONS" => Self::Rows,
            "USERCUTS" => Self::UserCuts,
            "COLUMNS" => Self::Columns,
            "RHS" => Self::Rhs,
            "RANGES" => Self::Ranges,
            "BOUNDS" => Self::Bounds,
            "ENDATA" => Self::End,
            _ => return None,
        })
    }
}

/// Whether `word` opens a section of any kind.
pub(super) fn is_keyword(word: &str) -> bool {
    Section::named(word).is_some() || refuse_unsupported(word, 0).is_err()
}

/// Fails if `word` opens a section that a linear model does not have.
pub(super) fn refuse_unsupported(word: &str, line: usize) -> Result<()> {
    let word = word.to_ascii_uppercase();
    match UNSUPPORTED
        .iter()
        .find(|(words, _)| words.contains(&word.as_str()))
    {
        Some((_, what)) => Err(Error::Unsupported(format!(
            "line {line}: the section {word} is not supported, since it holds {what}"
        ))),
        None => Ok(()),
    }
}

/// `line` up to a field that begins with `$` and is no name, by its position and text.
pub(super) fn without_comment(line: &str, is_name: impl Fn(usize, &str) -> bool) -> &str {
    if !line.contains('$') {
        return line;
    }
    let mut rest = line;
    for position in 0.. {
        rest = rest.trim_start();
        let field = rest.split(char::is_whitespace).next().unwrap_or("");
        if field.is_empty() || (field.starts_with('$') && !is_name(position, field)) {
            break;
        }
        rest = &rest[field.len()..];
    }
    &line[..line.len() - rest.len()]
}

pub(super) fn split_fixed<'a>(line: &'a str, fields: &mut Vec<&'a str>) -> Option<()> {
    let piece = |from: usize, to: usize| {
        line.get(from.min(line.len())..to.min(line.len()))
            .map(str::trim)
    };
    fields.clear();
    let mut end = 0;
    for (from, to) in FIXED_FIELDS {
        piece(end, from).filter(|gap| gap.is_empty())?;
        fields.extend(Some(piece(from, to)?).filter(|field| !field.is_empty()));
        end = to;
    }
    piece(end, usize::MAX)
        .filter(|rest| rest.is_empty())
        .map(drop)
}

/// Whether `line` leaves the fixed field of the column's name blank.
pub(super) fn has_blank_name(line: &str) -> bool {
    line.get(..FIXED_FIELDS[1].1)
        .is_some_and(|head| head.trim().is_empty())
}
