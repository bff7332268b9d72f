//! Column generation from start to end, for a caller who brings a pricing function.

use std::time::{Duration, Instant};

use super::columns::column;
use super::pricer::{PricedPool, Pricing};
use super::solving::{Solving, solve_whole};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::base::random::seeded;
use crate::base::settings::Settings;
use crate::base::status::Status;
use crate::checker::PoolPricing;
use crate::generation::{Cover, Dive, NeighbourhoodSearch};
use crate::lp::{Master, Row, Verdict};
use crate::model::{Instance, Pool, Problem, Schedule, relative_gap};
use crate::partition::root::LpSolution;
use crate::partition::solve::solve;

/// Price and dive, and then the pool as an instance (Sadykov and others 2019).
struct Tuning {
    /// The LP gets up to this share of the time, and the searches that share of the rest.
    lp_share: f64,
    search_share: f64,
    /// Central duals steer the pricer to this accuracy. Those of a vertex then confirm the LP.
    central_accuracy: f64,
    /// A ray is stretched to so many times the largest cost, so that any pricer follows it.
    ray_length: f64,
    /// The search ends after so many neighbourhoods in a row without a gain.
    patience: usize,
}

const TUNING: Tuning = Tuning {
    lp_share: 0.7,
    search_share: 0.7,
    central_accuracy: 1e-6,
    ray_length: 1e9,
    patience: 30,
};

/// The result of [`generate_columns`], in the instance's own objective.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GenerationOutcome {
    /// [`Optimal`](Status::Optimal) if the schedule meets `lp_bound`, and
    /// [`Converged`](Status::Converged) if no schedule of the columns so far is better.
    /// [`Infeasible`](Status::Infeasible) means that the pricer has no column to mend the LP.
    pub status: Status,
    /// The value of the LP, once the pricer has no column for its duals. It bounds all schedules
    /// if the pricer finds a column whenever one pays. No certificate can show that.
    pub lp_bound: Option<f64>,
    /// The dual of each row in that LP.
    pub duals: Option<Vec<f64>>,
    /// The best schedule found.
    pub schedule: Option<Schedule>,
    /// The given instance with all new columns.
    pub instance: Instance,
    /// The calls of the pricer.
    pub rounds: usize,
    /// The wall-clock time of the run.
    pub elapsed: Duration,
}

impl GenerationOutcome {
    /// The distance from `lp_bound` to the schedule's value, over the size of that value.
    pub fn gap(&self) -> Option<f64> {
        relative_gap(self.lp_bound?, self.schedule.as_ref()?.objective())
    }
}

/// Solves the LP over all columns that `pricer` can make, and looks for a good schedule of them.
///
/// `instance` has the rows, and any columns to start from. Each call of `pricer` should add some
/// columns whose reduced cost improves the objective, and none only if there is none. Its error ends
/// the run. Of the `settings`, the limits, the gap, the threads, the seed and the progress callback
/// count.
///
/// ```
/// use setpart::{InstanceBuilder, Pricing, Settings, generate_columns};
///
/// let mut builder = InstanceBuilder::new();
/// for name in ["a", "b", "c"] {
///     builder.add_task(name)?;
/// }
/// let pricer = |pricing: &mut Pricing| {
///     for tasks in [&[0, 1][..], &[1, 2], &[0, 2], &[0], &[1], &[2]] {
///         let cost = 9.0 + tasks.len() as f64;
///         if pricing.reduced_cost(cost, tasks) < 0.0 {
///             pricing.add_column("", cost, tasks)?;
///         }
///     }
///     Ok(())
/// };
/// let outcome = generate_columns(builder.build(), pricer, &Settings::default())?;
/// assert_eq!(outcome.lp_bound, Some(16.5));
/// assert_eq!(outcome.schedule.unwrap().objective(), 21.0);
/// # Ok::<(), setpart::Error>(())
/// ```
pub fn generate_columns(
    instance: Instance,
    pricer: impl FnMut(&mut Pricing) -> Result<()> + Send,
    settings: &Settings,
) -> Result<GenerationOutcome> {
    let settings = Settings {
        started: settings.started.or(Some(Instant::now())),
        time_limit: settings.time_limit,
        threads: settings.threads,
        memory_limit: settings.memory_limit,
        seed: settings.seed,
        gap: settings.gap,
        cancel: settings.cancel.clone(),
        observer: settings.observer.clone(),
        ..Settings::default()
    };
    let (control, pool) = (Control::new(&settings), Pool::new(instance));
    if !pool.row_ranges().iter().any(|sides| sides.lower == 1.0) {
        return Err(Error::Unsupported(
            "column generation needs a task: a row that binary columns must bring to 1".into(),
        ));
    }
    let mut driver = Driver {
        source: PricedPool::new(pool, pricer),
        settings: &settings,
        control: &control,
        lp: None,
        schedule: None,
    };
    let is_complete = settings.run(|| driver.search())? || driver.solve_pool()?;
    Ok(driver.outcome(is_complete))
}

struct Driver<'d, F> {
    source: PricedPool<F>,
    settings: &'d Settings,
    control: &'d Control,
    /// The optimum or the ray of the LP over all columns.
    lp: Option<LpSolution>,
    schedule: Option<Schedule>,
}

impl<F: FnMut(&mut Pricing) -> Result<()>> Driver<'_, F> {
    /// The LP, a dive and its neighbourhoods. Returns whether that has settled the run.
    fn search(&mut self) -> Result<bool> {
        let mut root = self.solve_lp(&self.control.within(TUNING.lp_share))?;
        if self.is_settled() {
            return Ok(true);
        }
        let pool = &self.source.pool;
        (0..pool.rows()).for_each(|row| root.row(row).is_task = pool.is_task(row));
        let (control, mut random) = (
            self.control.within(TUNING.search_share),
            seeded(self.settings.seed),
        );
        let dive = Dive::first(&control);
        let Some(mut cover) = dive.run(root.clone(), Vec::new(), &mut self.source, &mut random)?
        else {
            return Ok(false);
        };
        self.offer(&cover)?;
        let (mut search, mut fruitless) = (NeighbourhoodSearch::new(&root, 0.0), 0);
        while fruitless < TUNING.patience && !self.is_settled() && !control.should_stop() {
            fruitless += 1;
            if let Some(better) =
                search.step(&root, &cover, &mut self.source, &mut random, &control)?
            {
                (cover, fruitless) = (better, 0);
                self.offer(&cover)?;
            }
        }
        Ok(self.is_settled())
    }

    /// Returns its master, with values from the middle of the optimal face.
    fn solve_lp(&mut self, control: &Control) -> Result<Master<u32>> {
        let (pool, mut pricing) = (&self.source.pool, PoolPricing::with_costs());
        let mut root = Master::new(
            pool.row_ranges().iter().map(|&sides| Row::new(sides, 1.0)),
            None,
        );
        if pool.columns() == 0 {
            // Without a column, nothing says how large a price may be.
            let tasks =
                (0..pool.rows()).map(|row| TUNING.ray_length * f64::from(pool.is_task(row)));
            self.source.ask(&tasks.collect::<Vec<_>>())?;
        }
        let pool = &self.source.pool;
        root.add_columns((0..pool.columns() as u32).map(|j| column(pool, j)));
        Solving::new(pool, &mut root, &mut pricing, control);
        let method = root.centring_method(control.meter());
        root.centre(&mut self.source, method, TUNING.central_accuracy, control)?;

        let mut exact = root.clone();
        while self.lp.is_none() && !control.should_stop() {
            let pool = &self.source.pool;
            let lp = match Solving::new(pool, &mut exact, &mut pricing, control).vertex()? {
                Some(lp) => lp,
                None if control.should_stop() => break,
                None => solve_whole(pool, self.settings, control)?.0,
            };
            let largest = |sizes: &mut dyn Iterator<Item = f64>, least: f64| {
                sizes.map(f64::abs).fold(least, f64::max)
            };
            let stretch = match lp.verdict {
                Verdict::Optimal => 1.0,
                Verdict::Infeasible => {
                    let cost = largest(&mut (0..pool.columns()).map(|j| pool.cost(j)), 1.0);
                    TUNING.ray_length * cost
                        / largest(&mut lp.duals.rows.iter().copied(), f64::MIN_POSITIVE)
                }
                _ => break,
            };
            let prices: Vec<f64> = lp.duals.rows.iter().map(|dual| stretch * dual).collect();
            let added = self.source.ask(&prices)?;
            // A pricer that was cancelled may have stopped short.
            if self.source.paying(added, &prices, 0.0).next().is_none()
                && !self.settings.cancel.is_cancelled()
            {
                self.lp = Some(lp);
            }
        }
        self.report("lp", None);
        Ok(if root.unmet() > TUNING.central_accuracy.sqrt() {
            exact
        } else {
            root
        })
    }

    fn offer(&mut self, cover: &Cover<u32>) -> Result<()> {
        if cover.is_feasible {
            let instance = self.source.pool.instance();
            let values = cover
                .columns
                .iter()
                .map(|column| (column.id, 1.0))
                .chain(cover.others.iter().copied());
            let values = values.map(|(j, value)| (j as usize, value));
            self.take(Schedule::round(&Problem::with_any_rows(&instance)?, values));
        }
        Ok(())
    }

    fn take(&mut self, found: Option<Schedule>) {
        if let Some(found) = found.filter(|found| {
            self.schedule
                .as_ref()
                .is_none_or(|best| found.cost < best.cost)
        }) {
            let values = found.values().to_vec();
            self.schedule = Some(found);
            self.report("schedule", Some(values));
        }
    }

    /// Searches the columns so far as an instance. Returns whether that search was complete.
    fn solve_pool(&mut self) -> Result<bool> {
        if self.control.should_stop() {
            return Ok(false);
        }
        let settings = Settings {
            start: self.schedule.as_ref().map(|best| best.values().to_vec()),
            // Its bounds hold for the pool alone.
            observer: None,
            gap: None,
            ..self.settings.clone()
        };
        let outcome = solve(&self.source.pool.instance(), &settings)?;
        self.take(outcome.schedule);
        Ok(outcome.status == Status::Optimal)
    }

    fn lp_bound(&self) -> Option<f64> {
        let lp = self
            .lp
            .as_ref()
            .filter(|lp| lp.verdict == Verdict::Optimal)?;
        let best = self
            .schedule
            .as_ref()
            .map_or(f64::INFINITY, |best| best.cost);
        Some(self.source.pool.user_value(lp.objective.min(best)))
    }

    fn gap(&self) -> Option<f64> {
        relative_gap(self.lp_bound()?, self.schedule.as_ref()?.objective())
    }

    fn status(&self) -> Option<Status> {
        match self.gap() {
            _ if self
                .lp
                .as_ref()
                .is_some_and(|lp| lp.verdict == Verdict::Infeasible) =>
            {
                Some(Status::Infeasible)
            }
            Some(gap) if gap <= f64::EPSILON.powf(0.75) => Some(Status::Optimal),
            Some(gap) if Some(gap) <= self.settings.gap => Some(Status::GapLimit),
            _ => None,
        }
    }

    fn is_settled(&self) -> bool {
        self.status().is_some()
    }

    fn report(&self, stage: &'static str, schedule: Option<Vec<(usize, f64)>>) {
        self.control.send(|elapsed| Progress {
            stage,
            elapsed,
            bound: self.lp_bound(),
            relaxation_bound: self.lp_bound(),
            upper_bound: self.schedule.as_ref().map(Schedule::objective),
            schedule,
            message: format!(
                "{} columns after {} rounds of pricing",
                self.source.pool.columns(),
                self.source.rounds
            ),
        });
    }

    fn outcome(self, is_complete: bool) -> GenerationOutcome {
        let (pool, lp_bound) = (&self.source.pool, self.lp_bound());
        let duals = |lp: &LpSolution| {
            lp.duals
                .rows
                .iter()
                .map(|dual| pool.sign() * dual + 0.0)
                .collect()
        };
        GenerationOutcome {
            status: self.status().unwrap_or_else(|| match lp_bound {
                Some(_) if is_complete => Status::Converged,
                // The LP has used up its share of the time.
                None if is_complete => Status::TimeLimit,
                _ => self.control.stop_or_stall(),
            }),
            lp_bound,
            duals: self.lp.as_ref().filter(|_| lp_bound.is_some()).map(duals),
            instance: pool.instance(),
            rounds: self.source.rounds,
            elapsed: self.control.elapsed(),
            schedule: self.schedule,
        }
    }
}
