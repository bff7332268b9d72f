//! The options that say how to read a timetable.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::Console;
use super::failure::{Context, Failure};
use super::input::{SAVE_ALONE, load};
use super::scenario::ScenarioArgs;
use crate::io::options::{DateOrder, ReadOptions};
use crate::io::timetable::Places;
use crate::timetable::{CrewProblem, Rules, Timetable};

#[derive(Args)]
#[command(next_help_heading = "Timetable")]
pub(super) struct TimetableArgs {
    /// The work rules and the pay, in TOML. The input is then a timetable, and the bound holds for all
    /// legal pairings
    #[arg(long, value_name = "FILE", conflicts_with_all = ["cover", "binary", "input_format", "pairing_column", "cost_column", "task_column", "ignore_task", "flag_column", "task_separator"])]
    pub rules: Option<PathBuf>,
    /// The bases, the times to sign on and off, and the time zones: a table of place,base,sign_on,sign_off,zone
    #[arg(long, value_name = "FILE", requires = "rules")]
    places: Option<PathBuf>,
    /// The times to get to another place within a duty: a table of from,to,time
    #[arg(long, value_name = "FILE", requires = "rules")]
    travel: Option<PathBuf>,
    /// The service day of a GTFS feed, such as 2026-01-31
    #[arg(long, value_name = "DAY", requires = "rules")]
    date: Option<String>,
    /// What a date such as 04/03/2026 begins with
    #[arg(long, value_name = "ORDER", requires = "rules")]
    date_order: Option<DateOrder>,
}

impl TimetableArgs {
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        [&self.rules, &self.places, &self.travel]
            .into_iter()
            .filter_map(Option::as_deref)
    }

    /// Reads the timetable in `path` under its `rules`, and makes the problem of it.
    pub fn load(
        &self,
        [path, rules]: [&Path; 2],
        scenario: &ScenarioArgs,
        options: &ReadOptions,
        console: &Console,
    ) -> Result<CrewProblem, Failure> {
        let rules = load(rules, console, |source, _| Rules::read(source))?;
        let beside = options.for_sheet(None, SAVE_ALONE);
        let read_places = |path| {
            load(path, console, |source, notes| {
                Places::read(source, &beside, notes)
            })
        };
        let places = self
            .places
            .as_deref()
            .map(read_places)
            .transpose()?
            .unwrap_or_default();
        let dated = ReadOptions {
            date: self.date.clone(),
            date_order: self.date_order,
            ..options.clone()
        };
        let mut timetable = load(path, console, |source, notes| match path.is_dir() {
            true => Timetable::read_feed(path, &places, &dated, notes),
            false => Timetable::read_with_places(source, &places, &dated, notes),
        })?;
        if let Some(path) = &self.travel {
            load(path, console, |source, notes| {
                timetable.read_travel(source, &beside, notes)
            })?;
        }
        scenario.applied_to(
            CrewProblem::new(&timetable, rules).about(path)?,
            path,
            options,
            console,
        )
    }
}
