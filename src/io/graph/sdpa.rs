//! The graph inside a max-cut or theta problem in SDPA's sparse form, as SDPLIB has them.

use super::edges::{Edges, Line, count, vertex, vertex_count};
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::io::quote::{numbered_lines, quoted};
use crate::model::Graph;

/// How far a Laplacian's row may sum to other than zero, as a share of its entries.
const ROW_SUM_TOLERANCE: f64 = 1e-9;

/// A matrix's number, and its row, column and value.
type Entry = (usize, usize, usize, f64);

fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let separates = |c: char| c.is_whitespace() || ",(){}".contains(c);
    let fields = move |line| {
        str::split(line, separates)
            .filter(|field| !field.is_empty())
            .collect()
    };
    let content = numbered_lines(text).filter(|(_, line)| !line.starts_with(['"', '*']));
    content
        .map(move |(number, line)| (number, fields(line)))
        .filter(|(_, fields): &Line| !fields.is_empty())
}

/// Whether it begins with three counts and as many right-hand sides as the first says.
pub(super) fn is_sdpa(text: &str) -> bool {
    let head: Vec<Line> = lines(text).take(5).collect();
    let is_count = |(_, fields): &Line| fields.get(1).is_none_or(|next| next.starts_with('='));
    head.len() == 5
        && head[..3].iter().all(is_count)
        && head[0].1[0].parse() == Ok(head[3].1.len())
        && head[4].1.len() == 5
}

pub(super) fn sdpa(text: &str, memory: Memory) -> Result<Graph> {
    let mut lines = lines(text);
    let mut next = || {
        lines
            .next()
            .ok_or(Error::parse(1, "the header is cut short"))
    };
    let [
        _,
        (blocks_line, blocks),
        (order_line, order),
        (sides_line, sides),
    ] = [next()?, next()?, next()?, next()?];
    if count(&blocks, 0, blocks_line, "the number of blocks")? != 1 {
        return Err(neither());
    }
    let order = vertex_count(&order, 0, order_line, memory)?;
    let number = |field: &str, line| {
        let value = field.parse().ok().filter(|value: &f64| value.abs() < 1e14);
        value.ok_or_else(|| Error::parse(line, format!("{} is not a finite number", quoted(field))))
    };
    let sides = sides
        .iter()
        .map(|side| number(side, sides_line))
        .collect::<Result<Vec<f64>>>()?;
    let entry = |(line, fields): Line| match fields[..] {
        [_, "1", _, _, value] => {
            let (u, v) = (
                vertex(&fields, 2, line, order)?,
                vertex(&fields, 3, line, order)?,
            );
            Ok((
                count(&fields, 0, line, "a matrix")?,
                u.min(v),
                u.max(v),
                number(value, line)?,
            ))
        }
        _ => Err(Error::parse(
            line,
            "each entry should have a matrix, block 1, a row, a column and a value",
        )),
    };
    let mut entries = lines.map(entry).collect::<Result<Vec<Entry>>>()?;
    entries.sort_by_key(|&(matrix, u, v, _)| (matrix, u, v));
    if entries
        .windows(2)
        .any(|pair| (pair[0].0, pair[0].1, pair[0].2) == (pair[1].0, pair[1].1, pair[1].2))
    {
        return Err(neither());
    }
    let (costs, constraints) = entries.split_at(entries.partition_point(|entry| entry.0 == 0));
    let edges = of_max_cut(order, &sides, costs, constraints)
        .or_else(|| of_theta(order, &sides, costs, constraints));
    Ok(edges.ok_or_else(neither)?.numbered(order))
}

fn neither() -> Error {
    Error::Unsupported(
        "the SDPA file is cut short, or holds neither a max-cut nor a theta problem".into(),
    )
}

/// The objective is a quarter of the Laplacian, and the diagonal is all ones.
fn of_max_cut(
    order: usize,
    sides: &[f64],
    costs: &[Entry],
    constraints: &[Entry],
) -> Option<Edges> {
    let (mut sums, mut sizes) = (vec![0.0; order], vec![0.0; order]);
    for &(_, u, v, value) in costs {
        for end in [u, v].into_iter().take(1 + usize::from(u != v)) {
            (sums[end], sizes[end]) = (sums[end] + value, sizes[end] + value.abs());
        }
    }
    let fits = sides == vec![1.0; order]
        && constraints
            .iter()
            .copied()
            .eq((0..order).map(|p| (p + 1, p, p, 1.0)))
        && sums
            .iter()
            .zip(&sizes)
            .all(|(sum, size)| sum.abs() <= ROW_SUM_TOLERANCE * size);
    let edges = costs
        .iter()
        .filter(|&&(_, u, v, value)| u != v && value != 0.0);
    fits.then(|| {
        edges
            .map(|&(_, u, v, value)| ((u, v), -4.0 * value))
            .collect()
    })
}

/// The objective is all ones, the trace is 1, and each further constraint zeroes an edge.
fn of_theta(order: usize, sides: &[f64], costs: &[Entry], constraints: &[Entry]) -> Option<Edges> {
    let (trace, edges) = constraints.split_at_checked(order)?;
    let fits = costs.len() == order * (order + 1) / 2
        && costs.iter().all(|entry| entry.3 == 1.0)
        && trace.iter().copied().eq((0..order).map(|p| (1, p, p, 1.0)))
        && sides
            .iter()
            .copied()
            .eq([1.0].into_iter().chain(edges.iter().map(|_| 0.0)))
        && (2..)
            .zip(edges)
            .all(|(number, &(matrix, u, v, value))| matrix == number && u != v && value != 0.0);
    fits.then(|| edges.iter().map(|&(_, u, v, _)| ((u, v), 1.0)).collect())
}
