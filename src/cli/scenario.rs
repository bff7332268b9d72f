//! The options that make a planner's model, for `bound`, `solve`, `verify` and `export`.

use std::path::{Path, PathBuf};

use clap::Args;
use unicode_normalization::UnicodeNormalization;

use super::console::Console;
use super::failure::{Context, Failure};
use super::input::{SAVE_ALONE, load, load_instance, read_listing};
use crate::io::options::ReadOptions;
use crate::io::quote::listed;
use crate::io::schedule::Listing;
use crate::model::Instance;
use crate::scenario::Scenario;
use crate::timetable::CrewProblem;

#[derive(Args)]
#[command(next_help_heading = "Planner's model")]
pub(super) struct ScenarioArgs {
    /// Every task to be covered: one name on each line, or a table with a task column and, if
    /// wanted, uncovered_cost
    #[arg(long, value_name = "FILE")]
    tasks: Option<PathBuf>,
    /// Their sheet in a workbook [default: the one that looks like it]
    #[arg(long, value_name = "NAME", requires = "tasks")]
    tasks_sheet: Option<String>,
    /// Let a task stay uncovered at this cost
    #[arg(long, value_name = "VALUE", value_parser = cost)]
    uncovered_cost: Option<f64>,
    /// Limits on the pairings' other columns: a table of name,sum,where,per,min,max,penalty
    #[arg(long, value_name = "FILE")]
    limits: Option<PathBuf>,
    /// Their sheet in a workbook [default: the one that looks like it]
    #[arg(long, value_name = "NAME", requires = "limits")]
    limits_sheet: Option<String>,
    /// This pairing must be chosen; may be repeated, and @FILE reads a list or a schedule
    #[arg(long, value_name = "NAME")]
    lock: Vec<String>,
    /// This pairing must not be chosen; as for --lock
    #[arg(long, value_name = "NAME")]
    forbid: Vec<String>,
    /// A schedule to start from, as --solution or another solver writes it
    #[arg(long, value_name = "PATH")]
    pub start: Option<PathBuf>,
    /// Its sheet in a workbook [default: the one that looks like it]
    #[arg(long, value_name = "NAME", requires = "start")]
    start_sheet: Option<String>,
    /// Mend a --start that no longer fits
    #[arg(long, requires = "start")]
    repair: bool,
    /// Add this to the cost of each pairing that is not in --start; implies --repair
    #[arg(long, value_name = "VALUE", requires = "start", value_parser = cost)]
    pub change_cost: Option<f64>,
    /// The least penalty for uncovered tasks and passed limits, then the fewest pairings, then the least cost
    #[arg(long)]
    fewest_first: bool,
}

fn cost(text: &str) -> Result<f64, &'static str> {
    let cost = text
        .parse()
        .ok()
        .filter(|cost| (0.0..f64::INFINITY).contains(cost));
    cost.ok_or("expected a number from 0 up")
}

/// An instance, and the values of the schedule to start from.
pub(super) type Model = (Instance, Option<Vec<(usize, f64)>>);

impl ScenarioArgs {
    pub fn repairs(&self) -> bool {
        self.repair || self.change_cost.is_some()
    }

    /// The files that it reads, apart from the start.
    pub fn inputs(&self) -> Vec<&Path> {
        let lists = self
            .lock
            .iter()
            .chain(&self.forbid)
            .filter_map(|name| name.strip_prefix('@'));
        let tables = self.tasks.iter().chain(&self.limits).map(PathBuf::as_path);
        tables.chain(lists.map(Path::new)).collect()
    }

    pub fn changes_the_model(&self) -> bool {
        let has_costs = self.uncovered_cost.is_some() || self.change_cost.is_some();
        let has_fixings = !(self.lock.is_empty() && self.forbid.is_empty());
        self.tasks.is_some()
            || self.limits.is_some()
            || has_costs
            || has_fixings
            || self.fewest_first
    }

    /// Reads the pool in `path`, and makes the model of it.
    pub fn load(
        &self,
        path: &Path,
        options: &ReadOptions,
        console: &Console,
    ) -> Result<Model, Failure> {
        let pool = load_instance(path, options, console)?;
        let start = self.read_start(&pool, options, console)?;
        if !self.changes_the_model() {
            return Ok((pool, start.map(|start| start.values)));
        }
        let scenario = Scenario {
            lock: names(&self.lock, &pool, options)?,
            forbid: names(&self.forbid, &pool, options)?,
            previous: start
                .as_ref()
                .map_or(Vec::new(), |start| start.names(&pool)),
            ..self.read_tables(options, console)?
        };
        let mut notes = Vec::new();
        let instance = pool.with_scenario(&scenario, &mut notes);
        notes.iter().for_each(|note| console.note(path, note));
        Ok((instance.about(path)?, start.map(|start| start.values)))
    }

    /// The same for the `problem` of the timetable in `path`.
    pub fn applied_to(
        &self,
        mut problem: CrewProblem,
        path: &Path,
        options: &ReadOptions,
        console: &Console,
    ) -> Result<CrewProblem, Failure> {
        if let Some(path) = &self.start {
            load(path, console, |source, notes| {
                problem.read_start(source, &self.for_start(options), self.repairs(), notes)
            })?;
        }
        let (mut scenario, alone) = (
            self.read_tables(options, console)?,
            options.for_sheet(None, SAVE_ALONE),
        );
        for (given, names, is_lock) in [
            (&self.lock, &mut scenario.lock, true),
            (&self.forbid, &mut scenario.forbid, false),
        ] {
            for name in given {
                match name.strip_prefix('@').map(Path::new) {
                    Some(path) if is_lock => load(path, console, |source, _| {
                        problem.read_locked(source, &alone)
                    })?,
                    Some(path) => load(path, console, |source, _| {
                        problem.read_forbidden(source, &alone)
                    })?,
                    None => names.push(name.trim().nfc().collect()),
                }
            }
        }
        problem.with_scenario(&scenario).about(path)
    }

    /// The scenario without what names pairings.
    fn read_tables(&self, options: &ReadOptions, console: &Console) -> Result<Scenario, Failure> {
        let mut scenario = Scenario {
            uncovered_cost: self.uncovered_cost,
            change_cost: self.change_cost,
            fewest_first: self.fewest_first,
            ..Scenario::default()
        };
        if let Some(path) = &self.tasks {
            load(path, console, |source, notes| {
                scenario.read_tasks(
                    source,
                    &options.for_sheet(self.tasks_sheet.as_deref(), "pick one with --tasks-sheet"),
                    notes,
                )
            })?;
        }
        if let Some(path) = &self.limits {
            load(path, console, |source, notes| {
                scenario.read_limits(
                    source,
                    &options
                        .for_sheet(self.limits_sheet.as_deref(), "pick one with --limits-sheet"),
                    notes,
                )
            })?;
        }
        Ok(scenario)
    }

    /// For a solution that is to replace the start.
    pub fn keep_columns_of_start(
        &self,
        instance: &mut Instance,
        options: &ReadOptions,
    ) -> Result<(), Failure> {
        self.start.as_deref().map_or(Ok(()), |path| {
            let content = std::fs::read(path).map_err(Into::into).about(path)?;
            instance
                .keep_columns_of(&content, &self.for_start(options))
                .about(path)
        })
    }

    fn for_start(&self, options: &ReadOptions) -> ReadOptions {
        options.for_sheet(self.start_sheet.as_deref(), "pick one with --start-sheet")
    }

    fn read_start(
        &self,
        pool: &Instance,
        options: &ReadOptions,
        console: &Console,
    ) -> Result<Option<Listing>, Failure> {
        let Some(path) = &self.start else {
            return Ok(None);
        };
        let start = read_listing(path, pool, &self.for_start(options))?;
        // A start with no known name is more likely the wrong file.
        if !self.repairs() || start.values.is_empty() {
            start.require_known(pool).about(path)?;
        }
        if !start.unknown.is_empty() {
            let names = listed(start.unknown.iter().map(|(_, name)| name));
            console.note(path, &format!("the pool no longer has {names}"));
        }
        Ok(Some(start))
    }
}

/// The `given` names, with each `@FILE` replaced by those in the file.
fn names(given: &[String], pool: &Instance, options: &ReadOptions) -> Result<Vec<String>, Failure> {
    let mut names = Vec::new();
    for name in given {
        let Some(path) = name.strip_prefix('@').map(Path::new) else {
            names.push(name.trim().nfc().collect());
            continue;
        };
        let listing = read_listing(path, pool, &options.for_sheet(None, SAVE_ALONE))?;
        listing.require_known(pool).about(path)?;
        names.extend(listing.names(pool));
    }
    Ok(names)
}
