//! Reads MPS. HiGHS's reader needs a plain file on disk and names no lines, so it does not serve.

use std::collections::HashSet;

use super::lines::{Section, has_blank_name, refuse_unsupported, split_fixed, without_comment};
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::io::draft::{Draft, NO_USER_CUTS};
use crate::io::quote::{numbered_lines, quoted};
use crate::model::{Range, Sense};

struct Reader<'a> {
    draft: Draft<'a>,
    section: Section,
    line: usize,
    objective: Option<&'a str>,
    /// Rows of type N and user cuts, which constrain nothing.
    free_rows: HashSet<&'a str>,
    /// Each row's type, right side and range.
    sides: Vec<(u8, Option<f64>, Option<f64>)>,
    /// Whether OBJSENSE still lacks its word.
    awaits_sense: bool,
    in_integers: bool,
    has_cost: bool,
    /// Whether each column has had a line in BOUNDS.
    is_bounded: Vec<bool>,
    set_name: Option<&'a str>,
}

/// Names with spaces need the fixed form, so that is tried if the free one fails.
pub(crate) fn read(text: &str, memory: Memory) -> Result<Draft<'_>> {
    read_as(text, false, memory).or_else(|free| match (read_as(text, true, memory), &free) {
        (Ok(draft), _) => Ok(draft),
        (Err(Error::Parse { line, cause }), Error::Parse { line: earlier, .. })
            if line > *earlier =>
        {
            Err(Error::Parse { line, cause })
        }
        _ => Err(free),
    })
}

fn read_as(text: &str, fixed: bool, memory: Memory) -> Result<Draft<'_>> {
    let mut reader = Reader {
        draft: Draft::new(memory),
        section: Section::Title,
        line: 1,
        objective: None,
        free_rows: HashSet::new(),
        sides: Vec::new(),
        awaits_sense: false,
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
        let line = without_comment(line, |position, field| reader.is_name(position, field));
        fields.clear();
        fields.extend(line.split_whitespace());
        let is_indented = line.starts_with(char::is_whitespace);
        if fields.is_empty() || reader.begins_section(&fields, is_indented)? {
            continue;
        }
        let has_fields = (Section::Rows..Section::End).contains(&reader.section);
        if fixed && has_fields && !line.contains("'MARKER'") {
            split_fixed(line, &mut fields)
                .ok_or_else(|| reader.error("the line does not keep to the fixed fields"))?;
        }
        if let Some(name) = reader.continued_column(line, &fields) {
            fields.insert(0, name);
        }
        reader.data(&fields)?;
    }
    // GLPK, which heads its files like this, gives the objective's constant the other sign.
    let mut head = text.lines().take_while(|line| line.starts_with('*'));
    if ["* Problem:", "* Format:"]
        .iter()
        .all(|start| head.any(|line| line.starts_with(start)))
    {
        reader.draft.offset = 0.0 - reader.draft.offset;
    }
    reader.finish()
}

fn sense_named(word: &str) -> Option<Sense> {
    match word.to_ascii_uppercase().as_str() {
        "MAX" | "MAXIMIZE" | "MAXIMISE" => Some(Sense::Maximize),
        "MIN" | "MINIMIZE" | "MINIMISE" => Some(Sense::Minimize),
        _ => None,
    }
}

impl<'a> Reader<'a> {
    fn error(&self, cause: impl Into<String>) -> Error {
        Error::parse(self.line, cause)
    }

    fn is_row(&self, name: &str) -> bool {
        self.free_rows.contains(name) || self.draft.row_index.contains_key(name)
    }

    /// Whether a `field` that begins with `$` is a name at this `position` of its line.
    fn is_name(&self, position: usize, field: &str) -> bool {
        let may_be_new = match self.section {
            Section::Rows | Section::UserCuts | Section::Bounds => position == 1,
            Section::ObjectiveName => position == 0,
            Section::Columns | Section::Rhs | Section::Ranges => position == 0 && field != "$",
            _ => position == 1 && field != "$",
        };
        may_be_new || self.is_row(field) || self.draft.column_index.contains_key(field)
    }

    /// The column that a line without a name goes on with.
    fn continued_column(&self, line: &str, fields: &[&str]) -> Option<&'a str> {
        let last = self
            .draft
            .columns
            .last()
            .filter(|_| self.section == Section::Columns)?;
        let is_plain = || {
            self.is_row(fields[0]) && fields[0] != last.name && fields[0].parse::<f64>().is_err()
        };
        (matches!(fields.len(), 2 | 4) && (has_blank_name(line) || is_plain())).then_some(last.name)
    }

    fn begins_section(&mut self, fields: &[&'a str], is_indented: bool) -> Result<bool> {
        // Gurobi puts the level of its lazy constraints after the word.
        let is_header = fields.len() == 1
            || (self.section < Section::Columns && fields[0] == "LAZYCONS")
            || (self.section < Section::Rows && !(is_indented && self.section > Section::Name));
        if !is_header && is_indented {
            return Ok(false);
        }
        if fields.len() <= 2 {
            refuse_unsupported(fields[0], self.line)?;
        }
        let section = Section::named(fields[0]);
        if self.section == Section::End && section.is_some() {
            return Err(self.error(format!(
                "surplus data {} follows ENDATA",
                quoted(&fields.join(" "))
            )));
        }
        let Some(section) = section.filter(|_| is_header) else {
            return self
                .refuse_unknown_section(fields, is_indented)
                .map(|()| false);
        };
        if self.awaits_sense {
            return Err(self.error("OBJSENSE lacks its MIN or MAX"));
        }
        (self.section, self.set_name) = (section, None);
        self.awaits_sense = section == Section::Sense;
        if section == Section::UserCuts {
            self.draft
                .notes
                .push(format!("line {}: {NO_USER_CUTS}", self.line));
        }
        if matches!(section, Section::Sense | Section::ObjectiveName) && fields.len() > 1 {
            self.data(&fields[1..])?;
        }
        Ok(true)
    }

    fn refuse_unknown_section(&self, fields: &[&str], is_indented: bool) -> Result<()> {
        let states_sense = fields.len() <= 2 && sense_named(fields[fields.len() - 1]).is_some();
        let is_unknown = match self.section {
            Section::Title | Section::Name if states_sense && fields.len() == 1 => {
                return Err(self.error(format!(
                    "{} stands outside an OBJSENSE section",
                    quoted(fields[0])
                )));
            }
            Section::Title => states_sense,
            Section::Name => states_sense || !is_indented,
            Section::Sense | Section::ObjectiveName | Section::End => false,
            _ => fields.len() == 1 && !is_indented,
        };
        if is_unknown {
            return Err(self.error(format!("{} is an unknown section", quoted(fields[0]))));
        }
        Ok(())
    }

    fn data(&mut self, fields: &[&'a str]) -> Result<()> {
        match (self.section, fields) {
            (Section::Title | Section::Name, _) => Ok(()),
            (Section::Sense, [word]) => self.sense(word),
            (Section::ObjectiveName, [name]) => {
                self.objective = Some(name);
                Ok(())
            }
            (Section::Rows | Section::UserCuts, [kind, name]) => self.row(kind, name),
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
            (Section::End, _) => {
                self.draft.pass_over_text_after("ENDATA", self.line);
                Ok(())
            }
            _ => Err(self.error(format!(
                "{} has the wrong number of fields for its section, or is an unknown section",
                quoted(&fields.join(" "))
            ))),
        }
    }

    fn sense(&mut self, word: &str) -> Result<()> {
        let refuse = || {
            self.error(format!(
                "the sense should be MIN or MAX, but is {}",
                quoted(word)
            ))
        };
        self.draft.sense = sense_named(word).ok_or_else(refuse)?;
        self.awaits_sense = false;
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
        if self.is_row(name) {
            return Err(self.error(format!("row {} is declared twice", quoted(name))));
        }
        match kind.to_ascii_uppercase().as_bytes() {
            b"N" => {
                self.objective.get_or_insert(name);
                self.free_rows.insert(name);
            }
            b"E" | b"L" | b"G" if self.section == Section::UserCuts => {
                _ = self.free_rows.insert(name)
            }
            &[kind @ (b'E' | b'L' | b'G')] => {
                self.draft.add_row(name, Range::exactly(0.0), self.line)?;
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
        column.range_line = self.line;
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

    fn finish(mut self) -> Result<Draft<'a>> {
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
        Ok(self.draft)
    }
}
