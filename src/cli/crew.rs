//! `bound` and `solve` on a timetable.

use std::path::Path;

use super::batch::{Job, Row};
use super::failure::{Context, Failure};
use super::partition::Partition;
use super::record::Record;
use super::report::{ReportFormat, Summary, USUAL_TITLE};
use super::saving::while_saving_instances;
use crate::base::settings::Settings;
use crate::crew::Command;
use crate::timetable::CrewProblem;

/// The same job as a [`Partition`], with these `rules`.
pub(super) struct Crew<'a> {
    pub job: Partition<'a>,
    pub rules: &'a Path,
}

impl Job for Crew<'_> {
    type Input = CrewProblem;

    fn load(&self, path: &Path, memory_limit: Option<u64>) -> Result<CrewProblem, Failure> {
        let (args, console) = (self.job.args, self.job.console);
        let options = args.input.options(memory_limit);
        let problem = args
            .timetable
            .load([path, self.rules], &args.scenario, &options, console)?;
        // What the solution would destroy shows before the run.
        self.job
            .keep_columns_of_start(&mut problem.instance(&[]).about(path)?, &options)?;
        Ok(problem)
    }

    fn settings(&self, _: &CrewProblem, settings: Settings) -> Settings {
        self.job.applied_to(settings, None)
    }

    fn describe(&self, problem: &CrewProblem, settings: &Settings, record: &mut Record) {
        record.take_timetable(problem, self.job.method.0, settings);
    }

    fn run(
        &self,
        problem: &CrewProblem,
        row: &mut Row,
        record: &mut Record,
    ) -> Result<(), Failure> {
        let (job, options) = (&self.job, self.job.args.input.options(None));
        let command = if job.method.0 == "solve" {
            Command::Solve
        } else {
            Command::Bound
        };
        // The start is read again at the end, for the planner's own columns.
        let solution = job
            .args
            .batch
            .solution
            .as_deref()
            .filter(|_| !job.is_in_place)
            .map(|pattern| row.files.path(pattern));
        let mut solved = while_saving_instances(solution.as_deref(), |on_schedule| {
            problem.run(command, &row.settings, on_schedule)
        })
        .about(row.path)?;
        job.keep_columns_of_start(&mut solved.instance, &options)?;
        record.take_outcome(&solved.outcome);
        job.hand_over(&solved.instance, &solved.outcome, row);
        let needs_roster = job.args.duties_output.is_some() || job.args.report.is_some();
        let schedule = solved.outcome.schedule.as_ref().filter(|_| needs_roster);
        let roster = schedule
            .map(|schedule| problem.roster(&solved.instance, schedule))
            .transpose()
            .about(row.path)?;
        if let Some(roster) = &roster {
            row.files.write(&job.args.duties_output, |path, sink| {
                roster.write_for(path, sink)
            });
        }
        row.files.write(&job.args.report, |path, sink| {
            let seconds = Some(solved.outcome.elapsed.as_secs_f64());
            let mut summary = Summary::new(
                USUAL_TITLE,
                vec![Record {
                    seconds,
                    ..record.clone()
                }],
                Vec::new(),
                &[],
            );
            summary
                .rosters
                .extend(roster.map(|roster| (record.subject.clone(), roster)));
            Ok(sink.write_all(ReportFormat::of(path).page(&summary).as_bytes())?)
        });
        Ok(())
    }
}
