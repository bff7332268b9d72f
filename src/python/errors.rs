//! Turns the library's errors into the exceptions of `setpart.errors`.

use pyo3::exceptions::PyOSError;
use pyo3::import_exception;
use pyo3::prelude::*;

use crate::base::error::Error;

import_exception!(setpart.errors, InvalidError);
import_exception!(setpart.errors, ParseError);
import_exception!(setpart.errors, RejectedError);
import_exception!(setpart.errors, SolverError);
import_exception!(setpart.errors, TooLargeError);
import_exception!(setpart.errors, UnsupportedError);

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        match error {
            // With its number, an `OSError` becomes the subclass that callers catch.
            Error::Io(cause) => match cause.raw_os_error() {
                Some(number) => PyOSError::new_err((number, message)),
                None => PyOSError::new_err(message),
            },
            Error::Parse { line, .. } => ParseError::new_err((message, line)),
            Error::Invalid(_) => InvalidError::new_err(message),
            Error::Unsupported(_) => UnsupportedError::new_err(message),
            Error::TooLarge(_) => TooLargeError::new_err(message),
            Error::Rejected(_) => RejectedError::new_err(message),
            Error::Solver(_) => SolverError::new_err(message),
        }
    }
}
