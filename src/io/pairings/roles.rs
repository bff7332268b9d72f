//! The part that each column of a table plays.

use super::evidence::Profile;
use super::headers::Role;
use crate::base::error::Error;
use crate::io::quote::{listed, quoted};
use crate::io::sheet::Sheet;

pub(super) enum Tasks {
    /// One task, or a list.
    Cell(usize),
    /// One column for each leg.
    Spread(Vec<usize>),
    /// One column for each task, with 1 where the pairing covers it.
    Matrix(Vec<usize>),
}

impl Tasks {
    pub fn columns(&self) -> &[usize] {
        match self {
            Self::Cell(column) => std::slice::from_ref(column),
            Self::Spread(columns) | Self::Matrix(columns) => columns,
        }
    }
}

/// The other columns of `--task-column a+b`, whose cells go before and after each task's name.
#[derive(Default)]
pub(super) struct Qualifiers {
    pub before: Vec<usize>,
    pub after: Vec<usize>,
}

impl Qualifiers {
    pub fn columns(&self) -> impl Iterator<Item = &usize> {
        self.before.iter().chain(&self.after)
    }
}

pub(super) struct Roles {
    pub name: Option<usize>,
    /// Whether `name` is only the first column, under a header that says nothing.
    pub is_name_guessed: bool,
    /// Without one, each pairing costs 1.
    pub cost: Option<usize>,
    pub tasks: Tasks,
    pub qualifiers: Qualifiers,
    pub flag: Option<usize>,
    pub profiles: Vec<Profile>,
}

impl Roles {
    /// The columns that have content, but no part.
    pub fn unused(&self) -> Vec<usize> {
        let mut is_used = vec![false; self.profiles.len()];
        let used = self
            .name
            .iter()
            .chain(&self.flag)
            .chain(&self.cost)
            .chain(self.tasks.columns())
            .chain(self.qualifiers.columns());
        used.for_each(|&column| is_used[column] = true);
        (0..is_used.len())
            .filter(|&column| !is_used[column] && self.profiles[column].filled > 0)
            .collect()
    }

    /// Says which columns were used, unless that is plain.
    pub fn note(&self, sheet: &Sheet) -> Option<String> {
        let header = |&column: &usize| match sheet.headers[column].as_str() {
            "" => format!("column {}", column + 1),
            header => header.into(),
        };
        let headers = |columns: &[usize]| listed(columns.iter().map(header));
        let unused = self.unused();
        let tasks = match &self.tasks {
            Tasks::Cell(_) if unused.is_empty() && !self.is_name_guessed && self.cost.is_some() => {
                return None;
            }
            Tasks::Matrix(columns) => format!("{} were read as tasks", headers(columns)),
            tasks => {
                let Qualifiers { before, after } = &self.qualifiers;
                format!(
                    "tasks from {}",
                    headers(&[before, tasks.columns(), after].concat())
                )
            }
        };
        let names = match self.name {
            Some(name) => format!("names come from {}", headers(&[name])),
            None => "pairings are numbered from 1".to_string(),
        };
        let flags = self.flag.map_or(String::new(), |flag| {
            format!(", where {} is not 0", headers(&[flag]))
        });
        let others = if unused.is_empty() {
            String::new()
        } else {
            format!(
                "; not used: {}, except by --limits and --solution",
                headers(&unused)
            )
        };
        let costs = self
            .cost
            .map_or("each costs 1, which asks for the fewest".into(), |cost| {
                format!("costs from {}", headers(&[cost]))
            });
        Some(format!(
            "{names}, {costs}, and {tasks}{flags}{others}; --pairing-column, --cost-column and --task-column pick others"
        ))
    }
}

pub(super) fn missing(sheet: &Sheet, role: Role) -> Error {
    let other_way = match role {
        Role::Pairing => "",
        Role::Cost => ", or give --cost-column '' so that each pairing costs 1",
        Role::Task => ", as FIRST..LAST if there are several",
    };
    let (headers, role) = (quoted(&sheet.headers.join(", ")), role.name());
    let cause = format!(
        "the header {headers} has no {role} column; name it with --{role}-column{other_way}"
    );
    Error::parse(sheet.header_line, cause)
}
