//! The command line. It writes only to the streams that it is given, and returns its exit status.

mod args;
mod batch;
mod console;
mod convert;
mod files;
mod options;
mod partition;
mod quadratic;
mod report;
mod results;
mod verify;

use std::ffi::OsString;
use std::fmt;
use std::path::Path;

use clap::{CommandFactory, Parser};

pub use console::Streams;

use self::args::{Cli, Command};
use self::console::Console;
use crate::error::Error;

enum Status {
    Done,
    /// Some input got no answer. The message is already out.
    Failed,
}

#[derive(Clone, Debug)]
enum Failure {
    Usage(String),
    Failed {
        file: String,
        cause: String,
    },
    /// The reader of the output has gone, which is its way of saying that it has enough.
    ClosedPipe,
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Usage(cause) => formatter.write_str(cause),
            Self::Failed { file, cause } => write!(formatter, "{file}: {cause}"),
            Self::ClosedPipe => formatter.write_str("the output was closed"),
        }
    }
}

trait Context<T> {
    /// Names the file that an error is about.
    fn about(self, path: &Path) -> Result<T, Failure>;
}

impl<T> Context<T> for Result<T, Error> {
    fn about(self, path: &Path) -> Result<T, Failure> {
        self.map_err(|error| match error {
            Error::Io(cause) if cause.kind() == std::io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ if files::is_standard(path) => {
                Failure::Failed { file: "standard input".into(), cause: error.to_string() }
            }
            _ => Failure::Failed { file: path.display().to_string(), cause: error.to_string() },
        })
    }
}

/// Runs the `setpart` command with `arguments`, of which the first is the program's name.
pub fn run(arguments: impl IntoIterator<Item = OsString>, streams: Streams) -> u8 {
    let console = Console::new(streams);
    let print = |text: &[u8]| files::deliver(None, &console, |sink| Ok(sink.write_all(text)?)).map(|()| Status::Done);
    let result = match Cli::try_parse_from(arguments).map(|cli| cli.command) {
        Err(refusal) if refusal.use_stderr() => {
            console.say(refusal.to_string().trim_end());
            return 2;
        }
        Err(help) => print(help.to_string().as_bytes()),
        Ok(Command::Bound(args)) => partition::run(&args, crate::bound, &console),
        Ok(Command::Solve(args)) => partition::run(&args, crate::solve, &console),
        Ok(Command::Verify(args)) => verify::run(&args, &console),
        Ok(Command::Decompose(args)) => convert::decompose(&args, &console),
        Ok(Command::Report(args)) => report::run(&args, &console),
        Ok(Command::Export(args)) => convert::export(&args, &console),
        Ok(Command::Generate(generator)) => convert::generate(&generator, &console),
        Ok(Command::Qap(args)) => quadratic::qap(&args, &console),
        Ok(Command::Graph(problem)) => quadratic::graph(&problem, &console),
        Ok(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "setpart", &mut script);
            print(&script)
        }
    };
    console.clear_progress();
    match result {
        Ok(Status::Done) | Err(Failure::ClosedPipe) => 0,
        Ok(Status::Failed) => 1,
        Err(failure) => {
            console.say(&format!("error: {failure}"));
            if matches!(failure, Failure::Usage(_)) { 2 } else { 1 }
        }
    }
}
