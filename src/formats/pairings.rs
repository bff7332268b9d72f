//! Pairings in CSV: one line for each pairing with a list of tasks, or one for each of its tasks.

use std::collections::{HashMap, HashSet};
use std::io::Write;

use super::ReadOptions;
use super::number::{Convention, Decimal};
use super::sheet::{Sheet, guarded, simplified, write_row};
use super::text::quoted;
use crate::error::{Error, Result};
use crate::instance::{Instance, InstanceBuilder, check_size};

const PAIRING: [&str; 14] = [
    "pairing", "duty", "column", "rotation", "shift", "roster", "route", "tour", "run", "set", "subset", "sequence",
    "name", "id",
];
const COST: [&str; 7] = ["cost", "totalcost", "price", "pay", "weight", "objective", "value"];
const TASK: [&str; 13] = [
    "task",
    "leg",
    "flight",
    "flightleg",
    "trip",
    "piece",
    "row",
    "segment",
    "sector",
    "job",
    "element",
    "item",
    "cover",
];
/// What may follow a synonym in a header, as in "Pairing ID".
const SUFFIXES: [&str; 11] = ["", "s", "id", "ids", "name", "names", "no", "number", "numbers", "list", "scovered"];
const LIST_SEPARATORS: [char; 3] = [';', '|', ','];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// One line for each pairing.
    Wide,
    /// One line for each task of each pairing.
    Long,
}

/// The positions of the pairing, cost and task columns.
fn locate(headers: &[String], options: &ReadOptions) -> [Option<usize>; 3] {
    let simple: Vec<String> = headers.iter().map(|header| simplified(header)).collect();
    let mut taken = [None; 3];
    let roles: [(usize, &Option<String>, &[&str]); 3] =
        [(1, &options.cost_column, &COST), (2, &options.task_column, &TASK), (0, &options.pairing_column, &PAIRING)];
    for (role, named, _) in roles {
        let by_name = |name: &String| {
            headers
                .iter()
                .position(|header| header == name)
                .or(simple.iter().position(|header| *header == simplified(name)))
        };
        taken[role] = named.as_ref().and_then(by_name);
    }
    for (role, _, synonyms) in roles.into_iter().filter(|(_, named, _)| named.is_none()) {
        let fits = |header: &str, synonym: &str| {
            let is_suffixed = header
                .strip_prefix(synonym)
                .is_some_and(|suffix| SUFFIXES.contains(&suffix) || (synonym == "cost" && suffix.len() <= 5));
            is_suffixed || (synonym == "cost" && header.ends_with(synonym)) || (synonym == "duty" && header == "duties")
        };
        let free = |synonym: &&str| (0..simple.len()).find(|&k| fits(&simple[k], synonym) && !taken.contains(&Some(k)));
        taken[role] = synonyms.iter().find_map(free);
    }
    taken
}

/// Whether `text` has a header that names at least two of the three columns.
pub(super) fn is_likely(text: &str, options: &ReadOptions) -> bool {
    Sheet::find(text, |headers| locate(headers, options).iter().flatten().count() >= 2).is_some()
}

fn find_sheet<'a>(text: &'a str, options: &ReadOptions) -> Result<(Sheet<'a>, [usize; 3])> {
    let with = |count: usize| {
        Sheet::find(text, |headers| headers.len() > 1 && locate(headers, options).iter().flatten().count() >= count)
    };
    let sheet =
        (0..=3).rev().find_map(with).ok_or(Error::parse(1, "there is no CSV header such as pairing,cost,tasks"))?;
    let found = locate(&sheet.headers, options);
    let role = |index: usize, name: &str| {
        let Some(position) = found[index] else {
            let headers = quoted(&sheet.headers.join(", "));
            return Err(Error::parse(
                sheet.header_line,
                format!("the header {headers} has no {name} column; name it with --{name}-column"),
            ));
        };
        match sheet.headers.iter().filter(|header| **header == sheet.headers[position]).count() {
            1 => Ok(position),
            _ => Err(Error::parse(
                sheet.header_line,
                format!("two columns have the header {}", quoted(&sheet.headers[position])),
            )),
        }
    };
    let positions = [role(0, "pairing")?, role(1, "cost")?, role(2, "task")?];
    // Tasks that go on in further columns would be lost without a word.
    let stem = |header: &String| simplified(header).trim_end_matches(|c: char| c.is_ascii_digit()).to_string();
    if sheet.headers.iter().filter(|header| stem(header) == stem(&sheet.headers[positions[2]])).count() > 1 {
        return Err(Error::parse(
            sheet.header_line,
            "the tasks are spread over several columns; put each pairing's tasks in one cell",
        ));
    }
    Ok((sheet, positions))
}

/// What a first pass over the rows shows.
#[derive(Default)]
struct Survey {
    convention: Convention,
    repeats_a_pairing: bool,
    has_list_separator: bool,
    /// The first task cell that could be a list.
    first_list: Option<(usize, String)>,
}

fn survey(sheet: &Sheet, [pairing, cost, task]: [usize; 3], options: &ReadOptions) -> Result<Survey> {
    let (mut survey, mut seen, memory) = (Survey::default(), HashSet::new(), options.memory());
    sheet.for_each_row(|line, row| {
        if options.decimal.is_none() {
            survey.convention.observe(line, row.cell(cost))?;
        }
        if !survey.repeats_a_pairing {
            survey.repeats_a_pairing = row.cell(pairing).is_empty() || !seen.insert(row.cell(pairing).to_string());
            check_size(0, seen.len(), 0, memory)?;
        }
        let cell = row.cell(task);
        survey.has_list_separator |= cell.contains(LIST_SEPARATORS);
        if survey.first_list.is_none() && cell.contains(|c: char| c.is_whitespace() || LIST_SEPARATORS.contains(&c)) {
            survey.first_list = Some((line, cell.to_string()));
        }
        Ok(())
    })?;
    Ok(survey)
}

fn infer_form(survey: &Survey, task_header: &str) -> Result<Form> {
    let header = simplified(task_header);
    let is_plural = header.ends_with('s') || header.ends_with("list") || header.ends_with("scovered");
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
            self.pairings.push(Pairing { name: name.to_string(), cost: None, tasks: Vec::new(), line });
        } else if form == Form::Wide {
            return Err(Error::parse(
                line,
                format!("pairing {} is already on line {}", quoted(name), self.pairings[self.current].line),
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
                format!("the cost of pairing {} should be a finite number, but is {}", name(), quoted(cell)),
            )
        })?;
        match pairing.cost {
            Some(earlier) if earlier != cost => Err(Error::parse(
                line,
                format!("pairing {} costs {cost} here, but {earlier} on line {}", name(), pairing.line),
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
            name.contains(char::is_whitespace) && name.split_whitespace().all(|part| self.tasks.contains_key(part))
        };
        match self.tasks.iter().filter(|(name, _)| is_list(name)).min_by_key(|(_, place)| **place) {
            Some((name, &(_, line))) => Err(Error::parse(
                line,
                format!("{} is ambiguous: it may be one task or a list; use one separator in all lists", quoted(name)),
            )),
            None => Ok(()),
        }
    }
}

pub(super) fn read(text: &str, form: Option<Form>, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Instance> {
    let (sheet, positions @ [pairing, cost, task]) = find_sheet(text, options)?;
    let survey = survey(&sheet, positions, options)?;
    let is_inferred = form.is_none();
    let form = form.map_or_else(|| infer_form(&survey, &sheet.headers[task]), Ok)?;
    let decimal = options.decimal.map_or_else(|| survey.convention.decide(sheet.delimiter, notes), Ok)?;
    let separates = |c: char| {
        form == Form::Wide && if survey.has_list_separator { LIST_SEPARATORS.contains(&c) } else { c.is_whitespace() }
    };

    let memory = options.memory();
    let builder = InstanceBuilder::within(memory);
    let mut all =
        Collector { builder, tasks: HashMap::new(), pairings: Vec::new(), by_name: HashMap::new(), current: 0 };
    let mut entries = 0;
    sheet.for_each_row(|line, row| {
        if positions.iter().any(|&position| position >= row.len()) {
            return Err(Error::parse(line, "the line has fewer cells than the header, so it may be cut short"));
        }
        all.open(row.cell(pairing), form, line)?;
        all.set_cost(row.cell(cost), decimal, line)?;
        let before = entries;
        for name in row.cell(task).split(separates).map(str::trim).filter(|name| !name.is_empty()) {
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
        return Err(Error::parse(sheet.header_line, "there are no pairings under the header"));
    }
    if is_inferred {
        all.check_task_names()?;
    }
    for Pairing { name, cost, tasks, line } in all.pairings {
        all.builder.add_column(&name, cost.unwrap_or(0.0), &tasks).map_err(|error| error.at_line(line))?;
    }
    Ok(all.builder.build())
}

/// Writes the wide form, or the long one if a task's name would not survive in a list.
pub(crate) fn write(instance: &Instance, sink: &mut dyn Write) -> Result<()> {
    super::require_pure(instance, "CSV")?;
    let refuse = |what: String| Err(Error::Unsupported(format!("CSV cannot hold {what}; export to orlib or mps")));
    let mut is_covered = vec![false; instance.rows()];
    instance.matrix.indices().iter().for_each(|&row| is_covered[row as usize] = true);
    if let Some(row) = is_covered.iter().position(|covered| !covered) {
        return refuse(format!("row {}, which no column covers", instance.row_name(row)));
    }
    if let Some(j) = (0..instance.columns()).find(|&j| instance.column(j).next().is_none()) {
        return refuse(format!("column {}, which covers no row", instance.column_name(j)));
    }
    let splits =
        |row: usize| instance.row_name(row).contains(|c: char| c.is_whitespace() || LIST_SEPARATORS.contains(&c));
    let is_long = (0..instance.rows()).any(splits);
    write_row(sink, ["pairing", "cost", if is_long { "task" } else { "tasks" }])?;
    for (j, cost) in instance.costs.iter().enumerate() {
        let tasks: Vec<_> = instance.column(j).map(|(row, _)| instance.row_name(row)).collect();
        for cell in tasks.chunks(if is_long { 1 } else { tasks.len() }) {
            write_row(
                sink,
                [&guarded(&instance.column_name(j)), cost.to_string().as_str(), &guarded(&cell.join(" "))],
            )?;
        }
    }
    Ok(())
}
