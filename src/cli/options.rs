//! The groups of options that several commands share.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::builder::{NonEmptyStringValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use encoding_rs::Encoding;
use unicode_normalization::UnicodeNormalization;

use crate::base::error::Result;
use crate::base::settings::{Preconditioner, Relaxation, Rlt, Settings, Solver};
use crate::io::number::Decimal;
use crate::io::options::{FirstLine, InputFormat, ReadOptions, encoding_named};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Format {
    Csv,
    Json,
    Table,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct BatchArgs {
    /// The form of the results [default: csv, or as an output that ends in .json or .xlsx says]
    #[arg(long)]
    pub format: Option<Format>,
    /// Write the results here instead of to standard output
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// Name the scenario, to tell its rows from those of other runs
    #[arg(long, value_name = "TEXT", value_parser = label)]
    pub label: Option<String>,
    /// Keep the rows that the output already has, and run only the questions that they do not answer
    #[arg(long, requires = "output")]
    pub resume: bool,
    /// Run this many files side by side; they share the threads and the memory
    #[arg(short, long, value_name = "N", default_value_t = 1, value_parser = positive)]
    pub jobs: usize,
    /// Write the best solution, as a workbook or JSON if the path ends in .xlsx or .json. For several rows, put {instance} and {relaxation} in the path
    #[arg(long, value_name = "PATH")]
    pub solution: Option<PathBuf>,
    /// Write the proof of the bound, for `verify`. The path works as for --solution
    #[arg(long, value_name = "PATH")]
    pub certificate: Option<PathBuf>,
    /// Record the bound against time, for `report --trace`
    #[arg(long, value_name = "PATH")]
    pub trace: Option<PathBuf>,
    /// Print a log on standard error. Without a terminal, it has a `status` line every few seconds
    #[arg(short, long)]
    pub verbose: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Relaxation")]
pub(super) struct LiftArgs {
    /// Solve the textbook relaxation of the instance as given: no reductions, fixing or probing
    #[arg(long)]
    pub no_presolve: bool,
    /// Use exactly these blocks: a CSV of column,block, where block 0 is the LP part
    #[arg(long, value_name = "PATH")]
    pub blocks: Option<PathBuf>,
    /// The most columns in a block [default: as time and memory allow]
    #[arg(long, value_name = "N", conflicts_with = "blocks", value_parser = positive)]
    pub block_size: Option<usize>,
    /// For lp-sdp and lp-dnn: lift blocks, but add no cuts
    #[arg(long)]
    pub no_cuts: bool,
    /// For lp-sdp and lp-dnn: add cuts, but lift no block
    #[arg(long, conflicts_with_all = ["blocks", "block_size", "no_cuts"])]
    pub no_blocks: bool,
    /// Products of all rows with many choices at once: among the cuts, left out, or alone
    #[arg(long, default_value = "auto", value_parser = choice(Rlt::NAMED))]
    pub rlt: Rlt,
}

#[derive(Args)]
#[command(next_help_heading = "Solver")]
pub(super) struct EngineArgs {
    /// For each row of output
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    time_limit: Duration,
    /// The most conic iterations for each row
    #[arg(long, value_name = "N")]
    iteration_limit: Option<usize>,
    /// The relative accuracy at which a relaxation counts as solved
    #[arg(long, value_name = "NUMBER", default_value = "1e-6")]
    tolerance: f64,
    /// The interior point takes small semidefinite blocks; ADMM takes any. The last three are for
    /// max-cut and QUBO
    #[arg(long, default_value = "auto", value_parser = choice(Solver::NAMED))]
    solver: Solver,
    /// For the interior point's conjugate gradients
    #[arg(long, default_value = "block", value_parser = choice(Preconditioner::NAMED))]
    preconditioner: Preconditioner,
    /// The most columns in each block's incomplete Cholesky factor [default: as needed]
    #[arg(long, value_name = "N", value_parser = positive)]
    factor_columns: Option<usize>,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = positive)]
    threads: Option<usize>,
    /// For every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The memory to plan for, such as 500M or 8G; a bare number is in MB [default: the machine's]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    pub memory_limit: Option<u64>,
}

impl EngineArgs {
    /// Settings whose clock runs already, so that reading counts against the limit.
    pub fn settings_from_now(&self, relaxation: Relaxation) -> Settings {
        Settings {
            started: Some(Instant::now()),
            ..self.settings(relaxation)
        }
    }

    pub fn settings(&self, relaxation: Relaxation) -> Settings {
        Settings {
            relaxation,
            solver: self.solver,
            preconditioner: self.preconditioner,
            time_limit: self.time_limit,
            iteration_limit: self.iteration_limit,
            tolerance: self.tolerance,
            threads: self.threads,
            seed: self.seed,
            memory_limit: self.memory_limit,
            factor_columns: self.factor_columns,
            ..Settings::default()
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub(super) struct InputArgs {
    /// The instance's form [default: detected]
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<InputFormat>,
    /// Let each task be covered more than once, as when crews may ride as passengers
    #[arg(long)]
    cover: bool,
    /// Read every column of an MPS or LP file as binary
    #[arg(long)]
    binary: bool,
    /// The sheet of a workbook [default: the one with the data]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The code page of a file that is not Unicode, such as windows-1250 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding_named)]
    encoding: Option<&'static Encoding>,
    /// The decimal mark of the costs in a CSV file [default: detected]
    #[arg(long, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// The CSV column with the pairings' names
    #[arg(long, value_name = "HEADER")]
    pairing_column: Option<String>,
    /// The CSV column with the costs; '' lets each pairing cost 1
    #[arg(long, value_name = "HEADER")]
    cost_column: Option<String>,
    /// The CSV column with the tasks, a range such as leg1..leg6, or several together, as date+flight
    #[arg(long, visible_alias = "tasks-column", value_name = "HEADER")]
    task_column: Option<String>,
    /// Leave this name out of every pairing, such as a depot; may be repeated, and '' says that there is none
    #[arg(long, value_name = "NAME", allow_negative_numbers = true)]
    ignore_task: Vec<String>,
    /// The CSV column whose 0 means that the line's task is not covered; '' for none
    #[arg(long, value_name = "HEADER")]
    flag_column: Option<String>,
    /// What stands between the tasks of a list [default: detected]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, value_parser = NonEmptyStringValueParser::new())]
    task_separator: Option<String>,
}

impl InputArgs {
    pub fn options(&self, memory_limit: Option<u64>) -> ReadOptions {
        ReadOptions {
            format: self.input_format,
            encoding: self.encoding,
            decimal: self.decimal,
            pairing_column: self.pairing_column.clone(),
            cost_column: self.cost_column.clone(),
            task_column: self.task_column.clone(),
            ignore_task: self.ignore_task.clone(),
            flag_column: self.flag_column.clone(),
            task_separator: self.task_separator.clone(),
            sheet: self.sheet.clone(),
            cover: self.cover,
            binary: self.binary,
            memory_limit,
            ..ReadOptions::default()
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub(super) struct EdgeListArgs {
    /// What a graph's list of edges begins with [default: detected]
    #[arg(long, value_name = "KIND")]
    first_line: Option<FirstLine>,
    /// The CSV column with the weights of the edges; '' for none
    #[arg(long, value_name = "HEADER")]
    weight_column: Option<String>,
}

impl EdgeListArgs {
    pub fn added_to(&self, options: ReadOptions) -> ReadOptions {
        ReadOptions {
            first_line: self.first_line,
            weight_column: self.weight_column.clone(),
            ..options
        }
    }
}

/// Parses one of the named `values`, which keeps clap out of the library's public types.
fn choice<T: Copy + Send + Sync + 'static>(
    values: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let values: Vec<(&str, T)> = values.into_iter().collect();
    PossibleValuesParser::new(values.iter().map(|&(name, _)| name)).try_map(move |given| {
        values
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(&given))
            .map(|&(_, value)| value)
            .ok_or("unknown value")
    })
}

pub(super) fn relaxation(
    allowed: &[Relaxation],
) -> impl TypedValueParser<Value = Relaxation> + use<> {
    choice(
        allowed
            .iter()
            .map(|&relaxation| (relaxation.name(), relaxation))
            .collect::<Vec<_>>(),
    )
}

/// The label as results give it back, since resuming compares the two.
fn label(text: &str) -> Result<String, &'static str> {
    if text.contains(char::is_control) {
        return Err("expected one line of text");
    }
    Ok(text.trim().nfc().collect())
}

fn positive(text: &str) -> Result<usize, &'static str> {
    text.parse()
        .ok()
        .filter(|&count| count > 0)
        .ok_or("expected a whole number from 1 up")
}

pub(super) fn fraction(text: &str) -> Result<f64, &'static str> {
    let fraction = text
        .parse()
        .ok()
        .filter(|fraction| (0.0..1.0).contains(fraction));
    fraction.ok_or("expected a fraction from 0 to below 1, such as 0.01 for 1%")
}

pub(super) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds: f64 = text
        .parse()
        .ok()
        .filter(|&seconds| seconds >= 0.0)
        .ok_or("expected a number of seconds from 0 up")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a size such as 500M or 8G";
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = match text[number.len()..].to_ascii_lowercase().as_str() {
        "b" => 1.0,
        "k" | "kb" => 1e3,
        "" | "m" | "mb" => 1e6,
        "g" | "gb" => 1e9,
        "t" | "tb" => 1e12,
        "kib" => 1024.0,
        "mib" => 1024f64.powi(2),
        "gib" => 1024f64.powi(3),
        _ => return Err(EXPECTED),
    };
    number
        .trim()
        .parse::<f64>()
        .ok()
        .filter(|&size| size > 0.0)
        .map(|size| (size * unit) as u64)
        .ok_or(EXPECTED)
}
