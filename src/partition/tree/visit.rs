//! The work on one node of the tree: solve its LP, have the checker judge it, and close or split
//! it.
//!
//! Where the checker does not confirm what the simplex method says, the LP is refined. If that does
//! not settle it either, the node is split all the same. A node with nothing left to split ends as
//! a leaf with the bound that it has, so doubt weakens the result but never falsifies it.

use std::cmp::Ordering;

use super::pseudocosts::{Gains, Pseudocosts};
use super::strong::{Choice, Side, Trials};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::work::Meter;
use crate::checker::{Branch, Checker, Duals, Ended, Node, Reason};
use crate::model::{Range, Schedule};
use crate::partition::incumbent::Incumbent;
use crate::partition::lp::{
    Answer, Basis, NodeLp, NodeModel, PrimalDual, Refined, Refinement, Subproblem, candidates,
    changes,
};

/// A node's proven bound is accurate if it is within this share of the objective's resolution of
/// its LP value, or within that share of what is left to the cutoff.
const RESOLUTION_SHARE: f64 = 0.05;
const GAP_SHARE: f64 = 1e-3;

pub(super) struct OpenNode {
    pub node: Node,
    /// Its bound, raised to a value that the costs allow. Among equals, deep nodes go first.
    level: f64,
    start: Option<Basis>,
}

impl OpenNode {
    pub fn new(subproblem: &Subproblem, node: Node, start: Option<Basis>) -> Self {
        let level = subproblem
            .problem
            .objective
            .round_up(node.inside().max(subproblem.bound));
        Self { node, level, start }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.node.bytes() + self.start.as_ref().map_or(0, Basis::bytes)
    }
}

impl Ord for OpenNode {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_level = other.level.total_cmp(&self.level);
        let by_depth = self.node.depth().cmp(&other.node.depth());
        by_level
            .then(by_depth)
            .then(other.node.inside().total_cmp(&self.node.inside()))
    }
}

impl PartialOrd for OpenNode {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for OpenNode {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for OpenNode {}

/// What came of a node.
#[derive(Default)]
pub(super) struct Visit {
    pub open: Vec<OpenNode>,
    pub ended: Vec<Ended>,
    pub schedule: Option<Schedule>,
    pub gains: Vec<Gains>,
}

pub(super) struct Visitor<'v, 'a> {
    model: &'a NodeModel<'a>,
    subproblem: &'a Subproblem<'a>,
    checker: &'a Checker<'a>,
    pseudocosts: &'v Pseudocosts,
    incumbent: Incumbent<'v>,
    meter: &'a Meter,
    control: &'v Control,
    visit: Visit,
}

impl<'v, 'a> Visitor<'v, 'a> {
    pub fn new(
        model: &'a NodeModel<'a>,
        checker: &'a Checker<'a>,
        pseudocosts: &'v Pseudocosts,
        incumbent: Incumbent<'v>,
        meter: &'a Meter,
        control: &'v Control,
    ) -> Self {
        Self {
            model,
            subproblem: model.subproblem,
            checker,
            pseudocosts,
            incumbent,
            meter,
            control,
            visit: Visit::default(),
        }
    }

    pub fn visit(mut self, open: OpenNode) -> Result<Visit> {
        if self.is_beaten(&open.node) {
            self.close(open.node);
        } else {
            let columns = open.node.region().columns(self.subproblem.problem);
            let mut lp = NodeLp::new(self.model, columns, open.start.as_ref(), self.meter);
            self.settle(open, &mut lp)?;
        }
        Ok(Visit {
            schedule: self.incumbent.best,
            ..self.visit
        })
    }

    /// Whether the checker has found nothing in `node` to be within the cutoff.
    fn is_beaten(&self, node: &Node) -> bool {
        let objective = &self.subproblem.problem.objective;
        objective.round_up(node.inside()) >= objective.round_up(self.incumbent.cutoff())
    }

    fn close(&mut self, node: Node) {
        self.visit.ended.push(node.close(self.checker));
    }

    fn settle(&mut self, mut open: OpenNode, lp: &mut NodeLp<'a>) -> Result<()> {
        let answer = lp.solve(self.incumbent.cutoff(), self.control);
        if matches!(answer, Answer::Unfinished(_)) && self.control.should_stop() {
            self.visit.open.push(open);
            return Ok(());
        }
        let node = &mut open.node;
        let mut solution = None;
        if let Answer::Solved(_) = answer {
            let (values, duals) = (lp.values(), lp.duals());
            self.use_solution(node, lp, &values, duals.clone());
            solution = Some(PrimalDual {
                values,
                duals: duals.rows,
            });
        } else {
            node.offer(self.checker, lp.reason(answer));
        }
        let is_confirmed =
            matches!(answer, Answer::Solved(objective) if self.is_accurate(node, objective));
        let branches_of = |lp: &NodeLp, solution: &Option<PrimalDual>| {
            solution.as_ref().map_or(Vec::new(), |solution| {
                candidates(lp, &solution.values, |_| 0.0)
            })
        };
        let mut branches = branches_of(lp, &solution);
        if !self.is_beaten(node) && (!is_confirmed || branches.is_empty()) {
            solution = self.resolve_doubt(node, lp, solution)?;
            branches = branches_of(lp, &solution);
        }
        if self.is_beaten(node) {
            self.close(open.node);
            return Ok(());
        }

        let mut choice = None;
        if let Answer::Solved(objective) = answer {
            let (cutoff, control) = (self.incumbent.cutoff(), self.control);
            let trials = Trials::new(lp, objective, cutoff, control);
            (choice, self.visit.gains) = trials.choose(branches, self.pseudocosts);
        } else if let Some(first) = branches.first() {
            choice = Some(Choice::untried(first.branch));
        }
        // After fixing, a pair may no longer take anything from its second side.
        let shrinks = |choice: &Choice| !changes(choice.branch, lp, true).is_empty();
        match choice
            .filter(shrinks)
            .or_else(|| any_column(lp, solution.as_ref()))
        {
            Some(choice) => self.split(open.node, choice, lp)?,
            None => self.close(open.node),
        }
        Ok(())
    }

    /// Takes a schedule from the values if they are one, and a bound and fixings from the duals.
    fn use_solution(&mut self, node: &mut Node, lp: &mut NodeLp, values: &[f64], duals: Duals) {
        if lp.is_integral(values) {
            self.incumbent.offer(lp.schedule(values));
            node.offer(self.checker, Reason::Duals(duals));
            return;
        }
        node.narrow(self.checker, duals, self.incumbent.cutoff());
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
    fn is_accurate(&self, node: &Node, objective: f64) -> bool {
        let left = self
            .incumbent
            .cutoff()
            .min(objective + self.subproblem.costs.typical)
            - objective;
        objective - node.inside() <= self.accuracy(objective).max(GAP_SHARE * left)
    }

    /// Tries the slower arguments on a node that the simplex method did not settle. Returns the
    /// best solution that is known for its LP.
    fn resolve_doubt(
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
        let own = lp
            .columns
            .iter()
            .map(|&j| j as usize)
            .zip(lp.ranges.iter().copied());
        let columns: Vec<(usize, Range)> = own.chain(fixed).collect();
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

    fn split(&mut self, node: Node, choice: Choice, lp: &NodeLp) -> Result<()> {
        let (ended, children) = node
            .split(self.checker, choice.branch)
            .map_err(Error::Solver)?;
        self.visit.ended.push(ended);
        for (mut child, side) in children.into_iter().zip(choice.sides) {
            let start = match side {
                Some(Side { reason, basis }) => {
                    child.offer(self.checker, reason);
                    basis
                }
                None => lp.basis(),
            };
            if self.is_beaten(&child) {
                self.close(child);
            } else {
                self.visit
                    .open
                    .push(OpenNode::new(self.subproblem, child, Some(start)));
            }
        }
        Ok(())
    }
}

/// A branch on the open column that is furthest from whole, or else nearest to 1.
fn any_column(lp: &NodeLp, solution: Option<&PrimalDual>) -> Option<Choice> {
    let value = |k: usize| solution.map_or(0.0, |solution| solution.values[k]);
    let miss = |k: usize| (value(k) - value(k).round()).abs();
    let open = (0..lp.columns.len()).filter(|&k| lp.is_open(k));
    let k = open.max_by(|&a, &b| {
        miss(a)
            .total_cmp(&miss(b))
            .then(value(a).total_cmp(&value(b)))
    })?;
    Some(Choice::untried(Branch::Column(lp.columns[k])))
}
