//! Takes a master to its optimum over all columns of its source, or shows that its rows cannot be met.

use std::hash::Hash;

use super::master::{Master, Phase};
use super::method::{CROSSOVER_ACCURACY, FIRST_ORDER_ACCURACY, Method};
use super::rounds::{Rounds, Solved};
use super::sifting::WorkingSet;
use super::source::Source;
use super::verdict::Verdict;
use super::vertex::crash;
use crate::base::control::Control;
use crate::base::error::Result;

/// While the penalty of the artificial columns is too low it grows by this factor, up to what HiGHS
/// still takes for finite.
const PENALTY_GROWTH: f64 = 1e3;
const LARGEST_PENALTY: f64 = 1e18;

impl<Id: Clone + Eq + Hash> Master<Id> {
    /// Solves the LP by the quickest route. It ends at a vertex that the simplex method `last` confirms,
    /// unless it is too large for that.
    pub fn solve(
        &mut self,
        source: &mut impl Source<Id = Id>,
        last: Method,
        control: &Control,
    ) -> Result<Solved> {
        let route = self.route(control.meter());
        if route.pivots > 0 {
            let (before, first) = (
                (route.pivots < usize::MAX).then(|| self.clone()),
                self.pivots,
            );
            let solved = self.pivot(source, last, first.saturating_add(route.pivots), control)?;
            let pivots = self.pivots - first;
            let has_given_up = solved.verdict == Verdict::Stopped && !control.should_stop();
            let Some(before) = before.filter(|_| has_given_up) else {
                self.learn(&route, pivots);
                return Ok(solved);
            };
            // The simplex method's point is far from feasible until its end.
            *self = before;
            self.pivots += pivots;
            self.learn(&route, pivots);
        }
        let is_interior = route.approach == Method::Interior;
        let accuracy = if is_interior {
            CROSSOVER_ACCURACY
        } else {
            FIRST_ORDER_ACCURACY
        };
        let solved = self.centre(source, route.approach, accuracy, control)?;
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
        self.pivot(source, last, usize::MAX, control)
    }

    /// Solves by one of the simplex methods alone, up to the master's `last_pivot`.
    fn pivot(
        &mut self,
        source: &mut impl Source<Id = Id>,
        method: Method,
        last_pivot: usize,
        control: &Control,
    ) -> Result<Solved> {
        let mut sift = |master: &mut Self, phase| {
            let mut rounds = Rounds::new(master, source, (method, phase), 0.0, control);
            rounds.last_pivot = last_pivot;
            rounds.sift()
        };
        loop {
            let mut solved = sift(self, Phase::Cost)?;
            if solved.verdict != Verdict::Optimal || self.is_feasible() {
                return Ok(solved);
            }
            // Either the penalty is too low or nothing meets the rows. Without costs, that shows.
            let mut ray = sift(self, Phase::Feasibility)?;
            if ray.verdict == Verdict::Optimal && !self.is_feasible() {
                ray.verdict = Verdict::Infeasible;
                return Ok(ray);
            }
            if self.cost_factor * self.penalty * PENALTY_GROWTH > LARGEST_PENALTY {
                solved.verdict = Verdict::Failed;
                return Ok(solved);
            }
            self.penalty *= PENALTY_GROWTH;
        }
    }

    /// Solves to that `accuracy` without the last basis. Any `method` but the simplex gives duals from the
    /// middle of the optimal face. Artificial columns may remain.
    pub fn centre(
        &mut self,
        source: &mut impl Source<Id = Id>,
        method: Method,
        accuracy: f64,
        control: &Control,
    ) -> Result<Solved> {
        self.forget_basis();
        Rounds::new(self, source, (method, Phase::Cost), accuracy, control).sift()
    }
}
