//! Solves a master for all columns of its source: solves the working set, prices, and goes round
//! again. For a pool this is called sifting, and for a pricer column generation.

use std::hash::Hash;

use super::highs::Verdict;
use super::interior::follow_path;
use super::master::{Master, Phase, TOLERANCE};
use super::method::{CROSSOVER_ACCURACY, FIRST_ORDER_ACCURACY, Method, Route};
use super::multipliers::solve_by_multipliers;
use super::simplex::Limits;
use super::source::{Column, Request, Source};
use super::vertex::{by_highs, by_own_simplex, crash};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::work::Work;

/// Sifting follows Bixby and others (1992). The inexact solves between pricings follow Gondzio,
/// González-Brevis and Munari (2013).
struct Tuning {
    /// A batch has a column for each row, and this many more.
    extra_columns: usize,
    /// A pool of over so many batches is sifted.
    sifted_from: usize,
    /// A working set of so many batches is thinned to half.
    most_batches: usize,
    /// It is thinned only after the objective has fallen by this share, which rules out cycling.
    progress: f64,
    /// A column is priced in if a solver would see a reduced cost below this.
    priced_in: f64,
    /// A solve between pricings is accurate to this share of what the new columns may gain, and at
    /// least to the second figure.
    accuracy_share: f64,
    roughest: f64,
    /// A solve may be this many times as rough as the last. Duals that have run off come back sooner then.
    loosening: f64,
    /// The first solve need not be more accurate than this.
    first_accuracy: f64,
    /// After a round whose new columns may gain more than the last ones, the duals are held so many
    /// times as firmly, within those limits.
    stiffening: f64,
    stiffnesses: [f64; 2],
    /// While the penalty of the artificial columns is too low it grows by this factor, up to what
    /// HiGHS still takes for finite.
    penalty_growth: f64,
    largest_penalty: f64,
}

const TUNING: Tuning = Tuning {
    extra_columns: 200,
    sifted_from: 6,
    most_batches: 8,
    progress: 1e-7,
    priced_in: -1e-9,
    accuracy_share: 0.1,
    roughest: 0.1,
    loosening: 3.0,
    first_accuracy: 1e-4,
    stiffening: 5.0,
    stiffnesses: [0.01, 3.0],
    penalty_growth: 1e3,
    largest_penalty: 1e18,
};

/// How many columns one round of pricing adds to an LP with so many `rows`.
pub(crate) fn batch(rows: usize) -> usize {
    rows + TUNING.extra_columns
}

/// Whether there are so many `columns` that a master should hold only some.
pub(crate) fn is_for_sifting(rows: usize, columns: usize) -> bool {
    columns > TUNING.sifted_from * batch(rows)
}

/// Where a solve has ended.
pub(crate) struct Solved {
    pub verdict: Verdict,
    /// For each row. With `Infeasible` they are a ray, whose bound without costs is the master's
    /// [`unmet`](Master::unmet).
    pub duals: Vec<f64>,
    /// How far its objective may lie from the optimum, as a share.
    pub accuracy: f64,
}

impl<Id: Clone + Eq + Hash> Master<Id> {
    /// Solves the LP by the quickest route, or shows that the rows cannot be met. It ends at a vertex
    /// that the simplex method `last` confirms, unless it is too large for that.
    pub fn solve(
        &mut self,
        source: &mut impl Source<Id = Id>,
        last: Method,
        control: &Control,
    ) -> Result<Solved> {
        let route @ Route {
            pivots, approach, ..
        } = self.route(control.meter());
        if pivots > 0 {
            let (before, first) = ((pivots < usize::MAX).then(|| self.clone()), self.pivots);
            self.pivot_limit = first.saturating_add(pivots);
            let solved = self.pivot(source, last, control);
            self.pivot_limit = usize::MAX;
            let (solved, pivots) = (solved?, self.pivots - first);
            let before =
                before.filter(|_| solved.verdict == Verdict::Stopped && !control.should_stop());
            let has_given_up = before.is_some();
            // The simplex method's point is far from feasible until its end.
            if let Some(before) = before {
                *self = before;
                self.pivots += pivots;
            }
            self.learn(&route, pivots);
            if !has_given_up {
                return Ok(solved);
            }
        }
        let is_interior = approach == Method::Interior;
        let accuracy = if is_interior {
            CROSSOVER_ACCURACY
        } else {
            FIRST_ORDER_ACCURACY
        };
        let solved = self.centre(source, approach, accuracy, control)?;
        let is_met = self.unmet() <= accuracy.sqrt();
        if solved.verdict == Verdict::Stopped
            || (!is_interior && is_met && solved.verdict == Verdict::Optimal)
        {
            return Ok(Solved {
                accuracy: solved.accuracy.max(f64::MIN_POSITIVE),
                ..solved
            });
        }
        if is_interior && solved.accuracy <= accuracy.sqrt() {
            let (lp, point) = self.working_lp(Phase::Cost);
            self.set_basis(&crash(&lp, &point));
        }
        self.pivot(source, last, control)
    }

    /// Solves by one of the simplex methods alone.
    pub fn pivot(
        &mut self,
        source: &mut impl Source<Id = Id>,
        method: Method,
        control: &Control,
    ) -> Result<Solved> {
        loop {
            let solved = self.sift(source, method, Phase::Cost, 0.0, control)?;
            if solved.verdict != Verdict::Optimal || self.unmet() <= TOLERANCE {
                return Ok(solved);
            }
            // Either the penalty is too low or nothing meets the rows. Without costs, that shows.
            let ray = self.sift(source, method, Phase::Feasibility, 0.0, control)?;
            if ray.verdict == Verdict::Optimal && self.unmet() > TOLERANCE {
                return Ok(Solved {
                    verdict: Verdict::Infeasible,
                    ..ray
                });
            }
            if !self.raise_penalty() {
                return Ok(Solved {
                    verdict: Verdict::Failed,
                    ..solved
                });
            }
        }
    }

    /// The same, where artificial columns may remain.
    pub fn settle(
        &mut self,
        source: &mut impl Source<Id = Id>,
        method: Method,
        control: &Control,
    ) -> Result<Solved> {
        self.sift(source, method, Phase::Cost, 0.0, control)
    }

    /// Returns whether it could still rise.
    pub fn raise_penalty(&mut self) -> bool {
        let can_rise =
            self.cost_factor * self.penalty * TUNING.penalty_growth <= TUNING.largest_penalty;
        self.penalty *= if can_rise { TUNING.penalty_growth } else { 1.0 };
        can_rise
    }

    /// Solves to that `accuracy`, with duals from the middle of the optimal face. Artificial columns
    /// may remain.
    pub fn centre(
        &mut self,
        source: &mut impl Source<Id = Id>,
        method: Method,
        accuracy: f64,
        control: &Control,
    ) -> Result<Solved> {
        self.forget_basis();
        self.sift(source, method, Phase::Cost, accuracy, control)
    }

    /// Ends once new columns, or a better solve, may gain only the `wanted` share of the objective.
    fn sift(
        &mut self,
        source: &mut impl Source<Id = Id>,
        method: Method,
        phase: Phase,
        wanted: f64,
        control: &Control,
    ) -> Result<Solved> {
        let (mut thinned_at, mut aim) = (
            f64::INFINITY,
            self.aim_after(self.gain_within(), wanted.max(TUNING.first_accuracy)),
        );
        let mut last_gain = f64::INFINITY;
        loop {
            let mut solved = self.solve_working_set(method, phase, aim, control)?;
            if solved.verdict != Verdict::Optimal {
                return Ok(solved);
            }
            let objective = self.objective();
            let new = self.ask(source, &solved.duals, phase, control)?;
            let gain = self.gain_from(new.iter(), &solved.duals, phase);
            control.log("lp", || {
                let (working, new) = (self.columns.len(), new.len());
                format!("{objective:.6} on {working} columns; {new} price out")
            });
            let is_priced = new.is_empty() || gain < wanted * objective.abs();
            if is_priced
                && aim.min(solved.accuracy) <= wanted
                && !self.restore_ends(TOLERANCE.max(wanted.sqrt()))
            {
                solved.accuracy += gain / objective.abs().max(f64::MIN_POSITIVE);
                return Ok(solved);
            }
            let most = TUNING.most_batches * batch(self.order());
            if self.columns.len() > most
                && objective < thinned_at - TUNING.progress * objective.abs()
            {
                thinned_at = objective;
                self.thin_at(most / 2, &solved.duals, phase);
            }
            self.add_columns(new);
            if gain > std::mem::replace(&mut last_gain, gain) {
                self.stiffness = (TUNING.stiffening * self.stiffness)
                    .clamp(TUNING.stiffnesses[0], TUNING.stiffnesses[1]);
            }
            // Rough duals hide columns that pay, so the accuracy rises by steps.
            aim = self
                .aim_after(gain, wanted)
                .min(TUNING.loosening * aim)
                .max(TUNING.accuracy_share.powi(2) * aim)
                .max(wanted);
            if control.should_stop() {
                return Ok(Solved {
                    verdict: Verdict::Stopped,
                    ..solved
                });
            }
        }
    }

    fn aim_after(&self, gain: f64, wanted: f64) -> f64 {
        let prices = self.prices.iter().filter(|price| price.is_finite());
        let objective = self.objective().abs().max(prices.sum::<f64>().abs());
        (TUNING.accuracy_share * gain / objective)
            .min(TUNING.roughest)
            .max(wanted)
    }

    /// Adds the columns that pay at the last prices.
    pub fn replenish(
        &mut self,
        source: &mut impl Source<Id = Id>,
        control: &Control,
    ) -> Result<()> {
        let new = self.ask(source, &self.prices, Phase::Cost, control)?;
        self.add_columns(new);
        Ok(())
    }

    /// The new columns that the `source` has at these duals, unless none of them pays.
    fn ask(
        &self,
        source: &mut impl Source<Id = Id>,
        duals: &[f64],
        phase: Phase,
        control: &Control,
    ) -> Result<Vec<Column<Id>>> {
        let (cost_weight, below) = (
            f64::from(phase == Phase::Cost),
            TUNING.priced_in / self.weights(phase).1,
        );
        let mut new = source.price(&Request {
            prices: duals,
            cost_weight,
            below,
            count: batch(self.order()),
            known: &self.known,
            links: &self.links,
            control,
        })?;
        new.retain(|column| !self.has(&column.id));
        if !new
            .iter()
            .any(|column| column.reduced_cost(cost_weight, duals) < below)
        {
            new.clear();
        }
        Ok(new)
    }

    /// About the most that these `columns` can take off the objective: what each row's price must
    /// fall so that none of them pays.
    fn gain_from<'c>(
        &self,
        columns: impl Iterator<Item = &'c Column<Id>>,
        prices: &[f64],
        phase: Phase,
    ) -> f64
    where
        Id: 'c,
    {
        let mut falls = vec![0.0f64; prices.len()];
        for column in columns {
            let fall = -column.reduced_cost(f64::from(phase == Phase::Cost), prices)
                / column.entries.len() as f64;
            column
                .entries
                .iter()
                .for_each(|&(row, _)| falls[row as usize] = falls[row as usize].max(fall));
        }
        falls.iter().sum()
    }

    /// The same for the working columns.
    fn gain_within(&self) -> f64 {
        self.gain_from(
            self.columns().map(|(column, _)| column),
            &self.prices,
            Phase::Cost,
        )
    }

    /// Keeps about the `count` cheapest columns.
    pub fn thin(&mut self, count: usize) {
        self.thin_at(count, &self.prices.clone(), Phase::Cost);
    }

    fn thin_at(&mut self, count: usize, prices: &[f64], phase: Phase) {
        let (limit, weight) = (
            self.reduced_cost_at_rank(count, prices, phase),
            f64::from(phase == Phase::Cost),
        );
        self.evict(|column| column.ends.is_integer && column.reduced_cost(weight, prices) >= limit);
    }

    /// Infinite if there are no more columns than that.
    pub(super) fn reduced_cost_at_rank(&self, rank: usize, prices: &[f64], phase: Phase) -> f64 {
        let key = |(column, _): (&Column<Id>, f64)| {
            column.reduced_cost(f64::from(phase == Phase::Cost), prices)
        };
        let mut keys: Vec<f64> = self.columns().map(key).collect();
        match rank < keys.len() {
            true => *keys.select_nth_unstable_by(rank, f64::total_cmp).1,
            false => f64::INFINITY,
        }
    }

    fn solve_working_set(
        &mut self,
        method: Method,
        phase: Phase,
        aim: f64,
        control: &Control,
    ) -> Result<Solved> {
        let (lp, mut point) = self.working_lp(phase);
        let (verdict, accuracy) = match method {
            Method::Simplex | Method::Highs => {
                let (start, prices) = (self.basis(), point.duals);
                let serial = |j: usize| self.columns.get(j).map_or(0, |held| held.serial);
                let limits = Limits {
                    cutoff: f64::INFINITY,
                    pivots: self.pivot_limit.saturating_sub(self.pivots),
                    control,
                };
                let mut vertex = by_own_simplex(&lp, start.as_ref(), &prices, serial, limits);
                let is_sound =
                    vertex.verdict == Verdict::Optimal && lp.is_solved_by(&vertex.point, TOLERANCE);
                if vertex.verdict != Verdict::Stopped && (method == Method::Highs || !is_sound) {
                    vertex = by_highs(&lp, vertex, &prices, control)?;
                }
                match &vertex.basis {
                    Some(basis) => self.set_basis(basis),
                    None => self.forget_basis(),
                }
                (point, self.pivots) = (vertex.point, self.pivots + vertex.pivots);
                (vertex.verdict, 0.0)
            }
            Method::Interior | Method::FirstOrder => {
                let accuracy = if method == Method::Interior {
                    let profile = self.profile(&lp, control.meter());
                    follow_path(&lp, &profile, &mut point, &mut self.stiffness, aim, control)
                } else {
                    solve_by_multipliers(&lp, &mut point, &mut self.dual_step, aim, control)
                };
                let verdict = match accuracy.is_finite() {
                    _ if control.should_stop() => Verdict::Stopped,
                    true => Verdict::Optimal,
                    false => Verdict::Failed,
                };
                (verdict, accuracy)
            }
        };
        control.meter().charge(Work::Scan(2 * lp.matrix.nnz()));
        Ok(Solved {
            verdict,
            duals: self.move_to(&point, phase),
            accuracy,
        })
    }
}
