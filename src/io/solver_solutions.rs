//! The solution files of other solvers: lines of a name and a value, CPLEX's XML and Gurobi's JSON.

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use serde_json::Value;

use super::quote::{line_at, numbered_lines, quoted};
use super::sheet::not_a_number;
use crate::base::error::{Error, Result};
use crate::model::Instance;

/// A line, the name on it, and its value.
type Entry = (usize, String, f64);
type Line<'a> = (usize, Vec<&'a str>);

/// What SCIP and MIPLIB put above the values, in lower case.
const OPENINGS: [&str; 4] = ["objective value:", "solution status:", "=obj=", "=best="];
const NO_SOLUTION: [&str; 2] = ["=infeas=", "no solution available"];

/// `None` unless `text` has one of those forms.
pub(super) fn read(text: &str, instance: &Instance) -> Option<Result<Vec<Entry>>> {
    let lines = numbered_lines(text)
        .map(|(line, text)| (line, text.trim()))
        .filter(|(_, text)| !text.is_empty());
    let opening = lines.clone().next()?.1.to_lowercase();
    if opening.starts_with('<') && text.contains("<CPLEXSolution") {
        return Some(cplex(text, instance));
    } else if opening.starts_with('{') && text.contains("\"SolutionInfo\"") {
        return Some(gurobi_json(text));
    } else if opening == "model status" || opening.starts_with("# primal solution values") {
        return Some(highs(lines));
    } else if opening.contains(" - objective value ") {
        return Some(cbc(lines.skip(1)));
    }
    let begins = |text: &str, starts: &[&str]| {
        starts.iter().any(|start| {
            text.get(..start.len())
                .is_some_and(|head| head.eq_ignore_ascii_case(start))
        })
    };
    if let Some((line, _)) = lines.clone().find(|(_, text)| begins(text, &NO_SOLUTION)) {
        return Some(Err(no_solution(line)));
    }
    let is_remark = |text: &str| text == "#" || text.starts_with("# ") || begins(text, &OPENINGS);
    let values = lines.filter(|(_, text)| !is_remark(text)).map(split);
    let is_pair =
        |(_, fields): Line| matches!(fields[..], [_, value] if value.parse::<f64>().is_ok());
    (begins(&opening, &OPENINGS) || values.clone().next().is_some_and(is_pair)).then(|| {
        let checked = |(line, fields): Line| match fields[..] {
            [_, _, surplus, ..] if !surplus.starts_with("(obj:") => Err(Error::parse(
                line,
                format!("surplus data {} follows the value", quoted(surplus)),
            )),
            _ => entry(line, &fields),
        };
        values.map(checked).collect()
    })
}

fn split((line, text): (usize, &str)) -> Line<'_> {
    (line, text.split_whitespace().collect())
}

/// A name and its value, before any other `fields`.
fn entry(line: usize, fields: &[&str]) -> Result<Entry> {
    let [name, value, ..] = fields else {
        return Err(Error::parse(
            line,
            "the line should have a name and a value; the file may be cut short",
        ));
    };
    let number = value.parse().ok().filter(|number: &f64| number.is_finite());
    let number = number.ok_or_else(|| not_a_number(line, "value", value))?;
    Ok((line, name.to_string(), number))
}

fn no_solution(line: usize) -> Error {
    Error::parse(line, "the solver's file has no solution")
}

/// CBC numbers its lines, and marks a value that is out of bounds. Any rows come first, and the
/// numbers then start again.
fn cbc<'a>(lines: impl Iterator<Item = (usize, &'a str)>) -> Result<Vec<Entry>> {
    let (mut entries, mut last) = (Vec::new(), None);
    for (line, fields) in lines.map(|(line, text)| split((line, text.trim_start_matches('*')))) {
        let number = fields
            .first()
            .and_then(|number| number.parse::<usize>().ok());
        if number <= std::mem::replace(&mut last, number) {
            entries.clear();
        }
        entries.push(entry(line, fields.get(1..).unwrap_or_default())?);
    }
    Ok(entries)
}

/// The first section `# Columns N`. A negative count lists only the values that are not zero.
fn highs<'a>(mut lines: impl Iterator<Item = (usize, &'a str)>) -> Result<Vec<Entry>> {
    let mut primal = lines
        .by_ref()
        .take_while(|(_, text)| !text.starts_with("# Dual"));
    let (line, count) = primal
        .find_map(|(line, text)| {
            Some((
                line,
                text.strip_prefix("# Columns ")?
                    .split(' ')
                    .next()?
                    .parse::<i64>()
                    .ok()?
                    .unsigned_abs(),
            ))
        })
        .ok_or_else(|| no_solution(1))?;
    let values = primal
        .take_while(|(_, text)| !text.starts_with("# "))
        .map(split);
    let entries = values
        .map(|(line, fields)| entry(line, &fields))
        .collect::<Result<Vec<_>>>()?;
    if entries.len() as u64 != count {
        return Err(Error::parse(
            line,
            format!(
                "{count} columns are announced, but {} follow",
                entries.len()
            ),
        ));
    }
    Ok(entries)
}

/// The first solution of the file, which is the best of a pool. Without names, it goes by index.
fn cplex(text: &str, instance: &Instance) -> Result<Vec<Entry>> {
    let (mut xml, mut entries) = (quick_xml::Reader::from_str(text), Vec::new());
    let attribute = |element: &BytesStart, name: &str| {
        let found = element.try_get_attribute(name).ok()??;
        unescape(&found.value).ok().map(String::from)
    };
    let (mut line, mut counted) = (1, 0);
    loop {
        let event = xml.read_event();
        let passed = text
            .get(counted..xml.buffer_position() as usize)
            .unwrap_or("");
        (line, counted) = (
            line + line_at(passed, passed.len()) - 1,
            counted + passed.len(),
        );
        match event.map_err(|cause| Error::parse(line, format!("the XML is damaged: {cause}")))? {
            Event::Start(element) | Event::Empty(element) if element.name().0 == "variable" => {
                let [name, index, value] =
                    ["name", "index", "value"].map(|name| attribute(&element, name));
                let column =
                    index.and_then(|index| index.parse().ok().filter(|&j| j < instance.columns()));
                let name = name.or_else(|| Some(instance.column_name(column?).into()));
                let fields: Vec<&str> = name.iter().chain(&value).map(String::as_str).collect();
                entries.push(entry(line, &fields)?);
            }
            Event::End(element) if element.name().0 == "CPLEXSolution" => return Ok(entries),
            Event::Eof => {
                return Err(Error::parse(
                    line,
                    "the solution is never closed, so the file is cut short",
                ));
            }
            _ => {}
        }
    }
}

fn gurobi_json(text: &str) -> Result<Vec<Entry>> {
    let content: Value = serde_json::from_str(text).map_err(|cause| {
        Error::parse(cause.line().max(1), format!("the JSON is damaged: {cause}"))
    })?;
    let of_variable = |variable: &Value| {
        // Older versions write numbers as strings.
        let value = variable["X"]
            .as_str()
            .map_or_else(|| variable["X"].to_string(), String::from);
        let name = variable["VarName"]
            .as_str()
            .ok_or(Error::parse(1, "a variable has no `VarName`"))?;
        entry(1, &[name, &value])
    };
    content["Vars"]
        .as_array()
        .ok_or_else(|| no_solution(1))?
        .iter()
        .map(of_variable)
        .collect()
}
