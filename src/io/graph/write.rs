//! Writes a partition of the vertices.

use std::io::Write;

use crate::base::error::Result;
use crate::io::sheet::{guarded, write_row};
use crate::model::Graph;

/// `vertex,part`, with parts from 1.
pub(crate) fn write_partition(
    graph: &Graph,
    part_of: &[usize],
    sink: &mut dyn Write,
) -> Result<()> {
    write_row(sink, ["vertex", "part"])?;
    for (name, part) in graph.names.iter().zip(part_of) {
        write_row(sink, [guarded(name), (part + 1).to_string().into()])?;
    }
    Ok(())
}
