//! `verify`.

use std::path::Path;

use super::args::VerifyArgs;
use super::console::Console;
use super::files::{deliver, load_instance, read_text, short_name};
use super::partition::read_beside;
use super::{Context, Failure, Status};
use crate::certify::Certificate;
use crate::formats::sheet::{guarded, write_row};
use crate::formats::{ReadOptions, columns, graph, qaplib};
use crate::instance::Sense;
use crate::problem::{Problem, Schedule, sign};
use crate::quadratic::certificate::{self, QuadraticCertificate, Question};
use crate::record::{COLUMNS, Cell, Record};

const SHOWN: [&str; 6] = ["instance", "status", "bound", "integer_bound", "upper_bound", "sense"];

pub(super) fn run(args: &VerifyArgs, console: &Console) -> Result<Status, Failure> {
    let options = args.input.options(None);
    let text = args
        .certificate
        .as_deref()
        .map(|path| read_text(path, &ReadOptions::default()).about(path).map(|text| (path, text)))
        .transpose()?;
    let mut record = Record { instance: short_name(&args.file), status: "verified".into(), ..Record::default() };
    match &text {
        Some((path, text)) if text.chars().take(100).collect::<String>().contains(certificate::FORMAT) => {
            if args.solution.is_some() {
                return Err(Failure::Usage("--solution checks schedules, not assignments".into()));
            }
            let (bound, integer_bound) = quadratic(&args.file, (path, text), &options)?;
            (record.bound, record.integer_bound, record.sense) =
                (Some(bound), Some(integer_bound), Some(Sense::Minimize));
        }
        _ => partition(args, text, &options, &mut record, console)?,
    }
    let cells =
        COLUMNS.iter().zip(record.cells()).filter(|(name, _)| SHOWN.contains(name)).map(|(_, cell)| match cell {
            Cell::Text(text) => guarded(&text).into_owned(),
            Cell::Number(number) => number,
        });
    deliver(None, console, |sink| Ok(write_row(sink, SHOWN).and_then(|()| write_row(sink, cells))?))?;
    Ok(Status::Done)
}

fn partition(
    args: &VerifyArgs,
    certificate: Option<(&Path, String)>,
    options: &ReadOptions,
    record: &mut Record,
    console: &Console,
) -> Result<(), Failure> {
    let instance = load_instance(&args.file, options, console)?;
    let problem = Problem::new(&instance).about(&args.file)?;
    record.sense = Some(instance.sense());
    if let Some((path, text)) = certificate {
        let bound =
            Certificate::read(text.as_bytes()).and_then(|certificate| certificate.replay(&problem)).about(path)?;
        if bound.is_finite() {
            (record.bound, record.integer_bound) =
                (Some(problem.user_bound(bound)), Some(problem.user_integer_bound(bound)));
        } else {
            record.status = "infeasible".into();
        }
    }
    let check = |text: &str| Schedule::check(&problem, columns::read_schedule(text, &instance)?);
    record.upper_bound = read_beside(args.solution.as_deref(), options, check)?.as_ref().map(Schedule::objective);
    if record
        .integer_bound
        .zip(record.upper_bound)
        .is_some_and(|(bound, best)| sign(instance.sense()) * (bound - best) >= 0.0)
    {
        record.status = "optimal".into();
    }
    Ok(())
}

fn quadratic(file: &Path, (path, text): (&Path, &str), options: &ReadOptions) -> Result<(f64, f64), Failure> {
    let (certificate, memory) = (QuadraticCertificate::read(text).about(path)?, options.memory());
    let input = read_text(file, options).about(file)?;
    if certificate.problem == Question::Qap {
        certificate.verify(&qaplib::read(&input, memory).about(file)?).about(path)
    } else {
        certificate.verify_graph(&graph::read(&input, None, memory).about(file)?, memory).about(path)
    }
}
