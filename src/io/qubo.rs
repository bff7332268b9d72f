//! QUBOs: a list of a matrix's entries, the whole matrix, Matrix Market, or the form of qbsolv or
//! dimod.

use std::collections::{HashMap, HashSet};
use std::io::{Read, Write};

use super::graph::check_count;
use super::offset::offset_in;
use super::options::ReadOptions;
use super::quote::{numbered_lines, quoted};
use super::sheet::write_row;
use super::text;
use crate::base::error::{Error, Result};
use crate::model::{MAX_MAGNITUDE, Qubo, check_vertices};

type Line<'a> = (usize, Vec<&'a str>);

/// What an entry off the diagonal stands for.
#[derive(Clone, Copy, PartialEq)]
enum Entries {
    /// Itself alone.
    Once,
    /// Itself and its mirror image.
    Mirrored,
    /// The latter, unless the file has some entry's mirror image too.
    Undeclared,
}

impl Qubo {
    /// Reads the matrix `Q` of `x'Qx`, plain or gzipped. The content tells its form.
    ///
    /// ```
    /// // Biq Mac's form has one triangle, so the entry off the diagonal counts twice.
    /// let problem = setpart::Qubo::read("2 2\n1 1 -3\n1 2 2\n".as_bytes())?;
    /// assert_eq!(problem.terms(), [(0, 0, -3.0), (0, 1, 4.0)]);
    /// # Ok::<(), setpart::Error>(())
    /// ```
    pub fn read(source: impl Read) -> Result<Self> {
        Self::read_with(source, &ReadOptions::default(), &mut Vec::new())
    }

    /// Reads as `options` say. Guesses that the user should know of are added to `notes`.
    pub fn read_with(
        source: impl Read,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let text = text::read(source, options, notes)?;
        let is_comment = |line: &str| line.trim_start().starts_with(['c', '%', '#']);
        let comments = numbered_lines(&text).filter(|(_, line)| is_comment(line));
        let lines: Vec<Line> = numbered_lines(&text)
            .filter(|(_, line)| !is_comment(line))
            .map(|(number, line)| (number, fields(line)))
            .filter(|(_, fields)| !fields.is_empty())
            .collect();
        let problem = match comments
            .clone()
            .find(|(_, comment)| comment.contains("vartype"))
        {
            Some((_, comment)) if comment.contains("BINARY") => dimod(&lines, options, notes)?,
            Some((line, _)) => {
                return Err(Error::parse(
                    line,
                    "the variables are not BINARY, so this is no QUBO; change their type in dimod",
                ));
            }
            None => with_header(&text, &lines, options, notes)?,
        };
        problem.with_offset(offset_in(comments)?)
    }
}

/// dimod's form has no counts, and its variables run from 0 to the last that it names.
fn dimod(lines: &[Line], options: &ReadOptions, notes: &mut Vec<String>) -> Result<Qubo> {
    let indices = lines.iter().flat_map(|(_, fields)| fields.iter().take(2));
    let last = indices
        .filter_map(|field| field.parse::<usize>().ok())
        .max();
    let variables = last.map_or(0, |last| last.saturating_add(1));
    check_vertices(variables, options.memory())?;
    Qubo::new(
        variables,
        listed(lines, 0..variables, Entries::Once, notes)?,
    )
}

/// Whether each of `lines` may be an entry in dimod's form. They name at most twice as many variables.
fn may_be_entries(lines: &[Line]) -> bool {
    let index = |field: &str| {
        field
            .parse::<usize>()
            .ok()
            .filter(|&index| index < 2 * lines.len())
    };
    let place = |(_, fields): &Line| match fields[..] {
        [i, j, _] => index(i).zip(index(j)),
        _ => None,
    };
    lines.iter().filter_map(place).collect::<HashSet<_>>().len() == lines.len()
}

fn with_header(
    text: &str,
    lines: &[Line],
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Qubo> {
    let ((line, header), rest) = lines
        .split_first()
        .ok_or(Error::parse(1, "the file has no header"))?;
    let whole = |field: &str| {
        let refuse = |_| {
            Error::parse(
                *line,
                format!(
                    "the header should have whole numbers, but has {}",
                    quoted(field)
                ),
            )
        };
        field.parse::<usize>().map_err(refuse)
    };
    let is_square = |lines: &[Line]| lines.iter().all(|(_, fields)| fields.len() == lines.len());
    let banner = text
        .trim_start()
        .lines()
        .next()
        .unwrap_or("")
        .to_ascii_lowercase();
    let (variables, announced, first, entries) = match header[..] {
        _ if banner.starts_with("%%matrixmarket") => {
            let kind = banner.split_whitespace().skip(2).collect::<Vec<_>>();
            let (
                [
                    "coordinate",
                    "real" | "integer",
                    symmetry @ ("general" | "symmetric"),
                ],
                [rows, columns, count],
            ) = (&kind[..], &header[..])
            else {
                return Err(Error::parse(
                    1,
                    "only real, general or symmetric matrices in coordinate form are supported",
                ));
            };
            if rows != columns {
                return Err(Error::parse(*line, "the matrix is not square"));
            }
            (
                whole(rows)?,
                whole(count)?,
                1,
                if *symmetry == "general" {
                    Entries::Once
                } else {
                    Entries::Mirrored
                },
            )
        }
        ["p", "qubo", _, most, linear, couplers] => (
            whole(most)?,
            whole(linear)?.saturating_add(whole(couplers)?),
            0,
            Entries::Once,
        ),
        [order] if order.parse() == Ok(rest.len()) && is_square(rest) => return matrix(rest),
        [_] if rest.first().is_some_and(|(_, fields)| fields.len() == 2) => {
            return Err(Error::parse(
                *line,
                "this looks like OR-Library's form, which counts its problems first; save one of them without that line, and maximise it",
            ));
        }
        [_, _, _] if may_be_entries(lines) => {
            return Err(Error::parse(
                *line,
                "the file has no header; put `# vartype=BINARY` above dimod's entries, or the number of variables above a whole matrix",
            ));
        }
        [_, _, ..] if is_square(lines) => {
            notes.push("the file has no header, and was read as the whole matrix".into());
            return matrix(lines);
        }
        [variables, count] => (whole(variables)?, whole(count)?, 1, Entries::Undeclared),
        _ => {
            return Err(Error::parse(
                *line,
                "the header should have the numbers of variables and of entries, or come before a whole square matrix",
            ));
        }
    };
    check_vertices(variables, options.memory())?;
    check_count(
        rest.len(),
        announced,
        rest.last().map_or(*line, |(line, _)| *line),
        "entries",
    )?;
    let terms = listed(rest, first..first + variables, entries, notes)?;
    Qubo::new(variables, terms).map_err(|error| error.at_line(*line))
}

fn fields(line: &str) -> Vec<&str> {
    line.split(|c: char| c.is_whitespace() || c == ',')
        .filter(|field| !field.is_empty())
        .collect()
}

fn number(field: &str, line: usize) -> Result<f64> {
    let value = field
        .parse()
        .ok()
        .filter(|value: &f64| value.abs() < 0.5 * MAX_MAGNITUDE);
    value.ok_or_else(|| {
        Error::parse(
            line,
            format!(
                "the entry {} is not a finite number of ordinary size",
                quoted(field)
            ),
        )
    })
}

fn matrix(rows: &[Line]) -> Result<Qubo> {
    let mut terms = Vec::new();
    for (i, (line, fields)) in rows.iter().enumerate() {
        for (j, field) in fields.iter().enumerate() {
            terms.push((i, j, number(field, *line)?));
        }
    }
    Qubo::new(rows.len(), terms)
}

fn listed(
    lines: &[Line],
    indices: std::ops::Range<usize>,
    entries: Entries,
    notes: &mut Vec<String>,
) -> Result<Vec<(usize, usize, f64)>> {
    let (mut terms, mut line_of, mut mirrored) = (Vec::new(), HashMap::new(), None);
    for &(line, ref fields) in lines {
        let [i, j, value] = fields[..] else {
            return Err(Error::parse(
                line,
                "each line should have a row, a column and an entry",
            ));
        };
        let index = |field: &str| {
            let refuse = || {
                Error::parse(
                    line,
                    format!(
                        "{} is none of the {} variables, which count from {}",
                        quoted(field),
                        indices.len(),
                        indices.start
                    ),
                )
            };
            Ok::<_, Error>(
                field
                    .parse()
                    .ok()
                    .filter(|index| indices.contains(index))
                    .ok_or_else(refuse)?
                    - indices.start,
            )
        };
        let (i, j) = (index(i)?, index(j)?);
        let has_mirror = i != j && line_of.contains_key(&(j, i));
        if let Some(earlier) = line_of.insert((i, j), line).or(line_of
            .get(&(j, i))
            .copied()
            .filter(|_| has_mirror && entries == Entries::Mirrored))
        {
            return Err(Error::parse(
                line,
                format!("this entry is already on line {earlier}"),
            ));
        }
        mirrored = mirrored.or(has_mirror.then_some(line));
        terms.push((i, j, number(value, line)?));
    }
    match (entries, mirrored) {
        (Entries::Once, _) => {}
        (_, None) => terms
            .iter_mut()
            .filter(|(i, j, _)| i != j)
            .for_each(|term| term.2 *= 2.0),
        (_, Some(line)) => notes.push(format!(
            "line {line}: the file has both triangles of the matrix, so each entry counts once"
        )),
    }
    Ok(terms)
}

/// `variable,value`, with variables from 1.
pub(crate) fn write_solution(values: &[usize], sink: &mut dyn Write) -> Result<()> {
    write_row(sink, ["variable", "value"])?;
    for (variable, value) in (1usize..).zip(values) {
        write_row(sink, [variable.to_string(), value.to_string()])?;
    }
    Ok(())
}
