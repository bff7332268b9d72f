//! The restricted master as its users see it.

use std::time::Duration;

use super::columns::column;
use super::solving::{Solving, solve_whole};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::settings::Settings;
use crate::base::status::Status;
use crate::checker::{Duals, PoolPricing};
use crate::lp::{Master, Row, Verdict, is_for_sifting};
use crate::model::{Instance, Pool, Range};
use crate::partition::root::LpSolution;

/// The LP of an instance whose columns and rows change. Each solve starts from the basis of the
/// last, and prices only the columns that are new or lie in a row whose dual has moved.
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
/// let round_trip = master.add_column("round trip", 7.0, &[out, back])?;
/// assert_eq!(master.solve(&Settings::default())?.lp_bound, Some(7.0));
///
/// master.forbid(round_trip)?;
/// assert_eq!(master.solve(&Settings::default())?.lp_bound, Some(9.0));
/// # Ok::<(), setpart::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RestrictedMaster {
    pub(crate) pool: Pool,
    master: Master<u32>,
    pricing: PoolPricing,
    /// The columns at the last solve.
    known_columns: usize,
    /// The last optimum or ray, with the revision of the pool that it is for.
    answer: Option<(u64, LpSolution)>,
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
    /// Whether the duals are [central](RestrictedMaster::solve_with_central_duals).
    pub has_central_duals: bool,
    /// The steps of the simplex method in this solve.
    pub pivots: usize,
    /// The wall-clock time of this solve.
    pub elapsed: Duration,
}

impl RestrictedMaster {
    /// Starts from the rows of `instance`, and from its columns if it has any.
    pub fn new(instance: Instance) -> Self {
        Self {
            master: Master::new(
                (0..instance.rows()).map(|row| Row::new(instance.row_ranges[row], 1.0)),
                None,
            ),
            pool: Pool::new(instance),
            pricing: PoolPricing::with_costs(),
            known_columns: 0,
            answer: None,
        }
    }

    /// Adds a binary column with a 1 in each of `rows`, and returns its index.
    pub fn add_column(&mut self, name: &str, cost: f64, rows: &[usize]) -> Result<usize> {
        self.pool
            .add_columns(|builder| builder.add_column(name, cost, rows))
    }

    /// Adds a binary column with the given pairs of row and coefficient, and returns its index.
    pub fn add_weighted_column(
        &mut self,
        name: &str,
        cost: f64,
        entries: &[(usize, f64)],
    ) -> Result<usize> {
        self.pool
            .add_columns(|builder| builder.add_weighted_column(name, cost, entries))
    }

    /// Holds a column at 1, until it is [released](Self::release) or forbidden.
    pub fn fix(&mut self, column: usize) -> Result<()> {
        self.pool.hold(column, 1.0)
    }

    /// Holds a column at 0, until it is [released](Self::release) or fixed.
    pub fn forbid(&mut self, column: usize) -> Result<()> {
        self.pool.hold(column, 0.0)
    }

    /// Undoes [`fix`](Self::fix) or [`forbid`](Self::forbid).
    pub fn release(&mut self, column: usize) -> Result<()> {
        self.pool.release(column)
    }

    /// Takes these columns out. The others keep their order, so later indices fall.
    pub fn remove_columns(&mut self, columns: &[usize]) -> Result<()> {
        let renumbering = self.pool.renumbering_without(columns)?;
        self.master
            .revise(|j, _| renumbering[*j as usize].map(|new| *j = new).is_some());
        self.known_columns = renumbering[..self.known_columns].iter().flatten().count();
        self.pricing.renumber(&renumbering);
        self.pool.renumber(&renumbering);
        Ok(())
    }

    /// Adds a row with the given pairs of column and coefficient, and returns its index. Its sum must
    /// lie between `lower` and `upper`, which may be infinite.
    pub fn add_constraint(
        &mut self,
        name: &str,
        lower: f64,
        upper: f64,
        entries: &[(usize, f64)],
    ) -> Result<usize> {
        let row = self.pool.add_row(name, Range { lower, upper }, entries)?;
        let (numbers, places) = self.master.places_by_id();
        let placed = |&(j, value): &(usize, f64)| {
            Some((places[numbers.binary_search(&(j as u32)).ok()?], value))
        };
        let entries = entries
            .iter()
            .filter(|&&(_, value)| value != 0.0)
            .filter_map(placed);
        self.master
            .add_row(Row::new(Range { lower, upper }, 1.0), entries);
        Ok(row)
    }

    /// The instance as it is now, for [`bound`](crate::bound) or [`solve`](crate::solve). Its fixed
    /// and forbidden columns are so there too.
    pub fn instance(&self) -> Instance {
        self.pool.instance()
    }

    /// Solves the LP. Of the `settings`, only the limits, the threads and the progress callback
    /// count.
    pub fn solve(&mut self, settings: &Settings) -> Result<LpOutcome> {
        self.solve_for(false, settings)
    }

    /// The same with duals from the middle of the optimal face, where [`solve`](Self::solve) gives
    /// one of its vertices. A degenerate LP then needs fewer rounds of pricing, but each takes longer.
    ///
    /// The values are still a vertex, and `lp_bound` is what these duals prove. If the interior point
    /// fails or runs out of time, the duals are those of the vertex.
    pub fn solve_with_central_duals(&mut self, settings: &Settings) -> Result<LpOutcome> {
        self.solve_for(true, settings)
    }

    pub(crate) fn solve_for(
        &mut self,
        wants_centre: bool,
        settings: &Settings,
    ) -> Result<LpOutcome> {
        let settings = Settings {
            start: None,
            ..settings.clone()
        };
        let control = Control::new(&settings);
        settings.run(|| {
            let (vertex, pivots) = self.vertex(&settings, &control)?;
            let centre = match wants_centre && vertex.verdict == Verdict::Optimal {
                true => self.solving(&control).centre(&vertex)?,
                false => None,
            };
            Ok(LpOutcome {
                pivots,
                has_central_duals: centre.is_some(),
                ..self.outcome(centre.unwrap_or(vertex), &control)
            })
        })
    }

    /// A basic solution or a ray, and the pivots that it took.
    fn vertex(&mut self, settings: &Settings, control: &Control) -> Result<(LpSolution, usize)> {
        let (pool, revision) = (&self.pool, self.pool.revision());
        if let Some((_, answer)) = self.answer.as_ref().filter(|(at, _)| *at == revision) {
            return Ok((answer.clone(), 0));
        }
        // Among very many new columns, first-order prices are a better start than the last duals.
        let (added, before) = (pool.columns() - self.known_columns, self.master.pivots);
        let is_warm = added <= self.known_columns || !is_for_sifting(pool.rows(), added);
        if is_warm && self.known_columns == 0 {
            self.master
                .add_columns((0..added as u32).map(|j| column(pool, j)));
        }
        self.known_columns = pool.columns();
        let found = is_warm
            .then(|| self.solving(control).vertex())
            .transpose()?;
        let mut pivots = self.master.pivots - before;
        let solution = match found.flatten() {
            Some(solution) => solution,
            None if is_warm && control.should_stop() => LpSolution {
                verdict: Verdict::Stopped,
                objective: f64::NEG_INFINITY,
                values: Vec::new(),
                duals: Duals::of_rows(self.master.prices.clone()),
                is_vertex: false,
            },
            None => {
                let (solution, master) = solve_whole(&self.pool, settings, control)?;
                (pivots, self.master) = (pivots + master.pivots, master);
                solution
            }
        };
        self.answer = (solution.verdict != Verdict::Stopped).then(|| (revision, solution.clone()));
        Ok((solution, pivots))
    }

    fn solving<'s>(&'s mut self, control: &'s Control) -> Solving<'s> {
        Solving::new(&self.pool, &mut self.master, &mut self.pricing, control)
    }

    fn outcome(&self, solution: LpSolution, control: &Control) -> LpOutcome {
        let status = match solution.verdict {
            Verdict::Optimal => Status::Converged,
            Verdict::Infeasible => Status::Infeasible,
            _ => control.stop_or_stall(),
        };
        let (is_solved, sign) = (status == Status::Converged, self.pool.sign());
        let mut duals: Vec<f64> = solution
            .duals
            .rows
            .iter()
            .map(|dual| sign * dual + 0.0)
            .collect();
        if status == Status::Infeasible {
            normalise(&mut duals);
        }
        LpOutcome {
            status,
            lp_bound: is_solved.then(|| self.pool.user_value(solution.objective)),
            values: if is_solved {
                solution.values
            } else {
                Vec::new()
            },
            duals,
            has_central_duals: false,
            pivots: 0,
            elapsed: control.elapsed(),
        }
    }
}

/// Scales a `ray` to a largest entry of 1, so that a pricer's tolerance means something.
fn normalise(ray: &mut [f64]) {
    let largest = ray
        .iter()
        .fold(f64::MIN_POSITIVE, |largest, dual| dual.abs().max(largest));
    ray.iter_mut().for_each(|dual| *dual /= largest);
}
