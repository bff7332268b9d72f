//! Where Python's readers get their bytes, and its writers put theirs.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::base::error::Result;
use crate::cli::write_file;

/// A path, or the content of a file that the caller had open.
pub(super) enum Source {
    Content(Vec<u8>),
    Path(PathBuf),
}

impl Source {
    pub fn of(given: &Bound<PyAny>) -> PyResult<Self> {
        match given.cast::<PyBytes>() {
            Ok(content) => Ok(Self::Content(content.as_bytes().to_vec())),
            Err(_) => given.extract().map(Self::Path),
        }
    }

    pub fn open(self) -> Result<Box<dyn Read>> {
        Ok(match self {
            Self::Content(content) => Box::new(Cursor::new(content)),
            Self::Path(path) => Box::new(File::open(path)?),
        })
    }
}

/// Writes as the command does: whole or not at all, and packed if the name ends in `.gz`.
#[pyfunction]
pub(super) fn write_text(path: PathBuf, text: &str) -> Result<()> {
    write_file(&path, |sink| Ok(sink.write_all(text.as_bytes())?))
}
