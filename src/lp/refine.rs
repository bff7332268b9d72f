//! Solves an LP whose costs span more digits than HiGHS resolves at once, such as cents beside
//! penalties of 1e12.
//!
//! This is iterative refinement. Each round takes the duals so far out of the costs, in twice the
//! precision of a double, and magnifies what is left. Costs that are then huge are capped, which
//! keeps their columns where they are. Each round gains about nine digits.

use super::conditioning::{simplex_range, usable_dual};
use super::highs::{Columns, Highs};
use super::verdict::Verdict;
use crate::base::control::Control;
use crate::base::decimal;
use crate::base::error::Result;
use crate::base::rounding::Sum;
use crate::base::selection::cheapest;
use crate::base::work::{LpSize, Meter, Work};
use crate::model::{Problem, Range, balancing, power_of_two};

/// Two rounds exhaust a double. The others are for columns and caps that turn out wrong.
const MOST_ROUNDS: usize = 6;
/// The size to which the largest wrong reduced cost is magnified, and the cap on all others.
const MAGNIFIED: f64 = 1e2;
const CAP: f64 = 1e7;
/// The least violation that HiGHS can be told to notice.
const FEASIBILITY: f64 = 1e-10;
/// A value this near to the end of its range, in the solver's units, lies at that end.
const AT_BOUND: f64 = 1e-9;
/// Duals this many times the objective come from unused penalties, and would round away its digits.
const INFLATED: f64 = 1e4;
/// Beside a known solution, a round sees only so many columns: a share for each row, and a floor.
const COLUMNS_PER_ROW: usize = 10;
const FEWEST_COLUMNS: usize = 2000;

/// A solution of an LP over a list of columns, and a dual for each of the input's rows.
#[derive(Clone)]
pub(crate) struct PrimalDual {
    pub values: Vec<f64>,
    pub duals: Vec<f64>,
}

pub(crate) enum Refined {
    Solved(PrimalDual),
    /// HiGHS offers this ray as the reason.
    Infeasible(Vec<f64>),
    Failed,
}

/// The LP over a list of columns, with all others at zero.
pub(crate) struct Refinement<'a> {
    problem: &'a Problem<'a>,
    columns: &'a [(usize, Range)],
    /// The range of each row less what the fixed columns give it, and its factor for the others.
    /// A huge coefficient that is fixed then no longer hides the small ones.
    rows: Vec<(Range, f64)>,
    control: &'a Control,
}

/// How far a point is from complementary.
struct Gap {
    total: f64,
    /// The largest reduced cost or dual that contributes, in the solver's units.
    largest_cost: f64,
}

impl<'a> Refinement<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        columns: &'a [(usize, Range)],
        control: &'a Control,
    ) -> Self {
        let mut given = vec![Sum::default(); problem.rows()];
        let mut extremes = vec![[f64::INFINITY, 0.0]; problem.rows()];
        for &(j, range) in columns
            .iter()
            .filter(|(_, range)| *range != Range::exactly(0.0))
        {
            for (row, value) in problem.column(j) {
                if range.is_point() {
                    given[row].add_multiple(range.lower, decimal::precise(value));
                } else {
                    let ([least, most], size) =
                        (extremes[row], value.abs() * problem.scaling.column(j));
                    extremes[row] = [least.min(size), most.max(size)];
                }
            }
        }
        let of_row = |row: usize| {
            let left = |side: f64| {
                let mut left = decimal::precise(side);
                left.add_multiple(-1.0, given[row]);
                if side.is_finite() { left.value() } else { side }
            };
            let (sides, sizes) = (
                problem.row_range(row),
                extremes[row].into_iter().filter(|size| size.is_normal()),
            );
            (
                Range {
                    lower: left(sides.lower),
                    upper: left(sides.upper),
                },
                balancing(sizes),
            )
        };
        Self {
            problem,
            columns,
            rows: (0..problem.rows()).map(of_row).collect(),
            control,
        }
    }

    /// The most accurate solution that a few rounds from `start` give. They end once the gap
    /// between primal and dual is within `accuracy`.
    pub fn solve(
        &self,
        start: Option<PrimalDual>,
        accuracy: f64,
        meter: &Meter,
    ) -> Result<Refined> {
        let mut best = start
            .map(|point| self.snapped(point))
            .map(|point| (self.gap(&point).total, point));
        let mut point = best.as_ref().map(|(_, point)| self.deflated(point.clone()));
        for round in 0..MOST_ROUNDS {
            let next = match self.round(point.as_ref(), meter)? {
                Refined::Solved(next) => self.snapped(next),
                // The start may have met the rows only to a looser tolerance.
                Refined::Infeasible(ray) if round == 0 => return Ok(Refined::Infeasible(ray)),
                _ => break,
            };
            let gap = self.gap(&next).total;
            if best.as_ref().is_none_or(|&(least, _)| gap <= least) {
                best = Some((gap, next.clone()));
            }
            if gap <= accuracy {
                break;
            }
            point = Some(if point.is_none() {
                self.deflated(next)
            } else {
                next
            });
        }
        Ok(best.map_or(Refined::Failed, |(_, point)| Refined::Solved(point)))
    }

    fn round(&self, point: Option<&PrimalDual>, meter: &Meter) -> Result<Refined> {
        let problem = self.problem;
        let duals = point.map_or_else(|| vec![0.0; problem.rows()], |point| point.duals.clone());
        let reduced = self.reduced_costs(&duals);
        let seen = self.worth_seeing(point, &reduced);
        let in_units = |k: usize| reduced[k].abs() * problem.scaling.column(self.columns[k].0);
        let largest = match point {
            Some(point) => self.gap(point).largest_cost,
            None => seen.iter().copied().map(in_units).fold(0.0, f64::max),
        };
        let factor = if largest > 0.0 {
            power_of_two(MAGNIFIED / largest)
        } else {
            CAP
        };
        let magnified = |cost: f64, unit: f64| (factor * cost).clamp(-CAP / unit, CAP / unit);

        // An inequality becomes an equation with a slack, which can carry the row's dual as a cost.
        let equation = |&(sides, factor): &(Range, f64)| {
            (
                if sides.is_point() {
                    sides
                } else {
                    Range::exactly(0.0)
                },
                factor,
            )
        };
        let sides = self.rows.iter().map(equation);
        let (mut highs, mut batch) = (Highs::new(sides)?, Columns::default());

        for &k in &seen {
            let (j, range) = self.columns[k];
            let unit = problem.scaling.column(j);
            batch.push(
                magnified(reduced[k], unit),
                simplex_range(problem, j, range),
                unit,
                problem.column(j),
            );
        }
        for (row, sides, unit) in self.inequalities() {
            batch.push(
                magnified(duals[row], unit),
                sides,
                unit,
                [(row, -1.0)].into_iter(),
            );
        }
        highs.add_columns(&batch)?;
        highs.set("primal_feasibility_tolerance", FEASIBILITY)?;

        let usable = |(row, dual): (usize, f64)| usable_dual(problem.row_range(row), dual);
        let verdict = highs.run(&mut { self.control });
        let nonzeros = seen
            .iter()
            .map(|&k| problem.column(self.columns[k].0).count())
            .sum();
        meter.charge(Work::Simplex(
            LpSize {
                rows: problem.rows(),
                nonzeros,
            },
            highs.iterations(),
        ));
        Ok(match verdict {
            Verdict::Optimal => {
                let (found, steps) = highs.solution();
                let fixed_value =
                    |(_, range): &(usize, Range)| if range.is_point() { range.lower } else { 0.0 };
                let mut values: Vec<f64> = self.columns.iter().map(fixed_value).collect();
                seen.iter()
                    .zip(found)
                    .for_each(|(&k, value)| values[k] = value);
                let moved = duals
                    .iter()
                    .zip(steps)
                    .map(|(dual, step)| dual + step / factor);
                Refined::Solved(PrimalDual {
                    values,
                    duals: moved.enumerate().map(usable).collect(),
                })
            }
            Verdict::Infeasible => highs.dual_ray().map_or(Refined::Failed, |ray| {
                Refined::Infeasible(ray.into_iter().enumerate().map(usable).collect())
            }),
            _ => Refined::Failed,
        })
    }

    /// Each row that is no equation, with its sides and the unit of its slack.
    fn inequalities(&self) -> impl Iterator<Item = (usize, Range, f64)> {
        let rows = self
            .rows
            .iter()
            .enumerate()
            .map(|(row, &(sides, factor))| (row, sides, factor.recip()));
        rows.filter(|(_, sides, _)| !sides.is_point())
    }

    /// The positions of the free columns that a round needs: those in use, and the cheapest others.
    fn worth_seeing(&self, point: Option<&PrimalDual>, reduced: &[f64]) -> Vec<usize> {
        let free = (0..self.columns.len()).filter(|&k| !self.columns[k].1.is_point());
        let Some(point) = point else {
            return free.collect();
        };
        let is_needed = |&k: &usize| point.values[k] != 0.0 || self.columns[k].1.lower != 0.0;
        let (mut seen, idle): (Vec<usize>, Vec<usize>) = free.partition(is_needed);
        let keyed = idle.into_iter().map(|k| (reduced[k], k as u32)).collect();
        let count = COLUMNS_PER_ROW * self.problem.rows() + FEWEST_COLUMNS;
        seen.extend(cheapest(keyed, count).into_iter().map(|k| k as usize));
        seen
    }

    fn reduced_costs(&self, duals: &[f64]) -> Vec<f64> {
        self.columns
            .iter()
            .map(|&(j, _)| self.problem.precise_reduced_cost(j, duals))
            .collect()
    }

    fn gap(&self, point: &PrimalDual) -> Gap {
        let (problem, mut gap) = (
            self.problem,
            Gap {
                total: 0.0,
                largest_cost: 0.0,
            },
        );
        let mut count = |cost: f64, value: f64, range: Range, unit: f64| {
            let distance = if cost > 0.0 {
                value - range.lower
            } else {
                range.upper - value
            };
            if cost != 0.0 && distance > AT_BOUND * unit {
                gap.total += cost.abs() * distance;
                gap.largest_cost = gap.largest_cost.max(cost.abs() * unit);
            }
        };
        let mut activities = vec![0.0; problem.rows()];
        for ((&(j, range), &value), cost) in self
            .columns
            .iter()
            .zip(&point.values)
            .zip(self.reduced_costs(&point.duals))
        {
            if !range.is_point() {
                count(cost, value, range, problem.scaling.column(j));
                problem
                    .column(j)
                    .for_each(|(row, coefficient)| activities[row] += coefficient * value);
            }
        }
        for (row, sides, unit) in self.inequalities() {
            count(point.duals[row], activities[row], sides, unit);
        }
        gap
    }

    /// `point` without the noise in its values, which a huge cost would magnify.
    fn snapped(&self, mut point: PrimalDual) -> PrimalDual {
        for (value, &(j, range)) in point.values.iter_mut().zip(self.columns) {
            let is_near =
                |end: &f64| (*value - end).abs() <= AT_BOUND * self.problem.scaling.column(j);
            *value = [range.lower, range.upper]
                .into_iter()
                .find(is_near)
                .unwrap_or(*value);
        }
        point
    }

    /// `point` with duals of zero, if its own are far larger than its objective.
    fn deflated(&self, mut point: PrimalDual) -> PrimalDual {
        let terms = self
            .columns
            .iter()
            .zip(&point.values)
            .map(|(&(j, _), value)| self.problem.costs[j] * value);
        let size: f64 = terms.map(f64::abs).sum();
        let is_inflated =
            |(row, dual): (usize, &f64)| dual.abs() / self.rows[row].1 > INFLATED * size;
        if point.duals.iter().enumerate().any(is_inflated) {
            point.duals.fill(0.0);
        }
        point
    }
}
