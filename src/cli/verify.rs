//! `verify`.

use std::path::Path;

use super::args::VerifyArgs;
use super::console::Console;
use super::failure::{Context, Exit, Failure};
use super::input::{load_graph, load_qubo, open, read_beside, read_text, short_name};
use super::output::deliver;
use crate::base::error::{Error, Result};
use crate::base::settings::Settings;
use crate::checker::{Certificate, QUADRATIC_FORMAT, QuadraticCertificate, Question};
use crate::io::options::ReadOptions;
use crate::io::record::{COLUMNS, Cell, Record, Subject};
use crate::io::schedule::Listing;
use crate::io::sheet::{guarded, write_row};
use crate::io::{qaplib, text};
use crate::model::{Problem, Schedule};

const SHOWN: [&str; 6] = [
    "instance",
    "status",
    "bound",
    "integer_bound",
    "upper_bound",
    "sense",
];

pub(super) fn run(args: &VerifyArgs, console: &Console) -> Result<Exit, Failure> {
    let options = args.edges.added_to(ReadOptions {
        graph_format: args.graph_format,
        ..args.input.options(None)
    });
    let path = args.certificate.as_deref();
    let opened = path
        .map(|path| {
            open(path)
                .and_then(text::stream)
                .about(path)
                .map(|source| (path, source))
        })
        .transpose()?;
    let mut record = Record {
        subject: Subject {
            instance: short_name(&args.file),
            ..Subject::default()
        },
        status: "verified".into(),
        ..Record::default()
    };
    match opened {
        Some((path, mut source)) if source.head.contains(QUADRATIC_FORMAT) => {
            if args.solution.is_some() {
                return Err(Failure::Usage(
                    "--solution checks schedules, not assignments or cuts".into(),
                ));
            }
            if args.scenario.changes_the_model() {
                return Err(Failure::Usage(
                    "a planner's options are for schedules, not assignments or cuts".into(),
                ));
            }
            let text = text::read(&mut source.lines, &ReadOptions::default(), &mut Vec::new())
                .about(path)?;
            let certificate = QuadraticCertificate::read(text.as_bytes()).about(path)?;
            let (bound, integer_bound) =
                quadratic(&args.file, (path, &certificate), &options, console)?;
            (record.bound, record.integer_bound) = (Some(bound), Some(integer_bound));
            record.sense = Some(certificate.question().sense());
        }
        opened => partition(args, opened, &options, &mut record, console)?,
    }
    let cells = COLUMNS
        .iter()
        .zip(record.cells())
        .filter(|(name, _)| SHOWN.contains(name))
        .map(|(_, cell)| match cell {
            Cell::Text(text) => guarded(&text).into_owned(),
            Cell::Number(number) => number,
        });
    deliver(None, console, |sink| {
        Ok(write_row(sink, SHOWN).and_then(|()| write_row(sink, cells))?)
    })?;
    Ok(Exit::Done)
}

fn partition(
    args: &VerifyArgs,
    certificate: Option<(&Path, text::Stream)>,
    options: &ReadOptions,
    record: &mut Record,
    console: &Console,
) -> Result<(), Failure> {
    let (instance, _) = args.scenario.load(&args.file, options, console)?;
    let problem = Problem::new(&instance).about(&args.file)?;
    record.sense = Some(instance.sense());
    let check = |text: &str| Listing::read(text, &instance)?.checked(&problem);
    let schedule = read_beside(args.solution.as_deref(), options, check)?;
    record.upper_bound = schedule.as_ref().map(Schedule::objective);
    let Some((path, source)) = certificate else {
        return Ok(());
    };
    let (bound, objective) = (
        Certificate::verify_stream(source.lines, &problem).about(path)?,
        problem.objective,
    );
    if bound == f64::INFINITY {
        record.status = "infeasible".into();
    } else {
        let chosen = schedule.as_ref().map(Schedule::chosen);
        record.bound = Some(problem.user_bound(bound, chosen));
        record.integer_bound = Some(problem.user_integer_bound(bound, chosen));
        if chosen.is_none() && instance.count_weight().is_some() {
            console.note(path, "it bounds the cost at a given count of pairings, so it says little without --solution");
        }
    }
    let Some(schedule) = schedule else {
        return Ok(());
    };
    if objective.round_up(bound) > schedule.cost + schedule.cost_error {
        let claim = record
            .integer_bound
            .map_or("infeasibility".into(), |bound| format!("the bound {bound}"));
        let cause = format!(
            "the certificate gives {claim}, but the schedule has the objective {}",
            schedule.objective()
        );
        return Err(Error::Rejected(cause)).about(path);
    }
    if objective.meets(bound, schedule.cost, Settings::default().tolerance) {
        record.status = "optimal".into();
    }
    Ok(())
}

fn quadratic(
    file: &Path,
    (path, certificate): (&Path, &QuadraticCertificate),
    options: &ReadOptions,
    console: &Console,
) -> Result<(f64, f64), Failure> {
    let memory = options.memory();
    match certificate.question() {
        Question::Qap => {
            let input = read_text(file, options).about(file)?;
            certificate.check(&qaplib::read(&input, memory).about(file)?)
        }
        Question::Qubo { .. } => {
            certificate.check_qubo(&load_qubo(file, options, console)?, memory)
        }
        _ => certificate.check_graph(&load_graph(file, options, console)?, memory),
    }
    .about(path)
}
