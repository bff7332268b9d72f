//! Tells the form of a graph from its content.

use std::io::Read;

use super::edges::Line;
use super::fields::fields;
use super::first_line::doubt_numbered_header;
use super::lists::{adjacency_list, edge_list};
use super::numbered::{dimacs, is_dimacs, looks_like_metis, matrix_market, metis};
use super::sdpa::{is_sdpa, sdpa};
use super::tables::{edge_table, find_edge_table, find_indexed_table, find_matrix, matrix};
use crate::base::error::{Error, Result};
use crate::io::failed_cells::has_failed;
use crate::io::offset::speaks_of_offset;
use crate::io::options::{FirstLine, GraphFormat, ReadOptions};
use crate::io::quote::numbered_lines;
use crate::io::text;
use crate::model::Graph;

/// How the forms begin that are not read, in lower case and without spaces.
const OTHER_FORMS: [(&[&str], &str); 6] = [
    (&["<?xml", "<graphml", "<gexf"], "GraphML or GEXF"),
    (&["graph[", "creator\""], "GML"),
    (&["*vertices", "*network"], "Pajek's form"),
    (
        &[
            "graph{",
            "digraph{",
            "strictgraph",
            "strictdigraph",
            "graphg{",
            "digraphg{",
        ],
        "DOT",
    ),
    (&["{\"", "[{", "[["], "JSON"),
    (&["nodedef>"], "GDF"),
];
/// So many letters tell those.
const OPENING: usize = 20;

impl Graph {
    /// Reads METIS, DIMACS, Matrix Market, or a list or table of edges. The content tells which.
    pub fn read(source: impl Read) -> Result<Self> {
        Self::read_with(source, &ReadOptions::default(), &mut Vec::new())
    }

    /// Reads as `options` say. Guesses that the user should know of are added to `notes`.
    pub fn read_with(
        source: impl Read,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let has_edges = |text: &str| find_edge_table(text).is_some();
        let text = text::read_preferring(source, options, &has_edges, notes)?;
        let graph = parse(&text, options, notes)?;
        if graph.names.is_empty() {
            return Err(Error::parse(1, "the graph has no vertices"));
        }
        Ok(graph)
    }
}

fn parse(text: &str, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Graph> {
    let (format, memory) = (options.graph_format, options.memory());
    let is_comment = |line: &str| {
        line.trim_start().starts_with(['%', '#'])
            && !fields(line).first().is_some_and(|first| has_failed(first))
    };
    let lines = numbered_lines(text)
        .filter(|(_, line)| !is_comment(line))
        .map(|(number, line)| (number, fields(line)));
    let filled = lines
        .clone()
        .filter(|(_, fields): &Line| !fields.is_empty());
    let banner = text
        .trim_start()
        .lines()
        .next()
        .unwrap_or("")
        .to_ascii_lowercase();

    let is_open = format.is_none() && options.first_line.is_none();
    if let Some((line, _)) =
        numbered_lines(text).find(|(_, line)| is_comment(line) && speaks_of_offset(line))
    {
        notes.push(format!(
            "line {line}: the comment speaks of an offset, but none is added to a cut"
        ));
    }
    // Before any table, which a comment of DIMACS may look like.
    if is_open && is_dimacs(filled.clone()) {
        return dimacs(filled, memory, notes);
    }
    if is_open && is_sdpa(text) {
        return sdpa(text, memory);
    }
    let may_have_header = matches!(format, None | Some(GraphFormat::Edges))
        && matches!(options.first_line, None | Some(FirstLine::Header));

    if let Some(sheet) = find_matrix(text).filter(|_| may_have_header) {
        return matrix(&sheet, options);
    }
    let table = find_edge_table(text).or_else(|| find_indexed_table(text));
    if let Some(sheet) = table.filter(|_| may_have_header) {
        return edge_table(&sheet, options, notes);
    }
    // NetworkX dates its lists of neighbours, but not those of edges.
    let is_adjacency = text.lines().take(2).any(|line| line.starts_with("# GMT "));
    match format.or(options.first_line.map(|_| GraphFormat::Edges)) {
        Some(GraphFormat::Sdpa) => sdpa(text, memory),
        Some(GraphFormat::Metis) => metis(lines, memory),
        Some(GraphFormat::Dimacs) => dimacs(filled, memory, notes),
        Some(GraphFormat::MatrixMarket) => matrix_market(&banner, filled, memory, None),
        Some(GraphFormat::Edges) => edge_list(filled, options, notes),
        Some(GraphFormat::Adjacency) => adjacency_list(filled, memory, notes),
        None if banner.starts_with("%%matrixmarket") => matrix_market(&banner, filled, memory, Some(notes)),
        None if is_adjacency => adjacency_list(filled, memory, notes),
        // A list of edges is all but never a consistent METIS file as well.
        None => metis(lines.clone(), memory).or_else(|as_metis| {
            refuse_other_forms(text)?;
            refuse_bare_matrix(filled.clone())?;
            match as_metis {
                Error::Parse { line, cause } if looks_like_metis(lines) => Err(Error::parse(
                    line,
                    format!("in this METIS file, {cause}; --input-format edges reads it as a list of edges"),
                )),
                other if !has_even_lines(filled.clone()) => Err(other),
                _ => doubt_numbered_header(text, notes).and_then(|()| edge_list(filled, options, notes)),
            }
        }),
    }
}

/// Whether the lines below the first could be edges, or the file has names where METIS has none.
fn has_even_lines<'a>(lines: impl Iterator<Item = Line<'a>> + Clone) -> bool {
    let width = lines.clone().nth(1).map_or(0, |(_, fields)| fields.len());
    let mut opening = lines.clone().take(2).flat_map(|(_, fields)| fields);
    opening.any(|field| field.parse::<f64>().is_err())
        || (width <= 3 && lines.skip(1).all(|(_, fields)| fields.len() == width))
}

/// Refuses a square of numbers, alone or below one other line. One of three by three could be edges,
/// so it must be symmetric, with zeros on its diagonal.
fn refuse_bare_matrix<'a>(lines: impl Iterator<Item = Line<'a>> + Clone) -> Result<()> {
    let order = lines.clone().nth(1).map_or(0, |(_, fields)| fields.len());
    let numbers = |(_, fields): Line| {
        fields
            .iter()
            .map(|field| field.parse().ok())
            .collect::<Option<Vec<f64>>>()
    };
    let above = lines.clone().take(order + 2).count().checked_sub(order);
    let rows = above
        .filter(|&above| above < 2 && order > 2)
        .and_then(|above| lines.skip(above).map(numbers).collect::<Option<Vec<_>>>());
    let is_matrix = |rows: Vec<Vec<f64>>| {
        let is_mirrored = |u: usize| rows[u][u] == 0.0 && (0..u).all(|v| rows[u][v] == rows[v][u]);
        rows.iter().all(|row| row.len() == order) && (order > 3 || (0..order).all(is_mirrored))
    };
    if rows.is_some_and(is_matrix) {
        return Err(Error::parse(
            1,
            "this looks like an adjacency matrix; save it as CSV with the vertices along both sides, or as Matrix Market, or name another form with --input-format",
        ));
    }
    Ok(())
}

fn refuse_other_forms(text: &str) -> Result<()> {
    let letters = text.chars().filter(|c| !c.is_whitespace()).take(OPENING);
    let opening = letters.collect::<String>().to_lowercase();
    match OTHER_FORMS
        .iter()
        .find(|(starts, _)| starts.iter().any(|start| opening.starts_with(start)))
    {
        Some((_, name)) => Err(Error::Unsupported(format!(
            "the graph is in {name}, which is not supported; export it as a list or a table of edges"
        ))),
        None => Ok(()),
    }
}
