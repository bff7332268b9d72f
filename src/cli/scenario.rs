//! The options that make a planner's model, for `bound`, `solve`, `verify` and `export`.

use std::path::{Path, PathBuf};

use clap::Args;
use unicode_normalization::UnicodeNormalization;

use super::console::Console;
use super::failure::{Context, Failure};
use super::input::{load, load_instance, read_beside};
use crate::io::options::ReadOptions;
use crate::io::quote::listed;
use crate::io::schedule::Listing;
use crate::model::Instance;
use crate::scenario::Scenario;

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
    /// Mend a --start that no longer fits
    #[arg(long, requires = "start")]
    repair: bool,
    /// Add this to the cost of each pairing that is not in --start; implies --repair
    #[arg(long, value_name = "VALUE", requires = "start", value_parser = cost)]
    change_cost: Option<f64>,
    /// The fewest pairings, and among those the least cost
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

    /// The files that it reads. Improving a schedule in place loses nothing, so the start is left
    /// out if it is the `solution`.
    pub fn inputs(&self, solution: Option<&Path>) -> Vec<&Path> {
        let lists = self
            .lock
            .iter()
            .chain(&self.forbid)
            .filter_map(|name| name.strip_prefix('@'));
        let start = self
            .start
            .as_deref()
            .filter(|&start| Some(start) != solution);
        let tables = self.tasks.iter().chain(&self.limits).map(PathBuf::as_path);
        tables.chain(lists.map(Path::new)).chain(start).collect()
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
        let mut scenario = Scenario {
            uncovered_cost: self.uncovered_cost,
            lock: names(&self.lock, &pool, options)?,
            forbid: names(&self.forbid, &pool, options)?,
            change_cost: self.change_cost,
            previous: start
                .as_ref()
                .map_or(Vec::new(), |start| start.names(&pool)),
            fewest_first: self.fewest_first,
            ..Scenario::default()
        };
        let in_sheet = |sheet: &Option<String>| ReadOptions {
            sheet: sheet.clone(),
            ..options.clone()
        };
        if let Some(path) = &self.tasks {
            load(path, console, |source, notes| {
                scenario.read_tasks(source, &in_sheet(&self.tasks_sheet), notes)
            })?;
        }
        if let Some(path) = &self.limits {
            load(path, console, |source, notes| {
                scenario.read_limits(source, &in_sheet(&self.limits_sheet), notes)
            })?;
        }
        let mut notes = Vec::new();
        let instance = pool.with_scenario(&scenario, &mut notes);
        notes.iter().for_each(|note| console.note(path, note));
        Ok((instance.about(path)?, start.map(|start| start.values)))
    }

    fn read_start(
        &self,
        pool: &Instance,
        options: &ReadOptions,
        console: &Console,
    ) -> Result<Option<Listing>, Failure> {
        let read = |text: &str| {
            let listing = Listing::read(text, pool)?;
            // A start with no known name is more likely the wrong file.
            if !self.repairs() || listing.values.is_empty() {
                listing.require_known(pool)?;
            }
            Ok(listing)
        };
        let start = read_beside(self.start.as_deref(), options, read)?;
        if let Some((start, path)) = start
            .as_ref()
            .zip(self.start.as_deref())
            .filter(|(start, _)| !start.unknown.is_empty())
        {
            console.note(
                path,
                &format!(
                    "the pool no longer has {}",
                    listed(start.unknown.iter().map(|(_, name)| name))
                ),
            );
        }
        Ok(start)
    }
}

/// The `given` names, with each `@FILE` replaced by those in the file.
fn names(given: &[String], pool: &Instance, options: &ReadOptions) -> Result<Vec<String>, Failure> {
    let mut names = Vec::new();
    for name in given {
        let read = |text: &str| {
            let listing = Listing::read(text, pool)?;
            listing.require_known(pool)?;
            Ok(listing.names(pool))
        };
        let of_file = read_beside(name.strip_prefix('@').map(Path::new), options, read)?;
        names.extend(of_file.unwrap_or_else(|| vec![name.trim().nfc().collect()]));
    }
    Ok(names)
}
