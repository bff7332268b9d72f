//! A first pass over the rows, which tells the form of the file and its decimal mark.

use std::collections::HashSet;

use super::headers::TASK;
use crate::base::error::{Error, Result};
use crate::io::number::Convention;
use crate::io::options::ReadOptions;
use crate::io::quote::quoted;
use crate::io::sheet::{Sheet, simplified};
use crate::model::check_size;

pub(super) const LIST_SEPARATORS: [char; 3] = [';', '|', ','];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    /// One line for each pairing.
    Wide,
    /// One line for each task of each pairing.
    Long,
}

/// What a first pass over the rows shows.
#[derive(Default)]
pub(super) struct Survey {
    pub convention: Convention,
    repeats_a_pairing: bool,
    pub has_list_separator: bool,
    /// The first task cell that could be a list.
    first_list: Option<(usize, String)>,
}

pub(super) fn survey(
    sheet: &Sheet,
    [pairing, cost, task]: [usize; 3],
    options: &ReadOptions,
) -> Result<Survey> {
    let (mut survey, mut seen, memory) = (Survey::default(), HashSet::new(), options.memory());
    sheet.for_each_row(|line, row| {
        if options.decimal.is_none() {
            survey.convention.observe(line, row.cell(cost))?;
        }
        if !survey.repeats_a_pairing {
            survey.repeats_a_pairing =
                row.cell(pairing).is_empty() || !seen.insert(row.cell(pairing).to_string());
            check_size(0, seen.len(), 0, memory)?;
        }
        let cell = row.cell(task);
        survey.has_list_separator |= cell.contains(LIST_SEPARATORS);
        if survey.first_list.is_none()
            && cell.contains(|c: char| c.is_whitespace() || LIST_SEPARATORS.contains(&c))
        {
            survey.first_list = Some((line, cell.to_string()));
        }
        Ok(())
    })?;
    Ok(survey)
}

pub(super) fn infer_form(survey: &Survey, task_header: &str) -> Result<Form> {
    let header = simplified(task_header);
    let is_plural =
        header.ends_with('s') || header.ends_with("list") || header.ends_with("scovered");
    match &survey.first_list {
        None => Ok(Form::Long),
        Some(_) if is_plural => Ok(Form::Wide),
        Some(_) if survey.repeats_a_pairing => Ok(Form::Long),
        Some((line, cell)) if TASK.contains(&header.as_str()) => Err(Error::parse(
            *line,
            format!(
                "{} is ambiguous: it may be one task or a list; give --input-format csv-long or csv-wide",
                quoted(cell)
            ),
        )),
        Some(_) => Ok(Form::Wide),
    }
}
