//! A pass over the rows, which tells the form of the file and how its costs are written.

use rustc_hash::FxHashSet;

use super::headers::{Role, is_plural, is_singular};
use super::lists::{Signs, Splitter};
use super::roles::{Roles, Tasks, missing};
use crate::base::error::{Error, Result};
use crate::io::number::{Convention, Decimal, hours};
use crate::io::options::ReadOptions;
use crate::io::quote::quoted;
use crate::io::sheet::{Row, Sheet, is_unnamed};
use crate::model::check_size;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    /// One line for each pairing.
    Wide,
    /// One line for each task of each pairing.
    Long,
}

#[derive(Clone, Copy)]
pub(super) enum Costs {
    Numbers(Decimal),
    /// As `h:mm`.
    Hours,
}

impl Costs {
    pub fn parse(self, row: &Row, column: usize) -> Option<f64> {
        let cell = row.cell(column);
        match self {
            Self::Numbers(decimal) => row.number(column, decimal),
            // Any other bare number might be minutes.
            Self::Hours => hours(cell).or((cell == "0").then_some(0.0)),
        }
    }

    pub fn expected(self) -> &'static str {
        match self {
            Self::Numbers(_) => "a finite number",
            Self::Hours => "a time such as 5:30, like the others",
        }
    }
}

#[derive(Default)]
pub(super) struct Survey {
    convention: Convention,
    has_hours: bool,
    pub repeats_a_pairing: bool,
    /// Whether a workbook has any of the tasks as a long number.
    pub has_number_cells: bool,
    signs: Signs,
}

impl Survey {
    pub fn of(sheet: &Sheet, roles: &Roles, options: &ReadOptions) -> Result<Self> {
        let (mut survey, mut seen, memory) =
            (Self::default(), FxHashSet::default(), options.memory());
        sheet.survey_rows(|line, row| {
            if let Some(column) = roles.cost.filter(|&cost| !row.is_number_cell(cost)) {
                let cost = row.cell(column);
                survey.has_hours |= cost.contains(':') && hours(cost).is_some();
                if options.decimal.is_none() {
                    survey.convention.observe(line, cost)?;
                }
            }
            if let Some(name) = roles.name.filter(|_| !survey.repeats_a_pairing) {
                survey.repeats_a_pairing =
                    row.cell(name).is_empty() || !seen.insert(row.cell(name).to_string());
                check_size(0, seen.len(), 0, memory)?;
            }
            if let Tasks::Cell(column) = roles.tasks {
                survey.signs.observe(line, row.cell(column));
                survey.has_number_cells |= row.is_number_cell(column);
            }
            Ok(())
        })?;
        Ok(survey)
    }

    pub fn costs(
        self,
        sheet: &Sheet,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Costs> {
        if self.has_hours {
            notes.push("the costs were read as hours, so 5:30 is 5.5".into());
            return Ok(Costs::Hours);
        }
        let detected = || self.convention.decide(sheet.delimiter, notes);
        options
            .decimal
            .map_or_else(detected, Ok)
            .map(Costs::Numbers)
    }

    /// The form that the cells suggest.
    pub fn form(&self, sheet: &Sheet, roles: &Roles, options: &ReadOptions) -> Result<Form> {
        let (Tasks::Cell(column), None) = (&roles.tasks, &options.task_separator) else {
            return Ok(Form::Wide);
        };
        let (signs, header) = (&self.signs, &sheet.headers[*column]);
        let is_marked = signs.is_literal() || signs.has_arrows();

        let repeats = self.repeats_a_pairing;
        if let Some((line, cell)) = signs.bits().filter(|_| !repeats) {
            return Err(Error::parse(
                *line,
                format!(
                    "{} may be a string of bits, one for each task; give each task a column of its own, or --input-format csv-long if it is one task's name",
                    quoted(cell)
                ),
            ));
        }
        match &signs.first_list {
            None if repeats || !is_marked => Ok(Form::Long),
            Some(_) if repeats && (signs.may_be_single_names() || !is_plural(header)) => {
                Ok(Form::Long)
            }
            Some((line, cell)) if is_singular(header) && !is_marked => Err(Error::parse(
                *line,
                format!(
                    "{} is ambiguous: it may be one task or a list; give --input-format csv-long or csv-wide",
                    quoted(cell)
                ),
            )),
            _ => Ok(Form::Wide),
        }
    }

    /// Drops a guessed column of names that cannot be one. The long form cannot do without.
    pub fn settle_names(&self, sheet: &Sheet, roles: &mut Roles, form: Form) -> Result<()> {
        if !roles.is_name_guessed {
            return Ok(());
        }
        if form == Form::Wide {
            roles.name = roles.name.filter(|_| !self.repeats_a_pairing);
            return Ok(());
        }
        // The index of pandas repeats where a list was exploded.
        let is_index = roles
            .name
            .is_some_and(|name| is_unnamed(&sheet.headers[name]));
        let is_clear = if self.repeats_a_pairing {
            is_index
        } else {
            roles.unused().is_empty() && roles.cost.is_some()
        };
        if is_clear {
            Ok(())
        } else {
            Err(missing(sheet, Role::Pairing))
        }
    }

    /// `asked` is the form that the user has named.
    pub fn splitter(
        &self,
        form: Form,
        asked: Option<Form>,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Splitter> {
        match options.task_separator.as_deref() {
            _ if form == Form::Long => Ok(Splitter::Whole),
            Some(separator) => Ok(self.signs.splitter_at(separator)),
            None => self.signs.splitter(asked.is_none(), notes),
        }
    }
}
