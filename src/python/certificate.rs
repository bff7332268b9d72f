//! Certificates of either kind, behind one class.

use std::io::Write;
use std::path::PathBuf;

use pyo3::prelude::*;

use super::files::Source;
use super::job::Job;
use crate::base::error::{Error, Result};
use crate::checker::{Certificate, QUADRATIC_FORMAT, QuadraticCertificate};
use crate::cli::write_file;
use crate::io::text;

pub(super) enum Kind {
    Partitioning(Certificate),
    Quadratic(Box<QuadraticCertificate>),
}

#[pyclass(frozen, name = "Certificate", module = "setpart._native")]
pub(super) struct PyCertificate(Kind);

impl From<Kind> for PyCertificate {
    fn from(kind: Kind) -> Self {
        Self(kind)
    }
}

fn mismatch() -> Error {
    Error::Rejected("the certificate is for another kind of problem".into())
}

impl PyCertificate {
    pub fn partitioning(&self) -> Result<Certificate> {
        match &self.0 {
            Kind::Partitioning(certificate) => Ok(certificate.clone()),
            Kind::Quadratic(_) => Err(mismatch()),
        }
    }

    pub fn quadratic(&self) -> Result<QuadraticCertificate> {
        match &self.0 {
            Kind::Quadratic(certificate) => Ok((**certificate).clone()),
            Kind::Partitioning(_) => Err(mismatch()),
        }
    }

    fn write_to(&self, sink: &mut dyn Write) -> Result<()> {
        match &self.0 {
            Kind::Partitioning(certificate) => certificate.write(sink),
            Kind::Quadratic(certificate) => certificate.write(sink),
        }
    }
}

#[pymethods]
impl PyCertificate {
    #[staticmethod]
    fn read(source: &Bound<PyAny>) -> PyResult<Job> {
        let source = Source::of(source)?;
        Ok(Job::plain(move || {
            let stream = text::stream(source.open()?)?;
            Ok(Self(if stream.head.contains(QUADRATIC_FORMAT) {
                Kind::Quadratic(QuadraticCertificate::read(stream.lines)?.into())
            } else {
                Kind::Partitioning(Certificate::read(stream.lines)?)
            }))
        })?)
    }

    fn write(&self, py: Python, path: PathBuf) -> Result<()> {
        py.detach(|| write_file(&path, |sink| self.write_to(sink)))
    }

    fn content(&self, py: Python) -> Result<Vec<u8>> {
        let mut content = Vec::new();
        py.detach(|| self.write_to(&mut content))?;
        Ok(content)
    }
}
