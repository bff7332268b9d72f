//! `report`.

use std::path::{Path, PathBuf};

use super::args::ReportArgs;
use super::console::Console;
use super::failure::{Context, Exit, Failure};
use super::input::{read_beside, read_text};
use super::output::{check_outputs, deliver};
use super::record::{read_records, read_trace};
use super::report::{ReportFormat, Summary, read_optima};
use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;

pub(super) fn run(args: &ReportArgs, console: &Console) -> Result<Exit, Failure> {
    let inputs: Vec<&Path> = args
        .files
        .iter()
        .chain(&args.trace)
        .map(PathBuf::as_path)
        .collect();
    check_outputs(
        args.output.as_deref(),
        &[&inputs[..], args.known_optima.as_deref().as_slice()].concat(),
    )?;
    let options = ReadOptions::default();
    let (mut records, mut trace) = (Vec::new(), Vec::new());
    for path in inputs {
        let text = read_text(path, &options).about(path)?;
        match read_records(&text).about(path)? {
            Some(found) => records.extend(found),
            None => {
                let neither = Error::parse(
                    1,
                    "there is no header of results (instance, relaxation, status, bound) or of a trace",
                );
                trace.extend(
                    read_trace(&text)
                        .and_then(|points| points.ok_or(neither))
                        .about(path)?,
                );
            }
        }
    }
    if records.is_empty() && trace.is_empty() {
        return Err(Error::parse(1, "there are no rows to report")).about(&args.files[0]);
    }
    let optima =
        read_beside(args.known_optima.as_deref(), &options, read_optima)?.unwrap_or_default();
    let summary = Summary::new(&args.title, records, trace, &optima);

    let by_name = args
        .output
        .as_deref()
        .map_or(ReportFormat::Html, ReportFormat::of);
    let page = args.format.unwrap_or(by_name).page(&summary);
    deliver(args.output.as_deref(), console, |sink| {
        Ok(sink.write_all(page.as_bytes())?)
    })?;
    summary
        .warnings()
        .for_each(|warning| console.say(&format!("warning: {warning}")));
    Ok(Exit::Done)
}
