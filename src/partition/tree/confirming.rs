//! Has the checker confirm a node's LP, and refines the LP where it does not.

use super::visit::Visitor;
use crate::base::error::Result;
use crate::base::work::Work;
use crate::checker::{Duals, Node, Reason};
use crate::lp::{PrimalDual, Refined, Refinement};
use crate::model::Range;
use crate::partition::node::NodeLp;

/// A node's proven bound is accurate if it is within this share of the objective's resolution of
/// its LP value, or within that share of what is left to the cutoff.
const RESOLUTION_SHARE: f64 = 0.05;
const GAP_SHARE: f64 = 1e-3;

impl Visitor<'_> {
    /// Takes a schedule from the values if they are one, and a bound and fixings from the duals.
    pub(super) fn use_solution(
        &mut self,
        node: &mut Node,
        lp: &mut NodeLp,
        values: &[f64],
        duals: Duals,
    ) {
        if lp.is_integral(values) {
            self.incumbent.offer(lp.schedule(values));
            node.offer(self.checker, Reason::Duals(duals));
            return;
        }
        node.narrow(self.checker, duals, self.incumbent.cutoff());
        self.meter.charge(Work::Scan(2 * self.entries_of(node)));
        let now = |k: usize| {
            (
                k,
                node.region().range(self.subproblem.problem, lp.columns[k]),
            )
        };
        let fixed = (0..lp.columns.len())
            .filter(|&k| lp.is_open(k))
            .map(now)
            .filter(|(_, range)| range.is_point());
        lp.change(&fixed.collect());
    }

    fn accuracy(&self, cost: f64) -> f64 {
        RESOLUTION_SHARE * self.incumbent.resolution(cost)
    }

    /// Whether the bound that is proven for `node` is as good as the LP's `objective`.
    pub(super) fn is_accurate(&self, node: &Node, objective: f64) -> bool {
        let left = self
            .incumbent
            .cutoff()
            .min(objective + self.subproblem.costs.typical)
            - objective;
        objective - node.inside() <= self.accuracy(objective).max(GAP_SHARE * left)
    }

    /// Tries the slower arguments on a node that the simplex method did not settle. Returns the
    /// best solution that is known for its LP.
    pub(super) fn refine(
        &mut self,
        node: &mut Node,
        lp: &mut NodeLp,
        known: Option<PrimalDual>,
    ) -> Result<Option<PrimalDual>> {
        let problem = self.subproblem.problem;
        if let Some(row) = (0..problem.rows()).find(|&row| node.region().violates(problem, row)) {
            node.offer(self.checker, Reason::Row(row as u32));
            return Ok(None);
        }
        let fixed = self
            .subproblem
            .reduced
            .fixed
            .iter()
            .map(|&(j, value)| (j, Range::exactly(value)));
        let columns: Vec<(usize, Range)> = lp.domain().chain(fixed).collect();
        if columns.iter().all(|(_, range)| range.is_point()) {
            let values: Vec<f64> = lp.ranges.iter().map(|range| range.lower).collect();
            self.use_solution(node, lp, &values, Duals::of_rows(vec![0.0; problem.rows()]));
            return Ok(None);
        }
        let mut start = known.clone();
        if let Some(start) = &mut start {
            start.values.extend(
                self.subproblem
                    .reduced
                    .fixed
                    .iter()
                    .map(|&(_, value)| value),
            );
        }
        let accuracy = self.accuracy(self.incumbent.cost().min(node.inside().abs()));

        match Refinement::new(problem, &columns, self.control).solve(start, accuracy, self.meter)? {
            Refined::Solved(mut refined) => {
                refined.values.truncate(lp.columns.len());
                self.use_solution(
                    node,
                    lp,
                    &refined.values,
                    Duals::of_rows(refined.duals.clone()),
                );
                return Ok(Some(refined));
            }
            Refined::Infeasible(ray) => node.offer(self.checker, Reason::Ray(Duals::of_rows(ray))),
            Refined::Failed => {}
        }
        Ok(known)
    }
}
