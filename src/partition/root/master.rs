//! The master of a problem, whose rows are the problem's and then some proven cuts.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::columns::LiveColumns;
use super::cut_rows::CutRows;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::selection::cheapest;
use crate::base::work::Meter;
use crate::checker::{Cut, CutKind, Domain, Duals};
use crate::lp::{
    Master, Method, Row, Solved, Verdict, batch, cost_factor, cut_factor, is_for_sifting,
};
use crate::model::{Problem, Range};

/// In batches: the first working set of a pool that is sifted, and what a solved LP keeps with
/// cuts, which make each column long.
const FIRST_WORKING_SET: usize = 2;
const WORKING_SET_WITH_CUTS: f64 = 1.5;
/// A ray is stretched to this multiple of what would just pass every cost.
const RAY_MARGIN: f64 = 4.0;

#[derive(Clone, Debug)]
pub(crate) struct LpSolution {
    /// With `Infeasible`, the duals are a ray that passes every cost.
    pub verdict: Verdict,
    pub objective: f64,
    /// The columns that are not zero.
    pub values: Vec<(usize, f64)>,
    pub duals: Duals,
    /// Otherwise the LP is too large for the simplex method, and is solved only to a tolerance.
    pub is_vertex: bool,
}

impl LpSolution {
    pub fn sorted_values(&self) -> Vec<(usize, f64)> {
        let mut values = self.values.clone();
        values.sort_by_key(|&(column, _)| column);
        values
    }
}

pub(super) struct RootMaster<'a> {
    problem: &'a Problem<'a>,
    pub master: Master<u32>,
    cuts: CutRows,
    cost_factor: f64,
}

impl<'a> RootMaster<'a> {
    /// `hint` holds row duals near the optimal ones.
    pub fn new(problem: &'a Problem<'a>, domain: &Domain, hint: Option<&[f64]>) -> Self {
        let row = |row: usize| Row::new(problem.row_range(row), problem.scaling.row(row));
        let mut master = Master::new((0..problem.rows()).map(row), hint);
        let (cuts, cost_factor) = (
            CutRows::default(),
            cost_factor(problem, problem.typical_cost()),
        );
        master.set_scale(problem.typical_cost(), cost_factor);
        let live = LiveColumns {
            problem,
            domain,
            cuts: &cuts,
            is_for_pricing: false,
        };
        let first = match hint.filter(|_| is_for_sifting(problem.rows(), domain.live_count())) {
            Some(duals) => cheapest(
                live.priced(duals, &[], 1.0, f64::INFINITY),
                FIRST_WORKING_SET * batch(problem.rows()),
            ),
            None => domain.live().map(|j| j as u32).collect(),
        };
        master.add_columns(live.columns(first));
        Self {
            problem,
            master,
            cuts,
            cost_factor,
        }
    }

    /// The cuts in the LP and in its pool.
    pub fn cut_ids(&self) -> impl Iterator<Item = u32> {
        self.cuts.ids()
    }

    /// The cuts in the LP, oldest first.
    pub fn cuts(&self) -> impl DoubleEndedIterator<Item = &Arc<Cut>> {
        self.cuts.rows.iter().map(|row| &row.cut)
    }

    pub fn pool(&self) -> &[Arc<Cut>] {
        self.cuts.pool()
    }

    pub fn add_cuts(&mut self, cuts: Vec<Arc<Cut>>) {
        let (numbers, places) = self.master.places_by_id();
        for cut in &cuts {
            let sides = Range {
                lower: cut.lower,
                upper: f64::INFINITY,
            };
            let terms = cut
                .terms_among(&numbers)
                .map(|(k, value)| (places[k], value));
            self.master
                .add_row(Row::new(sides, cut_factor(cut, self.cost_factor)), terms);
        }
        self.cuts.push(cuts);
    }

    /// Counts a round in which only the cuts `in_use` were needed. Those that have long been idle
    /// go to the pool, unless that would cost the basis.
    pub fn age_cuts(&mut self, in_use: &FxHashSet<u32>) {
        let rows = (self.problem.rows()..).zip(self.cuts.age(in_use));
        self.retire_cuts(
            rows.map(|(row, has_aged)| has_aged && self.master.is_idle(row))
                .collect(),
        );
    }

    pub fn drop_cuts(&mut self, is_unwanted: impl Fn(&Cut) -> bool) {
        self.retire_cuts(self.cuts().map(|cut| is_unwanted(cut)).collect());
    }

    fn retire_cuts(&mut self, doomed: Vec<bool>) {
        let first = self.problem.rows();
        self.cuts.retire(&doomed);
        self.master
            .remove_rows(|row| row >= first && doomed[row - first]);
    }

    /// What `duals` take off the cost of each column through the cuts; empty without any.
    pub fn cut_prices(&self, duals: &Duals) -> Vec<f64> {
        let multiplier = |cut: &Arc<Cut>| {
            let own = duals.cuts.iter().find(|&&(id, _)| id == cut.id);
            own.map_or(0.0, |&(_, multiplier)| multiplier)
        };
        let multipliers: Vec<f64> = self.cuts().map(multiplier).collect();
        self.cuts
            .prices(&multipliers, self.problem.columns(), &Meter::default())
    }

    /// `is_for_pricing` asks for duals that suit new columns too, which takes a whole `domain`.
    pub fn solve(
        &mut self,
        domain: &Domain,
        is_for_pricing: bool,
        last: Method,
        control: &Control,
    ) -> Result<LpSolution> {
        let (problem, master) = (self.problem, &mut self.master);
        let mut live = LiveColumns {
            problem,
            domain,
            cuts: &self.cuts,
            is_for_pricing,
        };
        master.revise(|&mut j, ends| live.ends(j as usize).map(|own| *ends = own).is_some());
        let is_unpriced = |&j: &u32| {
            !domain.is_open(problem, j as usize)
                && live.ends(j as usize).is_some()
                && !master.has(&j)
        };
        let unpriced = (0..problem.columns() as u32).filter(is_unpriced).collect();
        master.add_columns(live.columns(unpriced));
        let solved = master.solve(&mut live, last, control)?;
        let solution = self.solution(solved);
        if solution.verdict == Verdict::Optimal && self.cuts().any(|cut| cut.kind != CutKind::Block)
        {
            let kept = WORKING_SET_WITH_CUTS * batch(problem.rows()) as f64;
            self.master.thin(kept as usize + solution.values.len());
        }
        Ok(solution)
    }

    fn solution(
        &self,
        Solved {
            verdict,
            mut duals,
            accuracy,
        }: Solved,
    ) -> LpSolution {
        let support = self.master.support();
        let mut values: Vec<_> = support
            .map(|(column, value)| (column.id as usize, value))
            .collect();
        let mut objective = self.master.objective();
        if verdict == Verdict::Infeasible {
            let costs = self.problem.cost_range;
            let stretch = RAY_MARGIN * (costs.upper - costs.lower + 1.0) / self.master.unmet();
            duals.iter_mut().for_each(|dual| *dual *= stretch);
            (objective, values) = (f64::INFINITY, Vec::new());
        }
        let of_cuts = self
            .cuts()
            .map(|cut| cut.id)
            .zip(duals.split_off(self.problem.rows()));
        let cuts = of_cuts.filter(|&(_, dual)| dual > 0.0).collect();
        LpSolution {
            verdict,
            objective,
            values,
            duals: Duals { rows: duals, cuts },
            is_vertex: accuracy == 0.0,
        }
    }
}
