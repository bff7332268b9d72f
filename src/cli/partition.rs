//! `bound` and `solve`.

use std::path::{Path, PathBuf};

use super::args::BoundArgs;
use super::batch::{Batch, Job, Row};
use super::console::Console;
use super::failure::{Context, Failure};
use super::input::read_beside;
use super::options::LiftArgs;
use super::output::identity;
use super::record::Record;
use super::saving::while_saving;
use crate::base::error::Result;
use crate::base::settings::Settings;
use crate::io::columns;
use crate::io::options::ReadOptions;
use crate::io::table_format::TableFormat;
use crate::model::{Instance, Sense, sign};
use crate::partition::Outcome;

/// The command's name, and what it runs.
pub(super) type Method = (&'static str, fn(&Instance, &Settings) -> Result<Outcome>);

pub(super) struct Partition<'a> {
    pub args: &'a BoundArgs,
    pub method: Method,
    /// Whether the solution replaces the start.
    pub is_in_place: bool,
    pub console: &'a Console,
}

/// The job that the `args` ask for, and its batch.
pub(super) fn plan<'a>(
    args: &'a BoundArgs,
    method: Method,
    console: &'a Console,
) -> Result<(Partition<'a>, Batch<'a>), Failure> {
    if args.upper_bound.is_some_and(|claim| !claim.is_finite()) {
        return Err(Failure::Usage(
            "--upper-bound must be a finite number".into(),
        ));
    }
    let file_of = |path: &Option<PathBuf>| identity(path.as_deref()?);
    let is_in_place = file_of(&args.scenario.start)
        .is_some_and(|start| Some(start) == file_of(&args.batch.solution));
    if is_in_place && args.scenario.change_cost.is_some() && args.batch.certificate.is_some() {
        return Err(Failure::Usage(
            "with --change-cost the certificate depends on the start, which the solution would replace; give --solution another path".into(),
        ));
    }
    let mut other_inputs = args.scenario.inputs();
    other_inputs.extend(args.scenario.start.as_deref().filter(|_| !is_in_place));
    other_inputs.extend(args.timetable.inputs().chain(args.lift.blocks.as_deref()));
    let other_outputs = args
        .columns_output
        .iter()
        .chain(&args.rows_output)
        .chain(&args.report);
    let batch = Batch {
        files: &args.files,
        relaxations: &args.relaxation,
        args: &args.batch,
        engine: &args.engine,
        other_inputs,
        schedule_output: args.duties_output.as_deref(),
        other_outputs: other_outputs.map(PathBuf::as_path).collect(),
        console,
    };
    Ok((
        Partition {
            args,
            method,
            is_in_place,
            console,
        },
        batch,
    ))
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

pub(super) struct Input {
    instance: Instance,
    blocks: Option<Vec<usize>>,
    start: Option<Vec<(usize, f64)>>,
}

impl Job for Partition<'_> {
    type Input = Input;

    fn load(&self, path: &Path, memory_limit: Option<u64>) -> Result<Input, Failure> {
        let options = self.args.input.options(memory_limit);
        let (mut instance, start) = self.args.scenario.load(path, &options, self.console)?;
        self.keep_columns_of_start(&mut instance, &options)?;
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

    fn settings(&self, input: &Input, settings: Settings) -> Settings {
        Settings {
            start: input.start.clone(),
            ..self.applied_to(settings, input.blocks.clone())
        }
    }

    fn describe(&self, input: &Input, settings: &Settings, record: &mut Record) {
        record.take_instance(&input.instance);
        record.take_command(self.method.0, settings);
    }

    fn run(
        &self,
        Input { instance, .. }: &Input,
        row: &mut Row,
        record: &mut Record,
    ) -> Result<(), Failure> {
        let solution = self
            .args
            .batch
            .solution
            .as_deref()
            .map(|pattern| row.files.path(pattern));
        let run = |settings: &Settings| self.method.1(instance, settings);
        let outcome =
            while_saving(instance, solution.as_deref(), &row.settings, run).about(row.path)?;
        record.take_outcome(&outcome);
        self.hand_over(instance, &outcome, row);
        if outcome.infeasibility.is_some() && instance.has_a_cover() {
            self.console.note(
                row.path,
                "a schedule exists if tasks may be covered more than once, which --cover allows",
            );
        }
        Ok(())
    }
}

impl Partition<'_> {
    /// `settings` with the job's own options, apart from the start.
    pub fn applied_to(&self, settings: Settings, blocks: Option<Vec<usize>>) -> Settings {
        Settings {
            upper_bound: self.args.upper_bound,
            repair: self.args.scenario.repairs(),
            gap: self.args.gap,
            full_certificate: self.args.batch.certificate.is_some(),
            ..self.args.lift.applied_to(settings, blocks)
        }
    }

    pub fn keep_columns_of_start(
        &self,
        instance: &mut Instance,
        options: &ReadOptions,
    ) -> Result<(), Failure> {
        if self.is_in_place {
            self.args.scenario.keep_columns_of_start(instance, options)
        } else {
            Ok(())
        }
    }

    /// Says what the user should know of an `outcome`, and writes the files that go with its `row`.
    pub fn hand_over(&self, instance: &Instance, outcome: &Outcome, row: &mut Row) {
        let say = |message: String| {
            self.console
                .say(&format!("{}: {message}", row.path.display()))
        };
        if let Some(cause) = &outcome.infeasibility {
            say(format!("infeasible: {cause}"));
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

        if let Some(schedule) = &outcome.schedule {
            row.files.write(&self.args.batch.solution, |path, sink| {
                schedule.write_as(instance, TableFormat::of(path), sink)
            });
        } else {
            for pattern in self
                .args
                .batch
                .solution
                .iter()
                .chain(&self.args.duties_output)
            {
                say(format!(
                    "no schedule was found, so {} was not written",
                    row.files.path(pattern).display()
                ));
            }
        }
        row.files.write(&self.args.batch.certificate, |_, sink| {
            outcome.certificate.write(sink)
        });
        row.files.write(&self.args.columns_output, |path, sink| {
            TableFormat::of(path).write(sink, |sink| columns::write_facts(instance, outcome, sink))
        });
        row.files.write(&self.args.rows_output, |path, sink| {
            outcome.write_rows(instance, TableFormat::of(path), sink)
        });
    }
}
