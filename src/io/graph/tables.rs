//! Graphs in spreadsheets: edges under a header, or a matrix with the vertices along both sides.

use super::edges::{NamedEdges, check_count};
use crate::base::error::{Error, Result};
use crate::io::failed_cells::has_failed;
use crate::io::number::Decimal;
use crate::io::options::ReadOptions;
use crate::io::quote::{listed, quoted};
use crate::io::sheet::{Row, Sheet, has_any, is_unnamed, simplified, unquoted};
use crate::model::Graph;

const SOURCE: [&str; 16] = [
    "source",
    "from",
    "u",
    "node1",
    "vertex1",
    "tail",
    "src",
    "origin",
    "start",
    "sourceid",
    "fromnode",
    "fromnodeid",
    "nodea",
    "id1",
    "left",
    "first",
];
const TARGET: [&str; 18] = [
    "target",
    "to",
    "v",
    "node2",
    "vertex2",
    "head",
    "dst",
    "dest",
    "destination",
    "end",
    "targetid",
    "tonode",
    "tonodeid",
    "nodeb",
    "id2",
    "right",
    "second",
    "tgt",
];
const WEIGHT: [&str; 7] = [
    "weight", "w", "cost", "value", "capacity", "distance", "length",
];
/// Gephi, pandas and NetworkX write these beside the ends.
const NO_WEIGHT: [&str; 7] = ["id", "label", "key", "index", "timeset", "type", "kind"];

pub(super) fn find_edge_table(text: &str) -> Option<Sheet<'_>> {
    let sheet = Sheet::find(text, |headers| {
        has_any(headers, &SOURCE) && has_any(headers, &TARGET)
    })?;
    // Further down, `u,v` or `start,end` is more likely an edge, unless only a title is above it.
    let delimiter = char::from(sheet.delimiter);
    let is_title = |line: &str| {
        line.starts_with(['#', '%'])
            || line
                .split(delimiter)
                .filter(|cell| !cell.trim().is_empty())
                .count()
                < 2
    };
    text.lines()
        .take(sheet.header_line - 1)
        .all(is_title)
        .then_some(sheet)
}

/// A table of two or three columns under any headers, after the unnamed index of pandas.
pub(super) fn find_indexed_table(text: &str) -> Option<Sheet<'_>> {
    let is_indexed = |headers: &[String]| {
        (3..=4).contains(&headers.len())
            && is_unnamed(&headers[0])
            && headers[1..].iter().all(|header| !header.is_empty())
    };
    let sheet = Sheet::find(text, is_indexed).filter(|sheet| sheet.header_line == 1)?;
    first_cell_below(&sheet)?
        .parse::<usize>()
        .ok()
        .map(|_| sheet)
}

pub(super) fn edge_table(
    sheet: &Sheet,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Graph> {
    let named = sheet.position(&SOURCE).zip(sheet.position(&TARGET));
    let ends = named.map_or([1, 2], <[usize; 2]>::from);
    let weight = weight_column(sheet, ends, options)?;
    let used = || {
        ends.iter()
            .chain(&weight)
            .map(|&column| &sheet.headers[column])
    };
    if sheet
        .headers
        .iter()
        .filter(|header| !header.is_empty())
        .count()
        > used().count()
    {
        notes.push(format!(
            "the columns {} were used; --weight-column picks the weights",
            listed(used())
        ));
    }
    let (decimal, mut graph) = (
        sheet.decimal_of(weight.as_slice())?,
        NamedEdges::new(options.memory()),
    );
    let (kind, mut is_directed) = (sheet.position(&["type"]), false);
    sheet.for_each_row(|line, row| {
        if ends.iter().any(|&end| row.cell(end).is_empty()) {
            return Err(Error::parse(line, "the edge lacks one of its ends"));
        }
        is_directed |= kind.is_some_and(|kind| row.peek(kind).eq_ignore_ascii_case("directed"));
        let weight = weight.map(|weight| plain(row, weight, decimal));
        graph.add(
            ends.map(|end| row.cell(end)),
            weight.as_deref().as_ref(),
            line,
        )
    })?;
    notes.extend(is_directed.then(|| {
        "the edges were read without their direction, and two opposite ones as one".into()
    }));
    Ok(graph.finish_noting(notes))
}

fn weight_column(sheet: &Sheet, ends: [usize; 2], options: &ReadOptions) -> Result<Option<usize>> {
    let refuse = |cause: String| Error::parse(sheet.header_line, cause);
    match options.weight_column.as_deref() {
        Some("") => return Ok(None),
        Some(name) => {
            return sheet
                .named(name)
                .map(Some)
                .ok_or_else(|| refuse(format!("there is no column {}", quoted(name))));
        }
        None => {}
    }
    if let Some(column) = sheet.position(&WEIGHT) {
        return Ok(Some(column));
    }
    let mut numeric: Vec<usize> = (0..sheet.headers.len())
        .filter(|column| !ends.contains(column))
        .collect();
    numeric.retain(|&column| {
        !is_unnamed(&sheet.headers[column])
            && !NO_WEIGHT.contains(&simplified(&sheet.headers[column]).as_str())
    });
    sheet.survey_rows(|_, row| {
        numeric.retain(|&column| {
            has_failed(row.cell(column))
                || [Decimal::Point, Decimal::Comma]
                    .iter()
                    .any(|decimal| decimal.parse(row.cell(column)).is_some())
        });
        Ok(())
    })?;
    if numeric.is_empty() {
        return Ok(None);
    }
    Err(refuse(format!(
        "it is not clear whether the weights are in {}; name their column with --weight-column, or give it '' for none",
        listed(numeric.iter().map(|&column| &sheet.headers[column]))
    )))
}

/// The matrix that `text` is, if its first line has an empty corner and its second begins with the
/// first vertex.
pub(super) fn find_matrix(text: &str) -> Option<Sheet<'_>> {
    let mut sheet = Sheet::find(text, |headers| {
        headers.len() > 2 && headers[0].is_empty() && !headers[1].is_empty()
    })?;
    while sheet.headers.pop_if(|header| header.is_empty()).is_some() {}
    (first_cell_below(&sheet)? == sheet.headers[1]).then_some(sheet)
}

fn first_cell_below<'a>(sheet: &Sheet<'a>) -> Option<&'a str> {
    let lines = sheet.body().lines();
    let cells = lines.filter_map(|line| line.split(char::from(sheet.delimiter)).next());
    cells
        .map(|cell| unquoted(cell).trim_matches('"'))
        .find(|cell| !cell.is_empty())
}

pub(super) fn matrix(sheet: &Sheet, options: &ReadOptions) -> Result<Graph> {
    let (names, mut graph) = (&sheet.headers, NamedEdges::new(options.memory()));
    names[1..]
        .iter()
        .try_for_each(|name| graph.vertex(name).map(drop))?;
    let columns: Vec<usize> = (1..names.len()).collect();
    let (decimal, mut rows, mut last) = (sheet.decimal_of(&columns)?, 0, 1);
    sheet.for_each_row(|line, row| {
        (rows, last) = (rows + 1, line);
        if names.get(rows).is_none_or(|name| name != row.cell(0)) || row.len() < names.len() {
            return Err(Error::parse(
                line,
                "each row of a matrix should be whole, and in the order of its header",
            ));
        }
        for &column in &columns {
            let weight = plain(row, column, decimal);
            if !["", "0"].contains(&weight.as_str()) {
                graph.add([row.cell(0), &names[column]], Some(&weight.as_str()), line)?;
            }
        }
        Ok(())
    })?;
    check_count(rows, columns.len(), last, "vertices").map(|()| graph.finish())
}

/// The cell with a decimal point and nothing else, if it is a number.
fn plain(row: &Row, column: usize, decimal: Decimal) -> String {
    row.number(column, decimal)
        .map_or(row.cell(column).into(), |value| value.to_string())
}
