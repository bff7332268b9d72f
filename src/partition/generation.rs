//! The restricted master of column generation: an LP that takes more columns between its solves.

use std::time::Duration;

use super::lp::{Bookmark, Master, Verdict, accurate};
use super::opening::first_prices;
use super::run::Run;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::settings::Settings;
use crate::base::status::Status;
use crate::checker::Proof;
use crate::model::{Instance, InstanceBuilder, Problem};

/// The LP of an instance that grows by columns. Each solve starts from the basis of the last.
///
/// Its LP value, like any bound on its [`instance`](Self::instance), holds for the columns so far.
/// It bounds the full problem only once no column outside has a reduced cost that improves on it.
///
/// ```
/// use setpart::{InstanceBuilder, RestrictedMaster, Settings};
///
/// let mut builder = InstanceBuilder::new();
/// let [out, back] = [builder.add_task("out")?, builder.add_task("back")?];
/// builder.add_column("", 5.0, &[out])?;
/// builder.add_column("", 4.0, &[back])?;
/// let mut master = RestrictedMaster::new(builder.build());
/// assert_eq!(master.solve(&Settings::default())?.duals, [5.0, 4.0]);
///
/// // Its reduced cost is 7 - 5 - 4, so the round trip pays.
/// master.add_column("round trip", 7.0, &[out, back])?;
/// assert_eq!(master.solve(&Settings::default())?.lp_bound, Some(7.0));
/// # Ok::<(), setpart::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RestrictedMaster {
    pub(crate) pool: InstanceBuilder,
    bookmark: Option<Bookmark>,
}

/// The result of [`RestrictedMaster::solve`], in the instance's own objective.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LpOutcome {
    /// [`Converged`](Status::Converged) if the LP is solved, [`Infeasible`](Status::Infeasible) if
    /// its columns cannot meet the rows, and otherwise why it stopped short.
    pub status: Status,
    /// The value of the LP, if it is solved.
    pub lp_bound: Option<f64>,
    /// The columns that are not zero, in order, with their values; none unless the LP is solved.
    pub values: Vec<(usize, f64)>,
    /// One for each row. A new column can improve a minimisation if its cost is below the sum of
    /// its coefficients times these, and a maximisation if it is above.
    ///
    /// For an infeasible LP they are the ray that shows it. The same rule then finds the columns
    /// that can mend it, with every cost taken as zero.
    pub duals: Vec<f64>,
    /// The steps of the simplex method in this solve.
    pub pivots: usize,
    /// The wall-clock time of this solve.
    pub elapsed: Duration,
}

impl RestrictedMaster {
    /// Starts from the rows of `instance`, and from its columns if it has any.
    pub fn new(instance: Instance) -> Self {
        Self {
            pool: instance.into(),
            bookmark: None,
        }
    }

    /// Adds a binary column with a 1 in each of `rows`, and returns its index.
    pub fn add_column(&mut self, name: &str, cost: f64, rows: &[usize]) -> Result<usize> {
        self.pool.add_column(name, cost, rows)
    }

    /// Adds a binary column with the given pairs of row and coefficient, and returns its index.
    pub fn add_weighted_column(
        &mut self,
        name: &str,
        cost: f64,
        entries: &[(usize, f64)],
    ) -> Result<usize> {
        self.pool.add_weighted_column(name, cost, entries)
    }

    /// The instance with all columns so far, for [`bound`](crate::bound) or
    /// [`solve`](crate::solve).
    pub fn instance(&self) -> Instance {
        self.pool.clone().build()
    }

    /// Solves the LP. Of the `settings`, only the limits, the threads and the progress callback
    /// count.
    pub fn solve(&mut self, settings: &Settings) -> Result<LpOutcome> {
        let settings = Settings {
            start: None,
            ..settings.clone()
        };
        let (control, instance) = (Control::new(&settings), self.instance());
        settings.run(|| self.solve_as(&Problem::with_any_rows(&instance)?, &settings, &control))
    }

    fn solve_as(
        &mut self,
        problem: &Problem,
        settings: &Settings,
        control: &Control,
    ) -> Result<LpOutcome> {
        let mut proof = Proof::new(problem);
        let mut master = match &self.bookmark {
            Some(bookmark) => Master::resumed(problem, proof.domain(), bookmark)?,
            None => {
                let hint = first_prices(&mut Run::new(problem, settings, control)?)?;
                Master::new(problem, proof.domain(), hint.as_deref())?
            }
        };
        let found = master.solve_for_pricing(proof.domain(), control)?;
        let solution = accurate(found, &proof, control)?;
        proof.offer_bound(&solution.duals)?;
        let status = match solution.verdict {
            _ if proof.bound() == f64::INFINITY => Status::Infeasible,
            Verdict::Optimal => Status::Converged,
            _ => control.stop_or_stall(),
        };

        let (pivots, is_solved) = (master.pivots, status == Status::Converged);
        let mut duals = problem.user_duals(&solution.duals.rows);
        if is_solved {
            self.bookmark = Some(master.bookmark());
        }
        if status == Status::Infeasible {
            normalise(&mut duals);
        }
        Ok(LpOutcome {
            status,
            lp_bound: is_solved.then(|| problem.objective.user_value(solution.objective)),
            values: if is_solved {
                solution.sorted_values()
            } else {
                Vec::new()
            },
            duals,
            pivots,
            elapsed: control.elapsed(),
        })
    }
}

/// Scales a `ray` to a largest entry of 1, so that a pricer's tolerance means something.
fn normalise(ray: &mut [f64]) {
    let largest = ray
        .iter()
        .fold(f64::MIN_POSITIVE, |largest, dual| dual.abs().max(largest));
    ray.iter_mut().for_each(|dual| *dual /= largest);
}
