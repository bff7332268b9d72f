//! The commands and their options.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::generate::{Crew, Harper, Planted};
use super::options::{
    BatchArgs, EdgeListArgs, EngineArgs, InputArgs, LiftArgs, fraction, relaxation,
};
use super::quadratic_args::{GraphProblem, QapArgs, QuboArgs};
use super::report::{ReportFormat, USUAL_TITLE};
use super::scenario::ScenarioArgs;
use super::timetable::TimetableArgs;
use crate::base::settings::Relaxation;
use crate::conic::SdpaForm;
use crate::io::options::GraphFormat;

/// Proven bounds and optimal schedules for set partitioning
#[derive(Parser)]
#[command(
    name = "setpart",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  setpart bound crew.txt
  setpart solve pairings.csv --solution schedule.csv
  setpart bound data/* --relaxation lp,lp-sdp,lp-dnn | setpart report - --output report.html

`-` is standard input. The exit status is 0 when every input got an answer, 1 when an input or a
check failed, and 2 for a wrong call."
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Prove how far from optimal a schedule can be
    #[command(after_help = "Examples:
  setpart bound crew.txt --relaxation lp,lp-sdp,lp-dnn --format table
  setpart bound model.mps.gz --time-limit 10 --certificate model.cert
  setpart bound data/* --jobs 2 --output results.csv --resume")]
    Bound(BoundArgs),
    /// Find an optimal schedule
    #[command(after_help = "Examples:
  setpart solve legs.csv --rules rules.toml --places places.csv --solution schedule.csv
  setpart solve gtfs.zip --date 2026-03-04 --rules rules.toml --duties-output duties.xlsx --report day.html
  setpart solve pairings.csv --solution schedule.csv
  setpart solve pairings.csv --tasks legs.txt --uncovered-cost 10000 --limits limits.csv --gap 0.01
  setpart solve model.mps --start last-week.csv --time-limit 600")]
    Solve(BoundArgs),
    /// Check a certificate or a schedule against its instance, without a solver
    #[command(after_help = "Examples:
  setpart verify model.mps --certificate model.cert
  setpart verify pairings.csv --solution schedule.csv
  setpart verify legs.csv --rules rules.toml --solution schedule.csv --certificate proof.cert")]
    Verify(VerifyArgs),
    /// Print a commented file of work rules to start from
    #[command(after_help = "Example:\n  setpart rules bus --output rules.toml")]
    Rules {
        /// Whose rules
        example: RulesExample,
        /// Write here instead of to standard output
        #[arg(short, long, value_name = "PATH")]
        output: Option<PathBuf>,
    },
    /// Print the blocks that `bound` would start from
    #[command(
        after_help = "Example:\n  setpart decompose crew.txt --plot blocks.svg --output blocks.csv"
    )]
    Decompose(DecomposeArgs),
    /// Turn results into one page of HTML or Markdown; for a timetable's duties, see `solve --report`
    #[command(
        after_help = "Example:\n  setpart report results.csv --known-optima optima.csv --output report.html"
    )]
    Report(ReportArgs),
    /// Write an instance in another form, or its relaxation for another SDP solver
    #[command(after_help = "Examples:
  setpart export pairings.csv --to mps --output model.mps
  setpart export crew.txt --reduced --to mps --output smaller.mps
  setpart export crew.txt --to sdpa --relaxation sdp --no-presolve --output crew.dat-s")]
    Export(ExportArgs),
    /// Write a synthetic instance
    #[command(
        subcommand,
        after_help = "Examples:
  setpart generate crew --seed 1 --rows 200 --columns 20000 --output crew.txt
  setpart generate blocks --seed 1 --blocks 20 --blocks-output planted.csv --output planted.txt"
    )]
    Generate(Generator),
    /// Bound a quadratic assignment problem in QAPLIB's form
    #[command(after_help = "Example:\n  setpart qap nug12.dat --relaxation sdp,dnn")]
    Qap(QapArgs),
    /// Bound or solve a quadratic problem in binary variables without constraints
    #[command(after_help = "Example:\n  setpart qubo bqp250-1.sparse --exact --solution x.csv")]
    Qubo(QuboArgs),
    /// Bound a partition, a cut or a stable set of a graph
    #[command(
        subcommand,
        after_help = "Examples:
  setpart graph partition mesh.graph --sizes 20,20,24 --solution parts.csv
  setpart graph separator queen5_5.col
  setpart graph max-cut g05_100.0 --exact --certificate cut.cert
  setpart graph theta keller4.clq --complement"
    )]
    Graph(GraphProblem),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(setpart completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum RulesExample {
    Bus,
    #[value(alias = "air")]
    Airline,
}

#[derive(Args)]
pub(super) struct BoundArgs {
    /// Instances in OR-Library, CSPLib, MPS, LP or CSV form, plain or gzipped, or workbooks; with --rules,
    /// timetables or GTFS feeds
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Comma-separated, one row each
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "lp-sdp", ignore_case = true, value_parser = relaxation(&Relaxation::OF_PARTITIONING))]
    pub relaxation: Vec<Relaxation>,
    /// The objective of a schedule that you know of; it guides fixing and is never trusted
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    pub upper_bound: Option<f64>,
    /// Stop once the schedule is within this fraction of the bound, such as 0.01
    #[arg(long, value_name = "FRACTION", value_parser = fraction)]
    pub gap: Option<f64>,
    /// Write each column's values, reduced cost and block, and whether it is useless
    #[arg(long, value_name = "PATH")]
    pub columns_output: Option<PathBuf>,
    /// Write what the schedule uses of each task and limit, and the LP's dual of it
    #[arg(long, value_name = "PATH")]
    pub rows_output: Option<PathBuf>,
    /// Write each duty's events with their times and places, as CSV or .xlsx; a file named run_events.txt
    /// gets the form of the Transit Operational Data Standard
    #[arg(
        long,
        value_name = "PATH",
        requires = "rules",
        help_heading = "Timetable"
    )]
    pub duties_output: Option<PathBuf>,
    /// Write a page with the duties' timeline, the parts of the cost, the use of each limit, and what
    /// has changed since --start; it is Markdown if the name ends in .md
    #[arg(
        long,
        value_name = "PATH",
        requires = "rules",
        help_heading = "Timetable"
    )]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub timetable: TimetableArgs,
    #[command(flatten)]
    pub scenario: ScenarioArgs,
    #[command(flatten)]
    pub batch: BatchArgs,
    #[command(flatten)]
    pub lift: LiftArgs,
    #[command(flatten)]
    pub engine: EngineArgs,
    #[command(flatten)]
    pub input: InputArgs,
}

#[derive(Args)]
pub(super) struct VerifyArgs {
    /// The instance
    pub file: PathBuf,
    /// A certificate that `bound`, `solve`, `qap` or `graph` wrote
    #[arg(long, value_name = "PATH", required_unless_present = "solution")]
    pub certificate: Option<PathBuf>,
    /// A schedule, as `solve` or another solver writes it, or one column's name on each line
    #[arg(long, value_name = "PATH")]
    pub solution: Option<PathBuf>,
    /// Its sheet in a workbook [default: the one that looks like it]
    #[arg(long, value_name = "NAME", requires = "solution")]
    pub solution_sheet: Option<String>,
    /// Write each duty's events with their times and places, as CSV or .xlsx; a file named run_events.txt
    /// gets the form of the Transit Operational Data Standard
    #[arg(long, value_name = "PATH", requires_all = ["rules", "solution"], help_heading = "Timetable")]
    pub duties_output: Option<PathBuf>,
    #[command(flatten)]
    pub input: InputArgs,
    /// The form of a graph [default: detected]
    #[arg(long, value_name = "FORMAT")]
    pub graph_format: Option<GraphFormat>,
    #[command(flatten)]
    pub edges: EdgeListArgs,
    #[command(flatten)]
    pub timetable: TimetableArgs,
    #[command(flatten)]
    pub scenario: ScenarioArgs,
}

#[derive(Args)]
pub(super) struct DecomposeArgs {
    /// The instance
    pub file: PathBuf,
    /// Draw the matrix before and after the permutation, as .svg or .png
    #[arg(long, value_name = "PATH")]
    pub plot: Option<PathBuf>,
    /// Write the blocks here instead of to standard output
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// The relaxation to size the blocks for
    #[arg(long, value_name = "NAME", default_value = "lp-sdp", value_parser = relaxation(&Relaxation::OF_PARTITIONING[1..]))]
    pub relaxation: Relaxation,
    #[command(flatten)]
    pub lift: LiftArgs,
    #[command(flatten)]
    pub engine: EngineArgs,
    #[command(flatten)]
    pub input: InputArgs,
}

#[derive(Args)]
pub(super) struct ReportArgs {
    /// The CSV of one or more runs; it may be concatenated
    #[arg(required = true, value_name = "RESULTS")]
    pub files: Vec<PathBuf>,
    /// Write the report here instead of to standard output
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// The form of the report [default: markdown if the output ends in .md, else html]
    #[arg(long)]
    pub format: Option<ReportFormat>,
    /// A CSV with the columns instance (or file) and optimum, to measure gaps against
    #[arg(long, value_name = "FILE")]
    pub known_optima: Option<PathBuf>,
    /// A file that `bound --trace` wrote, to draw; may be repeated
    #[arg(long, value_name = "PATH")]
    pub trace: Vec<PathBuf>,
    /// The heading of the page
    #[arg(long, default_value = USUAL_TITLE)]
    pub title: String,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Target {
    Orlib,
    Csv,
    Mps,
    Sdpa,
}

#[derive(Args)]
pub(super) struct ExportArgs {
    /// The instance
    pub file: PathBuf,
    /// The form to write [default with --reduced: mps]
    #[arg(long, required_unless_present = "reduced")]
    pub to: Option<Target>,
    /// Write here instead of to standard output; a name that ends in .gz is packed
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// Run `bound` first, and leave out the columns that it proves useless
    #[arg(long)]
    pub reduced: bool,
    /// The relaxation to write as sdpa, or to reduce with
    #[arg(long, value_name = "NAME", default_value = "lp-sdp", value_parser = relaxation(&Relaxation::OF_PARTITIONING))]
    pub relaxation: Relaxation,
    /// How sdpa states the relaxation
    #[arg(long, value_enum, default_value_t)]
    pub form: SdpaForm,
    #[command(flatten)]
    pub timetable: TimetableArgs,
    #[command(flatten)]
    pub scenario: ScenarioArgs,
    #[command(flatten)]
    pub lift: LiftArgs,
    #[command(flatten)]
    pub engine: EngineArgs,
    #[command(flatten)]
    pub input: InputArgs,
}

#[derive(Subcommand)]
pub(super) enum Generator {
    /// Airline pairings from a timetable, bases and duty rules
    Crew {
        #[command(flatten)]
        crew: Crew,
        #[command(flatten)]
        common: GeneratorArgs,
    },
    /// A planted bordered block form
    Blocks {
        #[command(flatten)]
        planted: Planted,
        /// Write the planted blocks here, for `bound --blocks`
        #[arg(long, value_name = "PATH")]
        blocks_output: Option<PathBuf>,
        #[command(flatten)]
        common: GeneratorArgs,
    },
    /// Harper's assignment problem, in QAPLIB's form: the corners of a hypercube, placed on a line
    Harper(Harper),
}

#[derive(Args)]
pub(super) struct GeneratorArgs {
    /// The same seed gives the same instance
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// The form to write
    #[arg(long, default_value = "orlib")]
    pub to: Target,
    /// Write here instead of to standard output; a name that ends in .gz is packed
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
}
