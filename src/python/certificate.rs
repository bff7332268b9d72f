//! Certificates of either kind, behind one class.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use super::files::Source;
use super::instance::PyInstance;
use super::job::Job;
use super::quadratic::{PyAssignment, PyGraph};
use crate::base::error::{Error, Result};
use crate::checker::{Certificate, QUADRATIC_FORMAT, QuadraticCertificate};
use crate::cli::write_file;
use crate::io::text;

pub(super) enum Kind {
    Partitioning(Certificate),
    Quadratic(QuadraticCertificate),
}

#[derive(FromPyObject)]
enum Subject<'py> {
    Instance(PyRef<'py, PyInstance>),
    Assignment(PyRef<'py, PyAssignment>),
    Graph(PyRef<'py, PyGraph>),
}

#[pyclass(frozen, name = "Certificate", module = "setpart._native")]
pub(super) struct PyCertificate(Kind);

impl From<Kind> for PyCertificate {
    fn from(kind: Kind) -> Self {
        Self(kind)
    }
}

impl PyCertificate {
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
                Kind::Quadratic(QuadraticCertificate::read(stream.lines)?)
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

    fn verify(&self, subject: Subject) -> Result<Job> {
        match (&self.0, subject) {
            (Kind::Partitioning(certificate), Subject::Instance(instance)) => {
                let (certificate, instance) = (certificate.clone(), Arc::clone(&instance.0));
                Job::plain(move || certificate.verify(&instance))
            }
            (Kind::Quadratic(certificate), Subject::Assignment(problem)) => {
                let (certificate, problem) = (certificate.clone(), Arc::clone(&problem.0));
                Job::plain(move || certificate.verify_assignment(&problem))
            }
            (Kind::Quadratic(certificate), Subject::Graph(graph)) => {
                let (certificate, graph) = (certificate.clone(), Arc::clone(&graph.0));
                Job::plain(move || certificate.verify_graph(&graph))
            }
            _ => Err(Error::Rejected(
                "the certificate is for another kind of problem".into(),
            )),
        }
    }
}
