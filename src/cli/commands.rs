//! Parses the arguments, and runs the command that they name.

use std::ffi::OsString;
use std::path::Path;

use clap::{CommandFactory, Parser};

use super::args::{BoundArgs, Cli, Command, RulesExample};
use super::console::{Console, Streams};
use super::crew::Crew;
use super::failure::{Exit, Failure};
use super::{convert, output, partition, quadratic, reporting, verify};
use crate::partition::{bound, solve};
use crate::timetable::Rules;

/// Runs the `setpart` command with `arguments`, of which the first is the program's name.
pub fn run(arguments: impl IntoIterator<Item = OsString>, streams: Streams) -> u8 {
    let console = Console::new(streams);
    let print = |path: Option<&Path>, text: &[u8]| {
        output::deliver(path, &console, |sink| Ok(sink.write_all(text)?)).map(|()| Exit::Done)
    };
    let result = match Cli::try_parse_from(arguments).map(|cli| cli.command) {
        Err(refusal) if refusal.use_stderr() => {
            console.say(refusal.to_string().trim_end());
            return 2;
        }
        Err(help) => print(None, help.to_string().as_bytes()),
        Ok(Command::Bound(args)) => schedule(&args, ("bound", bound), &console),
        Ok(Command::Solve(args)) => schedule(&args, ("solve", solve), &console),
        Ok(Command::Verify(args)) => verify::run(&args, &console),
        Ok(Command::Rules { example, output }) => {
            let text = match example {
                RulesExample::Bus => Rules::BUS_EXAMPLE,
                RulesExample::Airline => Rules::AIRLINE_EXAMPLE,
            };
            print(output.as_deref(), text.as_bytes())
        }
        Ok(Command::Decompose(args)) => convert::decompose(&args, &console),
        Ok(Command::Report(args)) => reporting::run(&args, &console),
        Ok(Command::Export(args)) => convert::export(&args, &console),
        Ok(Command::Generate(generator)) => convert::generate(&generator, &console),
        Ok(Command::Qap(args)) => quadratic::qap(&args, &console),
        Ok(Command::Qubo(args)) => quadratic::qubo(&args, &console),
        Ok(Command::Graph(problem)) => quadratic::graph_problem(&problem, &console),
        Ok(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "setpart", &mut script);
            print(None, &script)
        }
    };
    console.clear_progress();
    match result {
        Ok(Exit::Done) | Err(Failure::ClosedPipe) => 0,
        Ok(Exit::Failed) => 1,
        Err(failure) => {
            console.say(&format!("error: {failure}"));
            if matches!(failure, Failure::Usage(_)) {
                2
            } else {
                1
            }
        }
    }
}

/// `bound` or `solve`, on pools or on timetables.
fn schedule(
    args: &BoundArgs,
    method: partition::Method,
    console: &Console,
) -> Result<Exit, Failure> {
    let (job, batch) = partition::plan(args, method, console)?;
    match args.timetable.rules.as_deref() {
        Some(_) if args.lift.blocks.is_some() || args.upper_bound.is_some() => Err(Failure::Usage(
            "--blocks and --upper-bound are for a pool of pairings; give a timetable's schedule with --start".into(),
        )),
        Some(rules) => batch.run(&Crew { job, rules }),
        None => batch.run(&job),
    }
}
