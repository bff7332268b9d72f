//! The linear program over all columns and the proven cuts, solved by sifting.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::bookmark::{Bookmark, artificials};
use super::conditioning::{cost_factor, simplex_range, usable_dual};
use super::cut_rows::{CutRow, CutRows};
use super::head_start::give_head_start;
use super::highs::{Columns, Highs, HighsBasis, Verdict};
use super::loose::LooseEnds;
use super::sifting::{priced_below, spread};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::selection::cheapest;
use crate::base::work::{LpSize, Meter, Work};
use crate::checker::{Cut, CutKind, Domain, Duals};
use crate::model::{Problem, Range};

/// Values below this are zero.
const ZERO: f64 = 1e-9;
/// An artificial column above this means that the rows are not met.
const UNMET: f64 = 1e-7;
/// A round of pricing adds a batch: a column for each row, and this many more.
pub(crate) const EXTRA_COLUMNS: usize = 200;
/// In batches: the columns from which sifting pays, the first working set, and the largest before
/// it is thinned.
const SIFTING_FROM: usize = 6;
const FIRST_WORKING_SET: usize = 2;
const LARGEST_WORKING_SET: usize = 8;
/// The working set is thinned only after the objective has fallen by this share, which rules out
/// cycling.
const PROGRESS: f64 = 1e-7;
/// A column is priced in if HiGHS would see a reduced cost below this.
const PRICED_IN: f64 = -1e-10;
/// An artificial column first costs this many ordinary costs. While that is too little it grows by
/// the factor, up to what HiGHS still takes for finite.
pub(crate) const FIRST_PENALTY: f64 = 100.0;
pub(crate) const PENALTY_GROWTH: f64 = 1e3;
const LARGEST_PENALTY: f64 = 1e18;
/// With cuts each column is long, so a solved LP keeps only so many batches.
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
}

impl LpSolution {
    pub fn sorted_values(&self) -> Vec<(usize, f64)> {
        let mut values = self.values.clone();
        values.sort_by_key(|&(column, _)| column);
        values
    }
}

/// Whether there are so many `columns` that the simplex method should see only some.
pub(crate) fn is_for_sifting(rows: usize, columns: usize) -> bool {
    columns > SIFTING_FROM * (rows + EXTRA_COLUMNS)
}

/// HiGHS holds the [`artificials`] first, so that every working set is feasible. The working set follows.
pub(crate) struct Master<'a> {
    problem: &'a Problem<'a>,
    highs: Highs,
    working: Vec<u32>,
    is_working: Vec<bool>,
    cuts: CutRows,
    cost_factor: f64,
    /// Duals of the equations by which HiGHS's costs are reduced. Its first basis then has them.
    shift: Vec<f64>,
    /// What is left of the hint beside that, as HiGHS sees it.
    first_prices: Vec<f64>,
    /// The cost of an artificial column.
    penalty: f64,
    loose_ends: Option<LooseEnds>,
    /// The steps of the simplex method so far.
    pub pivots: usize,
}

impl<'a> Master<'a> {
    /// Whether a problem has so many columns that HiGHS should see only some, chosen by a hint.
    pub fn needs_hint(problem: &Problem, domain: &Domain) -> bool {
        is_for_sifting(problem.rows(), domain.live_count())
    }

    /// `hint` holds row duals near the optimal ones.
    pub fn new(problem: &'a Problem<'a>, domain: &Domain, hint: Option<&[f64]>) -> Result<Self> {
        let mut master = Self::empty(problem, hint, 0.0)?;
        let live: Vec<u32> = domain.live().map(|j| j as u32).collect();
        let first = match hint.filter(|_| Self::needs_hint(problem, domain)) {
            Some(duals) => cheapest(
                priced_below(problem, &live, 1.0, duals, f64::INFINITY),
                FIRST_WORKING_SET * master.batch(),
            ),
            None => live,
        };
        master.admit(domain, first, 1.0)?;
        Ok(master)
    }

    /// Goes on from a `bookmark` of the same rows and columns, to solve for pricing.
    pub fn resumed(problem: &'a Problem<'a>, domain: &Domain, bookmark: &Bookmark) -> Result<Self> {
        let mut master = Self::empty(problem, Some(&bookmark.duals), bookmark.penalty)?;
        master.loose_ends = Some(LooseEnds::default());
        let in_use: FxHashSet<u32> = bookmark.columns_in_use().collect();
        // A column that is ruled out may still be basic.
        let is_wanted = |j: &u32| in_use.contains(j) || master.is_live(domain, *j as usize);
        let working = bookmark.working.iter().copied().filter(is_wanted).collect();
        master.add_columns(domain, working, 1.0)?;
        if let Some(basis) = bookmark
            .basis(&master.working)
            .filter(|_| bookmark.removed.is_empty())
        {
            let columns = master.artificials() + master.working.len();
            master.highs.set_basis(&HighsBasis::at(&basis, columns))?;
        }
        Ok(master)
    }

    /// Where it has ended, with that `solution`.
    pub fn bookmark(mut self, solution: &LpSolution) -> Bookmark {
        let mut bookmark = Bookmark::default();
        if let Some(basis) = self.highs.basis().to_own() {
            bookmark.set_basis(basis, &self.working);
        }
        let is_solved = solution.verdict == Verdict::Optimal;
        bookmark.duals = if is_solved {
            solution.duals.rows.clone()
        } else {
            self.shift
        };
        bookmark.penalty = self.penalty / self.cost_factor;
        bookmark.admit(self.working);
        bookmark
    }

    fn empty(problem: &'a Problem<'a>, hint: Option<&[f64]>, least_penalty: f64) -> Result<Self> {
        let mut highs = Highs::new(
            (0..problem.rows()).map(|row| (problem.row_range(row), problem.scaling.row(row))),
        )?;
        let cost_factor = cost_factor(problem, problem.typical_cost());
        let penalty = cost_factor * least_penalty.max(FIRST_PENALTY * problem.typical_cost());
        let (mut columns, unbounded) = (Columns::default(), Range::NONNEGATIVE);
        for (row, sign) in (0..problem.rows()).flat_map(|row| [(row, 1.0), (row, -1.0)]) {
            columns.push(
                penalty,
                unbounded,
                1.0,
                [(row, sign / problem.scaling.row(row))].into_iter(),
            );
        }
        columns.push(penalty, unbounded, 1.0, std::iter::empty());
        highs.add_columns(&columns)?;
        let is_working = vec![false; problem.columns()];
        let shift = hint.map_or_else(
            || vec![0.0; problem.rows()],
            |duals| problem.of_equations(duals),
        );
        let as_seen = |(row, dual): (usize, &f64)| {
            cost_factor * (dual - shift[row]) / problem.scaling.row(row)
        };
        let first_prices = hint
            .unwrap_or_default()
            .iter()
            .enumerate()
            .map(as_seen)
            .collect();
        Ok(Self {
            first_prices,
            problem,
            highs,
            working: Vec::new(),
            is_working,
            cuts: CutRows::default(),
            cost_factor,
            shift,
            penalty,
            loose_ends: None,
            pivots: 0,
        })
    }

    /// How many columns one round of pricing may add.
    fn batch(&self) -> usize {
        self.problem.rows() + EXTRA_COLUMNS
    }

    fn artificials(&self) -> usize {
        artificials(self.problem.rows())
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

    pub fn add_cuts(&mut self, cuts: Vec<Arc<Cut>>) -> Result<()> {
        let first = self.artificials();
        let mut working: Vec<(u32, usize)> = self.working.iter().copied().zip(first..).collect();
        working.sort_unstable();
        let (columns, places): (Vec<u32>, Vec<usize>) = working.into_iter().unzip();
        let rows: Vec<CutRow> = cuts
            .into_iter()
            .map(|cut| CutRow::new(cut, self.cost_factor))
            .collect();
        let inequality = |CutRow { cut, factor, .. }: &CutRow| {
            let terms = cut
                .terms_among(&columns)
                .map(|(position, value)| (places[position], factor * value));
            (
                factor * cut.lower,
                terms.chain([(first - 1, 1.0)]).collect(),
            )
        };
        self.highs.add_inequalities(rows.iter().map(inequality))?;
        self.cuts.push(rows);
        Ok(())
    }

    /// Counts a round in which only the cuts `in_use` were needed. Those that have long been idle
    /// go to the pool, unless that would cost the basis.
    pub fn age_cuts(&mut self, in_use: &FxHashSet<u32>) -> Result<()> {
        let (basis, aged) = (self.highs.basis(), self.cuts.age(in_use));
        let rows = (self.problem.rows()..).zip(aged);
        self.retire_cuts(
            rows.map(|(row, has_aged)| has_aged && basis.has_basic_slack(row))
                .collect(),
        )
    }

    pub fn drop_cuts(&mut self, is_unwanted: impl Fn(&Cut) -> bool) -> Result<()> {
        self.retire_cuts(self.cuts().map(|cut| is_unwanted(cut)).collect())
    }

    fn retire_cuts(&mut self, doomed: Vec<bool>) -> Result<()> {
        let first = self.problem.rows();
        self.cuts.retire(&doomed);
        self.highs
            .delete_rows(|row| row >= first && doomed[row - first])
    }

    /// What `duals` take off the cost of each column through the cuts; empty without any.
    pub fn cut_prices(&self, duals: &Duals, meter: &Meter) -> Vec<f64> {
        let (prices, terms) = self.cuts.prices(&duals.cuts, self.problem.columns());
        meter.charge(Work::Pricing(terms));
        prices
    }

    /// The reduced cost of each of `columns` that lies below `limit`.
    fn priced(
        &self,
        columns: &[u32],
        cost_weight: f64,
        duals: &Duals,
        limit: f64,
        meter: &Meter,
    ) -> Vec<(f64, u32)> {
        let prices = self.cut_prices(duals, meter);
        if prices.is_empty() {
            return priced_below(self.problem, columns, cost_weight, &duals.rows, limit);
        }
        let mut priced = priced_below(
            self.problem,
            columns,
            cost_weight,
            &duals.rows,
            f64::INFINITY,
        );
        priced
            .iter_mut()
            .for_each(|(cost, j)| *cost -= prices[*j as usize]);
        priced.retain(|&(cost, _)| cost < limit);
        priced
    }

    /// The same as [`solve`](Self::solve) for a whole `domain`, with duals that suit new columns.
    pub fn solve_for_pricing(&mut self, domain: &Domain, control: &Control) -> Result<LpSolution> {
        self.loose_ends = Some(LooseEnds::default());
        loop {
            let solution = self.solve(domain, control)?;
            let problem = self.problem;
            let has_changed = |ends: &mut LooseEnds| ends.put_back(problem, &solution.values);
            if solution.verdict != Verdict::Optimal
                || !self.loose_ends.as_mut().is_some_and(has_changed)
            {
                self.loose_ends = None;
                return Ok(solution);
            }
        }
    }

    fn loose_range(&self, column: usize) -> Option<Range> {
        self.loose_ends.as_ref()?.range(self.problem, column)
    }

    fn range(&self, domain: &Domain, column: usize) -> Range {
        let usual = || simplex_range(self.problem, column, domain.range(self.problem, column));
        self.loose_range(column).unwrap_or_else(usual)
    }

    /// A loose end brings back a column that was capped at zero.
    fn is_live(&self, domain: &Domain, column: usize) -> bool {
        domain.is_live(column) || self.loose_range(column).is_some()
    }

    pub fn solve(&mut self, domain: &Domain, control: &Control) -> Result<LpSolution> {
        let problem = self.problem;
        let must_be_seen = |&j: &usize| !domain.is_open(problem, j) && self.is_live(domain, j);
        let unpriced = (0..problem.columns()).filter(must_be_seen);
        self.admit(domain, unpriced.map(|j| j as u32).collect(), 1.0)?;
        let first = self.artificials();
        let ranges: Vec<Range> = self
            .working
            .iter()
            .map(|&j| self.range(domain, j as usize))
            .collect();
        self.highs.set_ranges((first..).zip(ranges))?;

        loop {
            let (solution, unmet) = self.sift(domain, 1.0, control)?;
            if solution.verdict != Verdict::Optimal || unmet <= UNMET {
                return Ok(solution);
            }
            // Either the penalty is too low or nothing meets the rows. Without costs, that shows.
            self.set_costs(0.0, 1.0)?;
            let (ray, unmet) = self.sift(domain, 0.0, control)?;
            self.penalty = (self.penalty * PENALTY_GROWTH).min(LARGEST_PENALTY);
            self.set_costs(1.0, self.penalty)?;
            if ray.verdict == Verdict::Optimal && unmet > UNMET {
                return Ok(self.stretched(ray, unmet));
            }
            if self.penalty >= LARGEST_PENALTY {
                return Ok(LpSolution {
                    verdict: Verdict::Failed,
                    ..solution
                });
            }
        }
    }

    /// The duals of a solve without costs, scaled until their bound passes every cost.
    fn stretched(&self, mut ray: LpSolution, unmet: f64) -> LpSolution {
        let costs = self.problem.cost_range;
        let stretch = RAY_MARGIN * self.cost_factor * (costs.upper - costs.lower + 1.0) / unmet;
        ray.duals
            .rows
            .iter_mut()
            .chain(ray.duals.cuts.iter_mut().map(|(_, value)| value))
            .for_each(|dual| *dual *= stretch);
        LpSolution {
            verdict: Verdict::Infeasible,
            objective: f64::INFINITY,
            values: Vec::new(),
            ..ray
        }
    }

    fn set_costs(&mut self, cost_weight: f64, penalty: f64) -> Result<()> {
        let (first, factor) = (self.artificials(), cost_weight * self.cost_factor);
        let cost = |column: usize| {
            column.checked_sub(first).map_or(penalty, |k| {
                factor
                    * self
                        .problem
                        .reduced_cost(self.working[k] as usize, &self.shift)
            })
        };
        self.highs.set_costs(cost)
    }

    /// Solves and prices until no column is left to add. Returns the sum of the artificials too.
    fn sift(
        &mut self,
        domain: &Domain,
        cost_weight: f64,
        mut control: &Control,
    ) -> Result<(LpSolution, f64)> {
        let problem = self.problem;
        let mut thinned_at = f64::INFINITY;
        loop {
            self.pivots += give_head_start(&mut self.highs, &self.first_prices, control)?;
            let mut verdict = self.highs.run(&mut control);
            if matches!(verdict, Verdict::Failed | Verdict::Infeasible) {
                self.highs.forget_basis();
                verdict = self.highs.run(&mut control);
            }
            // The artificial columns make every working set feasible.
            if verdict == Verdict::Infeasible {
                verdict = Verdict::Failed;
            }
            let density = problem.instance.nonzeros() / problem.columns().max(1);
            let iterations = self.highs.iterations();
            self.pivots += iterations;
            let size = LpSize {
                rows: problem.rows() + self.cuts.rows.len(),
                nonzeros: self.highs.nonzeros(),
            };
            control.meter().charge(Work::Simplex(size, iterations));
            control.meter().charge(Work::Pricing(
                density * domain.live_count() + problem.columns(),
            ));
            let (solution, unmet) = self.read_solution(verdict, cost_weight);

            let outside: Vec<u32> = domain
                .live()
                .filter(|&j| !self.is_working[j])
                .map(|j| j as u32)
                .collect();
            let priced = self.priced(
                &outside,
                cost_weight,
                &solution.duals,
                PRICED_IN / self.cost_factor,
                control.meter(),
            );
            control.log("lp", || {
                format!(
                    "{:.6} on {} columns and {} cuts in {iterations} iterations; {} price out",
                    solution.objective,
                    self.working.len(),
                    self.cuts.rows.len(),
                    priced.len()
                )
            });
            if verdict != Verdict::Optimal || priced.is_empty() {
                if self.loose_ends.is_none() {
                    self.evict(|j| !domain.is_live(j), &solution)?;
                }
                let most =
                    (WORKING_SET_WITH_CUTS * self.batch() as f64) as usize + solution.values.len();
                if verdict == Verdict::Optimal
                    && self.cuts().any(|cut| cut.kind != CutKind::Block)
                    && self.working.len() > most
                {
                    self.thin(domain, cost_weight, &solution, most, control.meter())?;
                }
                return Ok((solution, unmet));
            }
            let has_progressed =
                solution.objective < thinned_at - PROGRESS * solution.objective.abs();
            if self.working.len() > LARGEST_WORKING_SET * self.batch() && has_progressed {
                thinned_at = solution.objective;
                self.thin(
                    domain,
                    cost_weight,
                    &solution,
                    self.working.len() / 2,
                    control.meter(),
                )?;
            }
            self.admit(domain, spread(problem, priced, self.batch()), cost_weight)?;
        }
    }

    fn read_solution(&mut self, verdict: Verdict, cost_weight: f64) -> (LpSolution, f64) {
        let (values, duals) = self.highs.solution();
        let (artificial, real) = values.split_at(self.artificials());
        let (rows, cuts) = duals.split_at(self.problem.rows());
        let row_dual = |(row, dual): (usize, &f64)| {
            usable_dual(
                self.problem.row_range(row),
                dual / self.cost_factor + cost_weight * self.shift[row],
            )
        };
        let cuts = self
            .cuts
            .rows
            .iter()
            .zip(cuts)
            .map(|(row, dual)| (row.cut.id, dual * row.factor / self.cost_factor));
        let duals = Duals {
            rows: rows.iter().enumerate().map(row_dual).collect(),
            cuts: cuts
                .filter(|&(_, dual)| dual > 0.0 && dual.is_finite())
                .collect(),
        };
        let is_used = |&(&j, value): &(&u32, &f64)| {
            value.abs() > ZERO * self.problem.scaling.column(j as usize)
        };
        let used = self.working.iter().zip(real).filter(is_used);
        let values: Vec<(usize, f64)> = used.map(|(&j, &value)| (j as usize, value)).collect();
        let unmet: f64 = artificial.iter().sum();
        let cost: f64 = values
            .iter()
            .map(|&(j, value)| self.problem.costs[j] * value)
            .sum();
        let objective = if cost_weight == 0.0 {
            unmet
        } else if unmet > UNMET {
            cost + unmet * self.penalty / self.cost_factor
        } else {
            cost
        };
        (
            LpSolution {
                verdict,
                objective,
                values,
                duals,
            },
            unmet,
        )
    }

    fn admit(&mut self, domain: &Domain, mut candidates: Vec<u32>, cost_weight: f64) -> Result<()> {
        candidates.retain(|&j| self.is_live(domain, j as usize));
        self.add_columns(domain, candidates, cost_weight)
    }

    fn add_columns(
        &mut self,
        domain: &Domain,
        mut candidates: Vec<u32>,
        cost_weight: f64,
    ) -> Result<()> {
        let (problem, mut columns) = (self.problem, Columns::default());
        candidates.retain(|&j| !std::mem::replace(&mut self.is_working[j as usize], true));
        let mut in_cuts = Vec::new();
        if !self.cuts.rows.is_empty() {
            candidates.sort_unstable();
            in_cuts.resize(candidates.len(), Vec::new());
            self.cuts
                .add_entries(&candidates, problem.rows(), &mut in_cuts);
        }
        for (position, j) in candidates.iter().map(|&j| j as usize).enumerate() {
            let cost = cost_weight * self.cost_factor * problem.reduced_cost(j, &self.shift);
            let range = self.range(domain, j);
            let entries = problem
                .column(j)
                .chain(in_cuts.get(position).into_iter().flatten().copied());
            columns.push(cost, range, problem.scaling.column(j), entries);
        }
        self.working.extend(candidates);
        self.highs.add_columns(&columns)
    }

    /// Keeps about the `count` cheapest of the working set.
    fn thin(
        &mut self,
        domain: &Domain,
        cost_weight: f64,
        solution: &LpSolution,
        count: usize,
        meter: &Meter,
    ) -> Result<()> {
        let priced = self.priced(
            &self.working,
            cost_weight,
            &solution.duals,
            f64::INFINITY,
            meter,
        );
        let kept: FxHashSet<u32> = cheapest(priced, count).into_iter().collect();
        let problem = self.problem;
        self.evict(
            |j| domain.is_open(problem, j) && !kept.contains(&(j as u32)),
            solution,
        )
    }

    /// Removes the `unwanted` columns, except those whose removal would cost the basis.
    fn evict(&mut self, unwanted: impl Fn(usize) -> bool, solution: &LpSolution) -> Result<()> {
        let (first, basis) = (self.artificials(), self.highs.basis());
        let used: FxHashSet<usize> = solution.values.iter().map(|&(j, _)| j).collect();
        for (column, j) in (first..).zip(self.working.iter().map(|&j| j as usize)) {
            self.is_working[j] = !unwanted(j) || basis.is_basic(column) || used.contains(&j);
        }
        self.highs.delete_columns(|column| {
            column >= first && !self.is_working[self.working[column - first] as usize]
        })?;
        self.working.retain(|&j| self.is_working[j as usize]);
        Ok(())
    }
}
