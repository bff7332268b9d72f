//! The linear program over all columns and the proven cuts, solved by sifting.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::conditioning::{cost_factor, simplex_range, usable_dual};
use super::highs::{Columns, Highs, Verdict};
use super::sifting::{priced_below, spread};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::selection::cheapest;
use crate::base::work::{LpSize, Work};
use crate::checker::{Cut, Domain, Duals};
use crate::model::{Problem, Range};

/// Values below this are zero.
const ZERO: f64 = 1e-9;
/// An artificial column above this means that the rows are not met.
const UNMET: f64 = 1e-7;
/// A round of pricing adds a batch: a column for each row, and this many more.
const EXTRA_COLUMNS: usize = 200;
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
const FIRST_PENALTY: f64 = 100.0;
const PENALTY_GROWTH: f64 = 1e3;
const LARGEST_PENALTY: f64 = 1e18;
/// HiGHS sees no larger number in a cut.
const LARGEST_IN_CUT: f64 = 1e4;
/// A ray is stretched to this multiple of what would just pass every cost.
const RAY_MARGIN: f64 = 4.0;

#[derive(Clone)]
pub(crate) struct LpSolution {
    /// With `Infeasible`, the duals are a ray that passes every cost.
    pub verdict: Verdict,
    pub objective: f64,
    /// The columns that are not zero.
    pub values: Vec<(usize, f64)>,
    pub duals: Duals,
}

/// HiGHS holds artificial columns first, so that every working set is feasible: two for each row
/// and one for all cuts. The working set follows.
pub(crate) struct Master<'a> {
    problem: &'a Problem<'a>,
    highs: Highs,
    working: Vec<u32>,
    is_working: Vec<bool>,
    /// Each cut with the factor of its row.
    cuts: Vec<(Arc<Cut>, f64)>,
    cost_factor: f64,
    /// Duals of the equations by which HiGHS's costs are reduced. Its first basis then has them.
    shift: Vec<f64>,
    /// The cost of an artificial column.
    penalty: f64,
}

impl<'a> Master<'a> {
    /// Whether a problem has so many columns that HiGHS should see only some, chosen by a hint.
    pub fn needs_hint(problem: &Problem, domain: &Domain) -> bool {
        domain.live_count() > SIFTING_FROM * (problem.rows() + EXTRA_COLUMNS)
    }

    /// `hint` holds row duals near the optimal ones.
    pub fn new(problem: &'a Problem<'a>, domain: &Domain, hint: Option<&[f64]>) -> Result<Self> {
        let mut highs = Highs::new(
            (0..problem.rows()).map(|row| (problem.row_range(row), problem.scaling.row(row))),
        )?;
        let cost_factor = cost_factor(problem, problem.typical_cost());
        let penalty = FIRST_PENALTY * cost_factor * problem.typical_cost();
        let (mut artificials, unbounded) = (Columns::default(), Range::NONNEGATIVE);
        for (row, sign) in (0..problem.rows()).flat_map(|row| [(row, 1.0), (row, -1.0)]) {
            artificials.push(
                penalty,
                unbounded,
                1.0,
                [(row, sign / problem.scaling.row(row))].into_iter(),
            );
        }
        artificials.push(penalty, unbounded, 1.0, std::iter::empty());
        highs.add_columns(&artificials)?;
        let is_working = vec![false; problem.columns()];
        let shift = hint.map_or_else(
            || vec![0.0; problem.rows()],
            |duals| problem.of_equations(duals),
        );
        let mut master = Self {
            problem,
            highs,
            working: Vec::new(),
            is_working,
            cuts: Vec::new(),
            cost_factor,
            shift,
            penalty,
        };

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

    /// How many columns one round of pricing may add.
    fn batch(&self) -> usize {
        self.problem.rows() + EXTRA_COLUMNS
    }

    fn artificials(&self) -> usize {
        2 * self.problem.rows() + 1
    }

    pub fn cut_ids(&self) -> impl Iterator<Item = u32> {
        self.cuts.iter().map(|(cut, _)| cut.id)
    }

    /// Adds `cuts` and keeps, of the earlier ones, those that `keep` accepts.
    pub fn replace_cuts(
        &mut self,
        domain: &Domain,
        cuts: Vec<Arc<Cut>>,
        keep: impl Fn(u32) -> bool,
    ) -> Result<()> {
        let (rows, old) = (self.problem.rows(), &self.cuts);
        self.highs
            .delete_rows(|row| row >= rows && !keep(old[row - rows].0.id))?;
        self.cuts.retain(|(cut, _)| keep(cut.id));
        // The columns of a cut stay in the working set, so pricing can ignore the cuts.
        self.admit(
            domain,
            cuts.iter()
                .flat_map(|cut| &cut.terms)
                .map(|&(j, _)| j)
                .collect(),
            1.0,
        )?;
        let first = self.artificials();
        let position: FxHashMap<u32, usize> = self.working.iter().copied().zip(first..).collect();
        for cut in cuts {
            let largest = cut
                .terms
                .iter()
                .fold(cut.lower.abs(), |most, (_, value)| most.max(value.abs()));
            let factor = self.cost_factor.min(LARGEST_IN_CUT / largest);
            let terms = cut
                .terms
                .iter()
                .filter_map(|(j, value)| Some((*position.get(j)?, factor * value)));
            self.highs.add_row(
                Range {
                    lower: factor * cut.lower,
                    upper: f64::INFINITY,
                },
                terms.chain([(first - 1, 1.0)]),
            )?;
            self.cuts.push((cut, factor));
        }
        Ok(())
    }

    pub fn solve(&mut self, domain: &Domain, control: &Control) -> Result<LpSolution> {
        let problem = self.problem;
        let must_be_seen = |&j: &usize| !domain.is_open(problem, j);
        self.admit(
            domain,
            domain
                .live()
                .filter(must_be_seen)
                .map(|j| j as u32)
                .collect(),
            1.0,
        )?;
        let first = self.artificials();
        let ranges = self
            .working
            .iter()
            .map(|&j| simplex_range(problem, j as usize, domain.range(problem, j as usize)));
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
            let size = LpSize {
                rows: problem.rows(),
                nonzeros: density * self.working.len(),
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
            let priced = priced_below(
                problem,
                &outside,
                cost_weight,
                &solution.duals.rows,
                PRICED_IN / self.cost_factor,
            );
            control.log("lp", || {
                format!(
                    "{:.6} on {} columns in {iterations} iterations; {} price out",
                    solution.objective,
                    self.working.len(),
                    priced.len()
                )
            });
            if verdict != Verdict::Optimal || priced.is_empty() {
                self.evict(|j| !domain.is_live(j), &solution)?;
                return Ok((solution, unmet));
            }
            let has_progressed =
                solution.objective < thinned_at - PROGRESS * solution.objective.abs();
            if self.working.len() > LARGEST_WORKING_SET * self.batch() && has_progressed {
                thinned_at = solution.objective;
                self.thin(domain, cost_weight, &solution)?;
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
                self.problem,
                row,
                dual / self.cost_factor + cost_weight * self.shift[row],
            )
        };
        let cuts = self
            .cuts
            .iter()
            .zip(cuts)
            .map(|((cut, factor), dual)| (cut.id, dual * factor / self.cost_factor));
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

    fn admit(&mut self, domain: &Domain, candidates: Vec<u32>, cost_weight: f64) -> Result<()> {
        let (problem, mut columns) = (self.problem, Columns::default());
        for j in candidates
            .into_iter()
            .map(|j| j as usize)
            .filter(|&j| domain.is_live(j))
        {
            if !std::mem::replace(&mut self.is_working[j], true) {
                self.working.push(j as u32);
                let range = simplex_range(problem, j, domain.range(problem, j));
                columns.push(
                    cost_weight * self.cost_factor * problem.reduced_cost(j, &self.shift),
                    range,
                    problem.scaling.column(j),
                    problem.column(j),
                );
            }
        }
        self.highs.add_columns(&columns)
    }

    /// Drops the dearer half of the working set.
    fn thin(&mut self, domain: &Domain, cost_weight: f64, solution: &LpSolution) -> Result<()> {
        let priced = priced_below(
            self.problem,
            &self.working,
            cost_weight,
            &solution.duals.rows,
            f64::INFINITY,
        );
        let mut kept: FxHashSet<u32> = cheapest(priced, self.working.len() / 2)
            .into_iter()
            .collect();
        kept.extend(
            self.cuts
                .iter()
                .flat_map(|(cut, _)| &cut.terms)
                .map(|&(j, _)| j),
        );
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
