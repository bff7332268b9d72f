//! Gathers pairings and their tasks by name, and makes an instance of them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cells::{check_name, is_blank};
use super::lists::JOINERS;
use super::survey::{Costs, Form};
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::io::quote::{listed, quoted};
use crate::io::sheet::{NUMBER_MARK, Row};
use crate::model::{Attribute, Instance, InstanceBuilder, PairingTable, check_size};

/// Fewer pairings often have a task in common by chance.
const FEWEST_WITH_A_DEPOT: usize = 3;

struct Pairing {
    name: String,
    cost: Option<f64>,
    tasks: Vec<usize>,
    line: usize,
}

pub(super) struct Collector {
    builder: InstanceBuilder,
    /// The row of each task, and the line that first names it.
    tasks: FxHashMap<String, (usize, usize)>,
    pairings: Vec<Pairing>,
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
        } else if row.is_fraction(column) {
            attribute.cells.push(&format!("{NUMBER_MARK}{cell}"));
        } else {
            attribute.cells.push(cell);
        }
    }

    /// The row of the task with this name, which may be new.
    pub fn task(&mut self, name: &str, line: usize) -> Result<usize> {
        if let Some(&(task, _)) = self.tasks.get(name) {
            return Ok(task);
        }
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

    /// The first task that `is_odd`, with its line.
    fn first_task(&self, is_odd: impl Fn(&str) -> bool) -> Option<(&str, usize)> {
        let odd = self.tasks.iter().filter(|(name, _)| is_odd(name));
        odd.min_by_key(|(_, place)| **place)
            .map(|(name, &(_, line))| (name.as_str(), line))
    }

    /// Names that are made of other tasks' names may be lists that were not split.
    pub fn doubt_names(&self, form: Form, notes: &mut Vec<String>) -> Result<()> {
        let is_made_of_tasks = |name: &str, joins: fn(char) -> bool| {
            let parts = || name.split(joins).filter(|part| !part.is_empty());
            parts().nth(1).is_some() && parts().all(|part| self.tasks.contains_key(part))
        };
        if let Some((name, line)) =
            self.first_task(|name| is_made_of_tasks(name, char::is_whitespace))
        {
            return Err(Error::parse(
                line,
                format!(
                    "{} is ambiguous: it may be one task or a list; use one separator in all lists, and name it with --task-separator",
                    quoted(name)
                ),
            ));
        }
        let is_unbalanced = |name: &str| {
            name.matches(['[', '(', '{']).count() != name.matches([']', ')', '}']).count()
        };
        if let Some((name, line)) =
            self.first_task(|name| form == Form::Wide && is_unbalanced(name))
        {
            return Err(Error::parse(
                line,
                format!(
                    "{} has half of a bracket, so its list is damaged or needs --task-separator",
                    quoted(name)
                ),
            ));
        }
        let holds_a_task = |name: &str| {
            name.contains(' ') && name.split(' ').any(|word| self.tasks.contains_key(word))
        };
        if let Some((name, line)) = self.first_task(|name| form == Form::Wide && holds_a_task(name))
        {
            notes.push(format!(
                "line {line}: {} was read as one task, but may be a list; --task-separator ' ' splits it, and --ignore-task drops a sign between duties",
                quoted(name)
            ));
        }
        let are_all_single = self.entries == self.pairings.len();
        let may_be_list = |name: &str| {
            is_made_of_tasks(name, |c| JOINERS.contains(&c))
                || (are_all_single && name.trim_matches(JOINERS).contains(JOINERS))
        };
        if let Some((name, line)) = self.first_task(may_be_list) {
            let sign = name
                .trim_matches(JOINERS)
                .trim_start_matches(|c| !JOINERS.contains(&c));
            let sign = &sign[..sign.len() - sign.trim_start_matches(JOINERS).len()];
            notes.push(format!(
                "line {line}: {} was read as one task, but may be a list; --task-separator='{sign}' splits it",
                quoted(name)
            ));
        }
        Ok(())
    }

    /// A name at the same end of every list, or at both ends of one, may be a depot.
    pub fn doubt_depots(&self, notes: &mut Vec<String>) -> Result<()> {
        let name = |task: usize| {
            self.tasks
                .iter()
                .find(|(_, own)| own.0 == task)
                .map_or("", |(name, _)| name)
        };
        let is_round_trip = |pairing: &&Pairing| {
            pairing.tasks.len() > 2 && pairing.tasks.first() == pairing.tasks.last()
        };
        if let Some(Pairing { tasks, line, .. }) = self.pairings.iter().find(is_round_trip) {
            let depot = quoted(name(tasks[0]));
            return Err(Error::parse(
                *line,
                format!(
                    "the pairing lists {depot} twice, at both ends; --ignore-task leaves out a depot"
                ),
            ));
        }
        let common = |end: fn(&[usize]) -> Option<&usize>| {
            let task = end(&self.pairings.first()?.tasks)?;
            let is_common = self
                .pairings
                .iter()
                .all(|pairing| pairing.tasks.len() > 1 && end(&pairing.tasks) == Some(task));
            is_common.then(|| name(*task))
        };
        let depots: Vec<&str> = [common(<[usize]>::first), common(<[usize]>::last)]
            .into_iter()
            .flatten()
            .collect();
        if !depots.is_empty() && self.pairings.len() >= FEWEST_WITH_A_DEPOT {
            notes.push(format!(
                "every pairing begins or ends with {}, so only one can cover each such task; --ignore-task leaves out a depot",
                listed(depots)
            ));
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.pairings.is_empty()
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

    /// `table` has all but the order of the tasks.
    pub fn finish(mut self, mut table: PairingTable) -> Result<Instance> {
        for Pairing {
            name,
            cost,
            tasks,
            line,
        } in self.pairings
        {
            self.builder
                .add_column(&name, cost.unwrap_or(0.0), &tasks)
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
