//! Assignment problems, QUBOs and graphs.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::certificate::PyCertificate;
use super::files::Source;
use super::job::Job;
use super::options::{read_options, settings};
use super::results::QuadraticAnswer;
use crate::base::error::Result;
use crate::base::settings::{Relaxation, Settings};
use crate::cli::record::QuadraticData;
use crate::maxcut::{max_cut, qubo, theta, theta_of_complement};
use crate::model::{Assignment, Graph, Qubo, Sense};
use crate::quadratic::{QuadraticOutcome, min_cut, partition, qap, separator};

const LIFTS: [Relaxation; 2] = Relaxation::OF_ASSIGNMENTS;
const CUTS: [Relaxation; 3] = Relaxation::OF_CUTS;

fn start<T: Send + Sync + 'static>(
    (problem, as_data): (&Arc<T>, fn(&T) -> QuadraticData),
    settings: Settings,
    work: impl FnOnce(&T, &Settings) -> Result<QuadraticOutcome> + Send + 'static,
) -> PyResult<Job> {
    let problem = problem.clone();
    Ok(Job::watched(settings, move |settings| {
        Ok(QuadraticAnswer::new(
            as_data(&problem),
            settings,
            work(&problem, settings)?,
        ))
    })?)
}

#[pyclass(frozen, name = "Assignment", module = "setpart._native")]
pub(super) struct PyAssignment(pub Arc<Assignment>);

#[pymethods]
impl PyAssignment {
    #[new]
    fn new(items: usize, flows: Vec<f64>, distances: Vec<f64>) -> Result<Self> {
        Ok(Self(Arc::new(Assignment::new(items, &flows, &distances)?)))
    }

    #[staticmethod]
    fn read(source: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self(Arc::new(Assignment::read(
            Source::of(source)?.open()?,
        )?)))
    }

    /// The flows and the distances, row by row.
    fn matrices(&self) -> [Vec<Vec<f64>>; 2] {
        [&self.0.flows, &self.0.distances].map(|matrix| {
            matrix
                .row_iter()
                .map(|row| row.iter().copied().collect())
                .collect()
        })
    }

    fn verify(&self, certificate: &PyCertificate) -> Result<Job> {
        let (certificate, subject) = (certificate.quadratic()?, self.0.clone());
        Job::plain(move || certificate.verify_assignment(&subject))
    }

    fn bound(&self, options: &Bound<PyDict>) -> PyResult<Job> {
        start(
            (&self.0, |problem| QuadraticData::Qap(problem)),
            settings(options, &Relaxation::OF_QAP)?,
            qap,
        )
    }
}

#[pyclass(frozen, name = "Qubo", module = "setpart._native")]
pub(super) struct PyQubo(Arc<Qubo>);

#[pymethods]
impl PyQubo {
    #[new]
    fn new(variables: usize, terms: Vec<(usize, usize, f64)>, offset: f64) -> Result<Self> {
        Ok(Self(Arc::new(
            Qubo::new(variables, terms)?.with_offset(offset)?,
        )))
    }

    #[staticmethod]
    fn read(source: &Bound<PyAny>) -> PyResult<Job> {
        let source = Source::of(source)?;
        Ok(Job::plain(move || {
            let mut notes = Vec::new();
            let problem = Qubo::read_with(source.open()?, &Default::default(), &mut notes)?;
            Ok((problem.variables(), Self(Arc::new(problem)), notes))
        })?)
    }

    fn offset(&self) -> f64 {
        self.0.offset()
    }

    fn terms(&self) -> &[(usize, usize, f64)] {
        self.0.terms()
    }

    fn verify(&self, certificate: &PyCertificate) -> Result<Job> {
        let (certificate, subject) = (certificate.quadratic()?, self.0.clone());
        Job::plain(move || certificate.verify_qubo(&subject))
    }

    fn bound(&self, maximize: bool, options: &Bound<PyDict>) -> PyResult<Job> {
        let sense = if maximize {
            Sense::Maximize
        } else {
            Sense::Minimize
        };
        start(
            (&self.0, |problem| QuadraticData::Qubo(problem)),
            settings(options, &CUTS)?,
            move |problem, settings| qubo(problem, sense, settings),
        )
    }
}

#[pyclass(frozen, name = "Graph", module = "setpart._native")]
pub(super) struct PyGraph(pub Arc<Graph>);

#[pymethods]
impl PyGraph {
    #[new]
    fn new(vertices: usize, edges: Vec<(usize, usize, f64)>) -> Result<Self> {
        Ok(Self(Arc::new(Graph::new(vertices, edges)?)))
    }

    #[staticmethod]
    fn read(source: &Bound<PyAny>, options: &Bound<PyDict>) -> PyResult<Job> {
        let (source, options) = (Source::of(source)?, read_options(options)?);
        Ok(Job::plain(move || {
            let mut notes = Vec::new();
            let graph = Graph::read_with(source.open()?, &options, &mut notes)?;
            Ok((Self(Arc::new(graph)), notes))
        })?)
    }

    fn names(&self) -> &[String] {
        self.0.names()
    }

    fn edges(&self) -> &[(usize, usize, f64)] {
        self.0.edges()
    }

    fn verify(&self, certificate: &PyCertificate) -> Result<Job> {
        let (certificate, subject) = (certificate.quadratic()?, self.0.clone());
        Job::plain(move || certificate.verify_graph(&subject))
    }

    fn partition(&self, sizes: Vec<usize>, options: &Bound<PyDict>) -> PyResult<Job> {
        self.start(settings(options, &LIFTS)?, move |graph, settings| {
            partition(graph, &sizes, settings)
        })
    }

    fn min_cut(&self, sizes: Vec<usize>, options: &Bound<PyDict>) -> PyResult<Job> {
        self.start(settings(options, &LIFTS)?, move |graph, settings| {
            min_cut(graph, &sizes, settings)
        })
    }

    fn max_cut(&self, options: &Bound<PyDict>) -> PyResult<Job> {
        self.start(settings(options, &CUTS)?, max_cut)
    }

    fn theta(&self, complement: bool, options: &Bound<PyDict>) -> PyResult<Job> {
        self.start(
            settings(options, &[Relaxation::Sdp])?,
            if complement {
                theta_of_complement
            } else {
                theta
            },
        )
    }

    fn separator(&self, options: &Bound<PyDict>) -> PyResult<Job> {
        self.start(settings(options, &LIFTS)?, separator)
    }
}

impl PyGraph {
    fn start(
        &self,
        settings: Settings,
        work: impl FnOnce(&Graph, &Settings) -> Result<QuadraticOutcome> + Send + 'static,
    ) -> PyResult<Job> {
        start(
            (&self.0, |graph| QuadraticData::Graph(graph)),
            settings,
            work,
        )
    }
}
