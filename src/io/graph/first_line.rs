//! Tells whether a list of edges begins with a header, with counts or with an edge.

use std::collections::HashSet;

use super::edges::Line;
use super::fields::{fields, weight_in};
use crate::base::error::{Error, Result};
use crate::io::options::FirstLine;
use crate::io::quote::quoted;

pub(super) fn detect<'a>(
    (line, first): &Line<'a>,
    rest: impl Iterator<Item = Line<'a>> + Clone,
    notes: &mut Vec<String>,
) -> Result<FirstLine> {
    let Some((_, second)) = rest.clone().next() else {
        return Ok(FirstLine::Edge);
    };
    let names: HashSet<&str> = rest
        .clone()
        .flat_map(|(_, fields)| fields.into_iter().take(2))
        .collect();
    let whole = |name: &&str| name.parse::<usize>().ok();
    let largest = names
        .iter()
        .try_fold(0, |largest, name| Some(largest.max(whole(name)?)));
    let edges = rest.clone().count();
    let is_number = |field: &str| weight_in(field).parse::<f64>().is_ok();
    let shown = quoted(&first.join(" "));
    let ambiguous = || {
        Error::parse(
            *line,
            format!(
                "{shown} may count the vertices and edges, or be an edge; give --first-line counts or edge"
            ),
        )
    };

    let (kind, is_sure) = match first
        .iter()
        .map(whole)
        .collect::<Option<Vec<usize>>>()
        .as_deref()
    {
        Some([_]) => (FirstLine::Counts, true),
        Some([_, _]) if second.len() == 3 => (FirstLine::Counts, true),
        Some(&[vertices, announced])
            if names.len() <= vertices && largest.is_none_or(|largest| largest <= vertices) =>
        {
            let is_repeated = rest.clone().any(|(_, fields)| {
                fields.len() > 1 && first.iter().all(|end| fields[..2].contains(end))
            });
            let may_be_edge = names.contains(first[1]) && vertices != announced && !is_repeated;
            match (announced == edges, may_be_edge) {
                (true, true) => return Err(ambiguous()),
                (true, false) => (FirstLine::Counts, false),
                // It would be the only mention of a vertex far beyond the others.
                (false, false) if announced > vertices + 1 || vertices == announced => {
                    return Err(ambiguous());
                }
                (false, _) => (FirstLine::Edge, announced < edges),
            }
        }
        _ if first.len() > 2
            && !is_number(first[2])
            && second.get(2).is_some_and(|weight| is_number(weight)) =>
        {
            (FirstLine::Header, false)
        }
        _ if first
            .iter()
            .take(2)
            .any(|end| names.contains(end) || is_number(end)) =>
        {
            (FirstLine::Edge, true)
        }
        _ if first.get(2).is_some_and(|weight| is_number(weight)) => (FirstLine::Edge, true),
        _ if first.len() != second.len() => (FirstLine::Header, true),
        _ if names.iter().all(|name| is_number(name)) => (FirstLine::Header, first.len() == 2),
        _ => {
            let shapes: HashSet<_> = names.iter().map(|name| shape(name)).collect();
            let are_usual = first.iter().all(|end| shapes.contains(&shape(end)));
            (
                if are_usual {
                    FirstLine::Edge
                } else {
                    FirstLine::Header
                },
                false,
            )
        }
    };
    if !is_sure {
        let (what, other) = match kind {
            FirstLine::Header => ("a header", "edge"),
            FirstLine::Counts => ("the numbers of vertices and edges", "edge"),
            FirstLine::Edge if first.iter().all(|end| is_number(end)) => ("an edge", "counts"),
            FirstLine::Edge => ("an edge", "header"),
        };
        notes.push(format!(
            "line {line}: {shown} was read as {what}; --first-line {other} reads it otherwise"
        ));
    }
    Ok(kind)
}

/// pandas numbers the columns of a frame that has no names, so its header looks like an edge. `0,1`
/// is a common first edge, and so gets only a note.
pub(super) fn doubt_numbered_header(text: &str, notes: &mut Vec<String>) -> Result<()> {
    let first = text.lines().next().unwrap_or("").trim();
    let is_of_csv = first.contains([',', ';', '\t']);
    let cause = format!(
        "{} may be an edge, or the header that pandas writes",
        quoted(first)
    );
    match fields(first)[..] {
        ["0", "1", "2"] if is_of_csv => {
            return Err(Error::parse(
                1,
                format!("{cause}; give --first-line edge or header"),
            ));
        }
        ["0", "1", "2"] => {}
        ["0", "1"] if is_of_csv => {}
        _ => return Ok(()),
    }
    notes.push(format!(
        "line 1: {cause}; it was read as an edge, and --first-line header leaves it out"
    ));
    Ok(())
}

/// A line that is no header of three columns may be a title, with pandas's header below it.
pub(super) fn refuse_title_above_numbers((_, title): &Line, below: Option<Line>) -> Result<()> {
    match below {
        Some((line, fields)) if fields == ["0", "1", "2"] && title.len() != fields.len() => {
            Err(Error::parse(
                line,
                "this may be an edge, or the header that pandas writes; remove the line above it, and give --first-line edge or header",
            ))
        }
        _ => Ok(()),
    }
}

/// What names of one kind have in common.
fn shape(name: &str) -> [bool; 4] {
    [
        name.starts_with(char::is_uppercase),
        name.contains(|c: char| c.is_ascii_digit()),
        name.contains('_'),
        name.chars().filter(|c| c.is_alphabetic()).count() <= 1,
    ]
}
