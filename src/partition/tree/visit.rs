//! One thread's work on nodes: solve the LP, cut it, have the checker judge it, and close or split.
//!
//! Where the checker does not confirm what the simplex method says, the LP is refined. If that does
//! not settle it either, the node is split all the same. A node with nothing left to split ends as
//! a leaf with the bound that it has, so rounding weakens the result but never falsifies it.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::history::{History, Knowledge, Mean};
use super::open_node::OpenNode;
use super::strong::{Choice, StrongBranching};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::work::Meter;
use crate::checker::{Branch, Checker, Cut, Ended, Node};
use crate::lp::PrimalDual;
use crate::model::{Range, Schedule};
use crate::partition::incumbent::Incumbent;
use crate::partition::node::{
    Answer, NodeLp, NodeModel, Subproblem, aggregate_candidates, candidates, changes,
};

/// What all threads of a round share.
pub(super) struct Round<'a> {
    /// The LP of the root, which also serves each node that has just its cuts.
    pub model: &'a NodeModel<'a>,
    pub checker: &'a Checker<'a>,
    pub uses_cuts: bool,
    pub history: &'a History,
    /// How many nodes have been solved.
    pub nodes: usize,
    /// The least level of an open node.
    pub level: f64,
    /// The modelled time after which a thread takes no further node, and begins no further plunge.
    pub seconds: f64,
    pub plunge_seconds: f64,
    pub control: &'a Control,
}

/// What came of a thread's round.
#[derive(Default)]
pub(super) struct Report {
    pub open: BinaryHeap<OpenNode>,
    pub ended: Vec<Ended>,
    pub schedule: Option<Schedule>,
    pub learnt: History,
    pub nodes: usize,
    pub plunge_seconds: f64,
}

pub(super) struct Visitor<'a> {
    pub round: &'a Round<'a>,
    pub subproblem: &'a Subproblem<'a>,
    pub checker: &'a Checker<'a>,
    pub known: Knowledge<'a>,
    pub incumbent: Incumbent<'a>,
    pub meter: &'a Meter,
    pub control: &'a Control,
    pub report: Report,
}

impl<'a> Visitor<'a> {
    pub fn new(round: &'a Round<'a>, incumbent: Incumbent<'a>, meter: &'a Meter) -> Self {
        Self {
            round,
            subproblem: round.model.subproblem,
            checker: round.checker,
            known: Knowledge {
                shared: round.history,
                own: History::default(),
            },
            incumbent,
            meter,
            control: round.control,
            report: Report::default(),
        }
    }

    /// Works on the `nodes` and their children until the round's time is up, but on at least one.
    pub fn work(mut self, nodes: Vec<OpenNode>) -> Result<Report> {
        self.report.open = nodes.into();
        while let Some(open) = self.report.open.pop() {
            let (started, is_plunging) = (self.meter.spent(), open.is_plunging);
            self.visit(open)?;
            if is_plunging {
                self.report.plunge_seconds += self.meter.spent() - started;
            }
            if self.meter.spent() > self.round.seconds || self.control.should_stop() {
                break;
            }
        }
        Ok(Report {
            schedule: self.incumbent.best,
            learnt: self.known.own,
            ..self.report
        })
    }

    fn visit(&mut self, mut open: OpenNode) -> Result<()> {
        if self.is_beaten(&open.node) {
            self.close(open.node);
            return Ok(());
        }
        self.report.nodes += 1;
        let (first_cut, mut rounds, mut last_value) =
            (open.node.region().next_cut(), 0, f64::NEG_INFINITY);
        let mut is_exact = false;
        loop {
            let own_model = self.own_model(&open, is_exact);
            let columns = open.node.region().columns(self.subproblem.problem);
            let mut lp = NodeLp::new(
                own_model.as_ref().unwrap_or(self.round.model),
                columns,
                open.start.as_ref(),
                self.meter,
            );
            let answer = lp.solve(self.incumbent.cutoff(), self.control);
            if matches!(answer, Answer::Unfinished(_)) && self.control.should_stop() {
                self.report.open.push(open);
                return Ok(());
            }
            let value = match answer {
                Answer::Solved(value) => value,
                _ => self.incumbent.cutoff(),
            };
            if value.is_finite() && !matches!(answer, Answer::Unfinished(_)) {
                self.learn(&mut open, value, (rounds == 1).then_some(last_value));
            }
            // Where many nodes tie with the best schedule, only the perturbation keeps them open.
            if !is_exact
                && matches!(answer, Answer::Solved(_))
                && lp.true_cost(&lp.values()) > self.incumbent.cutoff()
            {
                (is_exact, open.start) = (true, Some(lp.warm_start()));
                continue;
            }
            let is_worth_cutting = matches!(answer, Answer::Solved(_))
                && self.is_worth_cutting(rounds, value, last_value);
            if !(is_worth_cutting && self.cut(&mut open, &lp, rounds)) {
                return self.settle(open, &mut lp, answer, first_cut);
            }
            (rounds, last_value) = (rounds + 1, value);
        }
    }

    /// `None` if the root's model will do. One that `is_exact` has the costs as they are.
    fn own_model(
        &self,
        OpenNode {
            node, cuts, start, ..
        }: &OpenNode,
        is_exact: bool,
    ) -> Option<NodeModel<'a>> {
        let is_same = |(a, b): (&Arc<Cut>, &Arc<Cut>)| a.id == b.id;
        let of_root = &self.round.model.cuts;
        if !is_exact && cuts.len() == of_root.len() && cuts.iter().zip(of_root).all(is_same) {
            return None;
        }
        let (problem, fixed) = (self.subproblem.problem, &self.subproblem.reduced.fixed);
        let is_free = |&(j, range): &(usize, Range)| {
            !range.is_point() || fixed.binary_search_by_key(&j, |&(j, _)| j).is_err()
        };
        let own = node
            .region()
            .columns(problem)
            .filter(is_free)
            .map(|(j, _)| j as u32);
        let mut columns: Vec<u32> = own
            .chain(start.iter().flat_map(|start| start.basic_columns()))
            .collect();
        columns.sort();
        columns.dedup();
        Some(if is_exact {
            NodeModel::perturbed_by(0.0, self.subproblem, columns, cuts, self.meter)
        } else {
            NodeModel::new(self.subproblem, columns, cuts, self.meter)
        })
    }

    /// Records what the LP's `value` has gained by the node's branch, or by its first round of cuts.
    fn learn(&mut self, open: &mut OpenNode, value: f64, before_cuts: Option<f64>) {
        if let Some((step, before)) = open.origin.take() {
            let gain = (value - before).max(0.0);
            self.known.own.record(step, gain);
            self.known.own.branching += Mean::of(gain);
        } else if let Some(before) = before_cuts {
            self.known.own.cutting += Mean::of((value - before).max(0.0));
        }
    }

    /// Whether the checker has found nothing in `node` to be within the cutoff.
    pub fn is_beaten(&self, node: &Node) -> bool {
        let objective = &self.subproblem.problem.objective;
        objective.round_up(node.inside()) >= objective.round_up(self.incumbent.cutoff())
    }

    pub fn close(&mut self, node: Node) {
        self.report.ended.push(node.close(self.checker));
    }

    /// Closes or splits a node whose `lp` has given its last `answer`. Its own cuts begin at the id
    /// `first_cut`.
    fn settle(
        &mut self,
        mut open: OpenNode,
        lp: &mut NodeLp,
        answer: Answer,
        first_cut: u32,
    ) -> Result<()> {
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
        let mut counts = Vec::new();
        if !self.is_beaten(node) && (!is_confirmed || branches.is_empty()) {
            solution = self.refine(node, lp, solution)?;
            branches = branches_of(lp, &solution);
        } else if let Some(solution) = &solution {
            // A refined LP knows nothing of earlier counts, and might ask for the same again.
            counts = aggregate_candidates(lp, &solution.values);
        }
        if self.is_beaten(node) {
            self.close(open.node);
            return Ok(());
        }

        branches.append(&mut counts);
        let (choice, value) = match answer {
            Answer::Solved(objective) => {
                let (cutoff, next_cut) = (self.incumbent.cutoff(), node.region().next_cut());
                let branching = StrongBranching {
                    lp,
                    objective,
                    cutoff,
                    next_cut,
                    control: self.control,
                };
                (branching.choose(branches, &mut self.known), objective)
            }
            _ => (
                branches.first().map(|first| Choice::untried(first.branch)),
                node.inside(),
            ),
        };
        // After fixing, a pair may no longer take anything from its second side.
        let shrinks = |choice: &Choice| {
            choice.branch.takes_cuts() || !changes(choice.branch, lp, true).is_empty()
        };
        match choice
            .filter(shrinks)
            .or_else(|| any_column(lp, solution.as_ref()))
        {
            Some(choice) => self.split(open, choice, (lp, value), first_cut)?,
            None => self.close(open.node),
        }
        Ok(())
    }

    /// About how many matrix entries a pass of the checker over `node` visits.
    pub fn entries_of(&self, node: &Node) -> usize {
        let instance = self.subproblem.problem.instance;
        instance.rows()
            + node.region().len() * (1 + instance.nonzeros() / instance.columns().max(1))
    }
}

/// A branch on the open column that is furthest from whole, or else the largest.
fn any_column(lp: &NodeLp, solution: Option<&PrimalDual>) -> Option<Choice> {
    let value = |k: usize| solution.map_or(0.0, |solution| solution.values[k]);
    let miss = |k: usize| (value(k) - value(k).round()).abs();
    let open = (0..lp.columns.len()).filter(|&k| lp.is_open(k) || lp.is_open_integer(k));
    let k = open.max_by(|&a, &b| {
        miss(a)
            .total_cmp(&miss(b))
            .then(value(a).total_cmp(&value(b)))
    })?;
    let (column, Range { lower, upper }) = (lp.columns[k], lp.ranges[k]);
    Some(Choice::untried(if lp.is_open(k) {
        Branch::Column(column)
    } else {
        Branch::Value {
            column,
            at_least: (0.5 * (lower + upper)).floor() as i64 + 1,
        }
    }))
}
