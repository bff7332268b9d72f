//! The forms that have a header and number their vertices: METIS, DIMACS and Matrix Market.

use std::collections::{HashMap, HashSet};

use super::edges::{Edges, Line, check_count, count, no_header, vertex, vertex_count};
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::io::quote::quoted;
use crate::model::Graph;

/// How far a Laplacian's row may sum to other than zero, as a share of its diagonal. Files often
/// have six digits.
const ROW_SUM_TOLERANCE: f64 = 1e-4;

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
    let (mut edges, mut ends, mut read) = (Edges::default(), HashSet::new(), 0);
    for (line, fields) in lines {
        if read < vertices || !fields.is_empty() {
            (last, read) = (line, read + 1);
            check_count(read.max(vertices), vertices, line, "vertices")?;
        }
        for entry in fields.chunks(1 + code) {
            if entry.len() <= code {
                return Err(Error::parse(line, "the last neighbour has no weight"));
            }
            let end = (read - 1, vertex(entry, 0, line, vertices)?);
            if end.0 == end.1 || !ends.insert(end) {
                return Err(Error::parse(
                    line,
                    format!("vertex {read} lists itself, or a neighbour twice"),
                ));
            }
            edges.add(end, entry.get(1), line)?;
        }
    }
    check_count(
        ends.len(),
        announced.saturating_mul(2),
        last,
        "ends of edges",
    )?;
    if edges.len() != announced {
        return Err(Error::parse(
            last,
            "each edge should be listed once at each of its ends",
        ));
    }
    Ok(edges.numbered(vertices))
}

/// Whether most vertices that name a neighbour are named by it in turn, if line `k` below the
/// header is taken for vertex `k`. In a list of edges that is rare.
pub(super) fn looks_like_metis<'a>(lines: impl Iterator<Item = Line<'a>>) -> bool {
    let mut lines = lines.skip_while(|(_, fields)| fields.is_empty());
    let header = lines.next().map_or(Vec::new(), |(_, fields)| fields);
    let number = |field: &&str| field.parse::<usize>().ok();
    let (Some(vertices), Some(_)) = (
        header.first().and_then(number),
        header.get(1).and_then(number),
    ) else {
        return false;
    };
    let stride = 1 + usize::from(header.get(2).and_then(number) == Some(1));
    let (mut pairs, mut last) = (HashSet::new(), 0);
    for (vertex, (_, fields)) in (1..)
        .zip(lines)
        .filter(|(_, (_, fields))| !fields.is_empty())
    {
        pairs.extend(
            fields
                .iter()
                .step_by(stride)
                .filter_map(number)
                .map(|other| (vertex, other)),
        );
        last = vertex;
    }
    let answerable = pairs.iter().filter(|&&(_, other)| other <= last);
    let answered = answerable
        .clone()
        .filter(|&&(vertex, other)| vertex != other && pairs.contains(&(other, vertex)));
    let loops = pairs.iter().filter(|(vertex, other)| vertex == other);
    last <= vertices.saturating_add(1)
        && loops.count() <= 1
        && 3 * answered.count() >= 2 * answerable.count().max(1)
}

/// Any line that begins with a `c` is a comment.
fn is_dimacs_content((_, fields): &Line) -> bool {
    !fields[0].starts_with(['c', 'C'])
}

pub(super) fn is_dimacs<'a>(mut lines: impl Iterator<Item = Line<'a>>) -> bool {
    let header = lines.find(is_dimacs_content).map(|(_, fields)| fields);
    matches!(header.as_deref(), Some(["p", _, vertices, _]) if vertices.parse::<usize>().is_ok())
}

pub(super) fn dimacs<'a>(
    lines: impl Iterator<Item = Line<'a>>,
    memory: Memory,
    notes: &mut Vec<String>,
) -> Result<Graph> {
    let mut lines = lines.filter(is_dimacs_content);
    let (mut last, header) = lines.next().ok_or_else(no_header)?;
    let (vertices, announced) = (
        vertex_count(&header, 2, last, memory)?,
        count(&header, 3, last, "the number of edges")?,
    );
    let (mut edges, mut read, mut first_weight) = (Edges::default(), 0, None);
    for (line, fields) in lines {
        // These tell how the graph was generated: its dimension, its points and its parameters.
        if matches!(fields[0], "d" | "v" | "x") {
            continue;
        }
        if fields[0] == "n" {
            vertex(&fields, 1, line, vertices)?;
            first_weight.get_or_insert(line);
            continue;
        }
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
    notes.extend(first_weight.map(|line| {
        format!("line {line}: the `n` lines were not used, since sizes count vertices")
    }));
    // Files that list each edge in both directions count either the lines or the edges.
    if read != 2 * edges.len() || edges.len() != announced {
        check_count(read, announced, last, "edges")?;
    }
    notes.extend(edges.note_on_repeats());
    Ok(edges.numbered(vertices))
}

/// The entries off the diagonal are the edges, and their values the weights. With `notes` to say so
/// in, a Laplacian is read as its graph.
pub(super) fn matrix_market<'a>(
    banner: &str,
    mut lines: impl Iterator<Item = Line<'a>>,
    memory: Memory,
    notes: Option<&mut Vec<String>>,
) -> Result<Graph> {
    if !banner.contains("coordinate") {
        return Err(Error::parse(
            1,
            "only the coordinate form of Matrix Market is supported",
        ));
    }
    if banner.contains("skew") {
        return Err(Error::parse(
            1,
            "a skew-symmetric matrix gives each edge two weights, so it is not a graph",
        ));
    }
    let width = [("pattern", 2), ("complex", 4)]
        .into_iter()
        .find(|(kind, _)| banner.contains(kind))
        .map_or(3, |(_, width)| width);
    let (is_general, mut line_of) = (banner.contains("general"), HashMap::new());
    let (line, header) = lines.next().ok_or_else(no_header)?;
    let vertices = vertex_count(&header, 0, line, memory)?;
    if count(&header, 1, line, "the number of columns")? != vertices {
        return Err(Error::parse(
            line,
            "the matrix is not square, so it is not a graph",
        ));
    }
    let announced = count(&header, 2, line, "the number of entries")?;
    let (mut edges, mut diagonal, mut read, mut last) =
        (Edges::default(), vec![0.0; vertices], 0, line);
    for (line, fields) in lines {
        let (u, v) = (
            vertex(&fields, 0, line, vertices)?,
            vertex(&fields, 1, line, vertices)?,
        );
        if fields.len() != width && (width, fields.len()) != (2, 3) {
            return Err(Error::parse(
                line,
                format!("an entry of this matrix should have {width} numbers"),
            ));
        }
        if fields
            .get(3)
            .is_some_and(|imaginary| imaginary.parse() != Ok(0.0))
        {
            return Err(Error::parse(
                line,
                "the entry is complex, but a weight must be real",
            ));
        }
        let place = if is_general {
            (u, v)
        } else {
            (u.max(v), u.min(v))
        };
        if let Some(earlier) = line_of.insert(place, line) {
            return Err(Error::parse(
                line,
                format!(
                    "this entry is listed twice, first on line {earlier}; add the two up, or drop one"
                ),
            ));
        }
        let value = fields.get(2);
        edges.add((u, v), value, line)?;
        if u == v {
            diagonal[u] = value.and_then(|value| value.parse().ok()).unwrap_or(0.0);
        }
        (last, read) = (line, read + 1);
    }
    check_count(read, announced, last, "entries")?;
    let mut graph = edges.numbered(vertices);
    if let Some(notes) = notes.filter(|_| graph.edges.iter().any(|&(.., weight)| weight < 0.0)) {
        notes.push(if is_laplacian(&graph, &diagonal) {
            graph.edges.iter_mut().for_each(|(.., weight)| *weight = -*weight);
            "the matrix is a Laplacian, so the weights are minus its entries; --input-format matrix-market takes them as they are"
        } else {
            "the matrix is no Laplacian, so its negative entries were read as negative weights"
        }.into());
    }
    Ok(graph)
}

fn is_laplacian(graph: &Graph, diagonal: &[f64]) -> bool {
    let mut sums = diagonal.to_vec();
    for &(u, v, entry) in &graph.edges {
        sums[u] += entry;
        sums[v] += entry;
    }
    sums.iter()
        .zip(diagonal)
        .all(|(sum, own)| sum.abs() <= ROW_SUM_TOLERANCE * own.abs())
}
