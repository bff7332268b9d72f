//! Graphs as lists of edges or of neighbours, whose vertices may have any names.

use std::collections::HashSet;

use super::edges::{Line, NamedEdges, check_count, count, no_header, vertex_count};
use super::first_line;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::io::options::{FirstLine, ReadOptions};
use crate::model::Graph;

pub(super) fn edge_list<'a>(
    lines: impl Iterator<Item = Line<'a>> + Clone,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Graph> {
    let mut rest = lines.clone();
    let first = rest.next().ok_or_else(no_header)?;
    let detected = || first_line::detect(&first, rest.clone(), notes);
    let graph = NamedEdges::new(options.memory());
    match options.first_line.map_or_else(detected, Ok)? {
        FirstLine::Edge => with_edges(graph, lines),
        FirstLine::Header => {
            first_line::refuse_title_above_numbers(&first, rest.clone().next())?;
            with_edges(graph, rest)
        }
        FirstLine::Counts => return counted(&first, rest, options.memory(), notes),
    }
    .map(|graph| graph.finish_noting(notes))
}

fn with_edges<'a>(
    mut graph: NamedEdges,
    lines: impl Iterator<Item = Line<'a>>,
) -> Result<NamedEdges> {
    let mut width = None;
    for (line, fields) in lines {
        if fields.len() != *width.get_or_insert(fields.len()) || !(2..=3).contains(&fields.len()) {
            return Err(Error::parse(
                line,
                "each line should have two vertices, and either all or none a weight; --input-format names another form",
            ));
        }
        graph.add([fields[0], fields[1]], fields.get(2), line)?;
    }
    Ok(graph)
}

/// Edges below a line that counts the vertices, the edges, or both.
fn counted<'a>(
    (line, counts): &Line,
    lines: impl Iterator<Item = Line<'a>> + Clone,
    memory: Memory,
    notes: &mut Vec<String>,
) -> Result<Graph> {
    let (edges, last) = lines
        .clone()
        .fold((0, *line), |(count, _), (line, _)| (count + 1, line));
    let ends = || {
        lines
            .clone()
            .flat_map(|(_, fields)| fields.into_iter().take(2))
    };
    if counts.len() > 1 {
        check_count(
            edges,
            count(counts, 1, *line, "the number of edges")?,
            last,
            "edges",
        )?;
    } else if count(counts, 0, *line, "the first line")? == edges {
        let graph = with_edges(NamedEdges::new(memory), lines)?.finish_noting(notes);
        if graph.names.len() < edges {
            notes.push(format!("line {line} was taken for the number of edges; if it counts the vertices, write both numbers there, so that those without an edge are kept"));
        }
        return Ok(graph);
    }
    let (vertices, mut graph) = (
        vertex_count(counts, 0, *line, memory)?,
        NamedEdges::new(memory),
    );
    // Numbered vertices exist even without an edge.
    if ends().all(|end| end.parse::<usize>().is_ok()) {
        let first = usize::from(!ends().any(|end| end == "0"));
        (first..first + vertices)
            .try_for_each(|vertex| graph.vertex(&vertex.to_string()).map(drop))?;
    }
    let graph = with_edges(graph, lines)?.finish_noting(notes);
    check_count(graph.names.len(), vertices, last, "vertices").map(|()| graph)
}

/// Each line has a vertex, and then its neighbours.
pub(super) fn adjacency_list<'a>(
    lines: impl Iterator<Item = Line<'a>>,
    memory: Memory,
    notes: &mut Vec<String>,
) -> Result<Graph> {
    let (mut graph, mut first_repeat) = (NamedEdges::new(memory), None);
    for (line, fields) in lines {
        if fields[1..].iter().collect::<HashSet<_>>().len() + 1 < fields.len() {
            first_repeat.get_or_insert(line);
        }
        if fields.iter().any(|field| field.starts_with('{')) {
            return Err(Error::parse(
                line,
                "NetworkX's multiline form is not supported; write a list of edges",
            ));
        }
        graph.vertex(fields[0])?;
        fields[1..]
            .iter()
            .try_for_each(|other| graph.add([fields[0], other], None, line))?;
    }
    notes.extend(first_repeat.map(|line| {
        format!("line {line}: a neighbour is listed twice, but each edge counts once")
    }));
    Ok(graph.finish())
}
