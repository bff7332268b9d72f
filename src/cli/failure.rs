//! How a command ends.

use std::fmt;
use std::path::Path;

use crate::base::error::{Error, Result};

pub(super) enum Exit {
    Done,
    /// Some input got no answer. The message is already out.
    Failed,
}

#[derive(Clone, Debug)]
pub(super) enum Failure {
    Usage(String),
    Failed {
        file: String,
        cause: String,
    },
    /// The reader of the output has gone, which is its way of saying that it has enough.
    ClosedPipe,
}

impl Failure {
    /// What went wrong, without the file's name.
    pub fn cause(&self) -> String {
        match self {
            Self::Failed { cause, .. } => cause.clone(),
            other => other.to_string(),
        }
    }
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

pub(super) trait Context<T> {
    /// Names the file that an error is about.
    fn about(self, path: &Path) -> Result<T, Failure>;
}

impl<T> Context<T> for Result<T, Error> {
    fn about(self, path: &Path) -> Result<T, Failure> {
        self.map_err(|error| match error {
            Error::Io(cause) if cause.kind() == std::io::ErrorKind::BrokenPipe => {
                Failure::ClosedPipe
            }
            _ if is_standard(path) => Failure::Failed {
                file: "standard input".into(),
                cause: error.to_string(),
            },
            _ => Failure::Failed {
                file: path.display().to_string(),
                cause: error.to_string(),
            },
        })
    }
}

pub(super) fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}
