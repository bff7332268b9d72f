//! The one error type of the library.

/// Why an operation gave no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused a read or a write.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// An input file is malformed.
    #[error("line {line}: {cause}")]
    #[non_exhaustive]
    Parse {
        /// The line at fault, counted from 1.
        line: usize,
        /// What is wrong with it.
        cause: String,
    },
    /// An instance or a setting makes no sense, such as a cost that is not finite.
    #[error("{0}")]
    Invalid(String),
    /// The model is well formed, but not of a kind that this crate handles.
    #[error("{0}")]
    Unsupported(String),
    /// The job exceeds a size limit or the memory at hand.
    #[error("{0}")]
    TooLarge(String),
    /// A certificate or a schedule does not pass its check.
    #[error("{0}")]
    Rejected(String),
    /// A solver failed or contradicted another. This is a fault in the crate.
    #[error("solver fault: {0}")]
    Solver(String),
}

impl Error {
    pub(crate) fn parse(line: usize, cause: impl Into<String>) -> Self {
        Self::Parse {
            line,
            cause: cause.into(),
        }
    }

    /// Pins a complaint about the data to the line that was being read.
    pub(crate) fn at_line(self, line: usize) -> Self {
        match self {
            Self::Invalid(cause) => Self::Parse { line, cause },
            other => other,
        }
    }
}

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;
