//! The forms that have a header and number their vertices: METIS, DIMACS and Matrix Market.

use super::edges::{Edges, Line, check_count, count, no_header, vertex, vertex_count};
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::io::quote::quoted;
use crate::model::Graph;

pub(super) fn metis<'a>(
    mut lines: impl Iterator<Item = Line<'a>>,
    memory: Memory,
) -> Result<Graph> {
    let (mut last, header) = lines
        .find(|(_, fields)| !fields.is_empty())
        .ok_or_else(no_header)?;
    let (vertices, announced) = (
        vertex_count(&header, 0, last, memory)?,
        count(&header, 1, last, "the number of edges")?,
    );
    let code = if header.len() > 2 {
        count(&header, 2, last, "the format code")?
    } else {
        0
    };
    if code > 1 {
        return Err(Error::parse(
            last,
            "vertex weights and sizes are not supported; part sizes count vertices",
        ));
    }
    let (mut edges, mut ends, mut read) = (Edges::default(), 0, 0);
    for (line, fields) in lines {
        if read < vertices || !fields.is_empty() {
            (last, read) = (line, read + 1);
            check_count(read.max(vertices), vertices, line, "vertices")?;
        }
        for entry in fields.chunks(1 + code) {
            if entry.len() <= code {
                return Err(Error::parse(line, "the last neighbour has no weight"));
            }
            edges.add(
                (read - 1, vertex(entry, 0, line, vertices)?),
                entry.get(1),
                line,
            )?;
            ends += 1;
        }
    }
    check_count(ends, announced.saturating_mul(2), last, "ends of edges")?;
    if edges.0.len() != announced {
        return Err(Error::parse(
            last,
            "each edge should be listed once at each of its ends",
        ));
    }
    Ok(edges.numbered(vertices))
}

pub(super) fn dimacs<'a>(lines: impl Iterator<Item = Line<'a>>, memory: Memory) -> Result<Graph> {
    let mut lines = lines.filter(|(_, fields)| fields[0] != "c");
    let (mut last, header) = lines.next().ok_or_else(no_header)?;
    let (vertices, announced) = (
        vertex_count(&header, 2, last, memory)?,
        count(&header, 3, last, "the number of edges")?,
    );
    let (mut edges, mut read) = (Edges::default(), 0);
    for (line, fields) in lines {
        if !matches!(fields[0], "e" | "a") || fields.len() > 4 {
            return Err(Error::parse(
                line,
                format!(
                    "{} is not an edge such as `e 1 2`",
                    quoted(&fields.join(" "))
                ),
            ));
        }
        edges.add(
            (
                vertex(&fields, 1, line, vertices)?,
                vertex(&fields, 2, line, vertices)?,
            ),
            fields.get(3),
            line,
        )?;
        (last, read) = (line, read + 1);
    }
    // Files that list each edge in both directions count either the lines or the edges.
    if read != 2 * edges.0.len() || edges.0.len() != announced {
        check_count(read, announced, last, "edges")?;
    }
    Ok(edges.numbered(vertices))
}

/// The entries off the diagonal are the edges, and their values the weights.
pub(super) fn matrix_market<'a>(
    banner: &str,
    mut lines: impl Iterator<Item = Line<'a>>,
    memory: Memory,
) -> Result<Graph> {
    if !banner.contains("coordinate") {
        return Err(Error::parse(
            1,
            "only the coordinate form of Matrix Market is supported",
        ));
    }
    let (line, header) = lines.next().ok_or_else(no_header)?;
    let vertices = vertex_count(&header, 0, line, memory)?;
    if count(&header, 1, line, "the number of columns")? != vertices {
        return Err(Error::parse(
            line,
            "the matrix is not square, so it is not a graph",
        ));
    }
    counted_edges(
        lines,
        line,
        vertices,
        count(&header, 2, line, "the number of entries")?,
        !banner.contains("complex"),
    )
}

pub(super) fn counted_edges<'a>(
    lines: impl Iterator<Item = Line<'a>>,
    mut last: usize,
    vertices: usize,
    announced: usize,
    weighted: bool,
) -> Result<Graph> {
    let (mut edges, mut read) = (Edges::default(), 0);
    for (line, fields) in lines {
        edges.add(
            (
                vertex(&fields, 0, line, vertices)?,
                vertex(&fields, 1, line, vertices)?,
            ),
            fields.get(2).filter(|_| weighted),
            line,
        )?;
        (last, read) = (line, read + 1);
    }
    check_count(read, announced, last, "entries").map(|()| edges.numbered(vertices))
}
