//! Tells the form of a graph from its content.

use super::edges::Line;
use super::lists::{SOURCE, TARGET, edge_list, edge_table};
use super::numbered::{dimacs, matrix_market, metis};
use crate::base::error::Result;
use crate::base::memory::Memory;
use crate::io::quote::numbered_lines;
use crate::io::sheet::{Sheet, simplified};
use crate::model::Graph;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GraphFormat {
    Metis,
    Dimacs,
    MatrixMarket,
    Edges,
}

pub(crate) fn read(text: &str, format: Option<GraphFormat>, memory: Memory) -> Result<Graph> {
    let is_comment = |line: &str| line.trim_start().starts_with(['%', '#']);
    let fields = |line| {
        str::split(line, |c: char| c.is_whitespace() || c == ',' || c == ';')
            .map(|field| field.trim_matches('"'))
            .filter(|field| !field.is_empty())
            .collect()
    };
    let lines = numbered_lines(text)
        .filter(|(_, line)| !is_comment(line))
        .map(|(number, line)| (number, fields(line)));
    let filled = || {
        lines
            .clone()
            .filter(|(_, fields): &Line| !fields.is_empty())
    };
    let banner = text
        .trim_start()
        .lines()
        .next()
        .unwrap_or("")
        .to_ascii_lowercase();
    let is_dimacs = filled()
        .find(|(_, fields)| fields[0] != "c")
        .is_some_and(|(_, fields)| fields[0] == "p" && fields.len() == 4);
    let has_header = |headers: &[String]| {
        [&SOURCE, &TARGET].iter().all(|names| {
            headers
                .iter()
                .any(|header| names.contains(&simplified(header).as_str()))
        })
    };
    if let Some(sheet) =
        Sheet::find(text, has_header).filter(|_| matches!(format, None | Some(GraphFormat::Edges)))
    {
        return edge_table(&sheet, memory);
    }
    match format {
        Some(GraphFormat::Metis) => metis(lines.clone(), memory),
        Some(GraphFormat::Dimacs) => dimacs(filled(), memory),
        Some(GraphFormat::MatrixMarket) => matrix_market(&banner, filled(), memory),
        Some(GraphFormat::Edges) => edge_list(filled(), memory),
        None if banner.starts_with("%%matrixmarket") => matrix_market(&banner, filled(), memory),
        None if is_dimacs => dimacs(filled(), memory),
        // A list of edges is all but never a consistent METIS file as well.
        None => metis(lines.clone(), memory).or_else(|as_metis| {
            let width = filled().nth(1).map_or(0, |(_, fields)| fields.len());
            let is_even = width <= 3 && filled().skip(1).all(|(_, fields)| fields.len() == width);
            let has_names = filled()
                .take(2)
                .flat_map(|(_, fields)| fields)
                .any(|field| field.parse::<f64>().is_err());
            if is_even || has_names {
                edge_list(filled(), memory)
            } else {
                Err(as_metis)
            }
        }),
    }
}
