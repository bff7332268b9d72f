//! Reads the pairings from the rows of a sheet.

use super::casting::assign_roles;
use super::cells::{is_blank, without_zero_fraction};
use super::collector::Collector;
use super::dates::doubt_dates;
use super::evidence::always;
use super::flags::flag_column;
use super::headers::{find_sheet, refuse_timetable};
use super::lists::Splitter;
use super::roles::Tasks;
use super::survey::{Form, Survey};
use super::task_reader::TaskReader;
use crate::base::error::{Error, Result};
use crate::io::number::Decimal;
use crate::io::options::ReadOptions;
use crate::io::quote::quoted;
use crate::io::sheet::{Sheet, is_unnamed};
use crate::model::{Attribute, Instance, PairingTable};

/// What programs fill the unused cells of an array with.
const FILLERS: [&str; 2] = ["0", "-1"];

/// `asked` is the form that the user has named.
pub(crate) fn read(
    text: &str,
    asked: Option<Form>,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Instance> {
    let sheet = find_sheet(text, options)?;
    refuse_timetable(&sheet, options)?;
    let mut roles = assign_roles(&sheet, options)?;
    let survey = Survey::of(&sheet, &roles, options)?;
    let form = asked.map_or_else(|| survey.form(&sheet, &roles, options), Ok)?;
    survey.settle_names(&sheet, &mut roles, form)?;
    let mut filler = None;
    match &roles.tasks {
        &Tasks::Cell(task) if form == Form::Long => {
            roles.flag = flag_column(&sheet, &roles, task, options, notes)?
        }
        Tasks::Spread(columns) => filler = find_filler(&sheet, columns)?,
        _ => {}
    }
    notes.extend(roles.note(&sheet));
    let splitter = survey.splitter(form, asked, options, notes)?;
    // Only a list with commas can pass for a number.
    let has_commas = splitter == Splitter::Punctuation || splitter == Splitter::Text(",".into());
    let may_hide_lists = survey.has_number_cells
        && (has_commas || (form == Form::Long && !survey.repeats_a_pairing));
    let costs = survey.costs(&sheet, options, notes)?;

    let mut all = Collector::new(options.memory());
    let mut reader = TaskReader::new(
        &sheet,
        &roles,
        (splitter, filler),
        &options.ignore_task,
        &mut all,
    )?;
    // A line may stop after its last leg.
    let needed = if let Tasks::Spread(columns) = &roles.tasks {
        &columns[..1]
    } else {
        roles.tasks.columns()
    };
    let last = needed
        .iter()
        .chain(&roles.name)
        .chain(&roles.flag)
        .chain(roles.qualifiers.columns())
        .chain(&roles.cost)
        .max();
    let attribute = |column: usize| {
        let header = sheet.headers[column].clone();
        (!is_unnamed(&header)).then(|| {
            (
                column,
                Attribute {
                    header,
                    ..Attribute::default()
                },
            )
        })
    };
    let mut attributes: Vec<_> = roles.unused().into_iter().filter_map(attribute).collect();
    sheet.for_each_row(|line, row| {
        row.require(last.copied(), line)?;
        all.open(roles.name.map(|name| row.cell(name)), form, line)?;
        roles
            .cost
            .map_or(Ok(()), |cost| all.set_cost(row, cost, costs, line))?;
        reader.read(row, line, &mut all)?;
        for (column, attribute) in &mut attributes {
            all.describe(attribute, row, *column);
        }
        all.check_size()
    })?;
    if all.pairings.is_empty() {
        return Err(Error::parse(
            sheet.header_line,
            "there are no pairings under the header",
        ));
    }
    all.doubt_totals()?;
    if asked != Some(Form::Long) && may_hide_lists {
        all.doubt_numbers()?;
    }
    if asked.is_none() && options.task_separator.is_none() && matches!(roles.tasks, Tasks::Cell(_))
    {
        all.doubt_names(form)?;
    }
    if options.task_column.is_none() {
        doubt_dates(&sheet, &roles, &reader, form, notes)?;
    }
    notes.extend(reader.notes());
    if !matches!(roles.tasks, Tasks::Matrix(_)) && !options.ignore_task.contains(&String::new()) {
        all.doubt_depots(
            sheet.headers[roles.tasks.columns()[0]].trim_end_matches(char::is_numeric),
        )?;
    }
    all.finish(PairingTable {
        attributes: attributes
            .into_iter()
            .map(|(_, attribute)| attribute)
            .collect(),
        cost_header: roles
            .cost
            .map_or(String::new(), |cost| sheet.headers[cost].clone()),
        has_decimal_comma: options.decimal.map(|decimal| decimal == Decimal::Comma),
        delimiter: sheet.delimiter,
        ..PairingTable::default()
    })
}

/// The value that pads the leg `columns`. It shows by standing twice in a line.
fn find_filler(sheet: &Sheet, columns: &[usize]) -> Result<Option<&'static str>> {
    for filler in FILLERS {
        let (mut most, mut has_blank) = (0, false);
        let is_only_at_ends = always(sheet, |row| {
            let cells = || {
                columns
                    .iter()
                    .map(|&column| without_zero_fraction(row.cell(column)))
            };
            let count = cells().rev().take_while(|&cell| cell == filler).count();
            (most, has_blank) = (most.max(count), has_blank || cells().any(is_blank));
            count < columns.len() && cells().filter(|&cell| cell == filler).count() == count
        })?;
        match most {
            _ if !is_only_at_ends || has_blank => {}
            0 => {}
            1 => {
                return Err(Error::parse(
                    sheet.header_line,
                    format!(
                        "{} only ever ends a line, so it may be a task or fill an unused cell; leave those empty, or list the tasks in one cell",
                        quoted(filler)
                    ),
                ));
            }
            _ => return Ok(Some(filler)),
        }
    }
    Ok(None)
}
