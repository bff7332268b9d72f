//! Rounds up the number of duties.
//!
//! Where each duty has a large fixed cost, the LP takes the fewest that it can, such as 50.3. If no
//! fractions of 50 will do, the ray that shows it gives a Chvátal-Gomory cut.

use std::sync::Arc;

use super::interface::{Point, Separator};
use crate::base::error::{Error, Result};
use crate::checker::{Branch, Proposal, Reason, side_cut};
use crate::partition::node::{Answer, NodeLp, NodeModel};

/// Fixed costs rule if no column in use costs less than this share of their mean.
const LEAST_COST_SHARE: f64 = 0.5;
/// A count within this of a whole number is one.
const WHOLE: f64 = 1e-3;
/// The largest multiplier is rounded to this whole number.
const RESOLUTION: f64 = 1e9;
/// The divisor is so much larger than the ray says, which leaves room for its errors.
const MARGIN: f64 = 1e-5;

#[derive(Default)]
pub(super) struct CountRounding {
    has_tried: bool,
}

impl Separator for CountRounding {
    fn separate(&mut self, &Point { lp, control, .. }: &Point) -> Result<Vec<Proposal>> {
        let problem = lp.proof.problem;
        let used = || {
            lp.solution
                .values
                .iter()
                .filter(|&&(j, _)| problem.binary[j])
        };
        let count: f64 = used().map(|(_, value)| value).sum();
        let mean_cost = used()
            .map(|&(j, value)| problem.costs[j] * value)
            .sum::<f64>()
            / count;
        let has_fixed_costs = mean_cost > 0.0
            && used().all(|&(j, _)| problem.costs[j] >= LEAST_COST_SHARE * mean_cost);
        if !has_fixed_costs
            || (count - count.round()).abs() < WHOLE
            || std::mem::replace(&mut self.has_tried, true)
        {
            return Ok(Vec::new());
        }
        let (subproblem, meter) = (lp.subproblem(f64::NEG_INFINITY), control.meter());
        let live = lp.proof.domain().live().map(|j| j as u32);
        let branch = Branch::Count {
            row: None,
            at_least: count.ceil() as u32,
        };
        let fewer = [Arc::new(
            side_cut(problem, live, 0, branch, false).map_err(Error::Solver)?,
        )];
        let model = NodeModel::new(&subproblem, subproblem.free.clone(), &fewer, meter);
        let mut capped = NodeLp::whole(&model, meter);
        let answer = capped.solve_for(meter.spent(), f64::INFINITY, control);
        let (Answer::Infeasible, Reason::Ray(ray)) = (answer, capped.reason(answer)) else {
            return Ok(Vec::new());
        };
        let Some(&(_, of_count)) = ray.cuts.first() else {
            return Ok(Vec::new());
        };
        let scale = RESOLUTION
            / ray
                .rows
                .iter()
                .fold(of_count, |most, dual| dual.abs().max(most));
        let multipliers: Vec<f64> = ray.rows.iter().map(|dual| (scale * dual).round()).collect();
        let divisor = (scale * of_count * (1.0 + MARGIN)).ceil();
        // The ray has these columns at their upper ends.
        let is_one = |&j: &u32| {
            problem
                .column(j as usize)
                .map(|(row, value)| value * multipliers[row])
                .sum::<f64>()
                > divisor
        };
        let rows = (0..)
            .zip(&multipliers)
            .filter(|&(_, &multiplier)| multiplier != 0.0);
        Ok(vec![Proposal::ChvatalGomory {
            rows: rows
                .map(|(row, &multiplier)| (row, multiplier as i32))
                .collect(),
            divisor: divisor as u32,
            ones: subproblem.free.iter().copied().filter(is_one).collect(),
        }])
    }
}
