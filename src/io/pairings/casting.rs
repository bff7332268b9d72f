//! Gives each column its part. Where several fit one, the cells decide, or else the user must.

use super::cells::{flag, is_blank, places_in_order, whole};
use super::evidence::{Profile, always, correspond, counted_lists, counts_lines, determines};
use super::headers::{ROUTE_RANK, Role, numbered_stem, parts_named};
use super::lists::Signs;
use super::roles::{Qualifiers, Roles, Tasks, missing};
use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::quote::{listed, quoted};
use crate::io::sheet::{Row, Sheet, is_unnamed, simplified};

/// Weighing a column takes passes over the file, so more rivals than this are not weighed.
const MOST_RIVALS: usize = 8;
/// The same for the columns on each side of a matrix.
const MOST_NEIGHBOURS: usize = 2;
/// How the header of a column ends that may list the tasks, where no other does.
const ROUTES: [&str; 5] = ["route", "sequence", "tour", "path", "itinerary"];

pub(super) fn assign_roles(sheet: &Sheet, options: &ReadOptions) -> Result<Roles> {
    let mut casting = Casting {
        sheet,
        profiles: Profile::of_each(sheet)?,
        is_taken: vec![false; sheet.headers.len()],
    };
    let [name, cost, tasks] = Role::ALL.map(|role| casting.take_named(role, options));
    let (name, cost, tasks) = (name?, cost?, tasks?);
    let cost = match (cost, Role::Cost.named(options)) {
        (Some(columns), _) => Some(columns[0][0]),
        (None, Some(_)) => None,
        (None, None) => casting.cost()?,
    };
    cost.inspect(|&cost| casting.is_taken[cost] = true);
    let named = name.map_or_else(|| casting.name(cost), |columns| Ok(Some(columns[0][0])))?;
    let name = named.or_else(|| casting.first_column());
    name.inspect(|&name| casting.is_taken[name] = true);
    let (tasks, qualifiers) = match tasks {
        Some(parts) => casting.tasks_of_parts(parts)?,
        None => (casting.tasks(name)?, Qualifiers::default()),
    };
    let name = name.filter(|name| !tasks.columns().contains(name));
    let roles = Roles {
        name,
        is_name_guessed: named.is_none() || name.is_none(),
        cost,
        tasks,
        qualifiers,
        flag: None,
        profiles: casting.profiles,
    };
    if cost.is_none() && Role::Cost.named(options).is_none() {
        require_no_costs(sheet, &roles)?;
    }
    Ok(roles)
}

/// A table asks for the fewest pairings only if its costs cannot be anywhere else.
fn require_no_costs(sheet: &Sheet, roles: &Roles) -> Result<()> {
    let is_unnamed_matrix = roles.is_name_guessed && !matches!(roles.tasks, Tasks::Cell(_));
    let mut others = roles
        .unused()
        .into_iter()
        .chain(roles.name.filter(|_| roles.is_name_guessed));
    if is_unnamed_matrix || others.any(|column| roles.profiles[column].has_number) {
        return Err(missing(sheet, Role::Cost));
    }
    Ok(())
}

struct Casting<'a> {
    sheet: &'a Sheet<'a>,
    profiles: Vec<Profile>,
    is_taken: Vec<bool>,
}

impl Casting<'_> {
    fn header(&self, column: usize) -> &str {
        &self.sheet.headers[column]
    }

    fn free(&self) -> impl Iterator<Item = usize> {
        (0..self.is_taken.len()).filter(|&column| !self.is_taken[column])
    }

    fn take_named(&mut self, role: Role, options: &ReadOptions) -> Result<Option<Vec<Vec<usize>>>> {
        let Some(name) = role
            .named(options)
            .filter(|name| role != Role::Cost || !name.is_empty())
        else {
            return Ok(None);
        };
        let parts = parts_named(&self.sheet.headers, name).ok_or_else(|| {
            let headers = listed(&self.sheet.headers);
            self.error(format!(
                "there is no column {} for --{}-column, only {headers}",
                quoted(name),
                role.name()
            ))
        })?;
        if parts.len() > 1 && role != Role::Task {
            return Err(self.error(format!(
                "--{}-column takes one column, not {}",
                role.name(),
                quoted(name)
            )));
        }
        for columns in &parts {
            let header = self.header(columns[0]);
            if columns.len() == 1
                && self
                    .free()
                    .any(|other| other != columns[0] && self.header(other) == header)
            {
                return Err(self.error(format!("two columns have the header {}", quoted(header))));
            }
            columns
                .iter()
                .for_each(|&column| self.is_taken[column] = true);
        }
        Ok(Some(parts))
    }

    /// Of the `parts` of `a+b`, one holds the tasks and the others qualify them.
    fn tasks_of_parts(&self, parts: Vec<Vec<usize>>) -> Result<(Tasks, Qualifiers)> {
        let holds_tasks = |&k: &usize| {
            (
                parts[k].len(),
                Role::Task.rank(self.header(parts[k][0])).is_some(),
            )
        };
        let main = (0..parts.len()).max_by_key(holds_tasks).unwrap_or(0);
        let qualifiers = Qualifiers {
            before: parts[..main].concat(),
            after: parts[main + 1..].concat(),
        };
        let tasks = self.tasks_in(parts[main].clone());
        if qualifiers.columns().count() >= parts.len()
            || (parts.len() > 1 && matches!(tasks, Tasks::Matrix(_)))
        {
            return Err(self.error(
                "--task-column joins single columns, and at most one range of legs".into(),
            ));
        }
        Ok((tasks, qualifiers))
    }

    fn error(&self, cause: String) -> Error {
        Error::parse(self.sheet.header_line, cause)
    }

    fn ambiguous(&self, role: Role, rivals: &[usize]) -> Error {
        let (headers, role) = (
            listed(rivals.iter().map(|&column| self.header(column))),
            role.name(),
        );
        self.error(format!(
            "{headers} could each be the {role} column; pick one with --{role}-column"
        ))
    }

    fn fitting(&self, role: Role, columns: impl Iterator<Item = usize>) -> Result<Vec<usize>> {
        let rivals: Vec<usize> = columns
            .filter(|&column| role.rank(self.header(column)).is_some())
            .collect();
        if rivals.len() > MOST_RIVALS {
            Err(self.ambiguous(role, &rivals))
        } else {
            Ok(rivals)
        }
    }

    /// The one of `rivals` with the best header. Any with as good a one must be `alike`.
    fn best(
        &self,
        role: Role,
        rivals: &[usize],
        alike: impl Fn(usize, usize) -> Result<bool>,
    ) -> Result<Option<usize>> {
        let rank = |&column: &usize| role.rank(self.header(column)).unwrap_or(0);
        let least = rivals.iter().map(rank).min();
        let best: Vec<usize> = rivals
            .iter()
            .copied()
            .filter(|column| Some(rank(column)) == least)
            .collect();
        for &other in best.iter().skip(1) {
            if !alike(best[0], other)? {
                return Err(self.ambiguous(role, &best));
            }
        }
        Ok(best.first().copied())
    }

    fn cost(&self) -> Result<Option<usize>> {
        let rivals = self.fitting(Role::Cost, self.free())?;
        if rivals.is_empty() && self.is_transposed()? {
            return Err(self.error("the tasks seem to run down and the pairings across; transpose the table, so that each pairing has a line".into()));
        }
        let rivals = preferring(rivals, |column| Ok(self.profiles[column].has_number))?;
        let are_equal = |a, b| always(self.sheet, |row| row.cell(a) == row.cell(b));
        self.best(Role::Cost, &rivals, are_equal)
    }

    /// Whether the first column is followed by flags, and has tasks or a line of costs.
    fn is_transposed(&self) -> Result<bool> {
        Ok(self.profiles.len() > 2
            && self.profiles[1..]
                .iter()
                .all(|profile| profile.is_mostly_binary() || profile.filled < 3)
            && (Role::Task.rank(self.header(0)).is_some()
                || !always(self.sheet, |row| Role::Cost.rank(row.cell(0)).is_none())?))
    }

    fn name(&self, cost: Option<usize>) -> Result<Option<usize>> {
        let rivals = self.fitting(Role::Pairing, self.free())?;
        let is_sure = |column| Role::Pairing.rank(self.header(column)) == Some(0);
        let rivals = preferring(rivals, |column| {
            Ok(is_sure(column)
                || cost.map_or(Ok(true), |cost| determines(self.sheet, column, cost))?)
        })?;
        self.best(Role::Pairing, &rivals, |a, b| correspond(self.sheet, a, b))
    }

    /// The first column, if it can be an index or a name.
    fn first_column(&self) -> Option<usize> {
        let header = self.header(0);
        let is_index = is_unnamed(header) || simplified(header) == "index";
        let may_be_task = numbered_stem(header).is_some() || self.profiles[0].is_mostly_binary();
        (!self.is_taken[0] && self.profiles[0].filled > 0 && (is_index || !may_be_task))
            .then_some(0)
    }

    fn tasks_in(&self, columns: Vec<usize>) -> Tasks {
        let is_flags = |&column: &usize| {
            self.profiles[column].is_mostly_binary() || self.profiles[column].filled == 0
        };
        match columns[..] {
            [column] => Tasks::Cell(column),
            _ if columns.iter().all(is_flags) || self.gives_order(&columns) => {
                Tasks::Matrix(columns)
            }
            _ => Tasks::Spread(columns),
        }
    }

    /// Whether `columns` are a matrix in which each line numbers its tasks from 1.
    fn gives_order(&self, columns: &[usize]) -> bool {
        let is_numbered = |row: &Row| {
            places_in_order(columns.iter().map(|&column| row.cell(column)))
                .is_some_and(|order| !order.is_empty())
        };
        columns
            .iter()
            .any(|&column| self.profiles[column].is_whole() && !self.profiles[column].is_binary())
            && always(self.sheet, is_numbered).unwrap_or(false)
    }

    /// The widest run of columns that [give the order](Self::gives_order), unless another has the tasks.
    /// A task of every pairing leaves no gap in its column, so the neighbours are tried too.
    fn ordered_matrix(&self) -> Option<Vec<usize>> {
        let is_whole = |column: usize| !self.is_taken[column] && self.profiles[column].is_whole();
        if self
            .free()
            .any(|column| Role::Task.rank(self.header(column)).is_some() && !is_whole(column))
        {
            return None;
        }
        let is_sparse = |&column: &usize| {
            self.profiles[column].is_sparse_count() && !is_unnamed(self.header(column))
        };
        let (first, last) = (
            self.free().find(is_sparse)?,
            self.free().filter(is_sparse).last()?,
        );
        let before = (0..first)
            .rev()
            .take(MOST_NEIGHBOURS)
            .take_while(|&column| is_whole(column))
            .count();
        let after = (last + 1..self.is_taken.len())
            .take(MOST_NEIGHBOURS)
            .take_while(|&column| is_whole(column))
            .count();
        let runs = (first - before..=first)
            .flat_map(|start| (last..=last + after).rev().map(move |end| start..=end));
        runs.map(|run| {
            self.free()
                .filter(|column| run.contains(column))
                .collect::<Vec<_>>()
        })
        .find(|columns| self.gives_order(columns))
    }

    /// The one column whose header says that it has routes, if its cells are lists.
    fn routes(&self, name: Option<usize>) -> Result<Option<usize>> {
        let is_route = |&column: &usize| {
            ROUTES
                .iter()
                .any(|end| simplified(self.header(column)).ends_with(end))
        };
        let [column] = self.free().chain(name).filter(is_route).collect::<Vec<_>>()[..] else {
            return Ok(None);
        };
        let (mut first, mut signs) = (None, Signs::default());
        let are_alike = always(self.sheet, |row| {
            signs.observe(0, row.cell(column));
            let words = row
                .cell(column)
                .split(|c: char| !c.is_alphanumeric())
                .count();
            words == *first.get_or_insert(words)
        })?;
        Ok((!are_alike || signs.is_literal()).then_some(column))
    }

    fn tasks(&self, name: Option<usize>) -> Result<Tasks> {
        if let Some(columns) = self.ordered_matrix() {
            return Ok(Tasks::Matrix(columns));
        }
        let legs = self.leg_columns()?;
        let may_be_flags = |&column: &usize| {
            !is_unnamed(self.header(column)) && self.profiles[column].is_mostly_binary()
        };
        let flags: Vec<usize> = self.free().filter(may_be_flags).collect();
        let mut rivals = self.fitting(
            Role::Task,
            self.free()
                .filter(|column| legs.binary_search(column).is_err()),
        )?;
        if legs.len() > 1 || flags.len() > 1 {
            rivals.retain(|&column| Role::Task.rank(self.header(column)) != Some(ROUTE_RANK));
        }
        let has_others = rivals.len() > 1 || legs.len() > 1;
        let mut kept = Vec::new();
        for &column in &rivals {
            let is_flag = self.profiles[column].is_binary() && (has_others || flags.len() > 2);
            if !is_flag {
                kept.extend(
                    self.unless_a_count(column, name, &legs, &flags)?
                        .filter(|column| !kept.contains(column)),
                );
            }
        }
        if let Some(column) = self.best(Role::Task, &kept, |a, b| correspond(self.sheet, a, b))? {
            return Ok(Tasks::Cell(column));
        }
        let flags: Vec<usize> = flags
            .into_iter()
            .filter(|column| self.profiles[*column].is_binary() || !rivals.contains(column))
            .collect();
        match self.tasks_in(legs) {
            Tasks::Spread(columns) => Ok(Tasks::Spread(columns)),
            _ if flags.len() > 1 => self.matrix(&flags),
            _ if rivals.is_empty() => (self.routes(name)?.map(Tasks::Cell)).ok_or_else(|| missing(self.sheet, Role::Task)),
            _ => Err(self.error(format!(
                "{} only counts the legs of each pairing; name the column of the tasks with --task-column",
                quoted(self.header(rivals[0]))
            ))),
        }
    }

    /// `column` itself, unless it counts or numbers legs. If it counts those of a list, that list.
    fn unless_a_count(
        &self,
        column: usize,
        name: Option<usize>,
        legs: &[usize],
        flags: &[usize],
    ) -> Result<Option<usize>> {
        if !self.profiles[column].is_whole() || self.free().nth(1).is_none() {
            return Ok(Some(column));
        }
        if let Some(lists) = counted_lists(self.sheet, column)? {
            return Ok(Some(lists));
        }
        let counts = |columns: &[usize], is_set: fn(&str) -> bool| {
            always(self.sheet, |row| {
                let others = columns
                    .iter()
                    .filter(|&&other| other != column && is_set(row.cell(other)));
                whole(row.cell(column)) == Some(others.count())
            })
        };
        // A melted matrix has the same numbers under every pairing, and nothing but flags beside them.
        let has_rival = self
            .free()
            .any(|other| other != column && !self.profiles[other].is_mostly_binary());
        let is_count = (legs.len() > 1 && counts(legs, |cell| !is_blank(cell))?)
            || (flags.len() > 1 && counts(flags, |cell| flag(cell) == Some(true))?)
            || name
                .filter(|_| has_rival)
                .map_or(Ok(false), |name| counts_lines(self.sheet, name, column))?;
        Ok((!is_count).then_some(column))
    }

    /// The columns `leg1`, `leg2` and so on, or a task column with unnamed ones after it.
    fn leg_columns(&self) -> Result<Vec<usize>> {
        let mut numbered: Vec<(String, usize)> = Vec::new();
        for column in self.free() {
            let before = numbered.last().filter(|(_, last)| last + 1 == column);
            let continued = before
                .filter(|_| is_unnamed(self.header(column)) && self.profiles[column].filled > 0);
            let stem = continued
                .map(|(stem, _)| stem.clone())
                .or_else(|| numbered_stem(self.header(column)));
            numbered.extend(stem.map(|stem| (stem, column)));
        }
        numbered.sort();
        let runs: Vec<_> = numbered
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|run| run.len() > 1)
            .collect();
        let is_matrix = || {
            runs.concat()
                .iter()
                .all(|&(_, column)| self.profiles[column].is_mostly_binary())
        };
        if runs.len() > 1 && !is_matrix() {
            return Err(self.no_clear_range(runs[0][0].1, runs[1][0].1));
        }
        let mut columns: Vec<usize> = runs
            .concat()
            .into_iter()
            .map(|(_, column)| column)
            .collect();
        columns.sort_unstable();
        Ok(columns)
    }

    /// The columns of 0 and 1 must stand together, under headers of one kind.
    fn matrix(&self, flags: &[usize]) -> Result<Tasks> {
        let has_digit = |column: usize| self.header(column).contains(|c: char| c.is_ascii_digit());
        let may_be_task_too = |column: usize| {
            self.profiles[column].is_sparse_count()
                && !is_unnamed(self.header(column))
                && has_digit(column) == has_digit(flags[0])
        };
        let is_task =
            |&column: &usize| flags.binary_search(&column).is_ok() || may_be_task_too(column);
        let columns: Vec<usize> = self.free().filter(is_task).collect();
        let is_break =
            |pair: &&[usize]| pair[0] + 1 != pair[1] || has_digit(pair[0]) != has_digit(pair[1]);
        match columns.windows(2).find(is_break) {
            Some(pair) => Err(self.no_clear_range(pair[0], pair[1])),
            None => Ok(Tasks::Matrix(columns)),
        }
    }

    fn no_clear_range(&self, a: usize, b: usize) -> Error {
        self.error(format!(
            "it is not clear whether both {} hold tasks; give their columns as --task-column FIRST..LAST",
            listed([self.header(a), self.header(b)])
        ))
    }
}

/// The `rivals` that are `fit`, or all of them if none is.
fn preferring(rivals: Vec<usize>, is_fit: impl Fn(usize) -> Result<bool>) -> Result<Vec<usize>> {
    let mut fit = Vec::new();
    for &column in rivals.iter().filter(|_| rivals.len() > 1) {
        fit.extend(is_fit(column)?.then_some(column));
    }
    Ok(if fit.is_empty() { rivals } else { fit })
}
