//! `qap` and `graph`.

use std::path::Path;

use super::args::{GraphProblem, QuadraticArgs};
use super::batch::{Batch, Job, Row};
use super::console::Console;
use super::failure::{Context, Exit, Failure};
use super::input::{load_graph, read_text};
use super::output::deliver;
use crate::base::error::Result;
use crate::base::settings::Settings;
use crate::checker::Question;
use crate::io::options::ReadOptions;
use crate::io::record::Record;
use crate::io::{graph, qaplib};
use crate::model::{Assignment, Graph, Sense};
use crate::quadratic;
use crate::quadratic::QuadraticOutcome;

struct Quadratic<'a> {
    args: &'a QuadraticArgs,
    question: Question,
    options: ReadOptions,
    console: &'a Console,
}

pub(super) fn qap(args: &QuadraticArgs, console: &Console) -> Result<Exit, Failure> {
    Quadratic {
        args,
        question: Question::Qap,
        options: ReadOptions::default(),
        console,
    }
    .run_batch()
}

pub(super) fn graph_problem(problem: &GraphProblem, console: &Console) -> Result<Exit, Failure> {
    let (question, args) = match problem {
        GraphProblem::Partition(args) | GraphProblem::MinCut(args) if args.sizes.len() < 2 => {
            return Err(Failure::Usage("--sizes needs at least two parts".into()));
        }
        GraphProblem::Partition(args) => (
            Question::Partition {
                sizes: args.sizes.clone(),
            },
            &args.graph,
        ),
        GraphProblem::MinCut(args) => (
            Question::MinCut {
                sizes: args.sizes.clone(),
            },
            &args.graph,
        ),
        GraphProblem::Separator(args) => (Question::Separator, args),
    };
    Quadratic {
        args: &args.quadratic,
        question,
        options: args.edges.added_to(ReadOptions {
            graph_format: args.input_format,
            sheet: args.sheet.clone(),
            ..ReadOptions::default()
        }),
        console,
    }
    .run_batch()
}

impl Quadratic<'_> {
    fn run_batch(&self) -> Result<Exit, Failure> {
        let QuadraticArgs {
            files,
            relaxation,
            batch,
            engine,
        } = self.args;
        Batch {
            files,
            relaxations: relaxation,
            args: batch,
            engine,
            other_inputs: Vec::new(),
            other_output: None,
            console: self.console,
        }
        .run(self)
    }

    fn outcome_for(&self, graph: &Graph, settings: &Settings) -> Result<QuadraticOutcome> {
        match &self.question {
            Question::Partition { sizes } => quadratic::partition(graph, sizes, settings),
            Question::MinCut { sizes } => quadratic::min_cut(graph, sizes, settings),
            Question::Separator | Question::Qap => quadratic::separator(graph, settings),
        }
    }
}

enum Input {
    Qap(Assignment),
    Graph(Graph),
}

impl Job for Quadratic<'_> {
    type Input = Input;

    fn load(&self, path: &Path, memory_limit: Option<u64>) -> Result<Input, Failure> {
        let options = ReadOptions {
            memory_limit,
            ..self.options.clone()
        };
        if self.question != Question::Qap {
            return load_graph(path, &options, self.console).map(Input::Graph);
        }
        let parse = |text: String| qaplib::read(&text, options.memory());
        read_text(path, &options)
            .and_then(parse)
            .map(Input::Qap)
            .about(path)
    }

    fn run(&self, input: &Input, row: &Row, record: &mut Record) -> Result<(), Failure> {
        let (size, outcome) = match input {
            Input::Qap(problem) => (problem.size(), quadratic::qap(problem, &row.settings)),
            Input::Graph(graph) => (graph.size(), self.outcome_for(graph, &row.settings)),
        };
        (record.size, record.sense) = (Some(size), Some(Sense::Minimize));
        let outcome = outcome.about(row.path)?;
        record.take_quadratic_outcome(&outcome);
        if let Some(note) = &outcome.note {
            self.console
                .say(&format!("{}: note: {note}", row.path.display()));
        }
        if let Some(path) = row.file(&self.args.batch.solution) {
            deliver(Some(&path), self.console, |sink| match input {
                Input::Qap(_) => qaplib::write_solution(&outcome.solution, outcome.objective, sink),
                Input::Graph(graph) => graph::write_partition(graph, &outcome.solution, sink),
            })?;
        }
        if let Some(path) = row.file(&self.args.batch.certificate) {
            deliver(Some(&path), self.console, |sink| {
                outcome.certificate.write(sink)
            })?;
        }
        Ok(())
    }
}
