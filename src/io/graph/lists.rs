//! Graphs as lists or tables of edges, whose vertices may have any names.

use std::collections::HashMap;

use super::edges::{Edges, Line, count, no_header, vertex_count};
use super::numbered::counted_edges;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::io::number::Convention;
use crate::io::sheet::{Sheet, simplified};
use crate::model::{Graph, check_lifted_size};

pub(super) const SOURCE: [&str; 6] = ["source", "from", "u", "node1", "vertex1", "tail"];
pub(super) const TARGET: [&str; 6] = ["target", "to", "v", "node2", "vertex2", "head"];

/// Vertices are named by the edges. A first line `vertices edges` above weighted edges is
/// understood.
pub(super) fn edge_list<'a>(
    lines: impl Iterator<Item = Line<'a>> + Clone,
    memory: Memory,
) -> Result<Graph> {
    let (line, first) = lines.clone().next().ok_or_else(no_header)?;
    if first.len() == 2
        && lines
            .clone()
            .nth(1)
            .is_some_and(|(_, fields)| fields.len() == 3)
    {
        let (vertices, announced) = (
            vertex_count(&first, 0, line, memory)?,
            count(&first, 1, line, "the number of edges")?,
        );
        return counted_edges(lines.skip(1), line, vertices, announced, true);
    }
    let is_header = first.len() > 1
        && SOURCE.contains(&simplified(first[0]).as_str())
        && TARGET.contains(&simplified(first[1]).as_str());
    let mut graph = NamedEdges::default();
    for (line, fields) in lines.skip(usize::from(is_header)) {
        if fields.len() != first.len() || !(2..=3).contains(&fields.len()) {
            return Err(Error::parse(
                line,
                "each line should have two vertices, and either all or none a weight",
            ));
        }
        graph.add([fields[0], fields[1]], fields.get(2), line, memory)?;
    }
    Ok(graph.edges.named(graph.names))
}

/// Edges from a spreadsheet with a header such as `source,target,weight`.
pub(super) fn edge_table(sheet: &Sheet, memory: Memory) -> Result<Graph> {
    let ends = [&SOURCE, &TARGET].map(|names| sheet.position(names).unwrap_or(0));
    let (weight, mut convention) = (
        sheet.position(&["weight", "w", "cost", "value", "capacity"]),
        Convention::default(),
    );
    if weight.is_none()
        && sheet
            .headers
            .iter()
            .filter(|header| !header.is_empty())
            .count()
            > 2
    {
        return Err(Error::parse(
            sheet.header_line,
            "it is not clear which column holds the weights; name it weight, or remove the others",
        ));
    }
    sheet.for_each_row(|line, row| {
        weight.map_or(Ok(()), |weight| convention.observe(line, row.cell(weight)))
    })?;
    let (decimal, mut graph) = (
        convention.decide(sheet.delimiter, &mut Vec::new())?,
        NamedEdges::default(),
    );
    sheet.for_each_row(|line, row| {
        if ends.iter().any(|&end| row.cell(end).is_empty()) {
            return Err(Error::parse(line, "the edge lacks one of its ends"));
        }
        let plain = weight.map(|weight| row.cell(weight)).map(|cell| {
            decimal
                .parse(cell)
                .map_or(cell.into(), |value| value.to_string())
        });
        graph.add(
            ends.map(|end| row.cell(end)),
            plain.as_deref().as_ref(),
            line,
            memory,
        )
    })?;
    Ok(graph.edges.named(graph.names))
}

#[derive(Default)]
struct NamedEdges {
    edges: Edges,
    names: Vec<String>,
    index: HashMap<String, usize>,
}

impl NamedEdges {
    fn add(
        &mut self,
        ends: [&str; 2],
        weight: Option<&&str>,
        line: usize,
        memory: Memory,
    ) -> Result<()> {
        let [u, v] = ends.map(|name| {
            *self.index.entry(name.into()).or_insert_with(|| {
                self.names.push(name.into());
                self.names.len() - 1
            })
        });
        if self.names.len() > 100 {
            check_lifted_size(self.names.len(), 2, memory)?;
        }
        self.edges.add((u, v), weight, line)
    }
}
