//! The options of `qap`, `qubo` and `graph`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Subcommand, ValueEnum};

use super::options::{BatchArgs, EdgeListArgs, EngineArgs, relaxation, seconds};
use crate::base::settings::Relaxation;
use crate::io::options::{GraphFormat, ReadOptions};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Symmetry {
    Auto,
    Off,
}

#[derive(Args)]
pub(super) struct RunArgs {
    /// Instances, plain or gzipped
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Whether assignments and partitions use their symmetry, where that pays
    #[arg(long, default_value = "auto")]
    pub symmetry: Symmetry,
    #[command(flatten)]
    pub batch: BatchArgs,
    #[command(flatten)]
    pub engine: EngineArgs,
}

#[derive(Args)]
pub(super) struct QapArgs {
    /// Comma-separated, one row each
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "dnn", ignore_case = true, value_parser = relaxation(&Relaxation::OF_QAP))]
    pub relaxation: Vec<Relaxation>,
    #[command(flatten)]
    pub run: RunArgs,
}

#[derive(Args)]
pub(super) struct CutArgs {
    /// Comma-separated, one row each
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "triangle", ignore_case = true, value_parser = relaxation(&Relaxation::OF_CUTS))]
    pub relaxation: Vec<Relaxation>,
    /// Branch until the best solution is proven optimal
    #[arg(long)]
    pub exact: bool,
    /// Look for better solutions for at least this long
    #[arg(long, value_name = "SECONDS", default_value = "0", value_parser = seconds)]
    pub search_time: Duration,
    #[command(flatten)]
    pub run: RunArgs,
}

#[derive(Args)]
pub(super) struct QuboArgs {
    /// Seek the greatest value of x'Qx instead of the least
    #[arg(long)]
    pub maximize: bool,
    #[command(flatten)]
    pub cut: CutArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub(super) struct GraphInputArgs {
    /// The graph's form [default: detected]
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<GraphFormat>,
    /// The sheet of a workbook [default: the one with the data]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    #[command(flatten)]
    edges: EdgeListArgs,
}

impl GraphInputArgs {
    pub fn options(&self) -> ReadOptions {
        self.edges.added_to(ReadOptions {
            graph_format: self.input_format,
            sheet: self.sheet.clone(),
            ..ReadOptions::default()
        })
    }
}

#[derive(Args)]
pub(super) struct GraphArgs {
    /// Comma-separated, one row each
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "dnn", ignore_case = true, value_parser = relaxation(&Relaxation::OF_ASSIGNMENTS))]
    pub relaxation: Vec<Relaxation>,
    #[command(flatten)]
    pub run: RunArgs,
    #[command(flatten)]
    pub input: GraphInputArgs,
}

#[derive(Args)]
pub(super) struct SizedGraphArgs {
    /// The number of vertices in each part
    #[arg(long, required = true, value_name = "LIST", value_delimiter = ',')]
    pub sizes: Vec<usize>,
    #[command(flatten)]
    pub graph: GraphArgs,
}

#[derive(Subcommand)]
pub(super) enum GraphProblem {
    /// The least weight of the edges between parts of given sizes
    Partition(SizedGraphArgs),
    /// The same, where edges at the last part are free
    MinCut(SizedGraphArgs),
    /// The fewest vertices that leave two sides of equal size, give or take one, with no edge
    /// between
    Separator(GraphArgs),
    /// The greatest weight of the edges between two sides
    MaxCut {
        #[command(flatten)]
        cut: CutArgs,
        #[command(flatten)]
        input: GraphInputArgs,
    },
    /// Lovász's number, which bounds the largest stable set
    Theta {
        /// Take the complement of the graph, and so bound its largest clique
        #[arg(long)]
        complement: bool,
        #[command(flatten)]
        run: RunArgs,
        #[command(flatten)]
        input: GraphInputArgs,
    },
}
