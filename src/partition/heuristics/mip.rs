//! Integer programs through HiGHS's own MIP solver.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use super::worker::Worker;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::progress::Cancel;
use crate::lp::{Columns, Highs, Listener, Verdict};
use crate::partition::incumbent::Incumbent;
use crate::partition::node::Subproblem;

/// How long to wait for HiGHS once it has been told to stop.
const PATIENCE: Duration = Duration::from_millis(200);
/// The relative error to allow for in a bound of HiGHS, before it is rounded up.
const BOUND_TOLERANCE: f64 = 1e-7;
/// HiGHS's value of a schedule, or its bound, may be off by this share of the least difference that
/// counts.
const VALUE_TOLERANCE: f64 = 0.25;
/// How often the clock is read while HiGHS runs.
const POLL: Duration = Duration::from_millis(20);

enum News {
    Solution(Vec<f64>),
    Bound(f64),
    End(Verdict),
}

struct Reporter {
    news: Sender<News>,
    stop: Cancel,
    bound: f64,
}

impl Listener for Reporter {
    fn should_stop(&mut self) -> bool {
        self.stop.is_cancelled()
    }

    fn found_solution(&mut self, values: &[f64]) {
        _ = self.news.send(News::Solution(values.to_vec()));
    }

    fn proved_bound(&mut self, bound: f64) {
        if bound > self.bound {
            self.bound = bound;
            _ = self.news.send(News::Bound(bound));
        }
    }
}

/// What HiGHS is asked to do.
#[derive(Clone, Copy)]
pub(crate) enum MipTask {
    /// Look for schedules within the cutoff, on one thread and in so many nodes.
    Heuristic(i32),
    /// Search everything within the cutoff.
    BelowCutoff,
    /// Solve the model as HiGHS alone would, with no word of the cutoff.
    AsGiven,
}

/// A search of a subproblem by HiGHS. In its presolve and its heuristics it heeds no interrupt, and
/// its own time limit only now and then. So it runs on a [`Worker`].
pub(crate) struct Mip<'m> {
    subproblem: &'m Subproblem<'m>,
    control: &'m Control,
    worker: Worker,
    inbox: Receiver<News>,
    stop: Cancel,
    bound: f64,
    /// A solution that our check refuses, or finds dearer than HiGHS does, may have hidden a better
    /// one. This is the least cost of any such.
    unconfirmed: f64,
}

impl<'m> Mip<'m> {
    pub fn start(
        subproblem: &'m Subproblem<'m>,
        incumbent: &Incumbent,
        task: MipTask,
        control: &'m Control,
    ) -> Result<Self> {
        let (problem, columns) = (subproblem.problem, &subproblem.free);
        let mut highs = highs_model(subproblem)?;
        highs.set_integer(|k| problem.is_integer(columns[k] as usize))?;
        highs.set("presolve", "choose")?;
        // The worker is a new thread, so it may have a task scheduler of another size than the LPs.
        let threads = if matches!(task, MipTask::Heuristic(_)) {
            1
        } else {
            rayon::current_num_threads()
        };
        highs.set("threads", threads as i32)?;
        highs.set("mip_rel_gap", 0.0)?;
        highs.set("time_limit", control.time_left().as_secs_f64())?;
        if let MipTask::Heuristic(nodes) = task {
            highs.set("mip_max_nodes", nodes)?;
        }
        if !matches!(task, MipTask::AsGiven) {
            highs.set(
                "objective_bound",
                subproblem.costs.factor * (incumbent.cutoff() - subproblem.fixed_cost),
            )?;
        }

        let (news, inbox) = channel();
        let stop = Cancel::default();
        let mut reporter = Reporter {
            news,
            stop: stop.clone(),
            bound: f64::NEG_INFINITY,
        };
        let worker = Worker::spawn(move || {
            let verdict = highs.run(&mut reporter);
            if verdict == Verdict::Optimal {
                reporter.found_solution(&highs.solution().0);
            }
            _ = reporter.news.send(News::End(verdict));
        });
        let worker = worker.map_err(|cause| {
            Error::TooLarge(format!("cannot start a thread for HiGHS: {cause}"))
        })?;
        Ok(Self {
            subproblem,
            control,
            worker,
            inbox,
            stop,
            bound: f64::NEG_INFINITY,
            unconfirmed: f64::INFINITY,
        })
    }

    /// Waits a moment, and offers to the `incumbent` what HiGHS has found. Returns whether the search
    /// goes on.
    pub fn poll(&mut self, incumbent: &mut Incumbent) -> bool {
        let mut patience = POLL;
        while !incumbent.meets(self.subproblem.bound) {
            match self.inbox.recv_timeout(std::mem::take(&mut patience)) {
                Ok(News::Solution(values)) if values.len() == self.subproblem.free.len() => {
                    self.confirm(&values, incumbent)
                }
                Ok(News::Bound(value)) => {
                    self.bound = value / self.subproblem.costs.factor + self.subproblem.fixed_cost
                }
                Ok(News::End(Verdict::Optimal | Verdict::Infeasible | Verdict::CutOff)) => {
                    self.bound = f64::INFINITY
                }
                Ok(News::Solution(_) | News::End(_)) => {}
                Err(RecvTimeoutError::Timeout) => return !self.control.should_stop(),
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        false
    }

    fn confirm(&mut self, values: &[f64], incumbent: &mut Incumbent) {
        let (subproblem, columns) = (self.subproblem, &self.subproblem.free);
        let schedule = subproblem.schedule(columns, values);
        let terms = columns
            .iter()
            .zip(values)
            .map(|(&j, value)| subproblem.cost(j as usize) * value);
        let cost = terms.sum::<f64>() + subproblem.fixed_cost;
        let most = cost + VALUE_TOLERANCE * incumbent.resolution(cost);
        if schedule
            .as_ref()
            .is_none_or(|schedule| schedule.cost > most)
        {
            self.unconfirmed = self.unconfirmed.min(cost);
        }
        incumbent.offer(schedule);
    }

    /// Stops HiGHS. Returns its unproven bound on the schedules within the cutoff, which is infinite
    /// if the search was complete.
    pub fn end(self, incumbent: &Incumbent) -> f64 {
        self.stop.cancel();
        self.worker.dismiss(PATIENCE);
        let bound = self.bound.min(self.unconfirmed);
        if bound.is_finite() {
            bound
                - (BOUND_TOLERANCE * bound.abs()).max(VALUE_TOLERANCE * incumbent.resolution(bound))
        } else {
            bound
        }
    }
}

fn highs_model(subproblem: &Subproblem) -> Result<Highs> {
    let Subproblem {
        problem,
        reduced,
        costs,
        ..
    } = subproblem;
    let factors = reduced.rows.iter().map(|&row| problem.scaling.row(row));
    let mut highs = Highs::new(reduced.ranges.iter().copied().zip(factors))?;
    let mut batch = Columns::default();
    for j in subproblem.free.iter().map(|&j| j as usize) {
        batch.push(
            costs.factor * subproblem.cost(j),
            problem.ranges[j],
            problem.scaling.column(j),
            reduced.column(problem, j),
        );
    }
    highs.add_columns(&batch)?;
    Ok(highs)
}
