//! `qap` and `graph`.

use std::path::Path;

use super::args::{GraphProblem, QuadraticArgs};
use super::batch::{Batch, Job, Row};
use super::console::Console;
use super::failure::{Context, Exit, Failure};
use super::input::{load_graph, read_text};
use super::output::deliver;
use crate::base::error::Result;
use crate::base::memory::Memory;
use crate::checker::{QuadraticCertificate, Question};

use crate::io::options::ReadOptions;
use crate::io::record::Record;
use crate::io::{graph, qaplib};
use crate::model::{Assignment, Graph, Sense};
use crate::quadratic;
use crate::quadratic::Answer;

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

    /// The answer, with each vertex's place as the number of its part.
    fn answer_for(&self, graph: &Graph, row: &Row) -> Result<Answer> {
        let (Question::Partition { sizes } | Question::MinCut { sizes }) = &self.question else {
            return quadratic::separator(graph, &row.settings);
        };
        let last_is_free = matches!(self.question, Question::MinCut { .. });
        let (problem, parts) = graph.partition(
            sizes,
            last_is_free,
            Memory::available(row.settings.memory_limit),
        )?;
        let answer = quadratic::bound(&problem, &row.settings)?;
        Ok(Answer {
            place_of: answer.place_of.iter().map(|&place| parts[place]).collect(),
            ..answer
        })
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
        let (size, answer) = match input {
            Input::Qap(problem) => {
                let flows = problem
                    .flows
                    .col_iter()
                    .flat_map(|column| column.iter())
                    .filter(|&&flow| flow != 0.0)
                    .count();
                (
                    [problem.items(), problem.items(), flows],
                    quadratic::bound(problem, &row.settings),
                )
            }
            Input::Graph(graph) => (
                [graph.names.len(), graph.names.len(), graph.edges.len()],
                self.answer_for(graph, row),
            ),
        };
        (record.size, record.sense) = (Some(size), Some(Sense::Minimize));
        let answer = answer.about(row.path)?;
        (record.status, record.statistics) = (answer.status.to_string(), Some(answer.statistics));
        (record.bound, record.integer_bound, record.upper_bound) = (
            Some(answer.bound),
            Some(answer.integer_bound),
            Some(answer.upper_bound),
        );
        record.relaxation_bound = record.bound;
        if let Some(note) = &answer.note {
            self.console
                .say(&format!("{}: note: {note}", row.path.display()));
            record.note.clone_from(note);
        }
        if let Some(path) = row.file(&self.args.batch.solution) {
            deliver(Some(&path), self.console, |sink| match input {
                Input::Qap(_) => qaplib::write_solution(&answer.place_of, answer.upper_bound, sink),
                Input::Graph(graph) => graph::write_partition(graph, &answer.place_of, sink),
            })?;
        }
        if let Some(path) = row.file(&self.args.batch.certificate) {
            deliver(Some(&path), self.console, |sink| {
                QuadraticCertificate::new(self.question.clone(), answer.bound, answer.proof)
                    .write(sink)
            })?;
        }
        Ok(())
    }
}
