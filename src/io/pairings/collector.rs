//! Gathers pairings and their tasks by name, and makes an instance of them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cells::{check_name, date_spelled, is_blank};
use super::survey::{Costs, Form};
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::io::quote::quoted;
use crate::io::sheet::{NUMBER_MARK, Row};
use crate::model::{Attribute, Instance, InstanceBuilder, PairingTable, check_size};

pub(super) struct Pairing {
    pub name: String,
    pub cost: Option<f64>,
    pub tasks: Vec<usize>,
    pub line: usize,
}

pub(super) struct Collector {
    builder: InstanceBuilder,
    /// The row of each task, and the line that first names it.
    pub tasks: FxHashMap<String, (usize, usize)>,
    pub pairings: Vec<Pairing>,
    by_name: FxHashMap<String, usize>,
    current: usize,
    entries: usize,
    memory: Memory,
}

impl Collector {
    pub fn new(memory: Memory) -> Self {
        Self {
            builder: InstanceBuilder::within(memory),
            tasks: FxHashMap::default(),
            pairings: Vec::new(),
            by_name: FxHashMap::default(),
            current: 0,
            entries: 0,
            memory,
        }
    }

    /// Makes `name` the current pairing. A blank name continues the one above, as merged cells do.
    /// With no name at all, it is a new one.
    pub fn open(&mut self, name: Option<&str>, form: Form, line: usize) -> Result<()> {
        if name == Some("") {
            return if form == Form::Long && !self.pairings.is_empty() {
                Ok(())
            } else {
                Err(Error::parse(line, "the pairing has no name"))
            };
        }
        let next = self.pairings.len();
        self.current = name.map_or(next, |name| {
            *self.by_name.entry(name.into()).or_insert(next)
        });
        if self.current == next {
            self.pairings.push(Pairing {
                name: name.unwrap_or("").into(),
                cost: None,
                tasks: Vec::new(),
                line,
            });
        } else if form == Form::Wide {
            return Err(Error::parse(
                line,
                format!(
                    "pairing {} is already on line {}",
                    self.shown_name(),
                    self.pairings[self.current].line
                ),
            ));
        }
        Ok(())
    }

    pub fn set_cost(&mut self, row: &Row, column: usize, costs: Costs, line: usize) -> Result<()> {
        let cell = row.cell(column);
        let Pairing {
            cost: earlier,
            line: first,
            ..
        } = self.pairings[self.current];
        let cause = match (costs.parse(row, column), earlier) {
            (None, Some(_)) if cell.is_empty() => return Ok(()),
            (None, _) => format!(
                "the cost of pairing {} should be {}, but is {}",
                self.shown_name(),
                costs.expected(),
                quoted(cell)
            ),
            (Some(cost), Some(earlier)) if earlier != cost => {
                format!(
                    "pairing {} costs {cost} here, but {earlier} on line {first}",
                    self.shown_name()
                )
            }
            (cost, _) => {
                self.pairings[self.current].cost = cost;
                return Ok(());
            }
        };
        Err(Error::parse(line, cause))
    }

    /// Keeps the cell of the current pairing in another `column`. A blank one continues the line above.
    pub fn describe(&self, attribute: &mut Attribute, row: &Row, column: usize) {
        let cell = row.peek(column);
        if attribute.cells.len() > self.current {
            if !is_blank(cell) && cell != attribute.text(self.current) {
                attribute.varies_in.get_or_insert(self.current);
            }
        } else if row.is_number_cell(column) {
            attribute.cells.push(&format!("{NUMBER_MARK}{cell}"));
        } else {
            attribute.cells.push(cell);
        }
    }

    /// The row of the task with this name, which may be new.
    pub fn task(&mut self, name: &str, line: usize) -> Result<usize> {
        let known = self
            .tasks
            .get(name)
            .or_else(|| self.tasks.get(&*date_spelled(name)));
        if let Some(&(task, _)) = known {
            return Ok(task);
        }
        let name = &*date_spelled(name);
        check_name(name, line)?;
        let task = self.builder.add_task(name)?;
        self.tasks.insert(name.to_string(), (task, line));
        Ok(task)
    }

    /// Lets the current pairing cover `task`.
    pub fn cover(&mut self, task: usize) {
        self.pairings[self.current].tasks.push(task);
        self.entries += 1;
    }

    pub fn check_size(&self) -> Result<()> {
        check_size(
            self.tasks.len(),
            self.pairings.len(),
            self.entries,
            self.memory,
        )
    }

    /// How a message names the current pairing.
    pub fn shown_name(&self) -> String {
        match self.pairings[self.current].name.as_str() {
            "" => (self.current + 1).to_string(),
            name => quoted(name),
        }
    }

    /// `table` has all but the order of the tasks. In a table without costs, each pairing costs 1.
    pub fn finish(mut self, mut table: PairingTable) -> Result<Instance> {
        for Pairing {
            name,
            cost,
            tasks,
            line,
        } in self.pairings
        {
            self.builder
                .add_column(&name, cost.unwrap_or(1.0), &tasks)
                .map_err(|error| error.at_line(line))?;
            table.tasks.extend(tasks.iter().map(|&task| task as u32));
            table.ends.push(table.tasks.len());
        }
        Ok(Instance {
            table: Some(Arc::new(table)),
            ..self.builder.build()
        })
    }
}
