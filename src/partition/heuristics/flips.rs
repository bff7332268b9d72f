//! Looks for schedules by local search.
//!
//! Where side constraints are hard to meet, as in timetabling, an LP steers a dive poorly. Here
//! each step takes a violated row and flips its best column, or raises the row's weight if none
//! helps. The cost is one more row, which must stay within the cutoff.

use rand::seq::IndexedRandom;

use super::interface::{Context, Heuristic};
use super::ranking::is_count;
use crate::base::error::Result;
use crate::base::random::{Random, seeded};
use crate::base::work::Work;
use crate::partition::incumbent::Incumbent;
use crate::partition::lp::Subproblem;

/// The search finds a schedule soon or never, so it gets at most this many modelled seconds.
const LONGEST: f64 = 0.5;
/// The steps before a fresh start, for each row. Weights that have grown large trap the search.
const STEPS_PER_ROW: usize = 200;
/// A column may not flip back within this many steps.
const TENURE: usize = 2;
/// A smaller cost, or miss of a scaled row, is rounding.
const NOISE: f64 = 1e-9;
/// A flip is judged by about this many entries, and a fresh start costs that many beside the
/// columns.
const VISITS_PER_FLIP: usize = 10;
const VISITS_PER_START: usize = 1000;

/// The matrix of a subproblem by positions in it, with each row scaled to a largest entry of 1.
struct Rows {
    of_column: Vec<Vec<(usize, f64)>>,
    of_row: Vec<Vec<(usize, f64)>>,
    ranges: Vec<(f64, f64)>,
    cost_unit: f64,
    cost_offset: f64,
}

impl Rows {
    /// `shift` holds duals of the equations, which take the bulk out of the costs.
    fn new(subproblem: &Subproblem, shift: &[f64]) -> Self {
        let Subproblem {
            problem, reduced, ..
        } = subproblem;
        let cost = |j: usize| {
            Some((subproblem.rows(), problem.reduced_cost(j, shift)))
                .filter(|(_, cost)| cost.abs() > NOISE)
        };
        let column = |&j: &u32| {
            reduced
                .column(problem, j as usize)
                .chain(cost(j as usize))
                .collect()
        };
        let mut of_column: Vec<Vec<(usize, f64)>> = subproblem.free.iter().map(column).collect();
        let mut largest = vec![f64::MIN_POSITIVE; subproblem.rows() + 1];
        of_column
            .iter()
            .flatten()
            .for_each(|&(row, value)| largest[row] = largest[row].max(value.abs()));
        of_column
            .iter_mut()
            .flatten()
            .for_each(|(row, value)| *value /= largest[*row]);
        let mut of_row = vec![Vec::new(); subproblem.rows() + 1];
        for (k, column) in of_column.iter().enumerate() {
            column
                .iter()
                .for_each(|&(row, value)| of_row[row].push((k, value)));
        }
        let ranges = reduced
            .ranges
            .iter()
            .zip(&largest)
            .map(|(range, unit)| (range.lower / unit, range.upper / unit));
        let ranges = ranges.chain([(f64::NEG_INFINITY, f64::INFINITY)]).collect();
        Self {
            of_column,
            of_row,
            ranges,
            cost_unit: largest[subproblem.rows()],
            cost_offset: problem.constant_after(shift, &reduced.fixed),
        }
    }

    fn limit_cost(&mut self, cutoff: f64) {
        let row = self.ranges.len() - 1;
        self.ranges[row].1 = (cutoff - self.cost_offset) / self.cost_unit;
    }

    fn violation(&self, row: usize, sum: f64) -> f64 {
        (self.ranges[row].0 - sum)
            .max(sum - self.ranges[row].1)
            .max(0.0)
    }

    /// One attempt from the empty choice: which columns are chosen, if it meets every row.
    fn search(
        &self,
        random: &mut Random,
        visits: &mut usize,
        most_visits: usize,
    ) -> Option<Vec<bool>> {
        let (mut sums, mut weights) = (vec![0.0; self.ranges.len()], vec![1.0; self.ranges.len()]);
        let (mut chosen, mut flipped_at) = (
            vec![false; self.of_column.len()],
            vec![0; self.of_column.len()],
        );
        let mut violated = Vec::new();
        for step in TENURE + 1..STEPS_PER_ROW * (sums.len() + 1) {
            violated.clear();
            violated.extend((0..sums.len()).filter(|&row| self.violation(row, sums[row]) > NOISE));
            let Some(&row) = violated.choose(random) else {
                return Some(chosen);
            };
            *visits += sums.len() / 2 + VISITS_PER_FLIP * self.of_row[row].len();
            if *visits > most_visits {
                break;
            }
            let must_rise = sums[row] < self.ranges[row].0;
            let helps = |&&(k, value): &&(usize, f64)| {
                ((value > 0.0) != chosen[k]) == must_rise && flipped_at[k] + TENURE < step
            };
            let sign = |k: usize| if chosen[k] { -1.0 } else { 1.0 };
            let change = |k: usize| -> f64 {
                let of_entry = |&(r, value): &(usize, f64)| {
                    weights[r]
                        * (self.violation(r, sums[r] + sign(k) * value)
                            - self.violation(r, sums[r]))
                };
                self.of_column[k].iter().map(of_entry).sum()
            };
            let flips = self.of_row[row]
                .iter()
                .filter(helps)
                .map(|&(k, _)| (change(k), k));
            match flips.min_by(|a, b| {
                a.0.total_cmp(&b.0)
                    .then(flipped_at[a.1].cmp(&flipped_at[b.1]))
            }) {
                Some((change, k)) if change < 0.0 => {
                    self.of_column[k]
                        .iter()
                        .for_each(|&(r, value)| sums[r] += sign(k) * value);
                    (chosen[k], flipped_at[k]) = (!chosen[k], step);
                }
                _ => weights[row] += 1.0,
            }
        }
        None
    }
}

#[derive(Default)]
pub(super) struct FlipSearch {
    calls: u64,
}

impl Heuristic for FlipSearch {
    fn run(&mut self, context: &Context, incumbent: &mut Incumbent, budget: f64) -> Result<bool> {
        let Context {
            problem, control, ..
        } = *context;
        let has_side_rows = (0..problem.rows()).any(|row| !is_count(problem, row));
        let Some(lp) = context.lp.filter(|_| has_side_rows) else {
            return Ok(false);
        };
        let subproblem = &lp.subproblem(context.bound);
        let lacks_any = incumbent.best.is_none() && subproblem.general_share() > 0.0;
        let is_binary = subproblem.free.iter().all(|&j| problem.binary[j as usize]);
        if !is_binary || !(lacks_any || subproblem.has_many_side_constraints()) {
            return Ok(false);
        }
        self.calls += 1;
        let mut random = seeded(context.settings.seed.wrapping_add(self.calls));
        let mut rows = Rows::new(subproblem, &problem.of_equations(&lp.solution.duals.rows));
        let (mut visits, most_visits) =
            (0, (budget.min(LONGEST) / Work::Scan(1).seconds()) as usize);
        while visits < most_visits && context.is_open(incumbent) {
            rows.limit_cost(incumbent.cutoff());
            visits += VISITS_PER_START + problem.columns();
            if let Some(chosen) = rows.search(&mut random, &mut visits, most_visits) {
                let values: Vec<f64> = chosen.into_iter().map(f64::from).collect();
                incumbent.offer(subproblem.schedule(&subproblem.free, &values));
            }
        }
        control.meter().charge(Work::Scan(visits));
        Ok(true)
    }
}
