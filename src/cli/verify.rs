//! `verify`.

use std::path::Path;

use super::args::VerifyArgs;
use super::console::Console;
use super::failure::{Context, Exit, Failure};
use super::input::{load, load_graph, load_qubo, open, read_listing, read_text, short_name};
use super::output::{check_outputs, deliver};
use super::record::{COLUMNS, Cell, FEWEST_FIRST, Record, Subject};
use crate::base::error::Result;
use crate::base::settings::Settings;
use crate::checker::{Certificate, QUADRATIC_FORMAT, QuadraticCertificate, Question, Verdict};
use crate::io::options::ReadOptions;
use crate::io::sheet::{guarded, write_row};
use crate::io::{qaplib, text};
use crate::model::{Problem, Schedule, relative_gap};

const SHOWN: [&str; 8] = [
    "instance",
    "status",
    "bound",
    "integer_bound",
    "upper_bound",
    "sense",
    "aim",
    "gap",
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
            if args.scenario.changes_the_model() || args.timetable.rules.is_some() {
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
        opened => match &args.timetable.rules {
            Some(rules) => timetable(args, rules, opened, &options, &mut record, console)?,
            None => partition(args, opened, &options, &mut record, console)?,
        },
    }
    record.gap = record
        .integer_bound
        .zip(record.upper_bound)
        .and_then(|(bound, best)| relative_gap(bound, best));
    let all: Vec<_> = COLUMNS.iter().zip(record.cells()).collect();
    let own = SHOWN
        .iter()
        .filter_map(|shown| all.iter().find(|(name, _)| *name == shown));
    let cells = own.map(|(_, cell)| match cell {
        Cell::Text(text) => guarded(text).into_owned(),
        Cell::Number(number) => number.clone(),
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
    record.take_instance(&instance);
    let options = for_solution(args, options);
    let check = |path| {
        read_listing(path, &instance, &options)?
            .checked(&problem)
            .about(path)
    };
    let schedule = args.solution.as_deref().map(check).transpose()?;
    record.upper_bound = schedule.as_ref().map(Schedule::objective);
    let Some((path, source)) = certificate else {
        return Ok(());
    };
    drop(problem);
    let verdict =
        Certificate::verify_stream(source.lines, &instance, schedule.as_ref()).about(path)?;
    take_verdict(verdict, schedule.is_some(), path, record, console);
    Ok(())
}

fn timetable(
    args: &VerifyArgs,
    rules: &Path,
    certificate: Option<(&Path, text::Stream)>,
    options: &ReadOptions,
    record: &mut Record,
    console: &Console,
) -> Result<(), Failure> {
    let mut inputs = args.scenario.inputs();
    let own = [&args.solution, &args.certificate, &args.scenario.start]
        .into_iter()
        .filter_map(Option::as_deref);
    inputs.extend(args.timetable.inputs().chain(own).chain([&*args.file]));
    check_outputs(args.duties_output.as_deref(), &inputs)?;
    let problem = args
        .timetable
        .load([&args.file, rules], &args.scenario, options, console)?;
    record.take_timetable(&problem, "verify", &Settings::default());
    let check = |path| {
        load(path, console, |source, _| {
            problem.read_schedule(source, &for_solution(args, options))
        })
    };
    let (instance, schedule) = args.solution.as_deref().map(check).transpose()?.unzip();
    record.upper_bound = schedule.as_ref().map(Schedule::objective);
    if let Some((path, source)) = certificate {
        let verdict = Certificate::read(source.lines)
            .and_then(|own| own.verdict_for(&problem, schedule.as_ref()));
        take_verdict(
            verdict.about(path)?,
            schedule.is_some(),
            path,
            record,
            console,
        );
    }
    if let (Some(path), Some(instance), Some(schedule)) =
        (&args.duties_output, &instance, &schedule)
    {
        deliver(Some(path), console, |sink| {
            problem.roster(instance, schedule)?.write_for(path, sink)
        })?;
    }
    Ok(())
}

fn for_solution(args: &VerifyArgs, options: &ReadOptions) -> ReadOptions {
    options.for_sheet(
        args.solution_sheet.as_deref(),
        "pick one with --solution-sheet",
    )
}

/// Of the certificate in `path`.
fn take_verdict(
    verdict: Verdict,
    has_schedule: bool,
    path: &Path,
    record: &mut Record,
    console: &Console,
) {
    (record.bound, record.integer_bound) = (verdict.bound, verdict.integer_bound);
    if verdict.bound.is_none() {
        record.status = "infeasible".into();
    } else if verdict.is_optimal {
        record.status = "optimal".into();
    } else if !has_schedule && record.aim == FEWEST_FIRST {
        console.note(
            path,
            "it bounds the cost at a given count of pairings, so it says little without --solution",
        );
    }
    if verdict.has_count_before_penalty {
        record.aim = "fewest-before-penalty".into();
        console.note(path, "it is from a release that put the fewest pairings even before penalties, and holds for that aim");
    }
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
