//! `bound` and `solve`.

use std::path::{Path, PathBuf};

use super::args::BoundArgs;
use super::batch::{Batch, Job, Row};
use super::console::Console;
use super::failure::{Context, Exit, Failure};
use super::input::read_beside;
use super::options::LiftArgs;
use super::output::{deliver, deliver_table};
use super::saving::while_saving;
use crate::base::error::Result;
use crate::base::settings::Settings;
use crate::io::columns;
use crate::io::options::ReadOptions;
use crate::io::record::Record;
use crate::io::table_format::TableFormat;
use crate::model::{Instance, Sense, sign};
use crate::partition::Outcome;

struct Partition<'a> {
    args: &'a BoundArgs,
    method: fn(&Instance, &Settings) -> Result<Outcome>,
    console: &'a Console,
}

pub(super) fn run(
    args: &BoundArgs,
    method: fn(&Instance, &Settings) -> Result<Outcome>,
    console: &Console,
) -> Result<Exit, Failure> {
    if args.upper_bound.is_some_and(|claim| !claim.is_finite()) {
        return Err(Failure::Usage(
            "--upper-bound must be a finite number".into(),
        ));
    }
    let mut other_inputs = args.scenario.inputs(args.batch.solution.as_deref());
    other_inputs.extend(args.lift.blocks.as_deref());
    let other_outputs = args.columns_output.iter().chain(&args.rows_output);
    let batch = Batch {
        files: &args.files,
        relaxations: &args.relaxation,
        args: &args.batch,
        engine: &args.engine,
        other_inputs,
        other_outputs: other_outputs.map(PathBuf::as_path).collect(),
        console,
    };
    batch.run(&Partition {
        args,
        method,
        console,
    })
}

impl LiftArgs {
    pub fn read_blocks(
        &self,
        instance: &Instance,
        options: &ReadOptions,
    ) -> Result<Option<Vec<usize>>, Failure> {
        read_beside(self.blocks.as_deref(), options, |text| {
            columns::read_blocks(text, instance)
        })
    }

    pub fn applied_to(&self, settings: Settings, blocks: Option<Vec<usize>>) -> Settings {
        Settings {
            use_cuts: !self.no_cuts,
            use_blocks: !self.no_blocks,
            rlt: self.rlt,
            presolve: !self.no_presolve,
            block_size: self.block_size,
            blocks,
            ..settings
        }
    }
}

struct Input {
    instance: Instance,
    blocks: Option<Vec<usize>>,
    start: Option<Vec<(usize, f64)>>,
}

impl Job for Partition<'_> {
    type Input = Input;

    fn load(&self, path: &Path, memory_limit: Option<u64>) -> Result<Input, Failure> {
        let options = self.args.input.options(memory_limit);
        let (instance, start) = self.args.scenario.load(path, &options, self.console)?;
        if instance.sense() == Sense::Maximize {
            let note = "this is a maximisation, so lp_bound, bound and integer_bound are upper bounds, and upper_bound, the best schedule, lies below them";
            self.console.note(path, note);
        }
        Ok(Input {
            blocks: self.args.lift.read_blocks(&instance, &options)?,
            start,
            instance,
        })
    }

    fn describe(&self, input: &Input, record: &mut Record) {
        record.take_instance(&input.instance);
    }

    fn run(
        &self,
        Input {
            instance,
            blocks,
            start,
        }: &Input,
        row: &Row,
        record: &mut Record,
    ) -> Result<(), Failure> {
        let settings = Settings {
            upper_bound: self.args.upper_bound,
            start: start.clone(),
            repair: self.args.scenario.repairs(),
            gap: self.args.gap,
            full_certificate: self.args.batch.certificate.is_some(),
            ..row.settings.clone()
        };
        let (settings, solution) = (
            self.args.lift.applied_to(settings, blocks.clone()),
            row.file(&self.args.batch.solution),
        );
        let run = |settings: &Settings| (self.method)(instance, settings);
        let outcome =
            while_saving(instance, solution.as_deref(), &settings, run).about(row.path)?;
        record.take_outcome(&outcome);
        let say = |message: String| {
            self.console
                .say(&format!("{}: {message}", row.path.display()))
        };
        if let Some(cause) = &outcome.infeasibility {
            say(format!("infeasible: {cause}"));
            if instance.has_a_cover() {
                say("note: a schedule exists if tasks may be covered more than once, which --cover allows".into());
            }
        }
        if let Some(note) = &outcome.note {
            say(format!("note: {note}"));
        }
        let sign = sign(instance.sense());
        if let Some((claim, bound)) = self
            .args
            .upper_bound
            .zip(outcome.integer_bound)
            .filter(|(claim, bound)| sign * (bound - claim) > 1e-9 * claim.abs())
        {
            say(format!(
                "note: no schedule reaches the --upper-bound {claim}: the bound is {bound}"
            ));
        }

        match (solution, &outcome.schedule) {
            (Some(path), Some(schedule)) => deliver(Some(&path), self.console, |sink| {
                schedule.write_as(instance, TableFormat::of(&path), sink)
            })?,
            (Some(path), None) => say(format!(
                "no schedule was found, so {} was not written",
                path.display()
            )),
            (None, _) => {}
        }
        if let Some(path) = row.file(&self.args.batch.certificate) {
            deliver(Some(&path), self.console, |sink| {
                outcome.certificate.write(sink)
            })?;
        }
        if let Some(path) = row.file(&self.args.columns_output) {
            deliver_table(Some(&path), self.console, |sink| {
                columns::write_facts(instance, &outcome, sink)
            })?;
        }
        if let Some(path) = row.file(&self.args.rows_output) {
            deliver(Some(&path), self.console, |sink| {
                outcome.write_rows(instance, TableFormat::of(&path), sink)
            })?;
        }
        Ok(())
    }
}
