//! Collects the pairings from the rows of a sheet.

use std::collections::HashMap;

use super::headers::find_sheet;
use super::survey::{Form, LIST_SEPARATORS, infer_form, survey};
use crate::base::error::{Error, Result};
use crate::io::number::Decimal;
use crate::io::options::ReadOptions;
use crate::io::quote::quoted;
use crate::model::{Instance, InstanceBuilder, check_size};

struct Pairing {
    name: String,
    cost: Option<f64>,
    tasks: Vec<usize>,
    line: usize,
}

struct Collector {
    builder: InstanceBuilder,
    tasks: HashMap<String, (usize, usize)>,
    pairings: Vec<Pairing>,
    by_name: HashMap<String, usize>,
    current: usize,
}

impl Collector {
    /// Makes `name` the current pairing. A blank name continues the one above, as merged cells do.
    fn open(&mut self, name: &str, form: Form, line: usize) -> Result<()> {
        if name.is_empty() {
            return if form == Form::Long && !self.pairings.is_empty() {
                Ok(())
            } else {
                Err(Error::parse(line, "the pairing has no name"))
            };
        }
        let next = self.pairings.len();
        self.current = *self.by_name.entry(name.to_string()).or_insert(next);
        if self.current == next {
            self.pairings.push(Pairing {
                name: name.to_string(),
                cost: None,
                tasks: Vec::new(),
                line,
            });
        } else if form == Form::Wide {
            return Err(Error::parse(
                line,
                format!(
                    "pairing {} is already on line {}",
                    quoted(name),
                    self.pairings[self.current].line
                ),
            ));
        }
        Ok(())
    }

    fn set_cost(&mut self, cell: &str, decimal: Decimal, line: usize) -> Result<()> {
        let pairing = &mut self.pairings[self.current];
        if cell.is_empty() && pairing.cost.is_some() {
            return Ok(());
        }
        let name = || quoted(&pairing.name);
        let cost = decimal.parse(cell).ok_or_else(|| {
            Error::parse(
                line,
                format!(
                    "the cost of pairing {} should be a finite number, but is {}",
                    name(),
                    quoted(cell)
                ),
            )
        })?;
        match pairing.cost {
            Some(earlier) if earlier != cost => Err(Error::parse(
                line,
                format!(
                    "pairing {} costs {cost} here, but {earlier} on line {}",
                    name(),
                    pairing.line
                ),
            )),
            _ => {
                pairing.cost = Some(cost);
                Ok(())
            }
        }
    }

    fn add_task(&mut self, name: &str, line: usize) -> Result<()> {
        let task = match self.tasks.get(name) {
            Some(&(task, _)) => task,
            None => {
                let task = self.builder.add_task(name)?;
                self.tasks.insert(name.to_string(), (task, line));
                task
            }
        };
        self.pairings[self.current].tasks.push(task);
        Ok(())
    }

    /// A name that is made of other tasks' names means that the lists mix two separators.
    fn check_task_names(&self) -> Result<()> {
        let is_list = |name: &str| {
            name.contains(char::is_whitespace)
                && name
                    .split_whitespace()
                    .all(|part| self.tasks.contains_key(part))
        };
        match self
            .tasks
            .iter()
            .filter(|(name, _)| is_list(name))
            .min_by_key(|(_, place)| **place)
        {
            Some((name, &(_, line))) => Err(Error::parse(
                line,
                format!(
                    "{} is ambiguous: it may be one task or a list; use one separator in all lists",
                    quoted(name)
                ),
            )),
            None => Ok(()),
        }
    }
}

pub(crate) fn read(
    text: &str,
    form: Option<Form>,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Instance> {
    let (sheet, positions @ [pairing, cost, task]) = find_sheet(text, options)?;
    let survey = survey(&sheet, positions, options)?;
    let is_inferred = form.is_none();
    let form = form.map_or_else(|| infer_form(&survey, &sheet.headers[task]), Ok)?;
    let decimal = options
        .decimal
        .map_or_else(|| survey.convention.decide(sheet.delimiter, notes), Ok)?;
    let separates = |c: char| {
        form == Form::Wide
            && if survey.has_list_separator {
                LIST_SEPARATORS.contains(&c)
            } else {
                c.is_whitespace()
            }
    };

    let memory = options.memory();
    let builder = InstanceBuilder::within(memory);
    let mut all = Collector {
        builder,
        tasks: HashMap::new(),
        pairings: Vec::new(),
        by_name: HashMap::new(),
        current: 0,
    };
    let mut entries = 0;
    sheet.for_each_row(|line, row| {
        if positions.iter().any(|&position| position >= row.len()) {
            return Err(Error::parse(
                line,
                "the line has fewer cells than the header, so it may be cut short",
            ));
        }
        all.open(row.cell(pairing), form, line)?;
        all.set_cost(row.cell(cost), decimal, line)?;
        let before = entries;
        for name in row
            .cell(task)
            .split(separates)
            .map(str::trim)
            .filter(|name| !name.is_empty())
        {
            all.add_task(name, line)?;
            entries += 1;
        }
        if entries == before {
            return Err(Error::parse(
                line,
                format!(
                    "pairing {} has no task here; is this a line of totals?",
                    quoted(&all.pairings[all.current].name)
                ),
            ));
        }
        check_size(all.tasks.len(), all.pairings.len(), entries, memory)
    })?;
    if all.pairings.is_empty() {
        return Err(Error::parse(
            sheet.header_line,
            "there are no pairings under the header",
        ));
    }
    if is_inferred {
        all.check_task_names()?;
    }
    for Pairing {
        name,
        cost,
        tasks,
        line,
    } in all.pairings
    {
        all.builder
            .add_column(&name, cost.unwrap_or(0.0), &tasks)
            .map_err(|error| error.at_line(line))?;
    }
    Ok(all.builder.build())
}
