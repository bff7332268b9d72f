//! Edges and counts, as every form of graph has them.

use std::collections::{BTreeMap, HashMap};

use super::fields::weight_in;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::io::failed_cells::{described, has_failed};
use crate::io::quote::quoted;
use crate::model::{Graph, check_vertices};

pub(super) type Line<'a> = (usize, Vec<&'a str>);

/// Edges as they are read. One may come twice, as long as its weight is the same.
#[derive(Default)]
pub(super) struct Edges {
    weights: BTreeMap<(usize, usize), f64>,
    /// The first line that repeats an edge, and how many do.
    repeats: Option<(usize, usize)>,
}

impl FromIterator<((usize, usize), f64)> for Edges {
    fn from_iter<I: IntoIterator<Item = ((usize, usize), f64)>>(edges: I) -> Self {
        Self {
            weights: edges.into_iter().collect(),
            repeats: None,
        }
    }
}

impl Edges {
    pub fn add(
        &mut self,
        (u, v): (usize, usize),
        weight: Option<&&str>,
        line: usize,
    ) -> Result<()> {
        let parse = |field: &&str| {
            weight_in(field)
                .parse()
                .ok()
                .filter(|weight: &f64| weight.abs() < 1e15)
                .ok_or_else(|| {
                    Error::parse(
                        line,
                        format!("the weight {} is not a finite number", quoted(field)),
                    )
                })
        };
        let weight = weight.map_or(Ok(1.0), parse)?;
        // A loop is never cut.
        let earlier = (u != v).then(|| self.weights.insert((u.min(v), u.max(v)), weight));
        match earlier.flatten() {
            None => {}
            Some(earlier) if earlier == weight => self.repeats.get_or_insert((line, 0)).1 += 1,
            Some(earlier) => {
                return Err(Error::parse(
                    line,
                    format!("this edge has the weight {weight} here, but {earlier} above"),
                ));
            }
        }
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    /// For the forms that need not list an edge at both its ends.
    pub fn note_on_repeats(&self) -> Option<String> {
        let (line, count) = self.repeats?;
        let others = if count > 1 {
            format!(", as are {} more", count - 1)
        } else {
            String::new()
        };
        Some(format!(
            "line {line}: this edge is listed twice{others}, but counts once; for parallel edges, add up their weights"
        ))
    }

    pub fn named(self, names: Vec<String>) -> Graph {
        Graph {
            names,
            edges: self
                .weights
                .into_iter()
                .map(|((u, v), weight)| (u, v, weight))
                .collect(),
        }
    }

    pub fn numbered(self, vertices: usize) -> Graph {
        self.named((1..=vertices).map(|vertex| vertex.to_string()).collect())
    }
}

/// Edges between vertices that have names.
pub(super) struct NamedEdges {
    edges: Edges,
    names: Vec<String>,
    index: HashMap<String, usize>,
    memory: Memory,
}

impl NamedEdges {
    pub fn new(memory: Memory) -> Self {
        Self {
            edges: Edges::default(),
            names: Vec::new(),
            index: HashMap::new(),
            memory,
        }
    }

    /// The number of the vertex with this name, which may be new.
    pub fn vertex(&mut self, name: &str) -> Result<usize> {
        if let Some(&vertex) = self.index.get(name) {
            return Ok(vertex);
        }
        check_vertices(self.names.len() + 1, self.memory)?;
        self.index.insert(name.into(), self.names.len());
        self.names.push(name.into());
        Ok(self.names.len() - 1)
    }

    pub fn add(&mut self, [u, v]: [&str; 2], weight: Option<&&str>, line: usize) -> Result<()> {
        if let Some(end) = [u, v].into_iter().find(|end| has_failed(end)) {
            return Err(Error::parse(
                line,
                format!("a vertex is {}", described(end)),
            ));
        }
        let ends = (self.vertex(u)?, self.vertex(v)?);
        self.edges.add(ends, weight, line)
    }

    /// The graph of a list that should have each edge once.
    pub fn finish_noting(self, notes: &mut Vec<String>) -> Graph {
        notes.extend(self.edges.note_on_repeats());
        notes.extend(self.note_on_spellings());
        self.finish()
    }

    /// A data frame may write one column of ends as `1` and the other as `1.0`.
    fn note_on_spellings(&self) -> Option<String> {
        let (name, plain) = self.names.iter().find_map(|name| {
            let plain = name.parse::<f64>().ok()?.to_string();
            (plain != *name && self.index.contains_key(&plain)).then_some((name, plain))
        })?;
        Some(format!(
            "{} and {} were read as two vertices; spell them alike if they are one",
            quoted(name),
            quoted(&plain)
        ))
    }

    pub fn finish(self) -> Graph {
        self.edges.named(self.names)
    }
}

pub(super) fn count(fields: &[&str], position: usize, line: usize, what: &str) -> Result<usize> {
    let field = fields
        .get(position)
        .ok_or_else(|| Error::parse(line, format!("{what} is missing")))?;
    field.parse().map_err(|_| {
        Error::parse(
            line,
            format!("{what} should be a whole number, but is {}", quoted(field)),
        )
    })
}

pub(super) fn vertex_count(
    fields: &[&str],
    position: usize,
    line: usize,
    memory: Memory,
) -> Result<usize> {
    let vertices = count(fields, position, line, "the number of vertices")?;
    check_vertices(vertices, memory).map(|()| vertices)
}

pub(super) fn vertex(
    fields: &[&str],
    position: usize,
    line: usize,
    vertices: usize,
) -> Result<usize> {
    match count(fields, position, line, "a vertex")? {
        number if (1..=vertices).contains(&number) => Ok(number - 1),
        number => Err(Error::parse(
            line,
            format!("vertex {number} is out of range: vertices run from 1 to {vertices}"),
        )),
    }
}

pub(crate) fn check_count(found: usize, announced: usize, line: usize, what: &str) -> Result<()> {
    let verdict = if found < announced {
        "the file is cut short"
    } else {
        "there is surplus data"
    };
    if found == announced {
        Ok(())
    } else {
        Err(Error::parse(
            line,
            format!("the header announces {announced} {what}, but there are {found}, so {verdict}"),
        ))
    }
}

pub(super) fn no_header() -> Error {
    Error::parse(1, "the file has no header")
}
