//! The iterations of the dual simplex method on the working variables, with steepest-edge pricing.

use std::sync::Arc;

use super::factor::{DENSE_PER_VISIT, Factor, inner};
use super::program::Program;
use super::ratio::{Breakpoint, PivotRow};
use super::working::Working;
use crate::base::control::Control;
use crate::base::linalg::add_multiple;
use crate::base::linalg::vectorized;
use crate::lp::verdict::Verdict;
use crate::model::Range;

/// A basic variable may lie this far outside its range.
const PRIMAL_TOLERANCE: f64 = 1e-8;
/// A reduced cost of the wrong sign counts as zero up to this size, plus that share of the largest
/// dual.
const COST_NOISE: [f64; 2] = [1e-8, 1e-14];
/// A pivot that its row and its column disagree on by this share calls for a new factor.
const PIVOT_TOLERANCE: f64 = 1e-7;
/// Keeps rounding errors in the update of a weight from making it tiny.
const LEAST_WEIGHT: f64 = 1e-4;
/// The weights that are computed at a time, as one vector.
const WEIGHT_BATCH: usize = 8;
/// The pivots between two looks at the clock.
const PIVOTS_PER_LOOK: usize = 16;
/// A pivot passes so many times over the rows and over the variables, and has that overhead.
const ROW_VISITS: usize = 8;
const VARIABLE_PASSES: usize = 5;
const PIVOT_VISITS: usize = 1500;

#[derive(Clone, Copy)]
pub(crate) struct Limits<'c> {
    pub cutoff: f64,
    pub pivots: usize,
    pub control: &'c Control,
}

#[derive(Clone)]
pub(super) struct Pivoting<'p> {
    program: &'p Program,
    pub working: Arc<Working>,
    // For each working variable.
    pub ranges: Vec<Range>,
    /// The way that it may move: 1 from its lower end, -1 from its upper end, 0 if fixed or basic.
    pub directions: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    // For each position in the basis.
    pub basic: Vec<u32>,
    pub values: Vec<f64>,
    /// The squared length of its row of the inverse.
    pub weights: Vec<f64>,
    factor: Factor,
    /// Whether the inequalities with a price are held as equations at that price.
    is_steered: bool,
    pub objective: f64,
    /// Of the last run: duals, or a ray.
    pub duals: Vec<f64>,
    /// The work since they were last taken.
    pub visits: usize,
    pub pivots: usize,
}

/// Room for the vectors of one pivot.
struct Scratch {
    inverse_row: Vec<f64>,
    row: Vec<f64>,
    column: Vec<f64>,
    passed: Vec<Breakpoint>,
}

impl<'p> Pivoting<'p> {
    /// Has only the logicals at work, and no factor.
    pub fn new(program: &'p Program) -> Self {
        let order = program.rows();
        Self {
            program,
            working: Arc::new(Working::new(program, std::iter::empty())),
            ranges: program.logical_ranges.clone(),
            directions: vec![0.0; order],
            reduced_costs: vec![0.0; order],
            basic: (0..order as u32).collect(),
            values: vec![0.0; order],
            weights: vec![1.0; order],
            factor: Factor::default(),
            is_steered: false,
            objective: f64::NEG_INFINITY,
            duals: program.prices.clone(),
            visits: 0,
            pivots: 0,
        }
    }

    /// Makes a new factor, for the basis of the logicals if the present one is singular.
    pub fn refactor(&mut self) {
        let entries = |&variable: &u32| {
            self.program
                .entries_of(self.working.variables[variable as usize])
        };
        let Some((factor, places)) =
            Factor::new(&self.basic.iter().map(entries).collect::<Vec<_>>())
        else {
            self.basic = (0..self.basic.len() as u32).collect();
            self.weights.fill(1.0);
            return self.refactor();
        };
        let (basic, weights) = (self.basic.clone(), self.weights.clone());
        for (old, &new) in places.iter().enumerate() {
            (self.basic[new as usize], self.weights[new as usize]) = (basic[old], weights[old]);
        }
        self.visits += factor.visits_to_make();
        self.factor = factor;
    }

    /// Runs from the program's prices to a basis near them. The basis of the logicals has such
    /// duals only for equations, so for that long each row with a price is one.
    pub fn steer(&mut self, limits: Limits) {
        let (order, given) = (self.basic.len(), &self.program.logical_ranges);
        for (range, &price) in self
            .ranges
            .iter_mut()
            .zip(&self.program.prices)
            .filter(|&(_, &price)| price != 0.0)
        {
            *range = Range::exactly(if price > 0.0 {
                range.upper
            } else {
                range.lower
            });
        }
        if self.ranges[..order] != given[..] {
            self.is_steered = true;
            self.run(Limits {
                cutoff: f64::INFINITY,
                ..limits
            });
            self.is_steered = false;
            self.ranges[..order].copy_from_slice(given);
        }
    }

    #[inline]
    fn cost(&self, variable: usize) -> f64 {
        if self.is_steered && variable < self.basic.len() {
            self.program.prices[variable]
        } else {
            self.program.costs[self.working.variables[variable] as usize]
        }
    }

    /// What a working variable adds to the objective. A logical has a cost only in an equation, and
    /// pays it only for missing that.
    fn cost_at(&self, variable: usize, value: f64) -> f64 {
        let rest = if variable < self.basic.len() {
            self.ranges[variable].lower
        } else {
            0.0
        };
        self.cost(variable) * (value - rest)
    }

    pub fn has_fresh_factor(&self) -> bool {
        self.factor.is_fresh()
    }

    pub fn compute_weights(&mut self) {
        let order = self.basic.len();
        let mut rows = [(); WEIGHT_BATCH].map(|()| vec![0.0; order]);
        for (batch, weights) in self.weights.chunks_mut(WEIGHT_BATCH).enumerate() {
            for (position, row) in (WEIGHT_BATCH * batch..order).zip(&mut rows) {
                row.fill(0.0);
                row[position] = 1.0;
            }
            self.factor
                .solve_transposed(rows.each_mut().map(Vec::as_mut_slice));
            weights
                .iter_mut()
                .zip(&rows)
                .for_each(|(weight, row)| *weight = inner(row, row));
            self.visits += WEIGHT_BATCH / 2 * self.factor.visits_to_solve();
        }
    }

    /// The duals if the basic variables had these `costs`.
    pub fn duals_for(&self, mut costs: Vec<f64>) -> Vec<f64> {
        self.factor.solve_transposed([&mut costs]);
        costs
    }

    pub fn compute_duals(&mut self) {
        let costs = self
            .basic
            .iter()
            .map(|&variable| self.cost(variable as usize));
        self.duals = self.duals_for(costs.collect());
        self.visits += self.factor.visits_to_solve();
    }

    /// The size up to which a reduced cost is a rounding error.
    pub fn cost_noise(&self) -> f64 {
        COST_NOISE[0]
            + COST_NOISE[1]
                * self
                    .duals
                    .iter()
                    .fold(0.0f64, |most, dual| most.max(dual.abs()))
    }

    /// Computes all from the factor, with each nonbasic variable at the end that its cost asks for.
    fn restate(&mut self) {
        self.compute_duals();
        let (program, variables, noise) =
            (self.program, &self.working.variables, self.cost_noise());
        self.visits +=
            self.working.price(&self.duals, &mut self.reduced_costs) + ROW_VISITS * variables.len();
        let mut is_basic = vec![false; variables.len()];
        self.basic
            .iter()
            .for_each(|&variable| is_basic[variable as usize] = true);
        self.values.fill(0.0);
        self.objective = 0.0;
        for (k, &variable) in variables.iter().enumerate() {
            let (cost, range) = (self.cost(k) - self.reduced_costs[k], self.ranges[k]);
            let direction = match self.directions[k] {
                _ if is_basic[k] || range.is_point() => 0.0,
                _ if cost.abs() > noise => cost.signum(),
                0.0 => 1.0,
                kept => kept,
            };
            self.directions[k] = direction;
            self.reduced_costs[k] = if direction * cost < 0.0 { 0.0 } else { cost };
            let value = self.resting_value(k);
            if !is_basic[k] && value != 0.0 {
                program.add_to(&mut self.values, -value, variable);
                self.objective += self.cost_at(k, value);
            }
        }
        self.factor.solve([&mut self.values]);
        let cost_of = |(&k, &value): (&u32, &f64)| self.cost_at(k as usize, value);
        self.objective += self
            .basic
            .iter()
            .zip(&self.values)
            .map(cost_of)
            .sum::<f64>();
        self.visits += self.factor.visits_to_solve();
    }

    /// The value of a working variable, if it is not basic.
    pub fn resting_value(&self, variable: usize) -> f64 {
        let Range { lower, upper } = self.ranges[variable];
        if self.directions[variable] < 0.0 {
            upper
        } else {
            lower
        }
    }

    /// Pivots until the end, or until `self.pivots` reaches the limit.
    pub fn run(&mut self, limits: Limits) -> Verdict {
        let order = self.basic.len();
        let mut scratch = Scratch {
            inverse_row: vec![0.0; order],
            row: vec![0.0; self.ranges.len()],
            column: vec![0.0; order],
            passed: Vec::new(),
        };
        self.restate();
        let end = loop {
            if !self.objective.is_finite() {
                break Verdict::Failed;
            }
            if self.objective > limits.cutoff {
                break Verdict::CutOff;
            }
            let Some((position, excess)) = self.leaving() else {
                break Verdict::Optimal;
            };
            self.pivots += 1;
            let is_late =
                self.pivots.is_multiple_of(PIVOTS_PER_LOOK) && limits.control.should_stop();
            if self.pivots > limits.pivots || is_late {
                break Verdict::Stopped;
            }
            let is_accurate = match self.entering(position, excess, &mut scratch) {
                Ok(entering) => self.pivot(position, excess.signum(), entering, &mut scratch),
                Err(slope) => {
                    return self.follow_ray(
                        &scratch.inverse_row,
                        excess.signum(),
                        slope,
                        limits.cutoff,
                    );
                }
            };
            if !is_accurate && self.factor.is_fresh() {
                break Verdict::Failed;
            }
            if !is_accurate || self.factor.is_worn() {
                self.refactor();
                self.restate();
            }
        };
        self.compute_duals();
        end
    }

    /// The position that is furthest outside its range along its edge, and how far above it.
    fn leaving(&self) -> Option<(usize, f64)> {
        let (mut best, mut score) = (None, 0.0);
        let positions = self.basic.iter().zip(&self.values).zip(&self.weights);
        for (position, ((&variable, &value), &weight)) in positions.enumerate() {
            let Range { lower, upper } = self.ranges[variable as usize];
            let (below, above) = (lower - value, value - upper);
            let miss = if below > above { below } else { above };
            if (miss > PRIMAL_TOLERANCE) & (miss * miss > score * weight) {
                score = miss * miss / weight;
                best = Some((position, if below > above { -below } else { above }));
            }
        }
        best
    }

    fn entering(
        &mut self,
        position: usize,
        excess: f64,
        scratch: &mut Scratch,
    ) -> Result<usize, f64> {
        scratch.inverse_row.fill(0.0);
        scratch.inverse_row[position] = 1.0;
        self.factor.solve_transposed([&mut scratch.inverse_row]);
        self.visits += self.working.price(&scratch.inverse_row, &mut scratch.row)
            + self.factor.visits_to_solve()
            + VARIABLE_PASSES * self.ranges.len() / DENSE_PER_VISIT;
        let row = PivotRow {
            entries: &scratch.row,
            sign: excess.signum(),
            reduced_costs: &self.reduced_costs,
            directions: &self.directions,
            ranges: &self.ranges,
        };
        row.test(excess.abs(), PRIMAL_TOLERANCE, &mut scratch.passed)
    }

    /// Takes the duals past the `cutoff` along a ray on which the objective has at least that
    /// `slope`.
    fn follow_ray(&mut self, ray: &[f64], sign: f64, slope: f64, cutoff: f64) -> Verdict {
        if cutoff == f64::INFINITY {
            self.duals = ray.iter().map(|entry| sign * entry).collect();
            return Verdict::Infeasible;
        }
        let gain = 2.0 * (cutoff - self.objective) + 1.0;
        self.compute_duals();
        add_multiple(&mut self.duals, sign * gain / slope, ray);
        self.objective += gain;
        Verdict::CutOff
    }

    /// The variable at `position` leaves for its upper end if `sign` is 1. Returns false, and
    /// changes nothing, if the factor has lost its accuracy.
    fn pivot(
        &mut self,
        position: usize,
        sign: f64,
        entering: usize,
        scratch: &mut Scratch,
    ) -> bool {
        let Scratch {
            inverse_row,
            row,
            column,
            passed,
        } = scratch;
        let weight = inner(inverse_row, inverse_row);
        column.fill(0.0);
        self.program
            .add_to(column, 1.0, self.working.variables[entering]);
        self.factor.solve([column, inverse_row]);
        self.visits +=
            3 * self.factor.visits_to_solve() / 2 + ROW_VISITS * column.len() + PIVOT_VISITS;
        let pivot = column[position];
        if (pivot - row[entering]).abs() > PIVOT_TOLERANCE * pivot.abs() {
            return false;
        }
        self.flip(passed);

        let leaving = self.basic[position] as usize;
        let range = self.ranges[leaving];
        let primal_step =
            (self.values[position] - if sign > 0.0 { range.upper } else { range.lower }) / pivot;
        let is_feasible = self.directions[entering] * self.reduced_costs[entering] > 0.0;
        let cost = if is_feasible {
            self.reduced_costs[entering]
        } else {
            0.0
        };
        vectorized(
            #[inline(always)]
            || {
                add_multiple(&mut self.values, -primal_step, column);
                add_multiple(&mut self.reduced_costs, -cost / pivot, row);
                let scale = pivot.recip();
                for ((old, entry), overlap) in
                    self.weights.iter_mut().zip(&*column).zip(&*inverse_row)
                {
                    let ratio = scale * entry;
                    *old = (*old + ratio * (ratio * weight - 2.0 * overlap)).max(LEAST_WEIGHT);
                }
            },
        );
        self.objective += cost * primal_step;
        self.weights[position] = (weight / (pivot * pivot)).max(LEAST_WEIGHT);
        self.values[position] = self.resting_value(entering) + primal_step;
        (self.reduced_costs[entering], self.reduced_costs[leaving]) = (0.0, -cost / pivot);
        self.directions[entering] = 0.0;
        self.directions[leaving] = if range.is_point() { 0.0 } else { -sign };
        self.basic[position] = entering as u32;
        self.factor.update(position, column);
        true
    }

    /// Moves each of the `passed` variables to its other end.
    fn flip(&mut self, passed: &[Breakpoint]) {
        if passed.is_empty() {
            return;
        }
        let mut change = vec![0.0; self.basic.len()];
        for &Breakpoint { variable, .. } in passed {
            let Range { lower, upper } = self.ranges[variable];
            let step = self.directions[variable] * (upper - lower);
            self.directions[variable] *= -1.0;
            self.objective += step * self.reduced_costs[variable];
            self.program
                .add_to(&mut change, step, self.working.variables[variable]);
        }
        self.factor.solve([&mut change]);
        add_multiple(&mut self.values, -1.0, &change);
        self.visits += self.factor.visits_to_solve();
    }
}
