//! The driver of column generation, whose pricer runs in the caller's thread.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::instance::PyInstance;
use super::job::{Caller, Job};
use super::options::settings;
use crate::base::progress::Cancel;
use crate::base::settings::Relaxation;
use crate::partition::{Pricing, generate_columns};

/// While the run waits for its pricer, it looks this often whether it was cancelled.
const PATIENCE: Duration = Duration::from_millis(20);

/// The name, the cost and the entries of each.
type NewColumns = Vec<(String, f64, Vec<(usize, f64)>)>;

/// A run's request for columns.
#[pyclass(frozen, module = "setpart._native")]
pub(super) struct Question {
    #[pyo3(get)]
    prices: Vec<f64>,
    reply: Sender<NewColumns>,
}

#[pymethods]
impl Question {
    fn answer(&self, columns: NewColumns) {
        _ = self.reply.send(columns);
    }
}

#[derive(IntoPyObject)]
struct GenerationAnswer {
    status: String,
    lp_bound: Option<f64>,
    duals: Option<Vec<f64>>,
    upper_bound: Option<f64>,
    gap: Option<f64>,
    values: Option<Vec<(usize, f64)>>,
    instance: PyInstance,
    /// The place of each new column among all that the pricer has offered.
    kept: Vec<usize>,
    rounds: usize,
    seconds: f64,
}

/// `None` if the run is cancelled first.
fn ask(caller: &Caller, prices: &[f64], cancel: &Cancel) -> Option<NewColumns> {
    let (reply, replies) = channel();
    caller.tell(Question {
        prices: prices.to_vec(),
        reply: reply.clone(),
    });
    loop {
        match replies.recv_timeout(PATIENCE) {
            Err(RecvTimeoutError::Timeout) if !cancel.is_cancelled() => {}
            answer => return answer.ok(),
        }
    }
}

#[pyfunction]
pub(super) fn generate(instance: &PyInstance, options: &Bound<PyDict>) -> PyResult<Job> {
    let (instance, settings) = (instance.0.clone(), settings(options, &[Relaxation::Lp])?);
    Ok(Job::with_caller(settings, move |settings, caller| {
        let (mut kept, mut offered) = (Vec::new(), 0);
        let pricer = |pricing: &mut Pricing| {
            for (name, cost, entries) in
                ask(caller, pricing.prices(), &settings.cancel).unwrap_or_default()
            {
                let index = pricing.add_weighted_column(&name, cost, &entries)?;
                kept.extend((index == instance.columns() + kept.len()).then_some(offered));
                offered += 1;
            }
            Ok(())
        };
        let outcome = generate_columns((*instance).clone(), pricer, settings)?;
        let schedule = outcome.schedule.as_ref();
        Ok(GenerationAnswer {
            status: outcome.status.to_string(),
            lp_bound: outcome.lp_bound,
            upper_bound: schedule.map(|best| best.objective()),
            gap: outcome.gap(),
            values: schedule.map(|best| best.values().to_vec()),
            duals: outcome.duals,
            instance: outcome.instance.into(),
            kept,
            rounds: outcome.rounds,
            seconds: outcome.elapsed.as_secs_f64(),
        })
    })?)
}
