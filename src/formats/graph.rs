//! Graphs in METIS, DIMACS and Matrix Market form, and as lists of edges.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;

use super::number::Convention;
use super::sheet::{Sheet, guarded, simplified, write_row};
use super::text::{numbered_lines, quoted};
use crate::error::{Error, Result};
use crate::memory::Memory;
use crate::quadratic::{Graph, check_size};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum GraphFormat {
    /// A header, then the neighbours of each vertex
    Metis,
    /// `p edge N M`, then `e U V` lines
    Dimacs,
    /// A square matrix in coordinate form; its entries are the weights
    MatrixMarket,
    /// One edge on each line, with an optional weight
    Edges,
}

const SOURCE: [&str; 6] = ["source", "from", "u", "node1", "vertex1", "tail"];
const TARGET: [&str; 6] = ["target", "to", "v", "node2", "vertex2", "head"];

type Line<'a> = (usize, Vec<&'a str>);

pub(crate) fn read(text: &str, format: Option<GraphFormat>, memory: Memory) -> Result<Graph> {
    let is_comment = |line: &str| line.trim_start().starts_with(['%', '#']);
    let fields = |line| {
        str::split(line, |c: char| c.is_whitespace() || c == ',' || c == ';')
            .map(|field| field.trim_matches('"'))
            .filter(|field| !field.is_empty())
            .collect()
    };
    let lines = numbered_lines(text).filter(|(_, line)| !is_comment(line)).map(|(number, line)| (number, fields(line)));
    let filled = || lines.clone().filter(|(_, fields): &Line| !fields.is_empty());
    let banner = text.trim_start().lines().next().unwrap_or("").to_ascii_lowercase();
    let is_dimacs =
        filled().find(|(_, fields)| fields[0] != "c").is_some_and(|(_, fields)| fields[0] == "p" && fields.len() == 4);
    let has_header = |headers: &[String]| {
        [&SOURCE, &TARGET].iter().all(|names| headers.iter().any(|header| names.contains(&simplified(header).as_str())))
    };
    if let Some(sheet) = Sheet::find(text, has_header).filter(|_| matches!(format, None | Some(GraphFormat::Edges))) {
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
            let has_names = filled().take(2).flat_map(|(_, fields)| fields).any(|field| field.parse::<f64>().is_err());
            if is_even || has_names { edge_list(filled(), memory) } else { Err(as_metis) }
        }),
    }
}

/// Edges as they are read. One may come twice, as long as its weight is the same.
#[derive(Default)]
struct Edges(BTreeMap<(usize, usize), f64>);

impl Edges {
    fn add(&mut self, (u, v): (usize, usize), weight: Option<&&str>, line: usize) -> Result<()> {
        let parse = |field: &&str| {
            field
                .parse()
                .ok()
                .filter(|weight: &f64| weight.abs() < 1e15)
                .ok_or_else(|| Error::parse(line, format!("the weight {} is not a finite number", quoted(field))))
        };
        let weight = weight.map_or(Ok(1.0), parse)?;
        // A loop is never cut.
        match if u == v { weight } else { *self.0.entry((u.min(v), u.max(v))).or_insert(weight) } {
            earlier if earlier == weight => Ok(()),
            earlier => Err(Error::parse(line, format!("this edge has the weight {weight} here, but {earlier} above"))),
        }
    }

    fn named(self, names: Vec<String>) -> Graph {
        Graph { names, edges: self.0.into_iter().map(|((u, v), weight)| (u, v, weight)).collect() }
    }

    fn numbered(self, vertices: usize) -> Graph {
        self.named((1..=vertices).map(|vertex| vertex.to_string()).collect())
    }
}

fn count(fields: &[&str], position: usize, line: usize, what: &str) -> Result<usize> {
    let field = fields.get(position).ok_or_else(|| Error::parse(line, format!("{what} is missing")))?;
    field.parse().map_err(|_| Error::parse(line, format!("{what} should be a whole number, but is {}", quoted(field))))
}

fn vertex_count(fields: &[&str], position: usize, line: usize, memory: Memory) -> Result<usize> {
    let vertices = count(fields, position, line, "the number of vertices")?;
    check_size(vertices, 2, memory).map(|()| vertices)
}

fn vertex(fields: &[&str], position: usize, line: usize, vertices: usize) -> Result<usize> {
    match count(fields, position, line, "a vertex")? {
        number if (1..=vertices).contains(&number) => Ok(number - 1),
        number => {
            Err(Error::parse(line, format!("vertex {number} is out of range: vertices run from 1 to {vertices}")))
        }
    }
}

fn check_count(found: usize, announced: usize, line: usize, what: &str) -> Result<()> {
    let verdict = if found < announced { "the file is cut short" } else { "there is surplus data" };
    if found == announced {
        Ok(())
    } else {
        Err(Error::parse(line, format!("the header announces {announced} {what}, but there are {found}, so {verdict}")))
    }
}

fn no_header() -> Error {
    Error::parse(1, "the file has no header")
}

fn metis<'a>(mut lines: impl Iterator<Item = Line<'a>>, memory: Memory) -> Result<Graph> {
    let (mut last, header) = lines.find(|(_, fields)| !fields.is_empty()).ok_or_else(no_header)?;
    let (vertices, announced) =
        (vertex_count(&header, 0, last, memory)?, count(&header, 1, last, "the number of edges")?);
    let code = if header.len() > 2 { count(&header, 2, last, "the format code")? } else { 0 };
    if code > 1 {
        return Err(Error::parse(last, "vertex weights and sizes are not supported; part sizes count vertices"));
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
            edges.add((read - 1, vertex(entry, 0, line, vertices)?), entry.get(1), line)?;
            ends += 1;
        }
    }
    check_count(ends, announced.saturating_mul(2), last, "ends of edges")?;
    if edges.0.len() != announced {
        return Err(Error::parse(last, "each edge should be listed once at each of its ends"));
    }
    Ok(edges.numbered(vertices))
}

fn dimacs<'a>(lines: impl Iterator<Item = Line<'a>>, memory: Memory) -> Result<Graph> {
    let mut lines = lines.filter(|(_, fields)| fields[0] != "c");
    let (mut last, header) = lines.next().ok_or_else(no_header)?;
    let (vertices, announced) =
        (vertex_count(&header, 2, last, memory)?, count(&header, 3, last, "the number of edges")?);
    let (mut edges, mut read) = (Edges::default(), 0);
    for (line, fields) in lines {
        if !matches!(fields[0], "e" | "a") || fields.len() > 4 {
            return Err(Error::parse(line, format!("{} is not an edge such as `e 1 2`", quoted(&fields.join(" ")))));
        }
        edges.add((vertex(&fields, 1, line, vertices)?, vertex(&fields, 2, line, vertices)?), fields.get(3), line)?;
        (last, read) = (line, read + 1);
    }
    // Files that list each edge in both directions count either the lines or the edges.
    if read != 2 * edges.0.len() || edges.0.len() != announced {
        check_count(read, announced, last, "edges")?;
    }
    Ok(edges.numbered(vertices))
}

/// The entries off the diagonal are the edges, and their values the weights.
fn matrix_market<'a>(banner: &str, mut lines: impl Iterator<Item = Line<'a>>, memory: Memory) -> Result<Graph> {
    if !banner.contains("coordinate") {
        return Err(Error::parse(1, "only the coordinate form of Matrix Market is supported"));
    }
    let (line, header) = lines.next().ok_or_else(no_header)?;
    let vertices = vertex_count(&header, 0, line, memory)?;
    if count(&header, 1, line, "the number of columns")? != vertices {
        return Err(Error::parse(line, "the matrix is not square, so it is not a graph"));
    }
    counted_edges(lines, line, vertices, count(&header, 2, line, "the number of entries")?, !banner.contains("complex"))
}

fn counted_edges<'a>(
    lines: impl Iterator<Item = Line<'a>>,
    mut last: usize,
    vertices: usize,
    announced: usize,
    weighted: bool,
) -> Result<Graph> {
    let (mut edges, mut read) = (Edges::default(), 0);
    for (line, fields) in lines {
        edges.add(
            (vertex(&fields, 0, line, vertices)?, vertex(&fields, 1, line, vertices)?),
            fields.get(2).filter(|_| weighted),
            line,
        )?;
        (last, read) = (line, read + 1);
    }
    check_count(read, announced, last, "entries").map(|()| edges.numbered(vertices))
}

/// Vertices are named by the edges. A first line `vertices edges` above weighted edges is
/// understood.
fn edge_list<'a>(lines: impl Iterator<Item = Line<'a>> + Clone, memory: Memory) -> Result<Graph> {
    let (line, first) = lines.clone().next().ok_or_else(no_header)?;
    if first.len() == 2 && lines.clone().nth(1).is_some_and(|(_, fields)| fields.len() == 3) {
        let (vertices, announced) =
            (vertex_count(&first, 0, line, memory)?, count(&first, 1, line, "the number of edges")?);
        return counted_edges(lines.skip(1), line, vertices, announced, true);
    }
    let is_header = first.len() > 1
        && SOURCE.contains(&simplified(first[0]).as_str())
        && TARGET.contains(&simplified(first[1]).as_str());
    let mut graph = NamedEdges::default();
    for (line, fields) in lines.skip(usize::from(is_header)) {
        if fields.len() != first.len() || !(2..=3).contains(&fields.len()) {
            return Err(Error::parse(line, "each line should have two vertices, and either all or none a weight"));
        }
        graph.add([fields[0], fields[1]], fields.get(2), line, memory)?;
    }
    Ok(graph.edges.named(graph.names))
}

/// Edges from a spreadsheet with a header such as `source,target,weight`.
fn edge_table(sheet: &Sheet, memory: Memory) -> Result<Graph> {
    let ends = [&SOURCE, &TARGET].map(|names| sheet.position(names).unwrap_or(0));
    let (weight, mut convention) =
        (sheet.position(&["weight", "w", "cost", "value", "capacity"]), Convention::default());
    if weight.is_none() && sheet.headers.iter().filter(|header| !header.is_empty()).count() > 2 {
        return Err(Error::parse(
            sheet.header_line,
            "it is not clear which column holds the weights; name it weight, or remove the others",
        ));
    }
    sheet.for_each_row(|line, row| weight.map_or(Ok(()), |weight| convention.observe(line, row.cell(weight))))?;
    let (decimal, mut graph) = (convention.decide(sheet.delimiter, &mut Vec::new())?, NamedEdges::default());
    sheet.for_each_row(|line, row| {
        if ends.iter().any(|&end| row.cell(end).is_empty()) {
            return Err(Error::parse(line, "the edge lacks one of its ends"));
        }
        let plain = weight
            .map(|weight| row.cell(weight))
            .map(|cell| decimal.parse(cell).map_or(cell.into(), |value| value.to_string()));
        graph.add(ends.map(|end| row.cell(end)), plain.as_deref().as_ref(), line, memory)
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
    fn add(&mut self, ends: [&str; 2], weight: Option<&&str>, line: usize, memory: Memory) -> Result<()> {
        let [u, v] = ends.map(|name| {
            *self.index.entry(name.into()).or_insert_with(|| {
                self.names.push(name.into());
                self.names.len() - 1
            })
        });
        if self.names.len() > 100 {
            check_size(self.names.len(), 2, memory)?;
        }
        self.edges.add((u, v), weight, line)
    }
}

/// `vertex,part`, with parts from 1.
pub(crate) fn write_partition(graph: &Graph, part_of: &[usize], sink: &mut dyn Write) -> Result<()> {
    write_row(sink, ["vertex", "part"])?;
    for (name, part) in graph.names.iter().zip(part_of) {
        write_row(sink, [guarded(name), (part + 1).to_string().into()])?;
    }
    Ok(())
}
