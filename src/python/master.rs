//! The restricted master of column generation.

use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::instance::{Columns, PyInstance};
use super::job::Job;
use super::options::settings;
use crate::base::error::Result;
use crate::base::settings::Relaxation;
use crate::base::sync::lock;
use crate::partition::RestrictedMaster;

#[derive(IntoPyObject)]
struct LpAnswer {
    status: String,
    lp_bound: Option<f64>,
    values: Vec<(usize, f64)>,
    duals: Vec<f64>,
    has_central_duals: bool,
    pivots: usize,
    seconds: f64,
}

#[pyclass(frozen, name = "Master", module = "setpart._native")]
pub(super) struct PyMaster(Arc<Mutex<RestrictedMaster>>);

#[pymethods]
impl PyMaster {
    #[new]
    fn new(instance: &PyInstance) -> Self {
        Self(Arc::new(Mutex::new(RestrictedMaster::new(
            (*instance.0).clone(),
        ))))
    }

    fn add(&self, columns: Columns) -> PyResult<()> {
        lock(&self.0)
            .pool
            .add_columns(|builder| columns.add_to(builder))
    }

    fn fix(&self, column: usize) -> Result<()> {
        lock(&self.0).fix(column)
    }

    fn forbid(&self, column: usize) -> Result<()> {
        lock(&self.0).forbid(column)
    }

    fn release(&self, column: usize) -> Result<()> {
        lock(&self.0).release(column)
    }

    fn remove_columns(&self, py: Python, columns: Vec<usize>) -> Result<()> {
        py.detach(|| lock(&self.0).remove_columns(&columns))
    }

    fn add_constraint(
        &self,
        name: &str,
        lower: f64,
        upper: f64,
        entries: Vec<(usize, f64)>,
    ) -> Result<usize> {
        lock(&self.0).add_constraint(name, lower, upper, &entries)
    }

    fn instance(&self, py: Python) -> PyInstance {
        py.detach(|| lock(&self.0).instance().into())
    }

    fn solve(&self, wants_centre: bool, options: &Bound<PyDict>) -> PyResult<Job> {
        let master = self.0.clone();
        Ok(Job::watched(
            settings(options, &[Relaxation::Lp])?,
            move |settings| {
                let lp = lock(&master).solve_for(wants_centre, settings)?;
                Ok(LpAnswer {
                    status: lp.status.to_string(),
                    lp_bound: lp.lp_bound,
                    values: lp.values,
                    duals: lp.duals,
                    has_central_duals: lp.has_central_duals,
                    pivots: lp.pivots,
                    seconds: lp.elapsed.as_secs_f64(),
                })
            },
        )?)
    }
}
