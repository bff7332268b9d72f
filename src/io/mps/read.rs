//! Reads MPS. HiGHS's reader needs a plain file on disk and names no lines, so it does not serve.

use std::collections::HashSet;

use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::io::draft::Draft;
use crate::io::quote::{numbered_lines, quoted};
use crate::model::{Instance, Range, Sense};

/// Where the six fields of a fixed-form line begin and end.
const FIXED_FIELDS: [(usize, usize); 6] = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)];
const UNSUPPORTED: [&str; 9] = [
    "SOS",
    "SETS",
    "QUADOBJ",
    "QMATRIX",
    "QSECTION",
    "QCMATRIX",
    "CSECTION",
    "INDICATORS",
    "GENCONS",
];

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    End,
}

struct Reader<'a> {
    draft: Draft<'a>,
    section: Section,
    line: usize,
    objective: Option<&'a str>,
    /// Rows of type N, which constrain nothing.
    free_rows: HashSet<&'a str>,
    /// Each row's type, right side and range.
    sides: Vec<(u8, Option<f64>, Option<f64>)>,
    in_integers: bool,
    has_cost: bool,
    /// Whether each column has had a line in BOUNDS.
    is_bounded: Vec<bool>,
    set_name: Option<&'a str>,
}

/// Names with spaces need the fixed form, so that is tried if the free one fails.
pub(crate) fn read(text: &str, memory: Memory) -> Result<Instance> {
    read_as(text, false, memory).or_else(|free| match (read_as(text, true, memory), &free) {
        (Ok(instance), _) => Ok(instance),
        (Err(Error::Parse { line, cause }), Error::Parse { line: earlier, .. })
            if line > *earlier =>
        {
            Err(Error::Parse { line, cause })
        }
        _ => Err(free),
    })
}

fn read_as(text: &str, fixed: bool, memory: Memory) -> Result<Instance> {
    let mut reader = Reader {
        draft: Draft::new(memory),
        section: Section::Name,
        line: 1,
        objective: None,
        free_rows: HashSet::new(),
        sides: Vec::new(),
        in_integers: false,
        has_cost: false,
        is_bounded: Vec::new(),
        set_name: None,
    };
    let mut fields = Vec::new();
    for (number, line) in numbered_lines(text).filter(|(_, line)| !line.trim_start().is_empty()) {
        reader.line = number;
        if line.starts_with('*') {
            // PuLP records a maximisation only in this comment.
            if line.trim_end().eq_ignore_ascii_case("*SENSE:Maximize") {
                reader.draft.sense = Sense::Maximize;
            }
            continue;
        }
        fields.clear();
        fields.extend(line.split_whitespace());
        if reader.begins_section(&fields, line.starts_with(char::is_whitespace))? {
            continue;
        }
        if fixed && reader.section >= Section::Rows && !line.contains("'MARKER'") {
            split_fixed(line, &mut fields)
                .ok_or_else(|| reader.error("the line does not keep to the fixed fields"))?;
        }
        reader.data(&fields)?;
    }
    reader.finish()
}

fn split_fixed<'a>(line: &'a str, fields: &mut Vec<&'a str>) -> Option<()> {
    let piece = |from: usize, to: usize| {
        line.get(from.min(line.len())..to.min(line.len()))
            .map(str::trim)
    };
    fields.clear();
    let mut end = 0;
    for (from, to) in FIXED_FIELDS {
        piece(end, from).filter(|gap| gap.is_empty())?;
        fields.extend(Some(piece(from, to)?).filter(|field| !field.is_empty()));
        end = to;
    }
    piece(end, usize::MAX)
        .filter(|rest| rest.is_empty())
        .map(drop)
}

impl<'a> Reader<'a> {
    fn error(&self, cause: impl Into<String>) -> Error {
        Error::parse(self.line, cause)
    }

    fn begins_section(&mut self, fields: &[&'a str], is_indented: bool) -> Result<bool> {
        let is_header = fields.len() == 1
            || (self.section < Section::Rows && !(is_indented && self.section > Section::Name));
        if !is_header && is_indented {
            return Ok(false);
        }
        let word = fields[0].to_ascii_uppercase();
        if UNSUPPORTED.contains(&word.as_str()) && fields.len() <= 2 {
            return Err(Error::Unsupported(format!(
                "line {}: the section {word} is not supported; only linear models are",
                self.line
            )));
        }
        let section = match word.as_str() {
            _ if !is_header => return Ok(false),
            "NAME" => Section::Name,
            "OBJSENSE" | "OBJSENS" => Section::Sense,
            "OBJNAME" => Section::ObjectiveName,
            "ROWS" | "LAZYCONS" => Section::Rows,
            "COLUMNS" => Section::Columns,
            "RHS" => Section::Rhs,
            "RANGES" => Section::Ranges,
            "BOUNDS" => Section::Bounds,
            "ENDATA" => Section::End,
            _ => return Ok(false),
        };
        if self.section == Section::End {
            return Ok(false);
        }
        (self.section, self.set_name) = (section, None);
        if matches!(section, Section::Sense | Section::ObjectiveName) && fields.len() > 1 {
            self.data(&fields[1..])?;
        }
        Ok(true)
    }

    fn data(&mut self, fields: &[&'a str]) -> Result<()> {
        match (self.section, fields) {
            // Anything above the first section is a title.
            (Section::Name, _) => Ok(()),
            (Section::Sense, [word]) => self.sense(word),
            (Section::ObjectiveName, [name]) => {
                self.objective = Some(name);
                Ok(())
            }
            (Section::Rows, [kind, name]) => self.row(kind, name),
            (Section::Columns, [_, marker, kind]) if marker.eq_ignore_ascii_case("'MARKER'") => {
                self.marker(kind)
            }
            (Section::Columns, [name, pairs @ ..]) if matches!(pairs.len(), 2 | 4) => {
                self.column(name, pairs)
            }
            (Section::Rhs | Section::Ranges, _) if (2..=5).contains(&fields.len()) => {
                let (set, pairs) = fields.split_at(fields.len() % 2);
                self.same_set(set)?;
                pairs
                    .chunks(2)
                    .try_for_each(|pair| self.side(pair[0], pair[1]))
            }
            (Section::Bounds, [kind, rest @ ..]) if (1..=3).contains(&rest.len()) => {
                self.bound(kind, rest)
            }
            (Section::End, _) => Err(self.error(format!(
                "surplus data {} follows ENDATA",
                quoted(&fields.join(" "))
            ))),
            _ => Err(self.error(format!(
                "{} has the wrong number of fields for its section, or is an unknown section",
                quoted(&fields.join(" "))
            ))),
        }
    }

    fn sense(&mut self, word: &str) -> Result<()> {
        self.draft.sense = match word.to_ascii_uppercase().as_str() {
            "MAX" | "MAXIMIZE" | "MAXIMISE" => Sense::Maximize,
            "MIN" | "MINIMIZE" | "MINIMISE" => Sense::Minimize,
            _ => {
                return Err(self.error(format!(
                    "the sense should be MIN or MAX, but is {}",
                    quoted(word)
                )));
            }
        };
        Ok(())
    }

    fn marker(&mut self, kind: &str) -> Result<()> {
        self.in_integers = match kind.to_ascii_uppercase().as_str() {
            "'INTORG'" => true,
            "'INTEND'" => false,
            _ => return Err(self.error(format!("the marker {} is not supported", quoted(kind)))),
        };
        Ok(())
    }

    fn row(&mut self, kind: &str, name: &'a str) -> Result<()> {
        if self.free_rows.contains(name) || self.draft.row_index.contains_key(name) {
            return Err(self.error(format!("row {} is declared twice", quoted(name))));
        }
        match kind.to_ascii_uppercase().as_bytes() {
            b"N" => {
                self.objective.get_or_insert(name);
                self.free_rows.insert(name);
            }
            &[kind @ (b'E' | b'L' | b'G')] => {
                self.draft.row(name, Range::exactly(0.0), self.line)?;
                self.sides.push((kind, None, None));
            }
            _ => {
                return Err(self.error(format!(
                    "the row type should be N, E, L or G, but is {}",
                    quoted(kind)
                )));
            }
        }
        Ok(())
    }

    fn number(&self, field: &str) -> Result<f64> {
        // Fortran writes an exponent with a D.
        let value = self
            .draft
            .number(field)
            .or_else(|| self.draft.number(&field.replace(['D', 'd'], "e")));
        value.ok_or_else(|| self.error(format!("{} is not a number", quoted(field))))
    }

    fn finite(&self, field: &str) -> Result<f64> {
        Some(self.number(field)?)
            .filter(|value| value.is_finite())
            .ok_or_else(|| self.error(format!("{} is not finite", quoted(field))))
    }

    /// `None` for a row of type N.
    fn row_named(&self, name: &str) -> Result<Option<usize>> {
        match self.draft.row_index.get(name) {
            Some(&row) => Ok(Some(row as usize)),
            None if self.free_rows.contains(name) => Ok(None),
            None => Err(self.error(format!("row {} is not declared in ROWS", quoted(name)))),
        }
    }

    fn column(&mut self, name: &'a str, pairs: &[&str]) -> Result<()> {
        if self
            .draft
            .columns
            .last()
            .is_none_or(|last| last.name != name)
        {
            let (column, is_new) = self.draft.column(name, self.line)?;
            if !is_new {
                return Err(self.error(format!(
                    "column {} appears again after other columns",
                    quoted(name)
                )));
            }
            (self.draft.columns[column].integer, self.has_cost) = (self.in_integers, false);
            self.is_bounded.push(false);
        }
        let column = self.draft.columns.len() - 1;
        for pair in pairs.chunks(2) {
            match (self.row_named(pair[0])?, self.finite(pair[1])?) {
                (Some(row), value) => self.draft.add_entry(row, column, value)?,
                (None, _) if self.objective != Some(pair[0]) => {}
                (None, _) if self.has_cost => {
                    return Err(self.error(format!("column {} has two costs", quoted(name))));
                }
                (None, cost) => (self.draft.columns[column].cost, self.has_cost) = (cost, true),
            }
        }
        Ok(())
    }

    fn same_set(&mut self, set: &[&'a str]) -> Result<()> {
        match set.first() {
            Some(name) if self.set_name.get_or_insert(name) != name => Err(self.error(format!(
                "{} is a second set in this section; keep only one",
                quoted(name)
            ))),
            _ => Ok(()),
        }
    }

    fn side(&mut self, name: &str, field: &str) -> Result<()> {
        let Some(row) = self.row_named(name)? else {
            if self.section == Section::Rhs && self.objective == Some(name) {
                self.draft.offset = -self.finite(field)?;
            }
            return Ok(());
        };
        let value = self.number(field)?;
        let (_, rhs, range) = &mut self.sides[row];
        match if self.section == Section::Rhs {
            rhs
        } else {
            range
        }
        .replace(value)
        {
            Some(_) => Err(self.error(format!(
                "row {} is given twice in this section",
                quoted(name)
            ))),
            None => Ok(()),
        }
    }

    fn bound(&mut self, kind: &str, fields: &[&'a str]) -> Result<()> {
        let kind = kind.to_ascii_uppercase();
        let needs_value = !matches!(kind.as_str(), "FR" | "MI" | "PL" | "BV");
        let has_value = needs_value
            || fields.len() == 3
            || (fields.len() == 2 && !self.draft.column_index.contains_key(fields[1]));
        let (names, value) = fields.split_at(fields.len() - usize::from(has_value));
        let (name, set) = names
            .split_last()
            .ok_or_else(|| self.error("the bound lacks its column or its value"))?;
        let index = *self.draft.column_index.get(name).ok_or_else(|| {
            self.error(format!(
                "column {} is not declared in COLUMNS",
                quoted(name)
            ))
        })? as usize;
        self.same_set(set)?;
        let value = value.first().map_or(Ok(0.0), |field| self.number(field))?;
        let was_bounded = std::mem::replace(&mut self.is_bounded[index], true);
        let column = &mut self.draft.columns[index];
        match kind.as_str() {
            "UP" | "UI" if value < 0.0 && !was_bounded => {
                column.range = Range {
                    lower: f64::NEG_INFINITY,
                    upper: value,
                }
            }
            "UP" | "UI" => column.range.upper = value,
            "LO" | "LI" => column.range.lower = value,
            "FX" => column.range = Range::exactly(value),
            "FR" => {
                column.range = Range {
                    lower: f64::NEG_INFINITY,
                    upper: f64::INFINITY,
                }
            }
            "MI" => column.range.lower = f64::NEG_INFINITY,
            "PL" => column.range.upper = f64::INFINITY,
            "BV" => column.range = Range::UNIT,
            "SC" | "SI" => {
                return Err(Error::Unsupported(format!(
                    "line {}: column {name} is semi-continuous, which is not supported",
                    self.line
                )));
            }
            _ => return Err(self.error(format!("the bound type {} is unknown", quoted(&kind)))),
        }
        column.integer |= matches!(kind.as_str(), "BV" | "UI" | "LI");
        Ok(())
    }

    fn finish(mut self) -> Result<Instance> {
        if self.section != Section::End {
            return Err(self.error("the file ends without ENDATA, so it is cut short"));
        }
        if let Some(name) = self.objective.filter(|name| !self.free_rows.contains(name)) {
            return Err(self.error(format!(
                "the objective {} is not a row of type N",
                quoted(name)
            )));
        }
        for (row, &(kind, rhs, range)) in self.sides.iter().enumerate() {
            let rhs = rhs.unwrap_or(0.0);
            let (below, above) = match (kind, range) {
                (b'E', range) => {
                    range.map_or((0.0, 0.0), |range| ((-range).max(0.0), range.max(0.0)))
                }
                (b'L', range) => (range.map_or(f64::INFINITY, f64::abs), 0.0),
                (_, range) => (0.0, range.map_or(f64::INFINITY, f64::abs)),
            };
            let end = |step: f64| {
                if step.is_finite() {
                    self.draft.sum([rhs, step])
                } else {
                    step
                }
            };
            self.draft.rows[row].range = Range {
                lower: end(-below),
                upper: end(above),
            };
        }
        // As in HiGHS, an integer column without any bound is binary.
        for (column, _) in self
            .draft
            .columns
            .iter_mut()
            .zip(self.is_bounded)
            .filter(|(column, bounded)| column.integer && !bounded)
        {
            column.range = Range::UNIT;
        }
        self.draft.finish()
    }
}
