//! `qap`, `qubo` and `graph`.

use std::path::Path;

use super::batch::{Batch, Job, Row};
use super::console::Console;
use super::failure::{Context, Exit, Failure};
use super::input::{load_graph, load_qubo, read_text};
use super::quadratic_args::{
    CutArgs, GraphInputArgs, GraphProblem, QapArgs, QuboArgs, RunArgs, Symmetry,
};
use super::record::{QuadraticData, Record};
use crate::base::error::Result;
use crate::base::settings::{Relaxation, Settings};
use crate::checker::Question;
use crate::io::options::ReadOptions;
use crate::io::table_format::TableFormat;
use crate::io::{graph, qaplib, qubo};
use crate::model::{Assignment, Graph, Qubo};
use crate::quadratic::QuadraticOutcome;
use crate::{maxcut, quadratic};

struct Quadratic<'a> {
    question: Question,
    args: &'a RunArgs,
    cut: Option<&'a CutArgs>,
    input: Option<&'a GraphInputArgs>,
    console: &'a Console,
}

pub(super) fn qap(args: &QapArgs, console: &Console) -> Result<Exit, Failure> {
    Quadratic {
        question: Question::Qap,
        args: &args.run,
        cut: None,
        input: None,
        console,
    }
    .run_batch(&args.relaxation)
}

pub(super) fn qubo(
    QuboArgs { maximize, cut }: &QuboArgs,
    console: &Console,
) -> Result<Exit, Failure> {
    let question = Question::Qubo {
        maximize: *maximize,
    };
    Quadratic {
        question,
        args: &cut.run,
        cut: Some(cut),
        input: None,
        console,
    }
    .run_batch(&cut.relaxation)
}

pub(super) fn graph_problem(problem: &GraphProblem, console: &Console) -> Result<Exit, Failure> {
    let job = |question, args, cut, input| Quadratic {
        question,
        args,
        cut,
        input: Some(input),
        console,
    };
    let (question, args) = match problem {
        GraphProblem::MaxCut { cut, input } => {
            return job(Question::MaxCut, &cut.run, Some(cut), input).run_batch(&cut.relaxation);
        }
        &GraphProblem::Theta {
            complement,
            ref run,
            ref input,
        } => {
            return job(Question::Theta { complement }, run, None, input)
                .run_batch(&[Relaxation::Sdp]);
        }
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
    job(question, &args.run, None, &args.input).run_batch(&args.relaxation)
}

impl Quadratic<'_> {
    fn run_batch(&self, relaxations: &[Relaxation]) -> Result<Exit, Failure> {
        let RunArgs {
            files,
            batch,
            engine,
            ..
        } = self.args;
        Batch {
            files,
            relaxations,
            args: batch,
            engine,
            other_inputs: Vec::new(),
            other_outputs: Vec::new(),
            schedule_output: None,
            console: self.console,
        }
        .run(self)
    }

    fn outcome_for(&self, input: &Input, settings: &Settings) -> Result<QuadraticOutcome> {
        match (input, &self.question) {
            (Input::Qap(problem), _) => quadratic::qap(problem, settings),
            (Input::Qubo(problem), question) => maxcut::qubo(problem, question.sense(), settings),
            (Input::Graph(graph), Question::Partition { sizes }) => {
                quadratic::partition(graph, sizes, settings)
            }
            (Input::Graph(graph), Question::MinCut { sizes }) => {
                quadratic::min_cut(graph, sizes, settings)
            }
            (Input::Graph(graph), Question::MaxCut) => maxcut::max_cut(graph, settings),
            (Input::Graph(graph), Question::Theta { complement: false }) => {
                maxcut::theta(graph, settings)
            }
            (Input::Graph(graph), Question::Theta { complement: true }) => {
                maxcut::theta_of_complement(graph, settings)
            }
            (Input::Graph(graph), _) => quadratic::separator(graph, settings),
        }
    }
}

enum Input {
    Qap(Assignment),
    Qubo(Qubo),
    Graph(Graph),
}

impl Job for Quadratic<'_> {
    type Input = Input;

    fn check(&self, settings: &Settings) -> Result<()> {
        settings.validate()?;
        self.cut
            .map_or_else(|| settings.refuse_what_is_for_cuts(), |_| Ok(()))
    }

    fn load(&self, path: &Path, memory_limit: Option<u64>) -> Result<Input, Failure> {
        let options = ReadOptions {
            memory_limit,
            ..self.input.map(GraphInputArgs::options).unwrap_or_default()
        };
        let parse = |text: String| qaplib::read(&text, options.memory());
        match self.question {
            Question::Qap => read_text(path, &options)
                .and_then(parse)
                .map(Input::Qap)
                .about(path),
            Question::Qubo { .. } => load_qubo(path, &options, self.console).map(Input::Qubo),
            _ => load_graph(path, &options, self.console).map(Input::Graph),
        }
    }

    fn settings(&self, _: &Input, mut settings: Settings) -> Settings {
        settings.symmetry = self.args.symmetry == Symmetry::Auto;
        if let Some(cut) = self.cut {
            (settings.exact, settings.search_time) = (cut.exact, cut.search_time);
        }
        settings
    }

    fn describe(&self, input: &Input, settings: &Settings, record: &mut Record) {
        let data = match input {
            Input::Qap(problem) => QuadraticData::Qap(problem),
            Input::Qubo(problem) => QuadraticData::Qubo(problem),
            Input::Graph(graph) => QuadraticData::Graph(graph),
        };
        record.take_quadratic(data, &self.question, settings);
    }

    fn run(&self, input: &Input, row: &mut Row, record: &mut Record) -> Result<(), Failure> {
        let outcome = self.outcome_for(input, &row.settings).about(row.path)?;
        record.take_quadratic_outcome(&outcome);
        if let Some(note) = &outcome.note {
            self.console
                .say(&format!("{}: note: {note}", row.path.display()));
        }
        row.files
            .write(&self.args.batch.solution, |path, sink| match input {
                Input::Qap(_) => qaplib::write_solution(&outcome.solution, outcome.objective, sink),
                Input::Qubo(_) => TableFormat::of(path)
                    .write(sink, |sink| qubo::write_solution(&outcome.solution, sink)),
                Input::Graph(graph) => TableFormat::of(path).write(sink, |sink| {
                    graph::write_partition(graph, &outcome.solution, sink)
                }),
            });
        row.files.write(&self.args.batch.certificate, |_, sink| {
            outcome.certificate.write(sink)
        });
        Ok(())
    }
}
